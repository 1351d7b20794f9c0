//! Runs a query of PostgreSQL's own in its server, on the completed tables.
//!
//! 1. The server checks the [`statement`], and says what it can [`reach`].
//! 2. In one snapshot, the [`completion`] finds the lost rows of those tables.
//! 3. The [`redirection`] makes the query read them. The transaction is read-only by then, and is
//!    never committed.

mod completion;
mod orphans;
mod printed;
mod reach;
mod redirection;
mod statement;

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::analysis::run::OnConflict;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::{interrupt, limits};
use crate::catalog::cell::unhex;
use crate::database::Database;
use crate::source::postgres::transaction::{Answer, Transaction};
use crate::source::server::ResultType;
use crate::sql::{Comparison, Outcome, SqlOptions, Value};
use crate::views::options::ViewsTarget::Postgres;
use crate::views::plan::Plan;
use crate::views::plan::tables::TableId;
use crate::views::script::names::{Home, Names};
use crate::views::script::statements::Writer;
use crate::views::uncovered;
use reach::Reach;
use redirection::{Redirection, table_of};
use statement::Statement;

pub(super) fn run(
    database: &Database,
    connection_string: &str,
    query: &SourceText,
    options: &SqlOptions,
) -> Result<Outcome> {
    require_supported(options)?;
    let mut plan = Plan::new(&database.mapping, &options.placeholders)?;
    let names = Names::new(&plan.tables, Postgres, Home::Temporary("pg_temp"));
    let mut transaction = Transaction::begin(connection_string, &database.name())?;
    let statement = Statement::new(&mut transaction, query)?;
    let reach = Reach::read(&mut transaction)?;
    transaction.start_again()?;
    require_tables(&plan, &names, &reach)?;

    let mut warnings = [&database.warnings[..], &database.mapping.warnings].concat();
    warnings.extend(database.keyless_warning());
    let wanted = wanted_tables(&plan, &names, &reach);
    warnings.extend(uncovered_warning(&plan, &wanted));
    warnings.extend(completion::restrict(
        &mut plan,
        &names,
        &reach,
        wanted.clone(),
    )?);
    let writer = Writer {
        plan: &plan,
        names: &names,
        target: Postgres,
    };
    completion::lock(&mut transaction, &writer, &reach)?;
    let completion = completion::complete(&mut transaction, &writer, database.is_as_declared)?;
    warnings.extend(completion.warnings);

    let mut redirection =
        Redirection::new(&mut transaction, &writer, &reach, &completion.incomplete);
    let redirected = redirection.query()?;
    let Redirection {
        completed,
        warnings: of_views,
        ..
    } = redirection;
    warnings.extend(of_views);
    transaction.run("SET LOCAL bytea_output = hex; SET TRANSACTION READ ONLY")?;
    let orphans = match redirected {
        Some(_) => orphans::count(
            &mut transaction,
            &writer,
            &database.mapping,
            &wanted,
            &completion.incomplete,
        )?,
        None => Vec::new(),
    };
    let (rows, comparison) = results(
        &mut transaction,
        &statement,
        redirected.as_deref(),
        &mut warnings,
    )?;

    let mut outcome = Outcome {
        columns: statement.description.names,
        native_types: Some(statement.description.types),
        rows,
        comparison,
        orphans,
        incomplete: completed
            .iter()
            .map(|&table| plan.tables.tables[table].name.clone())
            .collect(),
        has_foreign_keys: !database.mapping.keys.is_empty(),
        warnings,
        inputs: [&database.files[..], &[query.name.clone().into()]].concat(),
        ..Outcome::default()
    };
    outcome.finish(options.only_added, options.compare);
    Ok(outcome)
}

fn require_supported(options: &SqlOptions) -> Result<(), Diagnostic> {
    let lacking = match options {
        SqlOptions { why: true, .. } => "say why a row is there",
        SqlOptions {
            on_conflict: OnConflict::Repairs,
            ..
        } => "take repairs",
        _ => return Ok(()),
    };
    Err(
        Diagnostic::error(format!("a native query cannot {lacking}"))
            .advise("leave out one of the two settings"),
    )
}

