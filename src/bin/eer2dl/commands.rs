//! One function for each command.

use std::path::Path;

use clap::{CommandFactory, ValueEnum};
use eer2dl::{
    Answer, Answers, CompileOptions, Data, DiagramOptions, EmitOptions, ExplainOptions, Format,
    HolesOptions, Mapping, OnConflict, Program, Queries, RunOptions, Schema, ViewsOptions,
    WriteOptions, show,
};

use super::args::{self, Cli, Command};
use super::choices::{DiagramFormat, Method, ReportFormat, Target};
use super::console::{Console, Failure};
use super::inputs::{has_data, note_if_no_data};
use super::progress::Stage;
use super::{inputs, manual};

type Done = Result<(), Failure>;

pub fn execute(command: &Command, console: &Console) -> Done {
    match command {
        Command::Sql(args) => super::sql::run(args, console),
        Command::Views(args) => views(args, console),
        Command::Run(args) => run(args, console),
        Command::Emit(args) => emit(args, console),
        Command::Check(args) => check(args, console),
        Command::Holes(args) => super::holes::run(args, console),
        Command::Explain(args) => explain(args, console),
        Command::Import(args) => import(args, console),
        Command::Diagram(args) => diagram(args, console),
        Command::Show(stage) => show(stage, console),
        Command::Reverse { dependencies } => reverse(dependencies, console),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "eer2dl", &mut script);
            console.print(|out| out.write_all(&script))
        }
        Command::Man => console.print(manual::write_page),
    }
}

fn note_bounds(program: &Program, data: Option<&Data>, console: &Console) -> Done {
    if let Some(bounds) = program.depth_bounds(data)? {
        console.note(format_args!("the paper's bounds: {bounds}"));
    }
    Ok(())
}

fn extension(path: Option<&Path>) -> Option<&str> {
    path?.extension()?.to_str()
}

fn run(args: &args::Run, console: &Console) -> Done {
    if args.withheld && OnConflict::from(args.on_conflict) != OnConflict::Repairs {
        return Err(Failure::Usage(
            "`--withheld` needs `--on-conflict repairs`".into(),
        ));
    }
    let program = inputs::program(&args.compilation, console)?;
    let plain = args
        .compare
        .then(|| program.without_reasoning())
        .transpose()?;
    let empty = match &plain {
        Some(plain) if args.compilation.rewriting.method == Method::Keyed => {
            Data::for_program(plain)
        }
        _ => Data::for_program(&program),
    };
    let data = inputs::load(empty, &args.sources, console)?;
    note_if_no_data(&args.sources, data.schema(), console);
    note_bounds(&program, Some(&data), console)?;

    let mut options = RunOptions::default();
    options.engine = args.engine.into();
    options.compiled = args.compile;
    options.on_conflict = args.on_conflict.into();
    let size = |answers: &Answers| {
        format!(
            "answers: {}",
            answers.iter().map(|answer| answer.len()).sum::<usize>()
        )
    };
    let answers =
        console
            .progress
            .stage(Stage::Evaluate, || program.run_with(&data, &options), size)?;
    if options.engine != answers.engine() {
        console.note(format_args!("engine: {}", answers.engine()));
    }
    if options.on_conflict == OnConflict::Repairs {
        let facts = answers.repaired().facts_in_conflict;
        let withheld = answers.repaired().answers_withheld;
        console.note(format_args!(
            "facts in conflict: {facts}; answers withheld: {withheld}"
        ));
    }
    console.report(answers.warnings());
    let plain = plain.map(|plain| plain.run(&data)).transpose()?;

    let withheld = args.withheld.then(|| answers.withheld());
    let shown = withheld.as_ref().unwrap_or(&answers);
    let format = match args.format.into() {
        Format::Csv if args.spreadsheet_safe => Format::SpreadsheetCsv,
        other => other,
    };
    if args.output_dir.is_some() && !matches!(format, Format::Table | Format::Tsv) {
        console.note("warning: `--output-dir` always writes TSV, so `--format` is ignored");
    }
    let mut layout = WriteOptions::default();
    layout.format = format;
    layout.color = console.has_color_output();
    layout.unknown = args.unknown.clone();
    if args.output_dir.is_none() {
        console.report(&shown.write_warnings(&layout));
    }
    let write = || match &args.output_dir {
        Some(folder) => Ok(shown.write_files(folder)?),
        None => console.print(|out| shown.write_with(&layout, out)),
    };
    console
        .progress
        .stage(Stage::Write, write, |()| String::new())?;
    for (certain, plain) in answers.iter().zip(plain.iter().flat_map(Answers::iter)) {
        console.note(comparison(certain, plain, args));
    }
    Ok(())
}

