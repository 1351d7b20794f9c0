//! Says what each table of the sources feeds: entries of the mapping, or the predicate that it is
//! named after.

use itertools::Itertools;

use super::inputs::{Inputs, unread_warning};
use super::notation::Notation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::remedy::Remedy;
use crate::base::text::{loosely, suggest};
use crate::catalog::Column;
use crate::facts::Provenance;
use crate::mapping::feed::Feed;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::form::Form;
use crate::source::table_file::TableFile;
use crate::source::{Batches, Columns, Listing, Receiver, Request, Source, Standing, passed_over};

pub(crate) struct Assignment<'a> {
    pub inputs: &'a Inputs<'a>,
    pub tables: Vec<AssignedTable<'a>>,
    /// The names of the files and tables that feed nothing.
    unmatched: Vec<String>,
}

/// A table that feeds something.
pub(crate) struct AssignedTable<'a> {
    source: &'a dyn Source,
    pub listing: Listing,
    /// Positions in the mapping.
    pub entries: Vec<usize>,
    /// Set if it feeds the predicate that it is named after.
    pub direct: Option<Feed>,
    form: Form,
    inputs: &'a Inputs<'a>,
    /// The columns that its entries use.
    header_names: Vec<String>,
}

impl<'a> Assignment<'a> {
    /// Bad input goes to `problems`, and the tables that are sound are assigned all the same.
    pub fn new(
        inputs: &'a Inputs,
        problems: &mut Problems,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let mut assignment = Self {
            inputs,
            tables: Vec::new(),
            unmatched: inputs.unmatched.clone(),
        };
        warnings.extend_from_slice(&inputs.warnings);
        for error in &inputs.errors {
            problems.absorb(Err(error.clone()))?;
        }
        for source in &inputs.sources {
            problems.absorb(assignment.add_source(&**source, warnings))?;
        }
        Ok(assignment)
    }

    fn add_source(&mut self, source: &'a dyn Source, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let mapping = &self.inputs.mapping;
        let mut unread = Vec::new();
        for listing in source.tables(warnings)? {
            let entries = entries_for(mapping, &listing.aliases);
            let may_feed_directly = entries.is_empty()
                && (listing.standing == Standing::Alone || !self.inputs.has_mapping);
            let direct = if may_feed_directly {
                direct_feed(mapping, &listing)
            } else {
                None
            };
            if entries.is_empty() && direct.is_none() {
                match listing.standing {
                    Standing::Alone => {
                        return Err(self
                            .inputs
                            .unknown_name(&listing.name, "table")
                            .in_file(source.name())
                            .into());
                    }
                    Standing::InDatabase => match &listing.refusal {
                        Some(refusal) => warnings.push(passed_over(refusal)),
                        None => unread.push(listing.name),
                    },
                    Standing::Derived => {}
                }
                continue;
            }
            let mapped = entries
                .iter()
                .map(|&entry| &mapping.tables[entry])
                .collect_vec();
            let form = form_of(&mapped)?.or(self.inputs.settings.form);
            let header_names = mapped
                .iter()
                .flat_map(|table| table.feed.columns.clone())
                .collect();
            self.tables.push(AssignedTable {
                source,
                listing,
                entries,
                direct,
                form,
                inputs: self.inputs,
                header_names,
            });
        }
        let hint = "a table is read if the mapping lists it or, without a mapping, if it is named after a predicate";
        warnings.extend(unread_warning(source.name(), &unread, hint));
        self.unmatched.append(&mut unread);
        Ok(())
    }

