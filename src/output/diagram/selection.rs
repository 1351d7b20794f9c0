//! Which definitions a diagram shows.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::language::query::Query;
use crate::language::schema::{Form, Kind, Model, Origin, RelationId};

/// What the queries touch and what lies around a definition; with neither, the whole schema.
pub(super) fn shown(
    model: &Model,
    queries: &[Query],
    around: Option<&str>,
) -> Result<BTreeSet<RelationId>> {
    let atoms = queries
        .iter()
        .flat_map(|query| &query.rules)
        .flat_map(|rule| &rule.body);
    let mut pending = atoms.map(|atom| atom.relation).collect_vec();
    match around {
        None if queries.is_empty() => return Ok(model.ids().collect()),
        None => {}
        Some(name) => pending.extend(neighbours(model, name)?),
    }
    // Owners and components come too, since nothing can be drawn without them.
    let mut shown = BTreeSet::new();
    while let Some(id) = pending.pop() {
        match &model[id].kind {
            _ if !shown.insert(id) => {}
            Kind::Attribute { owner, .. } => pending.push(*owner),
            kind => pending.extend(kind.components()),
        }
    }
    Ok(shown)
}

fn neighbours(model: &Model, name: &str) -> Result<Vec<RelationId>> {
    let unknown = || {
        Diagnostic::error(format!("the schema has no `{name}`"))
            .advise(model.suggest(name, "name an entity or a relationship"))
    };
    let centre = model.find(name).ok_or_else(unknown)?;
    let joined = model
        .dependencies
        .iter()
        .filter(|dependency| dependency.origin != Origin::Disjointness && !dependency.is_by_cases)
        .map(|dependency| match &dependency.form {
            Form::Covering { entity, members } => [&[*entity], &members[..]].concat(),
            form => form.relations().to_vec(),
        });
    Ok(joined
        .filter(|definitions| definitions.contains(&centre))
        .flatten()
        .chain([centre])
        .collect())
}
