//! [`Schema`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::import::folder::SCHEMA_FILE;
use crate::language::reverse;
use crate::language::schema::Model;
use crate::source::open;

/// An Extended ER schema. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Schema {
    pub(super) model: Arc<Model>,
    pub(super) file: Option<PathBuf>,
    warnings: Vec<Diagnostic>,
}

/// The error for a path that is no schema, if it is a database.
fn database_for_schema(path: &Path) -> Option<Diagnostic> {
    let hint = if path.join(SCHEMA_FILE).is_file() {
        "give the `schema.eer` in it, and its `mapping.toml` as the mapping"
    } else if path.is_file() && open::is_database(path) {
        "import it first, which writes a schema"
    } else {
        return None;
    };
    Some(
        Diagnostic::error("this is a database, and a schema is wanted")
            .in_file(path.display())
            .advise(hint),
    )
}

impl Schema {
    pub(super) fn new(model: impl Into<Arc<Model>>, mut warnings: Vec<Diagnostic>) -> Self {
        let model = model.into();
        warnings.extend(model.crossed_roles());
        Self {
            model,
            file: None,
            warnings,
        }
    }

    /// Parses the text of an `.eer` file.
    pub fn parse(text: &str) -> Result<Self> {
        Ok(Self::new(
            Model::parse(SourceText::given("schema", text)?)?,
            Vec::new(),
        ))
    }

    /// Reads an `.eer` file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut warnings = Vec::new();
        let model =
            SourceText::read(path, limits::SOURCE_BYTES, &mut warnings).and_then(Model::parse);
        let model = model.map_err(|error| database_for_schema(path).map_or(error, Error::from))?;
        Ok(Self {
            file: Some(path.to_owned()),
            ..Self::new(model, warnings)
        })
    }

    /// The schema whose dependencies are those in `text`, which is in the notation of
    /// [`show::dependencies`](crate::show::dependencies). If there is none, the error names the
    /// condition of the paper's Proposition 1 that fails.
    pub fn from_dependencies(text: &str) -> Result<Self> {
        Ok(Self::new(
            reverse::schema_of(&SourceText::given("dependencies", text)?)?,
            Vec::new(),
        ))
    }

    /// Like [`Schema::from_dependencies`], from a file.
    pub fn read_dependencies(path: impl AsRef<Path>) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = SourceText::read(path.as_ref(), limits::SOURCE_BYTES, &mut warnings)?;
        Ok(Self::new(reverse::schema_of(&source)?, warnings))
    }

    /// The text of the schema, as in an `.eer` file.
    pub fn text(&self) -> &str {
        &self.model.source.text
    }

    /// The name and arity of each predicate, in the order of the definitions.
    pub fn predicates(&self) -> impl Iterator<Item = (&str, usize)> {
        self.model
            .predicates
            .iter()
            .map(|predicate| (predicate.name.as_str(), predicate.arity))
    }

    /// What was doubtful in the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
