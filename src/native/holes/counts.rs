//! What the server counts: the orphans, and the rows that a sample leaves out.

use itertools::Itertools;

use super::sample::Sample;
use super::tables::{Leaf, ServerTables};
use crate::analysis::holes::survey::Survey;
use crate::base::error::{Error, Result};
use crate::load::references::tally::Tally;
use crate::mapping::feed::{Argument, FactPattern};
use crate::mapping::misses::MissingKey;
use crate::source::server::{Reading, is_among};
use crate::views::plan::tables::{LinkId, TableId};

pub(super) fn tallies(tables: &ServerTables) -> Result<Vec<Tally>> {
    let mut tallies = Vec::new();
    for (child, links) in &tables
        .links()
        .chunk_by(|&link| tables.declared.links[link].child)
    {
        let links = links.collect_vec();
        let refers = links
            .iter()
            .map(|&link| tables.matching(link).refers.join(" AND "));
        let select = format!(
            "SELECT {} FROM {} AS child",
            counts_of(refers),
            tables.names.tables[child].stored
        );
        for (link, rows) in links
            .into_iter()
            .zip(tables.numbers(&select, Reading::AnyOrder)?)
        {
            let reference = tables.declared.links[link].reference;
            tallies.push(Tally::new(
                tables.mapping,
                reference,
                rows,
                missing_keys(tables, link)?,
            ));
        }
    }
    Ok(tallies)
}

fn counts_of(conditions: impl Iterator<Item = String>) -> String {
    conditions
        .map(|condition| format!("count(*) FILTER (WHERE {condition})"))
        .join(", ")
}

/// Their cells are in the order of the mapping's reference.
fn missing_keys(tables: &ServerTables, id: LinkId) -> Result<Vec<MissingKey>> {
    let link = &tables.declared.links[id];
    let child = &tables.declared.tables[link.child];
    let matching = tables.matching(id);
    let names = link.reference.column_names(tables.mapping);
    let place_in_reference = |&column: &usize| {
        names
            .iter()
            .position(|name| *name == child.columns[column].name)
    };
    let cell = |column| format!("child.{}::text", tables.column(link.child, column));
    let spellings = link
        .columns()
        .sorted_by_key(place_in_reference)
        .map(|column| format!("min({})", cell(column)));
    // A value that is none of the key's type is told from others by its text.
    let groups = matching
        .cells
        .iter()
        .zip(link.columns())
        .map(|(key_cell, column)| {
            format!(
                "{0}, CASE WHEN {0} IS NULL THEN {1} END",
                key_cell.value,
                cell(column)
            )
        });
    let fits = matching
        .fits
        .iter()
        .map(String::as_str)
        .chain(["true"])
        .join(" AND ");
    let select = format!(
        "SELECT {}, bool_and({fits}), count(*) FROM {} AS child WHERE {} GROUP BY {}",
        spellings.format(", "),
        tables.names.tables[link.child].stored,
        tables.is_orphan(id),
        groups.format(", ")
    );
    let key = |mut cells: Vec<String>| {
        let rows = cells
            .pop()
            .unwrap_or_default()
            .parse()
            .map_err(Error::internal)?;
        let is_held = cells.pop().is_some_and(|truth| truth == "t");
        Ok(MissingKey {
            cells,
            rows,
            is_held,
        })
    };
    tables
        .server
        .ask(&select, Reading::AnyOrder)?
        .into_iter()
        .map(key)
        .collect()
}

/// Makes the shares in the survey of a sample those of all rows.
pub(super) fn add_unread_rows(survey: &mut Survey, sample: &Sample) -> Result<()> {
    let tables = sample.tables;
    let model = &survey.model;
    let subjects = survey
        .gaps
        .iter()
        .map(|gap| gap.subject(model))
        .collect_vec();
    for (position, leaf) in tables.leaves.iter().enumerate() {
        let entry = tables.declared.tables[leaf.table].entry;
        let feed = &tables.mapping.tables[entry].feed;
        let facts = feed
            .facts
            .iter()
            .filter(|fact| subjects.contains(&fact.predicate));
        for (fact, count) in unread_facts(sample, position, facts.collect())? {
            for gap in &mut survey.gaps {
                if gap.subject(model) != fact.predicate {
                    continue;
                }
                gap.share.1 += count;
                let Some(inclusion) = gap.component(model) else {
                    continue;
                };
                let argument = &feed.arguments[fact.arguments[inclusion.from[0]]];
                if let Some(link) = tables.link_behind(entry, argument) {
                    gap.share.0 += sample.orphans_left_out(position, link);
                }
            }
        }
    }
    Ok(())
}

/// How many rows of a leaf yield each of the facts, and are not in the sample.
fn unread_facts<'f>(
    sample: &Sample,
    leaf: usize,
    facts: Vec<&'f FactPattern>,
) -> Result<Vec<(&'f FactPattern, usize)>> {
    if facts.is_empty() {
        return Ok(Vec::new());
    }
    let tables = sample.tables;
    let Leaf {
        table,
        numbered_rows,
        ..
    } = &tables.leaves[leaf];
    let list = counts_of(facts.iter().map(|fact| yields(tables, *table, fact)));
    let is_sampled = is_among("child", &sample.numbers[leaf]);
    let select = format!("SELECT {list} FROM {numbered_rows} AS child WHERE NOT {is_sampled}");
    let counts = tables.numbers(&select, Reading::InOrder)?;
    Ok(facts.into_iter().zip(counts).collect())
}

/// The condition that the row `child` yields the fact.
fn yields(tables: &ServerTables, id: TableId, fact: &FactPattern) -> String {
    let table = &tables.declared.tables[id];
    let feed = &tables.mapping.tables[table.entry].feed;
    let mut conditions = vec!["true".to_owned()];
    for argument in fact
        .arguments
        .iter()
        .map(|&argument| &feed.arguments[argument])
    {
        match argument {
            Argument::Row => {}
            Argument::Parent(_) => {
                let link = tables.link_behind(table.entry, argument);
                conditions.extend(
                    link.into_iter()
                        .flat_map(|link| tables.matching(link).refers),
                );
            }
            Argument::Template(_) => {
                let names = feed.names_of(&feed.columns_behind(argument));
                let columns = table
                    .columns
                    .iter()
                    .positions(|column| names.contains(&column.name));
                conditions.extend(columns.map(|column| {
                    format!("num_nonnulls(child.{}) = 1", tables.column(id, column))
                }));
            }
        }
    }
    conditions.join(" AND ")
}
