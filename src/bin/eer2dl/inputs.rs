//! From arguments to the library's values, reporting warnings on the way.

use std::path::Path;

use eer2dl::{
    CompileOptions, Data, Database, DatabaseOptions, ImportOptions, LoadOptions, Mapping,
    Placeholders, Program, Queries, Result, Schema,
};

use super::args::{self, Compilation, Declarations, Question, Rewriting, Sources};
use super::console::{Console, Failure};
use super::progress::Stage;

pub fn schema(path: &Path, console: &Console) -> Result<Schema> {
    let size = |schema: &Schema| format!("predicates: {}", schema.predicates().count());
    let schema = console
        .progress
        .stage(Stage::Parse, || Schema::read(path), size)?;
    console.report(schema.warnings());
    Ok(schema)
}

/// On the command line, the last full stop may be left out.
fn typed(schema: &Schema, rules: &[impl AsRef<str>]) -> Result<Queries> {
    let lines: Vec<_> = rules
        .iter()
        .map(|rule| format!("{}.", rule.as_ref().trim_end().trim_end_matches('.')))
        .collect();
    Queries::parse(schema, &lines.join("\n"))
}

/// The argument is the queries' own text if it holds an arrow and names no file.
pub fn file_or_text(schema: &Schema, argument: &Path, console: &Console) -> Result<Queries> {
    let text = argument.to_str().filter(|text| {
        [":-", "<-", "←"].iter().any(|arrow| text.contains(arrow)) && !argument.exists()
    });
    let queries = text.map_or_else(
        || Queries::read(schema, argument),
        |text| typed(schema, &[text]),
    )?;
    console.report(queries.warnings());
    Ok(queries)
}

pub fn queries(args: &Question, console: &Console) -> Result<Queries> {
    let schema = schema(&args.schema, console)?;
    let queries = args.queries.as_ref().map_or_else(
        || typed(&schema, &args.query),
        |path| file_or_text(&schema, path, console),
    )?;
    match &args.only {
        Some(name) => queries.only(name),
        None => Ok(queries),
    }
}

pub fn compile_options(args: &Rewriting) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.method = args.method.into();
    options.depth = args.depth;
    options
}

pub fn program(args: &Compilation, console: &Console) -> Result<Program> {
    let mut options = compile_options(&args.rewriting);
    options.unsimplified = args.no_simplify;
    options.partial = args.partial;
    compile(&queries(&args.question, console)?, &options, console)
}

pub fn compile(queries: &Queries, options: &CompileOptions, console: &Console) -> Result<Program> {
    let size = |program: &Program| format!("rules: {}", program.rule_count());
    let program = console.progress.stage(
        Stage::Compile,
        || Program::compile_with(queries, options),
        size,
    )?;
    console.report(program.warnings());
    Ok(program)
}

pub fn has_data(sources: &Sources, schema: &Schema) -> bool {
    !sources.is_empty() || schema.has_facts()
}

pub fn note_if_no_data(sources: &Sources, schema: &Schema, console: &Console) {
    if !has_data(sources, schema) {
        console.note("warning: no `--data` is given, so there are no facts");
    }
}

fn load_options(args: &Sources) -> LoadOptions {
    let mut options = LoadOptions::default();
    options.no_header = args.no_header;
    options.header_line = args.header_line;
    options.delimiter = args.delimiter.clone();
    options.encoding = args.encoding.clone();
    options.null_markers = args.null_marker.clone();
    options.decimal_mark = args.decimal_mark.clone();
    options.allow_missing = args.allow_missing;
    options
}

pub fn load(mut data: Data, args: &Sources, console: &Console) -> Result<Data> {
    let mut options = load_options(args);
    options.mapping = args
        .mapping
        .as_ref()
        .map(|path| Mapping::read(data.schema(), path))
        .transpose()?;
    options.is_last = true;
    let read = || {
        data.add_paths(&args.data, &options)
            .map(|()| data.fact_count())
    };
    let loaded = console
        .progress
        .stage(Stage::Load, read, |facts| format!("facts: {facts}"));
    console.report(data.warnings());
    loaded.map(|_| data)
}

pub fn import_options(args: &Declarations) -> ImportOptions {
    let mut options = ImportOptions::default();
    options.dialect = args.dialect.map(Into::into);
    options.foreign_keys = args.foreign_key.clone();
    options.nulls = args.null.clone();
    options.keys = args.keys.clone();
    options
}

pub fn placeholders(args: &args::Placeholders) -> Placeholders {
    let mut placeholders = Placeholders::default();
    placeholders.values = args.placeholder.clone();
    placeholders.stored_members = args.unknown_member.clone();
    placeholders
}

pub fn database(
    path: &Path,
    sources: &Sources,
    declarations: &Declarations,
    console: &Console,
) -> Result<Database, Failure> {
    if sources.mapping.is_some() {
        return Err(Failure::Usage(
            "a database has its own mapping; import it, and edit the mapping in that folder".into(),
        ));
    }
    let mut options = DatabaseOptions::default();
    options.data = sources.data.clone();
    options.load = load_options(sources);
    options.import = import_options(declarations);
    Ok(console.progress.stage(
        Stage::Parse,
        || Database::open(path, &options),
        |_| String::new(),
    )?)
}
