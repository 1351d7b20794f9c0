//! What only a caller of the library meets.

use std::sync::mpsc;
use std::time::Duration;

use eer2dl::{
    Cell, CompileOptions, Data, Database, DatabaseOptions, Engine, ErrorKind, Interrupt,
    LoadOptions, Method, Remedy, RunOptions, Schema, Severity, Table,
};

use crate::support::cli::{Folder, repository};
use crate::support::{CHAIN, COMPANY, compile, has, load};

#[test]
fn a_diagnostic_gives_its_parts() {
    let error = Schema::parse(&format!(
        "entity Ä\n{}entity Manager isa: Managr",
        " ".repeat(900)
    ))
    .unwrap_err();
    let [problem] = error.diagnostics() else {
        panic!("{error}")
    };
    assert_eq!(
        (
            problem.severity(),
            problem.message(),
            problem.file(),
            problem.line(),
            problem.span(),
            problem.hint()
        ),
        (
            Severity::Error,
            "unknown entity `Managr`",
            Some("schema"),
            Some(2),
            Some(920..926),
            Some("did you mean `Manager`?")
        )
    );
}

#[test]
fn a_hint_names_settings_and_no_flag() {
    let mut options = CompileOptions::default();
    options.method = Method::Paper;
    let error = compile(CHAIN, "", &options).unwrap_err();
    assert_eq!(
        error.diagnostics()[0].remedies(),
        [Remedy::Depth, Remedy::KeyedMethod]
    );
    assert!(!error.to_string().contains("`--"), "{error}");
}

#[test]
fn a_program_without_reasoning_still_checks() {
    let plain = compile(COMPANY, "q(X) :- dept(X).", &Default::default())
        .unwrap()
        .without_reasoning()
        .unwrap();
    let mut data = Data::for_program(&plain);
    data.add_facts("manages(m, a).").unwrap();
    assert!(plain.check(&data, 1).is_ok());
    data.add_facts("works_in(m, b).").unwrap();
    assert_eq!(
        plain.check(&data, 1).unwrap_err().kind(),
        ErrorKind::Inconsistent
    );
    assert!(plain.run(&data).unwrap().get("q").unwrap().is_empty());
}

/// Fails, in place of hanging, if the work goes on.
fn interrupted<T: Send>(
    work: impl FnOnce() -> eer2dl::Result<T> + Send + 'static,
) -> Option<ErrorKind> {
    let interrupt = Interrupt::default();
    let (sender, receiver) = mpsc::channel();
    let for_worker = interrupt.clone();
    std::thread::spawn(move || sender.send(for_worker.run(work).err().map(|error| error.kind())));
    assert!(receiver.recv_timeout(Duration::from_millis(300)).is_err());
    interrupt.raise();
    receiver.recv_timeout(Duration::from_secs(120)).unwrap()
}

#[test]
fn an_interrupt_stops_work_that_would_take_days_and_no_other_work() {
    let query = "q() :- a(V), a(W), a(X), a(Y), a(Z), V < W, W < X, X < Y, Y < Z, Z < V.";
    let program = compile("entity A", query, &CompileOptions::default()).unwrap();
    let data = load(
        &program,
        &(0..2000)
            .map(|number| format!("a({number})."))
            .collect::<String>(),
    );
    for (engine, command) in [(Engine::Builtin, None), (Engine::Souffle, Some("souffle"))] {
        if command.is_none_or(|command| has(command, "interrupting a call")) {
            let program = program.clone();
            let data = data.clone();
            let mut options = RunOptions::default();
            options.engine = engine;
            assert_eq!(
                interrupted(move || program.run_with(&data, &options)),
                Some(ErrorKind::Interrupted)
            );
        }
    }
    let music = Database::open(
        repository().join("examples/music/music.sqlite"),
        &Default::default(),
    )
    .unwrap();
    let endless =
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n";
    assert_eq!(
        interrupted(move || music.query(endless, &Default::default())),
        Some(ErrorKind::Interrupted)
    );
    let answers = Interrupt::default()
        .run(|| program.run(&load(&program, "a(1). a(2).")))
        .unwrap();
    assert!(answers.get("q").unwrap().is_empty());
}

#[test]
fn interrupted_work_puts_no_file_in_place() {
    let program = compile(COMPANY, "", &CompileOptions::default()).unwrap();
    let folder = Folder::with(&[]);
    let interrupt = Interrupt::default();
    let path = folder.path("out/out.dl");
    interrupt.raise();
    assert!(
        interrupt
            .run(|| program.write(&path, None, &Default::default()))
            .is_err()
    );
    assert!(!folder.path("out").exists());
}

fn in_memory<const N: usize>(
    name: &str,
    header: Option<[&str; N]>,
    rows: &[[Option<&str>; N]],
) -> LoadOptions {
    let mut options = LoadOptions::default();
    let header = header.map(|names| names.map(String::from).to_vec());
    options
        .tables
        .push(Table::new(name, header, rows.iter().copied()).unwrap());
    options
}

#[test]
fn a_table_in_memory_is_read_as_a_file_is_but_tells_null_from_the_empty_text() {
    let program = compile(
        COMPANY,
        "q(X, Y) :- works_in(X, Y).",
        &CompileOptions::default(),
    )
    .unwrap();
    let mut data = Data::new(program.schema());
    let rows = [
        [Some("d"), Some("m")],
        [None, Some("n")],
        [Some(""), Some("o")],
    ];
    data.add_paths(
        [""; 0],
        &in_memory("works_in", Some(["dept", "employee"]), &rows),
    )
    .unwrap();
    assert!(
        program
            .run(&data)
            .unwrap()
            .get("q")
            .unwrap()
            .rows()
            .eq([["m", "d"], ["o", ""]])
    );

    let hint = |options| {
        data.clone()
            .add_paths([""; 0], &options)
            .unwrap_err()
            .to_string()
    };
    assert!(hint(in_memory("work_in", None, &rows)).contains("did you mean `works_in`"));
    assert!(hint(in_memory("manager", None, &rows)).contains("the table has 2 columns"));
    let ragged = Table::new("t", None, [vec![Some("a")], vec![]]).unwrap_err();
    assert_eq!(
        ragged.diagnostics()[0].file(),
        Some("memory, table t, row 2")
    );
}

#[test]
fn tables_in_memory_take_the_place_of_the_rows_of_a_database() {
    let mut options = DatabaseOptions::default();
    options.load = in_memory("track", None, &[[Some("7"), Some("Only"), Some("5")]]);
    options.load.allow_missing = true;
    let music = Database::open(repository().join("examples/music/music.sqlite"), &options).unwrap();
    let rows = music.query(
        "SELECT t.id, a.title FROM track t JOIN album a ON a.id = t.album",
        &Default::default(),
    );
    assert!(rows.unwrap().iter().eq([[Cell::Integer(7), Cell::Unknown]]));
}
