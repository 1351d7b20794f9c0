//! One function for each command.

use std::path::Path;

use eer2dl::{
    Answers, CompileOptions, Data, Dialect, EmitOptions, Engine, Format, ImportOptions, LoadOptions, Mapping, Method,
    OnConflict, Program, Queries, Report, RunOptions, Schema, show,
};

use crate::args::{self, Command};
use crate::console::{Console, Failure};
use crate::progress::Stage;

pub fn execute(command: &Command, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Run(args) => run(args, console),
        Command::Emit(args) => emit(args, console),
        Command::Check(args) => check(args, console),
        Command::Explain(args) => explain(args, console),
        Command::Import(args) => import(args, console),
        Command::Show(stage) => show(stage, console),
        Command::Reverse { dependencies } => reverse(dependencies, console),
    }
}

fn read_schema(path: &Path, console: &Console) -> Result<Schema, Failure> {
    let schema = console.progress.stage(
        Stage::Parse,
        || Schema::read(path),
        |schema| format!("predicates: {}", schema.predicates().count()),
    )?;
    console.report(schema.warnings());
    Ok(schema)
}

fn read_queries(schema: &Path, queries: Option<&Path>, console: &Console) -> Result<Queries, Failure> {
    let schema = read_schema(schema, console)?;
    let queries = queries.map_or_else(|| Queries::parse(&schema, ""), |path| Queries::read(&schema, path))?;
    console.report(queries.warnings());
    Ok(queries)
}

fn compile_options(args: &args::Rewriting) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.depth = args.depth;
    options.method = match args.method {
        args::Method::Keyed => Method::Keyed,
        args::Method::Paper => Method::Paper,
    };
    options
}

fn note_bounds(program: &Program, data: Option<&Data>, console: &Console) -> Result<(), Failure> {
    if let Some(bounds) = program.depth_bounds(data)? {
        console.note(format_args!("the paper's bounds: {bounds}"));
    }
    Ok(())
}

fn print_report(report: &Report, args: &args::Reporting, console: &Console) -> Result<(), Failure> {
    console.print(|out| match args.format {
        args::ReportFormat::Text => write!(out, "{report}"),
        args::ReportFormat::Json => writeln!(out, "{}", report.to_json()),
    })
}

fn compile(args: &args::Compilation, console: &Console) -> Result<Program, Failure> {
    let queries = read_queries(&args.schema, Some(&args.queries), console)?;
    let mut options = compile_options(&args.rewriting);
    options.unsimplified = args.no_simplify;
    compile_queries(&queries, &options, console)
}

fn compile_queries(queries: &Queries, options: &CompileOptions, console: &Console) -> Result<Program, Failure> {
    let program = console.progress.stage(
        Stage::Compile,
        || Program::compile_with(queries, options),
        |program| format!("rules: {}", program.rule_count()),
    )?;
    console.report(program.warnings());
    Ok(program)
}

fn load(mut data: Data, args: &args::Sources, console: &Console) -> Result<Data, Failure> {
    let mut options = LoadOptions::default();
    options.no_header = args.no_header;
    options.mapping = args.mapping.as_ref().map(|path| Mapping::read(data.schema(), path)).transpose()?;
    let read = || data.add_paths(&args.data, &options).map(|()| data.fact_count());
    let loaded = console.progress.stage(Stage::Load, read, |facts| format!("facts: {facts}"));
    console.report(data.warnings());
    loaded?;
    Ok(data)
}

fn run(args: &args::Run, console: &Console) -> Result<(), Failure> {
    let program = compile(&args.compilation, console)?;
    let empty = if args.compare { Data::new(program.schema()) } else { Data::for_program(&program) };
    let data = load(empty, &args.sources, console)?;
    if args.sources.is_empty() {
        console.note("warning: no `--data` is given, so there are no facts");
    }
    note_bounds(&program, Some(&data), console)?;
    let mut options = RunOptions::default();
    options.compiled = args.compile;
    options.on_conflict = match args.on_conflict {
        args::OnConflict::Fail => OnConflict::Fail,
        args::OnConflict::Repairs => OnConflict::Repairs,
    };
    options.engine = match args.engine {
        args::Engine::Auto => Engine::Auto,
        args::Engine::Souffle => Engine::Souffle,
        args::Engine::Builtin => Engine::Builtin,
    };
    let size = |answers: &Answers| format!("answers: {}", answers.iter().map(|answer| answer.len()).sum::<usize>());
    let answers = console.progress.stage(Stage::Evaluate, || program.run_with(&data, &options), size)?;
    if options.engine != answers.engine() {
        console.note(format_args!("engine: {}", answers.engine()));
    }
    if options.on_conflict == OnConflict::Repairs {
        let repaired = answers.repaired();
        console.note(format_args!(
            "facts in conflict: {}; answers withheld: {}",
            repaired.facts_in_conflict, repaired.answers_withheld
        ));
    }
    console.report(answers.warnings());
    let format = match args.format {
        args::Format::Table => Format::Table,
        args::Format::Tsv => Format::Tsv,
        args::Format::Csv if args.spreadsheet_safe => Format::SpreadsheetCsv,
        args::Format::Csv => Format::Csv,
        args::Format::Json => Format::Json,
    };
    let write = || match &args.output_dir {
        Some(folder) => Ok(answers.write_files(folder)?),
        None => console.print(|out| answers.write(format, out)),
    };
    let plain = args.compare.then(|| program.without_reasoning()?.run(&data)).transpose()?;
    console.progress.stage(Stage::Write, write, |()| String::new())?;
    for (certain, plain) in answers.iter().zip(plain.iter().flat_map(Answers::iter)) {
        let (name, added) = (certain.name(), certain.count_not_in(plain));
        console.note(format_args!("{name}: plain evaluation finds {}, reasoning adds {added}", plain.len()));
    }
    Ok(())
}

