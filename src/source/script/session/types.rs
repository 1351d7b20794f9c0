//! Domains and enumerations. A column gets the type that they stand for.

use itertools::Itertools;

use super::Session;
use crate::catalog::family::Family;
use crate::catalog::{Column, TableName, same_name};
use crate::source::script::fault::{Applied, malformed};
use crate::source::script::syntax::words::{Kind, Token, Words};

pub(super) struct UserType {
    name: TableName,
    /// What a column of this type starts from.
    pub column: Column,
    /// Those of an enumeration, in order. More may come, so its columns get them only at the end.
    labels: Vec<String>,
}

impl Session {
    fn define_type(&mut self, name: TableName, column: Column, labels: Vec<String>) {
        let name = self.placed(name);
        self.types.push(UserType {
            name,
            column,
            labels,
        });
    }

    /// `rest` is what follows `CREATE DOMAIN`.
    pub(super) fn create_domain(&mut self, mut rest: Words) -> Applied {
        let name = self.table_name(&mut rest)?;
        rest.eat("AS|FROM");
        if rest.has("CHECK") {
            self.catalog
                .unexpressed
                .push(format!("the CHECK of the domain {}", name.name));
        }
        let column = self.column(String::new(), rest);
        self.define_type(name, column, Vec::new());
        Ok(())
    }

    /// `rest` is what follows `CREATE TYPE`. SQL Server's `FROM` makes a domain.
    pub(super) fn create_type(&mut self, rest: Words) -> Applied {
        let mut definition = rest;
        let name = self.table_name(&mut definition)?;
        if definition.starts("FROM") {
            return self.create_domain(rest);
        }
        if definition.eat("AS ENUM") {
            let items = definition.group().ok_or_else(malformed)?.items();
            let labels = items
                .into_iter()
                .filter_map(|mut item| item.text())
                .collect();
            let column = Column {
                sql_type: format!("enum({})", self.types.len()),
                ..Column::default()
            };
            self.define_type(name, column, labels);
        }
        Ok(())
    }

    /// `rest` is what follows `ALTER TYPE`.
    pub(super) fn alter_type(&mut self, mut rest: Words) -> Applied {
        let name = self.table_name(&mut rest)?;
        if rest.starts("RENAME VALUE") {
            self.refuse_all_rows("a value of a type is renamed");
        }
        let Some(position) = self.find_type(&name) else {
            return Ok(());
        };
        let UserType { name, labels, .. } = &mut self.types[position];
        let place_of = |labels: &[String], label: Option<String>| {
            labels
                .iter()
                .position(|known| Some(known) == label.as_ref())
        };
        if rest.eat("ADD VALUE") {
            rest.eat("IF NOT EXISTS");
            let label = rest.text().ok_or_else(malformed)?;
            let is_after = rest.step().starts("AFTER");
            let place = place_of(labels, rest.text())
                .map_or(labels.len(), |place| place + usize::from(is_after));
            if !labels.contains(&label) {
                labels.insert(place, label);
            }
        } else if rest.eat("RENAME VALUE") {
            if let (Some(place), true, Some(new)) =
                (place_of(labels, rest.text()), rest.eat("TO"), rest.text())
            {
                labels[place] = new;
            }
        } else if rest.eat("RENAME TO") {
            name.name = rest.text().ok_or_else(malformed)?;
        } else if rest.eat("SET SCHEMA") {
            name.schema = rest.text();
        }
        Ok(())
    }

    /// The latest of this name. A built-in type comes before one in a schema that is not on the
    /// path.
    fn find_type(&self, wanted: &TableName) -> Option<usize> {
        let namesakes = || {
            self.types
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, known)| same_name(&known.name.name, &wanted.name))
        };
        let in_schema = |schema: Option<&str>| {
            let mut found = namesakes()
                .filter(|(_, known)| self.is_same_schema(known.name.schema.as_deref(), schema));
            found.next().map(|(position, _)| position)
        };
        if wanted.schema.is_some() {
            return in_schema(wanted.schema.as_deref());
        }
        let on_path = self.path.iter().find_map(|schema| in_schema(Some(schema)));
        let anywhere = || {
            namesakes()
                .next()
                .filter(|_| Family::of(&wanted.name) == Family::Other)
        };
        on_path
            .or_else(|| in_schema(None))
            .or_else(|| Some(anywhere()?.0))
    }

    pub(super) fn user_type(&self, name: &TableName) -> Option<&UserType> {
        Some(&self.types[self.find_type(name)?])
    }

    /// Writes the type of each column of an enumeration as MySQL does: `enum('low','high')`.
    pub(super) fn spell_out_enumerations(&mut self) {
        let columns = self
            .catalog
            .tables
            .iter_mut()
            .flat_map(|table| &mut table.columns);
        for column in columns.filter(|column| column.sql_type.starts_with("enum(")) {
            if let Some(known) = self
                .types
                .iter()
                .find(|known| known.column.sql_type == column.sql_type)
            {
                let labels = known
                    .labels
                    .iter()
                    .map(|label| Token::new(Kind::Text, label))
                    .join(",");
                column.sql_type = format!("enum({labels})");
            }
        }
    }
}
