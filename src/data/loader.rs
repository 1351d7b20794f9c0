//! Decides what each data path is, and what each file or table feeds.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::tables::memory::{self, MemoryTable};
use super::tables::{delimited, dump, sqlite};
use super::whole::{Open, Rows};
use super::{Facts, clauses};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Problems, Result};
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::base::text::source_text::SourceText;
use crate::base::text::{nearest, suggest};
use crate::language::schema::RelationId;
use crate::mapping::feed::{Feed, loosely};
use crate::mapping::{MappedTable, MappedTables};
use crate::source::form::Form;
use crate::source::sqlite::file::{Database, TableKind};

#[cfg(feature = "parquet")]
use super::tables::parquet::load as load_parquet;

const READ_TABLES: &str =
    "a table is read if the mapping lists it or, without a mapping, if it is named after a predicate";

pub(super) struct Loader<'a> {
    data: &'a mut Facts,
    tables: &'a [MappedTable],
    left_out: &'a [String],
    has_mapping: bool,
    form: Form,
    /// Set while keys are indexed.
    round: Option<usize>,
    /// For each table of the mapping, whether some source had it.
    pub is_found: Vec<bool>,
    /// The names of the files and tables that nothing read.
    pub offered: Vec<String>,
    /// These are read together at the end, which keeps all cores busy.
    pub fact_files: Vec<(RelationId, PathBuf)>,
    pub problems: Problems,
}

impl<'a> Loader<'a> {
    pub fn new(data: &'a mut Facts, mapping: Option<&'a MappedTables>, form: Form, round: Option<usize>) -> Self {
        let tables = mapping.map_or(&[][..], |mapping| &mapping.tables);
        let (is_found, has_mapping) = (vec![false; tables.len()], mapping.is_some());
        Self {
            data,
            tables,
            left_out: mapping.map_or(&[], |mapping| &mapping.left_out),
            has_mapping,
            form,
            round,
            is_found,
            offered: Vec::new(),
            fact_files: Vec::new(),
            problems: Problems::default(),
        }
    }

    pub fn path(&mut self, path: &Path, databases: &[Open]) -> Result<()> {
        if path.metadata().map_err(|cause| Error::io("read", path, &cause))?.is_dir() {
            return self.folder(path);
        }
        if let Some((_, database)) = databases.iter().find(|(own, _)| *own == path) {
            return self.tables(database, path);
        }
        if self.named_file(path, true)? || self.round.is_some() {
            return Ok(());
        }
        if ["db", "sqlite", "sqlite3"].contains(&stem_and_extension(path).1.as_str()) {
            let hint = "the name of a SQL dump ends in `.sql`";
            return Err(Diagnostic::error("this is not a SQLite database").in_file(path.display()).advise(hint).into());
        }
        let source = SourceText::read_as(path, limits::TEXT_BYTES, self.form.charset, &mut self.data.warnings)?;
        clauses::load(self.data, &source)
    }

    fn folder(&mut self, folder: &Path) -> Result<()> {
        let listed = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
        let entries = listed.map_err(|cause| Error::io("read", folder, &cause))?;
        let visible = entries
            .iter()
            .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
            .map(|entry| entry.path());
        let mut unread = Vec::new();
        for file in visible.sorted() {
            match self.named_file(&file, false) {
                Ok(false) => unread.push(file.file_name().unwrap_or_default().display().to_string()),
                read => {
                    self.data.files.push(file);
                    self.problems.absorb(read.map(drop))?;
                }
            }
        }
        self.note_unread(folder, &unread, "in a folder, a `.facts`, `.csv` or `.tsv` file is read if it is named after a predicate or a table of the mapping");
        Ok(())
    }

    fn note_unread(&mut self, source: &Path, names: &[String], hint: &str) {
        if !names.is_empty() {
            let message =
                format!("not read, for matching nothing: {}", names.iter().map(|name| format!("`{name}`")).join(", "));
            self.data.warnings.push(Diagnostic::warning(message).in_file(source.display()).advise(hint));
        }
    }

