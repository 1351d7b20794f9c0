//! The tables, the keys that are referred to, and the foreign keys, as a mapping declares them.

use std::cmp::Reverse;

use index_vec::IndexVec;
use itertools::Itertools;

use super::conversion::{Conversion, KeyType};
use crate::base::diagnostic::Diagnostic;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, TableName, same_name};
use crate::mapping::feed::position_in;
use crate::mapping::foreign_key::Reference;
use crate::mapping::reference_id::ReferenceId;
use crate::mapping::{MappedTable, MappedTables};

/// What the names of a script's own tables start with.
pub(crate) const OWN_PREFIX: &str = "eer2dl_";

index_vec::define_index_type! {
    pub(crate) struct TableId = usize;
}

index_vec::define_index_type! {
    pub(crate) struct KeyId = usize;
}

index_vec::define_index_type! {
    pub(crate) struct LinkId = usize;
}

pub(crate) struct Table {
    /// Its position in the mapping.
    pub entry: usize,
    /// What messages call it.
    pub name: String,
    pub sql_name: TableName,
    pub columns: Vec<Column>,
    pub primary_key: Vec<usize>,
    pub uniques: Vec<Vec<usize>>,
    /// Those that something refers to, the widest first.
    pub keys: Vec<KeyId>,
    pub links: Vec<LinkId>,
    /// The tables that it inherits from, or is a partition of.
    pub parents: Vec<TableId>,
    /// Whether a table that is no partition inherits from it.
    pub has_heirs: bool,
}

pub(crate) struct Key {
    pub table: TableId,
    /// In the order of the table's.
    pub columns: Vec<usize>,
}

/// A foreign key.
pub(crate) struct Link {
    pub reference: ReferenceId,
    pub child: TableId,
    pub key: KeyId,
    /// One for each column of the key.
    pub pairs: Vec<Pair>,
    pub is_mandatory: bool,
}

/// A column of a foreign key, and the parent's column that it refers to.
pub(crate) struct Pair {
    pub column: usize,
    pub key_column: usize,
    pub conversion: Conversion,
    /// The values that refer to nothing.
    pub none: Vec<String>,
}

pub(crate) struct Tables {
    pub dialect: Option<Dialect>,
    pub tables: IndexVec<TableId, Table>,
    pub keys: IndexVec<KeyId, Key>,
    pub links: IndexVec<LinkId, Link>,
}

impl Table {
    fn new(entry: usize, mapped: &MappedTable) -> Result<Self, Diagnostic> {
        Ok(Self {
            entry,
            name: mapped.name.clone(),
            sql_name: mapped.sql_name.clone(),
            columns: mapped.columns.clone(),
            primary_key: positions(mapped, &mapped.primary_key)?,
            uniques: mapped
                .uniques
                .iter()
                .map(|names| positions(mapped, names))
                .try_collect()?,
            has_heirs: false,
            keys: Vec::new(),
            links: Vec::new(),
            parents: Vec::new(),
        })
    }

    /// `track(album, disc)`.
    pub fn name_with(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let mut names = columns.into_iter().map(|column| &self.columns[column].name);
        format!("{}({})", self.name, names.join(", "))
    }

    /// Whether SQLite takes the column for the row id, which is always an integer.
    pub fn is_row_id(&self, column: usize) -> bool {
        self.primary_key == [column] && same_name(&self.columns[column].sql_type, "integer")
    }

    pub fn is_required(&self, column: usize) -> bool {
        self.columns[column].is_not_null || self.primary_key.contains(&column)
    }
}

impl Link {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.pairs.iter().map(|pair| pair.column)
    }
}

/// A dump may have the tables of an earlier run, which get no views.
fn is_of_a_script(mapping: &MappedTables, entry: usize) -> bool {
    let table = &mapping.tables[entry];
    table.sql_name.name.starts_with(OWN_PREFIX)
        && table.sql_name.schema.is_some()
        && table.primary_key.is_empty()
        && table.feed.references().is_empty()
        && mapping.keys.iter().all(|key| key.entry != entry)
}

