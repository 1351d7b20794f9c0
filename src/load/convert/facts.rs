//! Turns some rows into facts, a column at a time. Each value is built and interned once, however
//! many facts use it.

use std::hash::Hasher;

use itertools::Itertools;

use super::identifiers::Identifiers;
use super::values::{ArgumentValues, NULL, render_column};
use crate::base::error::Result;
use crate::facts::{Interner, Rows, SourceId};
use crate::load::clean_rows::CleanRows;
use crate::load::key_hashes::KeyHashes;
use crate::load::plan::{Fate, Plan};
use crate::mapping::feed::Argument;
use crate::source::batch::Batch;

/// What some rows yield.
pub(super) struct BuiltFacts {
    /// For each fact that the plan builds.
    pub rows: Vec<Rows>,
    pub hashes: Vec<u64>,
    /// For each row, whether it is known to yield no fact.
    pub is_barren: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowsAre {
    /// Their identifiers are most likely met for the first time.
    New,
    /// They were scanned before.
    Known,
    /// That such a row is an instance of its entity is left for the schema to imply, so that it
    /// still shows as a hole.
    Lost,
}

pub(super) struct FactBuilder<'a, 'i> {
    pub plan: &'a Plan<'a>,
    pub hashes: Option<&'a KeyHashes>,
    pub interner: &'a Interner<'i>,
    pub source: SourceId,
    pub rows_are: RowsAre,
}

impl FactBuilder<'_, '_> {
    pub fn build(&self, rows: &CleanRows, ids: Identifiers) -> Result<BuiltFacts> {
        let rendered = self.render_templates(rows);
        let rendered_texts = rendered.iter().map(|column| column.texts(0)).collect_vec();
        let id_texts = ids.texts.texts(0);
        let mut arguments = self.argument_values(rows, &rendered_texts, &id_texts, &ids);
        let mut hashes = Vec::new();
        let has_repeat = self.hash_keys(&arguments, rows.len(), &mut hashes);

        let mut is_barren = vec![self.plan.built.len() == self.plan.fates.len(); rows.len()];
        let mut yielding = Vec::new();
        for &fact in &self.plan.built {
            let is_considered = self.rows_considered(fact, &has_repeat);
            let yields = self.without_nulls(fact, is_considered.clone(), &arguments);
            for ((is_barren, is_considered), yields) in
                is_barren.iter_mut().zip(is_considered).zip(&yields)
            {
                *is_barren &= is_considered & !yields;
            }
            yielding.push(yields);
        }
        self.intern(&mut arguments, &yielding, rows.len())?;
        let built = self
            .plan
            .built
            .iter()
            .zip(&yielding)
            .map(|(&fact, yields)| self.rows_of(fact, yields, &arguments, rows));
        Ok(BuiltFacts {
            rows: built.collect(),
            hashes,
            is_barren,
        })
    }

    /// For each argument of the feed: its texts, if it is needed and is more than one cell.
    fn render_templates(&self, rows: &CleanRows) -> Vec<Batch> {
        let mut rendered = vec![Batch::default(); self.plan.feed.arguments.len()];
        for &position in &self.plan.arguments {
            if let Argument::Template(template) = &self.plan.feed.arguments[position]
                && template.only_column().is_none()
            {
                rendered[position] = render_column(rows.len(), |row, out| {
                    template.render(|column| rows.texts[column][row], out)
                });
            }
        }
        rendered
    }

