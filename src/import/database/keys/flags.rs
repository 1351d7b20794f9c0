//! The foreign keys and the null markers that the user declares.

use itertools::Itertools;

use super::declare::{Columns, Declarer};
use crate::base::diagnostic::Diagnostic;
use crate::base::graph;
use crate::base::remedy::Remedy;
use crate::base::text::suggest;
use crate::catalog::{Catalog, ForeignKey, Table, TableName, same_name};

const FORM: &str = "write `child.column=parent.column`, or `child(a, b)=parent(a, b)`";

/// A table and some of its columns, from `t`, `t.c` or `t(c, d)`.
fn parse(declarer: &mut Declarer, text: &str) -> Result<Columns, Diagnostic> {
    let text = text.trim();
    if let Some(table) = find_table(declarer, text) {
        return Ok(Columns {
            table,
            names: Vec::new(),
        });
    }
    let (name, listed) = split_off_columns(text);
    let Some(table) = find_table(declarer, name.trim()) else {
        return Err(unknown(
            "table",
            name,
            declarer.catalog.source_names().iter(),
        ));
    };
    let spelled = |name: &str| {
        let found = declarer.column(table, name.trim());
        let columns = declarer.catalog.tables[table].columns.iter();
        found.ok_or_else(|| unknown("column", name, columns.map(|column| &column.name)))
    };
    let names = listed.into_iter().map(spelled).try_collect()?;
    Ok(Columns { table, names })
}

/// A table comes before a view.
fn find_table(declarer: &mut Declarer, wanted: &str) -> Option<usize> {
    let catalog = &declarer.catalog;
    let names = catalog.source_names();
    let is_called = |(table, name): (&Table, &String)| {
        same_name(name, wanted) || same_name(&table.name.to_string(), wanted)
    };
    let on_path = catalog
        .search_path
        .iter()
        .map(|schema| format!("{schema}.{wanted}"))
        .collect_vec();
    let mut tables_on_path = on_path
        .iter()
        .filter_map(|qualified| names.iter().position(|name| same_name(name, qualified)));
    let named = catalog.tables.iter().zip(&names).position(is_called);
    let is_view = |name: &TableName, wanted: &str| same_name(&name.to_string(), wanted);
    named
        .or_else(|| tables_on_path.next())
        .or_else(|| {
            declarer.take_view(|name| is_view(name, wanted) || same_name(&name.name, wanted))
        })
        .or_else(|| {
            on_path
                .iter()
                .find_map(|qualified| declarer.take_view(|name| is_view(name, qualified)))
        })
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

pub(super) fn add_foreign_keys(
    declarer: &mut Declarer,
    declarations: &[String],
) -> Result<(), Diagnostic> {
    for text in declarations {
        let malformed =
            |why: &str| Diagnostic::error(format!("the foreign key `{text}` {why}")).advise(FORM);
        let (left, right) = text
            .split_once('=')
            .ok_or_else(|| malformed("has no `=`"))?;
        let child = parse(declarer, left)?;
        let parent = parse(declarer, right)?;
        if !declarer.foreign_key(child, parent) {
            return Err(malformed("does not pair up its columns"));
        }
    }
    Ok(())
}

pub(super) fn add_nulls(
    declarer: &mut Declarer,
    declarations: &[String],
) -> Result<(), Diagnostic> {
    for text in declarations {
        let (only, value) = match text.split_once('=') {
            Some((place, value)) => (Some(parse(declarer, place)?), value),
            None => (None, text.as_str()),
        };
        let catalog = &mut *declarer.catalog;
        let meant_tables = only
            .as_ref()
            .map(|only| with_partitions(catalog, only.table))
            .unwrap_or_default();
        let is_meant = |table: usize, key: &ForeignKey| {
            let is_in_key =
                |name: &String| key.columns.iter().any(|column| same_name(column, name));
            only.as_ref().is_none_or(|only| {
                meant_tables.contains(&table) && only.names.iter().all(is_in_key)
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
