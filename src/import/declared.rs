//! The foreign keys and the null markers that the user declares.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::suggest;
use crate::catalog::{Catalog, ForeignKey, Unique, same_name};

const FORM: &str = "write `child.column=parent.column`, or `child(a, b)=parent(a, b)`";

/// A table and some of its columns, from `t`, `t.c` or `t(c, d)`.
fn columns(catalog: &Catalog, text: &str) -> Result<(usize, Vec<String>), Diagnostic> {
    let (names, text) = (catalog.source_names(), text.trim());
    let find = |name: &str| {
        (0..names.len()).find(|&at| {
            same_name(&names[at], name.trim()) || same_name(&catalog.tables[at].name.to_string(), name.trim())
        })
    };
    let (name, listed) = match text.strip_suffix(')').and_then(|text| text.split_once('(')) {
        _ if find(text).is_some() => (text, Vec::new()),
        Some((name, list)) => (name, list.split(',').collect()),
        None => text.rsplit_once('.').map_or((text, Vec::new()), |(name, column)| (name, vec![column])),
    };
    let unknown = |kind: &str, name: &str, known: Vec<&str>| {
        Diagnostic::error(format!("the database has no {kind} `{name}`")).advise(suggest(name, known, FORM))
    };
    let table = find(name).ok_or_else(|| unknown("table", name, names.iter().map(String::as_str).collect()))?;
    let own = &catalog.tables[table];
    let column = |name: &str| match own.column(name.trim()) {
        Some(at) => Ok(own.columns[at].name.clone()),
        None => Err(unknown("column", name, own.columns.iter().map(|column| column.name.as_str()).collect())),
    };
    Ok((table, listed.into_iter().map(column).try_collect()?))
}

/// Returns whether columns that are referred to had to be declared unique.
pub(super) fn apply(catalog: &mut Catalog, foreign_keys: &[String], nulls: &[String]) -> Result<bool, Diagnostic> {
    let mut has_new_keys = false;
    for text in foreign_keys {
        let malformed = |why: &str| Diagnostic::error(format!("the foreign key `{text}` {why}")).advise(FORM);
        let (left, right) = text.split_once('=').ok_or_else(|| malformed("has no `=`"))?;
        let ((child, own), (parent, listed)) = (columns(catalog, left)?, columns(catalog, right)?);
        let above = &mut catalog.tables[parent];
        let referred = if listed.is_empty() { above.primary_key.clone() } else { listed };
        if own.is_empty() || own.len() != referred.len() || !own.iter().all_unique() || !referred.iter().all_unique() {
            return Err(malformed("does not pair up its columns"));
        }
        let positions = above.positions(&referred).unwrap_or_default().into_iter().sorted().collect_vec();
        if !above.keys().any(|key| key.into_iter().sorted().eq(positions.iter().copied())) {
            above.uniques.push(Unique { name: String::new(), columns: referred.clone() });
            has_new_keys = true;
        }
        let parent_name = above.name.clone();
        catalog.tables[child].foreign_keys.push(ForeignKey {
            columns: own,
            parent_name,
            parent: Some(parent),
            parent_columns: referred,
            ..ForeignKey::default()
        });
    }
    for text in nulls {
        let (place, value) = text.split_once('=').map_or(Ok((None, text.as_str())), |(left, value)| {
            columns(catalog, left).map(|place| (Some(place), value))
        })?;
        let tables =
            catalog.tables.iter_mut().enumerate().filter(|(at, _)| place.as_ref().is_none_or(|(table, _)| table == at));
        let is_meant = |key: &&mut ForeignKey| {
            place.iter().flat_map(|(_, names)| names).all(|name| key.columns.iter().any(|own| same_name(own, name)))
        };
        let keys = tables.flat_map(|(_, table)| &mut table.foreign_keys).filter(is_meant);
        if keys.map(|key| key.none.push(value.to_owned())).count() == 0 {
            let problem = Diagnostic::error(format!("the null marker `{text}` applies to no foreign key"));
            return Err(problem.offer("declare the foreign key too", &[crate::base::remedy::Remedy::ForeignKey]));
        }
    }
    Ok(has_new_keys)
}
