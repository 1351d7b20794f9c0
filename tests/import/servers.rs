//! The same script, run by us and by PostgreSQL or MariaDB.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::answers;
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::servers::Server;

const POSTGRES: &str = r#"
create schema shop; set search_path = shop, public;
create domain code as char(4) not null;
create table maker (id serial primary key, code code unique, old int, "Odd ""Name" text default 'n/a');
create table public.maker (id int primary key);
create table item (no int, line int, maker int references maker, code char(6), price numeric(8, 2), day date, sold boolean);
create unique index item_key on item (no, line);
alter table item add primary key using index item_key, add foreign key (code) references maker (code);
create table gone (id int primary key); alter table item add gone int references gone; drop table gone cascade;
alter table maker drop column old; alter table maker rename id to maker_id; alter table maker rename to brand;
create table sale (id int, yr int, brand int not null references brand, primary key (id, yr)) partition by list (yr);
create table sale_a partition of sale for values in (1);
create table note (id int primary key, who int references public.maker, text text unique);
alter table note drop constraint note_text_key; alter table note alter who set not null; alter table note set schema public;
create table memo (due date) inherits (note);
insert into brand (code) values ('ab'), ('cd');
insert into item values (1, 1, 2, 'ab', 1.005, '2020-1-2', 'yes'), (1, 2, null, 'cd ', 3, null, false);
insert into public.maker values (5); insert into note values (1, 5, E'a\tb\\'), (2, 5, ''); insert into memo values (3, 5, 'é');
insert into sale values (7, 1, 1);
"#;

const MARIADB: &str = r#"
create table maker (id int auto_increment primary key, code varchar(4) not null unique, old int, `Odd ``Name` text) engine=InnoDB;
create table item (no int, line int, maker int, code varchar(4), price decimal(8, 2), day date, sold boolean, key (day),
  foreign key (maker) references maker (id));
alter table item add primary key (no, line), add constraint by_code foreign key (code) references maker (code);
create table gone (id int primary key); alter table item add gone int first, add foreign key (gone) references gone (id);
alter table item drop foreign key item_ibfk_2; drop table gone;
alter table maker drop column old, change id maker_id int auto_increment; rename table maker to brand;
create table note (id int primary key, who int, text varchar(9) unique); create table memo like note;
alter table note drop index text, modify who int not null after text;
insert into brand (code) values ('ab'), ('cd');
insert into item values (null, 1, 1, 2, 'AB', 1.005, '2020-1-2', true), (null, 1, 2, null, 'cd ', 3, null, false);
insert into note values (1, 'a\tb\\', 5), (2, '', 5), (3, "é", 5);
"#;

const QUERIES: &str = "items(L, B, P) :- item_line(I, L), item_code_ref(I, R), brand_maker_id(R, B), item_price(I, P).
    days(D, S) :- item_day(I, D), item_sold(I, S). notes(N, T) :- note_text(N, T).";

/// Each column, key and foreign key in a mapping, as the catalog queries below print them.
fn ours(mapping: &str) -> BTreeSet<String> {
    let mapping: toml::Table = mapping.parse().unwrap();
    let bare = |name: &toml::Value| {
        name.as_str()
            .unwrap()
            .rsplit('.')
            .next()
            .unwrap()
            .to_owned()
    };
    let list = |names: &toml::Value| {
        names
            .as_array()
            .unwrap()
            .iter()
            .map(|name| name.as_str().unwrap())
            .join(",")
    };
    let mut found = BTreeSet::new();
    for table in mapping["table"].as_array().unwrap() {
        let all = |part: &str| {
            table
                .get(part)
                .and_then(|list| list.as_array())
                .into_iter()
                .flatten()
        };
        let columns = all("columns").zip(1..).map(|(column, rank)| {
            format!(
                "{}\t{}",
                column["name"].as_str().unwrap(),
                format_args!("{rank} {}", column.get("not_null").is_some())
            )
        });
        let keys = table
            .get("primary_key")
            .map(|key| format!("PRIMARY KEY\t{}", list(key)));
        let uniques = all("unique").map(|key| format!("UNIQUE\t{}", list(key)));
        let references = table
            .get("references")
            .into_iter()
            .flat_map(|references| references.as_table().unwrap().values());
        let references = references.map(|reference| {
            format!(
                "FOREIGN KEY\t{} {}",
                list(&reference["columns"]),
                bare(&reference["parent"])
            )
        });
        found.extend(
            columns
                .chain(keys)
                .chain(uniques)
                .chain(references)
                .map(|line| format!("{}\t{line}", bare(&table["name"]))),
        );
    }
    found
}

