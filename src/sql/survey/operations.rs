//! Recognises the operations that SQLite may read differently from the source's own dialect.

use sqlite3_parser::ast::{Expr, Literal, Operator, Type};

use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::moment::starts_in_form;
use crate::sql::rewrite::{Names, Operation};
use crate::sql::store::Store;
use crate::sql::tokens::unquoted;

/// In the order of their warnings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Construct {
    Like,
    CastToDate,
    Division,
    DateArithmetic,
    TimeAsText,
    BooleanAsText,
    CastToInteger,
    CastWithSize,
    CastOfEnumeration,
    AverageOfIntegers,
    Remainder,
    DecimalArithmetic,
    LetterCase,
    Search,
    Concatenation,
    CastToDecimal,
    /// A comparison of what may be a result of arithmetic that is not rounded.
    ComparedResult,
}

const DAY: &str = "0000-00-00";
const TIME: &str = "0000-00-00 00:00:00";

pub(super) fn constructs(store: &Store, names: Names, operation: Operation) -> Vec<Construct> {
    let mut examiner = Examiner {
        store,
        names,
        found: Vec::new(),
    };
    match operation {
        Operation::Like => examiner.found.push(Construct::Like),
        Operation::Binary(left, operator, right) => examiner.binary(left, operator, right),
        Operation::Cast(operand, target) => examiner.cast(operand, target),
        Operation::Call("upper" | "lower", _) => examiner.found.push(Construct::LetterCase),
        Operation::Call("instr", [text, _])
            if examiner.is_of(text, &[Family::Text, Family::Padded]) =>
        {
            examiner.found.push(Construct::Search);
        }
        Operation::Call("sum" | "avg" | "total", [only])
            if examiner.is_of(only, &[Family::Decimal, Family::Money]) =>
        {
            examiner.found.push(Construct::DecimalArithmetic);
        }
        Operation::Call("avg", [only]) if examiner.is_of(only, &[Family::Integer]) => {
            examiner.found.push(Construct::AverageOfIntegers)
        }
        Operation::Call(..) => {}
    }
    examiner.found
}

struct Examiner<'a> {
    store: &'a Store<'a>,
    names: Names<'a>,
    found: Vec<Construct>,
}

