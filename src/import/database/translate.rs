//! Turns the tables of a catalog into definitions, and into the facts that each row yields.
//!
//! Users' queries depend on the names, and a name that is taken gets a number. So the order in
//! which names are handed out is fixed: the tables with a primary key and their members, then the
//! other tables, then the entities for link rows, the `_ref` relationships and the UNIQUE values.

use itertools::Itertools;

use super::entry::{Entry, Fact, ROW, Reference};
use super::inheritance;
use super::shapes::{Link, Shape, classify, is_within, link, link_to_entity};
use crate::catalog::{Catalog, Table};
use crate::import::names::{Names, legal};
use crate::language::schema::draft::{Definition, Role};
use crate::language::value_type::ValueType;
use crate::mapping::template::Template;

/// All but the entries are in words, for warnings.
pub(super) struct Translation {
    /// For each table.
    pub entries: Vec<Entry>,
    pub unexpressed: Vec<String>,
    /// The foreign keys that lead to no key.
    pub dead_ends: Vec<String>,
    pub renamed: Vec<String>,
}

pub(super) fn translate(catalog: &Catalog) -> Translation {
    let tables = 0..catalog.tables.len();
    let mut translator = Translator {
        catalog,
        shapes: classify(catalog),
        names: Names::default(),
        titles: vec![String::new(); tables.len()],
        entries: tables.clone().map(|_| Entry::default()).collect(),
        links: vec![Vec::new(); tables.len()],
        one_to_one: Vec::new(),
        unexpressed: Vec::new(),
        dead_ends: Vec::new(),
    };
    let (keyless, keyed): (Vec<_>, Vec<_>) = tables
        .clone()
        .partition(|&table| matches!(translator.shapes[table], Shape::Keyless));
    for group in [keyed, keyless] {
        translator.give_titles(&group);
        group
            .into_iter()
            .for_each(|table| translator.define_table(table));
    }
    tables
        .clone()
        .for_each(|table| translator.define_other_foreign_keys(table));
    tables.for_each(|table| translator.define_uniques(table));
    translator.finish()
}

/// Tables are by their positions in the catalog.
struct Translator<'a> {
    catalog: &'a Catalog,
    shapes: Vec<Shape>,
    names: Names,
    /// The name of each table's own definition.
    titles: Vec<String>,
    entries: Vec<Entry>,
    /// For each table, the foreign keys that are expressed so far.
    links: Vec<Vec<Link>>,
    /// At-most-once participations, by the table of the entity, which may come later.
    one_to_one: Vec<(usize, Role)>,
    unexpressed: Vec<String>,
    dead_ends: Vec<String>,
}

/// `start/{a}/{b}`.
fn template(start: &str, table: &Table, columns: &[usize]) -> String {
    format!(
        "{start}/{}",
        columns.iter().map(|&column| cell(table, column)).join("/")
    )
}

fn cell(table: &Table, column: usize) -> String {
    format!("{{{}}}", Template::quote(&table.columns[column].name))
}

fn is_same_set(a: &[usize], b: &[usize]) -> bool {
    a.len() == b.len() && is_within(a, b)
}

fn is_mandatory(table: &Table, column: usize) -> bool {
    table.columns[column].is_not_null
        || table
            .positions(&table.primary_key)
            .is_some_and(|key| key.contains(&column))
}

/// Whether no two rows have one parent.
fn is_one_to_one(table: &Table, link: &Link) -> bool {
    table.keys().any(|key| is_within(&key, &link.columns))
}

/// The values of a foreign key that refer to nothing.
fn null_markers(table: &Table, link: &Link) -> Vec<String> {
    let has_its_columns = |names: &[String]| {
        table
            .positions(names)
            .is_some_and(|columns| is_same_set(&columns, &link.columns))
    };
    let foreign_keys = table
        .foreign_keys
        .iter()
        .filter(|key| has_its_columns(&key.columns));
    foreign_keys
        .flat_map(|key| key.none.clone())
        .unique()
        .collect()
}

/// The columns that identify a row. Empty if only its number does.
fn identifying_columns(table: &Table) -> Vec<usize> {
    table
        .keys()
        .find(|key| key.iter().all(|&column| is_mandatory(table, column)))
        .unwrap_or_default()
}