fn positions(table: &MappedTable, names: &[String]) -> Result<Vec<usize>, Diagnostic> {
    let position = |name: &String| {
        Column::position(&table.columns, name).ok_or_else(|| {
            Diagnostic::error(format!(
                "the mapping gives no type for `{}.{name}`",
                table.name
            ))
            .at(table.place.clone())
            .advise("list it under `columns`, with `name` and `sql`")
        })
    };
    names.iter().map(position).collect()
}

/// The database joins whole tables and the cells that they hold, so a lost row would be missed or
/// be false where the mapping reads something else.
fn not_as_stored(table: &MappedTable, change: &str) -> Diagnostic {
    Diagnostic::error(format!(
        "the database cannot follow a foreign key of `{}`, since the mapping {change}",
        table.name
    ))
    .at(table.place.clone())
    .advise("do that in a view of your own, and declare the key on the view")
}

impl Tables {
    pub fn read(mapping: &MappedTables) -> Result<Self, Diagnostic> {
        mapping.require_types()?;
        let mut all = Self {
            dialect: mapping.dialect,
            tables: IndexVec::new(),
            keys: IndexVec::new(),
            links: IndexVec::new(),
        };
        for entry in mapping.defining_entries() {
            let mapped = &mapping.tables[entry];
            if !is_of_a_script(mapping, entry) {
                all.tables.push(Table::new(entry, mapped)?);
            }
        }
        for table in all.tables.indices() {
            let mapped = &mapping.tables[all.tables[table].entry];
            for name in &mapped.parents {
                if let Some(parent) = all.named(name) {
                    all.tables[table].parents.push(parent);
                    all.tables[parent].has_heirs |= mapped.partition_of.is_none();
                }
            }
        }
        for reference in ReferenceId::of_whole_tables(mapping) {
            all.add_link(mapping, reference)?;
        }
        for table in &mut all.tables {
            let width = |&key: &KeyId| Reverse(all.keys[key].columns.len());
            table.keys.sort_by_key(width);
        }
        Ok(all)
    }

    fn named(&self, name: &str) -> Option<TableId> {
        self.tables.position(|table| table.name == name)
    }

    /// The table of an entry that takes part in a foreign key.
    fn whole_table(&self, mapping: &MappedTables, entry: usize) -> Result<TableId, Diagnostic> {
        let mapped = &mapping.tables[entry];
        match self
            .tables
            .binary_search_by_key(&entry, |table| table.entry)
        {
            Ok(table) if mapped.feed.filter.is_empty() => Ok(table),
            Ok(_) => Err(not_as_stored(mapped, "picks some of its rows")),
            Err(_) => Err(not_as_stored(mapped, "lists the table twice")),
        }
    }

    fn add_link(&mut self, mapping: &MappedTables, id: ReferenceId) -> Result<(), Diagnostic> {
        let child = self.whole_table(mapping, id.entry)?;
        let parent = self.whole_table(mapping, id.parent_entry(mapping))?;
        let pairs = pairs(mapping, &mapping.tables[id.entry], id.reference(mapping))?;
        let key = self.key(parent, pairs.iter().map(|pair| pair.key_column).collect());
        let is_required = |pair: &Pair| self.tables[child].is_required(pair.column);
        let link = self.links.push(Link {
            reference: id,
            child,
            key,
            is_mandatory: pairs.iter().all(is_required),
            pairs,
        });
        self.tables[child].links.push(link);
        Ok(())
    }

    /// It is added if it is new.
    fn key(&mut self, table: TableId, columns: Vec<usize>) -> KeyId {
        let mut known = self.tables[table].keys.iter();
        if let Some(&key) = known.find(|&&key| self.keys[key].columns == columns) {
            return key;
        }
        let key = self.keys.push(Key { table, columns });
        self.tables[table].keys.push(key);
        key
    }

    pub fn parent_of(&self, link: LinkId) -> TableId {
        self.keys[self.links[link].key].table
    }