impl Examiner<'_> {
    fn note_if(&mut self, is_there: bool, construct: Construct) {
        if is_there {
            self.found.push(construct);
        }
    }

    fn binary(&mut self, left: &Expr, operator: Operator, right: &Expr) {
        use Operator::{
            Add, Concat, Divide, Equals, Greater, GreaterEquals, Is, IsNot, Less, LessEquals,
            Modulus, Multiply, NotEquals, Subtract,
        };
        self.note_if(operator == Divide, Construct::Division);
        self.note_if(operator == Concat, Construct::Concatenation);
        // In place, the cells have SQLite's own types.
        if !self.store.is_copy() {
            return;
        }
        let has = |families: &[Family]| self.is_of(left, families) || self.is_of(right, families);
        match operator {
            Add | Subtract if has(&[Family::Date, Family::Timestamp]) => {
                self.found.push(Construct::DateArithmetic)
            }
            Add | Subtract | Multiply | Divide if has(&[Family::Decimal, Family::Money]) => {
                self.found.push(Construct::DecimalArithmetic)
            }
            Modulus if has(&[Family::Decimal, Family::Money, Family::Float]) => {
                self.found.push(Construct::Remainder)
            }
            Equals | NotEquals | Is | IsNot | Less | LessEquals | Greater | GreaterEquals => {
                self.compared(left, right, matches!(operator, Less | GreaterEquals));
                self.compared(right, left, matches!(operator, Greater | LessEquals));
            }
            _ => {}
        }
    }

    /// A day sorts just before its midnight, so `time >= day` and `time < day` are right as texts:
    /// `is_half_open`.
    fn compared(&mut self, operand: &Expr, other: &Expr, is_half_open: bool) {
        self.note_if(self.may_be_computed(operand), Construct::ComparedResult);

        let text = match other {
            Expr::Literal(Literal::String(text)) => Some(unquoted(text)),
            _ => None,
        };
        let is_text_in = |form: &str| {
            text.as_ref()
                .is_some_and(|text| text.len() == form.len() && starts_in_form(text, form))
        };
        let is_text_not_in = |form: &str| text.is_some() && !is_text_in(form);
        let is_day = is_text_in(DAY) || self.is_of(other, &[Family::Date]);
        let misleads_time = if is_day {
            !is_half_open
        } else {
            is_text_not_in(TIME)
        };
        let is_misled = misleads_time && self.is_of(operand, &[Family::Timestamp])
            || is_text_not_in(DAY) && self.is_of(operand, &[Family::Date]);
        // A column brings its collation, which compares instants.
        let has_column = [operand, other]
            .iter()
            .any(|side| self.names.column(side).is_some());
        self.note_if(is_misled && !has_column, Construct::TimeAsText);
        self.note_if(
            is_text_not_in("0") && self.is_of(operand, &[Family::Boolean]),
            Construct::BooleanAsText,
        );
    }

    fn cast(&mut self, operand: &Expr, target: Option<&Type>) {
        let name = target.map_or("", |target| target.name);
        match Family::of(name) {
            Family::Integer => {
                let has_no_fraction = self.is_of(
                    operand,
                    &[
                        Family::Integer,
                        Family::Boolean,
                        Family::Text,
                        Family::Padded,
                    ],
                );
                self.note_if(!has_no_fraction, Construct::CastToInteger);
            }
            Family::Decimal => self.found.push(Construct::CastToDecimal),
            _ => self.note_if(
                matches!(Affinity::of(name), Affinity::Numeric | Affinity::Integer),
                Construct::CastToDate,
            ),
        }
        let has_own_order = self.store.mapping().dialect == Some(Dialect::Postgres)
            && self.is_of(operand, &[Family::Enumeration]);
        self.note_if(has_own_order, Construct::CastOfEnumeration);
        self.note_if(
            target.is_some_and(|target| target.size.is_some()),
            Construct::CastWithSize,
        );
    }

    /// Whether it may hold a result of arithmetic that is not rounded.
    fn may_be_computed(&self, expression: &Expr) -> bool {
        match expression {
            Expr::Literal(_) | Expr::Unary(_, Expr::Literal(_)) | Expr::FunctionCallStar { .. } => {
                false
            }
            Expr::FunctionCall { name, .. } => [
                "sum", "avg", "total", "abs", "min", "max", "coalesce", "ifnull",
            ]
            .contains(&&*name.0.to_lowercase()),
            _ => self.names.column(expression).is_none(),
        }
    }

    fn is_of(&self, expression: &Expr, families: &[Family]) -> bool {
        let dialect = self.store.mapping().dialect;
        self.has_type(
            expression,
            &|sql_type| families.contains(&Family::in_dialect(sql_type, dialect)),
            0,
        )
    }

    /// Whether its type in the source plainly passes the test.
    fn has_type(&self, expression: &Expr, test: &dyn Fn(&str) -> bool, depth: usize) -> bool {
        const DEEPEST: usize = 8;
        if let Some(column) = self.names.column(expression) {
            let declared = self.store.entry(column.table).columns.get(column.position);
            return declared.is_some_and(|declared| test(&declared.sql_type));
        }
        let members = match expression {
            Expr::Literal(Literal::CurrentDate) => return test("date"),
            Expr::Literal(Literal::CurrentTimestamp) => return test("timestamp"),
            Expr::Parenthesized(members) => &members[..],
            Expr::FunctionCall { name, args, .. } => match name.0.to_lowercase().as_str() {
                name @ ("date" | "datetime") => return test(name),
                "min" | "max" | "coalesce" | "ifnull" => args.unwrap_or_default(),
                _ => return false,
            },
            _ => return false,
        };
        depth < DEEPEST
            && members
                .iter()
                .any(|member| self.has_type(member, test, depth + 1))
    }
}
