select id from {{ ref('sale') }} where amount > 100
