//! From a relational database to an EER schema and a mapping.
//!
//! [`shapes`] says what each table of a catalog is; [`translate`] writes the definitions and the
//! facts; [`mapping`] adds the columns and keys.

mod declared;
mod entry;
mod inheritance;
mod mapping;
mod names;
mod shapes;
mod translate;

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::files::Staging;
use crate::base::remedy::Remedy;
use crate::base::text::source_text::SourceText;
use crate::catalog::Catalog;
use crate::catalog::dialect::Dialect;
use crate::language::schema::Model;
use crate::mapping::MappedTables;
use crate::source::postgres;
use crate::source::script::{self, Settings, files};
use crate::source::sqlite::file::{Database, is_database};

/// Settings of [`import`](crate::import).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// By default it is guessed from the text.
    pub dialect: Option<Dialect>,
    /// Replace `schema.eer` and `mapping.toml` if they exist.
    pub force: bool,
    /// Foreign keys that the database does not declare: `track.album=album.id`, or `line(a, b)=sale(a, b)`.
    /// Without the parent's columns, its primary key is meant.
    pub foreign_keys: Vec<String>,
    /// Values that refer to nothing: `0` in every foreign key, or `track.album=0` in one.
    pub nulls: Vec<String>,
}

/// How many are kept, and how many there are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub tables: (usize, usize),
    pub foreign_keys: (usize, usize),
}

pub(crate) const FILES: [&str; 2] = ["schema.eer", "mapping.toml"];

/// A database that was read.
struct Found {
    catalog: Catalog,
    files: Vec<PathBuf>,
    has_rows: bool,
}

pub(crate) fn shown(source: &Path) -> String {
    postgres::url(source).map_or_else(|| source.display().to_string(), postgres::without_password)
}

fn read(sources: &[PathBuf], dialect: Option<Dialect>, warnings: &mut Vec<Diagnostic>) -> Result<Found> {
    if let Some(whole) = sources.iter().find(|source| is_database(source) || postgres::url(source).is_some()) {
        if sources.len() > 1 {
            return Err(Diagnostic::error("this is a whole database, and no part of a script")
                .in_file(shown(whole))
                .advise("import it alone")
                .into());
        }
        let (catalog, files) = match postgres::url(whole) {
            Some(url) => (postgres::read(url, &shown(whole), None)?.catalog, Vec::new()),
            None => {
                let catalog = Database::read(whole, |database| {
                    warnings.extend(crate::source::sqlite::file::names_warning(&database.connection, &database.file));
                    crate::source::sqlite::catalog::read(database)
                })?;
                (catalog, sources.to_vec())
            }
        };
        return Ok(Found { catalog, files, has_rows: true });
    }
    let listed =
        sources.iter().map(|source| if source.is_dir() { files::in_folder(source) } else { Ok(vec![source.clone()]) });
    let files: Vec<PathBuf> = listed.flatten_ok().try_collect()?;
    let script::Dump { catalog, spool, encoding_warning } =
        script::read(&files, Settings { dialect, ..Settings::default() })?;
    warnings.extend(encoding_warning);
    let refused = catalog.tables.iter().filter_map(|table| spool.refusals.get(&table.id)).collect_vec();
    if let Some(first) = refused.first() {
        let more =
            if refused.len() > 1 { format!("; nor can those of {} more", refused.len() - 1) } else { String::new() };
        let warning =
            Diagnostic::warning(format!("{}{more}", first.message())).advise(first.hint().unwrap_or_default());
        warnings.push(warning.on_line(first.file().unwrap_or_default(), first.line().unwrap_or_default()));
    }
    let has_rows = !refused.is_empty() || !spool.runs.is_empty();
    Ok(Found {
        catalog,
        has_rows: has_rows && files.iter().all(|file| file.is_file() && files::is_script(file)),
        files,
    })
}

/// An import that is not written yet.
pub(crate) struct Draft {
    catalog: Catalog,
    translation: translate::Translation,
    model: Arc<Model>,
    /// Empty for a live database.
    pub files: Vec<PathBuf>,
    has_rows: bool,
    /// Whether a declared foreign key made a key of columns that the database does not keep unique.
    pub has_new_keys: bool,
    place: String,
    warnings: Vec<Diagnostic>,
}

