//! Runs SQL on the completed tables: the stored rows, and those that the schema proves to exist.
//!
//! The [`store`] holds the stored rows in SQLite. [`complete`] asks the compiler what else exists, and
//! [`rewrite`] makes the query read that too. Tables without holes are queried as they are.

mod complete;
mod dialect;
mod filling;
mod functions;
mod outcome;
mod rewrite;
mod source;
mod statement;
mod store;
mod tokens;
mod value;

use foldhash::HashMap;
use itertools::Itertools;

use crate::analysis::run::{OnConflict, RunOptions};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::base::text::source_text::SourceText;
use crate::data::Facts;
use crate::engine::Engine;
use complete::Completion;
use rewrite::Survey;
use statement::Statement;
use store::Store;

pub(crate) use outcome::Outcome;
pub(crate) use source::Opened;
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
}

pub(crate) fn run(opened: &Opened, query: &SourceText, options: &SqlOptions) -> Result<Outcome> {
    let mut outcome = Store::with(opened, |store| answer(store, query, options))?;
    if options.only_added {
        let added = std::mem::replace(&mut outcome.is_added, vec![true; outcome.added]);
        let (mut first, mut second) = (added.iter(), added.iter());
        outcome.rows.retain(|_| first.next() == Some(&true));
        outcome.reasons.iter_mut().for_each(|reasons| reasons.retain(|_| second.next() == Some(&true)));
    }
    outcome.decode_texts();
    Ok(outcome)
}

fn answer(mut store: Store, query: &SourceText, options: &SqlOptions) -> Result<Outcome> {
    let (opened, notebook) =
        (store.opened, functions::register(store.connection).map_err(|cause| store.failed(cause))?);
    let statement = Statement::new(&store, query)?;
    // A query that cannot be rewritten still runs where there are no holes.
    let survey = rewrite::rewrite(&store, &HashMap::default(), &statement.sql)
        .map_or_else(|_| everything(&store), |done| done.survey);
    let ([parents, needed], mut facts) =
        (complete::scope(&store, survey.reach.keys().copied())?, Facts::new(&opened.model));
    store.fill(&needed, &mut facts)?;
    let reasoning = RunOptions { engine: options.engine, on_conflict: options.on_conflict, ..RunOptions::default() };
    let mut completion = complete::complete(&store, &mut facts, &parents, &survey, &reasoning, options.why)?;
    let plain = statement.rows(&store, &statement.sql)?;
    let mut outcome = Outcome {
        columns: statement.columns.clone(),
        counts: [plain.len(); 2],
        is_added: vec![false; plain.len()],
        reasons: options.why.then(|| vec![Vec::new(); plain.len()]),
        rows: plain,
        computed: survey
            .computed
            .or(completion.changes_null.then_some("read a NULL for which the schema implies a value"))
            .or(reads_uncomputed(&store, &survey, &facts)
                .then_some("read a cell that the script leaves to the database")),
        incomplete: completion.overlays.keys().sorted().map(|&table| store.tables[table].name.clone()).collect(),
        has_foreign_keys: !opened.mapping.keys.is_empty(),
        repaired: completion.repaired,
        warnings: [opened.warnings.clone(), facts.warnings, dialect::warnings(&store, &survey)].concat(),
        inputs: [&opened.files[..], &facts.files, &[query.name.clone().into()]].concat(),
        ..Outcome::default()
    };
    outcome.warnings.extend(crate::source::sqlite::file::names_warning(store.connection, &store.name));
    if !outcome.has_foreign_keys {
        let hint = "a foreign key can be declared without changing the database";
        outcome.warnings.push(
            Diagnostic::warning("no foreign key is declared").in_file(&store.name).offer(hint, &[Remedy::ForeignKey]),
        );
    }
    if completion.overlays.is_empty() {
        return Ok(outcome);
    }
    let rewritten = rewrite::rewrite(&store, &completion.overlays, &statement.sql)?;
    notebook.open().undecided = std::mem::take(&mut completion.undecided);
    let rows =
        statement.rows(&store, &rewritten.sql).map_err(|error| notebook.open().refusal.take().unwrap_or(error))?;
    (outcome.skipped, outcome.undecided) =
        Some(notebook.open()).map(|notes| (notes.skipped.len(), notes.undecided.len())).unwrap_or_default();
    outcome.is_added = outcome::added(&rows, &outcome.rows);
    (outcome.added, outcome.counts[0], outcome.rows) =
        (outcome.is_added.iter().filter(|&&own| own).count(), rows.len(), rows);
    if options.why {
        let traces = rewritten.traces.iter().map(|sql| statement.rows(&store, sql)).flatten_ok().try_collect()?;
        outcome.reasons = Some(reasons(&outcome, &completion, traces));
    }
    Ok(outcome)
}

fn reads_uncomputed(store: &Store, survey: &Survey, facts: &Facts) -> bool {
    let is_lacking = |name: &str, entry: usize| {
        // The rows of an heir are also its parent's.
        let is_within = |own: usize| own == entry || !store.opened.mapping.tables[own].parents.is_empty();
        facts.uncomputed.iter().any(|(own, column)| column.eq_ignore_ascii_case(name) && is_within(*own))
    };
    survey.columns.iter().any(|&(table, at)| {
        store.tables[table].columns.get(at).is_some_and(|column| is_lacking(&column.name, store.tables[table].entry))
    })
}

fn everything(store: &Store) -> Survey {
    let columns =
        store.tables.iter().enumerate().flat_map(|(table, own)| (0..own.columns.len()).map(move |at| (table, at)));
    let reach = (0..store.tables.len()).map(|table| (table, 1)).collect();
    Survey {
        reach,
        columns: columns.collect(),
        computed: Some("a construct that is not examined"),
        ..Survey::default()
    }
}

/// The reasons for the lost rows in each added row's match. Where they act only through a subquery, each table's first is named.
fn reasons(outcome: &Outcome, completion: &Completion, traces: Vec<Vec<Value>>) -> Vec<Vec<String>> {
    const MOST: usize = 5;
    let mut matches: HashMap<Vec<Value>, std::collections::VecDeque<Vec<usize>>> = HashMap::default();
    for mut trace in traces {
        let list = trace.pop().and_then(|list| list.as_ref().as_str().map(String::from).ok()).unwrap_or_default();
        let lost = list.split(',').flat_map(str::parse).unique().collect_vec();
        matches.entry(trace).or_default().extend((!lost.is_empty()).then_some(lost));
    }
    let indirect = completion
        .reasons
        .values()
        .unique_by(|(table, _)| table)
        .map(|(_, why)| format!("perhaps: {why}"))
        .collect_vec();
    let of_row = |(row, &is_added): (&Vec<Value>, &bool)| match is_added
        .then(|| matches.get_mut(row).and_then(|own| own.pop_front()))
    {
        None => Vec::new(),
        Some(None) => indirect.clone(),
        Some(Some(lost)) => {
            let named = lost
                .iter()
                .filter_map(|row| completion.reasons.get(row))
                .map(|(_, why)| why.clone())
                .unique()
                .take(MOST);
            named.chain((lost.len() > MOST).then(|| format!("{} lost rows in all", lost.len()))).collect()
        }
    };
    outcome.rows.iter().zip(&outcome.is_added).map(of_row).collect()
}
