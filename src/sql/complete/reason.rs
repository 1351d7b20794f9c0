//! The stored row and the constraint behind a lost row, in words.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::certain::Certain;
use super::citation::citation;
use super::records::RecordId;
use super::rows::{Cause, CompletedRows, Individual, Row, RowId, name_of};
use super::shapes::Role;
use crate::language::schema::{DependencyId, Inclusion, Origin, RelationId};
use crate::sql::store::TableId;

/// Why a row of a table is there.
pub(in crate::sql) struct Reason {
    pub table: TableId,
    pub text: String,
}

pub(super) struct Reasons<'a> {
    rows: &'a CompletedRows<'a>,
    certain: &'a Certain,
    /// For an inclusion, the facts that it gives.
    images: HashMap<DependencyId, HashSet<Vec<Individual>>>,
}

impl<'a> Reasons<'a> {
    pub fn new(rows: &'a CompletedRows<'a>, certain: &'a Certain) -> Self {
        Self {
            rows,
            certain,
            images: HashMap::default(),
        }
    }

    pub fn of(&mut self, row: RowId) -> Reason {
        let row = &self.rows[row];
        let text = match row.cause {
            Cause::Stored => format!(
                "{} has a NULL where the schema implies a value",
                self.place(row.record)
            ),
            Cause::Demanded(demand, root) => self.need(row, root, Some(demand)),
            Cause::Derived(predicate, individual) => self.by_referrer(row).unwrap_or_else(|| {
                let inclusion = self.inclusion_behind(row, predicate);
                self.need(row, individual, inclusion)
            }),
        };
        Reason {
            table: row.table,
            text,
        }
    }

    fn place(&self, record: Option<RecordId>) -> String {
        record.map_or("the data".into(), |record| {
            citation(self.rows.store, self.rows.facts, &self.rows.records[record])
        })
    }

    /// `None` unless a foreign key has named the row.
    fn by_referrer(&self, row: &Row) -> Option<String> {
        let referrer = self.rows.lost_key(row.table, &row.owner)?.referrer()?;
        let table = &self.rows.store.tables[row.table].name;
        Some(format!(
            "{} needs a row of {table}: {}",
            referrer.citation, referrer.foreign_key
        ))
    }

    /// That the row which names `individual` needs this one.
    fn need(&self, row: &Row, individual: Individual, constraint: Option<DependencyId>) -> String {
        let named_by =
            name_of(individual).and_then(|name| self.rows.individuals.named_by.get(&name));
        let constraint = match constraint {
            Some(id) => self
                .as_foreign_key(id)
                .unwrap_or_else(|| self.as_sentence(id)),
            None => "keys and mandatory participations imply it".into(),
        };
        format!(
            "{} needs a row of {}: {constraint}",
            self.place(named_by.copied()),
            self.rows.store.tables[row.table].name
        )
    }

    /// An inclusion that gives the row from a fact of another.
    fn inclusion_behind(&mut self, row: &Row, predicate: RelationId) -> Option<DependencyId> {
        let model = &*self.rows.facts.model;
        for (id, dependency) in model
            .numbered_dependencies()
            .filter(|(_, dependency)| !dependency.origin.invents())
        {
            let Some(inclusion) = dependency.inclusion() else {
                continue;
            };
            if inclusion.sup == predicate
                && !self.starts_at_row(inclusion, row)
                && self.image(id, inclusion).contains(&*row.owner)
            {
                return Some(id);
            }
        }
        None
    }

    /// Whether it only says that a row which has an attribute or a reference exists.
    fn starts_at_row(&self, inclusion: &Inclusion, row: &Row) -> bool {
        let is_about_row = |role: &Role| {
            role.table == row.table && !role.makes_row && inclusion.from == role.owner
        };
        self.rows
            .shapes
            .roles_of(inclusion.sub)
            .iter()
            .any(is_about_row)
    }

    fn image(&mut self, id: DependencyId, inclusion: &Inclusion) -> &HashSet<Vec<Individual>> {
        let image_of = |fact| inclusion.full_image(fact).into_iter().map_into().collect();
        self.images
            .entry(id)
            .or_insert_with(|| self.certain.facts(inclusion.sub).map(image_of).collect())
    }

    fn as_sentence(&self, id: DependencyId) -> String {
        let model = &*self.rows.facts.model;
        format!(
            "{} (line {} of the schema)",
            model.sentence(id),
            model[id].span.line
        )
    }

    /// `None` if it is none.
    fn as_foreign_key(&self, id: DependencyId) -> Option<String> {
        let shapes = self.rows.shapes;
        let dependency = &self.rows.facts.model[id];
        let inclusion = dependency.inclusion()?;
        let (key, verb) = if dependency.origin == Origin::AtLeastOnce {
            let role = shapes
                .roles_of(inclusion.sup)
                .first()
                .filter(|role| role.owner == inclusion.to)?;
            (
                shapes.foreign_key(role, *role.parents.first()?),
                "must refer",
            )
        } else {
            let role = shapes.roles_of(inclusion.sub).first()?;
            let parent = role
                .parents
                .iter()
                .find(|parent| inclusion.from == [parent.argument])?;
            let key = shapes.foreign_key(role, *parent);
            shapes
                .roles_of(inclusion.sup)
                .iter()
                .find(|above| above.table == key.parent)?;
            (key, "refers")
        };
        Some(key.in_words(self.rows.store, verb))
    }
}
