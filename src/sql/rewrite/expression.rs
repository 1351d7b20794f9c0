//! Expressions and conditions.

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, LikeOperator, Operator, Select, UnaryOperator};

use super::term::{Term, call};
use super::{Relation, Rewriter, Use, refusal, scope};
use crate::base::error::Result;
use crate::base::limits;
use crate::sql::tokens::{string, unquoted};

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::And => "AND",
        Operator::ArrowRight => "->",
        Operator::ArrowRightShift => "->>",
        Operator::BitwiseAnd => "&",
        Operator::BitwiseOr => "|",
        Operator::Concat => "||",
        Operator::Equals => "=",
        Operator::Divide => "/",
        Operator::Greater => ">",
        Operator::GreaterEquals => ">=",
        Operator::Is => "IS",
        Operator::IsNot => "IS NOT",
        Operator::LeftShift => "<<",
        Operator::Less => "<",
        Operator::LessEquals => "<=",
        Operator::Modulus => "%",
        Operator::Multiply => "*",
        Operator::NotEquals => "<>",
        Operator::Or => "OR",
        Operator::RightShift => ">>",
        Operator::Subtract => "-",
    }
}

fn negated(term: Term, not: bool) -> Term {
    if not { term.not() } else { term }
}

pub(super) fn collate(term: &Term, name: &str) -> Term {
    let native = format!("({} COLLATE {name})", term.native);
    let value = if term.value == term.native { native.clone() } else { term.value.clone() };
    Term { value, native, collation: Some(unquoted(name)), is_typed: true, logic: None, ..term.clone() }
}

impl<'a> Rewriter<'a> {
    pub(super) fn term(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        self.expression(expression, false)
    }

    pub(super) fn terms(&mut self, expressions: impl IntoIterator<Item = &'a Expr<'a>>) -> Result<Vec<Term>> {
        expressions.into_iter().map(|own| self.term(own)).collect()
    }

    /// `is_positive` if only `AND` and `OR` stand between it and a WHERE or an ON.
    pub(super) fn expression(&mut self, expression: &'a Expr<'a>, is_positive: bool) -> Result<Term> {
        let term = self.nested(|this| match expression {
            Expr::Binary(_, Operator::And | Operator::Or, _) => this.connective(expression, is_positive),
            Expr::Binary(..) => this.chain(expression),
            Expr::Parenthesized(members) if members.len() == 1 => this.expression(&members[0], is_positive),
            Expr::Id(_) | Expr::Qualified(..) | Expr::DoublyQualified(..) => this.name(expression),
            Expr::FunctionCall { .. } | Expr::FunctionCallStar { .. } => this.call(expression),
            Expr::Exists(_) | Expr::InSelect { .. } | Expr::InTable { .. } => this.search(expression, is_positive),
            Expr::Subquery(select) => this.subquery(select),
            _ => this.operation(expression),
        })?;
        limits::SQL_BYTES.check(term.value.len()).map(|()| term)
    }

    fn connective(&mut self, mut expression: &'a Expr<'a>, is_positive: bool) -> Result<Term> {
        let (is_all, mut operands) = (matches!(expression, Expr::Binary(_, Operator::And, _)), Vec::new());
        while let Expr::Binary(left, operator, right) = expression
            && *operator == if is_all { Operator::And } else { Operator::Or }
        {
            operands.push(*right);
            expression = left;
        }
        let operands = [expression].into_iter().chain(operands.into_iter().rev());
        Ok(Term::connect(&operands.map(|own| self.expression(own, is_positive)).collect::<Result<Vec<_>>>()?, is_all))
    }

    /// `a + b + c` leans left, and may be longer than the stack is deep.
    fn chain(&mut self, mut expression: &'a Expr<'a>) -> Result<Term> {
        let mut steps = Vec::new();
        while let Expr::Binary(left, operator, right) = expression
            && !matches!(operator, Operator::And | Operator::Or)
        {
            self.note_operator(*operator, [left, right]);
            steps.push((*operator, *right));
            expression = left;
        }
        let mut left = self.term(expression)?;
        for (operator, right) in steps.into_iter().rev() {
            let right = self.term(right)?;
            self.survey.constructs.insert(sign(operator));
            left = match operator {
                Operator::Equals | Operator::NotEquals => {
                    negated(self.equality(&left, &right), operator == Operator::NotEquals)
                }
                Operator::Is | Operator::IsNot => negated(left.equals(&right, true), operator == Operator::IsNot),
                _ => Term::strict(format!("({} {} {})", left.native, sign(operator), right.native), &[&left, &right]),
            };
            limits::SQL_BYTES.check(left.value.len())?;
        }
        Ok(left)
    }

    pub(super) fn equality(&mut self, left: &Term, right: &Term) -> Term {
        if !left.inputs.is_empty() && !right.inputs.is_empty() {
            self.survey.joined.extend(left.origin.into_iter().chain(right.origin));
        }
        left.equals(right, false)
    }

