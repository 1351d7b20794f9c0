//! [`Program`].

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::answers::Answers;
use super::data::Data;
use super::mapping::Mapping;
use super::queries::Queries;
use super::schema::Schema;
use crate::analysis::conflicts::report::USUALLY_LISTED;
use crate::analysis::run::{self, RunOptions};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::report::Report;
use crate::compile::datalog::{CheckedUse, Role, only_checked};
use crate::compile::paper::bounds::Bounds;
use crate::compile::{CompileOptions, Compiled, Method, compile};
use crate::emit::{self, EmitOptions};
use crate::facts::connected::largest_connected_part;
use crate::language::schema::RelationId;

/// A Datalog program that finds the certain answers of some queries on any data.
#[derive(Clone)]
pub struct Program {
    queries: Queries,
    compiled: Arc<Compiled>,
    /// What tests data against the schema: `compiled` itself, unless that does no reasoning.
    checker: Arc<Compiled>,
    mapping: Option<Mapping>,
}

impl Program {
    /// How many conflicts of each constraint a failed run lists.
    pub const USUALLY_LISTED: usize = USUALLY_LISTED;

    /// Compiles queries, and the schema that they were checked against.
    pub fn compile(queries: &Queries) -> Result<Self> {
        Self::compile_with(queries, &CompileOptions::default())
    }

    /// Like [`Program::compile`], with settings.
    pub fn compile_with(queries: &Queries, options: &CompileOptions) -> Result<Self> {
        let compiled = Arc::new(compile(&queries.schema().model, &queries.list, options)?);
        Ok(Self {
            queries: queries.clone(),
            checker: compiled.clone(),
            compiled,
            mapping: None,
        })
    }

    /// The same queries as plain joins over the data, to see what reasoning adds.
    /// Running it checks no constraint, and its answers are not all the certain ones.
    /// [`Program::check`] still checks.
    pub fn without_reasoning(&self) -> Result<Self> {
        Ok(Self {
            compiled: Arc::new(Compiled::plain(&self.schema().model, &self.queries.list)?),
            ..self.clone()
        })
    }

    /// Finds the certain answers with the built-in engine. Fails with
    /// [`ErrorKind::Inconsistent`](crate::ErrorKind::Inconsistent) if the data contradicts the
    /// schema.
    pub fn run(&self, data: &Data) -> Result<Answers> {
        self.run_with(data, &RunOptions::default())
    }

    /// Like [`Program::run`], with settings. The work is spread over the current `rayon` thread
    /// pool.
    pub fn run_with(&self, data: &Data, options: &RunOptions) -> Result<Answers> {
        Ok(Answers::new(
            run::run(&self.compiled, data.facts(), options)?,
            self.queries.input_files(Some(data)),
        ))
    }

    /// Tests the data against the schema. If they contradict each other, fails with
    /// [`ErrorKind::Inconsistent`](crate::ErrorKind::Inconsistent) and lists up to `most_listed`
    /// conflicts for each constraint.
    pub fn check(&self, data: &Data, most_listed: usize) -> Result<Report> {
        run::check(&self.checker, data.facts(), most_listed)
    }

    /// The same program, whose Spark job can also read the tables of `mapping` where they lie.
    pub fn through(&self, mapping: &Mapping) -> Result<Self> {
        Data::new(self.schema())
            .facts()
            .require(&mapping.0.model, std::iter::empty())?;
        Ok(Self {
            mapping: Some(mapping.clone()),
            ..self.clone()
        })
    }

    /// The text of the program. It depends on the schema, the queries and the options alone.
    pub fn emit(&self, options: &EmitOptions) -> Result<String> {
        emit::render(
            &self.compiled,
            self.mapping.as_ref().map(|mapping| &mapping.0),
            options,
            None,
        )
    }

