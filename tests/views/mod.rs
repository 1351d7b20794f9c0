//! `eer2dl views`, whose scripts run on the real engines.

mod edited;
pub mod engine;
mod files;
mod property;
pub mod random;
mod rules;
mod running;
mod spark;
mod types;

pub const SHOP: &str = "
    create table zone (id integer primary key, name varchar(20) not null default 'new');
    create table city (code varchar(5) primary key, zone integer not null references zone (id), twin varchar(5) references city (code));
    create table sale (id integer primary key, city varchar(5) not null references city (code), amount integer);";

/// City `b` is lost, and so is the zone 7 of city `c`.
pub const SHOP_ROWS: &str = "
    insert into zone values (1, 'North');
    insert into city values ('a', 1, null), ('c', 7, 'a');
    insert into sale values (1, 'a', 10), (2, 'b', 20), (3, 'b', 30), (4, 'c', 40);";

pub const BY_ZONE: &str = "
    select z.id, sum(s.amount) from @.sale s join @.city c on c.code = s.city join @.zone z on z.id = c.zone group by z.id;";

/// The definitions for an engine that would otherwise enforce them.
pub fn without_foreign_keys(definitions: &str) -> String {
    let mut rest = definitions;
    let mut kept = String::new();
    while let Some((before, after)) = rest.split_once(" references ") {
        kept += before
            .rsplit_once(", foreign key")
            .map_or(before, |(columns, _)| columns);
        rest = after.split_once(')').unwrap().1;
    }
    kept + rest
}
