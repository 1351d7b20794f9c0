//! Which table or view a name means, by the schemata and the search path.

use itertools::Itertools;

use super::Session;
use crate::catalog::dialect::Dialect;
use crate::catalog::{DEFAULT_SCHEMATA, SchemaNaming, TableName, same_name};
use crate::source::script::fault::{Applied, fault, malformed, undefined};
use crate::source::script::syntax::words::{Kind, Token, Words};

impl Session {
    pub(super) fn table_name(&self, words: &mut Words) -> Applied<TableName> {
        let (schema, name) = words.path().ok_or_else(malformed)?;
        Ok(TableName {
            schema: schema.map(|schema| schema.text.clone()),
            name: name.text.clone(),
            is_exact: self.keeps_case_of(name),
            schema_naming: schema.map_or(SchemaNaming::Plain, |schema| self.naming_of(schema)),
        })
    }

    pub(super) fn keeps_case_of(&self, name: &Token) -> bool {
        let is_quoted = name.kind != Kind::Word;
        self.is(Dialect::Mysql) || is_quoted && !self.is(Dialect::Sqlite)
    }

    pub(super) fn naming_of(&self, schema: &Token) -> SchemaNaming {
        if self.keeps_case_of(schema) {
            SchemaNaming::Exact
        } else {
            SchemaNaming::Plain
        }
    }

    /// Takes the name of a table that must exist.
    pub(super) fn named_table(&mut self, words: &mut Words) -> Applied<usize> {
        self.target(&self.table_name(words)?)
    }

    pub(super) fn live_tables(&self) -> Vec<usize> {
        self.live
            .values()
            .flatten()
            .copied()
            .sorted_unstable()
            .collect()
    }

    pub(super) fn tables_in(&self, schema: &str) -> Vec<usize> {
        self.live_tables()
            .into_iter()
            .filter(|&table| self.is_in_schema(table, Some(schema)))
            .collect()
    }

    /// The tables of this name, in any schema.
    pub(super) fn namesakes(&self, name: &str) -> &[usize] {
        self.live
            .get(&name.to_lowercase())
            .map_or(&[], Vec::as_slice)
    }

    fn is_default_schema(&self, schema: Option<&str>) -> bool {
        let Some(schema) = schema else { return true };
        let mut names = DEFAULT_SCHEMATA
            .into_iter()
            .chain(self.default_names.iter().map(String::as_str));
        names.any(|name| same_name(name, schema))
    }

    pub(super) fn is_same_schema(&self, a: Option<&str>, b: Option<&str>) -> bool {
        a.zip(b).is_some_and(|(a, b)| same_name(a, b))
            || self.is_default_schema(a) && self.is_default_schema(b)
    }

    fn is_in_schema(&self, table: usize, schema: Option<&str>) -> bool {
        self.is_same_schema(self.table(table).name.schema.as_deref(), schema)
    }

    fn is_created_schema(&self, schema: &str) -> bool {
        self.created_schemas
            .iter()
            .any(|created| same_name(created, schema))
    }

    /// The name with the schema in which it would be created.
    pub(super) fn placed(&self, name: TableName) -> TableName {
        let current = self
            .path
            .first()
            .filter(|schema| !self.is_default_schema(Some(schema)));
        let Some(current) = current.filter(|_| name.schema.is_none()) else {
            return name;
        };
        let schema_naming = if self.uses_database {
            SchemaNaming::Used
        } else if self.exact_schemas.contains(current) {
            SchemaNaming::Exact
        } else {
            SchemaNaming::Plain
        };
        TableName {
            schema: Some(current.clone()),
            schema_naming,
            ..name
        }
    }

    /// The table of just this name in just this schema.
    pub(super) fn existing(&self, name: &TableName) -> Option<usize> {
        let nearest = self.in_schema(name, name.schema.as_deref())?;
        (self.table(nearest).name.folded() == name.folded()).then_some(nearest)
    }

    /// Of names that differ in letter case, the one that is most like the wanted one.
    fn in_schema(&self, wanted: &TableName, schema: Option<&str>) -> Option<usize> {
        let distance = |&table: &usize| {
            let name = &self.table(table).name;
            (name.folded() != wanted.folded(), name.name != wanted.name)
        };
        let namesakes = self.namesakes(&wanted.name).iter().copied();
        namesakes
            .filter(|&table| self.is_in_schema(table, schema))
            .min_by_key(distance)
    }

    fn on_path(&self, wanted: &TableName) -> Option<usize> {
        if wanted.schema.is_some() || self.path.is_empty() {
            return self.in_schema(wanted, wanted.schema.as_deref());
        }
        self.path
            .iter()
            .find_map(|schema| self.in_schema(wanted, Some(schema)))
    }

