//! Queries that use other queries.

use eer2dl::CompileOptions;
use itertools::Itertools;

use super::{answers, assert_refused};
use crate::methods::properties;
use crate::support::random::{Case, atom, facts_text, seeds, term};
use crate::support::{COMPANY, compile, in_parallel, load, verdict};

#[test]
fn an_unknown_individual_passes_through_a_query_that_is_defined_later() {
    let queries = "q(X) :- Place(X, D), dept(D). place(X, D) :- works_in(X, D). last(X) :- q(X).";
    assert_eq!(answers(COMPANY, queries, "employee(e)."), ["e"]);
}

#[test]
fn a_used_head_may_repeat_variables_and_hold_constants() {
    let used = "pair(X, X, same) :- manager(X). pair(X, Y, other) :- works_in(X, Y).";
    let facts = "manager(m). works_in(e, d).";
    for (query, rows) in [
        ("q(A, B) :- pair(A, B, same).", &["m m"][..]),
        ("q(K) :- pair(e, _, K).", &["other"]),
        ("q(A) :- pair(A, _, none).", &[]),
        ("q(A, K) :- pair(A, B, K), pair(B, _, K).", &["m same"]),
    ] {
        assert_eq!(
            answers(COMPANY, &format!("{used} {query}"), facts),
            rows,
            "{query}"
        );
    }
}

#[test]
fn a_comparison_keeps_the_kind_that_it_was_written_with() {
    let schema = "entity E attribute n of E attribute size of E integer";
    let facts = "n(a, 10). n(b, 9). size(a, 7).";
    for (queries, rows) in [
        (
            r#"limit("9") :- e(_). q(X) :- n(X, N), limit(L), N > L."#,
            &["a"][..],
        ),
        (
            r#"big(N) :- n(_, N), N > "5". q(X) :- n(X, N), big(N)."#,
            &["b"],
        ),
        ("seven(007) :- e(_). q(X) :- size(X, S), seven(S).", &["a"]),
    ] {
        assert_eq!(answers(schema, queries, facts), rows, "{queries}");
    }
    let queries = "word(many) :- e(_). q(X) :- size(X, S), word(S).";
    assert_refused(
        schema,
        queries,
        &["many is not an integer", "the head of `word`"],
    );
}

#[test]
fn recursion_and_wrong_uses_are_refused() {
    for (queries, message) in [
        ("q(X) :- manager(X). q(X) :- q(X).", "`q` uses itself"),
        (
            "a(X) :- b(X). b(X) :- a(X).",
            "`a` uses itself, through `b`",
        ),
        (
            "boss(X) :- manager(X). q(X) :- boss(X, _).",
            "takes 1 argument, not 2",
        ),
        (
            "bosses(X) :- manager(X). q(X) :- boses(X).",
            "did you mean `bosses`",
        ),
    ] {
        assert_refused(COMPANY, queries, &[message]);
    }
}

#[test]
fn uses_that_multiply_are_refused_by_name() {
    let doubled = |level: usize| format!("q{}(X) :- q{level}(X), q{level}(X).", level + 1);
    let levels = (0..40).map(doubled).join(" ");
    let longer = format!("q0(X) :- works_in(X, _). {levels}");
    assert_refused(COMPANY, &longer, &["500 atoms in a query rule"]);
    let more = format!("q0(X) :- manager(X). q0(X) :- dept(X). {levels}");
    assert_refused(COMPANY, &more, &["1,000,000 atoms copied"]);
}

/// Each rule's atoms from the second on move to a query of their own.
fn nested(case: &Case) -> String {
    let mut outer = String::new();
    let mut inner = String::new();
    for (number, rules) in case.queries.iter().enumerate() {
        for (position, (head, body)) in rules.iter().enumerate() {
            let list = |terms: &[usize]| terms.iter().map(|&t| term(t)).join(", ");
            let mut atoms = vec![atom(&body[0])];
            if body.len() > 1 {
                let all = body[1..].iter().flat_map(|(_, terms)| terms.clone());
                let shared = all.filter(|t| head.contains(t) || body[0].1.contains(t));
                let call = format!("rest{number}_{position}({})", list(&shared.collect_vec()));
                inner += &format!("{call} :- {}.\n", body[1..].iter().map(atom).join(", "));
                atoms.push(call);
            }
            outer += &format!("q{number}({}) :- {}.\n", list(head), atoms.join(", "));
        }
    }
    outer + &inner
}

#[test]
fn moving_atoms_to_another_query_changes_no_answer() {
    in_parallel(seeds(200), |seed| {
        let case = Case::partial(seed);
        let mut options = CompileOptions::default();
        options.partial = seed % 2 == 0;
        let program = compile(&case.schema, &nested(&case), &options).unwrap();
        let mut ours = verdict(program.run(&load(&program, &facts_text(&case.facts))));
        if let Some(answers) = &mut ours {
            answers.truncate(case.queries.len());
        }
        assert_eq!(
            ours,
            properties::answers(&case, &options),
            "seed {seed}{case}"
        );
    });
}
