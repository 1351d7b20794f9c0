//! Adds a constraint to a catalog. A view that gets one becomes a table of it.

use itertools::Itertools;

use crate::catalog::{Catalog, Column, ForeignKey, Table, TableName, Unique};

pub(super) struct Declarer<'a> {
    pub catalog: &'a mut Catalog,
    pub has_unchecked_constraints: bool,
    /// The views of a script, which does not list their columns. They have those that keys name.
    open_tables: Vec<usize>,
}

/// Some columns of a table, as the catalog spells them.
pub(super) struct Columns {
    pub table: usize,
    pub names: Vec<String>,
}

impl<'a> Declarer<'a> {
    pub fn new(catalog: &'a mut Catalog) -> Self {
        Self {
            catalog,
            has_unchecked_constraints: false,
            open_tables: Vec::new(),
        }
    }

    /// Makes a table of the one view whose name passes the test. Returns its position.
    pub fn take_view(&mut self, is_meant: impl Fn(&TableName) -> bool) -> Option<usize> {
        let views = &mut self.catalog.views;
        let position = views
            .iter()
            .positions(|view| is_meant(&view.name))
            .exactly_one()
            .ok()?;
        let view = views.remove(position);
        let table = self.catalog.tables.len();
        if view.columns.is_empty() {
            self.open_tables.push(table);
        }
        self.catalog.tables.push(Table {
            name: view.name,
            columns: view.columns,
            is_view: true,
            ..Table::default()
        });
        Some(table)
    }

    /// Its name as the catalog spells it. `None` if the table has no such column.
    pub fn column(&mut self, table: usize, name: &str) -> Option<String> {
        let is_plain = name
            .chars()
            .all(|character| character.is_alphanumeric() || character == '_');
        let definition = &mut self.catalog.tables[table];
        if definition.column(name).is_none() && is_plain && self.open_tables.contains(&table) {
            definition.columns.push(Column {
                name: name.to_owned(),
                ..Column::default()
            });
        }
        Some(definition.columns[definition.column(name)?].name.clone())
    }

    pub fn not_null(&mut self, columns: &Columns) {
        let table = &mut self.catalog.tables[columns.table];
        for position in table.positions(&columns.names).unwrap_or_default() {
            let column = &mut table.columns[position];
            if !column.is_not_null && !table.primary_key.contains(&column.name) {
                column.is_not_null = true;
                column.is_unchecked = true;
                self.has_unchecked_constraints = true;
            }
        }
    }

    pub fn unique(&mut self, columns: &Columns) {
        let table = &mut self.catalog.tables[columns.table];
        let sorted = |positions: Vec<usize>| positions.into_iter().sorted().collect_vec();
        let wanted = sorted(table.positions(&columns.names).unwrap_or_default());
        if !table.keys().map(sorted).contains(&wanted) {
            table.uniques.push(Unique {
                name: String::new(),
                columns: columns.names.clone(),
            });
            self.has_unchecked_constraints = true;
        }
    }

    /// It is only a key if the table has another.
    pub fn primary_key(&mut self, columns: &Columns) {
        self.not_null(columns);
        let table = &mut self.catalog.tables[columns.table];
        if table.primary_key.is_empty() && table.uniques.is_empty() {
            table.primary_key.clone_from(&columns.names);
            self.has_unchecked_constraints = true;
        }
        self.unique(columns);
    }

    /// The parent's columns become a key. With none, its primary key is meant. Returns false if they
    /// do not pair up with the child's.
    pub fn foreign_key(&mut self, child: Columns, mut parent: Columns) -> bool {
        if parent.names.is_empty() {
            parent
                .names
                .clone_from(&self.catalog.tables[parent.table].primary_key);
        }
        let is_paired = child.names.len() == parent.names.len()
            && child.names.iter().all_unique()
            && parent.names.iter().all_unique();
        if child.names.is_empty() || !is_paired {
            return false;
        }
        self.unique(&parent);
        self.lend_types(&parent, &child);
        self.lend_types(&child, &parent);
        let foreign_key = ForeignKey {
            columns: child.names,
            parent_name: self.catalog.tables[parent.table].name.clone(),
            parent: Some(parent.table),
            parent_columns: parent.names,
            ..ForeignKey::default()
        };
        self.catalog.tables[child.table]
            .foreign_keys
            .push(foreign_key);
        true
    }

    /// A column of a script's view is taken to have the type of the one that it is paired with.
    fn lend_types(&mut self, from: &Columns, to: &Columns) {
        if !self.open_tables.contains(&to.table) {
            return;
        }
        for (lender, taker) in from.names.iter().zip(&to.names) {
            let tables = &mut self.catalog.tables;
            let sql_type = Column::find(&tables[from.table].columns, lender)
                .map(|column| column.sql_type.clone());
            let mut untyped = tables[to.table]
                .columns
                .iter_mut()
                .filter(|column| column.sql_type.is_empty());
            if let Some(column) = untyped.find(|column| column.name == *taker) {
                column.sql_type = sql_type.unwrap_or_default();
            }
        }
    }
}
