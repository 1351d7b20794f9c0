//! [`Database`].

use std::path::{Path, PathBuf};

use super::rows::Rows;
use super::views::Views;
use crate::analysis::holes::survey::HolesOptions;
use crate::api::data::{Data, LoadOptions};
use crate::api::holes::Holes;
use crate::api::schema::Schema;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::database;
use crate::import::ImportOptions;
use crate::native;
use crate::source::open;
use crate::sql::{self, SqlOptions};
use crate::views::{self, options::ViewsOptions};

/// Settings of [`Database::open`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DatabaseOptions {
    /// Where the rows are, if the source has only the definitions.
    pub data: Vec<PathBuf>,
    /// How those are read. The mapping is the database's own, so none may be given.
    pub load: LoadOptions,
    /// The dialect, and the foreign keys and nulls to declare.
    pub import: ImportOptions,
}

/// A relational database, on which SQL also finds the rows that joins drop.
///
/// ```
/// use eer2dl::{Cell, Database};
///
/// let music = Database::open("examples/music/music.sqlite", &Default::default())?;
/// let rows = music.query("SELECT title FROM album WHERE id = 2", &Default::default())?;
/// assert!(rows.is_certain() && rows.iter().eq([[Cell::Unknown]]));
/// # Ok::<(), eer2dl::Error>(())
/// ```
pub struct Database(database::Database);

impl Database {
    /// Reads the definitions in anything that [`import`](crate::import) reads, or in a folder that
    /// it wrote. Each query reads the rows anew, and nothing is ever written to the source.
    pub fn open(source: impl AsRef<Path>, options: &DatabaseOptions) -> Result<Self> {
        if options.load.mapping.is_some() {
            return Err(Diagnostic::error("a database has its own mapping")
                .advise("import it, and edit the mapping in that folder")
                .into());
        }
        database::Database::open(
            source.as_ref(),
            &options.data,
            &options.import,
            options.load.settings()?,
        )
        .map(Self)
    }

    /// Whether a path is for [`Database::open`], and not a schema.
    pub fn recognizes(source: impl AsRef<Path>) -> bool {
        let path = source.as_ref();
        path.is_dir() || open::is_database(path)
    }

    /// Runs one SELECT, in SQLite's dialect, on the stored rows and those that the schema proves to
    /// exist. With [`SqlOptions::native`], the dialect is PostgreSQL's.
    pub fn query(&self, select: &str, options: &SqlOptions) -> Result<Rows> {
        self.run(&SourceText::given("query", select)?, options)
    }

    /// Like [`Database::query`], from a file.
    pub fn query_file(&self, path: impl AsRef<Path>, options: &SqlOptions) -> Result<Rows> {
        let mut warnings = Vec::new();
        let query = SourceText::read(path.as_ref(), limits::SOURCE_BYTES, &mut warnings)?;
        let mut rows = self.run(&query, options)?;
        rows.0.warnings.append(&mut warnings);
        Ok(rows)
    }

    fn run(&self, query: &SourceText, options: &SqlOptions) -> Result<Rows> {
        let run = if options.native {
            native::run
        } else {
            sql::run
        };
        run(&self.0, query, options).map(Rows)
    }

    /// Writes the script that completes the tables inside a database of your own. It depends on the
    /// definitions alone.
    ///
    /// ```
    /// use eer2dl::Database;
    ///
    /// let music = Database::open("examples/music/music.sqlite", &Default::default())?;
    /// let script = music.views(&Default::default())?.to_string();
    /// assert!(script.contains("-- track(album) refers to album(id)"));
    /// # Ok::<(), eer2dl::Error>(())
    /// ```
    pub fn views(&self, options: &ViewsOptions) -> Result<Views> {
        views::write(&self.0, options).map(Views)
    }

    /// Counts the orphans of each foreign key, and finds all else that the rows lack. A live
    /// PostgreSQL does the counting itself, and sends only the rows around its holes.
    pub fn holes(&self, options: &HolesOptions) -> Result<Holes> {
        let found = native::holes::find(&self.0, options)?;
        let mut holes = Holes::new(found.survey, Some(found.references), options)?;
        holes.warnings = found.warnings;
        Ok(holes)
    }

    /// Its rows as facts of its schema, for [`Data::holes`] or a [`Program`](crate::Program).
    pub fn data(&self) -> Result<Data> {
        let loader = self.0.load()?;
        let mut data = Data::new(&Schema::new(loader.facts.model.clone(), Vec::new()));
        data.loader = loader;
        Ok(data)
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database")
            .field("tables", &self.0.mapping.tables.len())
            .finish_non_exhaustive()
    }
}
