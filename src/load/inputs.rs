//! Opens what the user named: sources of tables, and files of facts.
//!
//! A file's name says what it feeds. One that matches nothing is never passed over in silence.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::base::text::{loosely, nearest, suggest};
use crate::language::schema::{Model, RelationId};
use crate::mapping::MappedTables;
use crate::source::form::Form;
use crate::source::frame::Frame;
use crate::source::open::{self, FileName, KnownTable};
use crate::source::{Source, rdf};

/// How the caller wants tables to be read.
#[derive(Clone)]
pub(crate) struct Settings {
    pub form: Form,
    pub null_markers: Vec<String>,
    /// Whether a table of the mapping that no source has is taken as wholly lost.
    pub allow_missing: bool,
    pub frames: Vec<Arc<Frame>>,
}

pub(crate) struct Inputs<'a> {
    /// It is empty if none was given.
    pub mapping: Cow<'a, MappedTables>,
    pub(super) has_mapping: bool,
    pub(super) settings: &'a Settings,
    pub sources: Vec<Box<dyn Source>>,
    /// `.facts` files, each with its predicate.
    pub(super) fact_files: Vec<(RelationId, PathBuf)>,
    /// Files of ground facts in the notation of queries.
    pub(super) clause_files: Vec<PathBuf>,
    pub(super) rdf_files: Vec<(PathBuf, Given)>,
    /// Every file among all these.
    pub files: Vec<PathBuf>,
    /// Whether one of them is a pipe, which can be read only once.
    pub(super) has_pipe: bool,
    /// The names of the files that look like tables, and match nothing.
    pub(super) unmatched: Vec<String>,
    /// What is wrong with some addresses. It is told together with what is wrong in the others.
    pub(super) errors: Vec<Error>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// How a file came to be an input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Given {
    ByName,
    InFolder,
}

impl<'a> Inputs<'a> {
    pub fn open(
        addresses: &[PathBuf],
        model: &Arc<Model>,
        mapping: Option<&'a MappedTables>,
        settings: &'a Settings,
    ) -> Result<Self> {
        let (databases, others): (Vec<_>, Vec<_>) = addresses
            .iter()
            .cloned()
            .partition(|path| open::is_database(path));
        let mut inputs = Self {
            mapping: mapping.map_or_else(|| Cow::Owned(MappedTables::empty(model)), Cow::Borrowed),
            has_mapping: mapping.is_some(),
            settings,
            sources: open::databases(&databases, script_settings(mapping, settings.form))?,
            fact_files: Vec::new(),
            clause_files: Vec::new(),
            rdf_files: Vec::new(),
            files: addresses
                .iter()
                .filter(|path| path.is_file())
                .cloned()
                .collect(),
            has_pipe: others.iter().any(|path| !path.is_file() && !path.is_dir()),
            unmatched: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
        };
        for path in &others {
            let added = inputs.add_path(path);
            inputs.keep_bad_input(added)?;
        }
        for frame in &settings.frames {
            inputs.sources.push(Box::new(frame.clone()));
        }
        Ok(inputs)
    }

    /// The source, if there is no other input.
    pub fn only_source(&self) -> Option<&dyn Source> {
        let other_files = self.fact_files.len() + self.clause_files.len() + self.rdf_files.len();
        let has_more = other_files > 0 || !self.errors.is_empty();
        match &self.sources[..] {
            [only] if !has_more && self.warnings.is_empty() => Some(&**only),
            _ => None,
        }
    }

    pub(super) fn may_change(&self) -> bool {
        self.sources.iter().any(|source| source.may_change())
    }

    /// Does `work` on one state of each source. If one has changed meanwhile, the work is done
    /// again.
    pub fn in_one_state<T>(&mut self, mut work: impl FnMut(&Self) -> Result<T>) -> Result<T> {
        loop {
            let outcome = work(self);
            let mut has_changed = false;
            for source in &mut self.sources {
                has_changed |= source.lock_if_changed()?;
            }
            if !has_changed {
                return outcome;
            }
        }
    }

