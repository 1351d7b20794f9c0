//! Tests a finished chase against the schema's identifiers, which never merge anything.

use foldhash::HashMap;
use itertools::Itertools;

use super::{Chase, Clash, FactId, Individual};
use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::language::schema::{Form, IdentifierPart, RelationId};

impl Chase<'_> {
    /// The first identifier that two individuals share, with the facts that make them instances.
    pub fn shared_identifier(&self) -> Result<Option<Clash>> {
        let budget = Budget::new(limits::LISTING_STEPS);
        let facts = self
            .live_facts()
            .into_group_map_by(|(_, fact)| fact.relation);
        let facts_of = |relation: RelationId| facts.get(&relation).into_iter().flatten();
        let values_by_owner = |part: &IdentifierPart| {
            facts_of(part.relation)
                .map(|(_, fact)| (fact.row[part.column], fact.row[1 - part.column]))
                .into_group_map()
        };
        for (dependency, stated) in self.model.numbered_dependencies() {
            let Form::Identifier { entity, parts } = &stated.form else {
                continue;
            };
            let values = parts.iter().map(values_by_owner).collect_vec();
            let mut first_with = HashMap::<Vec<&Individual>, FactId>::default();
            for &(id, instance) in facts_of(*entity) {
                let own_values = values.iter().map(|by_owner| by_owner.get(&instance.row[0]));
                let lists = own_values.map(|list| list.into_iter().flatten());
                for identifier in lists.multi_cartesian_product() {
                    budget.spend(100 * parts.len())?;
                    let first = *first_with.entry(identifier).or_insert(id);
                    if first != id {
                        let facts = [first, id];
                        return Ok(Some(Clash { dependency, facts }));
                    }
                }
            }
        }
        Ok(None)
    }
}
