//! Turns the tables of a catalog into definitions, and into the facts that each row yields.
//!
//! Users' queries depend on the names, and a name that is taken gets a number. So the order in
//! which names are handed out is fixed: the tables with a primary key and their members, then the
//! other tables, then the entities for link rows, the `_ref` relationships and the UNIQUE values.

use itertools::Itertools;

use super::entry::{Entry, Reference};
use super::names::{Names, legal};
use super::shapes::{Pairs, Shape, classify, link, pairs};
use crate::catalog::{Catalog, Table};
use crate::language::schema::draft::{Definition, Role};
use crate::mapping::template::Template;

pub(super) struct Translation {
    pub entries: Vec<Entry>,
    pub unexpressed: Vec<String>,
    /// The foreign keys that lead to no key, in words.
    pub dead_ends: Vec<String>,
    pub renamed: Vec<String>,
    /// How many are kept, and how many there are.
    pub foreign_keys: (usize, usize),
}

pub(super) fn translate(catalog: &Catalog) -> Translation {
    let (shapes, sources) = (classify(catalog), catalog.source_names());
    let all = || 0..catalog.tables.len();
    let (keyless, keyed): (Vec<_>, Vec<_>) = all().partition(|&own| matches!(shapes[own], Shape::Keyless));
    let mut translator = Translator {
        catalog,
        shapes,
        names: Names::default(),
        titles: vec![String::new(); sources.len()],
        entries: all().map(|_| Entry::default()).collect(),
        links: vec![Vec::new(); sources.len()],
        one_to_one: Vec::new(),
        unexpressed: Vec::new(),
        dead_ends: Vec::new(),
    };
    for group in [keyed, keyless] {
        for &own in group.iter().sorted_by_key(|&&own| legal(&sources[own]) != sources[own]) {
            translator.titles[own] = translator.names.fresh(&sources[own], &format!("the table {}", sources[own]));
        }
        group.into_iter().for_each(|own| translator.table(own));
    }
    all().for_each(|own| translator.other_foreign_keys(own));
    all().for_each(|own| translator.uniques(own));
    let Translator { mut entries, one_to_one, names, mut unexpressed, dead_ends, .. } = translator;
    for (own, role) in one_to_one {
        entries[own].clauses().into_iter().for_each(|(.., at_most)| at_most.push(role.clone()));
    }
    super::inheritance::apply(catalog, &mut entries);
    unexpressed.extend_from_slice(&catalog.unexpressed);
    let declared = catalog.tables.iter().flat_map(|table| {
        table.foreign_keys.iter().filter(|key| !key.is_inherited).map(move |key| pairs(catalog, table, key))
    });
    let foreign_keys = declared.fold((0, 0), |(kept, all), pairs| (kept + usize::from(pairs.is_ok()), all + 1));
    Translation { entries, unexpressed, dead_ends, renamed: names.renamed, foreign_keys }
}

struct Translator<'a> {
    catalog: &'a Catalog,
    shapes: Vec<Shape>,
    names: Names,
    /// The name of each table's own definition.
    titles: Vec<String>,
    entries: Vec<Entry>,
    /// For each table, the foreign keys that are expressed so far.
    links: Vec<Vec<Pairs>>,
    /// At-most-once participations, by the table of the entity, which may come later.
    one_to_one: Vec<(usize, Role)>,
    unexpressed: Vec<String>,
    dead_ends: Vec<String>,
}

fn template(start: &str, table: &Table, columns: &[usize]) -> String {
    format!("{start}/{}", columns.iter().map(|&column| cell(table, column)).join("/"))
}

fn cell(table: &Table, column: usize) -> String {
    format!("{{{}}}", Template::quote(&table.columns[column].name))
}

fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|column| all.contains(column))
}

fn is_mandatory(table: &Table, column: usize) -> bool {
    table.columns[column].is_not_null || table.positions(&table.primary_key).is_some_and(|key| key.contains(&column))
}

/// The values of a foreign key that refer to nothing.
fn none(table: &Table, pairs: &Pairs) -> Vec<String> {
    let is_same = |columns: Vec<usize>| columns.len() == pairs.own.len() && is_within(&columns, &pairs.own);
    let own = table.foreign_keys.iter().filter(|key| table.positions(&key.columns).is_some_and(is_same));
    own.flat_map(|key| key.none.clone()).unique().collect()
}

/// The columns that identify a row. Empty if only its number does.
fn identity(table: &Table) -> Vec<usize> {
    table.keys().find(|key| key.iter().all(|&column| is_mandatory(table, column))).unwrap_or_default()
}