    /// Writes the program to `path`, and the facts beside it: `<predicate>.facts` for each
    /// predicate, or `facts.lp` for clingo. Without data, fact files that exist are kept and the
    /// others are made empty; [`Program::emit_warnings`] names data that is then left unread. A
    /// component has no facts.
    ///
    /// Either all files are replaced or none is, and never one that was read.
    pub fn write(
        &self,
        path: impl AsRef<Path>,
        data: Option<&Data>,
        options: &EmitOptions,
    ) -> Result<()> {
        let facts = data.map(|data| data.facts());
        let mapping = self.mapping.as_ref().map(|mapping| &mapping.0);
        let inputs = [
            self.queries.input_files(data),
            mapping
                .iter()
                .filter_map(|mapping| mapping.file.clone())
                .collect(),
        ]
        .concat();
        emit::write(
            &self.compiled,
            mapping,
            path.as_ref(),
            facts,
            options,
            &inputs,
        )
    }

    /// What a user of the emitted program should know, such as that it would not read some data
    /// that lies beside it. `path` and `data` are those for [`Program::write`], if it is called.
    pub fn emit_warnings(
        &self,
        path: Option<&Path>,
        data: Option<&Data>,
        options: &EmitOptions,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if options.all_facts || options.component.is_some() {
            warnings.extend(self.compiled.doubt_of_predicates());
        }
        if let (Some(path), None) = (path, data) {
            warnings.extend(emit::unread::warnings(&self.schema().model, path, options));
        }
        warnings
    }

    /// For the paper's method, the number of levels that the paper proves to be enough, in words.
    /// Without data, λ_D is left open.
    pub fn depth_bounds(&self, data: Option<&Data>) -> Result<Option<String>> {
        if self.compiled.options.method != Method::Paper {
            return Ok(None);
        }
        let model = &self.schema().model;
        let facts = data.map(|data| data.facts());
        facts
            .map(|facts| facts.require(model, model.ids()))
            .transpose()?;
        Ok(Some(
            Bounds::new(model, &self.queries.list).describe(facts.map(largest_connected_part)),
        ))
    }

    /// The schema that the program was compiled from.
    pub fn schema(&self) -> &Schema {
        self.queries.schema()
    }

    /// The number of Datalog rules.
    pub fn rule_count(&self) -> usize {
        self.compiled.datalog.rules.len()
    }

    /// What the compiler noticed, such as entities that can have no instance, or a query whose
    /// answers may be incomplete because of `covered_by`.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.compiled.datalog.warnings
    }

    /// The predicates that its queries name.
    pub(super) fn asked(&self) -> HashSet<RelationId> {
        self.queries
            .list
            .iter()
            .flat_map(|query| &query.rules)
            .flat_map(|rule| &rule.body)
            .map(|atom| atom.relation)
            .collect()
    }

    /// The relations that an answer can depend on, unless the data has conflicts.
    pub(super) fn behind_answers(&self) -> fixedbitset::FixedBitSet {
        let datalog = &self.compiled.datalog;
        datalog.needed_by([&datalog.answers[..], &datalog.exported].concat())
    }

    /// The predicates of which it only checks keys.
    pub(super) fn only_checked(&self) -> foldhash::HashMap<RelationId, CheckedUse> {
        let mut found = only_checked(&self.checker.datalog);
        let needed_by_queries = self.compiled.datalog.needed();
        found.retain(|id, _| {
            self.compiled.options.method == Method::Keyed
                && (Arc::ptr_eq(&self.compiled, &self.checker) || !needed_by_queries[id.index()])
        });
        found
    }

    /// The predicates whose facts it needs. The paper's bounds depend on every fact.
    pub(super) fn inputs(&self) -> Vec<RelationId> {
        match self.compiled.options.method {
            Method::Keyed => [&self.compiled, &self.checker]
                .map(|program| program.datalog.needed_as(Role::Input))
                .concat(),
            Method::Paper => self.schema().model.ids().collect(),
        }
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program")
            .field("rules", &self.rule_count())
            .finish_non_exhaustive()
    }
}
