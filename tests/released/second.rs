//! The public items that release e3e4ad4 added.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use eer2dl::*;
use itertools::Itertools;

use super::{has_default, is_choice, is_plain_value};
use crate::support::COMPANY;
use crate::support::cli::Folder;

const SHIPS: &str = "
    create table port (id integer primary key, name text not null);
    create table ship (id integer primary key, port int not null references port);
    insert into port values (1, 'Kiel');
    insert into ship values (1, 1), (2, 7);";

#[test]
fn every_released_type_keeps_its_traits_and_variants() {
    fn is_shared<T: std::fmt::Debug + Send + Sync>() {}
    is_shared::<Database>();
    is_plain_value::<(Holes, Imported, Rows, Table, Interrupt, Cell<'static>)>();
    is_choice(&[ErrorKind::Input, ErrorKind::Interrupted]);
    is_choice(&[Severity::Error, Severity::Warning]);
    use Remedy::{
        AllowMissing, BuiltinEngine, Check, Compiled, DataPath, Delimiter, Depth, Dot, Encoding,
        Escape,
    };
    use Remedy::{
        Force, ForeignKey, HeaderLine, KeyedMethod, NoAttributes, NoHeader, Null, Repairs, Run,
        UnknownMarker,
    };
    is_choice(&[
        KeyedMethod,
        Depth,
        BuiltinEngine,
        Compiled,
        Repairs,
        Run,
        Check,
        Escape,
        Remedy::Target,
        DataPath,
    ]);
    is_choice(&[
        Remedy::Mapping,
        AllowMissing,
        NoHeader,
        Delimiter,
        Encoding,
        HeaderLine,
        UnknownMarker,
    ]);
    is_choice(&[Remedy::Dialect, ForeignKey, Null, Force, Dot, NoAttributes]);
    // It is exhaustive, so it can gain no variant.
    let _ = |cell: Cell| match cell {
        Cell::Null | Cell::Unknown => 0,
        Cell::Integer(number) => i64::count_ones(number) as usize,
        Cell::Real(number) => f64::to_bits(number) as usize,
        Cell::Text(text) => std::borrow::Cow::into_owned(text).len(),
        Cell::Blob(bytes) => <[u8]>::len(bytes),
    };

    let no_text = None::<String>;
    let no_texts = Vec::<String>::new();
    assert!(!has_default::<CompileOptions>().partial);
    assert_eq!(has_default::<RunOptions>().piece, None::<NonZeroUsize>);
    assert_eq!(
        has_default::<ExplainOptions>().on_conflict,
        OnConflict::Fail
    );
    let HolesOptions {
        on_conflict, list, ..
    } = has_default();
    assert_eq!((on_conflict, &list), (OnConflict::Fail, &no_text));
    let SqlOptions {
        engine,
        on_conflict,
        only_added,
        why,
        ..
    } = has_default();
    assert_eq!(
        (engine, on_conflict, only_added, why),
        (Engine::Builtin, OnConflict::Fail, false, false)
    );
    let DiagramOptions {
        compact, around, ..
    } = has_default();
    assert_eq!((compact, &around), (None::<bool>, &no_text));
    let WriteOptions {
        format,
        color,
        unknown,
        ..
    } = has_default();
    assert_eq!((format, color, &unknown), (Format::Table, false, &no_text));
    let DatabaseOptions {
        data, load, import, ..
    } = has_default();
    assert_eq!(data, Vec::<PathBuf>::new());
    let ImportOptions {
        foreign_keys,
        nulls,
        ..
    } = import;
    assert_eq!([&foreign_keys, &nulls], [&no_texts; 2]);
    let LoadOptions {
        header_line,
        delimiter,
        encoding,
        allow_missing,
        is_last,
        tables,
        ..
    } = load;
    assert_eq!(
        (header_line, &delimiter, &encoding),
        (None::<usize>, &no_text, &no_text)
    );
    assert_eq!(
        (allow_missing, is_last, Vec::<Table>::len(&tables)),
        (false, false, 0)
    );
}

#[test]
fn a_program_that_calls_the_functions_for_databases_works() -> Result<()> {
    let select = "select s.id, p.name from ship s join port p on p.id = s.port order by 1";
    let folder = Folder::with(&[("d.sql", SHIPS), ("q.sql", select)]);
    let imported: Imported = import_all(
        [folder.path("d.sql")],
        folder.path("out"),
        &ImportOptions::default(),
    )?;
    assert!(imported.to_string().contains("2 of 2 tables"));
    let mapping = Mapping::read(imported.schema(), folder.path("out/mapping.toml"))?;
    assert!(mapping.data()[0].ends_with("d.sql"));
    let program = Program::compile(&Queries::parse(imported.schema(), "q(P) :- port(P).")?)?
        .through(&mapping)?;
    let mut for_spark = EmitOptions::default();
    for_spark.target = Target::Spark;
    assert!(program.emit(&for_spark)?.contains("ship"));

    assert!(
        Database::recognizes(folder.path("d.sql"))
            && !Database::recognizes(folder.path("out/schema.eer"))
    );
    let database = Database::open(folder.path("d.sql"), &DatabaseOptions::default())?;
    let holes: Holes = database.data()?.holes(&HolesOptions::default())?;
    assert_eq!(holes.implied().collect_vec(), [("port", 1)]);
    assert_eq!(holes.unknown().collect_vec(), [("port_name", 1)]);
    assert!(holes.report().to_json().contains("port_name"));

    let mut options = SqlOptions::default();
    options.why = true;
    let rows: Rows = database.query(select, &options)?;
    let expected = [
        [Cell::Integer(1), Cell::Text("Kiel".into())],
        [Cell::Integer(2), Cell::Unknown],
    ];
    assert!(rows.iter().eq(expected) && rows.iter().len() == 2);
    assert_eq!(
        (rows.columns(), rows.added()),
        (&["id", "name"].map(String::from)[..], &[false, true][..])
    );
    assert!(
        rows.is_certain() && rows.warnings().is_empty() && rows.to_string().starts_with("2 rows")
    );
    assert_eq!(
        rows.reasons().unwrap().iter().map(Vec::len).collect_vec(),
        [0, 1]
    );

    let rows = database.query_file(folder.path("q.sql"), &SqlOptions::default())?;
    let mut layout = WriteOptions::default();
    layout.format = Format::Csv;
    layout.unknown = Some("Kiel".into());
    let mut written = Vec::new();
    rows.write(&layout, &mut written).unwrap();
    rows.write_file(&layout, folder.path("rows.csv"))?;
    assert_eq!(written, b"id,name\n1,Kiel\n2,Kiel\n");
    assert_eq!(folder.read("rows.csv").as_bytes(), written);
    assert_eq!(
        rows.write_warnings(&layout)[0].remedies(),
        [Remedy::UnknownMarker]
    );
    rows.write_database(folder.path("rows.db"))?;
    let result = Database::open(folder.path("rows.db"), &DatabaseOptions::default())?;
    let marked = result.query(
        "select id, unknown from result where name is null",
        &SqlOptions::default(),
    )?;
    assert!(
        marked
            .iter()
            .eq([[Cell::Integer(2), Cell::Text("[\"name\"]".into())]])
    );
    Ok(())
}

#[test]
fn a_program_that_calls_the_other_functions_works() -> Result<()> {
    let schema = Schema::parse(COMPANY)?;
    let queries = Queries::parse(&schema, "q(X, Y) :- works_in(X, Y).")?;
    let mut partial = CompileOptions::default();
    partial.partial = true;
    let program = Program::compile_with(&queries, &partial)?;
    let mut load = LoadOptions::default();
    load.tables = vec![Table::new("manager", None, [[Some("m")]])?];
    let mut data = Data::new(&schema);
    data.add_paths([""; 0], &load)?;

    let answers = Interrupt::default().run(|| program.run(&data))?;
    let answer = answers.get("q").unwrap();
    assert_eq!(
        (answer.partial_count(), answer.cells().collect_vec()),
        (1, vec![vec![Some("m"), None]])
    );
    let mut layout = WriteOptions::default();
    layout.format = Format::Csv;
    let mut written = Vec::new();
    answers.write_with(&layout, &mut written).unwrap();
    assert_eq!(
        (&written[..], answers.write_warnings(&layout).len()),
        (&b"X,Y\nm,\\?\n"[..], 0)
    );
    assert!(answers.withheld().get("q").unwrap().is_empty());
    assert!(
        queries
            .explain_with(&data, "q(m, d)", &ExplainOptions::default())?
            .to_json()
            .contains("\"certain\": false")
    );

    let drawing = DiagramOptions::default();
    assert_ne!(
        queries
            .showing(&data, &HolesOptions::default())?
            .diagram(&drawing)?,
        queries.diagram(&drawing)?
    );
    assert!(queries.diagram_warnings(&drawing).is_empty());
    let mut checked = Data::for_checking(&schema);
    checked.add_facts("works_in(m, a). works_in(m, b).")?;
    assert_eq!(
        program.check(&checked, 1).unwrap_err().kind(),
        ErrorKind::Inconsistent
    );

    let interrupt = Interrupt::default();
    interrupt.raise();
    assert_eq!(
        interrupt.run(|| program.run(&data)).unwrap_err().kind(),
        ErrorKind::Interrupted
    );

    let folder = Folder::with(&[("s.eer", "entity A isa: Bb entity Bc")]);
    let error = Schema::read(folder.path("s.eer")).unwrap_err();
    let first = &error.diagnostics()[0];
    assert_eq!(
        (first.severity(), first.span()),
        (Severity::Error, Some(14..16))
    );
    assert!(first.file().unwrap().ends_with("s.eer") && first.hint().is_some());
    assert_eq!(first.with_hint("another").hint(), Some("another"));
    Ok(())
}
