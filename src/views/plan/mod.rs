//! The steps that find the lost rows, for any engine.
//!
//! A step follows one foreign key, from the stored or from the lost rows of its table, and adds the
//! parents that are missing. Parents come after their children. Only a [`circle`] repeats steps.

mod circle;
pub(crate) mod conversion;
pub(crate) mod dependencies;
mod lost_cells;
mod placeholders;
pub(crate) mod tables;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::options::Placeholders;
use crate::base::error::Result;
use crate::base::graph;
use crate::mapping::MappedTables;
use circle::Chase;
use lost_cells::LostCells;
use placeholders::Choices;
use tables::{LinkId, TableId, Tables};

/// Which rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Part {
    Stored,
    Lost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub link: LinkId,
    pub from: Part,
}

pub(crate) struct Plan {
    pub tables: Tables,
    pub cells: LostCells,
    pub steps: Vec<Step>,
    /// The tables whose unknown member may be a stored row.
    stored_members: Vec<TableId>,
}

impl Plan {
    pub fn new(mapping: &MappedTables, placeholders: &Placeholders) -> Result<Self> {
        let mut tables = Tables::read(mapping)?;
        let mandatory = dependencies::mandatory_references(mapping)?;
        for link in &mut tables.links {
            link.is_mandatory |= mandatory.contains(&link.reference);
        }
        let choices = Choices::new(&tables, placeholders)?;
        let cells = LostCells::new(&tables, &choices)?;
        let steps = steps(&tables, &cells, &choices.stored_members)?;
        Ok(Self {
            tables,
            cells,
            steps,
            stored_members: choices.stored_members,
        })
    }

    /// The tables that some step adds rows to.
    pub fn parents(&self) -> BTreeSet<TableId> {
        let links = self.steps.iter().map(|step| step.link);
        links.map(|link| self.tables.parent_of(link)).collect()
    }

    /// The foreign keys by which a placeholder must not find a stored row.
    pub fn links_to_unknown_members(&self) -> Vec<LinkId> {
        let has_placeholder = |&link: &LinkId| {
            let link = &self.tables.links[link];
            link.columns()
                .any(|column| self.cells.placeholder(link.child, column).is_some())
        };
        let from_lost = self.steps.iter().filter(|step| step.from == Part::Lost);
        from_lost
            .map(|step| step.link)
            .unique()
            .filter(has_placeholder)
            .filter(|&link| !self.stored_members.contains(&self.tables.parent_of(link)))
            .collect()
    }

    /// Whether some lost row of the child has a NULL in this foreign key.
    pub fn leaves_null(&self, link: LinkId) -> bool {
        let keys = &self.tables.tables[self.tables.links[link].child].keys;
        !keys
            .iter()
            .all(|&key| self.cells.has_cells(&self.tables, key, link))
    }
}

fn steps(tables: &Tables, cells: &LostCells, stored_members: &[TableId]) -> Result<Vec<Step>> {
    let mut links_to: IndexVec<TableId, Vec<LinkId>> =
        tables.tables.iter().map(|_| Vec::new()).collect();
    for link in tables.links.indices() {
        links_to[tables.parent_of(link)].push(link);
    }
    let leads_on = |link: &LinkId| cells.leads_on(tables, *link);
    let child_of = |link: LinkId| tables.links[link].child.index();
    let children = |links: &Vec<LinkId>| {
        links
            .iter()
            .copied()
            .filter(leads_on)
            .map(child_of)
            .collect()
    };
    let children = links_to.iter().map(children).collect_vec();

    let mut chase = Chase::new(tables, cells, stored_members);
    let mut steps = Vec::new();
    for component in graph::components(&children, 0..children.len()) {
        let links = component
            .iter()
            .flat_map(|&table| &links_to[table])
            .copied();
        let (in_circle, from_outside): (Vec<_>, Vec<_>) = links
            .clone()
            .filter(leads_on)
            .partition(|&link| component.binary_search(&child_of(link)).is_ok());
        let from_stored = |link| Step {
            link,
            from: Part::Stored,
        };
        let from_lost = |link| Step {
            link,
            from: Part::Lost,
        };
        let entering = links
            .map(from_stored)
            .chain(from_outside.into_iter().map(from_lost));
        let width = |step: &Step| tables.links[step.link].pairs.len();
        steps.extend(entering.sorted_by_key(|step| Reverse(width(step))));
        steps.extend(chase.steps(&in_circle)?.into_iter().map(from_lost));
    }
    Ok(steps)
}