    /// For each argument of the feed. One that is not needed has no values.
    fn argument_values<'t>(
        &self,
        rows: &'t CleanRows,
        rendered: &'t [Vec<Option<&str>>],
        id_texts: &'t [Option<&str>],
        ids: &Identifiers,
    ) -> Vec<ArgumentValues<'t>> {
        let feed = self.plan.feed;
        let mut all = feed
            .arguments
            .iter()
            .map(|_| ArgumentValues::default())
            .collect_vec();
        for &position in &self.plan.arguments {
            all[position] = match &feed.arguments[position] {
                Argument::Template(template) => {
                    let texts = template
                        .only_column()
                        .map_or(&rendered[position], |column| &rows.texts[column]);
                    ArgumentValues::new(texts, Vec::new())
                }
                Argument::Row => ArgumentValues::new(id_texts, ids.values.clone()),
                Argument::Parent(reference) => {
                    let followed = self
                        .plan
                        .references
                        .iter()
                        .position(|followed| followed == reference);
                    ArgumentValues::new(
                        &[],
                        followed.map_or(vec![NULL; rows.len()], |at| ids.parents[at].clone()),
                    )
                }
            };
        }
        all
    }

    /// In the first reading, adds the hashes of the rows' keys to `found`. In the second, says
    /// which rows have one that repeats.
    fn hash_keys(
        &self,
        arguments: &[ArgumentValues],
        count: usize,
        found: &mut Vec<u64>,
    ) -> Vec<bool> {
        let mut has_repeat = vec![false; count];
        let (Some(hashes), Some(name)) = (self.hashes, self.plan.hashed_as) else {
            return has_repeat;
        };
        let repeated = hashes.repeated.get(&name);
        let is_first_reading = !hashes.is_second_reading();
        found.reserve(count * self.plan.hashed_keys.len());
        for (number, key) in self.plan.hashed_keys.iter().enumerate() {
            for (row, has_repeat) in has_repeat.iter_mut().enumerate() {
                let mut hasher = hashes.hasher(number);
                if !key
                    .iter()
                    .all(|&argument| arguments[argument].hash(row, &mut hasher))
                {
                    continue;
                }
                if is_first_reading {
                    found.push(hasher.finish());
                } else if let Some(repeated) = repeated {
                    *has_repeat |= repeated.contains(&hasher.finish());
                }
            }
        }
        has_repeat
    }

    /// For each row, whether the fact is wanted of it.
    fn rows_considered(&self, fact: usize, has_repeat: &[bool]) -> Vec<bool> {
        let feed = self.plan.feed;
        let is_of_entity =
            matches!(feed.facts[fact].arguments[..], [only] if feed.may_name_a_row(only));
        if self.rows_are == RowsAre::Lost && is_of_entity {
            vec![false; has_repeat.len()]
        } else if self.plan.fates[fact] == Fate::Hashed {
            has_repeat.to_vec()
        } else {
            vec![true; has_repeat.len()]
        }
    }

    /// Clears the flag of each row in which an argument of the fact is null.
    fn without_nulls(
        &self,
        fact: usize,
        mut flags: Vec<bool>,
        arguments: &[ArgumentValues],
    ) -> Vec<bool> {
        for &argument in &self.plan.feed.facts[fact].arguments {
            for (flag, &value) in flags.iter_mut().zip(&arguments[argument].values) {
                *flag &= value != NULL;
            }
        }
        flags
    }

    /// Interns the texts that some stored fact has. `yielding` says for each built fact which rows
    /// yield it.
    fn intern(
        &self,
        arguments: &mut [ArgumentValues],
        yielding: &[Vec<bool>],
        count: usize,
    ) -> Result<()> {
        let feed = self.plan.feed;
        let mut is_wanted = vec![Vec::new(); arguments.len()];
        for (&fact, yields) in self.plan.built.iter().zip(yielding) {
            if self.plan.fates[fact] == Fate::Counted {
                continue;
            }
            for &argument in &feed.facts[fact].arguments {
                is_wanted[argument].resize(count, false);
                for (is_wanted, yields) in is_wanted[argument].iter_mut().zip(yields) {
                    *is_wanted |= yields;
                }
            }
        }
        for (position, is_wanted) in is_wanted
            .iter()
            .enumerate()
            .filter(|(_, is_wanted)| !is_wanted.is_empty())
        {
            let are_new =
                self.rows_are == RowsAre::New && feed.arguments[position] == Argument::Row;
            arguments[position].intern(is_wanted, are_new, self.interner)?;
        }
        Ok(())
    }

    fn rows_of(
        &self,
        fact: usize,
        yields: &[bool],
        arguments: &[ArgumentValues],
        rows: &CleanRows,
    ) -> Rows {
        let pattern = &self.plan.feed.facts[fact].arguments;
        let yielding_rows = yields.iter().positions(|&yields| yields).collect_vec();
        let mut built = Rows::new(pattern.len());
        if self.plan.fates[fact] == Fate::Counted {
            built.skipped = yielding_rows.len();
            return built;
        }
        built.cells = vec![0; yielding_rows.len() * pattern.len()];
        for (column, &argument) in pattern.iter().enumerate() {
            let values = &arguments[argument].values;
            for (cells, &row) in built
                .cells
                .chunks_exact_mut(pattern.len())
                .zip(&yielding_rows)
            {
                cells[column] = values[row];
            }
        }
        built.note_origins(
            self.source,
            yielding_rows.iter().map(|&row| rows.positions()[row]),
        );
        built
    }
}
