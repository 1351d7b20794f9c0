//! Drops the rules that reach neither a query nor a check.
//!
//! If no query asks for departments, `dept(Y) :- works_in(_, Y).` goes, and `dept.facts` is not
//! read.

use crate::compile::datalog::Datalog;

pub(crate) fn drop_unused_rules(program: &mut Datalog) {
    let needed = program.needed();
    program.unused.extend(
        program
            .rules
            .extract_if(.., |rule| !needed.contains(rule.relation.index())),
    );
}
