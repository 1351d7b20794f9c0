//! Imported schemata that their user has edited.

use super::{expect, query, run, with_database};
use crate::support::cli::Folder;

const FIRM: &str = "
    create table emp (id integer primary key, name text, dept int references dept); create table dept (id integer primary key);
    create table works (emp int references emp, dept int references dept, since int, primary key (emp, dept));
    create table runs (emp int references emp, dept int references dept, primary key (emp, dept));
    create table guest (id integer primary key references emp); create table boss (id integer primary key references emp);
    insert into dept values (1), (2); insert into emp values (1, 'a', 1), (2, null, null), (3, 'c', 1);
    insert into works values (1, 1, 1999); insert into runs values (1, 1), (2, 1); insert into guest values (3), (2); insert into boss values (3);";

fn edited(old: &str, new: &str) -> Folder {
    let folder = with_database(FIRM);
    folder.run("import d.db -o out").ok();
    let schema = folder.read("out/schema.eer");
    assert!(schema.contains(old), "{schema}");
    folder.write(
        "out/schema.eer",
        schema.replacen(old, &format!("{old} {new}"), 1),
    );
    folder
}

#[test]
fn what_an_edited_schema_implies_appears_as_rows_and_cells() {
    let table = "select d.id, e.name from dept d join emp e on e.dept = d.id => 1,a 1,c 2,? \n select count(*) from emp where dept = 2 => 1";
    expect(
        &edited("entity dept", "participates(>=1): emp_dept:2"),
        "out",
        table,
    );
    expect(
        &edited("relationship runs among emp, dept", "isa: works"),
        "out",
        "select * from works => 1,1,1999 2,1,?",
    );
    let table = "select e.id, w.dept from emp e join works w on w.emp = e.id join dept d on d.id = w.dept => 1,1 2,? 3,?";
    expect(
        &edited("entity emp", "participates(>=1): works:1"),
        "out",
        table,
    );

    let folder = edited("entity emp", "participates(>=1): emp_dept:1");
    expect(
        &folder,
        "out",
        "select e.id, d.id from emp e join dept d on d.id = e.dept => 1,1 2,? 3,1",
    );
    assert_eq!(
        ["id", "dept"].map(
            |name| query(&folder, "out", &format!("select {name} from emp"))
                .unwrap()
                .is_certain()
        ),
        [true, false]
    );
    expect(
        &edited("emp_name of emp functional", "mandatory"),
        "out",
        "select name from emp order by id => a ? c",
    );
}

#[test]
fn constraints_that_the_source_does_not_keep_are_checked() {
    let folder = edited("% Written by `eer2dl import`.\n", "disjoint guest, boss\n");
    run(&folder, "out", "select * from dept", "")
        .fails(3)
        .says(&["table guest, row 3", "table boss, row 3"]);
    assert_eq!(
        run(
            &folder,
            "out",
            "select * from guest",
            "--on-conflict repairs --format csv"
        )
        .ok()
        .says(&["1 of them not here"])
        .out,
        "id\n2\n"
    );

    folder.write(
        "u.sql",
        "create table public.u (id int primary key, v text unique); insert into u values (1, 'a'), (2, 'a');",
    );
    assert_eq!(
        run(
            &folder,
            "u.sql",
            "select * from u",
            "--on-conflict repairs --format csv"
        )
        .ok()
        .out,
        "id,v\n1,\\?\n2,\\?\n"
    );
    folder.write(
        "t.sql",
        "create table t (id int primary key, a text not null, b text);",
    );
    folder.write("t.csv", "id,a,b\n1,x,y\n1,x,z\n2,,\n");
    run(&folder, "t.sql", "select a from t", "-d t.csv")
        .fails(3)
        .says(&["t.csv:2", "t.csv:3"]);
    let done = run(
        &folder,
        "t.sql",
        "select * from t order by id",
        "-d t.csv --on-conflict repairs --format csv",
    )
    .ok();
    assert_eq!(done.out, "id,a,b\n1,x,\\?\n2,\\?,\n");
}

#[test]
fn what_has_no_table_or_no_types_is_an_error_with_a_hint() {
    let folder = edited(
        "% Written by `eer2dl import`.\n",
        "entity Visitor isa: emp\n",
    );
    run(&folder, "out", "select * from visitor", "")
        .fails(1)
        .says(&["it has no table"]);
    folder.write("more.dl", "visitor(v).");
    run(&folder, "out", "select 1", "-d d.db -d more.dl")
        .fails(1)
        .says(&["more.dl", "belong to no table"]);
    folder.write(
        "out/mapping.toml",
        "version = 1\n[[table]]\nname = 'emp'\nfacts.emp = ['{id}']",
    );
    run(&folder, "out", "select 1", "-d d.db").fails(1).says(&[
        "mapping.toml:3",
        "types",
        "import the database again",
    ]);
    run(&folder, "out/schema.eer", "select 1", "")
        .fails(1)
        .says(&["defines no tables"]);
}
