//! Scripts in the forms that people ship. No row is skipped in silence.

use crate::sql::run;
use crate::support::cli::{Done, Folder};
use crate::support::servers::Server;

fn ask(script: &str, sql: &str) -> Done {
    run(
        &Folder::with(&[("d.sql", script)]),
        "d.sql",
        sql,
        "--format csv",
    )
}

/// With spaces between them.
#[track_caller]
fn rows(script: &str, sql: &str) -> String {
    ask(script, sql)
        .ok()
        .out
        .lines()
        .skip(1)
        .collect::<Vec<_>>()
        .join(" ")
}

const TRANSACT: &str = r#"
set nocount on
use master
declare @now varchar(20)
select @now = case when 1 = 1 then convert(varchar, getdate(), 113) else '' end
if exists (select * from sysdatabases where name = 'shop')
begin
  raiserror('dropping', 0, 1) with nowait
  alter database shop set offline with rollback immediate
  drop database shop
end
GO
create database shop
go
use shop
if cast(serverproperty('x') as int) < 12 begin exec sp_dboption 'shop', 'a', 'true' end else alter database shop set recovery simple
execute sp_addtype code, 'varchar(4)', 'NOT NULL'
if object_id('dbo.Sale Line', 'U') is not null drop table "dbo"."Sale Line"
create table [dbo].[Land] (code code primary key clustered, name nvarchar(max) null,)
create table "Sale Line" (id "int" identity (1, 1) not null, land code, price money, paid bit, day datetime, logo image, twice as price * 2)
alter table "Sale Line" with check add constraint pk primary key (id), constraint fk foreign key (land) references Land on delete set null
alter table "Sale Line" add constraint df default ((5)) for price
alter table "Sale Line" nocheck constraint all
grant select, insert, update on Land to public
GO -- a remark
create procedure fill as
  insert Land values ('xx', 'never'); delete from Land
GO
set dateformat dmy
print 'rows' insert Land values ('NO', N'Nor' + char(119) + N'ay') insert into #scratch values (1)
begin transaction
insert "Sale Line" values ('no ', -$1.5, 3, '6/12/94', 0xA)
set identity_insert "Sale Line" on
insert "Sale Line" with (tablock) (id, land, paid, day) values (7, 'SE', 'false', cast(N'2024-01-02T03:04:05.000' as DateTime))
commit
if not exists (select * from sys.tables where name = 'Land') create table Land (a int) else insert Land values ('DK', null)
begin try insert Land values ('FI', null) end try begin catch insert Land values ('IS', null) end catch
update statistics Land
"#;

#[test]
fn a_script_for_sql_server_needs_no_semicolons() {
    assert_eq!(
        rows(
            TRANSACT,
            r#"select id, name, price, paid, day, hex(logo) from "Sale Line" s join Land on code = land order by 1"#
        ),
        r#"1,Norway,-1.5,1,1994-12-06 00:00:00,0A 7,\?,5.0,0,2024-01-02 03:04:05.000,"""#
    );
    assert_eq!(
        rows(TRANSACT, "select code from land order by 1"),
        "DK FI NO SE"
    );
    ask(TRANSACT, "select name + '!' from land")
        .ok()
        .says(&["`||` joins"]);
    for (statement, cause) in [
        (
            "if @@rowcount > 0 insert Land values ('EE', null)",
            "whether this statement runs",
        ),
        (
            "if exists (select * from Land) drop table Land",
            "not followed",
        ),
        ("exec('delete from Land')", "not followed"),
        ("bulk insert Land from 'f'", "from a file"),
        (
            "insert Land select 'EE', null union select 'LV', null",
            "changes them",
        ),
        ("if 1 = 1 begin print 'a'", "still open"),
    ] {
        ask(&format!("{TRANSACT}{statement}"), "select * from land")
            .fails(1)
            .says(&[cause]);
    }
}

#[test]
fn a_script_for_oracle_has_its_dates_and_joined_texts() {
    let script = "drop user shop cascade;\nconn shop/secret\nbegin execute immediate 'drop table t'; exception when others then null; end;\n/
        create table t (id number(6) primary key, name varchar2(20), sold date, spot sdo_geometry);
        insert into t values (1, 'R'||chr(38)||'B', to_date('2024-1-2 13:00', 'yyyy-mm-dd hh24:mi'), sdo_geometry(1));
        insert into t values (2, '', '17-JUN-03', null); commit;\nexit;";
    assert_eq!(
        rows(script, "select id, quote(name), sold from t"),
        "1,'R&B',2024-01-02 13:00:00 2,NULL,2003-06-17 00:00:00"
    );
    ask(script, "select spot from t")
        .fails(1)
        .says(&["d.sql:6", "`t.spot`"]);
    let in_block = format!("{script}\nbegin insert into t (id) values (3); end;\n/");
    assert_eq!(rows(&in_block, "select id from t"), "1 2 3");
    ask(
        &in_block.replace("begin insert", "declare n int; begin insert"),
        "select id from t",
    )
    .fails(1)
    .says(&["changes them"]);
}

#[test]
fn an_insert_is_never_lost_in_another_statement() {
    for before in [
        "set search_path = public",
        "begin",
        "create index i on t (id)",
        "create table u (id int)",
        "grant select on t to x",
    ] {
        let script =
            format!("create table public.t (id int);\n{before}\ninsert into t values (1);");
        ask(&script, "select * from t")
            .fails(1)
            .says(&["d.sql:2", "the `;` after it"]);
    }
    let through_view = "create table public.t (id int); create view v as select * from t; insert into v values (1);";
    ask(through_view, "select * from t")
        .fails(1)
        .says(&["through a view"]);
}

