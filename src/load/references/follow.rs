//! From a row's cells to the identifier of its parent. A lost parent gets its identifier here.

use itertools::Itertools;

use super::index::{KeyIndex, small_number};
use super::lost::{LostRow, LostRows};
use crate::base::error::Result;
use crate::catalog::cell::Cell;
use crate::facts::{Interner, Origin, SourceId, Value};
use crate::load::clean_rows::CleanRows;
use crate::mapping::MappedTables;
use crate::mapping::feed::Feed;
use crate::mapping::foreign_key::{KeyValue, Miss, Parent, Reference};
use crate::mapping::reference_id::ReferenceId;
use crate::mapping::rules::Id;

/// Stands for the parent of a row that has none.
pub(crate) const NO_ROW: Value = Value::MAX;

/// One of a feed's references that is to be followed.
#[derive(Clone, Copy)]
pub(crate) struct Followed {
    pub reference: usize,
    /// Whether its misses and its lost rows count towards warnings.
    pub is_reported: bool,
}

pub(crate) struct Follower<'a, 'i> {
    pub mapping: &'a MappedTables,
    /// For each key of the mapping.
    pub indexes: &'a [KeyIndex],
    pub interner: &'a Interner<'i>,
    pub lost: &'a mut LostRows,
    /// Whether `lost` has all that earlier rows have shown.
    pub is_in_order: bool,
    /// A lost key keeps its first spelling. Out of order, one that may have several cannot be
    /// named, and this is set.
    pub needs_order: bool,
}

