//! The public items of release 24b03c5.

use eer2dl::*;
use serde_json::{Value, json};

use super::{has_default, is_choice, is_plain_value};
use crate::support::cli::Folder;
use crate::support::{CHAIN, COMPANY};

#[test]
fn every_released_type_keeps_its_traits_and_variants() {
    is_plain_value::<(
        Schema,
        Queries,
        Program,
        Data,
        Mapping,
        Answers,
        Answer,
        Report,
        Diagnostic,
        Error,
    )>();
    let _: fn(i32) -> ! = clean_up_and_exit;
    let _: fn(Diagnostic) -> Error = Error::from;
    let _: fn(Error) -> Box<dyn std::error::Error + Send + Sync> = Box::from;
    is_choice(&[Method::Keyed, Method::Paper]);
    is_choice(&[
        Engine::Auto,
        Engine::Builtin,
        Engine::Souffle,
        Engine::Clingo,
    ]);
    is_choice(&[OnConflict::Fail, OnConflict::Repairs]);
    is_choice(&[Target::Souffle, Target::Clingo, Target::Spark]);
    is_choice(&[
        Format::Table,
        Format::Tsv,
        Format::Csv,
        Format::SpreadsheetCsv,
        Format::Json,
    ]);
    is_choice(&[
        DiagramFormat::Dot,
        DiagramFormat::Mermaid,
        DiagramFormat::Svg,
    ]);
    is_choice(&[Dialect::Sqlite, Dialect::Postgres, Dialect::Mysql]);
    is_choice(&[
        ErrorKind::Input,
        ErrorKind::Limit,
        ErrorKind::Engine,
        ErrorKind::Inconsistent,
    ]);
    is_choice(&[has_default::<Repaired>()]);

    let CompileOptions {
        method,
        depth,
        unsimplified,
        ..
    } = has_default();
    assert_eq!(
        (method, depth, unsimplified),
        (Method::Keyed, None::<usize>, false)
    );
    let RunOptions {
        engine,
        compiled,
        on_conflict,
        ..
    } = has_default();
    assert_eq!(
        (engine, compiled, on_conflict),
        (Engine::Builtin, false, OnConflict::Fail)
    );
    let EmitOptions {
        target,
        all_facts,
        component,
        escape,
        compiled,
        ..
    } = has_default();
    assert_eq!(
        (target, component, [all_facts, escape, compiled]),
        (Target::Souffle, None::<String>, [false; 3])
    );
    let LoadOptions {
        mapping, no_header, ..
    } = has_default();
    assert_eq!((mapping.is_some(), no_header), (false, false));
    let ImportOptions { dialect, force, .. } = has_default();
    assert_eq!((dialect, force), (None::<Dialect>, false));
    let DiagramOptions {
        format,
        no_attributes,
        ..
    } = has_default();
    assert_eq!(
        (format, no_attributes, has_default::<Format>()),
        (DiagramFormat::Dot, false, Format::Table)
    );
    assert_eq!(Engine::Souffle.to_string(), "souffle");
}

