//! Reads all data sources: first the keys that a mapping refers to, then the facts, then the lost rows.

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use super::loader::Loader;
use super::tables::ingest::ingest_lost;
use super::tables::job::Needs;
use super::tables::memory::MemoryTable;
use super::tables::registry::Registry;
use super::tables::screen::Screen;
use super::whole::{self, Open, Rows};
use super::{Facts, fact_files};
use crate::base::diagnostic::{Diagnostic, fold_repeats};
use crate::base::error::{Problems, Result};
use crate::base::remedy::Remedy;
use crate::base::text::suggest;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::form::Form;
use crate::source::postgres;

/// How the caller wants tables to be read.
pub(crate) struct Request<'a> {
    pub mapping: Option<&'a MappedTables>,
    pub form: Form,
    pub allow_missing: bool,
    pub is_last: bool,
    pub tables: Vec<Arc<MemoryTable>>,
}

pub(crate) fn load(data: &mut Facts, mut paths: Vec<PathBuf>, options: &Request) -> Result<()> {
    data.require_open()?;
    let mapping = options.mapping;
    if let Some(mapping) = mapping {
        data.require(&mapping.model, std::iter::empty())?;
        data.files.extend(mapping.file.clone());
        data.warnings.extend_from_slice(&mapping.warnings);
        for table in &mapping.tables {
            for (id, arguments) in &table.feed.facts {
                let columns = arguments.iter().map(|&argument| table.feed.columns_of(argument)).collect();
                data.fed_by.entry(*id).or_insert((table.name.clone(), columns));
            }
        }
        if paths.is_empty() && options.tables.is_empty() {
            paths.clone_from(&mapping.data);
        }
    }

    data.files.extend(paths.iter().filter(|path| postgres::url(path).is_none() && !path.is_dir()).cloned());
    let dumps = whole::dumps(&mut paths, mapping, options.form.charset)?;
    let mut before: Option<Facts> = None;
    whole::with_databases(&paths, &[], &mut |databases| {
        if let Some(before) = &before {
            data.clone_from(before);
        } else if databases.iter().any(|(_, database)| !database.is_locked) {
            before = Some(data.clone());
        }
        Pass { paths: &paths, dumps: &dumps, databases, options }.screened(data)
    })
}

struct Pass<'a> {
    paths: &'a [PathBuf],
    dumps: &'a [Rows],
    databases: &'a [Open<'a>],
    options: &'a Request<'a>,
}

impl<'a> Pass<'a> {
    /// With a round, only the tables that are indexed in it are read.
    fn run<'b>(&self, data: &'b mut Facts, round: Option<usize>) -> Result<Loader<'b>>
    where
        'a: 'b,
    {
        let mut loader = Loader::new(data, self.options.mapping, self.options.form, round);
        self.dumps.iter().try_for_each(|rows| loader.dump(rows))?;
        for path in self.paths {
            let result = loader.path(path, self.databases);
            loader.problems.absorb(result)?;
        }
        for table in &self.options.tables {
            let result = loader.memory(table);
            loader.problems.absorb(result)?;
        }
        Ok(loader)
    }

    /// Tries to leave out the facts that are only checked. A pipe cannot be read again, so it rules that out.
    fn screened(&self, data: &mut Facts) -> Result<()> {
        let is_wanted = self.options.is_last && !data.only_checked.is_empty() && data.fact_count() == 0;
        let mapping =
            self.options.mapping.filter(|_| is_wanted && self.paths.iter().all(|path| path.is_file() || path.is_dir()));
        let Some(mapping) = mapping else { return self.all(data).map(drop) };
        let empty = data.clone();
        data.screen = Some(Screen::new(&data.only_checked, mapping.tables.iter().map(|table| &table.feed)));
        let is_alone = self.all(data)?;
        let mut screen = data.screen.take().filter(|_| is_alone);
        if screen.as_mut().is_none_or(Screen::finds_repeats) {
            // Hashes of references are of the numbers of their values, so those stay.
            *data = Facts { symbols: std::mem::take(&mut data.symbols), screen, ..empty };
            self.all(data)?;
            screen = data.screen.take();
        }
        if let Some(screen) = screen {
            (data.only_checked, data.is_closed) = (screen.predicates, true);
        }
        Ok(())
    }

    /// Returns false if a source other than the mapping's one table has given facts that the screen is for.
    fn all(&self, data: &mut Facts) -> Result<bool> {
        let tables = self.options.mapping.map_or(&[][..], |mapping| &mapping.tables);
        let keys = self.options.mapping.map_or(Vec::new(), |mapping| mapping.keys.clone());
        data.registry = Registry::new(
            tables.iter().map(|table| table.feed.clone()).collect(),
            keys,
            Needs { kept: &data.kept, screen: data.screen.as_ref() },
        );
        let (rows_read, warnings) = (data.rows_read.clone(), data.warnings.len());
        // What is wrong with a table is told when it is read for its facts.
        data.registry.is_indexing = true;
        for round in (0..tables.len()).filter_map(|entry| data.registry.round(entry)).sorted().dedup() {
            self.run(data, Some(round))?;
        }
        (data.registry.is_indexing, data.rows_read) = (false, rows_read);
        data.warnings.truncate(warnings);

        let Loader { is_found, offered, fact_files, mut problems, .. } = self.run(data, None)?;

        fact_files::load(data, &fact_files, self.options.form.charset, &mut problems)?;
        let is_alone =
            data.screen.iter().flat_map(|screen| screen.predicates.keys()).all(|id| data.rows[id.index()].len() == 0);
        ingest_lost(data)?;
        // A source that could not be read may well have held the tables that are missing.
        if problems.is_empty() {
            self.note_missing(data, &tables.iter().zip(is_found).collect_vec(), &offered, &mut problems);
        }
        data.warnings = fold_repeats(std::mem::take(&mut data.warnings));
        problems.finish().map(|()| is_alone)
    }

    /// A partitioned table may come whole or in its partitions.
    fn note_missing(
        &self,
        data: &mut Facts,
        tables: &[(&MappedTable, bool)],
        offered: &[String],
        problems: &mut Problems,
    ) {
        let mut lost = Vec::new();
        for (table, _) in tables.iter().filter(|(_, is_found)| !is_found) {
            let parts = tables.iter().filter(|(own, _)| own.partition_of.as_ref() == Some(&table.name)).collect_vec();
            let is_in_whole =
                tables.iter().any(|(own, is_found)| *is_found && table.partition_of.as_ref() == Some(&own.name));
            if !parts.is_empty() {
                continue;
            } else if self.options.allow_missing || is_in_whole {
                lost.push(format!("`{}`", table.name));
                continue;
            }
            problems.report(|| {
                let hint = suggest(&table.name, offered.iter().map(String::as_str), "name its file or database");
                Diagnostic::error(format!("no data source has the table `{}`", table.name))
                    .at(table.place.clone())
                    .offer(
                        hint + "; a table can also be taken as empty, or wholly lost",
                        &[Remedy::DataPath, Remedy::AllowMissing],
                    )
            });
        }
        let warning =
            Diagnostic::warning(format!("taken as wholly lost, since no source has them: {}", lost.join(", ")));
        data.warnings.extend((!lost.is_empty()).then_some(warning));
    }
}
