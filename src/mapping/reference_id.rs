//! One foreign key of a mapping.

use super::MappedTables;
use super::feed::Feed;
use super::foreign_key::Reference;

/// One reference of one entry of a mapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ReferenceId {
    pub entry: usize,
    pub reference: usize,
}

impl ReferenceId {
    /// All of a mapping, but for the copies that partitions have.
    pub fn of_whole_tables(mapping: &MappedTables) -> impl Iterator<Item = Self> {
        let of_entry = |(entry, feed): (usize, &Feed)| {
            (0..feed.references().len()).map(move |reference| Self { entry, reference })
        };
        let all = mapping.feeds().enumerate().flat_map(of_entry);
        all.filter(|reference| reference.of_whole_table(mapping) == *reference)
    }

    pub fn reference(self, mapping: &MappedTables) -> &Reference {
        &mapping.tables[self.entry].feed.references()[self.reference]
    }

    /// In the order of the key's.
    pub fn column_names(self, mapping: &MappedTables) -> Vec<String> {
        let feed = &mapping.tables[self.entry].feed;
        feed.names_of(&self.reference(mapping).columns)
    }

    /// `track(album)`.
    pub fn name(self, mapping: &MappedTables) -> String {
        let table = &mapping.tables[self.entry].name;
        format!("{table}({})", self.column_names(mapping).join(", "))
    }

    pub fn parent_entry(self, mapping: &MappedTables) -> usize {
        mapping.keys[self.reference(mapping).key].entry
    }

    pub fn parent_name(self, mapping: &MappedTables) -> &str {
        &mapping.tables[self.parent_entry(mapping)].name
    }

    /// The foreign key that this one is a partition's copy of, or else itself.
    pub fn of_whole_table(self, mapping: &MappedTables) -> Self {
        let original = |copy: &Self| {
            let whole = mapping.tables[copy.entry].partition_of.as_ref()?;
            let entry = mapping
                .tables
                .iter()
                .position(|table| table.name == *whole)?;
            let count = mapping.tables[entry].feed.references().len();
            (0..count)
                .map(|reference| Self { entry, reference })
                .find(|other| {
                    other.reference(mapping).key == copy.reference(mapping).key
                        && other.column_names(mapping) == copy.column_names(mapping)
                })
        };
        let chain = std::iter::successors(Some(self), original);
        chain.take(mapping.tables.len()).last().unwrap_or(self)
    }
}
