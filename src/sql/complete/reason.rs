//! The stored row and the constraint behind a lost row, in words.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::certain::Certain;
use super::world::{Cause, Individual, Row, World};
use crate::language::schema::{DependencyId, Inclusion, Origin, RelationId};

pub(super) struct Reasons<'a> {
    world: &'a World<'a>,
    certain: &'a Certain,
    /// For an inclusion, the facts that it gives.
    images: HashMap<DependencyId, HashSet<Vec<Individual>>>,
}

impl<'a> Reasons<'a> {
    pub fn new(world: &'a World<'a>, certain: &'a Certain) -> Self {
        Self { world, certain, images: HashMap::default() }
    }

    pub fn of(&mut self, row: usize) -> String {
        let (row, feeder) = (&self.world.rows[row], &self.world.feeder);
        let place =
            |&record: &usize| feeder.facts.sources[feeder.records[record].origin.0].at(feeder.records[record].origin.1);
        let (constraint, who) = match row.cause {
            Cause::Stored => {
                return format!(
                    "{} has a NULL where the schema implies a value",
                    row.record.iter().map(place).join("")
                );
            }
            Cause::Demanded(demand, root) => (Some(demand), root),
            Cause::Derived(predicate, who) => (self.inclusion(row, predicate), who),
        };
        let origin = who.try_into().ok().and_then(|who| feeder.named_by.get(&who)).map_or("the data".into(), place);
        let constraint = constraint.map_or("keys and mandatory participations imply it".into(), |id| self.words(id));
        format!("{origin} needs a row of {}: {constraint}", feeder.store.tables[row.table].name)
    }

    /// One that gives the row from a fact of another.
    fn inclusion(&mut self, row: &Row, predicate: RelationId) -> Option<DependencyId> {
        let (model, shapes) = (&*self.world.feeder.facts.model, self.world.feeder.shapes);
        let is_own = |own: &Inclusion| {
            shapes
                .roles_of(own.sub)
                .iter()
                .any(|role| role.table == row.table && !role.makes_row && own.from == role.owner)
        };
        let inclusions = model
            .numbered_dependencies()
            .filter(|(_, own)| !own.origin.invents())
            .filter_map(|(id, own)| Some((id, own.inclusion()?)));
        let gives = |&(id, own): &(DependencyId, &Inclusion)| {
            let facts = self.certain.cells[own.sub.index()].chunks(model[own.sub].arity);
            let image = || facts.map(|fact| own.full_image(fact).into_iter().map_into().collect()).collect();
            self.images.entry(id).or_insert_with(image).contains(&*row.owner)
        };
        inclusions.filter(|(_, own)| own.sup == predicate && !is_own(own)).find(gives).map(|(id, _)| id)
    }

    /// As a foreign key, if it is one.
    fn words(&self, id: DependencyId) -> String {
        let (model, shapes, tables) =
            (&*self.world.feeder.facts.model, self.world.feeder.shapes, &self.world.feeder.store.tables);
        let is_demand = model[id].origin == Origin::AtLeastOnce;
        let key = model[id].inclusion().and_then(|own| {
            let role = shapes.roles_of(if is_demand { own.sup } else { own.sub }).first()?;
            let &(_, at) = role
                .parents
                .iter()
                .find(|&&(at, _)| if is_demand { role.owner == own.to } else { own.from == [at] })?;
            let (reference, table) = (&shapes.entries[role.table].references[at], &tables[role.table]);
            let columns = reference.own.iter().map(|&at| &table.columns[at].name).join(", ");
            let words = format!(
                "{}({columns}) {} to {}",
                table.name,
                if is_demand { "must refer" } else { "refers" },
                tables[reference.parent].name
            );
            (is_demand || shapes.roles_of(own.sup).iter().any(|above| above.table == reference.parent)).then_some(words)
        });
        key.unwrap_or_else(|| format!("{} (line {} of the schema)", model.sentence(id), model[id].span.line))
    }
}
