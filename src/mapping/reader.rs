//! Checks a mapping against its schema.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;
use toml::Spanned;

use super::document::{self, Document, Entry, Versioned};
use super::entries::{Entries, Mistake};
use super::feed::{Argument, Condition, FactPattern, Feed, position_in};
use super::template::Template;
use super::terms::Terms;
use super::{MappedTable, MappedTables};
use crate::base::diagnostic::{Diagnostic, Place};
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::text::concealed;
use crate::catalog::dialect::{self, Dialect};
use crate::catalog::{Column, Fill};
use crate::language::schema::{Model, RelationId};
use crate::source::address;
use crate::source::form::Form;

const LATEST_VERSION: i64 = 2;

impl MappedTables {
    /// The paths in it are relative to the file.
    pub fn read(model: &Arc<Model>, path: &Path) -> Result<Self> {
        let mut warnings = Vec::new();
        let mapping = Self::parse(
            model,
            &SourceText::read(path, limits::SOURCE_BYTES, &mut warnings)?,
        )?;
        let folder = path.parent().unwrap_or(path);
        let data = mapping
            .data
            .iter()
            .map(|data| address::from_folder(folder, data))
            .collect();
        Ok(Self {
            data,
            file: Some(path.to_owned()),
            warnings,
            ..mapping
        })
    }

    pub fn parse(model: &Arc<Model>, source: &SourceText) -> Result<Self> {
        require_known_version(source)?;
        Self::check(model, parse_toml(source)?, &|bytes| {
            source.place_of_bytes(bytes)
        })
    }

    /// `locate` says where a span of the document is, for messages.
    pub fn check(
        model: &Arc<Model>,
        document: Document,
        locate: &dyn Fn(Range<usize>) -> Place,
    ) -> Result<Self> {
        Reader {
            model,
            locate,
            problems: Problems::default(),
        }
        .read(document)
    }
}

fn parse_toml<T: serde::de::DeserializeOwned>(source: &SourceText) -> Result<T, Diagnostic> {
    toml::from_str(&source.text).map_err(|cause| {
        let hint = "a mapping is TOML: `version = 1`, then for each table `[[table]]`, its `name`, and `[table.facts]`";
        let place = source.place_of_bytes(cause.span().unwrap_or(0..0));
        Diagnostic::error(concealed(cause.message().trim())).at(place).advise(hint)
    })
}

/// This comes first, since the settings of a later version would only look like mistakes.
fn require_known_version(source: &SourceText) -> Result<(), Diagnostic> {
    let Some(version) = parse_toml::<Versioned>(source)?.version else {
        let problem =
            Diagnostic::error("the mapping has no format version").on_line(&source.name, 1);
        return Err(problem.advise("put `version = 1` at the top"));
    };
    if !(1..=LATEST_VERSION).contains(version.get_ref()) {
        let problem = Diagnostic::error(format!(
            "this release reads versions 1 to {LATEST_VERSION} of the format"
        ));
        return Err(problem
            .at(source.place_of_bytes(version.span()))
            .advise("upgrade eer2dl"));
    }
    Ok(())
}

struct Reader<'a> {
    model: &'a Arc<Model>,
    locate: &'a dyn Fn(Range<usize>) -> Place,
    problems: Problems,
}

impl Reader<'_> {
    fn located(&self, mistake: Mistake) -> Diagnostic {
        Diagnostic::error(mistake.cause)
            .at((self.locate)(mistake.span))
            .advise(mistake.hint)
    }

    fn read(mut self, mut document: Document) -> Result<MappedTables> {
        // The order in which a TOML table is written means nothing.
        for entry in &mut document.table {
            entry.facts.sort_keys();
            entry.references.sort_keys();
            entry.decimal_mark = entry.decimal_mark.take().or(document.decimal_mark.clone());
        }
        require_settings_of_version(&document).map_err(|mistake| self.located(mistake))?;
        let dialect = dialect_of(&document).map_err(|mistake| self.located(mistake))?;
        let entries =
            Entries::new(&document.table, dialect).map_err(|mistake| self.located(mistake))?;
        let mut tables = Vec::new();
        for (position, entry) in document.table.iter().enumerate() {
            let mut feed = filtering_feed(entry, &document);
            if document.version > 1 {
                feed.rules = Some(
                    entries
                        .rules(position, &mut feed)
                        .map_err(|mistake| self.located(mistake))?,
                );
            }
            self.add_facts(entry, &mut feed);
            tables.push(self.table(entry, feed));
        }
        let terms = Terms {
            classes: self.predicates(&document.classes, 1),
            properties: self.predicates(&document.properties, 2),
            annotations: document.annotations.iter().cloned().collect(),
        };
        let has_terms = !terms.classes.is_empty() || !terms.properties.is_empty();
        self.problems.in_line_order().finish()?;
        Ok(MappedTables {
            terms: has_terms.then(|| Arc::new(terms)),
            tables,
            keys: entries.keys,
            dialect,
            views: document.views,
            data: document.data,
            ..MappedTables::empty(self.model)
        })
    }

    fn predicate(&mut self, name: &Spanned<String>, arity: usize) -> Option<RelationId> {
        let found = self.model.predicate_of(name.get_ref(), arity);
        let report = |problem: Diagnostic| {
            self.problems
                .report(|| problem.at((self.locate)(name.span())));
        };
        found.map_err(report).ok()
    }

    fn predicates(
        &mut self,
        by_iri: &IndexMap<String, Spanned<String>>,
        arity: usize,
    ) -> HashMap<String, RelationId> {
        by_iri
            .iter()
            .filter_map(|(iri, name)| Some((iri.clone(), self.predicate(name, arity)?)))
            .collect()
    }

    fn table(&mut self, entry: &Entry, feed: Feed) -> MappedTable {
        let place = (self.locate)(entry.name.span());
        let form = Form::new(
            entry.delimiter.as_deref(),
            entry.encoding.as_deref(),
            entry.header_line,
            entry.decimal_mark.as_deref(),
        );
        let form = form.unwrap_or_else(|problem| {
            self.problems.report(|| problem.at(place.clone()));
            Form::default()
        });
        let has_types = entry.columns.iter().any(|column| column.sql.is_some());
        MappedTable {
            name: entry.name.get_ref().clone(),
            sql_name: entry.sql_name(),
            place,
            feed,
            form,
            columns: if has_types {
                entry.columns.iter().map(declared_column).collect()
            } else {
                Vec::new()
            },
            matches: entry
                .columns
                .iter()
                .map(|column| column.matches.clone())
                .collect(),
            primary_key: entry.primary_key.clone(),
            uniques: entry.unique.clone(),
            parents: entry.parents().map(|name| name.get_ref().clone()).collect(),
            partition_of: entry
                .partition_of
                .as_ref()
                .map(|name| name.get_ref().clone()),
        }
    }

    fn add_facts(&mut self, entry: &Entry, feed: &mut Feed) {
        for (name, written) in &entry.facts {
            let mut arguments = Vec::new();
            for written in written {
                match argument(written, entry, feed) {
                    Ok(argument) => arguments.push(position_in(&mut feed.arguments, argument)),
                    Err(mistake) => {
                        let problem = self.located(mistake);
                        self.problems.report(|| problem);
                    }
                }
            }
            if let Some(predicate) = self.predicate(name, written.len()) {
                feed.facts.push(FactPattern {
                    predicate,
                    arguments,
                });
            }
        }
    }
}

