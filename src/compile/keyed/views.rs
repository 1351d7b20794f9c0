//! Writes a query as one join over annotated views. Its size is atoms × witnesses for any query.
//!
//! A variable inside some witness gets a second column, its annotation: 0 for a named constant,
//! or w for "an unknown individual of witness w, below the constant in the first column".

use itertools::Itertools;

use super::Rewriting;
use crate::base::error::Result;
use crate::compile::datalog::Datalog;
use crate::language::rule::{Atom, Conjunction, Term};

/// Lemma 10.
pub(super) fn rewrite(job: &Rewriting, program: &mut Datalog) -> Result<Conjunction> {
    let mut rule = job
        .rule
        .sibling(job.rule.head.clone(), job.rule.body.clone());
    let mut annotation = vec![None; rule.names.len()];
    for &variable in job
        .witnesses
        .iter()
        .flat_map(|witness| &witness.inner)
        .sorted()
        .dedup()
    {
        annotation[variable] = Some(rule.new_variable(&format!("{}_kind", rule.names[variable])));
    }
    for (position, atom) in job.rule.body.iter().enumerate() {
        let annotated = atom
            .variables()
            .unique()
            .filter(|&variable| annotation[variable].is_some())
            .collect_vec();
        if annotated.is_empty() {
            continue;
        }
        let head = |kind: &dyn Fn(usize) -> usize| {
            let kinds = annotated
                .iter()
                .map(|&variable| Term::constant(&kind(variable).to_string()));
            atom.terms.iter().cloned().chain(kinds).collect_vec()
        };
        let kind_columns = annotated
            .iter()
            .map(|&variable| format!("{}_kind", rule.names[variable]));
        let columns = program[atom.relation]
            .columns
            .iter()
            .cloned()
            .chain(kind_columns)
            .collect();
        let meaning = format!(
            "{}; a kind is 0 for a named constant, else the number of a witness.",
            program.show(&rule, &job.rule.body[position..=position])
        );
        let view = program.helper(
            &format!("{}_{}", job.query, program[atom.relation].name),
            columns,
            meaning,
        );
        program.add(
            job.section,
            view,
            rule.sibling(head(&|_| 0), vec![atom.clone()]),
        )?;
        for (number, witness) in (1..)
            .zip(job.witnesses)
            .filter(|(_, witness)| witness.atoms.contains(position))
        {
            let head = head(&|variable| {
                if witness.inner.contains(&variable) {
                    number
                } else {
                    0
                }
            });
            for condition in witness.label.conditions() {
                let mut row = rule.sibling(head.clone(), condition.atoms(&atom.terms[0]));
                row.cite(job.chase.algebra.cites(condition)?);
                if let Some(row) = row.unified(atom.terms.iter().cloned().tuple_windows()) {
                    program.add(job.section, view, row)?;
                }
            }
        }
        let kinds = annotated
            .iter()
            .filter_map(|&variable| annotation[variable].clone());
        rule.body[position] = Atom {
            relation: view,
            terms: atom.terms.iter().cloned().chain(kinds).collect(),
        };
    }
    Ok(rule)
}