impl<'a> Follower<'a, '_> {
    /// For each of the references, the parent of each row, or [`NO_ROW`].
    pub fn parents(
        &mut self,
        feed: &Feed,
        references: &[Followed],
        rows: &CleanRows,
        source: SourceId,
    ) -> Result<Vec<Vec<Value>>> {
        let Some(rules) = &feed.rules else {
            return Ok(Vec::new());
        };
        let by_number = |followed: &Followed| {
            self.parents_by_number(&rules.references[followed.reference], rows)
        };
        let mut parents = references.iter().map(by_number).collect_vec();
        // Row by row, since the first row that refers to a lost one is cited for it.
        for (row, &position) in rows.positions().iter().enumerate() {
            for (followed, parents) in references.iter().zip(&mut parents) {
                if parents[row] != NO_ROW {
                    continue;
                }
                let reference = followed.reference;
                let report_as = followed.is_reported.then_some(ReferenceId {
                    entry: rules.entry,
                    reference,
                });
                let cell = |column: usize| rows.cell(row, column);
                let parent = self.follow(
                    &rules.references[reference],
                    &cell,
                    source.at(position),
                    report_as,
                )?;
                parents[row] = parent.unwrap_or(NO_ROW);
            }
        }
        for (followed, parents) in references.iter().zip(&parents) {
            if followed.is_reported {
                let reference = ReferenceId {
                    entry: rules.entry,
                    reference: followed.reference,
                };
                let count = parents.iter().filter(|&&parent| parent != NO_ROW).count();
                self.lost.note_rows(reference, count);
            }
        }
        Ok(parents)
    }

    /// A short cut for a small number that one stored row has, spelled alike.
    /// [`Reference::resolve`] would find that row too.
    fn parents_by_number(&self, reference: &Reference, rows: &CleanRows) -> Vec<Value> {
        let ([column], []) = (&reference.columns[..], &reference.none[..]) else {
            return vec![NO_ROW; rows.len()];
        };
        let numbers = rows.texts[*column]
            .iter()
            .map(|text| text.and_then(small_number).unwrap_or(usize::MAX))
            .collect_vec();
        // The lookups come in a loop of their own, so that their cache misses overlap.
        let index = &self.indexes[reference.key];
        numbers
            .iter()
            .map(|&number| index.only_row(number).unwrap_or(NO_ROW))
            .collect()
    }

    fn follow<'c>(
        &mut self,
        reference: &Reference,
        cell: &dyn Fn(usize) -> Option<Cell<'c>>,
        origin: Origin,
        report_as: Option<ReferenceId>,
    ) -> Result<Option<Value>>
    where
        'a: 'c,
    {
        let key = &self.mapping.keys[reference.key];
        let value = match reference.resolve(key, cell, &mut &self.indexes[reference.key])? {
            Parent::Nothing => return Ok(None),
            Parent::Found(id) => return Ok(Some(id)),
            Parent::Missed(miss, value) => {
                if let Some(reference) = report_as {
                    self.lost.misses.note(reference, miss, &value, origin);
                    self.lost.note_rows(reference, 1);
                }
                return Ok(None);
            }
            Parent::Lost { value, is_in_doubt } => {
                if let Some(reference) = report_as.filter(|_| is_in_doubt) {
                    self.lost
                        .misses
                        .note(reference, Miss::InDoubt, &value, origin);
                }
                value
            }
        };
        let Some(row) = self.lost_row(reference.key, &value, origin)? else {
            return Ok(None);
        };
        if let Some(reference) = report_as {
            self.lost.note_referrers(reference, row, 1, origin);
        }
        Ok(Some(self.lost.rows[row].id))
    }

    /// Its position among the lost rows, to which it is added if it is new. `None` if that needs
    /// the earlier rows.
    fn lost_row(&mut self, key: usize, value: &KeyValue, origin: Origin) -> Result<Option<usize>> {
        let normal_form = value.normal_form();
        if let Some(known) = self.lost.find(key, &normal_form) {
            return Ok(Some(known));
        }
        self.needs_order |= !self.is_in_order && !value.has_one_spelling();
        if self.needs_order {
            return Ok(None);
        }
        let cells = value.lost_cells();
        let id = self.lost_id(key, &cells, origin)?;
        Ok(Some(self.lost.add(LostRow {
            key,
            cells,
            normal_form: normal_form.into_owned(),
            id,
            origin,
        })))
    }

    fn lost_id(&mut self, key: usize, key_cells: &[Cell], origin: Origin) -> Result<Value> {
        let table = &self.mapping.tables[self.mapping.keys[key].entry];
        let row = row_with_key(&table.feed, key, key_cells);
        for reference in identifying_references(&table.feed, key_cells.len()) {
            if let Some(id) =
                self.follow(&reference, &|column| row[column].clone(), origin, None)?
            {
                return Ok(id);
            }
        }
        let mut id = String::new();
        let is_rendered = match table.feed.rules.as_ref().map(|rules| &rules.id) {
            Some(Id::Cells(template)) => template.render(
                |column| row[column].as_ref().map(|cell| &*cell.text),
                &mut id,
            ),
            _ => false,
        };
        if !is_rendered {
            let names = self.mapping.keys[key]
                .columns
                .iter()
                .map(|column| &column.name)
                .join(",");
            let values = key_cells
                .iter()
                .map(|cell| cell.text.replace('%', "%25").replace('/', "%2F"))
                .join("/");
            id = format!("{}({names})/{values}", table.name);
        }
        self.interner.intern(&id)
    }
}

/// What can say which row a lost one is: its keys of less than `width` columns, and the parent
/// whose identifier it shares.
fn identifying_references(feed: &Feed, width: usize) -> Vec<Reference> {
    let smaller_keys = feed
        .rules
        .iter()
        .flat_map(|rules| &rules.keys)
        .filter(|row_key| row_key.columns.len() < width);
    let to_itself = smaller_keys.map(|row_key| Reference {
        is_converted: false,
        key: row_key.key,
        columns: row_key.columns.clone(),
        none: Vec::new(),
        padded: Vec::new(),
    });
    to_itself
        .chain(
            feed.shared_id()
                .map(|reference| feed.references()[reference].clone()),
        )
        .collect()
}

/// A cell for each column of a feed, of which only those of one key are known.
pub(crate) fn row_with_key<'a>(
    feed: &Feed,
    key: usize,
    key_cells: &'a [Cell],
) -> Vec<Option<Cell<'a>>> {
    let mut row = vec![None; feed.width()];
    for row_key in feed
        .rules
        .iter()
        .flat_map(|rules| &rules.keys)
        .filter(|row_key| row_key.key == key)
    {
        for (&column, cell) in row_key.columns.iter().zip(key_cells) {
            row[column] = Some(cell.borrowed());
        }
    }
    row
}