impl Translator<'_> {
    fn omit(&mut self, table: &Table, what: impl std::fmt::Display) {
        self.unexpressed.push(format!("{}: {what}", table.name.name));
    }

    /// The argument that stands for the parent.
    fn refer(&mut self, own: usize, pairs: &Pairs) -> String {
        let columns =
            pairs.own.iter().map(|&column| self.catalog.tables[own].columns[column].name.clone()).collect_vec();
        if !self.links[own].contains(pairs) {
            self.links[own].push(pairs.clone());
        }
        let none = none(&self.catalog.tables[own], pairs);
        self.entries[own].refer(Reference {
            none,
            name: legal(&columns.join("_")),
            columns,
            parent: pairs.parent,
            key: pairs.referred.clone(),
        })
    }

    fn table(&mut self, own: usize) {
        let (table, name, key) =
            (&self.catalog.tables[own], self.titles[own].clone(), identity(&self.catalog.tables[own]));
        let mut owner = vec!["@".to_owned()];
        match self.shapes[own].clone() {
            Shape::Entity(Some(pairs)) => {
                let id = self.refer(own, &pairs);
                self.entries[own].define_entity(&name, id, vec![self.titles[pairs.parent].clone()]);
            }
            Shape::Entity(None) | Shape::Keyless => {
                self.entries[own].define_entity(&name, template(&name, table, &key), Vec::new())
            }
            Shape::Relationship(links) => {
                owner = links.iter().map(|link| self.refer(own, link)).collect();
                let among = links.iter().map(|link| self.titles[link.parent].clone()).collect();
                self.entries[own].definitions.push(Definition::Relationship {
                    name: name.clone(),
                    among,
                    isa: Vec::new(),
                });
                self.entries[own].facts.push((name.to_lowercase(), owner.clone()));
                for (component, link) in
                    links.iter().enumerate().filter(|(_, link)| table.keys().any(|key| is_within(&key, &link.own)))
                {
                    self.one_to_one.push((link.parent, (name.clone(), component)));
                }
            }
        }
        for foreign in table.foreign_keys.iter().filter(|_| owner.len() == 1) {
            if let Some(pairs) =
                link(self.catalog, &self.shapes, table, foreign).filter(|link| !self.links[own].contains(link))
            {
                self.relationship(own, &pairs, "");
            }
        }
        // Every column that is not a foreign key on its own, nor in the key of a relationship.
        for column in 0..table.columns.len() {
            if self.links[own].iter().any(|link| link.own == [column]) || owner.len() > 1 && key.contains(&column) {
                continue;
            }
            let (member, entry) = (self.names.member(&name, table, &[column], ""), &mut self.entries[own]);
            entry.facts.push((member.to_lowercase(), owner.iter().cloned().chain([cell(table, column)]).collect()));
            entry.definitions.push(Definition::Attribute {
                name: member,
                of: name.clone(),
                functional: true,
                mandatory: is_mandatory(table, column),
            });
        }
    }

    /// The entity of a table's rows. A link table gets one here, tied to each of its components.
    fn entity(&mut self, own: usize) -> String {
        if let (None, Shape::Relationship(links)) = (&self.entries[own].entity, self.shapes[own].clone()) {
            let table = &self.catalog.tables[own];
            let name = self.names.fresh(&format!("{}_row", self.titles[own]), &format!("a row of {}", table.name.name));
            self.entries[own].define_entity(&name, template(&name, table, &identity(table)), Vec::new());
            links.iter().for_each(|link| self.relationship(own, link, "_ref"));
        }
        self.entries[own].entity.clone().unwrap_or(self.titles[own].clone())
    }

    fn relationship(&mut self, own: usize, pairs: &Pairs, end: &str) {
        let (table, among) = (&self.catalog.tables[own], vec![self.entity(own), self.entity(pairs.parent)]);
        let (name, parent) = (self.names.member(&self.titles[own], table, &pairs.own, end), self.refer(own, pairs));
        if table.keys().any(|key| is_within(&key, &pairs.own)) {
            self.one_to_one.push((pairs.parent, (name.clone(), 1)));
        }
        let entry = &mut self.entries[own];
        if let Some((_, at_least, at_most)) = entry.clauses() {
            let is_needed =
                pairs.own.iter().all(|&column| is_mandatory(table, column)) && none(table, pairs).is_empty();
            at_least.extend(is_needed.then(|| (name.clone(), 0)));
            at_most.push((name.clone(), 0));
        }
        entry.facts.push((name.to_lowercase(), vec!["@".into(), parent]));
        entry.definitions.push(Definition::Relationship { name, among, isa: Vec::new() });
    }

    /// Those from or to a link table, and to a key that is not primary.
    fn other_foreign_keys(&mut self, own: usize) {
        let table = &self.catalog.tables[own];
        for foreign in &table.foreign_keys {
            let what = format!("FOREIGN KEY ({}) to {}", foreign.columns.join(", "), foreign.parent_name);
            match pairs(self.catalog, table, foreign) {
                Ok(pairs) if !self.links[own].contains(&pairs) => self.relationship(own, &pairs, "_ref"),
                Err(why) if !foreign.is_inherited => self.dead_ends.push(format!("{}: {what}: {why}", table.name.name)),
                _ => {}
            }
            if foreign.is_unchecked && !foreign.is_inherited {
                self.omit(table, format!("that {what} is NOT VALID; it is trusted for the older rows too"));
            }
        }
        table.unexpressed.iter().for_each(|(_, what)| self.omit(table, what));
    }

    /// A value of the columns becomes an entity, which at most one row has.
    fn uniques(&mut self, own: usize) {
        let table = &self.catalog.tables[own];
        let mut expressed = Vec::from_iter(Some(identity(table)).filter(|key| !key.is_empty()));
        for key in table.keys().sorted_by_key(Vec::len) {
            let is_link = self.links[own].iter().any(|link| link.own.len() == key.len() && is_within(&key, &link.own));
            if !is_link && !expressed.iter().any(|known| is_within(known, &key)) {
                let entity = self.entity(own);
                let [value, name] =
                    ["_value", "_unique"].map(|end| self.names.member(&self.titles[own], table, &key, end));
                let entry = &mut self.entries[own];
                entry.unique_facts.push((name.to_lowercase(), vec!["@".into(), template(&value, table, &key)]));
                entry.unique_facts.push((value.to_lowercase(), vec![template(&value, table, &key)]));
                entry.definitions.extend([
                    Definition::Entity {
                        name: value.clone(),
                        isa: Vec::new(),
                        at_least: Vec::new(),
                        at_most: vec![(name.clone(), 1)],
                    },
                    Definition::Relationship { name, among: vec![entity, value], isa: Vec::new() },
                ]);
            }
            expressed.push(key);
        }
    }
}