#[test]
fn a_program_that_calls_every_released_function_works() -> Result<()> {
    let folder = Folder::with(&[
        ("s.eer", COMPANY),
        (
            "q.cq",
            "runs(X, Y) :- manages(X, Y). all(X) :- employee(X).",
        ),
    ]);
    let schema = Schema::read(folder.path("s.eer"))?;
    assert_eq!(
        (
            schema.text(),
            schema.predicates().next(),
            schema.warnings().len()
        ),
        (COMPANY, Some(("employee", 1)), 0)
    );
    let dependencies: Report = show::dependencies(&schema);
    folder.write("deps", dependencies.to_string());
    assert_eq!(
        Schema::from_dependencies(&dependencies.to_string())?.text(),
        COMPANY
    );
    assert_eq!(
        Schema::read_dependencies(folder.path("deps"))?.text(),
        COMPANY
    );

    let queries = Queries::read(&schema, folder.path("q.cq"))?.only("runs")?;
    assert_eq!(
        (
            queries.names().collect::<Vec<_>>(),
            queries.warnings().len()
        ),
        (vec!["runs"], 0)
    );
    queries.write_diagram(folder.path("d.dot"), &DiagramOptions::default())?;
    assert_eq!(
        folder.read("d.dot"),
        queries.diagram(&DiagramOptions::default())?
    );
    assert!(
        show::dummy_chase(&queries, &CompileOptions::default())?
            .to_json()
            .contains("witnesses")
    );

    let program = Program::compile(&queries)?;
    let mut data = Data::new(queries.schema());
    data.insert("manager", &["m"])?;
    data.add_facts("manager(n).")?;
    folder.write("works_in.facts", "m\td\n");
    data.add_path(folder.path("works_in.facts"))?;
    let mapping = "version = 1\n[[table]]\nname = 't'\nfacts.works_in = ['{a}', '{b}']";
    folder.write("m.toml", mapping);
    folder.write("t.csv", "a,b\nn,e\n");
    let mut options = LoadOptions::default();
    for mapping in [
        Mapping::parse(&schema, mapping)?,
        Mapping::read(&schema, folder.path("m.toml"))?,
    ] {
        options.mapping = Some(mapping);
        data.add_paths([folder.path("t.csv")], &options)?;
    }
    assert_eq!(
        (
            data.fact_count(),
            data.warnings().len(),
            data.schema().text()
        ),
        (5, 0, program.schema().text())
    );
    assert!(show::chase(&data, 9)?.to_string().contains("manages(m, d)"));
    assert!(
        queries
            .explain(&data, "runs(m, d)")?
            .to_string()
            .starts_with("runs(m, d) is certain")
    );
    assert!(
        program
            .check(&data, 10)?
            .to_json()
            .contains("\"consistent\": true")
    );

    let answers = program.run_with(&data, &RunOptions::default())?;
    let runs: &Answer = answers.get("runs").unwrap();
    assert_eq!(
        (runs.name(), runs.columns(), runs.len(), runs.is_empty()),
        ("runs", &["X", "Y"].map(String::from)[..], 2, false)
    );
    assert_eq!(
        (runs.rows().len(), runs.rows().next()),
        (2, Some(vec!["m", "d"]))
    );
    assert_eq!(
        runs.count_not_in(
            program
                .without_reasoning()?
                .run(&data)?
                .iter()
                .next()
                .unwrap()
        ),
        2
    );
    let Repaired {
        facts_in_conflict,
        answers_withheld,
        ..
    } = answers.repaired();
    assert_eq!(
        (
            answers.iter().len(),
            answers.engine(),
            answers.warnings().len()
        ),
        (1, Engine::Builtin, 0)
    );
    assert_eq!((facts_in_conflict, answers_withheld), (0_usize, 0_usize));
    let mut json = Vec::new();
    answers.write(Format::Json, &mut json).unwrap();
    assert_eq!(
        serde_json::from_slice::<Value>(&json).unwrap()["runs"]["rows"],
        json!([["m", "d"], ["n", "e"]])
    );
    answers.write_files(folder.path("answers"))?;
    assert_eq!(folder.read("answers/runs.tsv"), "m\td\nn\te\n");

    program.write(
        folder.path("out/out.dl"),
        Some(&data),
        &EmitOptions::default(),
    )?;
    assert_eq!(
        folder.read("out/out.dl"),
        program.emit(&EmitOptions::default())?
    );
    assert!(
        [".input works_in\n", ".output runs\n", ".output conflicts\n"]
            .iter()
            .all(|line| folder.read("out/out.dl").contains(line))
    );
    assert!(
        program.rule_count() > 0
            && program.warnings().is_empty()
            && program.depth_bounds(Some(&data))?.is_none()
    );

    let mut clashing = Data::for_program(&program);
    clashing.add_facts("works_in(m, a). works_in(m, b).")?;
    let error: Error = program.run(&clashing).unwrap_err();
    let first: &Diagnostic = &error.diagnostics()[0];
    assert_eq!(
        (error.kind(), first.line(), first.render(false)),
        (ErrorKind::Inconsistent, Some(3), first.to_string())
    );
    assert!(first.message().contains("at most once") && error.conflicts().is_some());

    let mut paper = CompileOptions::default();
    (paper.method, paper.depth) = (Method::Paper, Some(2));
    assert!(
        Program::compile_with(&Queries::parse(&Schema::parse(CHAIN)?, "")?, &paper)?
            .depth_bounds(None)?
            .is_some()
    );
    folder.write("t.sql", "create table t (id int primary key);");
    let imported: Schema = import(
        folder.path("t.sql"),
        folder.path("t"),
        &ImportOptions::default(),
    )?;
    assert_eq!(
        imported.predicates().collect::<Vec<_>>(),
        [("t", 1), ("t_id", 2)]
    );
    Ok(())
}
