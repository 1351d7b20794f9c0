//! The few rows that have the same holes and conflicts as the whole database.
//!
//! It starts with the first orphan of each missing key, and the rows that break a key or a NOT NULL
//! which the server does not enforce. Each stored row that one of its rows refers to is added, so
//! that none seems lost. So is each that a lost row would refer to, or would share a key with.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::tables::{ServerTables, numbers_in};
use crate::base::error::Result;
use crate::source::server::{ROW_NUMBER, Reading, is_among};
use crate::views::plan::tables::{LinkId, TableId};

/// After so many steps along a chain of rows, one scan of the rest is the cheaper way.
const MOST_ROUNDS: usize = 25;

/// A function of PostgreSQL takes no more.
const MOST_ARGUMENTS: usize = 100;

/// A foreign key from some rows.
struct Lead {
    link: LinkId,
    /// SQL for those rows.
    rows: String,
    /// For each of their columns that is known, the column of the stored row that it comes from.
    origins: BTreeMap<usize, usize>,
}

/// The stored rows of a table that meet a condition.
struct Search {
    table: TableId,
    condition: String,
}

pub(super) struct Sample<'a> {
    pub tables: &'a ServerTables<'a>,
    /// For each leaf, the numbers of its rows.
    pub numbers: Vec<BTreeSet<usize>>,
    /// Those whose foreign keys have not been followed yet.
    waiting: Vec<BTreeSet<usize>>,
    /// By leaf and foreign key, the numbers of all orphans.
    orphans: HashMap<(usize, LinkId), Vec<usize>>,
}

impl<'a> Sample<'a> {
    /// It has the missing keys of these foreign keys.
    pub fn pick(tables: &'a ServerTables<'a>, links: &[LinkId], is_enforced: bool) -> Result<Self> {
        let mut sample = Self {
            tables,
            numbers: vec![BTreeSet::new(); tables.leaves.len()],
            waiting: vec![BTreeSet::new(); tables.leaves.len()],
            orphans: HashMap::default(),
        };
        for &link in links {
            sample.add_first_orphans(link)?;
        }
        if !is_enforced {
            for table in tables.declared.tables.indices() {
                sample.search("", &offenders(tables, table))?;
            }
        }
        sample.add_parents()?;
        Ok(sample)
    }

    pub fn narrow_scans(&self) {
        for (leaf, numbers) in self.tables.leaves.iter().zip(&self.numbers) {
            self.tables.server.narrow(leaf.listing, numbers.clone());
        }
    }

    pub fn orphans_left_out(&self, leaf: usize, link: LinkId) -> usize {
        let orphans = self.orphans.get(&(leaf, link)).into_iter().flatten();
        orphans
            .filter(|number| !self.numbers[leaf].contains(number))
            .count()
    }

    fn add(&mut self, leaf: usize, number: usize) {
        if self.numbers[leaf].insert(number) {
            self.waiting[leaf].insert(number);
        }
    }

    /// And all those whose value the key cannot hold, for the warning that counts them.
    fn add_first_orphans(&mut self, link: LinkId) -> Result<()> {
        let tables = self.tables;
        let matching = tables.matching(link);
        let mut groups = matching
            .cells
            .into_iter()
            .map(|cell| cell.value)
            .collect_vec();
        if !matching.fits.is_empty() {
            groups.push(format!(
                "CASE WHEN ({}) IS NOT TRUE THEN {ROW_NUMBER} END",
                matching.fits.join(" AND ")
            ));
        }
        for &leaf in &tables.leaves_of[tables.declared.links[link].child] {
            let select = format!(
                "SELECT string_agg({ROW_NUMBER}::text, ' ') FROM {} AS child WHERE {} GROUP BY {}",
                tables.leaves[leaf].numbered_rows,
                tables.is_orphan(link),
                groups.join(", ")
            );
            for row in tables.server.ask(&select, Reading::InOrder)? {
                let of_key = numbers_in(row.concat().split(' '))?;
                if let Some(&first) = of_key.iter().min() {
                    self.add(leaf, first);
                }
                self.orphans.entry((leaf, link)).or_default().extend(of_key);
            }
        }
        Ok(())
    }

