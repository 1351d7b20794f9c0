//! What each construct means on unknown cells and lost rows.

use super::{FLEET, expect, query, with_database};

#[test]
fn rows_with_no_key_let_joins_succeed_and_are_no_extra_rows() {
    let table = "
        select * from port => 1,Kiel 2,Oslo 7,?
        select rowid, name from port where id > 2 => 7,?
        select s.id, p.id from ship s, port p where p.id = s.port => 1,1 2,? 3,? 4,7 5,1
        select ship from home => 1 2 3 4 5
        with p as (select * from port) select count(*) from ship join p on p.id = port => 5
        select count(*) from (select id from port union all select id from port) => 6
        select id from port union all select 9 => 1 2 7 9
        select count(*) from (select distinct name from ship) => 3
        select * from (select distinct name from ship) => Ada Eve Ida
        select s.id from ship s join (select distinct port from ship) d using (port) => 1 2 3 4 5
        select s.id from ship s where (port, 1) in (select id, 1 from port) => 1 2 3 4 5
        select id from port intersect select port from ship => 1 7
        select id from port except select port from ship where id <> 2 => 2
        select id from port order by id desc limit 1, 5 => 2 1
        select count(*) from port a, port b => 9
        select (select count(*) from port where id = s.port) from ship s => 1 1 1 1 1
        with recursive r(n) as (select id from port union all select n + 10 from r where n < 2) select * from r => 1 11 2 7";
    expect(&with_database(FLEET), "d.db", table);
}

#[test]
fn unknown_is_not_null() {
    let table = "
        select id from ship where name is not null and name = name and name is name => 1 2 3 4 5
        select id from ship where built = built or built is null => 1 4 5
        select id from ship where not (name <> name) => 1 2 3 4 5
        select id from ship where not (built > 1990 and id <> 2) => 1 2
        select id from ship where id not between 3 and built => 1 2
        select id from ship where built not in (1980) => 5
        select id from ship where 7 in (port, id + 5) => 2 4
        select id from ship where flag in (select flag from ship) => 1 5
        select id from ship where flag not in (select id from flag where id = 1) => 2 3 5
        select built > 0, built > 0 or 1, built > 0 and 0, typeof(built), built is null from ship where id = 2 => ?,1,0,?,?
        select case when id = 2 then 'x' else name end, iif(built, 1, 2), coalesce(id, built) from ship where id in (2, 3) => ?,?,3 x,?,2
        select iif(is_unknown(name), 'lost', name) from ship where id < 3 => Ada lost
        select json_extract(name, '$'), cast(name as int) + 1 from ship where id = 2 => ?,?
        select upper(s.name), count(*) from trip join ship s on s.id = ship group by 1 => ?,1 ?,2 ADA,2 EVE,1
        select count(name), count(distinct port), min(name), avg(built), total(flag) from ship => 3,2,Ada,1990.5,3.0
        select sum(built), count(built), group_concat(name) from ship where id in (2, 4) => ?,0,Eve
        select name, max(built) from ship => Ida,2001
        select id, (select sum(built * days) from trip t where t.ship = s.id) from ship s => 1,39600 2,? 3,? 4,- 5,-
        select id from ship s where (select group_concat(name order by days) from trip where ship = s.id) > '' => 1 4
        select port from ship group by port having max(built) > 0 => 1
        select id from ship order by built desc nulls first, id desc => 4 5 1 3 2
        select id, rank() over (order by name desc), lag(name) over (order by id) from ship => 1,3,- 2,4,Ada 3,4,? 4,2,? 5,1,Eve
        select id, sum(built) over (partition by port) from ship => 1,3981 2,? 3,? 4,- 5,3981
        select distinct id > 3, name from ship order by 2 desc => 1,Ida 1,Eve 0,Ada
        select name from port union select 'KIEL' order by 1 => Kiel Oslo
        select s.id, j.value from ship s, json_each(json_array(s.built)) j => 1,1980 4,- 5,2001";
    expect(
        &with_database(FLEET),
        "d.db",
        &table.replace("=> Kiel Oslo", "=> KIEL Oslo"),
    );
}

#[test]
fn an_outer_join_pads_with_unknown_cells_if_it_has_read_one() {
    let table = "
        select s.id, f.land from ship s left join flag f on f.id = s.flag => 1,de 2,? 3,? 4,- 5,no
        select s.id, f.land from flag f right join ship s on f.id = s.flag => 1,de 2,? 3,? 4,- 5,no
        select s.id from ship s left join flag f on f.id = s.flag where f.id is null => 4
        select s.id, p.name from ship s left join (flag f join port p using (id)) on f.id = s.flag => 1,Kiel 2,? 3,? 4,- 5,Oslo
        select s.id, p.id from ship s left join flag f on f.id = s.flag left join port p on p.id = f.id where s.id < 5 => 1,1 2,? 3,? 4,-
        select x from (select s.id as x, f.id from ship s left join flag f on f.id = s.flag) where id = '2' => 5
        select id, s.name from flag full join ship s using (id) => 1,Ada 2,? 3,? 4,Eve 5,Ida
        select id, (select land from flag f where f.id = flag) from ship => 1,de 2,? 3,? 4,- 5,no";
    expect(&with_database(FLEET), "d.db", table);
}

