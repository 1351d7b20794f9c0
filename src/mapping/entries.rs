//! Checks what the entries of a mapping say about each other, and gives each its rules.

use std::ops::Range;

use itertools::Itertools;
use toml::Spanned;

use super::document::{self, Entry, Scalar, Type};
use super::feed::{Feed, position_in};
use super::foreign_key::{Key, KeyColumn, Reference};
use super::rules::{Cleaning, Id, RowKey, RowRules};
use super::template::Template;
use crate::base::text::loosely;
use crate::catalog::collation::Collation;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::Match;

/// A mistake in a mapping.
pub(super) struct Mistake {
    pub span: Range<usize>,
    pub cause: String,
    pub hint: String,
}

impl Mistake {
    pub fn at<T>(item: &Spanned<T>, cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            span: item.span(),
            cause: cause.into(),
            hint: hint.into(),
        }
    }
}

pub(super) struct Entries<'a> {
    entries: &'a [Entry],
    dialect: Option<Dialect>,
    pub keys: Vec<Key>,
}

impl<'a> Entries<'a> {
    /// Lists the keys that the references lead to. A key's columns are in the order of their names.
    pub fn new(entries: &'a [Entry], dialect: Option<Dialect>) -> Result<Self, Mistake> {
        let mut this = Self {
            entries,
            dialect,
            keys: Vec::new(),
        };
        for reference in entries.iter().flat_map(|entry| entry.references.values()) {
            let parent = this.entry_named(&reference.parent)?;
            if reference.key.len() != reference.columns.len() || reference.key.is_empty() {
                return Err(Mistake::at(
                    &reference.parent,
                    "`columns` and `key` do not pair up",
                    "list as many of each",
                ));
            }
            if this.find_key(parent, reference).is_none() {
                let names = reference.key.iter().sorted();
                let columns = names
                    .map(|name| key_column(&entries[parent], name, dialect))
                    .collect();
                this.keys.push(Key {
                    entry: parent,
                    columns,
                });
            }
        }
        Ok(this)
    }

    fn find_key(&self, parent: usize, reference: &document::Reference) -> Option<usize> {
        let has_names = |key: &Key| {
            key.columns
                .iter()
                .map(|column| &column.name)
                .eq(reference.key.iter().sorted())
        };
        self.keys
            .iter()
            .position(|key| key.entry == parent && has_names(key))
    }

    /// The entry that defines a table which is referred to.
    fn entry_named(&self, name: &Spanned<String>) -> Result<usize, Mistake> {
        self.entries
            .iter()
            .position(|entry| entry.name == *name && entry.id.is_some())
            .ok_or_else(|| {
                let hint =
                    "a table that is referred to stays in the mapping, even if no source has it";
                Mistake::at(
                    name,
                    format!("the mapping has no table `{}` with an `id`", name.get_ref()),
                    hint,
                )
            })
    }

    /// The entry, and those that it is part of.
    fn lineage(&self, entry: usize) -> Vec<usize> {
        let mut lineage = vec![entry];
        let mut next = 0;
        while let Some(&member) = lineage.get(next) {
            for parent in self.entries[member]
                .parents()
                .flat_map(|name| self.entry_named(name))
            {
                position_in(&mut lineage, parent);
            }
            next += 1;
        }
        lineage
    }

    /// Also lists in the feed every column that the entry uses.
    pub fn rules(&self, position: usize, feed: &mut Feed) -> Result<RowRules, Mistake> {
        let entry = &self.entries[position];
        let mut number_of = |name: &str| position_in(&mut feed.columns, name.to_owned());
        for argument in entry.facts.values().flatten() {
            // A mistake in it is reported when the facts are read.
            let _ = Template::parse(argument.get_ref().text(), false, &mut number_of);
        }
        let references = entry
            .references
            .values()
            .map(|written| self.reference(entry, written, &mut number_of))
            .try_collect()?;
        let keys = self.row_keys(position, &mut number_of);
        let id = self.id(entry, &mut number_of)?;
        require_used(entry, feed)?;
        let cleaning = feed
            .columns
            .iter()
            .map(|name| cleaning(entry.column(name), &feed.nulls))
            .collect();
        Ok(RowRules {
            entry: position,
            table: entry.name.get_ref().clone(),
            cleaning,
            id,
            references,
            keys,
        })
    }

    fn reference(
        &self,
        child: &Entry,
        written: &document::Reference,
        number_of: &mut impl FnMut(&str) -> usize,
    ) -> Result<Reference, Mistake> {
        let parent = self.entry_named(&written.parent)?;
        let key = self.find_key(parent, written).unwrap_or_default();
        let in_key_order = written
            .key
            .iter()
            .zip(&written.columns)
            .sorted()
            .map(|(_, name)| name)
            .collect_vec();
        let type_of = |name: &str| declared_type(child, name, self.dialect);
        let is_padded = |name: &str| {
            type_of(name).is_some_and(|own| own.family == Family::Padded && !own.is_sqlite())
        };
        let pairs = in_key_order.iter().zip(&self.keys[key].columns);
        let padded = pairs.clone().filter(|(name, referred)| {
            is_padded(name) && !referred.matches.contains(&Match::Padded)
        });
        let is_converted = pairs.clone().any(|(name, referred)| {
            type_of(name)
                .zip(referred.column_type)
                .is_some_and(|(own, referred)| own.changes_on_its_way_to(&referred))
        });
        Ok(Reference {
            is_converted,
            key,
            columns: in_key_order.iter().map(|name| number_of(name)).collect(),
            padded: padded.map(|(name, _)| number_of(name)).collect(),
            none: written.none.iter().map(Scalar::text).collect(),
        })
    }

