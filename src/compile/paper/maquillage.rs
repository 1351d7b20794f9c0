//! The query after maquillage, in every annotated version that can be derived.
//!
//! `q(X) :- r(X, c).` becomes `q(X) :- r(A1, A2), eq(A1, X), eq(A2, c).`

use std::collections::BTreeMap;

use itertools::Itertools;

use super::annotated::{Annotated, Symbol, Version};
use super::dummy::PLAIN;
use super::equality::Classes;
use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::compile::datalog::Section;
use crate::language::query::Query;
use crate::language::query::attributes::{free_variables, known_values_only};
use crate::language::rule::{Atom, Conjunction, Term, Variable};

pub(super) fn add_rules(
    annotated: &mut Annotated,
    classes: &Classes,
    (index, query): (usize, &Query),
) -> Result<()> {
    for rule in &query.rules {
        for case in known_values_only(annotated.model, rule)? {
            let versions = case
                .body
                .iter()
                .map(|atom| annotated.versions(atom.relation))
                .collect_vec();
            let free = free_variables(annotated.model, &case);
            let mut annotator = Annotator {
                annotated,
                classes,
                index,
                rule: &case,
                free,
                versions: &versions,
                budget: Budget::new(limits::PAPER_STEPS),
            };
            annotator.choose(&mut Vec::new(), &BTreeMap::new())?;
        }
    }
    Ok(())
}

struct Annotator<'a, 'b> {
    annotated: &'a mut Annotated<'b>,
    classes: &'a Classes,
    index: usize,
    rule: &'a Conjunction,
    free: Vec<bool>,
    /// Of each atom.
    versions: &'a [Vec<Version>],
    budget: Budget,
}

impl<'a> Annotator<'a, '_> {
    /// Picks a version of the next atom. All occurrences of a free variable must be in one class,
    /// which `class_of` holds; every other term is in the class of •.
    fn choose(
        &mut self,
        chosen: &mut Vec<&'a Version>,
        class_of: &BTreeMap<Variable, usize>,
    ) -> Result<()> {
        let Some(atom) = self.rule.body.get(chosen.len()) else {
            return self.write(chosen, class_of);
        };
        for version in &self.versions[chosen.len()] {
            self.budget.spend(1 + class_of.len() / 8)?;
            let mut class_of = class_of.clone();
            let fits = atom
                .terms
                .iter()
                .zip(&version.0)
                .all(|(term, &annotation)| {
                    let class = self.classes.of[annotation];
                    match term.as_variable().filter(|&variable| self.free[variable]) {
                        Some(variable) => *class_of.entry(variable).or_insert(class) == class,
                        None => class == self.classes.of[PLAIN],
                    }
                });
            if fits {
                chosen.push(version);
                self.choose(chosen, &class_of)?;
                chosen.pop();
            }
        }
        Ok(())
    }

    /// One rule for each way to annotate the free variables within their classes.
    fn write(&mut self, chosen: &[&Version], class_of: &BTreeMap<Variable, usize>) -> Result<()> {
        let mut blank = self.rule.with(self.rule.head.clone(), Vec::new());
        blank.cite(self.rule.cites.iter().copied());
        let occurrences = self.rule.body.iter().map(|atom| atom.terms.len()).sum();
        let stand_ins = (1..=occurrences)
            .map(|number| blank.new_variable(&format!("A{number}")))
            .collect_vec();
        for annotations in class_of
            .values()
            .map(|&class| &self.classes.members[class])
            .multi_cartesian_product()
        {
            let annotation_of: BTreeMap<_, _> = class_of.keys().copied().zip(annotations).collect();
            let mut rule = blank.clone();
            let mut rest = &stand_ins[..];
            for (atom, (version, relation)) in self.rule.body.iter().zip(chosen) {
                let terms: &[Term];
                (terms, rest) = rest.split_at(version.len());
                rule.body.push(Atom {
                    relation: *relation,
                    terms: terms.to_vec(),
                });
                for ((stand_in, term), &annotation) in terms.iter().zip(&atom.terms).zip(version) {
                    let other = term
                        .as_variable()
                        .and_then(|variable| annotation_of.get(&variable))
                        .map_or(PLAIN, |&&annotation| annotation);
                    rule.body.push(Atom {
                        relation: self.annotated.relation(Symbol::Eq, &[annotation, other]),
                        terms: vec![stand_in.clone(), term.clone()],
                    });
                }
            }
            self.budget.spend(rule.body.len())?;
            self.annotated.add(
                Section::Query(self.index),
                self.annotated.program.answers[self.index],
                rule,
            )?;
        }
        Ok(())
    }
}
