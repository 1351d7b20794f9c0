//! The types of the variables of one rule, as it is written.

use foldhash::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Problems;
use crate::base::input::source_text::{SourceText, Span};
use crate::language::comparison::Sign;
use crate::language::syntax::Word;
use crate::language::syntax::clause::{Clause, Comparison, Term};
use crate::language::value_type::ValueType;

/// `None` is the type of a query's column that holds only constants. It fits any.
pub(super) type ColumnTypes = Vec<Option<ValueType>>;

pub(super) struct VariableTypes<'a> {
    source: &'a SourceText,
    by_name: HashMap<&'a str, ValueType>,
}

impl<'a> VariableTypes<'a> {
    /// `atoms` has the column types of each atom of the body.
    pub fn infer(
        source: &'a SourceText,
        clause: &Clause<'a>,
        atoms: &[ColumnTypes],
        problems: &mut Problems,
    ) -> Self {
        let mut types = Self {
            source,
            by_name: HashMap::default(),
        };
        for (atom, columns) in clause.body.iter().zip(atoms) {
            for (term, &column) in atom.terms.iter().zip(columns) {
                if let (Term::Variable(word), Some(column)) = (term, column) {
                    types.join(word, column, problems);
                }
            }
        }
        while types.pass_along_comparisons(&clause.comparisons) {}
        for comparison in &clause.comparisons {
            if let Err(problem) = types.check(comparison) {
                problems.report(|| problem);
            }
        }
        types
    }

    /// `None` for a constant, and for a variable that only constants can be.
    pub fn of(&self, term: &Term) -> Option<ValueType> {
        match term {
            Term::Variable(word) => self.by_name.get(word.text).copied(),
            Term::Constant(_) => None,
        }
    }

    /// The type of a constant that is compared with `other`. An integer may be below 1.5.
    pub fn beside(&self, other: &Term, sign: Option<Sign>) -> Option<ValueType> {
        match self.of(other)? {
            ValueType::Integer if sign.is_some() => Some(ValueType::Decimal),
            value_type => Some(value_type),
        }
    }

    fn join(&mut self, variable: &Word<'a>, column: ValueType, problems: &mut Problems) {
        if variable.text == "_" {
            return;
        }
        let earlier = *self.by_name.entry(variable.text).or_insert(column);
        if earlier != column {
            let name = variable.text;
            let message = format!(
                "`{name}` is {} here, but {} before",
                column.one(),
                earlier.one()
            );
            problems.report(|| two_types(self.source, variable.span, message));
        }
    }

    /// Returns whether some variable got its type from what it is compared with.
    fn pass_along_comparisons(&mut self, comparisons: &[Comparison<'a>]) -> bool {
        let typed_before = self.by_name.len();
        for (left, sign, right) in comparisons {
            for (term, other) in [(left, right), (right, left)] {
                if let (Term::Variable(word), Some(value_type)) = (term, self.beside(other, *sign))
                {
                    self.by_name.entry(word.text).or_insert(value_type);
                }
            }
        }
        self.by_name.len() > typed_before
    }

    fn check(&self, (left, sign, right): &Comparison) -> Result<(), Diagnostic> {
        let (Some(a), Some(b)) = (self.of(left), self.of(right)) else {
            return Ok(());
        };
        let are_numbers = sign.is_some() && a.is_numeric() && b.is_numeric();
        // Beside a number a text is read as one, and a warning counts those that are none.
        let has_number = a.is_numeric() || b.is_numeric();
        let orders_a_text = is_order(*sign) && has_number && [a, b].contains(&ValueType::Text);
        if a == b || are_numbers || orders_a_text {
            return Ok(());
        }
        let message = format!("this compares {} with {}", a.one(), b.one());
        Err(two_types(
            self.source,
            left.span().to(right.span()),
            message,
        ))
    }
}

fn is_order(sign: Option<Sign>) -> bool {
    !matches!(sign, None | Some(Sign::Unequal))
}

pub(super) fn two_types(source: &SourceText, span: Span, message: String) -> Diagnostic {
    let hint =
        "values of two types are never the same; give both one type in the schema, if they have it";
    source.error(span, message).advise(hint)
}