    fn name(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let (table, written) = scope::parts(expression);
        let name = unquoted(written);
        for level in (0..self.scopes.len()).rev() {
            if let Some((source, term)) = self.scopes[level].find(table.as_deref(), &name) {
                return Ok(self.read(level, source, term));
            }
            let alias =
                self.scopes[level].aliases.iter().find(|(own, _)| table.is_none() && own.eq_ignore_ascii_case(&name));
            if let Some(&(_, meaning)) = alias {
                let aliases = std::mem::take(&mut self.scopes[level].aliases);
                let term = self.outside(level + 1, |this| this.term(meaning));
                self.scopes[level].aliases = aliases;
                return term;
            }
        }
        match table {
            None if written.starts_with('"') => Ok(Term::constant(string(&name))),
            None if ["true", "false"].iter().any(|own| own.eq_ignore_ascii_case(written)) => Ok(Term::constant(name)),
            _ => Err(refusal(&format!("the name `{expression}`"))),
        }
    }

    fn operation(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        Ok(match expression {
            Expr::Literal(_) => {
                let sql = expression.to_string();
                if sql.starts_with("CURRENT") || sql.eq_ignore_ascii_case("'now'") {
                    self.computes("the current time");
                }
                Term::constant(sql)
            }
            Expr::Parenthesized(members) => {
                let members = self.terms(members)?;
                let native = format!("({})", members.iter().map(|member| &member.native).join(", "));
                Term { members: members.clone(), ..Term::strict(native, &members.iter().collect_vec()) }
            }
            Expr::Unary(UnaryOperator::Not, operand) => self.term(operand)?.not(),
            Expr::Unary(UnaryOperator::Positive, operand) => {
                let term = self.term(operand)?;
                let [value, native] = [&term.value, &term.native].map(|sql| format!("(+{sql})"));
                Term { value, native, logic: None, origin: None, ..term }
            }
            Expr::Unary(operator, operand) => {
                let term = self.term(operand)?;
                Term::strict(
                    format!("({}{})", if *operator == UnaryOperator::Negative { '-' } else { '~' }, term.native),
                    &[&term],
                )
            }
            Expr::IsNull(operand) => self.term(operand)?.is_null(),
            Expr::NotNull(operand) => self.term(operand)?.is_null().not(),
            Expr::Collate(operand, name) => collate(&self.term(operand)?, name),
            Expr::Cast { expr, type_name } => {
                let (term, name) = (self.term(expr)?, type_name.as_ref().map_or("", |own| own.name));
                self.note_cast(expr, type_name.as_ref());
                let cast = Term::strict(format!("CAST({} AS {name})", term.native), &[&term]);
                Term { collation: term.collation, is_typed: true, ..cast }
            }
            Expr::Between { lhs, not, start, end } => {
                self.note_operator(Operator::GreaterEquals, [lhs, start]);
                self.note_operator(Operator::LessEquals, [lhs, end]);
                let [term, start, end] = [self.term(lhs)?, self.term(start)?, self.term(end)?];
                let native = format!("({} BETWEEN {} AND {})", term.native, start.native, end.native);
                let side = |sign: &str, bound: &Term| {
                    Term::strict(format!("({} {sign} {})", term.native, bound.native), &[&term, bound])
                };
                let is_split = start.is_open() || end.is_open();
                negated(
                    if is_split {
                        Term::connect(&[side(">=", &start), side("<=", &end)], true)
                    } else {
                        Term::strict(native, &[&term, &start, &end])
                    },
                    *not,
                )
            }
            Expr::Like { lhs, not, op, rhs, escape } => {
                let terms = self.terms([*lhs, *rhs].into_iter().chain(*escape))?;
                let word = format!("{op:?}").to_uppercase();
                self.survey.constructs.extend((*op == LikeOperator::Like).then_some("LIKE"));
                let escape = terms.get(2).map_or(String::new(), |term| format!(" ESCAPE {}", term.native));
                let native = format!("({} {word} {}{escape})", terms[0].native, terms[1].native);
                negated(Term::strict(native, &terms.iter().collect_vec()), *not)
            }
            Expr::InList { lhs, not, rhs } => negated(self.in_list(lhs, rhs.unwrap_or_default())?, *not),
            Expr::Case { base, when_then_pairs, else_expr } => {
                let (base, otherwise) = (self.terms(*base)?.pop(), self.terms(*else_expr)?.pop());
                let cases: Vec<_> = when_then_pairs
                    .iter()
                    .map(|(when, then)| Ok((self.term(when)?, self.term(then)?)))
                    .collect::<Result<_>>()?;
                case(base, cases, otherwise)
            }
            _ => return Err(refusal(&format!("`{expression}`"))),
        })
    }

