//! Expressions and conditions.

mod call;
mod registers;
mod subquery;
mod window;

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, LikeOperator, Operator, Type, UnaryOperator};

use super::Use;
use super::term::{Arm, Connective, Equality, Term};
use super::text::ColumnName;
use super::{Operation, Rewriter, refusal};
use crate::base::error::Result;
use crate::base::limits;
use crate::sql::tokens::string;

pub(super) use registers::Register;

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

fn strict_binary(left: &Term, operator: Operator, right: &Term) -> Term {
    let native = format!("({} {} {})", left.native, sign(operator), right.native);
    match operator {
        Operator::Less | Operator::LessEquals | Operator::Greater | Operator::GreaterEquals => {
            Term::comparison(native, &[left, right])
        }
        _ => Term::strict(native, &[left, right]),
    }
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// Only `AND` and `OR` stand between it and a WHERE or an ON, so that only its truth matters.
    Positive,
    Elsewhere,
}

impl<'a> Rewriter<'a> {
    pub fn term(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        self.expression(expression, Position::Elsewhere)
    }

    pub fn terms(
        &mut self,
        expressions: impl IntoIterator<Item = &'a Expr<'a>>,
    ) -> Result<Vec<Term>> {
        expressions
            .into_iter()
            .map(|expression| self.term(expression))
            .collect()
    }

    pub fn optional_term(&mut self, expression: Option<&'a Expr<'a>>) -> Result<Option<Term>> {
        expression
            .map(|expression| self.term(expression))
            .transpose()
    }

    /// The expression of a WHERE or an ON.
    pub fn condition(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        self.expression(expression, Position::Positive)
    }

    fn expression(&mut self, expression: &'a Expr<'a>, position: Position) -> Result<Term> {
        let term = self.with_registers(position, |this| match expression {
            Expr::Binary(_, Operator::And, _) => {
                this.connective(expression, Connective::And, position)
            }
            Expr::Binary(_, Operator::Or, _) => {
                this.connective(expression, Connective::Or, position)
            }
            Expr::Binary(..) => this.chain(expression),
            Expr::Parenthesized(members) if members.len() == 1 => {
                this.expression(&members[0], position)
            }
            Expr::FunctionCall { .. } | Expr::FunctionCallStar { .. } => this.call(expression),
            Expr::Exists(_) | Expr::InSelect { .. } | Expr::InTable { .. } => {
                this.search(expression, position)
            }
            Expr::Subquery(select) => this.subquery(select),
            _ => match ColumnName::of(expression) {
                Some(name) => this.name(expression, &name),
                None => this.operation(expression),
            },
        })?;
        limits::SQL_BYTES.check(term.value.len())?;
        Ok(term)
    }

    /// `a AND b AND c` leans left, and may be longer than the stack is deep.
    fn connective(
        &mut self,
        expression: &'a Expr<'a>,
        connective: Connective,
        position: Position,
    ) -> Result<Term> {
        let wanted = if connective == Connective::And {
            Operator::And
        } else {
            Operator::Or
        };
        let mut leftmost = expression;
        let mut operands = Vec::new();
        while let Expr::Binary(left, operator, right) = leftmost
            && *operator == wanted
        {
            operands.push(*right);
            leftmost = left;
        }
        operands.push(leftmost);
        let mut terms = Vec::new();
        for operand in operands.into_iter().rev() {
            let term = self.expression(operand, position)?;
            terms.push(self.shortened(term));
        }
        Ok(Term::connect(connective, &terms))
    }

    /// `a + b - c` leans left too.
    fn chain(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let mut leftmost = expression;
        let mut steps = Vec::new();
        while let Expr::Binary(left, operator, right) = leftmost
            && !matches!(operator, Operator::And | Operator::Or)
        {
            self.observe(Operation::Binary(left, *operator, right));
            steps.push((*operator, *right));
            leftmost = left;
        }
        let mut left = self.term(leftmost)?;
        for (operator, right) in steps.into_iter().rev() {
            left = self.shortened(left);
            let right = self.operand(right)?;
            let result = match operator {
                Operator::Equals => self.equality(&left, &right),
                Operator::NotEquals => self.equality(&left, &right).not(),
                Operator::Is => left.equals(Equality::Is, &right),
                Operator::IsNot => left.equals(Equality::Is, &right).not(),
                _ => strict_binary(&left, operator, &right),
            };
            left = self.through_operator(result, &left, operator, &right);
            limits::SQL_BYTES.check(left.value.len())?;
        }
        Ok(left)
    }

