//! Finds one match of a Boolean rule in a chase.

use foldhash::HashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::compile::chase::{Chase, FactId, Individual};
use crate::compile::simplify::order_from;
use crate::language::rule::{Conjunction, Term, Test};
use crate::language::schema::RelationId;

/// The fact for each atom of the first rule that matches, in the order of its body.
pub(super) fn find(
    chase: &Chase,
    rules: &[Conjunction],
    budget: &Budget,
) -> Result<Option<Vec<FactId>>> {
    let mut index: HashMap<_, Vec<_>> = HashMap::default();
    for (id, fact) in chase.live_facts() {
        for key in fact.row.iter().copied().enumerate().map(Some).chain([None]) {
            index.entry((fact.relation, key)).or_default().push(id);
        }
    }
    for rule in rules {
        let mut matcher = Matcher {
            chase,
            rule,
            index: &index,
            budget,
            matched: vec![0; rule.body.len()],
        };
        if matcher.extend(
            &order_from(rule, None, &Default::default()),
            &vec![None; rule.names.len()],
        )? {
            return Ok(Some(matcher.matched));
        }
    }
    Ok(None)
}

/// A relation, and perhaps a column and the individual in it.
type Lookup = (RelationId, Option<(usize, Individual)>);

struct Matcher<'a> {
    chase: &'a Chase<'a>,
    rule: &'a Conjunction,
    index: &'a HashMap<Lookup, Vec<FactId>>,
    budget: &'a Budget,
    matched: Vec<FactId>,
}

impl Matcher<'_> {
    /// Whether no comparison has failed so far. None holds of an unknown individual.
    fn passes(&self, binding: &[Option<Individual>]) -> bool {
        self.rule.tests.iter().all(|test| {
            let Test::Compare(left, operator, right) = test else {
                return true;
            };
            let texts = [left, right].map(|term| match term.as_variable() {
                Some(variable) => binding[variable]
                    .map(|individual| self.chase.constants.get(individual).map(String::as_str)),
                None => Some(term.as_constant()),
            });
            let [Some(left), Some(right)] = texts else {
                return true;
            };
            left.zip(right)
                .is_some_and(|(left, right)| operator.holds(left, right))
        })
    }

    fn extend(&mut self, order: &[usize], binding: &[Option<Individual>]) -> Result<bool> {
        let Some((&position, rest)) = order.split_first() else {
            return Ok(true);
        };
        let atom = &self.rule.body[position];
        let chase = self.chase;
        let value = |term: &Term| {
            term.as_variable().map_or_else(
                || chase.constant(term.as_constant()?),
                |variable| binding[variable],
            )
        };
        let key = atom
            .terms
            .iter()
            .enumerate()
            .find_map(|(column, term)| Some((column, value(term)?)));
        for &fact in self.index.get(&(atom.relation, key)).into_iter().flatten() {
            self.budget.spend(10 + binding.len() / 4)?;
            let mut extended = binding.to_vec();
            let fits =
                atom.terms.iter().zip(&chase.facts[fact].row).all(
                    |(term, &individual)| match term {
                        Term::Variable(variable) => {
                            *extended[*variable].get_or_insert(individual) == individual
                        }
                        _ => value(term) == Some(individual),
                    },
                );
            self.matched[position] = fact;
            if fits && self.passes(&extended) && self.extend(rest, &extended)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