    fn keep_bad_input(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.is_bad_input() => self.errors.push(error),
            other => other?,
        }
        Ok(())
    }

    fn add_path(&mut self, path: &Path) -> Result<()> {
        let metadata = path
            .metadata()
            .map_err(|cause| Error::io("read", path, &cause))?;
        if metadata.is_dir() && !self.is_one_table(path) {
            return self.add_folder(path);
        }
        if self.add_if_named(path, Given::ByName)? {
            return Ok(());
        }
        if FileName::of(path).has_extension(&["db", "sqlite", "sqlite3"]) {
            let problem =
                Diagnostic::error("this is not a SQLite database").in_file(path.display());
            return Err(problem
                .advise("the name of a SQL dump ends in `.sql`")
                .into());
        }
        self.clause_files.push(path.to_owned());
        Ok(())
    }

    /// Whether the folder holds the parts of the table that it is named after, and no whole tables.
    fn is_one_table(&self, folder: &Path) -> bool {
        let is_known = |name: &FileName| {
            self.known_names()
                .any(|known| loosely(known) == loosely(&name.stem))
        };
        let name = FileName::of(folder);
        let mut entries = folder.read_dir().into_iter().flatten().flatten();
        name.is_table()
            && is_known(&name)
            && !entries.any(|entry| is_known(&FileName::of(&entry.path())))
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let listed = folder
            .read_dir()
            .and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
        let mut entries = listed.map_err(|cause| Error::io("read", folder, &cause))?;
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut unread = Vec::new();
        for file in entries.iter().map(|entry| entry.path()).sorted() {
            match self.add_if_named(&file, Given::InFolder) {
                Ok(false) => unread.push(FileName::of(&file).whole),
                added => {
                    self.files.push(file);
                    self.keep_bad_input(added.map(drop))?;
                }
            }
        }
        let hint = "in a folder, a `.facts`, `.csv` or `.tsv` file is read if it is named after a predicate or a table of the mapping; RDF is read whatever its name";
        self.warnings
            .extend(unread_warning(folder.display(), &unread, hint));
        Ok(())
    }

    /// Adds a file that is named after a table of the mapping or a predicate. Returns false if it
    /// is not.
    fn add_if_named(&mut self, path: &Path, given: Given) -> Result<bool> {
        let name = FileName::of(path);
        let aliases = table_aliases(&name, given);
        let is_alias = |wanted: &str| {
            aliases
                .iter()
                .any(|alias| loosely(alias) == loosely(wanted))
        };
        if self
            .mapping
            .tables
            .iter()
            .any(|table| is_alias(&table.name))
        {
            self.sources.push(open::table_file(path, aliases)?);
            return Ok(true);
        }
        if name.has_extension(&rdf::document::EXTENSIONS) {
            self.rdf_files.push((path.to_owned(), given));
            return Ok(true);
        }
        if !name.is_table() && !name.has_extension(&["facts"]) {
            return Ok(false);
        }
        let Some(predicate) = self.mapping.model.find(name.stem.trim()) else {
            self.note_unmatched(path, name, given)?;
            return Ok(false);
        };
        if !name.is_table() {
            self.fact_files.push((predicate, path.to_owned()));
        } else if let Some(warning) = self.namesake_warning(path, predicate)? {
            self.warnings.push(warning);
        } else {
            self.sources.push(open::table_file(path, aliases)?);
        }
        Ok(true)
    }

    /// Fails if the name is most likely a slip that would lose answers.
    fn note_unmatched(&mut self, path: &Path, name: FileName, given: Given) -> Result<()> {
        self.unmatched.push(name.stem.clone());
        // A `.txt` file may hold clauses.
        let was_meant = given == Given::ByName && !name.has_extension(&["txt"]);
        let stem = name.stem.trim();
        let is_near_miss = self.mapping.model.hint_if_shared(stem).is_some()
            || name.has_extension(&["facts"]) && nearest(stem, self.known_names()).is_some();
        if was_meant || is_near_miss {
            return Err(self
                .unknown_name(&name.stem, "file")
                .in_file(path.display())
                .into());
        }
        Ok(())
    }

    fn known_names(&self) -> impl Iterator<Item = &str> {
        self.mapping
            .model
            .names()
            .chain(self.mapping.tables.iter().map(|table| table.name.as_str()))
    }

    /// `noun` is what has the name.
    pub(super) fn unknown_name(&self, name: &str, noun: &str) -> Diagnostic {
        let otherwise =
            format!("name the {noun} after a predicate, or say what it holds in a mapping");
        let hint = self.mapping.model.hint_if_shared(name.trim());
        let hint = hint.unwrap_or_else(|| suggest(name.trim(), self.known_names(), &otherwise));
        Diagnostic::error(format!("no predicate or mapped table is called `{name}`"))
            .offer(hint, &[Remedy::Mapping])
    }

    /// A warning if the file only happens to be named like a predicate: the mapping gives that
    /// predicate identifiers with a prefix, and the file has none of them.
    fn namesake_warning(&self, path: &Path, predicate: RelationId) -> Result<Option<Diagnostic>> {
        let mut prefixes = Vec::new();
        for feed in self.mapping.feeds() {
            for fact in feed.facts.iter().filter(|fact| fact.predicate == predicate) {
                let Some(prefix) = feed.prefix(&feed.arguments[fact.arguments[0]]) else {
                    return Ok(None);
                };
                prefixes.push(prefix);
            }
        }
        if prefixes.is_empty() || !path.is_file() {
            return Ok(None);
        }
        let text = SourceText::read_as(
            path,
            limits::TEXT_BYTES,
            self.settings.form.charset,
            &mut Vec::new(),
        )?
        .text;
        if prefixes.iter().any(|prefix| text.contains(prefix)) {
            return Ok(None);
        }
        let name = &self.mapping.model[predicate].name;
        let message = format!(
            "not read: it is named like the predicate `{name}`, but has none of the mapping's identifiers for that"
        );
        let hint = format!(
            "list it in the mapping, or write its identifiers as `{}…`",
            prefixes[0]
        );
        Ok(Some(
            Diagnostic::warning(message)
                .in_file(path.display())
                .advise(hint),
        ))
    }
}