impl Translator<'_> {
    fn finish(mut self) -> Translation {
        for (table, role) in self.one_to_one {
            if let Some(clauses) = self.entries[table].clauses() {
                clauses.at_most.push(role);
            }
        }
        inheritance::apply(self.catalog, &mut self.entries);
        self.unexpressed
            .extend_from_slice(&self.catalog.unexpressed);
        Translation {
            entries: self.entries,
            unexpressed: self.unexpressed,
            dead_ends: self.dead_ends,
            renamed: self.names.renamed,
        }
    }

    /// A table whose name needs no change comes first, and so keeps it.
    fn give_titles(&mut self, tables: &[usize]) {
        let names = self.catalog.source_names();
        for &table in tables
            .iter()
            .sorted_by_key(|&&table| legal(&names[table]) != names[table])
        {
            self.titles[table] = self
                .names
                .fresh(&names[table], &format!("the table {}", names[table]));
        }
    }

    fn omit(&mut self, table: &Table, what: impl std::fmt::Display) {
        self.unexpressed
            .push(format!("{}: {what}", table.name.name));
    }

    /// Returns the argument that stands for the parent.
    fn refer(&mut self, child: usize, link: &Link) -> String {
        let table = &self.catalog.tables[child];
        let columns = link
            .columns
            .iter()
            .map(|&column| table.columns[column].name.clone())
            .collect_vec();
        if !self.links[child].contains(link) {
            self.links[child].push(link.clone());
        }
        self.entries[child].refer(Reference {
            name: legal(&columns.join("_")),
            columns,
            parent: link.parent,
            key: link.parent_columns.clone(),
            none: null_markers(table, link),
        })
    }

    fn define_table(&mut self, position: usize) {
        let table = &self.catalog.tables[position];
        let title = self.titles[position].clone();
        let key = identifying_columns(table);
        match self.shapes[position].clone() {
            Shape::Entity(Some(link)) => {
                let id = self.refer(position, &link);
                self.entries[position].define_entity(
                    &title,
                    id,
                    vec![self.titles[link.parent].clone()],
                );
            }
            Shape::Entity(None) | Shape::Keyless => {
                self.entries[position].define_entity(
                    &title,
                    template(&title, table, &key),
                    Vec::new(),
                );
            }
            Shape::Relationship(links) => {
                let components = self.define_link_table(position, &links);
                return self.define_attributes(position, &components, &key);
            }
        }
        for foreign in &table.foreign_keys {
            if let Some(link) = link_to_entity(self.catalog, &self.shapes, table, foreign)
                && !self.links[position].contains(&link)
            {
                self.define_relationship(position, &link, "");
            }
        }
        self.define_attributes(position, &[ROW.to_owned()], &[]);
    }

    /// Returns the argument for each component.
    fn define_link_table(&mut self, position: usize, links: &[Link]) -> Vec<String> {
        let name = self.titles[position].clone();
        let components = links
            .iter()
            .map(|link| self.refer(position, link))
            .collect_vec();
        for (component, link) in links.iter().enumerate() {
            if is_one_to_one(&self.catalog.tables[position], link) {
                self.one_to_one
                    .push((link.parent, (name.clone(), component)));
            }
        }
        let among = links
            .iter()
            .map(|link| self.titles[link.parent].clone())
            .collect();
        let entry = &mut self.entries[position];
        entry.facts.push(Fact::new(&name, components.clone()));
        entry
            .definitions
            .push(Definition::relationship(name, among));
        components
    }

    /// One for each column but the `excepted`, and but those that are a foreign key on their own.
    fn define_attributes(&mut self, position: usize, owner: &[String], excepted: &[usize]) {
        let table = &self.catalog.tables[position];
        let title = &self.titles[position];
        for column in 0..table.columns.len() {
            if excepted.contains(&column)
                || self.links[position]
                    .iter()
                    .any(|link| link.columns == [column])
            {
                continue;
            }
            let name = self.names.member(title, table, &[column], "");
            let entry = &mut self.entries[position];
            entry
                .facts
                .push(Fact::new(&name, [owner, &[cell(table, column)]].concat()));
            let mandatory = is_mandatory(table, column);
            entry.definitions.push(Definition::Attribute {
                name,
                of: title.clone(),
                functional: true,
                mandatory,
                value_type: ValueType::Text,
            });
        }
    }

    /// The entity of a table's rows. A link table gets one here, tied to each of its components.
    fn entity(&mut self, position: usize) -> String {
        if self.entries[position].entity.is_none()
            && let Shape::Relationship(links) = self.shapes[position].clone()
        {
            let table = &self.catalog.tables[position];
            let wish = format!("{}_row", self.titles[position]);
            let name = self
                .names
                .fresh(&wish, &format!("a row of {}", table.name.name));
            let id = template(&name, table, &identifying_columns(table));
            self.entries[position].define_entity(&name, id, Vec::new());
            for link in &links {
                self.define_relationship(position, link, "_ref");
            }
        }
        self.entries[position]
            .entity
            .clone()
            .unwrap_or(self.titles[position].clone())
    }

    fn define_relationship(&mut self, child: usize, link: &Link, suffix: &str) {
        let table = &self.catalog.tables[child];
        let among = vec![self.entity(child), self.entity(link.parent)];
        let name = self
            .names
            .member(&self.titles[child], table, &link.columns, suffix);
        let parent = self.refer(child, link);
        if is_one_to_one(table, link) {
            self.one_to_one.push((link.parent, (name.clone(), 1)));
        }
        let entry = &mut self.entries[child];
        if let Some(clauses) = entry.clauses() {
            let has_every_cell = link
                .columns
                .iter()
                .all(|&column| is_mandatory(table, column));
            if has_every_cell && null_markers(table, link).is_empty() {
                clauses.at_least.push((name.clone(), 0));
            }
            clauses.at_most.push((name.clone(), 0));
        }
        entry.facts.push(Fact::new(&name, vec![ROW.into(), parent]));
        entry
            .definitions
            .push(Definition::relationship(name, among));
    }

    /// Those from or to a link table, and to a key that is not primary.
    fn define_other_foreign_keys(&mut self, child: usize) {
        let table = &self.catalog.tables[child];
        for foreign in &table.foreign_keys {
            let what = format!(
                "FOREIGN KEY ({}) to {}",
                foreign.columns.join(", "),
                foreign.parent_name
            );
            match link(self.catalog, table, foreign) {
                Ok(link) if !self.links[child].contains(&link) => {
                    self.define_relationship(child, &link, "_ref")
                }
                Err(why) if !foreign.is_inherited => self
                    .dead_ends
                    .push(format!("{}: {what}: {why}", table.name.name)),
                _ => {}
            }
            if foreign.is_unchecked && !foreign.is_inherited {
                self.omit(
                    table,
                    format!("that {what} is NOT VALID; it is trusted for the older rows too"),
                );
            }
        }
        for constraint in &table.unexpressed {
            self.omit(table, &constraint.words);
        }
    }

    /// The keys that neither the identifier, a one-to-one relationship nor a smaller key expresses.
    fn define_uniques(&mut self, position: usize) {
        let table = &self.catalog.tables[position];
        let mut expressed = vec![identifying_columns(table)];
        expressed.retain(|key| !key.is_empty());
        for key in table.keys().sorted_by_key(Vec::len) {
            let is_link = self.links[position]
                .iter()
                .any(|link| is_same_set(&key, &link.columns));
            if !is_link && !expressed.iter().any(|smaller| is_within(smaller, &key)) {
                self.define_unique(position, &key);
            }
            expressed.push(key);
        }
    }

    /// A value of the columns becomes an entity, which at most one row has.
    fn define_unique(&mut self, position: usize, key: &[usize]) {
        let table = &self.catalog.tables[position];
        let row_entity = self.entity(position);
        let value_entity = self
            .names
            .member(&self.titles[position], table, key, "_value");
        let name = self
            .names
            .member(&self.titles[position], table, key, "_unique");
        let value = template(&value_entity, table, key);
        let entry = &mut self.entries[position];
        entry
            .unique_facts
            .push(Fact::new(&name, vec![ROW.into(), value.clone()]));
        entry
            .unique_facts
            .push(Fact::new(&value_entity, vec![value]));
        entry.definitions.push(Definition::Entity {
            name: value_entity.clone(),
            isa: Vec::new(),
            at_least: Vec::new(),
            at_most: vec![(name.clone(), 1)],
        });
        let among = vec![row_entity, value_entity];
        entry
            .definitions
            .push(Definition::relationship(name, among));
    }
}
