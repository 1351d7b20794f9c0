//! The rules that derive every certain fact about named constants, and the checks on them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::implications::Consequence;
use super::label::Condition;
use super::saturate::{KeyedChase, anchored_image};
use super::unique;
use crate::base::error::Result;
use crate::compile::datalog::{Check, Datalog, Section};
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::{DependencyId, Form, Kind, Model, Origin, RelationId};

/// Lemmas 6 and 7.
pub(crate) fn add_rules(chase: &KeyedChase, program: &mut Datalog) -> Result<()> {
    add_inclusions(chase.model, program)?;
    add_merges(chase, program)?;
    add_implications(chase, program)?;
    add_checks(chase, program)
}

/// `Manager isa Employee` becomes `employee(X) :- manager(X).` Lemma 7, C1.
fn add_inclusions(model: &Model, program: &mut Datalog) -> Result<()> {
    for (id, dependency) in model
        .numbered_dependencies()
        .filter(|(_, dependency)| !dependency.origin.invents())
    {
        let Some(inclusion) = dependency.inclusion() else {
            continue;
        };
        let row = (0..model[inclusion.sub].arity).collect_vec();
        let body = vec![Atom::new(inclusion.sub, 0..row.len())];
        program.add(
            Section::Inclusions,
            inclusion.sup,
            Conjunction::over(row.len(), inclusion.full_image(&row), body, vec![id]),
        )?;
    }
    Ok(())
}

/// `head :- condition(X).`, with `X` in each of the head's columns.
fn about_one(chase: &KeyedChase, arity: usize, condition: &Condition) -> Result<Conjunction> {
    Ok(Conjunction::over(
        1,
        vec![0; arity],
        condition.atoms(&Term::Variable(0)),
        chase.algebra.cites(condition)?,
    ))
}

/// A key names an invented tuple: `manages(X, Y) :- works_in(X, Y), manager(X).` Lemma 7, C4 and
/// the loops.
fn add_merges(chase: &KeyedChase, program: &mut Datalog) -> Result<()> {
    for (&(keyed, column), anchors) in &chase.anchors {
        let row = (0..chase.model[keyed].arity).collect_vec();
        for ((bag, anchor), label) in anchors {
            let relation = chase.bags[*bag].relation;
            let image = anchored_image(anchor, &row);
            for condition in label
                .conditions()
                .iter()
                .filter(|_| (relation, &image) != (keyed, &row))
            {
                let mut body = vec![Atom::new(keyed, 0..row.len())];
                body.extend(condition.atoms(&Term::Variable(column)));
                let rule = Conjunction::over(
                    row.len(),
                    image.clone(),
                    body,
                    chase.algebra.cites(condition)?,
                );
                program.add(Section::Consequences, relation, rule)?;
            }
        }
    }
    for (&relation, label) in &chase.loops {
        for condition in label.conditions() {
            program.add(
                Section::Consequences,
                relation,
                about_one(chase, chase.model[relation].arity, condition)?,
            )?;
        }
    }
    Ok(())
}

/// Lemma 7, C3.
fn add_implications(chase: &KeyedChase, program: &mut Datalog) -> Result<()> {
    let mut doomed = BTreeMap::new();
    // `add_checks` writes the clashes that the schema states.
    for (condition, consequence) in &chase.implications.all[chase.implications.stated..] {
        let rule = about_one(chase, 1, condition)?;
        match *consequence {
            Consequence::Entity(entity) => program.add(Section::Consequences, entity, rule)?,
            Consequence::Conflict(id) => {
                let relation = *doomed
                    .entry(id)
                    .or_insert_with(|| forbidden(chase.model, program, id, true));
                program.add(Section::Conflicts, relation, rule)?;
            }
        }
    }
    Ok(())
}

/// Lemma 7, C2.
fn add_checks(chase: &KeyedChase, program: &mut Datalog) -> Result<()> {
    let model = chase.model;
    for (id, dependency) in model.numbered_dependencies() {
        match &dependency.form {
            Form::Inclusion(_) | Form::Covering { .. } => {}
            Form::Identifier { entity, parts } => {
                unique::add_identifier(model, program, id, *entity, parts)?
            }
            Form::Key { relation, columns } => {
                if dependency.origin == Origin::UniqueComponents {
                    unique::require_no_symmetry(chase, id, *relation)?;
                }
                let check = Check {
                    relation: *relation,
                    key: Some(columns.clone()),
                    dependency: id,
                    is_indirect: false,
                };
                let is_implied = dependency.origin == Origin::AtMostOnce
                    && !chase.keys[relation.index()].contains(&(columns[0], id));
                if is_implied {
                    &mut program.implied_checks
                } else {
                    &mut program.checks
                }
                .push(check);
            }
            &Form::Disjoint(a, b) => {
                let relation = forbidden(model, program, id, false);
                let arity = model[a].arity;
                let body = vec![Atom::new(a, 0..arity), Atom::new(b, 0..arity)];
                program.add(
                    Section::Conflicts,
                    relation,
                    Conjunction::over(arity, 0..arity, body, vec![id]),
                )?;
            }
        }
    }
    Ok(())
}

/// Declares a relation that must stay empty for a disjointness to hold.
fn forbidden(
    model: &Model,
    program: &mut Datalog,
    dependency: DependencyId,
    is_indirect: bool,
) -> RelationId {
    let [a, b] = model[dependency].form.relations().map(|id| &model[id]);
    let what = if a.kind == Kind::Entity {
        "individual"
    } else {
        "tuple"
    };
    let both = format!("in both {} and {}", a.title, b.title);
    let relation = if is_indirect {
        let meaning =
            format!("Individuals whose mandatory participations need some {what} {both}.");
        program.helper(
            &format!("needs_{}_and_{}", a.name, b.name),
            vec!["x".into()],
            meaning,
        )
    } else {
        program.helper(
            &format!("{}_and_{}", a.name, b.name),
            vec!["x".into(); a.arity],
            format!("Every {what} {both}."),
        )
    };
    program.checks.push(Check {
        relation,
        key: None,
        dependency,
        is_indirect,
    });
    relation
}
