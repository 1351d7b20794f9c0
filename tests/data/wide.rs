//! Wide tables, whose unread columns are only checked, and files that are read in blocks.

use eer2dl::{Data, Database, LoadOptions, Mapping, Program, Queries};
use itertools::Itertools;

use crate::support::cli::Folder;
use crate::support::relational::{Names, create, lose};
use crate::support::{in_parallel, verdict};

fn shop(rows: &str) -> Folder {
    let ddl = "create table t (id int primary key, name text, note text, code text unique);";
    let folder = Folder::with(&[
        ("t.sql", ddl),
        ("t.csv", &format!("id,name,note,code\n{rows}")),
    ]);
    folder.run("import t.sql -o out").ok();
    folder
}

const RUN: &str = "run out/schema.eer q(N):-t_name(_,N) -m out/mapping.toml -d t.csv --engine builtin --format csv";

#[test]
fn a_conflict_is_found_in_a_column_that_no_query_reads() {
    shop("1,a,x,\n2,b,y,\n1,a,z,\n")
        .run(RUN)
        .fails(3)
        .says(&["t_note", "t.csv:2", "t.csv:4"]);
    shop("1,a,x,k\n2,b,y,k\n")
        .run(RUN)
        .fails(3)
        .says(&["t_code_unique"]);
    let folder = shop("1,a,x,k\n1,a,,k\n");
    assert_eq!(folder.run(RUN).ok().out, "N\na\n");
    folder.write("more.dl", "t_note(\"t/1\", other).");
    folder
        .run(&format!("{RUN} -d more.dl"))
        .fails(3)
        .says(&["more.dl:1", "t.csv:2"]);
}

#[test]
fn rows_that_share_a_key_keep_their_own_identifiers() {
    let ddl = "create table p (id text primary key, n int unique); create table c (n int references p(n));";
    let folder = Folder::with(&[("s.sql", ddl), ("d/c.csv", "n\n1\n")]);
    folder.run("import s.sql -o out").ok();
    let run = "run out/schema.eer q(P):-c_n_ref(_,Q),p_id(P,_),p_id(Q,_) -m out/mapping.toml -d d --engine builtin --format csv";
    folder.write("d/p.csv", "id,n\na,1\nb,2\nc,\na,1\n");
    assert_eq!(folder.run(run).ok().out, "P\np/a\np/b\np/c\n");
    folder.write("d/p.csv", "id,n\na,1\nb,2\nc,2\n");
    folder.run(run).fails(3).says(&["p/b", "p/c"]);
}

#[test]
fn a_row_that_comes_again_much_later_is_the_same_row() {
    let rows = (0..40_000).map(|id| format!("{id},n,\"a, b\",\n")).join("");
    let folder = shop(&format!("{rows}7,,\"a, b\",k\n"));
    let both = RUN.replace("q(N):-t_name(_,N)", "q(T,N,C):-t_name(T,N),t_code(T,C)");
    assert_eq!(folder.run(&both).ok().out, "T,N,C\nt/7,n,k\n");
    let schema = eer2dl::Schema::read(folder.path("out/schema.eer")).unwrap();
    let program =
        Program::compile(&Queries::parse(&schema, "q(N) :- t_name(T, N), t_code(T, k).").unwrap())
            .unwrap();
    let mut data = Data::new(&schema);
    let mut options = LoadOptions::default();
    options.mapping = Some(Mapping::read(&schema, folder.path("out/mapping.toml")).unwrap());
    data.add_paths([folder.path("t.csv")], &options).unwrap();
    assert_eq!(program.run(&data).unwrap().get("q").unwrap().len(), 1);
    shop(&format!("{rows}7,n,c,\n"))
        .run(RUN)
        .fails(3)
        .says(&["t_note", "t.csv:9", "t.csv:40002"]);
}

#[test]
fn data_that_left_columns_out_serves_no_other_program_and_takes_no_more_facts() {
    let folder = shop("1,a,x,k\n");
    let schema = eer2dl::Schema::read(folder.path("out/schema.eer")).unwrap();
    let [names, notes] = ["name", "note"].map(|column| {
        Program::compile(&Queries::parse(&schema, &format!("q(V) :- t_{column}(_, V).")).unwrap())
            .unwrap()
    });
    let mut data = Data::for_program(&names);
    let mut options = LoadOptions::default();
    options.mapping = Some(Mapping::read(&schema, folder.path("out/mapping.toml")).unwrap());
    options.is_last = true;
    data.add_paths([folder.path("t.csv")], &options).unwrap();
    assert_eq!(names.run(&data).unwrap().get("q").unwrap().len(), 1);
    assert!(
        notes
            .run(&data)
            .unwrap_err()
            .to_string()
            .contains("not stored")
            && data.insert("t_note", &["t/1", "y"]).is_err()
    );
}