    /// If the script sets no path, a name without a schema also finds the only table of that name.
    pub(super) fn find(&self, wanted: &TableName) -> Option<usize> {
        self.on_path(wanted).or(match self.namesakes(&wanted.name) {
            &[only] if wanted.schema.is_none() && self.path.is_empty() => Some(only),
            _ => None,
        })
    }

    /// The table that a statement changes. If its schema is new to us, and the default schema has
    /// the table, the statement can only work if they are the same schema.
    pub(super) fn target(&mut self, wanted: &TableName) -> Applied<usize> {
        if let Some(table) = self.find(wanted) {
            return Ok(table);
        }
        if let Some(schema) = &wanted.schema
            && !self.has_met_schema(schema)
            && let Some(table) = self.in_schema(wanted, None)
        {
            self.default_names.push(schema.clone());
            return Ok(table);
        }
        Err(undefined("table", wanted))
    }

    fn has_met_schema(&self, schema: &str) -> bool {
        let mut of_tables = self
            .catalog
            .tables
            .iter()
            .filter_map(|table| table.name.schema.as_ref());
        of_tables.any(|used| same_name(used, schema)) || self.is_created_schema(schema)
    }

    /// Its position among the views.
    pub(super) fn view(&self, name: &TableName) -> Option<usize> {
        let schema = self.placed(name.clone()).schema;
        self.catalog.views.iter().position(|view| {
            same_name(&view.name.name, &name.name)
                && self.is_same_schema(view.name.schema.as_deref(), schema.as_deref())
        })
    }

    /// Whether this is the name of a view, or of something else that is no table of ours.
    pub(super) fn is_other(&self, name: &TableName) -> bool {
        let is_view = self
            .catalog
            .views
            .iter()
            .any(|view| same_name(&view.name.name, &name.name));
        self.find(name).is_none() && (is_view || self.others.contains(&name.name.to_lowercase()))
    }

    pub(super) fn is_sqlites_own(&self, table: &TableName) -> bool {
        matches!(self.catalog.dialect, None | Some(Dialect::Sqlite))
            && table.name.starts_with("sqlite_")
    }

    /// SQL Server's temporary tables and table variables.
    pub(super) fn is_scratch(&self, table: &TableName) -> bool {
        self.is(Dialect::SqlServer) && table.name.starts_with(['#', '@'])
    }

    /// Gives a new or unlisted table its name.
    pub(super) fn list(&mut self, table: usize, name: TableName) -> Applied {
        if self.existing(&name).is_some() {
            return Err(fault(
                format!("the table `{name}` is created twice"),
                "drop it first, or import one database at a time",
            ));
        }
        self.live
            .entry(name.name.to_lowercase())
            .or_default()
            .push(table);
        self.table_mut(table).name = name;
        self.bind_on_path();
        Ok(())
    }

    pub(super) fn unlist(&mut self, table: usize) {
        let name = self.table(table).name.name.to_lowercase();
        self.live
            .entry(name)
            .or_default()
            .retain(|&listed| listed != table);
    }

    /// Gives a parent to each foreign key that lacks one. A parent may be created after its child.
    pub(super) fn bind(&mut self, find: fn(&Self, &TableName) -> Option<usize>) {
        for table in 0..self.catalog.tables.len() {
            for position in 0..self.table(table).foreign_keys.len() {
                let key = &self.table(table).foreign_keys[position];
                if key.parent.is_none() {
                    self.table_mut(table).foreign_keys[position].parent =
                        find(self, &key.parent_name);
                }
            }
        }
    }

    pub(super) fn bind_on_path(&mut self) {
        self.bind(Self::on_path);
    }

    /// The schemata in a list, as `SET search_path` takes it.
    pub(super) fn search_path(&self, list: Words) -> Vec<String> {
        const BUILT_IN: [&str; 4] = ["", "$user", "pg_catalog", "pg_temp"];
        let texts = list
            .0
            .iter()
            .filter(|token| token.kind != Kind::Sign && !token.is("DEFAULT"));
        let names = texts
            .flat_map(|token| token.text.split(','))
            .map(|name| name.trim().trim_matches('"'));
        let mut path = names
            .filter(|name| !BUILT_IN.contains(name))
            .map(String::from)
            .collect_vec();
        // PostgreSQL passes over a schema that does not exist. One that was made elsewhere counts
        // if none of ours does.
        if path.iter().any(|name| self.is_created_schema(name)) {
            path.retain(|name| {
                self.is_created_schema(name)
                    || self.is_default_schema(Some(name))
                    || !self.tables_in(name).is_empty()
            });
        }
        path
    }
}