/// Its numbers add up to the answers.
fn comparison(certain: &Answer, plain: &Answer, args: &args::Run) -> String {
    let added = certain.count_not_in(plain) - certain.partial_count();
    let mut line = format!(
        "{}: plain evaluation finds {}, reasoning adds {added}",
        certain.name(),
        plain.len()
    );
    if args.compilation.partial {
        line += &format!(", partial answers add {}", certain.partial_count());
    }
    if OnConflict::from(args.on_conflict) == OnConflict::Repairs {
        line += &format!(", repairs withhold {}", plain.count_not_in(certain));
    }
    line
}

fn emit(args: &args::Emit, console: &Console) -> Done {
    let mut program = inputs::program(&args.compilation, console)?;
    let mut has_data = has_data(&args.sources, program.schema());
    if let Some(path) = args.sources.mapping.as_ref()
        && args.target == Target::Spark
    {
        let mapping = Mapping::read(program.schema(), path)?;
        program = program.through(&mapping)?;
        let names_data = !args.sources.data.is_empty() || !mapping.data().is_empty();
        has_data = names_data || program.schema().has_facts();
    }
    let data = has_data
        .then(|| inputs::load(Data::new(program.schema()), &args.sources, console))
        .transpose()?;
    let data = data.as_ref();
    note_bounds(&program, data, console)?;
    if args.target == Target::Souffle
        && matches!(extension(args.output.as_deref()), Some("lp" | "py"))
    {
        console.note("warning: this is a Soufflé program; pass `--target` for clingo or Spark");
    }
    let mut options = EmitOptions::default();
    options.target = args.target.into();
    options.all_facts = args.all_facts;
    options.component = args.component.clone();
    options.escape = args.escape;
    options.compiled = args.compile;
    options.has_64_bit_words = args.word_size == "64";
    options.types = args.types.clone();
    console.report(&program.emit_warnings(args.output.as_deref(), data, &options));
    if let Some(path) = &args.output {
        return Ok(console.progress.stage(
            Stage::Write,
            || program.write(path, data, &options),
            |()| String::new(),
        )?);
    }
    if data.is_some() {
        console.note("warning: the facts are written only with `-o`");
    }
    let text = program.emit(&options)?;
    console.print(|out| out.write_all(text.as_bytes()))
}

fn check(args: &args::Check, console: &Console) -> Done {
    let queries = Queries::parse(&inputs::schema(&args.schema, console)?, "")?;
    let program = inputs::compile(&queries, &CompileOptions::default(), console)?;
    let data = inputs::load(Data::for_checking(program.schema()), &args.sources, console)?;
    let outcome = console.progress.stage(
        Stage::Evaluate,
        || program.check(&data, args.list),
        |_| "consistent".into(),
    );
    match (&outcome, args.reporting.format) {
        (Ok(_), ReportFormat::Text) if !has_data(&args.sources, data.schema()) => {
            console.print(|out| writeln!(out, "The schema is well formed."))?
        }
        (Ok(report), _) => console.print_report(report, &args.reporting)?,
        // A closed pipe must not turn the status for conflicts into success.
        (Err(error), ReportFormat::Json) => drop(
            error
                .conflicts()
                .map(|report| console.print_report(report, &args.reporting)),
        ),
        (Err(_), ReportFormat::Text) => {}
    }
    outcome?;
    let holes = data.holes(&HolesOptions::default())?;
    let [implied, unknown]: [usize; 2] = [
        holes.implied().map(|(_, count)| count).sum(),
        holes.unknown().map(|(_, count)| count).sum(),
    ];
    if implied + unknown > 0 {
        console.note(format_args!(
            "It has holes, which `eer2dl holes` shows. Implied facts: {implied}; unknown values: {unknown}"
        ));
    }
    Ok(())
}

fn views(args: &args::Views, console: &Console) -> Done {
    let database = inputs::database(&args.database, &args.sources, &args.declarations, console)?;
    let mut options = ViewsOptions::default();
    options.target = args.target.into();
    options.placeholders = inputs::placeholders(&args.placeholders);
    options.schema = args.schema.clone();
    options.drop = args.drop;
    let script = console.progress.stage(
        Stage::Compile,
        || database.views(&options),
        |_| String::new(),
    )?;
    console.report(script.warnings());
    match &args.output {
        Some(path) => Ok(script.write_file(path)?),
        None => console.print(|out| write!(out, "{script}")),
    }
}

