//! Puts what a manifest of dbt declares on the tables and views of a database.

use std::path::Path;

use itertools::Itertools;

use super::declare::{Columns, Declarer};
use super::manifest::{Declaration, Kind, Manifest, Relation, Side};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::catalog::{DEFAULT_SCHEMATA, TableName, same_name};

pub(super) fn add(
    declarer: &mut Declarer,
    path: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let source = SourceText::read(path, limits::TEXT_BYTES, warnings)?;
    let manifest: Manifest = serde_json::from_str(&source.text).map_err(|cause| {
        Diagnostic::error(format!("this is not a manifest of dbt: {cause}"))
            .on_line(&source.name, cause.line().max(1))
            .advise("give the `target/manifest.json` that `dbt parse` writes")
    })?;
    let declarations = manifest.declarations();
    let sides = declarations
        .iter()
        .flat_map(|declaration| declaration.parent.iter().chain([&declaration.subject]));
    let mut placer = Placer {
        declarer,
        relations: sides
            .filter_map(|side| side.relation.as_ref())
            .unique()
            .collect(),
    };
    let mut left_out = Vec::new();
    for declaration in &declarations {
        if let Err(cause) = placer.add(declaration) {
            left_out.push(format!("{}: {cause}", declaration.name));
        }
    }
    warnings.extend(
        Diagnostic::listing("these declare nothing here:", &left_out)
            .map(|warning| warning.in_file(&source.name)),
    );
    Ok(())
}

struct Placer<'a, 'c> {
    declarer: &'a mut Declarer<'c>,
    /// All that the declarations name.
    relations: Vec<&'a Relation>,
}

impl Placer<'_, '_> {
    /// The error says why it cannot be added.
    fn add(&mut self, declaration: &Declaration) -> Result<(), String> {
        if declaration.is_filtered {
            return Err("it holds only of some rows".into());
        }
        if declaration.subject.columns.is_empty() {
            return Err("it names no column".into());
        }
        let subject = self.columns(&declaration.subject)?;
        match (declaration.kind, &declaration.parent) {
            (_, Some(parent)) => {
                let parent = self.columns(parent)?;
                if !self.is_declared(&subject, &parent)
                    && !self.declarer.foreign_key(subject, parent)
                {
                    return Err("its columns do not pair up".into());
                }
            }
            (Kind::NotNull, _) => self.declarer.not_null(&subject),
            (Kind::Unique, _) if !self.are_required(&subject) => self.declarer.unique(&subject),
            _ => self.declarer.primary_key(&subject),
        }
        Ok(())
    }

    /// `unique` and `not_null` together are dbt's usual way to name a primary key.
    fn are_required(&self, columns: &Columns) -> bool {
        let table = &self.declarer.catalog.tables[columns.table];
        let positions = table.positions(&columns.names).unwrap_or_default();
        positions
            .into_iter()
            .all(|column| table.columns[column].is_not_null)
    }

    /// A test often repeats a constraint.
    fn is_declared(&self, child: &Columns, parent: &Columns) -> bool {
        let tables = &self.declarer.catalog.tables;
        let positions = |table: usize, names: &[String]| match names {
            [] => tables[table].positions(&tables[table].primary_key),
            names => tables[table].positions(names),
        };
        tables[child.table].foreign_keys.iter().any(|key| {
            key.parent == Some(parent.table)
                && positions(child.table, &key.columns) == positions(child.table, &child.names)
                && positions(parent.table, &key.parent_columns)
                    == positions(parent.table, &parent.names)
        })
    }

    fn columns(&mut self, side: &Side) -> Result<Columns, String> {
        let relation = side
            .relation
            .as_ref()
            .ok_or("the manifest does not say which table it means")?;
        let table = self.table(relation)?;
        let spelled = |name: &String| {
            let found = self.declarer.column(table, name);
            found.ok_or_else(|| format!("{} has no column `{name}`", relation.name))
        };
        let names = side.columns.iter().map(spelled).try_collect()?;
        Ok(Columns { table, names })
    }

    /// A file has no schema, and a copy of a warehouse may have all in its default one. The name
    /// alone finds such a table, if no other relation has it.
    fn table(&mut self, wanted: &Relation) -> Result<usize, String> {
        let is_default = |schema: &Option<String>| {
            schema
                .as_deref()
                .is_none_or(|schema| DEFAULT_SCHEMATA.contains(&schema))
        };
        let is_in_its_schema = |name: &TableName| match (&name.schema, &wanted.schema) {
            (Some(schema), Some(wanted)) if same_name(schema, wanted) => true,
            _ => is_default(&name.schema) && is_default(&wanted.schema),
        };
        let is_rival = |other: &&Relation| {
            same_name(&other.name, &wanted.name) && other.schema.is_some() && *other != wanted
        };
        let rival = self.relations.iter().copied().find(is_rival);
        let may_lack_schema = |name: &TableName| {
            rival.is_none() && (wanted.schema.is_none() || is_default(&name.schema))
        };
        for is_placed in [
            &is_in_its_schema as &dyn Fn(&TableName) -> bool,
            &may_lack_schema,
        ] {
            let is_meant =
                |name: &TableName| same_name(&name.name, &wanted.name) && is_placed(name);
            let tables = self.declarer.catalog.tables.iter();
            let found = tables
                .positions(|table| is_meant(&table.name))
                .exactly_one()
                .ok();
            if let Some(table) = found.or_else(|| self.declarer.take_view(is_meant)) {
                return Ok(table);
            }
        }
        let name = wanted.schema.iter().chain([&wanted.name]).join(".");
        Err(match rival {
            Some(_) => format!("the database has no {name}, and dbt has several of that name"),
            None => format!("the database has no {name}"),
        })
    }
}
