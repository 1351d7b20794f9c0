//! Runs SQL on the completed tables: the stored rows, and those that the schema proves to exist.
//!
//! 1. The [`store`] holds the stored rows in SQLite.
//! 2. The [`survey`] says which of them the [`statement`] reads.
//! 3. [`complete`] asks the compiler what else exists, and lays that over those tables.
//! 4. [`rewrite`] makes the query read the overlays, and guard their unknown cells with
//!    [`functions`].
//!
//! Tables without holes are queried as they are.

mod complete;
mod functions;
mod mark;
mod outcome;
mod reasons;
mod rewrite;
mod statement;
mod store;
mod survey;
mod tokens;
mod value;
mod with_holes;

use itertools::Itertools;

use crate::analysis::run::{OnConflict, RunOptions};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::remedy::Remedy;
use crate::catalog::dialect::Dialect;
use crate::database::Database;
use crate::engine::Engine;
use crate::language::schema::{Model, Origin};
use crate::language::value_type::ValueType;
use crate::views::options::Placeholders;
use complete::{Completion, NeededTables};
use statement::Statement;
use store::Store;
use survey::Survey;

pub(crate) use outcome::{Change, Comparison, Outcome, native_number};
#[cfg(feature = "postgres")]
pub(crate) use outcome::{Counts, Orphans, nearest_orphans};
pub(crate) use value::Value;

/// Settings of [`Database::query`](crate::Database::query).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SqlOptions {
    /// What derives the lost rows. The default is the built-in engine.
    pub engine: Engine,
    /// With [`OnConflict::Repairs`], a row in a conflict keeps only what holds in every repair.
    pub on_conflict: OnConflict,
    /// Give only the rows that SQLite alone misses.
    pub only_added: bool,
    /// Find the stored row and the constraint behind each such row.
    pub why: bool,
    /// Give the rows of the plain result that have changed too: see
    /// [`Rows::changes`](crate::Rows::changes).
    pub compare: bool,
    /// Put all unknown cells of a grouping column in one group. Otherwise each is a group of its own.
    pub group_unknown: bool,
    /// The query is in PostgreSQL's dialect, and runs in that live database, on the completed tables
    /// that [`Database::views`](crate::Database::views) would make. No row is copied.
    pub native: bool,
    /// For a native query.
    pub placeholders: Placeholders,
}

pub(crate) fn run(
    database: &Database,
    query: &SourceText,
    options: &SqlOptions,
) -> Result<Outcome> {
    require_plain_schema(&database.mapping.model)?;
    let mut outcome = Store::with(database, |store| answer(store, query, options))?;
    outcome.finish(options.only_added, options.compare);
    Ok(outcome)
}

/// Only the rows that bear on a query become facts, and their values keep their SQL types. So
/// these clauses of an edited schema would not be kept.
fn require_plain_schema(model: &Model) -> Result<()> {
    let of_dependencies =
        model
            .dependencies
            .iter()
            .filter_map(|dependency| match dependency.origin {
                Origin::UniqueComponents | Origin::Identifier => {
                    Some(("`unique`", dependency.span))
                }
                Origin::Covering => Some(("`covered_by`", dependency.span)),
                _ => None,
            });
    let typed = model
        .ids()
        .filter(|&id| model[id].value_type != ValueType::Text);
    let mut clauses = of_dependencies.chain(typed.map(|id| ("a type", model[id].span)));
    let Some((clause, span)) = clauses.next() else {
        return Ok(());
    };
    let message = format!("SQL queries cannot use a schema with {clause}");
    let hint = "leave the clause out, or ask a conjunctive query";
    Err(model
        .source
        .error(span, message)
        .offer(hint, &[Remedy::Run])
        .into())
}

fn answer(mut store: Store, query: &SourceText, options: &SqlOptions) -> Result<Outcome> {
    let log = functions::register(store.connection).map_err(|cause| store.failed(cause))?;
    let dialect = store.mapping().dialect;
    let of_dialect = |diagnostic| offer_native(diagnostic, dialect);
    let refused = |error: Error| error.map_diagnostics(of_dialect);
    let mut statement = Statement::new(&store, query).map_err(refused)?;
    let mut survey = Survey::of(&store, &statement.sql);
    let mut needed = NeededTables::find(&store, &survey)?;
    let mut loader = needed.fill(&mut store)?;
    loader
        .warnings
        .splice(0..0, statement.warning.clone().map(of_dialect));
    if store.column_ids().any(|column| store.is_widened(column)) {
        statement.quote_long_integers();
        survey = Survey::of(&store, &statement.sql);
    }
    let doubts = survey
        .warnings(&store)?
        .into_iter()
        .map(of_dialect)
        .collect();
    let reasoning = RunOptions {
        engine: options.engine,
        on_conflict: options.on_conflict,
        ..RunOptions::default()
    };
    let completion = complete::complete(
        &store,
        &mut loader,
        &needed,
        &survey,
        &reasoning,
        options.why,
    )?;

    let plain_rows = statement.rows(&store, &statement.sql).map_err(refused)?;
    let mut outcome = Outcome {
        columns: statement.columns.clone(),
        stored_types: statement.types(&store)?,
        comparison: Comparison::of_equal_results(plain_rows.len()),
        reasons: options.why.then(|| vec![Vec::new(); plain_rows.len()]),
        rows: plain_rows,
        computed: why_computed(&store, &survey, &completion),
        incomplete: completion
            .overlays
            .keys()
            .map(|&table| store.tables[table].name.clone())
            .collect(),
        has_foreign_keys: !store.mapping().keys.is_empty(),
        repaired: completion.repaired,
        warnings: warnings(&store, [loader.warnings, doubts].concat()),
        inputs: [&store.files[..], &[query.name.clone().into()]].concat(),
        ..Outcome::default()
    };
    if !completion.overlays.is_empty() {
        with_holes::answer(
            &store,
            &statement,
            &survey,
            completion,
            options,
            &log,
            &mut outcome,
        )
        .map_err(refused)?;
    }
    statement.present(&store, &mut outcome.rows)?;
    statement.present(&store, &mut outcome.comparison.missing_rows)?;
    Ok(outcome)
}

/// For what SQLite refuses, or reads in another way than PostgreSQL would.
fn offer_native(diagnostic: Diagnostic, dialect: Option<Dialect>) -> Diagnostic {
    match dialect {
        Some(Dialect::Postgres) => {
            diagnostic.or_offer("have a live PostgreSQL run the query", Remedy::Native)
        }
        _ => diagnostic,
    }
}

/// What the query has that makes its result computed, and not certain.
fn why_computed(store: &Store, survey: &Survey, completion: &Completion) -> Option<&'static str> {
    let columns = || {
        survey
            .columns
            .iter()
            .filter_map(|&column| store.column(column))
    };
    if survey.computed.is_some() {
        survey.computed
    } else if completion.changes_null {
        Some("read a NULL for which the schema implies a value")
    } else if completion.minds_spelling {
        Some("read a lost key that the rows which refer to it spell in several ways")
    } else if columns().any(|column| column.gap.is_some()) {
        Some("read a cell that the script leaves to the database")
    } else if columns().any(|column| column.findings.has_dropped_cells) {
        Some("read a cell that is no value of its type")
    } else {
        None
    }
}

fn warnings(store: &Store, of_rows: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut warnings = store.warnings.clone();
    warnings.extend(of_rows);
    // The import and the copy may both have met one oddity.
    let mut warnings = warnings
        .into_iter()
        .unique_by(Diagnostic::to_string)
        .collect_vec();
    warnings.extend(store.database.keyless_warning());
    warnings
}