const POSTGRES_CATALOG: &str = "
select table_name, column_name, rank() over (partition by table_schema, table_name order by ordinal_position)
  || ' ' || (is_nullable = 'NO') from information_schema.columns where table_schema in ('shop', 'public');
select c.relname, case contype when 'p' then 'PRIMARY KEY' when 'u' then 'UNIQUE' else 'FOREIGN KEY' end,
  concat_ws(' ', (select string_agg(attname, ',' order by attnum) from pg_attribute where attrelid = c.oid and attnum = any(conkey)),
    (select relname from pg_class where oid = confrelid))
from pg_constraint join pg_class c on c.oid = conrelid where c.relnamespace::regnamespace::text in ('shop', 'public');";

const MARIADB_CATALOG: &str = "
select table_name, column_name, concat(ordinal_position, if(is_nullable = 'NO', ' true', ' false'))
from information_schema.columns where table_schema = database();
select table_name, constraint_type, concat_ws(' ', group_concat(column_name order by ordinal_position), max(referenced_table_name))
from information_schema.table_constraints natural join information_schema.key_column_usage
where table_schema = database() group by table_name, constraint_name, constraint_type;";

/// The script, the server's dump of it and the live database give the server's catalog, and the
/// same answers.
fn compare(server: &Server, script: &str, catalog: &str, more: &[&str]) -> Folder {
    server.run(script);
    let folder = Folder::with(&[("script.sql", script), ("dump.sql", &server.dump())]);
    let theirs: BTreeSet<_> = server.run(catalog).lines().map(String::from).collect();
    let truth = if more.is_empty() { "1" } else { "t" };
    for source in ["script.sql", "dump.sql"].iter().chain(more) {
        folder.run(&format!("import {source} -o out --force")).ok();
        let mut ours = ours(&folder.read("out/mapping.toml"));
        // A table that inherits is also a part of the one above, whose references it repeats.
        ours.remove("memo\tFOREIGN KEY\twho maker");
        assert_eq!(ours, theirs, "{source}");
        let expected = format!(
            "items,1,1,1.01 items,2,2,3.00 days,2020-01-02,{truth} notes,note/1,\"a\tb\\\" notes,note/2, notes,note/3,é"
        );
        assert_eq!(answers(&folder, QUERIES, ""), expected, "{source}");
    }
    folder
}

#[test]
fn postgres_has_the_catalog_and_the_rows_that_we_find() {
    let Some(server) = Server::postgres("catalog") else {
        return;
    };
    compare(&server, POSTGRES, POSTGRES_CATALOG, &[server.url()]);
}

#[test]
fn mariadb_has_the_catalog_and_the_rows_that_we_find() {
    let Some(server) = Server::mariadb("catalog") else {
        return;
    };
    compare(&server, MARIADB, MARIADB_CATALOG, &[]);
}

#[test]
fn a_live_database_is_read_over_tls_and_its_password_is_written_nowhere() {
    let Some(server) = Server::postgres("secure") else {
        return;
    };
    server.run("create table t (id int primary key); insert into t values (1);");
    let folder = Folder::with(&[]);
    let certificate = std::env::var("EER2DL_POSTGRES_CERTIFICATE").unwrap();
    let import = |url: &str| {
        Done::of(
            folder
                .command(BINARY)
                .args(["import", url, "-o", "out", "--force"])
                .env_remove("PGPASSWORD"),
        )
    };
    let with = |password: &str| server.url().replace('@', &format!(":{password}@"));
    let right = with("s3cret%2Fp%40ss");
    let verified = format!("?sslmode=verify-full&sslrootcert={certificate}");
    let done = import(&format!("{right}{verified}"))
        .ok()
        .says(&["kept 1 of 1 tables"]);
    assert!(!(done.err + &folder.read("out/mapping.toml")).contains("s3cret"));
    assert_eq!(answers(&folder, "q(X) :- t(X).", ""), "X t/1");
    for url in [
        with("s3cret-wrong"),
        format!("{right}?sslmode=verify-full"),
        right.replace("localhost", "127.0.0.1") + &verified,
    ] {
        assert!(
            !import(&url)
                .fails(1)
                .says(&["cannot read this database"])
                .err
                .contains("s3cret")
        );
    }
}
