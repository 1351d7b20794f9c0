//! The rewriting against a plain chase, on seeded random cases.

use eer2dl::CompileOptions;

use crate::support::oracle::{Chase, Verdict};
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{compile, in_parallel, load, verdict};

pub fn answers(case: &Case, options: &CompileOptions) -> Verdict {
    let program = compile(&case.schema, &case.queries_text(), options).unwrap_or_else(|error| panic!("{error}{case}"));
    verdict(program.run(&load(&program, &facts_text(&case.facts))))
}

/// Whether `larger` has every answer of `smaller`. Inconsistent data has every answer.
pub fn covers(larger: &Verdict, smaller: &Verdict) -> bool {
    match (larger, smaller) {
        (Some(larger), Some(smaller)) => larger.iter().zip(smaller).all(|(a, b)| a.is_superset(b)),
        (larger, _) => larger.is_none(),
    }
}

/// A cut chase finds only certain answers, and finds them all once it is deep enough.
/// Returns false if it grew too large before it could confirm ours.
fn chase_confirms(seed: u64) -> bool {
    let case = Case::new(seed);
    let ours = answers(&case, &CompileOptions::default());
    let (mut chase, mut agrees) = (Chase::new(&case, &case.facts), false);
    for depth in 1..=14 {
        if !chase.deepen(depth) {
            return agrees;
        }
        let theirs = chase.verdict();
        assert!(covers(&ours, &theirs), "seed {seed}: we miss something\nours {ours:?}\nchase {theirs:?}{case}");
        agrees = ours == theirs;
        if agrees && depth >= 7 {
            return true;
        }
    }
    panic!("seed {seed}: we find too much\nours {ours:?}\nchase {:?}{case}", chase.verdict());
}

#[test]
fn the_rewriting_finds_what_the_chase_finds() {
    let all = seeds(1500);
    let unconfirmed: Vec<_> =
        in_parallel(all.clone(), |seed| (!chase_confirms(seed)).then_some(seed)).into_iter().flatten().collect();
    assert!(unconfirmed.len() as u64 * 50 < all.end, "too few cases were decided; not these: {unconfirmed:?}");
}

#[test]
fn simplifying_changes_no_answer() {
    let mut plain = CompileOptions::default();
    plain.unsimplified = true;
    in_parallel(seeds(1500), |seed| {
        let case = Case::new(seed);
        assert_eq!(answers(&case, &plain), answers(&case, &CompileOptions::default()), "seed {seed}{case}");
    });
}