#[test]
fn lost_rows_without_end_are_unfolded_as_far_as_the_query_reaches() {
    let folder = with_database(
        "create table e (id integer primary key, boss int not null references e); insert into e values (1, 2);",
    );
    let table = "
        select * from e => 1,2 2,?
        select a.id, d.boss from e a, e b, e c, e d where b.id = a.boss and c.id = b.boss and d.id = c.boss => 1,? 2,?
        select a.id from e a, e b where b.id = a.boss and a.id = b.boss =>
        select id from e a where not exists (select 1 from e where id = a.boss) =>
        select count(*) from e a left join e b on b.id = a.boss => 2
        select boss from e except select id from e =>";
    expect(&folder, "d.db", table);
    let inner = "select exists (select 1 from e a where not exists (select 1 from e b where b.id = a.boss))";
    assert!(
        query(&folder, "d.db", inner)
            .unwrap_err()
            .to_string()
            .contains("tests for absent rows")
    );
    let walk = "with recursive up(n) as (select 1 union select boss from e, up where id = n) select * from up";
    assert!(
        query(&folder, "d.db", walk)
            .unwrap_err()
            .to_string()
            .contains("a recursive query through `e`")
    );
}

#[test]
fn an_index_changes_no_result() {
    let indexes = "
        create index by_year on ship (built, id); create unique index by_name on ship (lower(name) desc) where id > 0;
        create index by_json on port (json_array(name));";
    let table = "
        select id from ship where built > 1990 => 5
        select a.id from ship a join ship b on lower(b.name) = lower(a.name) and b.id > 0 => 1 4 5
        select a.id, b.id from ship a, ship b where (b.built, b.id) > (a.built, a.id) => 1,5
        select s.id from ship s join port p on p.id = cast(s.port as int) => 1 4 5
        select id, (select max(built) from ship where built < s.built) from ship s => 1,- 2,- 3,- 4,- 5,1980
        select a.id from port a, port b where json_array(a.name) = json_array(b.name) => 1 2";
    expect(&with_database(FLEET), "d.db", table);
    expect(&with_database(&format!("{FLEET}{indexes}")), "d.db", table);
}

#[test]
fn a_lost_key_has_the_type_and_the_collation_of_its_column() {
    let folder = with_database(
        "create table bare (k primary key); create table word (k text collate rtrim primary key) without rowid;
         create table num (k integer primary key, v not null); create table sub (k int primary key references num, w);
         create table c (bare references bare, word int references word, sub text references sub);
         insert into word values ('1 ');
         insert into c values (1, 1, '2.0'), ('1', 2, 'x'), (1.0, 'a ', ' 2'), (x'01', 'a', null);",
    );
    let table = "
        select typeof(k) from bare => blob integer text
        select quote(k) from word => '1 ' '2' 'a '
        select * from num => 2,?
        select count(*) from c join sub on sub.k = c.sub join num using (k) => 2";
    expect(&folder, "d.db", table);
    assert!(
        query(&folder, "d.db", "select * from num")
            .unwrap()
            .warnings()[0]
            .message()
            .contains("cannot hold `x`")
    );
}

#[test]
fn cells_pass_through_composite_keys_and_tables_that_are_not_read() {
    let folder = with_database(
        "create table firm (id int primary key);
         create table site (firm int not null references firm, no int, primary key (firm, no));
         create table room (id int primary key, firm int not null, site int not null, foreign key (firm, site) references site);
         create table desk (id int primary key, room int references room); insert into desk values (1, 5), (2, 6);",
    );
    let table = "
        select r.id, f.id from room r join firm f on f.id = r.firm => 5,? 6,?
        select count(*) from room a join room b using (firm) => 2
        select * from firm => ?";
    expect(&folder, "d.db", table);
}

#[test]
fn a_result_is_certain_only_if_more_rows_could_not_change_it() {
    let folder = with_database(FLEET);
    let is_certain = |sql: &str| {
        query(&folder, "d.db", &format!("select {sql}"))
            .unwrap()
            .is_certain()
    };
    let certain = [
        "* from home order by 1",
        "distinct -id from ship where id = 1 or exists (select 1) union select 1",
        "id from ship where id not in (1)",
    ];
    let computed = [
        "id from ship limit 1",
        "random() from ship",
        "id in (select 1) from ship",
        "id from ship where not exists (select 1)",
        "known(name) from ship",
        "1 from ship left join port",
        "1 except select 2",
        "(select 1)",
        "max(id) from ship",
    ];
    assert_eq!(
        (certain.map(is_certain), computed.map(is_certain)),
        ([true; 3], [false; 9])
    );
}

#[test]
fn what_cannot_be_given_its_meaning_is_refused_by_name_but_only_with_holes() {
    let holes = with_database(FLEET);
    let whole = with_database(&format!(
        "{FLEET} delete from trip; delete from ship where id = 4;"
    ));
    for (sql, name) in [
        (
            "select count(*) over (order by built range 1 preceding) from ship",
            "RANGE",
        ),
        (
            "select 1 from port where (1, 2) = (select id, built from ship)",
            "row value",
        ),
        (
            "select (select max(s.built)) from ship s",
            "only outer columns",
        ),
        (
            &format!(
                "select {}built{} from ship",
                "abs(".repeat(300),
                ")".repeat(300)
            ),
            "levels of nesting",
        ),
    ] {
        assert!(
            query(&holes, "d.db", sql)
                .unwrap_err()
                .to_string()
                .contains(name),
            "{sql}"
        );
        query(&whole, "d.db", sql).unwrap();
    }
}

#[test]
fn a_lost_key_is_spelled_as_its_child_spells_it_whatever_the_grandparent_ignores() {
    let folder = with_database(
        "create table g (a text, primary key (a collate nocase)); create table p (k text primary key references g, v);
         create table q (k text references g, n int, primary key (k, n)); create table c (p text references p, n int, foreign key (p, n) references q);
         insert into g values ('a'); insert into p values ('a', 1); insert into c values ('A', 2);",
    );
    folder.run("import d.db -o out").ok();
    for source in ["d.db", "out"] {
        expect(
            &folder,
            source,
            "select * from g => a \n select * from p => A,? a,1 \n select * from q => A,2",
        );
    }
}
