//! The foreign keys and the null markers that the user declares.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::graph;
use crate::base::remedy::Remedy;
use crate::base::text::suggest;
use crate::catalog::{Catalog, ForeignKey, Table, Unique, same_name};

const FORM: &str = "write `child.column=parent.column`, or `child(a, b)=parent(a, b)`";

/// A table and some of its columns, from `t`, `t.c` or `t(c, d)`.
struct Named {
    table: usize,
    columns: Vec<String>,
}

impl Named {
    fn parse(catalog: &Catalog, text: &str) -> Result<Self, Diagnostic> {
        let text = text.trim();
        let names = catalog.source_names();
        let find_table = |wanted: &str| {
            let is_called = |(table, name): (&Table, &String)| {
                same_name(name, wanted.trim()) || same_name(&table.name.to_string(), wanted.trim())
            };
            let on_path = |schema: &String| {
                let qualified = format!("{schema}.{}", wanted.trim());
                names.iter().position(|name| same_name(name, &qualified))
            };
            let named = catalog.tables.iter().zip(&names).position(is_called);
            named.or_else(|| catalog.search_path.iter().find_map(on_path))
        };
        let (name, listed) = if find_table(text).is_some() {
            (text, Vec::new())
        } else {
            split_off_columns(text)
        };
        let position = find_table(name).ok_or_else(|| unknown("table", name, names.iter()))?;
        let table = &catalog.tables[position];
        let spelled = |name: &str| match table.column(name.trim()) {
            Some(column) => Ok(table.columns[column].name.clone()),
            None => Err(unknown(
                "column",
                name,
                table.columns.iter().map(|column| &column.name),
            )),
        };
        Ok(Self {
            table: position,
            columns: listed.into_iter().map(spelled).try_collect()?,
        })
    }
}

fn split_off_columns(text: &str) -> (&str, Vec<&str>) {
    if let Some((table, list)) = text.strip_suffix(')').and_then(|text| text.split_once('(')) {
        return (table, list.split(',').collect());
    }
    text.rsplit_once('.')
        .map_or((text, Vec::new()), |(table, column)| (table, vec![column]))
}

fn unknown<'a>(noun: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Diagnostic {
    Diagnostic::error(format!("the database has no {noun} `{name}`")).advise(suggest(
        name,
        known.map(String::as_str),
        FORM,
    ))
}

/// Returns whether columns that are referred to had to be declared unique.
pub(super) fn add_foreign_keys(
    catalog: &mut Catalog,
    declarations: &[String],
) -> Result<bool, Diagnostic> {
    let mut has_new_keys = false;
    for text in declarations {
        let malformed =
            |why: &str| Diagnostic::error(format!("the foreign key `{text}` {why}")).advise(FORM);
        let (left, right) = text
            .split_once('=')
            .ok_or_else(|| malformed("has no `=`"))?;
        let child = Named::parse(catalog, left)?;
        let parent = Named::parse(catalog, right)?;
        let parent_table = &mut catalog.tables[parent.table];
        let key = if parent.columns.is_empty() {
            parent_table.primary_key.clone()
        } else {
            parent.columns
        };
        let is_paired = child.columns.len() == key.len()
            && child.columns.iter().all_unique()
            && key.iter().all_unique();
        if key.is_empty() || !is_paired {
            return Err(malformed("does not pair up its columns"));
        }
        if !is_key(parent_table, &key) {
            parent_table.uniques.push(Unique {
                name: String::new(),
                columns: key.clone(),
            });
            has_new_keys = true;
        }
        let foreign_key = ForeignKey {
            columns: child.columns,
            parent_name: parent_table.name.clone(),
            parent: Some(parent.table),
            parent_columns: key,
            ..ForeignKey::default()
        };
        catalog.tables[child.table].foreign_keys.push(foreign_key);
    }
    Ok(has_new_keys)
}

fn is_key(table: &Table, columns: &[String]) -> bool {
    let wanted = table
        .positions(columns)
        .unwrap_or_default()
        .into_iter()
        .sorted()
        .collect_vec();
    table
        .keys()
        .any(|key| key.into_iter().sorted().collect_vec() == wanted)
}

pub(super) fn add_nulls(catalog: &mut Catalog, declarations: &[String]) -> Result<(), Diagnostic> {
    for text in declarations {
        let (only, value) = match text.split_once('=') {
            Some((place, value)) => (Some(Named::parse(catalog, place)?), value),
            None => (None, text.as_str()),
        };
        let meant_tables = only
            .as_ref()
            .map(|only| with_partitions(catalog, only.table))
            .unwrap_or_default();
        let is_meant = |table: usize, key: &ForeignKey| {
            let is_in_key =
                |name: &String| key.columns.iter().any(|column| same_name(column, name));
            only.as_ref().is_none_or(|only| {
                meant_tables.contains(&table) && only.columns.iter().all(is_in_key)
            })
        };
        let mut is_used = false;
        for (position, table) in catalog.tables.iter_mut().enumerate() {
            for key in table
                .foreign_keys
                .iter_mut()
                .filter(|key| is_meant(position, key))
            {
                key.none.push(value.to_owned());
                is_used = true;
            }
        }
        if !is_used {
            let problem = Diagnostic::error(format!(
                "the null marker `{text}` applies to no foreign key"
            ));
            return Err(problem.offer("declare the foreign key too", &[Remedy::ForeignKey]));
        }
    }
    Ok(())
}

/// The rows of a partition are rows of its table.
fn with_partitions(catalog: &Catalog, table: usize) -> Vec<usize> {
    let partitions_of = |whole: usize| {
        catalog
            .tables
            .iter()
            .positions(|table| table.is_partition && table.parents.contains(&whole))
            .collect()
    };
    let partitions = (0..catalog.tables.len()).map(partitions_of).collect_vec();
    graph::components(&partitions, [table]).concat()
}
