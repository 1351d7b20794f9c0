//! The built-in engine's joins against trying every assignment, with scans cut into pieces of each
//! size.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use eer2dl::RunOptions;
use itertools::Itertools;

use crate::support::{compile, in_parallel, load, verdict};

const VALUES: usize = 6;
const VARIABLES: usize = 4;
const SCHEMA: &str =
    "entity E relationship R0 among E, E relationship R1 among E, E relationship R2 among E, E";

/// A relation and two terms, or a row of it. The terms from `VALUES` on are variables.
type Atom = (usize, [usize; 2]);

fn term(term: usize) -> String {
    if term < VALUES {
        format!("v{term}")
    } else {
        format!("X{term}")
    }
}

fn text(&(relation, [from, to]): &Atom) -> String {
    format!("r{relation}({}, {})", term(from), term(to))
}

/// A rule and its answers.
fn query(
    name: usize,
    facts: &BTreeSet<Atom>,
    rng: &mut fastrand::Rng,
) -> (String, BTreeSet<Vec<String>>) {
    let pick = |rng: &mut fastrand::Rng| {
        if rng.u8(..5) == 0 {
            rng.usize(..VALUES)
        } else {
            VALUES + rng.usize(..VARIABLES)
        }
    };
    let body = (0..rng.usize(1..7))
        .map(|_| (rng.usize(..3), [pick(rng), pick(rng)]))
        .collect_vec();
    let variables = body
        .iter()
        .flat_map(|(_, terms)| *terms)
        .filter(|&number| number >= VALUES)
        .unique()
        .collect_vec();
    let head = variables
        .iter()
        .copied()
        .filter(|_| rng.bool())
        .collect_vec();
    let answer = |values: Vec<usize>| {
        let value = |number: usize| {
            number
                .checked_sub(VALUES)
                .map_or(number, |variable| values[variable])
        };
        let holds = body
            .iter()
            .all(|&(relation, terms)| facts.contains(&(relation, terms.map(value))));
        holds.then(|| head.iter().map(|&number| term(value(number))).collect())
    };
    let answers = (0..VARIABLES)
        .map(|_| 0..VALUES)
        .multi_cartesian_product()
        .filter_map(answer)
        .collect();
    (
        format!(
            "q{name}({}) :- {}.\n",
            head.iter().map(|&number| term(number)).join(", "),
            body.iter().map(text).join(", ")
        ),
        answers,
    )
}

#[test]
fn queued_matches_and_scans_for_constants_find_every_answer() {
    let counts = in_parallel(0..100_u64, |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let fact =
            |rng: &mut fastrand::Rng| (rng.usize(..3), [rng.usize(..VALUES), rng.usize(..VALUES)]);
        let facts: BTreeSet<_> = (0..rng.usize(20..80)).map(|_| fact(&mut rng)).collect();
        // So many queries that a relation is scanned for a constant first, and indexed later.
        let (rules, expected): (String, Vec<_>) =
            (0..40).map(|name| query(name, &facts, &mut rng)).unzip();
        let program = compile(SCHEMA, &rules, &Default::default()).unwrap();
        let data = load(
            &program,
            &facts.iter().map(|fact| text(fact) + ".").join("\n"),
        );
        for piece in [0, 1, 2, 3] {
            let mut options = RunOptions::default();
            options.piece = NonZeroUsize::new(piece);
            let found = verdict(program.run_with(&data, &options)).unwrap();
            for (rule, (found, expected)) in rules.lines().zip_eq(found.iter().zip(&expected)) {
                assert_eq!(found, expected, "seed {seed}, piece {piece}: {rule}");
            }
        }
        expected.iter().filter(|answers| answers.len() > 1).count()
    });
    assert!(counts.iter().sum::<usize>() > 1000);
}