    pub fn equality(&mut self, left: &Term, right: &Term) -> Term {
        if !left.inputs.is_empty() && !right.inputs.is_empty() {
            let collation = compared_under(left, right);
            for side in [left, right] {
                let has_that_collation = collation.is_some_and(|name| {
                    side.collation
                        .as_ref()
                        .is_none_or(|of_side| of_side.eq_ignore_ascii_case(name))
                });
                // An index under another collation would only keep SQLite from making one that serves.
                if let Some(column) = side.stored_column().filter(|_| has_that_collation) {
                    self.observer
                        .join(column, collation.filter(|_| side.origin.is_some()));
                }
            }
        }
        self.meet(Use::Equality, &[left, right]);
        left.equals(Equality::Equals, right)
    }

    fn name(&mut self, expression: &'a Expr<'a>, name: &ColumnName) -> Result<Term> {
        for level in (0..self.scopes.len()).rev() {
            if let Some(found) = self.scopes[level].find(name) {
                return Ok(self.read(level, found.item, found.term));
            }
            if name.table.is_none()
                && let Some(meaning) = self.scopes[level].find_alias(&name.column)
            {
                // An alias cannot use another.
                let aliases = std::mem::take(&mut self.scopes[level].aliases);
                let term = self.outside(level + 1, |this| this.term(meaning));
                self.scopes[level].aliases = aliases;
                return term;
            }
        }
        let is_boolean = |word: &str| {
            ["true", "false"]
                .iter()
                .any(|boolean| boolean.eq_ignore_ascii_case(word))
        };
        match expression {
            Expr::Id(word) if word.0.starts_with('"') => Ok(Term::constant(string(&name.column))),
            Expr::Id(word) if is_boolean(word.0) => Ok(Term::constant(name.column.clone())),
            _ => Err(refusal(&format!("the name `{expression}`"))),
        }
    }

    fn operation(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        Ok(match expression {
            Expr::Literal(_) => self.literal(expression.to_string()),
            Expr::Parenthesized(members) => row_value(self.terms(members)?),
            Expr::Unary(operator, operand) => unary(*operator, self.operand(operand)?),
            Expr::IsNull(operand) => self.operand(operand)?.is_null(),
            Expr::NotNull(operand) => self.operand(operand)?.is_null().not(),
            Expr::Collate(operand, name) => self.term(operand)?.with_collation(name),
            Expr::Cast { expr, type_name } => self.cast(expr, type_name.as_ref())?,
            Expr::Between {
                lhs,
                not,
                start,
                end,
            } => self.between(lhs, start, end)?.negated_if(*not),
            Expr::Like {
                lhs,
                not,
                op,
                rhs,
                escape,
            } => self.like(lhs, *op, rhs, *escape)?.negated_if(*not),
            Expr::InList { lhs, not, rhs } => {
                self.in_list(lhs, rhs.unwrap_or_default())?.negated_if(*not)
            }
            Expr::Case {
                base,
                when_then_pairs,
                else_expr,
            } => {
                let base = base.map(|base| self.operand(base)).transpose()?;
                let otherwise = self.optional_term(*else_expr)?;
                let mut arms = Vec::new();
                for (when, then) in when_then_pairs.iter() {
                    arms.push(Arm {
                        when: self.operand(when)?,
                        then: self.term(then)?,
                    });
                }
                for (base, arm) in base.iter().cartesian_product(&arms) {
                    self.meet(Use::Equality, &[base, &arm.when]);
                }
                let results = arms
                    .iter()
                    .map(|arm| arm.then.clone())
                    .chain(otherwise.clone())
                    .collect_vec();
                Term::case(base, arms, otherwise).carrying(&results)
            }
            _ => return Err(refusal(&format!("`{expression}`"))),
        })
    }

    fn literal(&mut self, sql: String) -> Term {
        if sql.starts_with("CURRENT") || sql.eq_ignore_ascii_case("'now'") {
            self.observer.computation("the current time");
        }
        Term::constant(sql)
    }

    fn cast(&mut self, operand: &'a Expr<'a>, target: Option<&'a Type<'a>>) -> Result<Term> {
        let term = self.operand(operand)?;
        self.observe(Operation::Cast(operand, target));
        let target = target.map_or("", |target| target.name);
        let native = format!("CAST({} AS {target})", term.native);
        Ok(Term {
            cast: Some(target.to_owned()),
            collation: term.collation.clone(),
            carried: term.carried.clone(),
            is_typed: true,
            ..Term::strict(native, &[&term])
        })
    }