/// The definitions may come from a file. A table that the server has under another name would be
/// read without its lost rows.
fn require_tables(plan: &Plan, names: &Names, reach: &Reach) -> Result<(), Diagnostic> {
    for table in plan.parents() {
        let stored = &names.tables[table].stored;
        if !reach.has(&stored.parts()) {
            let problem = Diagnostic::error(format!("the server has no table {stored}"));
            return Err(problem.advise("give its URL as the database, or import that again"));
        }
    }
    Ok(())
}

/// Those whose lost rows must be known: to show them, or to refuse a query that would miss them.
fn wanted_tables(plan: &Plan, names: &Names, reach: &Reach) -> BTreeSet<TableId> {
    if reach.opaque_function.is_some() {
        return plan.parents();
    }
    let reached = reach
        .relations
        .iter()
        .filter_map(|relation| table_of(names, relation));
    reached
        .unique()
        .flat_map(|table| plan.tables.kin(table))
        .collect()
}

/// About the foreign keys that the query could join along.
fn uncovered_warning(plan: &Plan, wanted: &BTreeSet<TableId>) -> Option<Diagnostic> {
    let tables = &plan.tables;
    let links = tables.links.indices().filter(|&link| {
        wanted.contains(&tables.links[link].child) && wanted.contains(&tables.parent_of(link))
    });
    uncovered::warning(uncovered::uncovered(plan, links, Postgres, |_| false))
}

/// The rows on the completed tables, and how they differ from those on the stored ones.
fn results(
    transaction: &mut Transaction,
    statement: &Statement,
    redirected: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<Vec<Value>>, Comparison)> {
    let types = &statement.description.types;
    let Some(redirected) = redirected else {
        let rows = rows(transaction, statement.text, types)?
            .map_err(|complaint| statement.failure(*complaint))?;
        let comparison = Comparison::of_equal_results(rows.len());
        return Ok((rows, comparison));
    };
    let completed_rows = rows(transaction, redirected, types)?.map_err(|complaint| {
        let note = "it was run on the completed tables, which are views: they have no system columns and no row type of a table, and lost rows have NULLs";
        statement.failure(*complaint).with_note(note)
    })?;
    let plain_rows = match rows(transaction, statement.text, types)? {
        Ok(rows) => rows,
        Err(complaint) if complaint.is_of_writing() => {
            return Err(statement.failure(*complaint).into());
        }
        Err(complaint) => {
            let note = "that is on the stored tables alone, so every row counts as added";
            warnings.push(statement.failure(*complaint).as_warning().with_note(note));
            Vec::new()
        }
    };
    let comparison = Comparison::new(plain_rows, &completed_rows);
    Ok((completed_rows, comparison))
}

/// The outer error is a limit or an interrupt, and the inner one the server's.
fn rows(
    transaction: &mut Transaction,
    select: &str,
    types: &[ResultType],
) -> Result<Answer<Vec<Vec<Value>>>> {
    let mut rows = Vec::new();
    let mut within_limit = Ok(());
    let printed = transaction.print(select, |cells| {
        rows.push(cells.into_iter().zip(types).map(value).collect());
        within_limit = limits::SQL_CELLS.check(rows.len() * types.len().max(1));
        within_limit.is_ok()
    });
    interrupt::check()?;
    within_limit?;
    Ok(printed.map(|()| rows))
}

/// A decimal, a float and a boolean keep the server's text.
fn value((cell, result_type): (Option<&[u8]>, &ResultType)) -> Value {
    let Some(bytes) = cell else {
        return Value::Null;
    };
    let text = str::from_utf8(bytes).unwrap_or_default();
    let typed = match result_type {
        ResultType::Integer => text.parse().ok().map(Value::Integer),
        ResultType::Bytes => text
            .strip_prefix("\\x")
            .and_then(unhex)
            .map(|bytes| Value::Blob(bytes.into())),
        _ => None,
    };
    typed.unwrap_or_else(|| Value::Text(bytes.into()))
}
