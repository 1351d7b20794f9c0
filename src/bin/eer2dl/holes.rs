//! `eer2dl holes`.

use eer2dl::{Data, Database, Holes, HolesOptions};

use super::choices::ReportFormat;
use super::console::{Console, Failure};
use super::progress::Stage;
use super::{args, inputs};

pub fn run(args: &args::Holes, console: &Console) -> Result<(), Failure> {
    let mut options = HolesOptions::default();
    options.on_conflict = args.on_conflict.into();
    options.list = args.list.clone();
    options.details = args.details;
    options.only_orphans =
        !args.details && args.list.is_none() && args.reporting.format == ReportFormat::Text;
    let holes = if Database::recognizes(&args.schema) {
        of_database(args, &options, console)?
    } else {
        of_schema(args, &options, console)?
    };

    let printed = console.print_report(holes.report(), &args.reporting);
    // A closed pipe must not turn a failed check into success.
    if let Some(tolerance) = args.fail_above {
        let failing = holes.above(tolerance)?;
        if !failing.is_empty() {
            return Err(Failure::TooManyHoles(failing));
        }
    }
    printed?;
    if options.only_orphans && holes.references().any(|reference| reference.orphans > 0) {
        console.note(
            "`--list TABLE.COLUMN` prints all missing keys, and `--details` all else that is lost",
        );
    }
    Ok(())
}

fn of_database(
    args: &args::Holes,
    options: &HolesOptions,
    console: &Console,
) -> Result<Holes, Failure> {
    let database = inputs::database(&args.schema, &args.sources, &args.declarations, console)?;
    let holes = console.progress.stage(
        Stage::Evaluate,
        || database.holes(options),
        |_| String::new(),
    )?;
    console.report(holes.warnings());
    Ok(holes)
}

fn of_schema(
    args: &args::Holes,
    options: &HolesOptions,
    console: &Console,
) -> Result<Holes, Failure> {
    let schema = inputs::schema(&args.schema, console)?;
    let args::Declarations {
        foreign_key,
        keys,
        null,
        ..
    } = &args.declarations;
    if !foreign_key.is_empty() || keys.is_some() || !null.is_empty() {
        return Err(Failure::Usage(
            "`--foreign-key`, `--keys` and `--null` are for a database, and this is a schema"
                .into(),
        ));
    }
    inputs::note_if_no_data(&args.sources, &schema, console);
    let data = inputs::load(Data::for_checking(&schema), &args.sources, console)?;
    Ok(console
        .progress
        .stage(Stage::Evaluate, || data.holes(options), |_| String::new())?)
}
