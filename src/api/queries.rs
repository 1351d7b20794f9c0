//! [`Queries`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::data::Data;
use super::schema::Schema;
use crate::analysis::explain::{self, ExplainOptions};
use crate::analysis::holes::survey::{HolesOptions, Survey};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::report::Report;
use crate::base::text::suggest;
use crate::base::{files, limits};
use crate::language::query::{self, Query};
use crate::output::diagram::{self, DiagramOptions};

/// Named queries over one schema.
#[derive(Clone, Debug)]
pub struct Queries {
    schema: Schema,
    pub(super) list: Vec<Query>,
    files: Vec<PathBuf>,
    holes: Option<Arc<Survey>>,
    warnings: Vec<Diagnostic>,
}

impl Queries {
    /// Parses the text of a `.cq` file. Empty text gives no queries, which is enough to check data.
    pub fn parse(schema: &Schema, text: &str) -> Result<Self> {
        let list = query::parse(&schema.model, &SourceText::given("queries", text)?)?;
        Ok(Self {
            schema: schema.clone(),
            list,
            files: Vec::new(),
            holes: None,
            warnings: Vec::new(),
        })
    }

    /// Reads a `.cq` file.
    pub fn read(schema: &Schema, path: impl AsRef<Path>) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = SourceText::read(path.as_ref(), limits::SOURCE_BYTES, &mut warnings)?;
        let list = query::parse(&schema.model, &source)?;
        if list.is_empty() {
            warnings.push(
                Diagnostic::warning("the file holds no query")
                    .in_file(&source.name)
                    .advise(query::FORM),
            );
        }
        Ok(Self {
            schema: schema.clone(),
            list,
            files: vec![path.as_ref().to_owned()],
            holes: None,
            warnings,
        })
    }

    /// Only the query with this name.
    pub fn only(&self, name: &str) -> Result<Self> {
        let query = self
            .list
            .iter()
            .find(|query| query.name == name)
            .ok_or_else(|| {
                let hint = suggest(
                    name,
                    self.names(),
                    &format!("the queries are: {}", itertools::join(self.names(), ", ")),
                );
                Diagnostic::error(format!("unknown query `{name}`")).advise(hint)
            })?;
        Ok(Self {
            list: vec![query.clone()],
            ..self.clone()
        })
    }

    /// The schema that they were checked against.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The names, in the order of their first rules.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(|query| query.name.as_str())
    }

    /// What was doubtful in the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Explains a tuple such as `runs(m, d)`, of a query or of a predicate of the schema: a proof
    /// if it is certain, and otherwise the atom at which its match stops. The JSON's `certain` says
    /// which. A cell may be `?`, for a partial answer.
    pub fn explain(&self, data: &Data, tuple: &str) -> Result<Report> {
        self.explain_with(data, tuple, &ExplainOptions::default())
    }

    /// Like [`Queries::explain`], with settings.
    pub fn explain_with(
        &self,
        data: &Data,
        tuple: &str,
        options: &ExplainOptions,
    ) -> Result<Report> {
        data.facts()
            .require(&self.schema.model, self.schema.model.ids())?;
        explain::explain(&self.list, data.facts(), tuple, options)
    }

    /// Draws the part of the schema that these queries touch, or all of it if there is no query.
    pub fn diagram(&self, options: &DiagramOptions) -> Result<String> {
        diagram::draw(
            &self.schema.model,
            &self.list,
            options,
            self.holes.as_deref(),
        )
    }

    /// The same queries, whose diagram shows the counts of these holes: `+n` implied facts, and
    /// `?n` unknown values.
    pub fn showing(&self, data: &Data, options: &HolesOptions) -> Result<Self> {
        data.facts()
            .require(&self.schema.model, std::iter::empty())?;
        let files = self
            .files
            .iter()
            .chain(&data.loader.files)
            .cloned()
            .collect();
        Ok(Self {
            holes: Some(Arc::new(data.holes(options)?.survey)),
            files,
            ..self.clone()
        })
    }

    /// What a reader of [`Queries::diagram`] should know, such as that it is too large for Mermaid.
    pub fn diagram_warnings(&self, options: &DiagramOptions) -> Vec<Diagnostic> {
        diagram::warnings(&self.schema.model, &self.list, options)
    }

    /// Writes [`Queries::diagram`] to a file, whole or not at all, and never over the schema or the
    /// queries.
    pub fn write_diagram(&self, path: impl AsRef<Path>, options: &DiagramOptions) -> Result<()> {
        let text = self.diagram(options)?;
        files::replace(path.as_ref(), &self.input_files(None), |out| {
            out.write_all(text.as_bytes())
        })
    }

    /// The files that the schema, the queries and the data were read from.
    pub(super) fn input_files(&self, data: Option<&Data>) -> Vec<PathBuf> {
        let data_files = data.into_iter().flat_map(|data| &data.loader.files);
        self.schema
            .file
            .iter()
            .chain(&self.files)
            .chain(data_files)
            .cloned()
            .collect()
    }
}