    /// The child's column of one of its pairs, and the parent's.
    pub fn columns_of(&self, link: LinkId, pair: &Pair) -> (&Column, &Column) {
        let child = &self.tables[self.links[link].child];
        let parent = &self.tables[self.parent_of(link)];
        (
            &child.columns[pair.column],
            &parent.columns[pair.key_column],
        )
    }

    /// The table, those above it, and those below it: all that can show one of its rows.
    #[cfg_attr(not(feature = "postgres"), allow(dead_code))]
    pub fn kin(&self, table: TableId) -> Vec<TableId> {
        let with_ancestors = |table: TableId| {
            let mut found = vec![table];
            let mut next = 0;
            while let Some(&member) = found.get(next) {
                self.tables[member]
                    .parents
                    .iter()
                    .for_each(|&parent| _ = position_in(&mut found, parent));
                next += 1;
            }
            found
        };
        let descendants = self
            .tables
            .indices()
            .filter(|&other| other != table && with_ancestors(other).contains(&table));
        with_ancestors(table)
            .into_iter()
            .chain(descendants)
            .collect()
    }

    pub fn key_type(&self, table: TableId, column: usize) -> KeyType {
        KeyType::of(&self.tables[table].columns[column], self.dialect)
    }

    /// The other keys of its table that share a column with this one.
    pub fn overlapping(&self, key: KeyId) -> impl Iterator<Item = KeyId> {
        let Key { table, columns } = &self.keys[key];
        let is_shared = |column: &usize| columns.contains(column);
        let others = self.tables[*table].keys.iter().copied();
        others.filter(move |&other| other != key && self.keys[other].columns.iter().any(is_shared))
    }

    /// The narrower keys within this one, which a lost row must not repeat.
    pub fn inner_keys(&self, key: KeyId) -> Vec<KeyId> {
        let is_shared = |column: &usize| self.keys[key].columns.contains(column);
        self.overlapping(key)
            .filter(|&other| self.keys[other].columns.iter().all(is_shared))
            .collect()
    }

    /// `album(id)`.
    pub fn key_name(&self, key: KeyId) -> String {
        let Key { table, columns } = &self.keys[key];
        self.tables[*table].name_with(columns.iter().copied())
    }

    /// `track(album) refers to album(id)`.
    pub fn sentence(&self, link: LinkId) -> String {
        format!(
            "{} refers to {}",
            self.link_name(link),
            self.key_name(self.links[link].key)
        )
    }

    /// `track(album)`.
    pub fn link_name(&self, link: LinkId) -> String {
        let link = &self.links[link];
        self.tables[link.child].name_with(link.columns())
    }
}

/// In the order of the parent's columns.
fn pairs(
    mapping: &MappedTables,
    child: &MappedTable,
    reference: &Reference,
) -> Result<Vec<Pair>, Diagnostic> {
    let key = &mapping.keys[reference.key];
    let parent = &mapping.tables[key.entry];
    let names = child.feed.names_of(&reference.columns);
    let key_names = key
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect_vec();
    for (table, names) in [(child, &names), (parent, &key_names)] {
        let mut cleanings = names.iter().map(|name| table.feed.cleaning(name));
        if cleanings
            .any(|cleaning| cleaning.is_trimmed || cleaning.is_number || cleaning.split.is_some())
        {
            return Err(not_as_stored(table, "changes its cells"));
        }
    }
    let columns = positions(child, &names)?;
    let key_columns = positions(parent, &key_names)?;
    let mut pairs = Vec::new();
    for (name, column, key_column) in itertools::izip!(&names, columns, key_columns) {
        let child_type = KeyType::of(&child.columns[column], mapping.dialect);
        let key_type = KeyType::of(&parent.columns[key_column], mapping.dialect);
        pairs.push(Pair {
            column,
            key_column,
            conversion: Conversion::new(&child_type, &key_type),
            none: [reference.none.clone(), child.feed.cleaning(name).nulls].concat(),
        });
    }
    pairs.sort_by_key(|pair| pair.key_column);
    Ok(pairs)
}
