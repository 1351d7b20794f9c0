//! Mapping files: which facts each row of a table yields.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::document::{self, Argument, Document, Entry, Versioned};
use super::entries::{Entries, Slip};
use super::feed::{Feed, position_in};
use super::rules::{Key, Rules};
use super::template::Template;
use crate::base::diagnostic::{Diagnostic, Place};
use crate::base::error::{Problems, Result};
use crate::base::limits;
use crate::base::text::source_text::{SourceText, Span};
use crate::catalog::dialect::{self, Dialect};
use crate::catalog::matching::Match;
use crate::catalog::{Column, Fill};
use crate::language::schema::Model;
use crate::source::form::Form;
use crate::source::postgres;

const VERSION: i64 = 2;

#[derive(Clone, Debug)]
pub(crate) struct MappedTable {
    pub name: String,
    pub place: Place,
    pub feed: Feed,
    pub form: Form,
    pub columns: Vec<Column>,
    /// For each column, what a key on it ignores.
    pub matches: Vec<Vec<Match>>,
    pub primary_key: Vec<String>,
    pub uniques: Vec<Vec<String>>,
    /// The tables that it inherits from, or is a partition of.
    pub parents: Vec<String>,
    pub partition_of: Option<String>,
}

/// A checked mapping.
#[derive(Clone, Debug)]
pub(crate) struct MappedTables {
    pub model: Arc<Model>,
    pub tables: Vec<MappedTable>,
    /// The tables of a larger mapping that need no reading.
    pub left_out: Vec<String>,
    pub keys: Vec<Key>,
    pub dialect: Option<Dialect>,
    /// Each name, and what follows it in `CREATE VIEW`.
    pub views: Vec<(String, String)>,
    /// The sources to read if the caller names none.
    pub data: Vec<PathBuf>,
    pub file: Option<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

impl MappedTables {
    pub fn parse(model: &Arc<Model>, source: &SourceText) -> Result<Self> {
        MappingReader { model, source, problems: Problems::default() }.read()
    }

    /// A mapping that reads every column of some entries, and yields no facts.
    pub fn raw(&self, entries: &[usize]) -> Self {
        let raw = |&entry: &usize| {
            let own = &self.tables[entry];
            let (columns, table) = (own.columns.iter().map(|column| column.name.clone()).collect(), own.name.clone());
            MappedTable {
                feed: Feed { columns, rules: Some(Rules { entry, table, ..Rules::default() }), ..Feed::default() },
                ..own.clone()
            }
        };
        let left_out = self
            .tables
            .iter()
            .enumerate()
            .filter(|(entry, _)| !entries.contains(entry))
            .map(|(_, own)| own.name.clone())
            .collect();
        Self { tables: entries.iter().map(raw).collect(), left_out, keys: Vec::new(), ..self.clone() }
    }

    /// The paths in it are relative to the file.
    pub fn read(model: &Arc<Model>, path: &Path) -> Result<Self> {
        let mut warnings = Vec::new();
        let mapping = Self::parse(model, &SourceText::read(path, limits::SOURCE_BYTES, &mut warnings)?)?;
        let placed = |data: &PathBuf| {
            if postgres::url(data).is_some() { data.clone() } else { path.parent().unwrap_or(path).join(data) }
        };
        let data = mapping.data.iter().map(placed).collect();
        Ok(Self { data, file: Some(path.to_owned()), warnings, ..mapping })
    }
}

struct MappingReader<'a> {
    model: &'a Arc<Model>,
    source: &'a SourceText,
    problems: Problems,
}

fn place(source: &SourceText, bytes: Range<usize>) -> Place {
    let start = (0..=bytes.start.min(source.text.len())).rfind(|&at| source.text.is_char_boundary(at)).unwrap_or(0);
    let line = 1 + memchr::memchr_iter(b'\n', &source.text.as_bytes()[..start]).count();
    source.place(Span { start, end: bytes.end.max(start), line })
}