    fn row_keys(&self, entry: usize, number_of: &mut impl FnMut(&str) -> usize) -> Vec<RowKey> {
        if self.entries[entry].id.is_none() {
            return Vec::new();
        }
        let lineage = self.lineage(entry);
        let row_key = |key: usize| RowKey {
            key,
            columns: self.keys[key]
                .columns
                .iter()
                .map(|column| number_of(&column.name))
                .collect(),
        };
        self.keys
            .iter()
            .positions(|key| lineage.contains(&key.entry))
            .map(row_key)
            .collect()
    }

    fn id(&self, entry: &Entry, number_of: &mut impl FnMut(&str) -> usize) -> Result<Id, Mistake> {
        let Some(id) = &entry.id else {
            return Ok(Id::None);
        };
        let text = id.get_ref();
        if text.contains('{') {
            let template = Template::parse(text, true, number_of);
            return template
                .map(Id::Cells)
                .map_err(|malformed| Mistake::at(id, malformed.cause, malformed.hint));
        }
        let Some(name) = text.strip_prefix('@') else {
            return Ok(Id::Numbered(text.clone()));
        };
        if self.shares_id_in_a_circle(entry) {
            let cause = "tables take their identifiers from each other in a circle";
            return Err(Mistake::at(id, cause, "give one of them a template"));
        }
        let unknown = || {
            Mistake::at(
                id,
                "the table has no reference of this name",
                "list it under `[table.references]`",
            )
        };
        entry
            .references
            .get_index_of(name)
            .map(Id::Reference)
            .ok_or_else(unknown)
    }

    fn shares_id_in_a_circle(&self, entry: &Entry) -> bool {
        const LONGEST_CHAIN: usize = 200;
        let giver_of_id = |entry: &&Entry| {
            let name = entry.id.as_ref()?.get_ref().strip_prefix('@')?;
            let parent = self.entry_named(&entry.references.get(name)?.parent).ok()?;
            Some(&self.entries[parent])
        };
        std::iter::successors(Some(entry), giver_of_id)
            .nth(self.entries.len().min(LONGEST_CHAIN))
            .is_some()
    }
}

fn declared_type(entry: &Entry, name: &str, dialect: Option<Dialect>) -> Option<ColumnType> {
    Some(ColumnType::new(
        entry.column(name)?.sql.as_deref()?,
        dialect,
    ))
}

fn key_column(parent: &Entry, name: &str, dialect: Option<Dialect>) -> KeyColumn {
    let written = parent.column(name);
    let sql_type = written.and_then(|column| column.sql.as_deref());
    let column_type = declared_type(parent, name, dialect);
    let collation_name = written.and_then(|column| column.collation.as_deref());
    let mut collation = sql_type
        .and_then(|sql_type| Collation::new(sql_type, collation_name, dialect))
        .unwrap_or_default();
    collation.matches.retain(|rule| rule.is_implied());
    KeyColumn {
        name: name.to_owned(),
        column_type,
        matches: collation
            .with_declared(written.map_or(&[], |column| &column.matches))
            .matches,
        is_composite: column_type
            .is_some_and(|known| known.family == Family::Composite && !known.is_sqlite()),
    }
}

fn cleaning(written: Option<&document::Column>, table_nulls: &[String]) -> Cleaning {
    let Some(column) = written else {
        return Cleaning {
            nulls: table_nulls.to_vec(),
            ..Cleaning::default()
        };
    };
    Cleaning {
        is_trimmed: column.trim,
        is_number: column.kind == Some(Type::Number),
        split: column
            .split
            .clone()
            .filter(|separator| !separator.is_empty()),
        nulls: column
            .null
            .iter()
            .map(Scalar::text)
            .chain(table_nulls.iter().cloned())
            .collect(),
    }
}

/// A column that is to be cleaned, and that nothing uses or declares, is most likely misspelled.
fn require_used(entry: &Entry, feed: &Feed) -> Result<(), Mistake> {
    for column in entry.columns.iter().filter(|column| column.sql.is_none()) {
        let is_cleaned = column.trim
            || column.split.is_some()
            || column.kind.is_some()
            || !column.null.is_empty();
        let is_used = feed
            .columns
            .iter()
            .any(|name| loosely(name) == loosely(&column.name));
        if is_cleaned && !is_used {
            let cause = format!("no fact uses the column `{}`", column.name);
            return Err(Mistake::at(
                &entry.name,
                cause,
                "check its spelling under `columns`",
            ));
        }
    }
    Ok(())
}