pub(crate) fn draft(sources: &[PathBuf], options: &ImportOptions) -> Result<Draft> {
    let (mut warnings, place) = (Vec::new(), sources.iter().map(|source| shown(source)).join(", "));
    let Found { mut catalog, files, has_rows } = read(sources, options.dialect, &mut warnings)?;
    if catalog.tables.is_empty() {
        let hint = "give a SQLite file, a PostgreSQL URL, or SQL with CREATE TABLE statements";
        let found = catalog.unexpressed.iter().map(|item| format!("\n- {item}")).join("");
        return Err(Diagnostic::error(format!("there is no table here{found}")).in_file(&place).advise(hint).into());
    }
    let has_new_keys = declared::apply(&mut catalog, &options.foreign_keys, &options.nulls)?;
    let translation = translate::translate(&catalog);
    let text = translation.entries.iter().map(|entry| entry.definitions.iter().join("")).join("\n");
    let model = Arc::new(Model::parse(SourceText::new(FILES[0], &format!("% Written by `eer2dl import`.\n\n{text}")))?);
    Ok(Draft { catalog, translation, model, files, has_rows, has_new_keys, place, warnings })
}

impl Draft {
    /// Its text, what that means, and the collations that it cannot express.
    pub fn mapping(&self, data: &[String]) -> Result<(String, MappedTables, Vec<String>)> {
        let mut unexpressed = Vec::new();
        let text = mapping::text(&self.catalog, &self.translation.entries, data, &mut unexpressed)?;
        let tables = MappedTables::parse(&self.model, &SourceText::new(FILES[1], &text)).map_err(Error::internal)?;
        Ok((text, tables, unexpressed))
    }

    fn list(&self, title: &str, items: &[String]) -> Option<Diagnostic> {
        (!items.is_empty())
            .then(|| Diagnostic::warning(format!("{title}\n- {}", items.join("\n- "))).in_file(&self.place))
    }

    pub fn key_warnings(&self) -> Vec<Diagnostic> {
        Vec::from_iter(self.list("these foreign keys show no lost row:", &self.translation.dead_ends))
    }
}

/// Writes the two files. Returns the schema, and the warnings about it.
pub(crate) fn import(
    sources: &[PathBuf],
    folder: &Path,
    options: &ImportOptions,
) -> Result<(Arc<Model>, Vec<Diagnostic>, Tally)> {
    let draft = draft(sources, options)?;
    let Draft { catalog, translation, model, files, has_rows, place, .. } = &draft;
    let mut staging = Staging::new(folder, files)?;
    if let Some(existing) = FILES
        .iter()
        .map(|name| staging.destination(name))
        .find(|file| !options.force && file.symlink_metadata().is_ok())
    {
        return Err(Diagnostic::error(format!("`{}` exists", existing.display()))
            .offer("choose another folder, or ask for it to be replaced", &[Remedy::Force])
            .into());
    }
    let stored = files.iter().filter(|_| *has_rows).filter_map(|file| relative(file, &staging.destination("")));
    let data = stored.chain(files.is_empty().then(|| place.clone())).collect_vec();
    let (mapping, _, collations) = draft.mapping(&data)?;
    staging.write(FILES[0], |out| out.write_all(model.source.text.as_bytes()))?;
    staging.write(FILES[1], |out| out.write_all(mapping.as_bytes()))?;
    staging.commit()?;

    let (mut warnings, unexpressed) =
        (draft.warnings.clone(), [&translation.dead_ends[..], &translation.unexpressed, &collations].concat());
    warnings.extend(draft.list("some names clash, so a number was added:", &translation.renamed));
    let hint = "answers are certain under the schema as written; what is listed here is not checked, and adds none";
    warnings.extend(draft.list("the schema does not express:", &unexpressed).map(|warning| warning.advise(hint)));
    let tables = (catalog.tables.len(), catalog.tables.len() + catalog.left_out);
    Ok((model.clone(), warnings, Tally { tables, foreign_keys: translation.foreign_keys }))
}

/// The way from `folder` to `file`, so that both can move together.
fn relative(file: &Path, folder: &Path) -> Option<String> {
    let (file, folder) = (file.canonicalize().ok()?, folder.canonicalize().ok()?);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let ups = folder.components().skip(shared).filter(|_| shared > 0).map(|_| Component::ParentDir);
    ups.chain(file.components().skip(shared)).collect::<PathBuf>().to_str().map(String::from)
}
