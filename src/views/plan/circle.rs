//! How often, and in which order, the foreign keys of a circle must be followed from lost rows.
//!
//! This is the dummy chase. It starts with one lost row for each key, whose cells are symbols, and
//! sweeps over the foreign keys, forth and back. A step is kept if it leads some start to a new row.
//! There are only so many rows of symbols and placeholders, so that ends.
//!
//! In real data a way may end early: the next row is stored, or a cell refers to nothing. So a row
//! also counts as new if the way to it avoids an obstacle of each earlier way. A row with a
//! placeholder is no obstacle, since the script fails if it is stored, unless the user allows that.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::conversion::Conversion;
use super::lost_cells::LostCells;
use super::tables::{KeyId, LinkId, TableId, Tables};
use crate::base::error::Result;
use crate::base::limits::{self, Budget};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol {
    /// The cell at this position of the key that the way started from.
    Known(usize),
    Placeholder,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    key: KeyId,
    /// One for each column of the key.
    cells: Vec<Symbol>,
}

#[derive(PartialEq, Eq, Hash)]
enum Obstacle<'a> {
    Stored(Row),
    /// A known cell is one of these values, or does not fit its new type.
    Dropped {
        cell: usize,
        none: &'a [String],
        conversion: &'a Conversion,
    },
}

/// A way from a start to a row.
#[derive(Clone)]
struct Way {
    start: KeyId,
    end: Row,
    /// Positions among the chase's obstacles.
    obstacles: BTreeSet<usize>,
}

pub(super) struct Chase<'a> {
    tables: &'a Tables,
    cells: &'a LostCells,
    stored_members: &'a [TableId],
    budget: Budget,
    obstacles: IndexSet<Obstacle<'a>>,
    /// By the table in which they end.
    ways: HashMap<TableId, Vec<Way>>,
    /// For a start and a row, the obstacles of each way between them.
    reached: HashMap<(KeyId, Row), Vec<BTreeSet<usize>>>,
    /// For each foreign key, how many of its child's ways it has continued.
    continued: HashMap<LinkId, usize>,
}

impl<'a> Chase<'a> {
    pub fn new(tables: &'a Tables, cells: &'a LostCells, stored_members: &'a [TableId]) -> Self {
        Self {
            tables,
            cells,
            stored_members,
            budget: Budget::new(limits::CIRCLE_STEPS),
            obstacles: IndexSet::new(),
            ways: HashMap::default(),
            reached: HashMap::default(),
            continued: HashMap::default(),
        }
    }

    /// `links` are those that lead on, from one table of the circle to another.
    pub fn steps(&mut self, links: &[LinkId]) -> Result<Vec<LinkId>> {
        let (order, mut sweep) = self.in_order_of_search(links);
        for &key in order
            .iter()
            .flat_map(|&table| &self.tables.tables[table].keys)
        {
            let cells = (0..self.tables.keys[key].columns.len())
                .map(Symbol::Known)
                .collect();
            self.add(Way {
                start: key,
                end: Row { key, cells },
                obstacles: BTreeSet::new(),
            })?;
        }
        let mut steps = Vec::new();
        loop {
            let count_before = steps.len();
            for &link in &sweep {
                while self.follow(link)? {
                    steps.push(link);
                }
            }
            if steps.len() == count_before {
                return Ok(steps);
            }
            sweep.reverse();
        }
    }

    /// The tables as a depth-first search meets them, and the links in the order of their children.
    /// A ring is then followed round in one sweep.
    fn in_order_of_search(&self, links: &[LinkId]) -> (IndexSet<TableId>, Vec<LinkId>) {
        let in_circle: HashSet<_> = links.iter().collect();
        let mut order = IndexSet::new();
        let mut sweep = Vec::new();
        let mut waiting: Vec<_> = links
            .first()
            .map(|&link| self.tables.links[link].child)
            .into_iter()
            .collect();
        while let Some(table) = waiting.pop() {
            if order.insert(table) {
                let onward = self.tables.tables[table].links.iter();
                for &link in onward.filter(|link| in_circle.contains(link)) {
                    sweep.push(link);
                    waiting.push(self.tables.parent_of(link));
                }
            }
        }
        (order, sweep)
    }

    /// Continues the ways that it has not met yet. Returns whether one came to a new row.
    fn follow(&mut self, link: LinkId) -> Result<bool> {
        let ways = self.ways.entry(self.tables.links[link].child).or_default();
        let first_new = self.continued.insert(link, ways.len()).unwrap_or(0);
        let new_ways = ways[first_new..].to_vec();
        let mut has_news = false;
        for way in new_ways {
            if let Some(longer) = self.continue_along(way, link) {
                has_news |= self.add(longer)?;
            }
        }
        Ok(has_news)
    }

    /// `None` if the row at its end refers to nothing by this foreign key.
    fn continue_along(&mut self, mut way: Way, link: LinkId) -> Option<Way> {
        if !self.cells.has_cells(self.tables, way.end.key, link) {
            return None;
        }
        let link = &self.tables.links[link];
        let key_columns = &self.tables.keys[way.end.key].columns;
        let mut cells = Vec::new();
        for pair in &link.pairs {
            let in_key = key_columns.iter().position(|&column| column == pair.column);
            let symbol = in_key.map_or(Symbol::Placeholder, |position| way.end.cells[position]);
            let placeholder = self.cells.placeholder(link.child, pair.column);
            let may_drop = !pair.none.is_empty() || !pair.conversion.conditions.is_empty();
            match symbol {
                Symbol::Placeholder
                    if pair.none.iter().any(|none| Some(&**none) == placeholder) =>
                {
                    return None;
                }
                Symbol::Known(cell) if may_drop => {
                    let obstacle = Obstacle::Dropped {
                        cell,
                        none: &pair.none,
                        conversion: &pair.conversion,
                    };
                    way.obstacles.insert(self.obstacles.insert_full(obstacle).0);
                }
                _ => {}
            }
            cells.push(symbol);
        }
        way.end = Row {
            key: link.key,
            cells,
        };
        if self.may_be_stored(&way.end) {
            let obstacle = Obstacle::Stored(way.end.clone());
            way.obstacles.insert(self.obstacles.insert_full(obstacle).0);
        }
        Some(way)
    }

    fn may_be_stored(&self, row: &Row) -> bool {
        !row.cells.contains(&Symbol::Placeholder)
            || self
                .stored_members
                .contains(&self.tables.keys[row.key].table)
            || !self.tables.inner_keys(row.key).is_empty()
    }

    /// Returns false if an earlier way is open whenever this one is.
    fn add(&mut self, way: Way) -> Result<bool> {
        let earlier = self
            .reached
            .entry((way.start, way.end.clone()))
            .or_default();
        self.budget
            .spend((1 + earlier.len()) * (1 + way.obstacles.len()))?;
        if earlier
            .iter()
            .any(|obstacles| obstacles.is_subset(&way.obstacles))
        {
            return Ok(false);
        }
        earlier.push(way.obstacles.clone());
        let table = self.tables.keys[way.end.key].table;
        self.ways.entry(table).or_default().push(way);
        Ok(true)
    }
}
