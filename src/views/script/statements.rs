//! The statements that carry out a plan. They have the same form on every engine.

use std::fmt::Display;

use askama::Template;
use itertools::Itertools;

use super::matching::{KeyCell, Matching, declared_collation, equalities};
use super::names::{Names, Relation};
use super::spelling::remark;
use crate::views::options::ViewsTarget::{self, Duckdb, Mysql, Postgres, Spark, Sqlite};
use crate::views::plan::tables::{KeyId, LinkId, TableId};
use crate::views::plan::{Part, Plan, Step};

/// Adds the parents that some rows of a child miss.
#[derive(Template)]
#[template(path = "views/insert.sql", escape = "none")]
pub(crate) struct Insert {
    target: ViewsTarget,
    citation: String,
    lost: Relation,
    child: Relation,
    key: Vec<KeyCell>,
    conditions: Vec<String>,
    /// The other columns that get a value, each with its placeholder.
    placeholders: Vec<(String, String)>,
    /// The columns of each narrower key. Of the missing rows that share one, the first is taken.
    inner_keys: Vec<String>,
    /// That no lost row has the key already, unless an index sees to that.
    unless_lost: Vec<String>,
}

/// Counts the rows of a child whose value the parent's key cannot hold.
#[derive(Template)]
#[template(path = "views/misfits.sql", escape = "none")]
pub(crate) struct MisfitCount {
    citation: String,
    misfits: Relation,
    /// The foreign key, as a text of SQL.
    name: String,
    child: Relation,
    conditions: Vec<String>,
}

/// The work must stop if the query finds a row.
pub(crate) struct Check {
    pub citation: String,
    /// It has no comma, at which MySQL would cut it.
    pub message: String,
    pub query: String,
}

/// The stored rows of a table, and its lost ones.
#[derive(Template)]
#[template(path = "views/view.sql", escape = "none")]
pub(crate) struct ViewBody {
    pub(super) stored: Relation,
    lost: Option<Relation>,
    /// What is selected from the lost rows.
    columns: String,
    /// That no stored row has the key of a lost one by now.
    conditions: Vec<String>,
}

pub(crate) struct Writer<'a> {
    pub plan: &'a Plan,
    pub names: &'a Names,
    pub target: ViewsTarget,
}

fn message(text: &str) -> String {
    format!(
        "eer2dl: {}",
        remark(text).replace(", ", " + ").replace(',', " ")
    )
}