fn require_settings_of_version(document: &Document) -> Result<(), Mistake> {
    match document.table.iter().find(|entry| entry.needs_version_2()) {
        Some(entry) if document.version < 2 => Err(Mistake::at(
            &entry.name,
            "this table has settings that version 1 lacks",
            "put `version = 2` at the top",
        )),
        _ => Ok(()),
    }
}

fn dialect_of(document: &Document) -> Result<Option<Dialect>, Mistake> {
    let Some(name) = &document.dialect else {
        return Ok(None);
    };
    let unknown = || {
        Mistake::at(
            name,
            "unknown dialect",
            "write sqlite, postgres, mysql, sqlserver or oracle",
        )
    };
    dialect::named(name.get_ref()).map(Some).ok_or_else(unknown)
}

/// A feed that has the entry's nulls and its `where`, and no facts yet.
fn filtering_feed(entry: &Entry, document: &Document) -> Feed {
    let mut feed = Feed {
        nulls: entry.null.as_ref().unwrap_or(&document.null).clone(),
        ..Feed::default()
    };
    for (name, value) in &entry.filter {
        let column = position_in(&mut feed.columns, name.clone());
        feed.filter.push(Condition {
            column,
            value: value.text(),
        });
    }
    if !feed.filter.is_empty() {
        let namesakes = document
            .table
            .iter()
            .filter(|other| other.name == entry.name);
        feed.wanted_elsewhere = namesakes
            .flat_map(|other| other.filter.values())
            .map(|value| value.text())
            .collect_vec();
    }
    feed
}

fn argument(
    written: &Spanned<document::Argument>,
    entry: &Entry,
    feed: &mut Feed,
) -> Result<Argument, Mistake> {
    let text = written.get_ref().text();
    let is_identifier = matches!(written.get_ref(), document::Argument::Identifier(_));
    let lacks_column = is_identifier && !text.contains('{');
    if let Some(name) = text.strip_prefix('@')
        && lacks_column
        && feed.rules.is_some()
    {
        if name.is_empty() && entry.id.is_some() {
            return Ok(Argument::Row);
        }
        return entry
            .references
            .get_index_of(name)
            .map(Argument::Parent)
            .ok_or_else(|| {
                let hint = "`@` is its `id`, and `@name` one of its `references`";
                Mistake::at(
                    written,
                    format!("the table does not say what `{text}` is"),
                    hint,
                )
            });
    }
    let template = Template::parse(text, is_identifier, |name| {
        position_in(&mut feed.columns, name.to_owned())
    });
    let template =
        template.map_err(|malformed| Mistake::at(written, malformed.cause, malformed.hint))?;
    if lacks_column {
        let hint =
            format!("write \"{{{text}}}\" for a column, or {{ text = \"{text}\" }} for a constant");
        return Err(Mistake::at(written, "this template uses no column", hint));
    }
    Ok(Argument::Template(template))
}

fn declared_column(written: &document::Column) -> Column {
    let fill = match &written.default {
        Some(value) => Fill::Value(value.clone()),
        None if written.computed || written.not_null => Fill::Computed,
        None => Fill::Null,
    };
    Column {
        name: written.name.clone(),
        is_exact: written.quoted,
        sql_type: written.sql.clone().unwrap_or_default(),
        collation: written.collation.clone(),
        is_not_null: written.not_null,
        is_unchecked: written.unchecked,
        fill,
        ..Column::default()
    }
}