/// What a mapping may call a file.
fn table_aliases(name: &FileName, given: Given) -> Vec<String> {
    if name.has_extension(&["facts", "dl", "sql"]) {
        return Vec::new();
    }
    // In a folder, `staff.bak` or `staff.xlsx` may lie beside the table.
    let may_be_table =
        given == Given::ByName || name.is_table() || name.has_extension(&["dat", "psv", "tbl"]);
    if may_be_table {
        vec![name.stem.clone(), name.whole.clone()]
    } else {
        vec![name.whole.clone()]
    }
}

fn script_settings(mapping: Option<&MappedTables>, form: Form) -> open::Settings {
    let typed_tables = mapping
        .iter()
        .flat_map(|mapping| &mapping.tables)
        .filter(|table| !table.columns.is_empty());
    open::Settings {
        dialect: None,
        usual_dialect: mapping.and_then(|mapping| mapping.dialect),
        charset: form.charset,
        wants_rows: true,
        known_tables: typed_tables
            .map(|table| KnownTable {
                name: table.name.clone(),
                columns: table.columns.clone(),
            })
            .collect(),
    }
}

pub(super) fn unread_warning(
    place: impl std::fmt::Display,
    names: &[String],
    hint: &str,
) -> Option<Diagnostic> {
    if names.is_empty() {
        return None;
    }
    let names = names.iter().map(|name| format!("`{name}`")).join(", ");
    Some(
        Diagnostic::warning(format!("not read, for matching nothing: {names}"))
            .in_file(place)
            .advise(hint),
    )
}
