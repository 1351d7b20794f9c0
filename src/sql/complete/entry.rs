//! One entry of the mapping, by the positions of its tables and columns in the store.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::catalog::column_type::ColumnType;
use crate::mapping::MappedTable;
use crate::mapping::feed::{Argument, FactPattern, Feed};
use crate::mapping::foreign_key::{Key, KeyColumn, Reference};
use crate::mapping::reference_id::ReferenceId;
use crate::mapping::rules::{Id, RowRules};
use crate::sql::store::{Store, TableId};

pub(super) struct Entry<'a> {
    pub table: TableId,
    pub feed: &'a Feed,
    pub rules: &'a RowRules,
    /// For each column of the feed, the table's.
    pub columns: Vec<usize>,
    /// For each reference of the feed.
    pub foreign_keys: Vec<ForeignKey>,
}

pub(super) struct ForeignKey {
    pub child: TableId,
    pub parent: TableId,
    /// The parent's columns, sorted.
    pub referred: Vec<usize>,
    /// Those columns, with the types that they have in SQLite.
    pub key: Key,
    /// Its `columns` are the child table's, in that order.
    pub reference: Reference,
    /// Whether some fact or the identifier uses it.
    pub is_used: bool,
}

impl ForeignKey {
    fn new(store: &Store, mapped: &MappedTable, child: TableId, number: usize) -> Result<Self> {
        let reference = &mapped.feed.references()[number];
        let key = &store.mapping().keys[reference.key];
        let parent_name = &store.mapping().tables[key.entry].name;
        let parent = store
            .mapped(parent_name)
            .ok_or_else(|| lacking(mapped, parent_name))?;

        let key_names = key
            .columns
            .iter()
            .map(|column| column.name.clone())
            .collect_vec();
        let referred = positions(store, parent, &key_names, mapped)?;
        let referring = positions(
            store,
            child,
            &mapped.feed.names_of(&reference.columns),
            mapped,
        )?;
        let order = (0..referred.len())
            .sorted_by_key(|&part| referred[part])
            .collect_vec();
        let key_column = |&part: &usize| KeyColumn {
            column_type: Some(ColumnType::in_sqlite(
                store.tables[parent].columns[referred[part]].affinity,
            )),
            ..key.columns[part].clone()
        };
        Ok(Self {
            child,
            parent,
            referred: order.iter().map(|&part| referred[part]).collect(),
            key: Key {
                entry: key.entry,
                columns: order.iter().map(key_column).collect(),
            },
            reference: Reference {
                columns: order.iter().map(|&part| referring[part]).collect(),
                // The copy has them without their padding.
                padded: Vec::new(),
                ..reference.clone()
            },
            is_used: mapped.feed.arguments.contains(&Argument::Parent(number))
                || mapped.feed.shared_id() == Some(number),
        })
    }

    /// The child's columns.
    pub fn columns(&self) -> &[usize] {
        &self.reference.columns
    }

    /// `track(album) refers to album`, with that verb.
    pub fn in_words(&self, store: &Store, verb: &str) -> String {
        let child = &store.tables[self.child];
        let names = self
            .columns()
            .iter()
            .map(|&column| &child.columns[column].name);
        let parent = &store.tables[self.parent].name;
        format!("{}({}) {verb} to {parent}", child.name, names.format(", "))
    }
}

impl<'a> Entry<'a> {
    pub fn new(store: &Store, mapped: &'a MappedTable) -> Result<Self> {
        let feed = &mapped.feed;
        let (Some(table), Some(rules)) = (store.mapped(&mapped.name), &feed.rules) else {
            return Err(lacking(mapped, &mapped.name).into());
        };
        if feed.splits_cells() {
            let problem =
                Diagnostic::error("SQL cannot be run through a mapping that splits cells");
            return Err(problem
                .at(mapped.place.clone())
                .advise("ask a conjunctive query, or take `split` out")
                .into());
        }
        let columns = positions(store, table, &feed.columns, mapped)?;
        let numbers = 0..rules.references.len();
        let foreign_keys = numbers
            .map(|number| ForeignKey::new(store, mapped, table, number))
            .try_collect()?;
        Ok(Self {
            table,
            feed,
            rules,
            columns,
            foreign_keys,
        })
    }

    pub fn arguments(&self, fact: &FactPattern) -> Vec<&'a Argument> {
        fact.arguments
            .iter()
            .map(|&argument| &self.feed.arguments[argument])
            .collect()
    }

    pub fn reference_id(&self, number: usize) -> ReferenceId {
        ReferenceId {
            entry: self.rules.entry,
            reference: number,
        }
    }

    pub fn has_id(&self) -> bool {
        !matches!(self.rules.id, Id::None)
    }

    /// The table's columns that an argument is made from.
    pub fn columns_behind(&self, argument: &Argument) -> Vec<usize> {
        let of_feed = self.feed.columns_behind(argument).into_iter();
        of_feed.map(|column| self.columns[column]).collect()
    }

    /// The table's column, if the argument is just its cell.
    pub fn column_of(&self, argument: &Argument) -> Option<usize> {
        let Argument::Template(template) = argument else {
            return None;
        };
        Some(self.columns[template.only_column()?])
    }
}

fn positions(
    store: &Store,
    table: TableId,
    names: &[String],
    mapped: &MappedTable,
) -> Result<Vec<usize>, Diagnostic> {
    names
        .iter()
        .map(|name| {
            store.tables[table]
                .position(name)
                .ok_or_else(|| lacking(mapped, name))
        })
        .collect()
}

fn lacking(mapped: &MappedTable, name: &str) -> Diagnostic {
    let problem = Diagnostic::error(format!(
        "the mapping uses `{name}`, which is not in the database"
    ));
    problem
        .at(mapped.place.clone())
        .advise("import the database again")
}
