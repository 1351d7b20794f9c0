//! `eer2dl sql`.

use std::path::Path;

use clap::ValueEnum;
use eer2dl::{SqlOptions, WriteOptions};

use super::choices::Format;
use super::console::{Console, Failure};
use super::progress::Stage;
use super::{args, inputs};

pub fn run(args: &args::Sql, console: &Console) -> Result<(), Failure> {
    let extension = args
        .output
        .as_ref()
        .and_then(|path| path.extension()?.to_str())
        .unwrap_or_default()
        .to_lowercase();
    let is_database =
        args.format.is_none() && ["sqlite", "sqlite3", "db"].contains(&extension.as_str());
    let format = args.format.or(Format::from_str(&extension, true).ok());
    if format.is_none() && !is_database && !["", "txt"].contains(&extension.as_str()) {
        return Err(Failure::Usage(format!(
            "no format has the extension `.{extension}`; use .csv, .tsv, .json, .txt or .sqlite, or pass `--format`"
        )));
    }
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

    let mut layout = WriteOptions::default();
    layout.format = match format.unwrap_or_default().into() {
        eer2dl::Format::Csv if args.spreadsheet_safe => eer2dl::Format::SpreadsheetCsv,
        other => other,
    };
    layout.color = args.output.is_none() && console.has_color_output();
    layout.unknown = args.unknown.clone();
    console.report(&rows.write_warnings(&layout));
    let write = || match &args.output {
        Some(path) if is_database => Ok(rows.write_database(path)?),
        Some(path) => Ok(rows.write_file(&layout, path)?),
        None => console.print(|out| rows.write(&layout, out)),
    };
    console
        .progress
        .stage(Stage::Write, write, |()| String::new())?;
    console.note(&rows);
    Ok(())
}