    fn in_list(&mut self, left: &'a Expr<'a>, items: &'a [Expr<'a>]) -> Result<Term> {
        items.iter().for_each(|item| self.note_operator(Operator::Equals, [left, item]));
        let (left, items) = (self.term(left)?, self.terms(items)?);
        if items.iter().any(Term::is_open) {
            let bare = |item: Term| Term {
                native: if item.members.is_empty() { format!("(+{})", item.native) } else { item.native.clone() },
                ..item
            };
            return Ok(Term::connect(
                &items.into_iter().map(|item| left.equals(&bare(item), false)).collect_vec(),
                false,
            ));
        }
        let native = format!("({} IN ({}))", left.native, items.iter().map(|item| &item.native).join(", "));
        Ok(Term::strict(native, &items.iter().chain([&left]).collect_vec()))
    }

    /// `EXISTS` and `IN`.
    fn search(&mut self, expression: &'a Expr<'a>, is_positive: bool) -> Result<Term> {
        if !is_positive || matches!(expression, Expr::InSelect { not: true, .. } | Expr::InTable { not: true, .. }) {
            self.computes("a test for the absence of rows");
            self.negations += 1;
        }
        let before = (self.negations, self.cuts);
        let term = self.membership(expression)?;
        self.require_ends(before).map(|()| term)
    }

    /// The last of the lost rows seems to lack its parent. A subquery cannot leave it out, since the outer row may lead to it.
    fn require_ends(&self, (negations, cuts): (usize, usize)) -> Result<()> {
        let is_exposed = self.negations > negations && self.cuts > cuts;
        if is_exposed {
            Err(refusal("a subquery that tests for absent rows, where lost rows have no end,"))
        } else {
            Ok(())
        }
    }

    fn membership(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let (left, not, set) = match expression {
            Expr::InSelect { lhs, not, rhs } => (self.term(lhs)?, *not, self.select(rhs, Use::Set)?),
            Expr::InTable { lhs, not, rhs, args } => {
                let arguments = args.map_or(String::new(), |list| format!("({})", list.iter().join(", ")));
                let select = self.parse_select(&format!("SELECT * FROM {rhs}{arguments}"))?;
                (self.term(lhs)?, *not, self.select(select, Use::Set)?)
            }
            Expr::Exists(select) => {
                return Ok(Term::cell(format!("(EXISTS ({}))", self.select(select, Use::Set)?.sql), false));
            }
            _ => return Err(refusal(&format!("`{expression}`"))),
        };
        let set = if left.is_open() { without_doubts(&set) } else { set.sql };
        let values = if left.members.is_empty() {
            left.collated()
        } else {
            format!("({})", left.members.iter().map(Term::collated).join(", "))
        };
        let test = match left.is_open() && values != left.native {
            true => format!(
                "(CASE WHEN {} THEN {values} IN ({set}) ELSE {} IN ({set}) END)",
                call("unknown", &left.guards),
                left.native
            ),
            false => format!("({} IN ({set}))", left.native),
        };
        Ok(negated(left.membership(test), not))
    }

    /// Like an outer join, it is unknown if it finds no row and has read an unknown cell of the outer one.
    fn subquery(&mut self, select: &'a Select<'a>) -> Result<Term> {
        self.computes("a subquery as a value");
        self.negations += 1;
        let (first_read, levels) = (self.reads.len(), self.scopes.len());
        let before = (self.negations, self.cuts);
        let Relation { sql, columns, .. } = self.select(select, Use::Value)?;
        self.require_ends(before)?;
        let (outer, is_open) =
            (self.guards_since(first_read, |read| read.level < levels), columns.iter().any(|(_, term)| term.is_open()));
        if columns.len() > 1 && (is_open || !outer.is_empty()) {
            return Err(refusal("a subquery that gives a row value"));
        }
        let mut term = Term { is_typed: true, ..Term::cell(format!("({sql})"), is_open) };
        term.inputs.retain(|_| columns.len() == 1);
        if !outer.is_empty() {
            term.unknown_if(&format!("{} AND NOT EXISTS ({sql})", call("unknown", &outer)), &outer);
        }
        Ok(term)
    }
}

/// The rows that can equal another: those with no unknown cell that might be NULL.
pub(super) fn without_doubts(set: &Relation) -> String {
    let open = set.columns.iter().positions(|(_, term)| term.is_open()).map(|at| format!("c{at}")).collect_vec();
    if open.is_empty() {
        set.sql.clone()
    } else {
        format!("SELECT * FROM ({}) WHERE NOT {}", set.sql, call("maybe", open))
    }
}

pub(super) fn case(base: Option<Term>, cases: Vec<(Term, Term)>, otherwise: Option<Term>) -> Term {
    let parts = base.iter().chain(cases.iter().flat_map(|(when, then)| [when, then])).chain(&otherwise).collect_vec();
    if parts.iter().any(|part| part.is_open()) {
        let condition = |when: Term| base.as_ref().map_or(when.clone(), |base| base.equals(&when, false));
        return Term::choice(
            &cases.into_iter().map(|(when, then)| (condition(when), then)).collect_vec(),
            otherwise.as_ref(),
        );
    }
    let arms = cases.iter().map(|(when, then)| format!("WHEN {} THEN {}", when.native, then.native)).join(" ");
    let [base, otherwise] =
        [(&base, ""), (&otherwise, "NULL")].map(|(own, none)| own.as_ref().map_or(none, |own| &own.native));
    Term::strict(format!("(CASE {base} {arms} ELSE {otherwise} END)"), &parts)
}