    /// Adds what the searches find. `with` defines a table that their conditions read.
    fn search(&mut self, with: &str, searches: &[Search]) -> Result<()> {
        let tables = self.tables;
        let mut selects = Vec::new();
        for Search { table, condition } in searches {
            for &leaf in &tables.leaves_of[*table] {
                let rows = &tables.leaves[leaf].numbered_rows;
                selects.push(format!(
                    "SELECT {leaf}, {ROW_NUMBER} FROM {rows} AS found WHERE {condition}"
                ));
            }
        }
        if !selects.is_empty() {
            let select = format!("{with} {}", selects.join(" UNION ALL "));
            for (leaf, number) in tables
                .numbers(&select, Reading::InOrder)?
                .into_iter()
                .tuples()
            {
                self.add(leaf, number);
            }
        }
        Ok(())
    }

    fn add_parents(&mut self) -> Result<()> {
        let tables = self.tables;
        let mut round = 0;
        while self.waiting.iter().any(|numbers| !numbers.is_empty()) {
            round += 1;
            for (position, leaf) in tables.leaves.iter().enumerate().rev() {
                if round > MOST_ROUNDS && !self.waiting[position].is_empty() {
                    let all = Search {
                        table: leaf.table,
                        condition: "true".into(),
                    };
                    self.search("", &[all])?;
                }
                let numbers = std::mem::take(&mut self.waiting[position]);
                if numbers.is_empty() {
                    continue;
                }
                let is_of_leaf = |&link: &LinkId| {
                    tables.leaves_of[tables.declared.links[link].child].contains(&position)
                };
                let links = tables.links().filter(is_of_leaf).collect_vec();
                let columns = links.iter().flat_map(|&link| {
                    let link = &tables.declared.links[link];
                    link.columns()
                        .map(|column| tables.column(link.child, column))
                });
                let with = format!(
                    "WITH picked AS MATERIALIZED (SELECT {} FROM {} AS child WHERE {})",
                    columns.unique().join(", "),
                    leaf.numbered_rows,
                    is_among("child", &numbers)
                );
                let searches = links
                    .into_iter()
                    .flat_map(|link| parents_of_picked(tables, link));
                self.search(&with, &searches.collect_vec())?;
            }
        }
        Ok(())
    }
}

/// The rows that repeat a key, or have a NULL where they may not.
fn offenders(tables: &ServerTables, table: TableId) -> Vec<Search> {
    let definition = &tables.declared.tables[table];
    let whole = &tables.names.tables[table].stored;
    let repeats = tables.all_keys(table).into_iter().map(|key| {
        let key = tables.list(table, &key);
        format!("({key}) IN (SELECT {key} FROM {whole} GROUP BY {key} HAVING count(*) > 1)")
    });
    let required = definition
        .columns
        .iter()
        .positions(|column| column.is_unchecked)
        .collect_vec();
    let nulls = required
        .chunks(MOST_ARGUMENTS)
        .map(|columns| format!("num_nulls({}) > 0", tables.list(table, columns)));
    repeats
        .chain(nulls)
        .map(|condition| Search { table, condition })
        .collect()
}

/// The stored parents of the rows `picked`, and what those would need if they were lost.
fn parents_of_picked(tables: &ServerTables, link: LinkId) -> Vec<Search> {
    let mut searches = Vec::new();
    let mut seen = BTreeSet::new();
    let mut leads = vec![Lead {
        link,
        rows: "picked".into(),
        origins: tables.declared.links[link]
            .columns()
            .map(|column| (column, column))
            .collect(),
    }];
    while let Some(lead) = leads.pop() {
        let parent = tables.declared.parent_of(lead.link);
        let pairs = tables.declared.links[lead.link].pairs.iter();
        let origins: BTreeMap<_, _> = pairs
            .map(|pair| (pair.key_column, lead.origins[&pair.column]))
            .collect();
        if !seen.insert((parent, origins.clone())) {
            continue;
        }
        let cells = tables.matching(lead.link).cells;
        let items = cells
            .iter()
            .map(|cell| format!("{} AS {}", cell.value, cell.column))
            .join(", ");
        let rows = format!("(SELECT {items} FROM {} AS child)", lead.rows);
        for key in tables.all_keys(parent) {
            if key.iter().all(|column| origins.contains_key(column)) {
                let key = tables.list(parent, &key);
                let condition = format!("({key}) IN (SELECT {key} FROM {rows} AS wanted)");
                searches.push(Search {
                    table: parent,
                    condition,
                });
            }
        }
        for &link in &tables.declared.tables[parent].links {
            if tables.declared.links[link]
                .columns()
                .all(|column| origins.contains_key(&column))
            {
                leads.push(Lead {
                    link,
                    rows: rows.clone(),
                    origins: origins.clone(),
                });
            }
        }
    }
    searches
}
