//! Notes the operations that SQLite reads differently from the source's own dialect.

use sqlite3_parser::ast::{Expr, Literal, Operator, Type};

use super::{Rewriter, scope};
use crate::catalog::affinity::Affinity;
use crate::catalog::family::Family;
use crate::sql::tokens::unquoted;

/// Whether the text has this form, with any digit for a zero.
fn fits(text: &str, form: &str) -> bool {
    text.len() == form.len() && crate::catalog::column_type::starts_in_form(text, form)
}

fn has_time_zone(sql_type: &str) -> bool {
    crate::catalog::column_type::ColumnType::new(sql_type, None).has_time_zone
}

impl Rewriter<'_> {
    fn note(&mut self, construct: &'static str, is_there: bool) {
        self.survey.constructs.extend(is_there.then_some(construct));
    }

    pub(super) fn note_operator(&mut self, operator: Operator, operands @ [left, right]: [&Expr; 2]) {
        use Operator::*;
        if !self.store.is_copy() {
            return;
        }
        let any = |families: &[Family]| operands.iter().any(|operand| self.is_of(operand, families));
        let (has_time, has_decimal) = (any(&[Family::Date, Family::Timestamp]), any(&[Family::Decimal]));
        match operator {
            Add | Subtract if has_time => self.note("date arithmetic", true),
            Add | Subtract | Multiply | Divide => self.note("decimal arithmetic", has_decimal),
            Modulus => self.note("remainder", any(&[Family::Decimal, Family::Float])),
            Equals | NotEquals | Is | IsNot | Less | LessEquals | Greater | GreaterEquals => {
                self.note("time zones", operands.iter().any(|operand| self.has_type(operand, &has_time_zone, 0)));
                self.note("compared result", operands.iter().any(|operand| self.may_be_computed(operand)));
                self.note_comparison(left, right, matches!(operator, Less | GreaterEquals));
                self.note_comparison(right, left, matches!(operator, Greater | LessEquals));
            }
            _ => {}
        }
    }

    /// A day sorts just before its midnight, so `time >= day` and `time < day` are right as texts: `is_half_open`.
    fn note_comparison(&mut self, typed: &Expr, other: &Expr, is_half_open: bool) {
        let text = if let Expr::Literal(Literal::String(text)) = other { Some(unquoted(text)) } else { None };
        let is_not = |form: &str| text.as_ref().is_some_and(|text| !fits(text, form));
        let is_day = text.is_some() && !is_not("0000-00-00") || self.is_of(other, &[Family::Date]);
        let is_odd_time = if is_day { !is_half_open } else { is_not("0000-00-00 00:00:00") };
        self.note("time as text", is_odd_time && self.is_of(typed, &[Family::Timestamp]));
        self.note("time as text", is_not("0000-00-00") && self.is_of(typed, &[Family::Date]));
        self.note("boolean as text", is_not("0") && self.is_of(typed, &[Family::Boolean]));
    }

    pub(super) fn note_cast(&mut self, operand: &Expr, target: Option<&Type>) {
        use Family::{Boolean, Decimal, Integer, Padded, Text};
        let (name, has_size) = target.map_or(("", false), |own| (own.name, own.size.is_some()));
        match Family::of(name) {
            Integer => self.note("CAST to an integer", !self.is_of(operand, &[Integer, Boolean, Text, Padded])),
            Decimal => self.note("CAST to a decimal", true),
            _ => self.note("CAST to a date", matches!(Affinity::of(name), Affinity::Numeric | Affinity::Integer)),
        }
        self.note("CAST with a size", has_size);
    }

    pub(super) fn note_function(&mut self, name: &str, arguments: &[Expr]) {
        match (name, arguments) {
            ("upper" | "lower", _) => self.note("letter case", true),
            ("sum" | "avg" | "total", [only]) => self.note("decimal arithmetic", self.is_of(only, &[Family::Decimal])),
            _ => {}
        }
    }

    /// Whether it may hold a result of arithmetic that is not rounded.
    fn may_be_computed(&self, expression: &Expr) -> bool {
        match expression {
            Expr::Literal(_) | Expr::Unary(_, Expr::Literal(_)) | Expr::FunctionCallStar { .. } => false,
            Expr::Id(_) | Expr::Qualified(..) | Expr::DoublyQualified(..) => self.origin(expression).is_none(),
            Expr::FunctionCall { name, .. } => {
                ["sum", "avg", "total", "abs", "min", "max", "coalesce", "ifnull"].contains(&&*name.0.to_lowercase())
            }
            _ => true,
        }
    }

    fn is_of(&self, expression: &Expr, families: &[Family]) -> bool {
        self.has_type(expression, &|own| families.contains(&Family::of(own)), 0)
    }

    /// Whether its type in the source plainly passes the test.
    fn has_type(&self, expression: &Expr, test: &dyn Fn(&str) -> bool, depth: usize) -> bool {
        const DEEPEST: usize = 8;
        let members = match expression {
            Expr::Literal(Literal::CurrentDate) => return test("date"),
            Expr::Literal(Literal::CurrentTimestamp) => return test("timestamp"),
            Expr::Id(_) | Expr::Qualified(..) | Expr::DoublyQualified(..) => {
                let origin = self.origin(expression).map(|(table, at)| (&self.store.tables[table], at));
                return origin.is_some_and(|(table, at)| {
                    self.store.opened.mapping.tables[table.entry].columns.get(at).is_some_and(|own| test(&own.sql_type))
                });
            }
            Expr::Parenthesized(members) => &members[..],
            Expr::FunctionCall { name, args, .. } => match name.0.to_lowercase().as_str() {
                name @ ("date" | "datetime") => return test(name),
                "min" | "max" | "coalesce" | "ifnull" => args.unwrap_or_default(),
                _ => return false,
            },
            _ => return false,
        };
        depth < DEEPEST && members.iter().any(|member| self.has_type(member, test, depth + 1))
    }

    fn origin(&self, name: &Expr) -> Option<(usize, usize)> {
        let (table, column) = scope::parts(name);
        let column = unquoted(column);
        let (_, term) = self.scopes.iter().rev().find_map(|scope| scope.find(table.as_deref(), &column))?;
        term.origin.or(term.passed)
    }
}