impl MappingReader<'_> {
    fn read(mut self) -> Result<MappedTables> {
        let source = self.source;
        let malformed = |cause: toml::de::Error| {
            let hint =
                "a mapping is TOML: `version = 1`, then for each table `[[table]]`, its `name`, and `[table.facts]`";
            Diagnostic::error(cause.message().trim()).at(place(source, cause.span().unwrap_or(0..0))).advise(hint)
        };
        let unreadable = match toml::from_str::<Versioned>(&source.text).map_err(malformed)?.version {
            None => Some(
                Diagnostic::error("the mapping has no format version")
                    .on_line(&source.name, 1)
                    .advise("put `version = 1` at the top"),
            ),
            Some(version) if (1..=VERSION).contains(version.get_ref()) => None,
            Some(version) => Some(
                Diagnostic::error(format!("this release reads versions 1 to {VERSION} of the format"))
                    .at(place(source, version.span()))
                    .advise("upgrade eer2dl"),
            ),
        };
        unreadable.map_or(Ok(()), Err)?;
        let document: Document = toml::from_str(&source.text).map_err(malformed)?;
        let located = |(bytes, cause, hint): Slip| Diagnostic::error(cause).at(place(source, bytes)).advise(hint);
        if let Some(entry) = document.table.iter().find(|entry| document.version < 2 && entry.needs_version_2()) {
            return Err(located((
                entry.name.span(),
                "this table has settings that version 1 lacks".into(),
                "put `version = 2` at the top",
            ))
            .into());
        }
        let named = |name: &toml::Spanned<String>| {
            dialect::named(name.get_ref())
                .ok_or_else(|| located((name.span(), "unknown dialect".into(), "write sqlite, postgres or mysql")))
        };
        let dialect = document.dialect.as_ref().map(named).transpose()?;
        let entries = Entries::new(&document.table).map_err(located)?;
        let column = |own: &document::Column| Column {
            name: own.name.clone(),
            sql_type: own.sql.clone().unwrap_or_default(),
            collation: own.collation.clone(),
            is_not_null: own.not_null,
            fill: match &own.default {
                Some(value) => Fill::Value(value.clone()),
                None if own.computed || own.not_null => Fill::Computed,
                None => Fill::Null,
            },
            ..Column::default()
        };
        let mut tables = Vec::new();
        for (at, entry) in document.table.iter().enumerate() {
            let mut feed = Feed { nulls: entry.null.as_ref().unwrap_or(&document.null).clone(), ..Feed::default() };
            feed.filter = entry
                .filter
                .iter()
                .map(|(column, value)| (position_in(&mut feed.columns, column.clone()), value.text()))
                .collect();
            feed.rules = (document.version > 1).then(|| entries.rules(at, &mut feed)).transpose().map_err(located)?;
            tables.push(MappedTable {
                name: entry.name.get_ref().clone(),
                place: place(source, entry.name.span()),
                feed: self.with_facts(entry, feed),
                form: self.form(entry),
                columns: entry
                    .columns
                    .iter()
                    .filter(|_| entry.columns.iter().any(|own| own.sql.is_some()))
                    .map(column)
                    .collect(),
                matches: entry.columns.iter().map(|own| own.matches.clone()).collect(),
                primary_key: entry.primary_key.clone(),
                uniques: entry.unique.clone(),
                parents: entry.parents().map(|name| name.get_ref().clone()).collect(),
                partition_of: entry.partition_of.as_ref().map(|name| name.get_ref().clone()),
            });
        }
        let filters = tables
            .iter()
            .flat_map(|table| table.feed.filter.iter().map(|(_, value)| (table.name.clone(), value.clone())));
        let wanted = filters.into_group_map();
        for table in tables.iter_mut().filter(|table| !table.feed.filter.is_empty()) {
            table.feed.wanted_elsewhere = wanted[&table.name].clone();
        }
        self.problems.in_line_order().finish()?;
        Ok(MappedTables {
            model: self.model.clone(),
            tables,
            left_out: Vec::new(),
            keys: entries.keys,
            dialect,
            views: document.views.into_iter().map(|view| (view.name, view.sql)).collect(),
            data: document.data,
            file: None,
            warnings: Vec::new(),
        })
    }

    fn form(&mut self, entry: &Entry) -> Form {
        Form::new(entry.delimiter.as_deref(), entry.encoding.as_deref(), entry.header_line).unwrap_or_else(|problem| {
            self.problems.report(|| problem.at(place(self.source, entry.name.span())));
            Form::default()
        })
    }

    fn with_facts(&mut self, entry: &Entry, mut feed: Feed) -> Feed {
        for (name, arguments) in &entry.facts {
            let mut templates = Vec::new();
            for argument in arguments {
                let (Argument::Identifier(text) | Argument::Text { text }) = argument.get_ref();
                let is_identifier = matches!(argument.get_ref(), Argument::Identifier(_));
                if let Some(name) =
                    text.strip_prefix('@').filter(|_| is_identifier && feed.rules.is_some() && !text.contains('{'))
                {
                    let own = entry.id.as_ref().filter(|_| name.is_empty()).map(|_| 0);
                    match own.or_else(|| entry.references.keys().position(|own| own == name).map(|at| at + 1)) {
                        Some(at) => {
                            templates.push(position_in(&mut feed.templates, Template::cell(feed.columns.len() + at)))
                        }
                        None => self.problems.report(|| {
                            Diagnostic::error(format!("the table does not say what `{text}` is"))
                                .at(place(self.source, argument.span()))
                                .advise("`@` is its `id`, and `@name` one of its `references`")
                        }),
                    }
                    continue;
                }
                match Template::parse(text, is_identifier, |column| position_in(&mut feed.columns, column.to_owned())) {
                    Ok(_) if is_identifier && !text.contains('{') => self.problems.report(|| {
                        let hint =
                            format!("write \"{{{text}}}\" for a column, or {{ text = \"{text}\" }} for a constant");
                        Diagnostic::error("this template uses no column")
                            .at(place(self.source, argument.span()))
                            .advise(hint)
                    }),
                    Ok(template) => templates.push(position_in(&mut feed.templates, template)),
                    Err((cause, hint)) => self
                        .problems
                        .report(|| Diagnostic::error(cause).at(place(self.source, argument.span())).advise(hint)),
                }
            }
            match self.model.predicate_of(name.get_ref(), arguments.len()) {
                Ok(predicate) => feed.facts.push((predicate, templates)),
                Err(problem) => self.problems.report(|| problem.at(place(self.source, name.span()))),
            }
        }
        feed
    }
}
