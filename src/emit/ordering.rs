//! Comparisons for a target whose own `<` does not mean what ours does.
//!
//! `A >= 18` becomes `order(A, Kind, A_key), order("18", Kind, Key), A_key >= Key`. The relation
//! `order` says of each value whether it is a number, and gives it a key that the target sorts
//! rightly. Each target fills it in its own way, for the values that `compared` collects.

use itertools::Itertools;

use super::Target;
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::compile::datalog::{Datalog, Role, Section};
use crate::facts::{Facts, Value, Vocabulary};
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::{Kind, RelationId};

/// The relations that a target must fill.
#[derive(Clone, Copy)]
pub(crate) struct Ordering {
    /// `(value, kind, key)`.
    pub by_kind: RelationId,
    /// `(value, 0, key)`, for an engine that has numbers in place of texts.
    pub by_bytes: RelationId,
    pub compared: RelationId,
}

/// `None` if no comparison needs it. `has_texts` says that the target's `<` compares the bytes of
/// values.
pub(super) fn lower(
    datalog: &mut Datalog,
    target: Target,
    has_texts: bool,
) -> Result<Option<Ordering>> {
    let needs_keys = |test: &Test| match test {
        Test::Compare(_, operator, _) => {
            operator.by_kind || !has_texts && operator.sign != Sign::Unequal
        }
        _ => false,
    };
    let rules = datalog
        .rules
        .iter()
        .positions(|rule| rule.clause.tests.iter().any(needs_keys))
        .collect_vec();
    if rules.is_empty() {
        return Ok(None);
    }
    let columns = || ["value", "kind", "key"].map(String::from).to_vec();
    let ordering = Ordering {
        by_kind: datalog.helper("order", columns(), String::new()),
        by_bytes: datalog.helper("byte_order", columns(), String::new()),
        compared: datalog.helper(
            "compared",
            vec!["value".into()],
            "The values that are compared.".into(),
        ),
    };
    let mut sources = Vec::new();
    for position in rules {
        let rule = &mut datalog.rules[position].clause;
        for test in rule
            .tests
            .extract_if(.., |test| needs_keys(test))
            .collect_vec()
        {
            let Test::Compare(left, Operator { sign, by_kind }, right) = test else {
                continue;
            };
            let kind = rule.new_variable("Kind");
            let mut other_kind = kind.clone();
            if target == Target::Clingo
                && left.as_variable().is_some()
                && right.as_variable().is_some()
            {
                // clingo would join on a shared kind first, also one given by `=`, and so pair all
                // values.
                other_kind = rule.new_variable("Other_kind");
                let signs = [Sign::AtMost, Sign::AtLeast].map(|sign| Operator {
                    sign,
                    by_kind: false,
                });
                rule.tests.extend(
                    signs.map(|operator| Test::Compare(kind.clone(), operator, other_kind.clone())),
                );
            }
            let [left, right] = [(left, kind), (right, other_kind)].map(|(term, kind)| {
                let binder = rule
                    .body
                    .iter()
                    .find(|atom| term.as_variable().is_some() && atom.terms.contains(&term));
                sources
                    .push(rule.sibling(vec![term.clone()], binder.into_iter().cloned().collect()));
                let key =
                    rule.new_variable(&term.as_variable().map_or("Limit".into(), |variable| {
                        format!("{}_key", rule.names[variable])
                    }));
                let relation = if by_kind {
                    ordering.by_kind
                } else {
                    ordering.by_bytes
                };
                // Right after the atom that binds the value, so that the comparison is made early.
                let at = rule
                    .body
                    .iter()
                    .position(|atom| term.as_variable().is_some() && atom.terms.contains(&term))
                    .map_or(0, |at| at + 1);
                rule.body.insert(
                    at,
                    Atom {
                        relation,
                        terms: vec![term, kind, key.clone()],
                    },
                );
                key
            });
            rule.tests.push(Test::Compare(
                left,
                Operator {
                    sign,
                    by_kind: false,
                },
                right,
            ));
        }
    }
    for source in sources.into_iter().unique_by(Conjunction::shape) {
        datalog.add(Section::Comparisons, ordering.compared, source)?;
    }
    Ok(Some(ordering))
}

/// The kind of a value, and a key that sorts by its bytes as the values of that kind do.
pub(super) fn kind_and_key(value: &str) -> (&'static str, String) {
    Decimal::parse(value).map_or_else(
        || ("text", value.to_owned()),
        |number| ("number", number.sort_key()),
    )
}

impl Ordering {
    /// Every value of the data and the program that may be compared. Only an attribute's values are
    /// known beforehand.
    pub fn values(self, datalog: &Datalog, data: &Facts, vocabulary: &Vocabulary) -> Vec<Value> {
        let mut values = Vec::new();
        for rule in datalog
            .rules
            .iter()
            .filter(|rule| rule.relation == self.compared)
            .map(|rule| &rule.clause)
        {
            let is_stored = |id: RelationId| {
                datalog[id].role == Role::Input
                    && matches!(data.model[id].kind, Kind::Attribute { .. })
            };
            match rule.body.first() {
                None => values.push(vocabulary.value_of(&rule.head[0])),
                Some(atom)
                    if is_stored(atom.relation) && atom.terms.last() == rule.head.first() =>
                {
                    values.extend(
                        data.rows[atom.relation.index()]
                            .cells
                            .chunks(atom.terms.len())
                            .flat_map(<[Value]>::last),
                    );
                }
                Some(_) => return vocabulary.values().collect(),
            }
        }
        values.sort_unstable();
        values.dedup();
        values
    }

    /// The cells of both relations, with ranks for keys.
    pub fn ranks(
        self,
        datalog: &Datalog,
        data: &Facts,
        vocabulary: &Vocabulary,
    ) -> Vec<(RelationId, Vec<Value>)> {
        let values = self.values(datalog, data, vocabulary);
        let cells = |relation: RelationId| {
            let key = |&value: &Value| {
                let number =
                    Decimal::parse(vocabulary.text(value)).filter(|_| relation == self.by_kind);
                (
                    (
                        number,
                        if number.is_some() {
                            ""
                        } else {
                            vocabulary.text(value)
                        },
                    ),
                    value,
                )
            };
            let keyed = values.iter().map(key).sorted_unstable().collect_vec();
            let ranked = (0..).zip(keyed.chunk_by(|a, b| a.0 == b.0));
            ranked
                .flat_map(|(rank, equal)| {
                    equal.iter().flat_map(move |&((number, _), value)| {
                        [value, number.is_some().into(), rank]
                    })
                })
                .collect()
        };
        self.needed(datalog)
            .into_iter()
            .map(|id| (id, cells(id)))
            .collect()
    }

    /// Those of the two relations that some rule reads.
    pub fn needed(self, datalog: &Datalog) -> Vec<RelationId> {
        let needed = datalog.needed();
        [self.by_kind, self.by_bytes]
            .into_iter()
            .filter(|id| needed[id.index()])
            .collect()
    }

    pub fn constants(self, datalog: &Datalog) -> impl Iterator<Item = &str> {
        datalog
            .rules
            .iter()
            .filter(move |rule| rule.relation == self.compared)
            .flat_map(|rule| &rule.clause.head)
            .filter_map(Term::as_constant)
    }
}