/// Returns whether the data is consistent.
fn compare_with_full_load(seed: u64) -> bool {
    let folder = Folder::with(&[]);
    let mut rng = fastrand::Rng::with_seed(seed);
    let database = rusqlite::Connection::open(folder.path("d.db")).unwrap();
    let all = create(&database, &mut rng);
    lose(&database, &all, &mut rng);
    let schema =
        eer2dl::import(folder.path("d.db"), folder.path("out"), &Default::default()).unwrap();
    for table in &all {
        let extra = format!(
            "update copy set {} = 3 where rowid = (select max(rowid) from copy);",
            rng.choice(&table.columns).unwrap()
        );
        let extra = if rng.u8(..4) == 0 {
            format!("insert into copy select * from copy limit 1; {extra}")
        } else {
            String::new()
        };
        database
            .execute_batch(&format!(
                "create table copy as select * from {0}; {extra} drop table {0}; alter table copy rename to {0}",
                table.name
            ))
            .unwrap();
    }
    let names = Names {
        tables: &all,
        schema: schema.text().into(),
    };
    let table = rng.usize(..all.len());
    let body = names.cell(table, rng.choice(&all[table].columns).unwrap(), "R", "X");
    let mut compile = eer2dl::CompileOptions::default();
    compile.partial = rng.bool();
    let program = Program::compile_with(
        &Queries::parse(&schema, &format!("q(X) :- {body}.")).unwrap(),
        &compile,
    )
    .unwrap();
    let mut data = Data::for_program(&program);
    let mut options = LoadOptions::default();
    options.mapping = Some(Mapping::read(&schema, folder.path("out/mapping.toml")).unwrap());
    options.is_last = true;
    data.add_paths([folder.path("d.db")], &options).unwrap();
    let whole = Database::open(folder.path("out"), &Default::default())
        .unwrap()
        .data()
        .unwrap();
    let [ours, theirs] = [&data, &whole].map(|data| program.run(data));
    let totals = [&ours, &theirs].map(|result| {
        result
            .as_ref()
            .err()
            .map(|error| error.diagnostics().last().unwrap().message().to_owned())
    });
    assert_eq!(
        (verdict(ours), &totals[0]),
        (verdict(theirs), &totals[1]),
        "seed {seed}"
    );
    totals[0].is_none()
}

#[test]
fn leaving_columns_out_changes_no_answer_and_hides_no_conflict() {
    let consistent = in_parallel(0..600_u64, compare_with_full_load)
        .into_iter()
        .filter(|&is_consistent| is_consistent)
        .count();
    assert!((200..550).contains(&consistent), "{consistent}");
}

#[test]
fn a_long_file_is_cut_only_between_records() {
    let notes = [
        "\"two\nlines\"",
        "5\" disk",
        "\"a \"\"quote\"\",\n\"",
        "plain",
        "\"\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\"",
    ];
    let rows = (0..250_000)
        .map(|id| format!("{id},n{},{},\r\n", id % 3, notes[id % notes.len()]))
        .join("");
    let folder = shop(&rows);
    let last_line = rows.matches('\n').count() + 2;
    assert!(rows.len() > 5 << 20);
    folder
        .run(
            &RUN.replace("q(N):-t_name(_,N)", "q(N):-t_note(_,N)")
                .replace(" csv", " table"),
        )
        .ok()
        .prints(&["q: 5 answers"]);
    let with_last = |bytes: &[u8]| {
        folder.write(
            "t.csv",
            [b"id,name,note,code\n", rows.as_bytes(), bytes].concat(),
        )
    };
    with_last(b"7,short\n");
    folder
        .run(RUN)
        .fails(1)
        .says(&[&format!("t.csv:{last_line}"), "2 fields"]);
    with_last(b"999999,caf\xE9,,\n");
    folder
        .run(RUN)
        .ok()
        .says(&[&format!("t.csv:{last_line}"), "Windows-1252"])
        .prints(&["café"]);
}

#[test]
fn a_cycle_through_a_hub_and_a_join_of_many_repeats_give_their_answers() {
    let spokes = (1..20_000).map(|at| format!("0\t{at}\n{at}\t0\n")).join("") + "5\t6\n";
    let square = (0..120)
        .cartesian_product(0..120)
        .map(|(a, b)| format!("{a}\t{b}\n"))
        .join("");
    let folder = Folder::with(&[
        ("s.eer", "entity E relationship R among E, E"),
        ("hub/r.facts", &spokes),
        ("square/r.facts", &square),
    ]);
    let done = folder
        .run("run s.eer q(X,Y,Z):-r(X,Y),r(Y,Z),r(Z,X) -d hub --engine builtin --format csv")
        .ok();
    assert_eq!(done.out, "X,Y,Z\n0,5,6\n5,6,0\n6,0,5\n");
    folder
        .run("run s.eer q(X,Y):-r(X,Z),r(Z,Y) -d square --engine builtin")
        .ok()
        .prints(&["14,400 answers"]);
}
