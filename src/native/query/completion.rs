//! Runs the steps of the plan that bear on a query, into temporary tables.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::reach::{Access, Reach};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::remedy::Remedy;
use crate::base::report::Report;
use crate::base::text::counted;
use crate::source::postgres::transaction::{Answer, Transaction};
use crate::views::plan::tables::TableId;
use crate::views::plan::{Part, Plan, Step};
use crate::views::script::names::Names;
use crate::views::script::statements::{Check, Writer};
use crate::views::script::{Parent, PostgresTables, postgres_block};

/// Keeps only the steps that lead to lost rows of the `wanted` tables. Returns the warnings about
/// those that this role cannot take.
pub(super) fn restrict(
    plan: &mut Plan,
    names: &Names,
    reach: &Reach,
    wanted: BTreeSet<TableId>,
) -> Result<Vec<Diagnostic>> {
    let access = |table: TableId| reach.access(&names.tables[table].stored.parts());
    let cause = |table: TableId| match access(table) {
        Access {
            is_readable: false, ..
        } => Some("this role cannot read all of it"),
        Access {
            has_policy: true, ..
        } => Some("a policy of row-level security may hide rows, which would look lost"),
        _ => None,
    };
    let name = |table: TableId| &plan.tables.tables[table].name;
    for &table in wanted.intersection(&plan.parents()) {
        if let Some(cause) = cause(table) {
            let problem = Diagnostic::error(format!(
                "the lost rows of `{}` cannot be found: {cause}",
                name(table)
            ));
            return Err(problem
                .advise("connect as a role that sees all its rows")
                .into());
        }
    }
    let child = |step: &Step| plan.tables.links[step.link].child;
    let obstacle = |step: &Step| {
        cause(child(step)).filter(|_| step.from == Part::Lost || !access(child(step)).is_readable)
    };
    let mut needed = wanted;
    loop {
        let count_before = needed.len();
        for step in plan.steps.iter().rev() {
            if needed.contains(&plan.tables.parent_of(step.link))
                && step.from == Part::Lost
                && obstacle(step).is_none()
            {
                needed.insert(child(step));
            }
        }
        if needed.len() == count_before {
            break;
        }
    }
    let bearing = plan
        .steps
        .iter()
        .filter(|step| needed.contains(&plan.tables.parent_of(step.link)));
    let (kept, left_out): (Vec<Step>, Vec<Step>) =
        bearing.partition(|step| obstacle(step).is_none());
    let line = |step: &Step| {
        format!(
            "{}: {}",
            name(child(step)),
            obstacle(step).unwrap_or_default()
        )
    };
    let lines = left_out.iter().map(line).unique().collect_vec();
    plan.steps = kept;
    let title = "lost rows that only these tables show are not found:";
    Ok(Diagnostic::listing(title, &lines).into_iter().collect())
}

/// The locks come before the snapshot. A parent that is emptied and filled anew after it would seem
/// wholly lost.
pub(super) fn lock(transaction: &mut Transaction, writer: &Writer, reach: &Reach) -> Answer<()> {
    let tables = &writer.plan.tables;
    let ends = |step: &Step| [tables.links[step.link].child, tables.parent_of(step.link)];
    let involved = writer.plan.steps.iter().flat_map(ends).unique();
    let stored = involved.map(|table| &writer.names.tables[table].stored);
    match stored
        .filter(|stored| reach.access(&stored.parts()).is_table)
        .join(", ")
    {
        list if list.is_empty() => Ok(()),
        list => transaction.run(&format!("LOCK TABLE {list} IN ACCESS SHARE MODE")),
    }
}

/// The tables that have lost rows, and what was doubtful on the way.
pub(super) struct Completion {
    pub incomplete: BTreeSet<TableId>,
    pub warnings: Vec<Diagnostic>,
}

fn fails(transaction: &mut Transaction, check: &Check) -> Answer<bool> {
    Ok(!transaction
        .ask(&format!("{} LIMIT 1", check.query))?
        .is_empty())
}

/// `is_enforced` says that the server keeps the keys that the plan knows.
pub(super) fn complete(
    transaction: &mut Transaction,
    writer: &Writer,
    is_enforced: bool,
) -> Result<Completion> {
    let plan = writer.plan;
    let parents = plan.parents();
    if parents.is_empty() {
        return Ok(Completion {
            incomplete: parents,
            warnings: Vec::new(),
        });
    }
    for &table in &parents {
        // The key of a table does not hold across those that inherit from it.
        if !is_enforced || plan.tables.tables[table].has_heirs {
            require_keys(transaction, writer, table)?;
        }
    }
    let lost_tables = parents
        .iter()
        .map(|&table| Parent::new(writer, table))
        .collect_vec();
    transaction.run_one(&postgres_block(PostgresTables::new(&lost_tables)))?;

    let mut incomplete = BTreeSet::new();
    for &step in &plan.steps {
        let has_rows =
            step.from == Part::Stored || incomplete.contains(&plan.tables.links[step.link].child);
        if has_rows && transaction.run_one(&writer.insert(step).to_string())? > 0 {
            incomplete.insert(plan.tables.parent_of(step.link));
        }
    }
    for link in plan.links_to_unknown_members() {
        if incomplete.contains(&plan.tables.links[link].child)
            && fails(transaction, &writer.member_check(link))?
        {
            let key = plan.tables.key_name(plan.tables.links[link].key);
            let problem = Diagnostic::error(format!(
                "a stored row has the placeholder in {key}, and lost rows would join it"
            ));
            let hint = "choose another placeholder, or say that this row is the unknown member";
            return Err(problem
                .offer(hint, &[Remedy::Placeholder, Remedy::UnknownMember])
                .into());
        }
    }
    for &table in &incomplete {
        transaction.run(&format!(
            "ANALYZE {}",
            writer.names.tables[table].lost.finished
        ))?;
    }
    Ok(Completion {
        incomplete,
        warnings: misfit_warning(transaction, writer)?.into_iter().collect(),
    })
}

fn require_keys(transaction: &mut Transaction, writer: &Writer, table: TableId) -> Result<()> {
    for &key in &writer.plan.tables.tables[table].keys {
        if fails(transaction, &writer.key_check(key))? {
            let name = writer.plan.tables.key_name(key);
            let problem = Diagnostic::error(format!(
                "the key {name} repeats, so a join would repeat rows"
            ));
            let conflicts = Report {
                text: format!("{}\n", problem.message()),
                json: serde_json::json!({"consistent": false}),
            };
            let problem = problem.offer(
                "remove the duplicates, which a search for holes lists",
                &[Remedy::Holes],
            );
            return Err(Error::inconsistent(vec![problem], conflicts));
        }
    }
    Ok(())
}

fn misfit_warning(transaction: &mut Transaction, writer: &Writer) -> Answer<Option<Diagnostic>> {
    let counts = writer.misfit_counts();
    if counts.is_empty() {
        return Ok(None);
    }
    let misfits = &writer.names.misfits.finished;
    transaction.run(&format!(
        "CREATE TABLE {misfits} (foreign_key text, row_count bigint)"
    ))?;
    for count in counts {
        transaction.run_one(&count.to_string())?;
    }
    let mut lines = Vec::new();
    for row in transaction.ask(&format!("SELECT * FROM {misfits} WHERE row_count > 0"))? {
        let rows = counted(row.try_get::<_, i64>(1)? as usize, "row");
        lines.push(format!("{}: {rows}", row.try_get::<_, &str>(0)?));
    }
    Ok(Diagnostic::listing(
        "a value that its key cannot hold gives no lost row:",
        &lines,
    ))
}