    /// The entries of the mapping for a table that goes by one of `names`. An exact name comes before a loose one.
    fn mapped(&mut self, names: &[&str]) -> Vec<&'a MappedTable> {
        let tables = self.tables.iter();
        let spell =
            if tables.clone().any(|table| names.contains(&table.name.as_str())) { str::to_owned } else { loosely };
        let matching = tables
            .zip(&mut self.is_found)
            .filter(|(table, _)| names.iter().any(|name| spell(name) == spell(&table.name)));
        matching
            .map(|(table, is_found)| {
                *is_found = true;
                table
            })
            .filter(|table| {
                self.round.is_none()
                    || table.feed.rules.as_ref().and_then(|rules| self.data.registry.round(rules.entry)) == self.round
            })
            .collect()
    }

    fn direct(&self, name: &str) -> Option<Feed> {
        let model = &*self.data.model;
        model.find(name.trim()).map(|id| Feed::direct(id, model[id].arity))
    }

    /// Reads a file whose name says what it feeds. Returns false if it is not one.
    fn named_file(&mut self, path: &Path, is_given_alone: bool) -> Result<bool> {
        let (stem, extension) = stem_and_extension(path);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_table = ["csv", "tsv", "tab", "txt", "parquet"].contains(&extension.as_str());
        // In a folder, `staff.bak` or `staff.xlsx` may lie beside the table.
        let may_be_table = is_table || is_given_alone || ["dat", "psv", "tbl"].contains(&extension.as_str());
        let tables = match extension.as_str() {
            "facts" | "dl" | "sql" => Vec::new(),
            _ if may_be_table => self.mapped(&[&stem, &name]),
            _ => self.mapped(&[&name]),
        };
        let usual = if ["tsv", "tab", "txt"].contains(&extension.as_str()) { b'\t' } else { b',' };
        let read = |data: &mut Facts, form: Form, feeds: &[&Feed]| match extension.as_str() {
            "parquet" => feeds.iter().try_for_each(|feed| load_parquet(data, path, feed)),
            _ => delimited::load(data, path, usual, form, feeds),
        };
        if !tables.is_empty() {
            let feeds = tables.iter().map(|table| &table.feed).collect_vec();
            return read(self.data, self.form_of(&tables)?, &feeds).map(|()| true);
        }
        if !is_table && extension != "facts" || self.round.is_some() {
            return Ok(false);
        }
        let Some((feed, id)) = self.direct(&stem).and_then(|feed| feed.by_position.map(|id| (feed, id))) else {
            return self.unknown_file(path, &stem, &extension, is_given_alone);
        };
        if !is_table {
            self.fact_files.push((id, path.to_owned()));
        } else if let Some(warning) = self.namesake(path, id)? {
            self.data.warnings.push(warning);
        } else {
            read(self.data, self.form, &[&feed])?;
        }
        Ok(true)
    }

    /// What the entries of one table say about its file. They come before the settings for all files.
    fn form_of(&self, tables: &[&MappedTable]) -> Result<Form> {
        let form = tables.iter().fold(Form::default(), |form, table| form.or(table.form));
        match tables.iter().find(|table| table.form.or(form) != form) {
            Some(table) => {
                Err(Diagnostic::error(format!("the entries for `{}` disagree on how its file is written", table.name))
                    .at(table.place.clone())
                    .advise("set `delimiter`, `encoding` and `header_line` in one of them")
                    .into())
            }
            None => Ok(form.or(self.form)),
        }
    }

    /// A warning if the file only happens to be named like a predicate: the mapping gives that
    /// predicate identifiers with a prefix, and the file has none of them.
    fn namesake(&self, path: &Path, predicate: RelationId) -> Result<Option<Diagnostic>> {
        let feeds = self.tables.iter().map(|table| &table.feed);
        let templates = feeds.flat_map(|feed| {
            feed.facts.iter().filter(|(id, _)| *id == predicate).map(|(_, arguments)| feed.prefix(arguments[0]))
        });
        let prefixes = templates.collect::<Option<Vec<_>>>().unwrap_or_default();
        let Some(example) = prefixes.first().filter(|_| path.is_file()) else { return Ok(None) };
        let text = SourceText::read_as(path, limits::TEXT_BYTES, self.form.charset, &mut Vec::new())?.text;
        let warning = Diagnostic::warning(format!(
            "not read: it is named like the predicate `{}`, but has none of the mapping's identifiers for that",
            self.data.model[predicate].name
        ));
        let hint = format!("list it in the mapping, or write its identifiers as `{example}…`");
        Ok((!prefixes.iter().any(|prefix| text.contains(prefix))).then(|| warning.in_file(path.display()).advise(hint)))
    }

    /// A file of tables or facts whose name matches nothing. Fails if that is most likely a slip that would lose answers.
    fn unknown_file(&mut self, path: &Path, stem: &str, extension: &str, is_given_alone: bool) -> Result<bool> {
        self.offered.push(stem.to_owned());
        if is_given_alone && extension != "txt" || extension == "facts" && nearest(stem.trim(), self.names()).is_some()
        {
            return Err(self.unknown(stem, "file").in_file(path.display()).into());
        }
        Ok(false)
    }

    fn names(&self) -> Vec<&str> {
        self.data.model.names().chain(self.tables.iter().map(|table| table.name.as_str())).collect()
    }

    fn unknown(&self, name: &str, kind: &str) -> Diagnostic {
        let otherwise = format!("name the {kind} after a predicate, or say what it holds in a mapping");
        Diagnostic::error(format!("no predicate or mapped table is called `{name}`"))
            .offer(suggest(name.trim(), self.names(), &otherwise), &[Remedy::Mapping])
    }

    pub fn dump(&mut self, Rows { dump, name, is_live }: &Rows) -> Result<()> {
        let mut unread = Vec::new();
        self.data.warnings.extend(dump.encoding_warning.clone());
        let shares_name = |short: &str| dump.catalog.tables.iter().filter(|own| own.name.name == short).count() > 1;
        for (table, source_name) in dump.catalog.tables.iter().zip(dump.catalog.source_names()) {
            let (full, is_default) =
                (table.name.to_string(), table.name.schema.as_deref().is_none_or(|schema| schema == "public"));
            let short = if is_default || !shares_name(&table.name.name) { &table.name.name } else { &full };
            let direct = self.direct(&source_name).filter(|_| !self.has_mapping);
            let feeds = self
                .mapped(&[&source_name, &full, short])
                .into_iter()
                .map(|table| &table.feed)
                .chain(&direct)
                .collect_vec();
            for feed in &feeds {
                self.problems.absorb(dump::load(dump, self.data, table, feed, is_live.then_some(name)))?;
            }
            unread.extend((feeds.is_empty() && !self.left_out.contains(&source_name)).then_some(source_name));
        }
        let empty = Diagnostic::warning("the script has no rows").in_file(name).advise("its tables are taken as empty");
        self.data
            .warnings
            .extend((!is_live && dump.spool.runs.is_empty() && dump.spool.refusals.is_empty()).then_some(empty));
        self.note_unread(Path::new(name), &unread, READ_TABLES);
        self.offered.append(&mut unread);
        Ok(())
    }

    pub fn memory(&mut self, table: &MemoryTable) -> Result<()> {
        let mapped = self.mapped(&[&table.name]);
        if !mapped.is_empty() || self.round.is_some() {
            return mapped.iter().try_for_each(|own| table.load(self.data, &own.feed, &own.columns));
        }
        let Some(feed) = self.direct(&table.name) else {
            return Err(self.unknown(&table.name, "table").in_file(memory::PLACE).into());
        };
        table.load(self.data, &Feed { has_empty_value: true, ..feed }, &[])
    }

    fn tables(&mut self, database: &Database, path: &Path) -> Result<()> {
        let (mut unread, mut problems) = (Vec::new(), Problems::default());
        for (table, kind) in database.tables()? {
            let direct = self.direct(&table).filter(|_| !self.has_mapping);
            let mapped = self.mapped(&[&table]);
            let charset = self.form_of(&mapped)?.charset;
            let feeds = mapped.into_iter().map(|table| &table.feed).chain(&direct).collect_vec();
            for feed in &feeds {
                problems.absorb(sqlite::load(database, self.data, &table, feed, charset))?;
            }
            if feeds.is_empty() && matches!(kind, TableKind::Table | TableKind::Virtual) {
                unread.push(table);
            }
        }
        self.note_unread(path, &unread, READ_TABLES);
        self.offered.append(&mut unread);
        problems.finish()
    }
}

/// Looks through `.gz`.
fn stem_and_extension(path: &Path) -> (String, String) {
    let inner = path
        .file_stem()
        .filter(|_| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz")))
        .map_or(path, Path::new);
    let text = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    (text(inner.file_stem()), loosely(&text(inner.extension())))
}

#[cfg(not(feature = "parquet"))]
fn load_parquet(_: &mut Facts, path: &Path, _: &Feed) -> Result<()> {
    let problem = Diagnostic::error("this build cannot read Parquet").in_file(path.display());
    Err(problem.advise("build it with the feature `parquet`").into())
}
