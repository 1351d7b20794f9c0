//! Warns where a query compares the texts of times or labels, and their meanings differ from those.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::constant;
use crate::catalog::moment::{Moment, instant, is_infinity, starts_in_form};
use crate::compile::Compiled;
use crate::facts::Facts;
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::Kind;

pub(crate) fn warnings(program: &Compiled, data: &Facts) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for query in program.queries.iter() {
        for rule in query.rules.iter() {
            let examiner = Examiner { data, rule };
            let of_tests = rule.tests.iter().filter_map(|test| examiner.of_test(test));
            for Doubt { complaint, hint } in of_tests.chain(examiner.of_equalities()) {
                let message = format!("in `{}`, {complaint}", query.name);
                warnings.push(Diagnostic::warning(message).advise(hint));
            }
        }
    }
    warnings
}

struct Doubt {
    complaint: String,
    hint: &'static str,
}

/// Two texts, and what their bytes do not show.
struct Misreading<'a> {
    texts: (&'a str, &'a str),
    truth: &'static str,
    hint: &'static str,
}

impl Misreading<'_> {
    fn by(self, comparer: &str) -> Doubt {
        let (a, b) = (constant(self.texts.0), constant(self.texts.1));
        Doubt {
            complaint: format!("{comparer} compares bytes, and {a} and {b} {}", self.truth),
            hint: self.hint,
        }
    }
}

struct Examiner<'a> {
    data: &'a Facts,
    rule: &'a Conjunction,
}

impl<'a> Examiner<'a> {
    fn of_test(&self, test: &'a Test) -> Option<Doubt> {
        let Test::Compare(left, operator, right) = test else {
            return None;
        };
        let times = [left, right].map(|term| self.times(term));
        let is_misled = |a: &str, b: &str| operator.holds(a, b) != operator.holds(a, a);
        let misreading = match operator.sign {
            Sign::Unequal => one_instant(&times, is_misled),
            _ => different_zones(&times)
                .or_else(|| one_instant(&times, is_misled))
                .or_else(|| self.labels_out_of_order(left, *operator, right)),
        };
        Some(misreading?.by(&self.rule.show_comparison(test)?))
    }

    /// Those of an attribute with a constant, and of two attributes with one variable.
    fn of_equalities(&self) -> Option<Doubt> {
        let with_constants = self.attributes().filter_map(|atom| {
            let text = atom.terms.last()?.as_constant()?;
            is_dated(text).then(|| [self.stored_times(atom), vec![text]])
        });
        let pairs = self.attributes().collect_vec().into_iter();
        let joined = pairs
            .array_combinations()
            .filter(|[a, b]| a.terms.last() == b.terms.last())
            .map(|atoms| atoms.map(|atom| self.stored_times(atom)));
        let misreading = with_constants
            .chain(joined)
            .find_map(|times| one_instant(&times, |a, b| a != b))?;
        Some(misreading.by("a match"))
    }

    fn attributes(&self) -> impl Iterator<Item = &'a Atom> {
        let model = &self.data.model;
        let body = self.rule.body.iter();
        body.filter(|atom| matches!(model[atom.relation].kind, Kind::Attribute { .. }))
    }

    fn attribute_with(&self, term: &Term) -> Option<&'a Atom> {
        self.attributes()
            .find(|atom| term.as_variable().is_some() && atom.terms.last() == Some(term))
    }

    /// The constant, or the values of the attribute that the term stands for.
    fn times(&self, term: &'a Term) -> Vec<&'a str> {
        match self.attribute_with(term) {
            Some(atom) => self.stored_times(atom),
            None => term.as_constant().into_iter().collect(),
        }
    }

    /// The different values of an attribute, up to the first that is no time.
    fn stored_times(&self, attribute: &Atom) -> Vec<&'a str> {
        let rows = &self.data.rows[attribute.relation.index()];
        let values = rows.cells.chunks(rows.arity).filter_map(<[_]>::last);
        let mut seen = HashSet::default();
        values
            .filter(|&&value| seen.insert(value))
            .map(|&value| self.data.symbols.text(value))
            .filter(|text| !is_infinity(text))
            .take_while(|text| is_dated(text) || starts_in_form(text, "00:00"))
            .collect()
    }

    fn labels_out_of_order(
        &self,
        left: &'a Term,
        operator: Operator,
        right: &'a Term,
    ) -> Option<Misreading<'a>> {
        let labels = [left, right].into_iter().find_map(|term| {
            let feeder = self.data.fed_by.get(&self.attribute_with(term)?.relation)?;
            Some(&feeder.labels).filter(|labels| !labels.is_empty())
        })?;
        let ranked = |term: &'a Term| {
            let all = labels.iter().map(String::as_str).enumerate();
            all.filter(move |(_, label)| term.as_constant().is_none_or(|text| text == *label))
        };
        let by_rank = Operator {
            by_kind: true,
            ..operator
        };
        let ((_, a), (_, b)) =
            ranked(left)
                .cartesian_product(ranked(right))
                .find(|&((a_rank, a), (b_rank, b))| {
                    operator.holds(a, b) != by_rank.holds(&a_rank.to_string(), &b_rank.to_string())
                })?;
        Some(Misreading {
            texts: (a, b),
            truth: "have another order in their enumeration",
            hint: "write one rule for each label that you mean",
        })
    }
}

fn is_dated(text: &str) -> bool {
    starts_in_form(text, "0000-00-00")
}

fn different_zones<'a>(times: &[Vec<&'a str>; 2]) -> Option<Misreading<'a>> {
    let with_zone = |&text: &&'a str| Some((text, Moment::parse(text)?.zone?));
    let mut zoned = times
        .iter()
        .flat_map(|side| side.iter().map_while(with_zone));
    let (first, zone) = zoned.next()?;
    let (other, _) = zoned.find(|(_, other_zone)| *other_zone != zone)?;
    Some(Misreading {
        texts: (first, other),
        truth: "are in different zones",
        hint: "give the times in UTC; for a live database, set PGTZ=UTC",
    })
}

/// Two spellings of one time, such as a day and its midnight, where those mislead.
fn one_instant<'a>(
    [left, right]: &[Vec<&'a str>; 2],
    is_misled: impl Fn(&str, &str) -> bool,
) -> Option<Misreading<'a>> {
    let by_instant: HashMap<_, _> = right.iter().map(|&text| (instant(text), text)).collect();
    let texts = left
        .iter()
        .filter_map(|&text| Some((text, *by_instant.get(&instant(text))?)))
        .find(|(a, b)| is_misled(a, b))?;
    Some(Misreading {
        texts,
        truth: "are one time",
        hint: "spell them alike, or ask in SQL",
    })
}
