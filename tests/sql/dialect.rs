//! The rewriting keeps all that is SQLite's.

use itertools::Itertools;

use super::{FLEET, cells, query, with_database};

const QUERIES: &str = r#"
select * from ship natural join flag natural left join port
select *, s.* from ship s full join port using (id) right join flag using (id)
select * from flag right join (ship s left join port p on p.id = s.port) on flag.id = s.flag
select "name", "no column", 'it''s', [built], `id`, true, x'00', 1_000, -9223372036854775808, 0x10 from ship
select name as id, id as name from ship order by id desc, name + 0
select built / 10 as decade, count(*) n from ship where decade > 0 group by decade having n > 0 order by n, 1 desc
select 5, name from ship group by 1, 2 order by 1, 2 collate nocase desc
select 7 as seven, id from ship group by seven, id order by seven + 0, id desc
select "count(*)", "id:1" from (select count(*), id, id from ship)
select id from port where name = 'KIEL' or 'OSLO' = +name
select id from port where name collate binary = 'KIEL' or name || '' = 'OSLO' or id = 2
select id from ship where built = '1980' or cast(built as text) = 2001
select * from (select cast(built as text) as b from ship) where b = 1980
select id from ship where built in ('1980', null) or built between '2000' and 2002
select id from ship where '1980' in (select built from ship) and cast(built as text) in (select 2001)
select id, built not in (select built from ship where id > 1), built in (), flag in (id, 2) from ship
select id from ship where (id, name) > (1, 'A') and (port, flag) is not (1, 2)
select id from ship where (port, flag) in (values (1, 2), (7, null))
select name like 'a%' escape '\', name glob 'A*', name not like '_d_', built is true, built isnull, ~built, not built from ship
select case built when '1980' then 'a' when null then 'b' end, case when built then name else 0 end, nullif(port, 1), max(id, built) from ship
select json_object('a', json_array(name)) ->> '$.a[0]', json_group_array(json_array(built)) from ship group by id
select group_concat(name, '|' order by built desc nulls last), sum(distinct port) filter (where built), count() from ship
select min(name), max(name), count(distinct name) from (select name from port union all select upper(name) from port)
select id, sum(built) over w, ntile(2) over (w), first_value(name) over (w rows between 1 following and 2 following) from ship window w as (order by id)
select id, count(built) over (order by port groups 1 preceding exclude ties), lead(name, 1, 'x') over (order by id) from ship
select distinct port from ship order by built is null, port desc limit 2 offset 0
select name from ship union select name from port union all values ('z') except select 'Ada' order by name desc limit 1, 3
select s.id as k from ship s union all select p.id from port p order by p.id desc
select * from ship union select * from ship order by built, 1
select 'KIEL' intersect select name from port
values (1, 'a'), ((select max(built) from ship), 'b')
with a as (select * from b), b(x, y) as materialized (select id, built from ship) select * from a, b using (x) where a.x in b2
with recursive n(i, s) as (select id, name from ship where id = 1 union all select i + 1, s || name from n, ship where id = i + 3 order by 1 limit 9) select * from n
select id, (with t as (select days from trip where ship = s.id) select sum(days) from t), exists (select 1 where s.built) from ship s
select (select name from port where id = s.port order by name limit 1) = 'kiel', (select built) = '1980' from ship s
select key, value, j.* from ship, json_each(json_array(ship.id, name)) as j where j.key = 1
select name from pragma_table_info('flag') where name in (select 'id' from ship)
select main.flag.id, flag.rowid, oid from main.flag where id in (select flag from ship)
select sqrt(built), floor(built), ceil(built / 7.0), pow(2, id), log(2, 8), ln(0), mod(built, 7), trunc('1.5'), exp(name) from ship
select t.id from trip t cross join ship s on s.id = t.ship and p.id = s.port join port p where days > 0 -- a comment
"#;

/// The views hide the lost rows, so that the query is rewritten for unknown cells and meets none.
#[test]
fn a_rewritten_query_gives_what_sqlite_gives_if_it_meets_no_unknown_cell() {
    let common = "create view b2 as select 1 union select 5;";
    let hidden = "drop view home; alter table ship rename to ship0; alter table port rename to port0;
        create view ship as select * from ship0 where not is_unknown(name); create view port as select * from port0 where not is_unknown(name);";
    let ours = with_database(&format!("{FLEET}{hidden}{common}"));
    let plain = with_database(
        &(FLEET
            .replace(" references ship", "")
            .replace(" references port", "")
            + common),
    );
    let mut wrong = String::new();
    for sql in QUERIES.lines().filter(|line| !line.is_empty()) {
        let [ours, plain] = [&ours, &plain].map(|folder| {
            let rows = match query(folder, "d.db", sql) {
                Ok(rows) => rows,
                Err(error) => {
                    return (
                        Vec::new(),
                        vec![vec![
                            error.to_string(),
                            folder.path("").display().to_string(),
                        ]],
                    );
                }
            };
            let is_ordered = sql.rsplit(')').next().unwrap().contains("order by");
            (
                rows.columns().to_vec(),
                cells(&rows)
                    .into_iter()
                    .sorted_by(|a, b| {
                        if is_ordered {
                            std::cmp::Ordering::Equal
                        } else {
                            a.cmp(b)
                        }
                    })
                    .collect_vec(),
            )
        });

        wrong.extend(
            (ours != plain || plain.1.is_empty())
                .then(|| format!("{sql}\n{:?}\n{:?}\n", ours.1, plain.1)),
        );
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn the_mathematical_functions_are_those_of_sqlite() {
    let sql = "select ceil(2), floor(-1.5), trunc('2.7'), sqrt(-1), ln(0), log(100), log(1, 5), log(2, 8), mod(7, 4), pow(2, 3), exp('a'), atan2(0, 1)";
    assert_eq!(
        super::shown(&with_database(FLEET), "d.db", sql),
        "2,-2.0,2.0,-,-,2.0,-,3.0,3.0,8.0,-,0.0"
    );
}
