//! Removes unknown attribute values from a query, so that no method has to invent them.
//!
//! With `city` mandatory for `Team`, `q(X) :- city(X, Y).` becomes `q(X) :- team(X).`
//! An unknown value belongs to one attribute of one owner. So a variable that is the value in
//! several atoms is either a known value, or all those atoms have one owner: two cases of a union.

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits;
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::{DependencyId, Kind, Model, RelationId};

/// Rules whose union is `rule`, and in whose attribute atoms every variable is a named constant.
/// Lemma 8.
pub(crate) fn known_values_only(model: &Model, rule: &Conjunction) -> Result<Vec<Conjunction>> {
    let mut cases = Vec::new();
    let mut pending = vec![rule.clone()];
    while let Some(mut case) = pending.pop() {
        limits::ATTRIBUTE_CASES.check(cases.len() + pending.len() + 1)?;
        let Some((value, owner, mandatory)) = open_value(model, &case) else {
            case.head.truncate(rule.head.len());
            cases.push(case);
            continue;
        };
        let mut unknown = case.clone();
        let mut owners = Vec::new();
        for atom in unknown
            .body
            .iter_mut()
            .filter(|atom| atom.terms.last() == Some(&value))
        {
            atom.relation = owner;
            atom.terms.pop();
            owners.push(atom.terms.clone());
        }
        unknown.cite([mandatory]);
        let one_owner = owners
            .iter()
            .flat_map(|terms| terms.iter().cloned().zip(owners[0].iter().cloned()));
        pending.extend(unknown.unified(one_owner));
        if owners.len() > 1 {
            // For now it stands in the head, which keeps it from being chosen again.
            case.head.push(value);
            pending.push(case);
        }
    }
    Ok(cases)
}

/// A variable that occurs only as the value of one mandatory attribute, with that attribute's
/// owner. Those in a single atom come first: they make no second case, so their work is not
/// repeated in each.
fn open_value(model: &Model, rule: &Conjunction) -> Option<(Term, RelationId, DependencyId)> {
    let occurrences = rule.occurrences();
    let as_value = rule
        .body
        .iter()
        .counts_by(|atom| (atom.relation, atom.terms.last()));
    let open = rule.body.iter().filter_map(|atom| {
        let Kind::Attribute { owner, mandatory } = model[atom.relation].kind else {
            return None;
        };
        let value = atom.terms.last()?;
        let mandatory = mandatory?;
        let count = as_value[&(atom.relation, Some(value))];
        (count == occurrences[value.as_variable()?])
            .then(|| (count > 1, (value.clone(), owner, mandatory)))
    });
    open.min_by_key(|&(is_shared, _)| is_shared)
        .map(|(_, open)| open)
}

/// For each variable, whether it may stand for an unknown individual.
pub(crate) fn free_variables(model: &Model, rule: &Conjunction) -> Vec<bool> {
    let mut free = vec![true; rule.names.len()];
    let attributes = rule
        .body
        .iter()
        .filter(|atom| matches!(model[atom.relation].kind, Kind::Attribute { .. }));
    for variable in attributes
        .flat_map(Atom::variables)
        .chain(rule.head_variables())
        .chain(rule.tested_variables())
    {
        free[variable] = false;
    }
    free
}

/// A rule for partial answers, in which some atoms of owners stand for a mandatory attribute.
pub(crate) struct WithOptionalValues {
    pub rule: Conjunction,
    /// For each atom, the attribute's atom that it stands for. Its value is in the head, and may be
    /// unknown.
    pub attributes: Vec<Option<(Atom, DependencyId)>>,
}

/// Like [`known_values_only`], where the head may have unknown values too. Lemma 11.
pub(crate) fn optional_values(
    model: &Model,
    rule: &Conjunction,
) -> Result<Vec<WithOptionalValues>> {
    let mut cases = Vec::new();
    // Each rule comes with the values that are known in its case.
    let hidden = (0..rule.names.len())
        .map(Term::Variable)
        .filter(|variable| !rule.head.contains(variable))
        .collect_vec();
    let mut pending = known_values_only(model, rule)?
        .into_iter()
        .map(|rule| (rule, hidden.clone()))
        .collect_vec();
    while let Some((mut case, known)) = pending.pop() {
        limits::ATTRIBUTE_CASES.check(cases.len() + pending.len() + 1)?;
        let mut attributes = vec![None; case.body.len()];
        let mut rest = case.with(known.clone(), case.body.clone());
        let mut shared = None;
        while let Some((value, owner, mandatory)) = open_value(model, &rest)
            && shared.is_none()
        {
            match rest
                .body
                .iter()
                .positions(|atom| atom.terms.last() == Some(&value))
                .collect_vec()[..]
            {
                [only] => {
                    attributes[only] = Some((rest.body[only].clone(), mandatory));
                    rest.body[only].relation = owner;
                    rest.body[only].terms.pop();
                }
                ref several => shared = Some((value, several.to_vec())),
            }
        }
        let Some((value, atoms)) = shared else {
            case.body = rest.body;
            cases.push(WithOptionalValues {
                rule: case,
                attributes,
            });
            continue;
        };
        let one_owner = atoms.iter().flat_map(|&atom| {
            case.body[atom]
                .terms
                .iter()
                .cloned()
                .zip(case.body[atoms[0]].terms.clone())
        });
        pending.extend(
            case.clone()
                .unified(one_owner)
                .map(|unified| (unified, known.clone())),
        );
        pending.push((case, [known, vec![value]].concat()));
    }
    Ok(cases)
}
