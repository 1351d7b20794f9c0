//! One function for each command.

use eer2dl::{CompileOptions, Data, EmitOptions, Engine, Format, Program, Queries, RunOptions, Schema};

use crate::args::{self, Command};
use crate::console::{Console, Failure};

pub fn execute(command: &Command, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Run(args) => run(args, console),
        Command::Emit(args) => emit(args, console),
        Command::Check(args) => check(args, console),
    }
}

fn read_schema(path: &std::path::Path, console: &Console) -> Result<Schema, Failure> {
    let schema = Schema::read(path)?;
    console.report(schema.warnings());
    Ok(schema)
}

fn compile(args: &args::Compilation, console: &Console) -> Result<Program, Failure> {
    let queries = Queries::read(&read_schema(&args.schema, console)?, &args.queries)?;
    console.report(queries.warnings());
    let mut options = CompileOptions::default();
    options.unsimplified = args.no_simplify;
    let program = Program::compile_with(&queries, &options)?;
    console.report(program.warnings());
    Ok(program)
}

fn load(mut data: Data, args: &args::Sources, console: &Console) -> Result<Data, Failure> {
    let loaded = args.data.iter().try_for_each(|path| data.add_path(path));
    console.report(data.warnings());
    loaded?;
    Ok(data)
}

fn run(args: &args::Run, console: &Console) -> Result<(), Failure> {
    let program = compile(&args.compilation, console)?;
    let data = load(Data::for_program(&program), &args.sources, console)?;
    let mut options = RunOptions::default();
    options.compiled = args.compile;
    options.engine = match args.engine {
        args::Engine::Auto => Engine::Auto,
        args::Engine::Souffle => Engine::Souffle,
        args::Engine::Builtin => Engine::Builtin,
    };
    let answers = program.run_with(&data, &options)?;
    if options.engine == Engine::Auto {
        console.note(format_args!("engine: {}", answers.engine()));
    }
    console.report(answers.warnings());
    let format = match args.format {
        args::Format::Table => Format::Table,
        args::Format::Tsv => Format::Tsv,
        args::Format::Csv => Format::Csv,
        args::Format::Json => Format::Json,
    };
    match &args.output_dir {
        Some(folder) => Ok(answers.write_files(folder)?),
        None => console.print(|out| answers.write(format, out)),
    }
}

fn emit(args: &args::Emit, console: &Console) -> Result<(), Failure> {
    let program = compile(&args.compilation, console)?;
    let data = load(Data::new(program.schema()), &args.sources, console)?;
    let data = (!args.sources.data.is_empty()).then_some(&data);
    let mut options = EmitOptions::default();
    (options.escape, options.compiled) = (args.escape, args.compile);
    if let Some(path) = &args.output {
        return Ok(program.write(path, data, &options)?);
    }
    if data.is_some() {
        console.note("warning: the facts are written only with `-o`");
    }
    let text = program.emit(&options)?;
    console.print(|out| out.write_all(text.as_bytes()))
}

fn check(args: &args::Check, console: &Console) -> Result<(), Failure> {
    let schema = read_schema(&args.schema, console)?;
    let program = Program::compile(&Queries::parse(&schema, "")?)?;
    console.report(program.warnings());
    let data = load(Data::for_program(&program), &args.sources, console)?;
    program.run(&data)?;
    console.print(|out| match args.sources.data.len() {
        0 => writeln!(out, "The schema is well formed."),
        _ => writeln!(out, "The data is consistent with the schema. Facts read: {}.", data.fact_count()),
    })
}
