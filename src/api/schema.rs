//! [`Schema`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::import::folder::SCHEMA_FILE;
use crate::import::model::notation::{self, Notation};
use crate::import::model::{InPlace, Translation};
use crate::language::reverse;
use crate::language::schema::Model;
use crate::load::Loader;
use crate::source::open;

/// An Extended ER schema. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Schema {
    pub(super) model: Arc<Model>,
    pub(super) file: Option<PathBuf>,
    warnings: Vec<Diagnostic>,
    /// Set if it was read from a model in another notation.
    translated: Option<Arc<InPlace>>,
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
            translated: None,
        }
    }

    /// Only a text that is no `.eer` schema is taken for a model.
    fn from_source(source: SourceText, mut warnings: Vec<Diagnostic>) -> Result<Self> {
        let Some(notation) = Notation::of(&source) else {
            return Ok(Self::new(Model::parse(source)?, warnings));
        };
        if let Ok(model) = Model::parse(source.clone())
            && !model.predicates.is_empty()
        {
            return Ok(Self::new(model, warnings));
        }
        let translated = Translation::new(notation, vec![source])?.in_place(&mut warnings)?;
        let schema = Self::new(translated.model.clone(), warnings);
        Ok(Self {
            translated: Some(Arc::new(translated)),
            ..schema
        })
    }

    /// What all data for this schema starts as.
    pub(super) fn loader(&self) -> Loader {
        self.ontology()
            .cloned()
            .unwrap_or_else(|| Loader::new(&self.model))
    }

    fn ontology(&self) -> Option<&Loader> {
        self.translated.as_ref()?.loader.as_ref()
    }

    /// Parses the text of an `.eer` file, or of a model as for [`Schema::read`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_source(SourceText::given("schema", text)?, Vec::new())
    }

    /// Reads an `.eer` file; or a Mermaid `erDiagram`, also in Markdown, a Chen diagram of
    /// PlantUML, or an OWL ontology. The warnings name what is not kept of such a model.
    ///
    /// Every [`Data`](crate::Data) for an ontology holds its assertions, and reads RDF without a
    /// mapping.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut warnings = Vec::new();
        let schema = notation::read(path, &mut warnings)
            .and_then(|source| Self::from_source(source, warnings));
        let schema =
            schema.map_err(|error| database_for_schema(path).map_or(error, Error::from))?;
        Ok(Self {
            file: Some(path.to_owned()),
            ..schema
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
        match &self.translated {
            Some(translated) => &translated.text,
            None => &self.model.source.text,
        }
    }

    /// Whether it has facts of its own, as an ontology with assertions has.
    pub fn has_facts(&self) -> bool {
        self.ontology()
            .is_some_and(|loader| loader.facts.fact_count() > 0)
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
