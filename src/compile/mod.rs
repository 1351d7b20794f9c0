//! From checked queries to Datalog.

pub(crate) mod chase;
pub(crate) mod covering;
pub(crate) mod datalog;
pub(crate) mod keyed;
mod options;
pub(crate) mod paper;
pub(crate) mod simplify;

use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::language::query::Query;
use crate::language::schema::{Model, RelationId};
use covering::Doubts;
use datalog::{Datalog, Section};

pub use options::{CompileOptions, Method};

/// A Datalog program, and what it was made from.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub model: Arc<Model>,
    pub queries: Vec<Query>,
    pub options: CompileOptions,
    pub datalog: Datalog,
    pub doubts: Doubts,
}

/// The whole compiler. Both methods test for conflicts with the keyed rules, so those come first.
pub(crate) fn compile(
    model: &Arc<Model>,
    queries: &[Query],
    options: &CompileOptions,
) -> Result<Compiled> {
    let add_queries = match options.method {
        Method::Keyed => keyed::add_queries,
        Method::Paper => paper::add_queries,
    };
    let chase = keyed::saturate::saturate(model)?;
    let mut datalog = Datalog::new(model, queries);
    keyed::ground::add_rules(&chase, &mut datalog)?;
    datalog.warnings = keyed::empty::warnings(model, &datalog);
    add_queries(&chase, queries, options, &mut datalog)?;
    simplify::drop_unused_rules(&mut datalog);
    simplify::order_bodies(&mut datalog);
    let mut compiled = Compiled {
        model: model.clone(),
        queries: queries.to_vec(),
        options: options.clone(),
        doubts: Doubts::find(model, &datalog)?,
        datalog,
    };
    if !options.partial {
        compiled
            .doubts
            .clear_plain_joins(queries, &compiled.datalog.answers);
    }
    compiled.note_doubts();
    Ok(compiled)
}

impl Compiled {
    /// The queries as plain joins, with no reasoning and no check.
    pub fn plain(model: &Arc<Model>, queries: &[Query]) -> Result<Self> {
        let mut datalog = Datalog::new(model, queries);
        for (index, query) in queries.iter().enumerate() {
            for rule in &query.rules {
                datalog.add(Section::Query(index), datalog.answers[index], rule.clone())?;
            }
        }
        simplify::project_early(&mut datalog)?;
        simplify::order_bodies(&mut datalog);
        datalog
            .notes
            .push("WARNING: these are the plain queries, without reasoning or checks.".into());
        Ok(Self {
            model: model.clone(),
            queries: queries.to_vec(),
            options: CompileOptions::default(),
            datalog,
            doubts: Doubts::default(),
        })
    }

    /// A warning if a covering may leave a query or a predicate without some answers.
    pub fn doubt(&self, relation: RelationId) -> Option<Diagnostic> {
        self.doubts.of_answers(&self.model, &self.datalog, relation)
    }

    /// One warning for all the predicates that may lack certain facts.
    pub fn doubt_of_predicates(&self) -> Option<Diagnostic> {
        let doubtful = self
            .model
            .ids()
            .filter(|&id| self.doubts.cause(id).is_some());
        let names = doubtful.map(|id| format!("`{}`", self.model[id].name));
        let names = Some(itertools::join(names, ", ")).filter(|names| !names.is_empty())?;
        Some(Diagnostic::warning(format!(
            "reasoning by cases could add certain facts, so these may be incomplete: {names}"
        )))
    }

    /// Warns of what coverings may hide, also in the header of an emitted program.
    fn note_doubts(&mut self) {
        let of_answers = self
            .datalog
            .answers
            .iter()
            .filter_map(|&answer| self.doubt(answer));
        let of_conflicts = self.doubts.of_conflicts(&self.model);
        for warning in of_answers.chain(of_conflicts).collect::<Vec<_>>() {
            self.datalog.warn(warning);
        }
    }

    /// The same program, with the rules for every predicate, and exporting them all.
    pub fn with_all_facts(&self) -> Result<Self> {
        if self.options.method == Method::Paper {
            let refusal = Diagnostic::error(
                "the paper's method derives answers, not the facts of predicates",
            );
            return Err(refusal
                .offer("use the default method", &[Remedy::KeyedMethod])
                .into());
        }
        let mut widened = self.clone();
        let datalog = &mut widened.datalog;
        if let Some(warning) = self.doubt_of_predicates() {
            datalog.warn(warning);
        }
        datalog.exported.extend(self.model.ids());
        datalog.rules.append(&mut datalog.unused);
        simplify::drop_unused_rules(datalog);
        simplify::order_bodies(datalog);
        Ok(widened)
    }
}
