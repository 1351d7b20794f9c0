//! The rewriting of Calì and Martinenghi, with the corrections that `docs/methods.md` lists.
//!
//! Skolem terms become annotations on predicates, and keys become rules about a predicate `eq`.
//! Only rules whose body predicates can be derived are written.

mod annotated;
pub(crate) mod bounds;
pub(crate) mod dummy;
mod equality;
mod maquillage;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::chase::{Cause, Fact};
use super::datalog::{Datalog, Section};
use super::keyed::saturate::KeyedChase;
use super::options::CompileOptions;
use super::simplify;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction};
use crate::language::schema::{Model, Origin, RelationId};
use annotated::{Annotated, Symbol};
use bounds::Bounds;
use dummy::{PLAIN, SkolemChase};

/// Adds the paper's rules. Of the keyed rules that the program has, only the conflict test stays.
pub(crate) fn add_queries(
    keyed: &KeyedChase,
    queries: &[Query],
    options: &CompileOptions,
    program: &mut Datalog,
) -> Result<()> {
    if options.partial {
        let refusal = Diagnostic::error("the paper's method gives no partial answers");
        return Err(refusal
            .offer("use the default method", &[Remedy::KeyedMethod])
            .into());
    }
    let model = keyed.model;
    if let Some(covering) = model
        .dependencies
        .iter()
        .find(|dependency| dependency.origin == Origin::Covering)
    {
        let refusal = model
            .source
            .error(covering.span, "`covered_by` is beyond the paper's method");
        return Err(refusal
            .offer("use the default method", &[Remedy::KeyedMethod])
            .into());
    }
    if !options.unsimplified {
        simplify::drop_redundant_rules(program);
    }
    simplify::drop_unused_rules(program);
    let dummy = SkolemChase::build(model, options.depth)?;
    set_conflict_test_apart(model, program)?;
    let mut annotated = Annotated::new(model, &dummy, program);
    add_base_rules(&mut annotated)?;
    add_dummy_chase_rules(&mut annotated)?;
    let classes = equality::add_rules(&mut annotated)?;
    let shared = annotated.rules;
    for query in queries.iter().enumerate() {
        annotated.rules = shared;
        maquillage::add_rules(&mut annotated, &classes, query)?;
    }
    let cut_at = options.depth.filter(|_| dummy.chase.is_cut);
    program.notes = header(model, queries, cut_at);
    program.warnings.extend(cut_at.map(cut_warning));
    Ok(())
}

/// The lines for the header of an emitted program. `cut_at` is the depth, if the dummy chase was
/// cut.
fn header(model: &Model, queries: &[Query], cut_at: Option<usize>) -> Vec<String> {
    let ending = cut_at.map_or(
        "The dummy chase ends by itself, so the answers are exact.".into(),
        |depth| format!("WARNING: {}.", cut_warning(depth).message()),
    );
    let source = "The method is that of Calì and Martinenghi, Querying Incomplete Data over Extended ER Schemata.";
    vec![
        source.into(),
        ending,
        format!(
            "The paper's bounds: {}.",
            Bounds::new(model, queries).describe(None)
        ),
    ]
}

fn cut_warning(depth: usize) -> Diagnostic {
    Diagnostic::warning(format!(
        "the dummy chase is cut at depth {depth}, so the answers may be incomplete"
    ))
    .offer("the default method is exact", &[Remedy::KeyedMethod])
}

/// Moves the conflict test onto copies of the predicates. It comes from the keyed method, and
/// what it derives must not pass for the work of the paper's rules.
fn set_conflict_test_apart(model: &Model, program: &mut Datalog) -> Result<()> {
    let mut copy_of = (0..program.relations.len() as u32)
        .map(RelationId)
        .collect_vec();
    let derived: BTreeSet<_> = program
        .rules
        .iter()
        .map(|rule| rule.relation)
        .filter(|id| id.index() < model.predicates.len())
        .collect();
    for &id in &derived {
        let meaning = format!(
            "Every certain fact of {}, for the conflict test alone.",
            model[id].name
        );
        copy_of[id.index()] = program.helper(
            &format!("certain_{}", model[id].name),
            program[id].columns.clone(),
            meaning,
        );
    }
    for rule in &mut program.rules {
        rule.section = Section::Conflicts;
        let relations = rule
            .clause
            .body
            .iter_mut()
            .map(|atom| &mut atom.relation)
            .chain([&mut rule.relation]);
        relations.for_each(|relation| *relation = copy_of[relation.index()]);
    }
    for check in program.checks.iter_mut().chain(&mut program.implied_checks) {
        check.relation = copy_of[check.relation.index()];
    }
    derived
        .into_iter()
        .try_for_each(|id| program.add(Section::Conflicts, copy_of[id.index()], copy(model, id)))
}

fn copy(model: &Model, predicate: RelationId) -> Conjunction {
    let arity = model[predicate].arity;
    Conjunction::over(
        arity,
        0..arity,
        vec![Atom::new(predicate, 0..arity)],
        Vec::new(),
    )
}

/// `works_in^{•,•}(X, Y) :- works_in(X, Y).`
fn add_base_rules(annotated: &mut Annotated) -> Result<()> {
    let model = annotated.model;
    model.ids().try_for_each(|id| {
        let head = annotated.relation(Symbol::Predicate(id), &vec![PLAIN; model[id].arity]);
        annotated.add(Section::BaseAnnotation, head, copy(model, id))
    })
}

/// One rule for each arc: `works_in^{•,f(•)}(X, X) :- employee^{•}(X).`
fn add_dummy_chase_rules(annotated: &mut Annotated) -> Result<()> {
    let dummy = annotated.dummy;
    let mut written = BTreeSet::new();
    for fact in &dummy.chase.facts {
        let Cause::Inclusion(dependency, parent) = fact.cause else {
            continue;
        };
        let parent = &dummy.chase.facts[parent];
        let constants = parent
            .row
            .iter()
            .map(|&individual| dummy.terms[individual].1)
            .unique()
            .collect_vec();
        let mut atom = |fact: &Fact| {
            let variables = fact.row.iter().filter_map(|&individual| {
                constants
                    .iter()
                    .position(|&constant| constant == dummy.terms[individual].1)
            });
            Atom::new(
                annotated.relation(
                    Symbol::Predicate(fact.relation),
                    &dummy.annotations(&fact.row),
                ),
                variables,
            )
        };
        let body = atom(parent);
        let head = atom(fact);
        if written.insert((head.clone(), body.clone())) {
            annotated.add(
                Section::DummyChase,
                head.relation,
                Conjunction::over(
                    constants.len(),
                    head.variables(),
                    vec![body],
                    vec![dependency],
                ),
            )?;
        }
    }
    Ok(())
}