impl Writer<'_> {
    fn column(&self, table: TableId, column: usize) -> String {
        self.target
            .column(&self.plan.tables.tables[table].columns[column])
    }

    /// With its collation, where a table that is made from a SELECT loses that.
    fn collated_column(&self, table: TableId, column: usize) -> String {
        let tables = &self.plan.tables;
        let name = self.column(table, column);
        match declared_collation(
            self.target,
            tables.dialect,
            &tables.tables[table].columns[column],
        ) {
            Some(collation) if self.target == Sqlite => {
                format!("{name} COLLATE {}", Sqlite.name(collation))
            }
            _ => name,
        }
    }

    /// Its columns, as a list of SQL.
    pub fn key_columns(&self, key: KeyId) -> String {
        let key = &self.plan.tables.keys[key];
        let mut columns = key
            .columns
            .iter()
            .map(|&column| self.collated_column(key.table, column));
        columns.join(", ")
    }

    /// The cells of a key in the row `alias`, which is one of its own table's.
    fn key_cells(&self, key: KeyId, alias: &str) -> Vec<KeyCell> {
        let key = &self.plan.tables.keys[key];
        let cell = |&position: &usize| KeyCell {
            position,
            column: self.column(key.table, position),
            value: format!("{alias}.{}", self.collated_column(key.table, position)),
        };
        key.columns.iter().map(cell).collect()
    }

    /// The condition that no row of `rows` has these cells.
    fn is_absent(&self, cells: &[KeyCell], rows: impl Display, alias: &str) -> String {
        if !matches!(self.target, Sqlite | Mysql) {
            return format!(
                "NOT EXISTS (SELECT 1 FROM {rows} AS {alias} WHERE {})",
                equalities(cells, alias)
            );
        }
        // These two build an index for IN, but for each EXISTS would scan a table that has none.
        let values = cells.iter().map(|cell| &cell.value).join(", ");
        let columns = cells
            .iter()
            .map(|cell| format!("{alias}.{}", cell.column))
            .collect_vec();
        let mut keys = format!("SELECT {} FROM {rows} AS {alias}", columns.join(", "));
        // With a NULL in that index, MariaDB would scan it too.
        if self.target == Mysql {
            keys += &format!(" WHERE {} IS NOT NULL", columns.join(" IS NOT NULL AND "));
        }
        format!("(({values}) IN ({keys})) IS NOT TRUE")
    }

    /// The condition that the row `missing` is not among the lost ones yet. `None` if a unique index
    /// sees to that.
    fn is_new(&self, key: KeyId) -> Option<String> {
        let lost = &self.names.tables[self.plan.tables.keys[key].table]
            .lost
            .filling;
        let rows = match self.target {
            Postgres | Sqlite => return None,
            // It would scan the table that it fills for each row. A derived table gets an index.
            Mysql => format!("(SELECT DISTINCT {} FROM {lost})", self.key_columns(key)),
            Duckdb | Spark => lost.to_string(),
        };
        Some(self.is_absent(&self.key_cells(key, "missing"), rows, "lost"))
    }

    fn rows_of_child(&self, step: Step) -> Relation {
        let names = &self.names.tables[self.plan.tables.links[step.link].child];
        match step.from {
            Part::Stored => names.stored.clone(),
            Part::Lost => names.lost.filling.clone(),
        }
    }

    fn citation(&self, step: Step) -> String {
        let sentence = remark(&self.plan.tables.sentence(step.link));
        match step.from {
            Part::Stored => sentence,
            Part::Lost => format!("In lost rows too, {sentence}"),
        }
    }

    pub fn insert(&self, step: Step) -> Insert {
        let tables = &self.plan.tables;
        let parent = tables.parent_of(step.link);
        let names = &self.names.tables[parent];
        let key = tables.links[step.link].key;
        let matching = Matching::new(tables, self.target, step.link);
        let inner_keys = tables.inner_keys(key);
        // A row that repeats no narrower key repeats none.
        let guarded_keys = if inner_keys.is_empty() {
            vec![key]
        } else {
            inner_keys.clone()
        };
        let mut conditions = [matching.refers, matching.fits].concat();
        for &guarded in &guarded_keys {
            let mut cells = matching.cells.clone();
            cells.retain(|cell| tables.keys[guarded].columns.contains(&cell.position));
            conditions.push(self.is_absent(&cells, &names.stored, "parent"));
        }
        let with_placeholder = |&column: &usize| {
            let value = self.plan.cells.placeholder(parent, column)?;
            Some((
                self.column(parent, column),
                self.target.value(value, &tables.key_type(parent, column)),
            ))
        };
        Insert {
            target: self.target,
            citation: self.citation(step),
            lost: names.lost.filling.clone(),
            child: self.rows_of_child(step),
            key: matching.cells,
            conditions,
            placeholders: self.plan.cells.filled[parent]
                .iter()
                .filter_map(with_placeholder)
                .collect(),
            inner_keys: inner_keys
                .into_iter()
                .map(|inner| self.key_columns(inner))
                .collect(),
            unless_lost: guarded_keys
                .into_iter()
                .filter_map(|key| self.is_new(key))
                .collect(),
        }
    }

    /// One for each step in which a value may not fit.
    pub fn misfit_counts(&self) -> Vec<MisfitCount> {
        let tables = &self.plan.tables;
        let mut counts = Vec::new();
        for &step in self.plan.steps.iter().unique() {
            let link = &tables.links[step.link];
            let matching = Matching::new(tables, self.target, step.link);
            let is_placeholder = |column| self.plan.cells.filled[link.child].contains(&column);
            if matching.fits.is_empty()
                || step.from == Part::Lost && link.columns().all(is_placeholder)
            {
                continue;
            }
            let parent = &self.names.tables[tables.parent_of(step.link)].stored;
            let mut conditions = matching.refers.clone();
            conditions.push(format!("({}) IS NOT TRUE", matching.fits.join(" AND ")));
            conditions.push(self.is_absent(&matching.cells, parent, "parent"));
            counts.push(MisfitCount {
                citation: self.citation(step),
                misfits: self.names.misfits.filling.clone(),
                name: self.target.text(&remark(&tables.sentence(step.link))),
                child: self.rows_of_child(step),
                conditions,
            });
        }
        counts
    }

    /// That no two stored rows have one value of a key.
    pub fn key_check(&self, key: KeyId) -> Check {
        let tables = &self.plan.tables;
        let table = tables.keys[key].table;
        let name = tables.key_name(key);
        let is_known = |&column: &usize| format!("{} IS NOT NULL", self.column(table, column));
        Check {
            citation: remark(&format!("{name} is a key")),
            message: message(&format!(
                "the key {name} repeats. A join would repeat rows. Remove the duplicates."
            )),
            query: format!(
                "SELECT 1 FROM {} WHERE {}\n  GROUP BY {} HAVING count(*) > 1",
                self.names.tables[table].stored,
                tables.keys[key].columns.iter().map(is_known).join(" AND "),
                self.key_columns(key)
            ),
        }
    }

    /// That no placeholder in a lost row finds a stored one.
    pub fn member_check(&self, id: LinkId) -> Check {
        let tables = &self.plan.tables;
        let link = &tables.links[id];
        let matching = Matching::new(tables, self.target, id);
        let is_placeholder = |column: usize| {
            let value = self.plan.cells.placeholder(link.child, column)?;
            let value = self
                .target
                .value(value, &tables.key_type(link.child, column));
            Some(format!(
                "child.{} = {value}",
                self.column(link.child, column)
            ))
        };
        let mut conditions = matching.refers.clone();
        conditions.push(format!(
            "({})",
            link.columns().filter_map(is_placeholder).join(" OR ")
        ));
        let mut placeholders = link
            .columns()
            .filter_map(|column| self.plan.cells.placeholder(link.child, column));
        Check {
            citation: remark(&format!(
                "{}, and its placeholder finds no stored row",
                tables.sentence(id)
            )),
            message: message(&format!(
                "a stored row has the placeholder {} in {}. Choose another with --placeholder or say with --unknown-member that this row is the unknown member.",
                placeholders.join(" or "),
                tables.key_name(link.key)
            )),
            query: format!(
                "SELECT 1 FROM {} AS child\n  JOIN {} AS parent ON {}\n  WHERE {}",
                self.names.tables[link.child].lost.filling,
                self.names.tables[tables.parent_of(id)].stored,
                matching.found_in("parent"),
                conditions.join(" AND ")
            ),
        }
    }

    /// A query for how many stored rows of a child refer to lost ones, and how many it has.
    #[cfg(feature = "postgres")]
    pub fn orphan_count(&self, link: LinkId) -> String {
        let tables = &self.plan.tables;
        let matching = Matching::new(tables, self.target, link);
        let child = &self.names.tables[tables.links[link].child].stored;
        let lost = &self.names.tables[tables.parent_of(link)].lost.finished;
        let is_lost = format!(
            "EXISTS (SELECT FROM {lost} AS lost WHERE {})",
            matching.found_in("lost")
        );
        let conditions = [matching.refers, matching.fits, vec![is_lost]]
            .concat()
            .join(" AND ");
        format!(
            "SELECT (SELECT count(*) FROM {child} AS child WHERE {conditions}), count(*) FROM {child}"
        )
    }

    /// For rows that do not change while it is read.
    #[cfg(feature = "postgres")]
    pub fn snapshot_body(&self, table: TableId) -> ViewBody {
        ViewBody {
            conditions: Vec::new(),
            ..self.view_body(table)
        }
    }

    pub fn view_body(&self, id: TableId) -> ViewBody {
        let table = &self.plan.tables.tables[id];
        let names = &self.names.tables[id];
        let has_not_arrived =
            |&key: &KeyId| self.is_absent(&self.key_cells(key, "lost"), &names.stored, "arrived");
        let mut columns = (0..table.columns.len()).map(|column| self.collated_column(id, column));
        let has_collations = table
            .columns
            .iter()
            .any(|column| column.collation.is_some());
        ViewBody {
            stored: names.stored.clone(),
            lost: (!table.keys.is_empty()).then(|| names.lost.finished.clone()),
            columns: if has_collations && self.target == Sqlite {
                columns.join(", ")
            } else {
                "*".into()
            },
            conditions: table.keys.iter().map(has_not_arrived).collect(),
        }
    }
}
