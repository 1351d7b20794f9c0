//! Integers as Soufflé's own numbers.

use super::{HostTypes, Typing};
use crate::base::decimal::Decimal;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::compile::Compiled;
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Term, Test};
use crate::language::value_type::ValueType;

/// Whether the text is an integer in its one spelling.
pub(crate) fn is_integer(text: &str) -> bool {
    ValueType::Integer.spell(text).as_deref() == Some(text)
}

/// Whether it is an integer that every build of Soufflé can hold.
pub(super) fn is_small(text: &str) -> bool {
    is_integer(text) && text.parse::<i32>().is_ok()
}

/// The error for an integer that Soufflé's word cannot hold. The caller locates it.
pub(crate) fn check_word(integer: &str, has_64_bits: bool) -> Result<(), Diagnostic> {
    let fits_64_bits = integer.parse::<i64>().is_ok();
    if integer.parse::<i32>().is_ok() || fits_64_bits && has_64_bits {
        return Ok(());
    }
    let bits = if has_64_bits { 64 } else { 32 };
    let refusal = Diagnostic::error(format!(
        "{integer:.200} does not fit Soufflé's word of {bits} bits"
    ));
    Err(if fits_64_bits {
        let hint = "if `souffle --version` shows 64 bits, say so; or make the type `decimal`, which has any length";
        refusal.offer(hint, &[Remedy::WordSize])
    } else {
        refusal.offer(
            "make the type `decimal`, which has any length; or run it here",
            &[Remedy::Run],
        )
    })
}

/// Leaves to Soufflé's own `<` each comparison of an integer with another, or with a constant.
pub(crate) fn compare_natively(program: &mut Compiled) {
    if !program.model.has_types {
        return;
    }
    let typing = Typing::infer(program, &HostTypes::default(), &[]);
    for rule in &mut program.datalog.rules {
        let variables = typing.variables(&rule.clause);
        let is_number = |term: &Term| term.as_variable().is_some_and(|at| variables[at].is_number);
        for test in &mut rule.clause.tests {
            let Test::Compare(
                left,
                Operator {
                    sign,
                    by_kind: true,
                },
                right,
            ) = test
            else {
                continue;
            };
            let native = match (is_number(left), is_number(right)) {
                (true, true) => Some(native(left, *sign, right.clone())),
                (true, false) => with_constant(left, *sign, right),
                (false, true) => with_constant(right, sign.mirrored(), left),
                (false, false) => None,
            };
            if let Some(native) = native {
                *test = native;
            }
        }
    }
}

fn native(left: &Term, sign: Sign, right: Term) -> Test {
    let by_kind = false;
    Test::Compare(left.clone(), Operator { sign, by_kind }, right)
}

/// `A < 1.5` becomes `A <= 1`.
fn with_constant(variable: &Term, sign: Sign, constant: &Term) -> Option<Test> {
    let limit = Decimal::parse(constant.as_constant()?)?.to_string();
    let Some((whole, _)) = limit.split_once('.') else {
        return Some(native(variable, sign, Term::constant(&limit)));
    };
    let floor = whole
        .parse::<i128>()
        .ok()?
        .checked_sub(limit.starts_with('-').into())?;
    let sign = match sign {
        Sign::Less | Sign::AtMost => Sign::AtMost,
        Sign::Greater | Sign::AtLeast => Sign::Greater,
        Sign::Unequal | Sign::Unlike => return None,
    };
    Some(native(variable, sign, Term::constant(&floor.to_string())))
}