    fn between(
        &mut self,
        tested: &'a Expr<'a>,
        start: &'a Expr<'a>,
        end: &'a Expr<'a>,
    ) -> Result<Term> {
        self.observe(Operation::Binary(tested, Operator::GreaterEquals, start));
        self.observe(Operation::Binary(tested, Operator::LessEquals, end));
        let tested = self.operand(tested)?;
        let start = self.operand(start)?;
        let end = self.operand(end)?;
        self.meet(Use::Order, &[&tested, &start]);
        self.meet(Use::Order, &[&tested, &end]);
        // One bound can decide it although the other is unknown.
        if start.is_open() || end.is_open() {
            let from_start = strict_binary(&tested, Operator::GreaterEquals, &start);
            let to_end = strict_binary(&tested, Operator::LessEquals, &end);
            return Ok(Term::connect(Connective::And, &[from_start, to_end]));
        }
        let native = format!(
            "({} BETWEEN {} AND {})",
            tested.native, start.native, end.native
        );
        Ok(Term::comparison(native, &[&tested, &start, &end]))
    }

    fn like(
        &mut self,
        text: &'a Expr<'a>,
        operator: LikeOperator,
        pattern: &'a Expr<'a>,
        escape: Option<&'a Expr<'a>>,
    ) -> Result<Term> {
        let text = self.operand(text)?;
        let pattern = self.operand(pattern)?;
        let escape = self.optional_term(escape)?;
        if operator == LikeOperator::Like {
            self.observe(Operation::Like);
        }
        let word = format!("{operator:?}").to_uppercase();
        let Some(escape) = escape else {
            self.search_by(&[&text, &pattern]);
            let native = format!("({} {word} {})", text.native, pattern.native);
            return Ok(Term::comparison(native, &[&text, &pattern]));
        };
        let native = format!(
            "({} {word} {} ESCAPE {})",
            text.native, pattern.native, escape.native
        );
        Ok(Term::strict(native, &[&text, &pattern, &escape]))
    }

    fn in_list(&mut self, tested: &'a Expr<'a>, items: &'a [Expr<'a>]) -> Result<Term> {
        for item in items {
            self.observe(Operation::Binary(tested, Operator::Equals, item));
        }
        let tested = self.operand(tested)?;
        let items = self.terms(items)?;
        for item in &items {
            // SQLite minds only the collation of what is tested.
            let item = Term {
                collation: None,
                ..item.clone()
            };
            self.meet(Use::Equality, &[&tested, &item]);
        }
        if !items.iter().any(Term::is_open) {
            let list = items.iter().map(|item| &item.native).join(", ");
            let native = format!("({} IN ({list}))", tested.native);
            return Ok(Term::comparison(
                native,
                &items.iter().chain([&tested]).collect_vec(),
            ));
        }
        let mut equalities = Vec::new();
        for mut item in items {
            // An item of the list has no affinity.
            if item.members.is_empty() {
                item.native = format!("(+{})", item.native);
            }
            equalities.push(tested.equals(Equality::Equals, &item));
        }
        Ok(Term::connect(Connective::Or, &equalities))
    }
}

/// The collation of a comparison. `None` if neither side has one, or if the query names one: that
/// counts from any depth.
fn compared_under<'t>(left: &'t Term, right: &'t Term) -> Option<&'t str> {
    let is_named = [left, right]
        .iter()
        .any(|side| side.native.contains(" COLLATE "));
    let of_columns = left.collation.as_deref().or(right.collation.as_deref());
    of_columns.filter(|_| !is_named)
}

fn row_value(members: Vec<Term>) -> Term {
    let native = format!(
        "({})",
        members.iter().map(|member| &member.native).join(", ")
    );
    let whole = Term::strict(native, &members.iter().collect_vec());
    Term { members, ..whole }
}

fn unary(operator: UnaryOperator, term: Term) -> Term {
    match operator {
        UnaryOperator::Not => term.not(),
        UnaryOperator::Negative => Term::strict(format!("(-{})", term.native), &[&term]),
        UnaryOperator::BitwiseNot => Term::strict(format!("(~{})", term.native), &[&term]),
        // It only takes the affinity away, so a mark passes.
        UnaryOperator::Positive => Term {
            value: format!("(+{})", term.value),
            native: format!("(+{})", term.native),
            logic: None,
            cast: None,
            origin: None,
            ..term
        },
    }
}