fn emit(args: &args::Emit, console: &Console) -> Result<(), Failure> {
    let program = compile(&args.compilation, console)?;
    let data = load(Data::new(program.schema()), &args.sources, console)?;
    let data = (!args.sources.is_empty()).then_some(&data);
    note_bounds(&program, data, console)?;
    let mut options = EmitOptions::default();
    (options.escape, options.compiled) = (args.escape, args.compile);
    if let Some(path) = &args.output {
        return Ok(console.progress.stage(Stage::Write, || program.write(path, data, &options), |()| String::new())?);
    }
    if data.is_some() {
        console.note("warning: the facts are written only with `-o`");
    }
    let text = program.emit(&options)?;
    console.print(|out| out.write_all(text.as_bytes()))
}

fn check(args: &args::Check, console: &Console) -> Result<(), Failure> {
    let program = compile_queries(&read_queries(&args.schema, None, console)?, &CompileOptions::default(), console)?;
    let data = load(Data::for_program(&program), &args.sources, console)?;
    let outcome = console.progress.stage(Stage::Evaluate, || program.check(&data, args.list), |_| "consistent".into());
    match (&outcome, args.reporting.format) {
        (Ok(_), args::ReportFormat::Text) if args.sources.is_empty() => {
            console.print(|out| writeln!(out, "The schema is well formed."))?
        }
        (Ok(report), _) => print_report(report, &args.reporting, console)?,
        // A closed pipe must not turn the status for conflicts into success.
        (Err(error), args::ReportFormat::Json) => {
            drop(error.conflicts().map(|report| print_report(report, &args.reporting, console)))
        }
        (Err(_), args::ReportFormat::Text) => {}
    }
    Ok(outcome.map(drop)?)
}

fn explain(args: &args::Explain, console: &Console) -> Result<(), Failure> {
    let queries = read_queries(&args.schema, Some(&args.queries), console)?;
    let data = load(Data::new(queries.schema()), &args.sources, console)?;
    let report = console.progress.stage(Stage::Evaluate, || queries.explain(&data, &args.tuple), |_| String::new())?;
    print_report(&report, &args.reporting, console)
}

fn show(stage: &args::Show, console: &Console) -> Result<(), Failure> {
    let (report, reporting) = match stage {
        args::Show::Dependencies { schema, reporting } => {
            (show::dependencies(&read_schema(schema, console)?), reporting)
        }
        args::Show::DummyChase { schema, queries, rewriting, reporting } => (
            show::dummy_chase(&read_queries(schema, queries.as_deref(), console)?, &compile_options(rewriting))?,
            reporting,
        ),
        args::Show::Chase { schema, sources, level, reporting } => {
            (show::chase(&load(Data::new(&read_schema(schema, console)?), sources, console)?, *level)?, reporting)
        }
    };
    print_report(&report, reporting, console)
}

fn reverse(dependencies: &Path, console: &Console) -> Result<(), Failure> {
    let schema = Schema::read_dependencies(dependencies)?;
    console.report(schema.warnings());
    console.print(|out| out.write_all(schema.text().as_bytes()))
}

fn import(args: &args::Import, console: &Console) -> Result<(), Failure> {
    let mut options = ImportOptions::default();
    options.force = args.force;
    options.dialect = args.dialect.map(|dialect| match dialect {
        args::Dialect::Sqlite => Dialect::Sqlite,
        args::Dialect::Postgres => Dialect::Postgres,
        args::Dialect::Mysql => Dialect::Mysql,
    });
    let schema = eer2dl::import(&args.source, &args.output, &options)?;
    console.report(schema.warnings());
    let [schema_file, mapping_file] = ["schema.eer", "mapping.toml"].map(|name| args.output.join(name));
    console.note(format_args!(
        "wrote {} ({} definitions) and {}",
        schema_file.display(),
        schema.predicates().count(),
        mapping_file.display()
    ));
    Ok(())
}
