select b.sale, b.id, b.email, r.name from buyer b join region r on r.code = b.region order by 1