#[test]
fn a_dump_that_is_cut_short_is_said_to_be() {
    let table = "create table t (id int); insert into t values (1);\n";
    for (start, end) in [
        ("PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n", "COMMIT"),
        (
            "create table u (id int) engine=InnoDB; LOCK TABLES u WRITE;\n",
            "UNLOCK TABLES",
        ),
        ("\\restrict key\n", "\\unrestrict"),
    ] {
        ask(&format!("{start}{table}"), "select * from t")
            .ok()
            .says(&["cut short", end]);
        assert!(
            !ask(&format!("{start}{table}{end}"), "select * from t")
                .ok()
                .err
                .contains("cut short")
        );
    }
    ask(
        "create table t (id int); insert into t values (1),\n",
        "select * from t",
    )
    .fails(1);
}

#[test]
fn the_steps_that_undo_a_migration_are_not_run() {
    let migration = |start: &str, mark: &str| {
        format!(
            "{start}\ncreate table t (id int); insert into t values (1);\n{mark}\ndrop table t;\n"
        )
    };
    for (start, mark) in [
        ("", "-- //@UNDO"),
        ("", "---- create above / drop below ----"),
        ("-- migrate:up", "-- migrate:down transaction:false"),
        ("-- Up", "-- Down"),
    ] {
        let done = ask(&migration(start, mark), "select * from t").ok();
        assert_eq!(
            (done.out.as_str(), done.err.contains("undo")),
            ("id\n1\n", false),
            "{mark}"
        );
    }
    ask(&migration("", "-- Down"), "select * from t")
        .ok()
        .says(&["d.sql:3", "undo a migration"]);
    let remarks = "create table t (id int, -- down\n n int);\n-- Down\ninsert into t values (1, 2);\n-- +goose Down\ndrop table t;\n-- +goose Up\ninsert into t values (3, 4);";
    assert_eq!(rows(remarks, "select * from t"), "1,2 3,4");

    let folder = Folder::with(&[
        ("m/1_up.sql", "create table t (id int);"),
        ("m/1_down.sql", "oops"),
        ("m/2_scale_down.sql", "create table u (id int);"),
    ]);
    folder.run("import m -o out").ok().says(&["kept 2 of 2"]);
}

const TWO_ROWS: &str = "create table p (id int primary key); create table t (id int primary key, p int, name varchar(9) unique,
    foreign key (p) references p (id)); insert into p values (1); insert into t values (1, 1, 'a'), (2, null, 'b');";

#[test]
fn a_dump_that_would_skip_or_replace_rows_is_read_unless_one_repeats() {
    let dumps = [
        (
            Server::postgres("merging"),
            &["--inserts", "--on-conflict-do-nothing"][..],
        ),
        (Server::mariadb("ignoring"), &["--insert-ignore"]),
        (Server::mariadb("replacing"), &["--replace"]),
    ];
    for (server, flags) in dumps {
        let Some(server) = server else { continue };
        server.run(TWO_ROWS);
        assert_eq!(
            rows(&server.dump_with(flags), "select id, name from t"),
            "1,a 2,b",
            "{flags:?}"
        );
    }
    let in_mysql = format!("create table u (id int) engine=InnoDB; {TWO_ROWS}\n");
    assert_eq!(
        rows(
            &format!("{in_mysql}replace into t values (3, 1, 'c');"),
            "select count(*) from t"
        ),
        "3"
    );
    ask(
        &format!("{in_mysql}replace into t values (3, 1, 'A ');"),
        "select * from t",
    )
    .fails(1)
    .says(&["d.sql:3", "repeats a key"]);
    ask(
        &format!("{in_mysql}insert ignore into t values (3, 9, 'c');"),
        "select * from t",
    )
    .fails(1)
    .says(&["may replace or skip"]);
}

#[test]
fn copy_takes_a_delimiter_a_null_and_csv() {
    let script = "create table t (id int, a text, b text);
copy t from stdin delimiter '|';\n1|x\\|y|\\N\n\\.
copy t from stdin with (delimiter ';', null 'none');\n2;none;\\\\\n\\.
copy t from stdin with (format csv, header);\nid,a,b\n3,\"x,\"\"y\"\"\nz\",\n4,\"\",w\n\\.\n";
    let sql = "select id, coalesce(replace(a, '\n', '/'), '-'), coalesce(b, '-') from t order by 1";
    let ours = run(
        &Folder::with(&[("d.sql", script)]),
        "d.sql",
        sql,
        "--format tsv",
    )
    .ok()
    .out;
    let expected = "1\tx|y\t-\n2\t-\t\\\n3\tx,\"y\"/z\t-\n4\t\tw\n";
    assert!(ours.replace("\\\\", "\\").ends_with(expected), "{ours}");
    if let Some(server) = Server::postgres("copying") {
        server.run(script);
        assert_eq!(server.run(sql), expected);
    }
}

#[test]
fn a_file_that_is_not_sql_is_told_so() {
    for text in [
        "id,name\n1,O'Neil\n",
        "{\"tables\": []}",
        "<html>It's gone</html>",
    ] {
        ask(text, "select 1")
            .fails(1)
            .says(&["this file is not SQL"]);
    }
}
