//! `eer2dl sql`.

use std::path::Path;

use clap::ValueEnum;
use eer2dl::{Rows, SqlOptions, WriteOptions};

use super::choices::Format;
use super::console::{Console, Failure};
use super::progress::Stage;
use super::{args, inputs};

/// How the rows are written.
#[derive(Clone, Copy)]
enum Form {
    Text(Format),
    Database,
    Parquet,
}

/// `--format` comes before the extension of the output file.
fn form(args: &args::Sql) -> Result<Form, Failure> {
    if let Some(format) = args.format {
        return Ok(Form::Text(format));
    }
    let extension = args
        .output
        .as_ref()
        .and_then(|path| path.extension()?.to_str());
    match extension.unwrap_or_default().to_lowercase().as_str() {
        "" | "txt" => Ok(Form::Text(Format::default())),
        "sqlite" | "sqlite3" | "db" => Ok(Form::Database),
        "parquet" => Ok(Form::Parquet),
        other => Format::from_str(other, true).map(Form::Text).map_err(|_| {
            Failure::Usage(format!(
                "no format has the extension `.{other}`; use .csv, .tsv, .json, .txt, .parquet or .sqlite, or pass `--format`"
            ))
        }),
    }
}

pub fn run(args: &args::Sql, console: &Console) -> Result<(), Failure> {
    let form = form(args)?;
    let database = inputs::database(&args.database, &args.sources, &args.declarations, console)?;
    let mut options = SqlOptions::default();
    options.engine = args.engine.into();
    options.on_conflict = args.on_conflict.into();
    options.only_added = args.added;
    options.why = args.why;
    options.compare = args.compare;
    options.group_unknown = args.group_unknown;
    options.native = args.native;
    options.placeholders = inputs::placeholders(&args.placeholders);
    let is_file = Path::new(&args.query).exists()
        || args.query.ends_with(".sql") && !args.query.contains(' ');
    let query = || {
        if is_file {
            database.query_file(&args.query, &options)
        } else {
            database.query(&args.query, &options)
        }
    };
    let rows = console.progress.stage(Stage::Evaluate, query, |rows| {
        format!("rows: {}", rows.iter().len())
    })?;
    console.report(rows.warnings());

    let write = || match (form, &args.output) {
        (Form::Database, Some(path)) => Ok(rows.write_database(path)?),
        (Form::Parquet, Some(path)) => {
            console.report(&rows.write_parquet(path)?);
            Ok(())
        }
        (Form::Text(format), _) => write_text(&rows, format, args, console),
        (_, None) => write_text(&rows, Format::default(), args, console),
    };
    console
        .progress
        .stage(Stage::Write, write, |()| String::new())?;
    console.note(&rows);
    Ok(())
}

fn write_text(
    rows: &Rows,
    format: Format,
    args: &args::Sql,
    console: &Console,
) -> Result<(), Failure> {
    let mut layout = WriteOptions::default();
    layout.format = match format.into() {
        eer2dl::Format::Csv if args.spreadsheet_safe => eer2dl::Format::SpreadsheetCsv,
        other => other,
    };
    layout.color = args.output.is_none() && console.has_color_output();
    layout.unknown = args.unknown.clone();
    console.report(&rows.write_warnings(&layout));
    match &args.output {
        Some(path) => Ok(rows.write_file(&layout, path)?),
        None => console.print(|out| rows.write(&layout, out)),
    }
}
