//! The rewriting against a plain chase, on seeded random cases.

use eer2dl::{CompileOptions, RunOptions};

use crate::support::oracle::{Chase, Verdict, fills, most_filled};
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{compile, in_parallel, load, verdict};

pub fn answers(case: &Case, options: &CompileOptions) -> Verdict {
    let program = compile(&case.schema, &case.queries_text(), options)
        .unwrap_or_else(|error| panic!("{error}{case}"));
    verdict(program.run(&load(&program, &facts_text(&case.facts))))
}

/// Whether `larger` has every answer of `smaller`. Inconsistent data has every answer.
pub fn covers(larger: &Verdict, smaller: &Verdict) -> bool {
    match (larger, smaller) {
        (Some(larger), Some(smaller)) => larger
            .iter()
            .zip(smaller)
            .all(|(a, b)| b.iter().all(|row| a.iter().any(|other| fills(other, row)))),
        (larger, _) => larger.is_none(),
    }
}

/// A cut chase finds only certain answers, and finds them all once it is deep enough.
/// Returns the chase, and whether it confirmed our answers before it grew too large.
pub fn compare_with_chase<'a>(seed: u64, case: &'a Case, ours: &Verdict) -> (Chase<'a>, bool) {
    let mut chase = Chase::new(case, &case.facts);
    let mut agrees = false;
    for depth in 1..=14 {
        if !chase.deepen(depth) {
            return (chase, agrees);
        }
        let theirs = chase.verdict();
        assert!(
            covers(ours, &theirs),
            "seed {seed}: we miss something\nours {ours:?}\nchase {theirs:?}{case}"
        );
        agrees = *ours == theirs;
        if agrees && depth >= 7 {
            return (chase, true);
        }
    }
    panic!(
        "seed {seed}: we find too much\nours {ours:?}\nchase {:?}{case}",
        chase.verdict()
    );
}

/// Where the whole chase is too bushy, chases with some inclusions left out reach deeper. Together
/// they must find all.
pub fn confirm_by_parts(seed: u64, case: &Case, ours: &Verdict) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut found = Some(vec![Default::default(); case.queries.len()]);
    for _ in 0..200 {
        let mut chase = Chase::new(case, &case.facts);
        let share = rng.f64();
        chase.idle = (0..case.inclusions.len())
            .filter(|_| rng.f64() < share)
            .collect();
        let _ = (1..=14).all(|depth| chase.deepen(depth));
        found = found.zip(chase.verdict()).map(|(a, b)| {
            a.iter()
                .zip(&b)
                .map(|(a, b)| most_filled(&(a | b)))
                .collect()
        });
        if found == *ours {
            return;
        }
    }
    panic!("seed {seed}: no chase confirms us\nours {ours:?}\nchase {found:?}{case}");
}

#[test]
fn the_rewriting_finds_what_the_chase_finds() {
    let kinds = in_parallel(seeds(1500), |seed| {
        let case = Case::new(seed);
        let ours = answers(&case, &CompileOptions::default());
        let (chase, is_confirmed) = compare_with_chase(seed, &case, &ours);
        if !is_confirmed {
            confirm_by_parts(seed, &case, &ours);
        }
        let named = chase.verdict_without_unknowns();
        let need_witness = ours
            .iter()
            .flatten()
            .zip(named.iter().flatten())
            .filter(|(all, named)| all != named)
            .count();
        let is_consistent = ours.is_some();
        [
            need_witness,
            (is_consistent && chase.has_merged).into(),
            (is_consistent && chase.has_equal_slots).into(),
            (!is_consistent).into(),
        ]
    });
    let floors = [
        ("queries that need a witness", 180),
        ("key merges", 10),
        ("equal slots", 3),
        ("conflicts", 10),
    ];
    let counts = [0, 1, 2, 3].map(|kind| kinds.iter().map(|counts| counts[kind]).sum::<usize>());
    println!("{counts:?} in {} cases", kinds.len());
    for ((name, percent), count) in floors.into_iter().zip(counts) {
        assert!(
            count * 100 >= percent * kinds.len(),
            "too few {name}: {count} in {} cases",
            kinds.len()
        );
    }
}

#[test]
fn two_variables_may_stand_for_one_unknown_individual() {
    in_parallel(seeds(1500), |seed| {
        let case = Case::split(seed);
        let ours = answers(&case, &CompileOptions::default());
        if case.queries != Case::new(seed).queries && !compare_with_chase(seed, &case, &ours).1 {
            confirm_by_parts(seed, &case, &ours);
        }
    });
}

#[test]
fn sharing_every_scan_among_the_cores_changes_no_answer() {
    in_parallel(seeds(500), |seed| {
        let case = Case::new(seed);
        // The chase makes more data that is still consistent.
        let mut chase = Chase::new(&case, &case.facts);
        chase.deepen(2);
        let facts = chase
            .atoms()
            .iter()
            .map(|(predicate, row)| format!("p{predicate}(c{}).", itertools::join(row, ", c")))
            .collect::<String>();
        let program = compile(&case.schema, &case.queries_text(), &Default::default()).unwrap();
        let data = load(&program, &facts);
        let mut options = RunOptions::default();
        options.piece = std::num::NonZeroUsize::new(1 + seed as usize % 3);
        assert_eq!(
            verdict(program.run_with(&data, &options)),
            verdict(program.run(&data)),
            "seed {seed}{case}{facts}"
        );
    });
}

#[test]
fn simplifying_changes_no_answer() {
    let mut plain = CompileOptions::default();
    plain.unsimplified = true;
    in_parallel(seeds(1500), |seed| {
        let case = Case::new(seed);
        assert_eq!(
            answers(&case, &plain),
            answers(&case, &CompileOptions::default()),
            "seed {seed}{case}"
        );
    });
}