fn explain(args: &args::Explain, console: &Console) -> Done {
    let schema = inputs::schema(&args.schema, console)?;
    let (queries, tuple) = match &args.tuple {
        Some(tuple) => (
            inputs::file_or_text(&schema, &args.first, console)?,
            tuple.clone(),
        ),
        None if args.first.is_file() => {
            return Err(Failure::Usage(
                "give the tuple to explain, such as 'runs(m, d)'".into(),
            ));
        }
        None => (
            Queries::parse(&schema, "")?,
            args.first.display().to_string(),
        ),
    };
    let data = inputs::load(Data::new(queries.schema()), &args.sources, console)?;
    note_if_no_data(&args.sources, data.schema(), console);
    let mut options = ExplainOptions::default();
    options.on_conflict = args.on_conflict.into();
    let report = console.progress.stage(
        Stage::Evaluate,
        || queries.explain_with(&data, &tuple, &options),
        |_| String::new(),
    )?;
    console.print_report(&report, &args.reporting)
}

fn import(args: &args::Import, console: &Console) -> Done {
    let mut options = inputs::import_options(&args.declarations);
    options.force = args.force;
    options.null_markers = args.null_marker.clone();
    let imported = eer2dl::import_all(&args.sources, &args.output, &options)?;
    let schema = imported.schema();
    console.report(schema.warnings());
    let [schema_file, mapping_file] =
        ["schema.eer", "mapping.toml"].map(|name| args.output.join(name));
    let count = schema.predicates().count();
    console.note(format_args!(
        "wrote {} ({count} definitions) and {}",
        schema_file.display(),
        mapping_file.display()
    ));
    console.note(format_args!("{imported}"));
    Ok(())
}

fn diagram(args: &args::Diagram, console: &Console) -> Done {
    let mut queries = inputs::queries(&args.question, console)?;
    if has_data(&args.sources, queries.schema()) {
        let mut options = HolesOptions::default();
        options.on_conflict = args.on_conflict.into();
        queries = queries.showing(
            &inputs::load(Data::for_checking(queries.schema()), &args.sources, console)?,
            &options,
        )?;
    }
    let format = match (args.format, extension(args.output.as_deref())) {
        (None, Some(extension)) => DiagramFormat::from_str(extension, true).map_err(|_| {
            Failure::Usage(format!(
                "no diagram format has the extension `.{extension}`; use .svg, .dot or .mmd, or pass `--format`"
            ))
        })?,
        (chosen, _) => chosen.unwrap_or(DiagramFormat::Dot),
    };
    let mut options = DiagramOptions::default();
    options.format = format.into();
    options.no_attributes = args.no_attributes;
    options.compact = (args.compact || args.full).then_some(args.compact);
    options.around = args.around.clone();
    console.report(&queries.diagram_warnings(&options));
    if let Some(path) = &args.output {
        return Ok(queries.write_diagram(path, &options)?);
    }
    let text = queries.diagram(&options)?;
    console.print(|out| out.write_all(text.as_bytes()))
}

fn show(stage: &args::Show, console: &Console) -> Done {
    let (report, reporting) = match stage {
        args::Show::Dependencies { schema, reporting } => (
            show::dependencies(&inputs::schema(schema, console)?),
            reporting,
        ),
        args::Show::DummyChase {
            question,
            rewriting,
            reporting,
        } => (
            show::dummy_chase(
                &inputs::queries(question, console)?,
                &inputs::compile_options(rewriting),
            )?,
            reporting,
        ),
        args::Show::Chase {
            schema,
            sources,
            level,
            reporting,
        } => {
            let data = inputs::load(
                Data::new(&inputs::schema(schema, console)?),
                sources,
                console,
            )?;
            note_if_no_data(sources, data.schema(), console);
            (show::chase(&data, *level)?, reporting)
        }
    };
    console.print_report(&report, reporting)
}

fn reverse(dependencies: &Path, console: &Console) -> Done {
    let schema = Schema::read_dependencies(dependencies)?;
    console.report(schema.warnings());
    console.print(|out| out.write_all(schema.text().as_bytes()))
}