    /// Fails if no source has some table of the mapping, unless that is allowed. Call it only if
    /// every source could be read, since one that could not may well have held the table.
    pub fn require_all_tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        let mapped = &self.inputs.mapping.tables;
        let found: foldhash::HashSet<_> = self
            .tables
            .iter()
            .flat_map(|table| &table.entries)
            .map(|&entry| &mapped[entry].name)
            .collect();
        let mut problems = Problems::default();
        let mut lost = Vec::new();
        for table in mapped.iter().filter(|table| !found.contains(&table.name)) {
            // A partitioned table may come whole or in its partitions.
            if mapped
                .iter()
                .any(|other| other.partition_of.as_ref() == Some(&table.name))
            {
                continue;
            }
            let is_in_whole = table
                .partition_of
                .as_ref()
                .is_some_and(|whole| found.contains(whole));
            if is_in_whole || self.inputs.settings.allow_missing {
                lost.push(format!("`{}`", table.name));
            } else {
                problems.report(|| self.missing(table));
            }
        }
        if !lost.is_empty() {
            let message = format!(
                "taken as wholly lost, since no source has them: {}",
                lost.join(", ")
            );
            warnings.push(Diagnostic::warning(message));
        }
        problems.finish()
    }

    fn missing(&self, table: &MappedTable) -> Diagnostic {
        let near = suggest(
            &table.name,
            self.unmatched.iter().map(String::as_str),
            "name its file or database",
        );
        let hint = format!("{near}; a table can also be taken as empty, or wholly lost");
        Diagnostic::error(format!("no data source has the table `{}`", table.name))
            .at(table.place.clone())
            .offer(hint, &[Remedy::DataPath, Remedy::AllowMissing])
    }

    /// Tells each source which of its tables may be scanned, before any is.
    pub fn hold(&self, is_wanted: impl Fn(&AssignedTable) -> bool) -> Result<()> {
        for source in &self.inputs.sources {
            let own = self
                .tables
                .iter()
                .filter(|table| std::ptr::addr_eq(table.source, &**source));
            let wanted = own.filter(|table| table.listing.refusal.is_none() && is_wanted(table));
            source.hold(&wanted.map(|table| &table.listing).collect_vec())?;
        }
        Ok(())
    }
}

/// The entries for a table that goes by one of `aliases`. An exact name comes before a loose one.
fn entries_for(mapping: &MappedTables, aliases: &[String]) -> Vec<usize> {
    let exact = mapping
        .tables
        .iter()
        .positions(|table| aliases.contains(&table.name))
        .collect_vec();
    if !exact.is_empty() {
        return exact;
    }
    let aliases = aliases.iter().map(|alias| loosely(alias)).collect_vec();
    mapping
        .tables
        .iter()
        .positions(|table| aliases.contains(&loosely(&table.name)))
        .collect()
}

fn direct_feed(mapping: &MappedTables, listing: &Listing) -> Option<Feed> {
    let predicate = mapping.model.find(listing.name.trim())?;
    Some(Feed {
        keeps_empty_text: listing.keeps_empty_text,
        ..Feed::direct(predicate, mapping.model[predicate].arity)
    })
}

/// What the entries of one table say about its file.
fn form_of(entries: &[&MappedTable]) -> Result<Form, Diagnostic> {
    let form = entries
        .iter()
        .fold(Form::default(), |form, entry| form.or(entry.form));
    let Some(dissenter) = entries.iter().find(|entry| entry.form.or(form) != form) else {
        return Ok(form);
    };
    let message = format!(
        "the entries for `{}` disagree on how its file is written",
        dissenter.name
    );
    let problem = Diagnostic::error(message).at(dissenter.place.clone());
    Err(problem
        .advise("set `delimiter`, `encoding`, `header_line` and `decimal_mark` in one of them"))
}

impl AssignedTable<'_> {
    /// `None` unless it is a file.
    pub fn file(&self) -> Result<Option<TableFile>> {
        self.source.table_file(self.form, &self.header_names)
    }

    /// Gives `take` the rows, with the cells of the columns that are `read`. `declared` are all the
    /// table's columns, if those are known.
    pub fn scan(
        &self,
        columns: Columns,
        read: &[usize],
        declared: &[Column],
        warnings: &mut Vec<Diagnostic>,
        take: impl FnMut(Provenance, &mut Batches, &mut Vec<Diagnostic>) -> Result<()>,
    ) -> Result<()> {
        let mut header_names = self.header_names.clone();
        if let Columns::Named(names) = columns {
            header_names.extend_from_slice(names);
        }
        let request = Request {
            columns,
            read,
            header_names: &header_names,
            declared,
            dialect: self.inputs.mapping.dialect,
            form: self.form,
        };
        let notation = Notation {
            types: request.types(),
            decimal_mark: self.form.decimal_mark,
            null_markers: &self.inputs.settings.null_markers,
            is_text_file: self.listing.is_typed_by_hand,
        };
        self.source.scan(
            &self.listing,
            &request,
            &mut Taker {
                notation,
                take,
                warnings,
            },
        )
    }
}

struct Taker<'a, F> {
    notation: Notation<'a>,
    take: F,
    warnings: &'a mut Vec<Diagnostic>,
}

impl<F: FnMut(Provenance, &mut Batches, &mut Vec<Diagnostic>) -> Result<()>> Receiver
    for Taker<'_, F>
{
    fn rows(&mut self, provenance: Provenance, batches: &mut Batches) -> Result<()> {
        let mut plain = batches.map(|batch| self.notation.apply(batch?, &provenance));
        (self.take)(provenance.clone(), &mut plain, self.warnings)
    }

    fn warnings(&mut self) -> &mut Vec<Diagnostic> {
        self.warnings
    }
}
