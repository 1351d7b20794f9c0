//! Schemata with binary relationships as OWL, against Konclude, a reasoner that shares nothing with
//! ours.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use crate::methods::properties::{answers, compare_with_chase, confirm_by_parts};
use crate::support::random::{Atom, CONSTANTS, Case, seeds};
use crate::support::{in_parallel, konclude};

/// The property that leads from a column to the other.
fn property(predicate: usize, from: usize) -> String {
    if from == 0 {
        format!(":p{predicate}")
    } else {
        format!("ObjectInverseOf(:p{predicate})")
    }
}

/// Adds a random tree of atoms below a variable, and returns it as a class.
fn tree(case: &Case, rng: &mut Rng, root: usize, depth: usize, body: &mut Vec<Atom>) -> String {
    let mut branch = |_| {
        let predicate = rng.usize(..case.arity.len());
        let from = rng.usize(..2);
        let child = CONSTANTS + 1 + body.len();
        if case.arity[predicate] == 1 {
            body.push((predicate, vec![root]));
            return format!(":p{predicate}");
        }
        body.push((
            predicate,
            if from == 0 {
                vec![root, child]
            } else {
                vec![child, root]
            },
        ));
        let below = if depth > 0 && rng.bool() {
            tree(case, rng, child, depth - 1, body)
        } else {
            "owl:Thing".into()
        };
        format!(
            "ObjectSomeValuesFrom({} {below})",
            property(predicate, from)
        )
    };
    format!(
        "ObjectIntersectionOf(owl:Thing {})",
        (0..1 + root % 2).map(&mut branch).join(" ")
    )
}

fn axioms(case: &Case) -> Vec<String> {
    let class = |predicate: usize, columns: &[usize]| match case.arity[predicate] {
        1 => format!(":p{predicate}"),
        _ => format!(
            "ObjectSomeValuesFrom({} owl:Thing)",
            property(predicate, columns[0])
        ),
    };
    let kind = |predicate: usize, names: [&'static str; 2]| names[case.arity[predicate] - 1];
    let mut axioms = (0..case.arity.len())
        .map(|predicate| {
            format!(
                "Declaration({}(:p{predicate}))",
                kind(predicate, ["Class", "ObjectProperty"])
            )
        })
        .collect_vec();
    axioms.extend(
        case.inclusions
            .iter()
            .map(|(sub, from, sup, to)| match to.len() {
                1 => format!("SubClassOf({} {})", class(*sub, from), class(*sup, to)),
                _ => format!("SubObjectPropertyOf(:p{sub} {})", property(*sup, to[0])),
            }),
    );
    axioms.extend(case.keys.iter().map(|(predicate, key)| {
        format!(
            "SubClassOf(owl:Thing ObjectMaxCardinality(1 {}))",
            property(*predicate, key[0])
        )
    }));
    axioms.extend(case.disjoint.iter().map(|&(a, b)| {
        format!(
            "{}(:p{a} :p{b})",
            kind(a, ["DisjointClasses", "DisjointObjectProperties"])
        )
    }));
    let names = |row: &[usize]| row.iter().map(|constant| format!(":c{constant}")).join(" ");
    axioms.extend(case.facts.iter().map(|(predicate, row)| {
        format!(
            "{}(:p{predicate} {})",
            kind(*predicate, ["ClassAssertion", "ObjectPropertyAssertion"]),
            names(row)
        )
    }));
    axioms.push(format!(
        "DifferentIndividuals({})",
        names(&(0..CONSTANTS).collect_vec())
    ));
    axioms
}

/// Where the two differ, the chase must side with us.
#[test]
fn konclude_finds_the_same_answers_and_conflicts() {
    if !konclude::is_present("the comparison with an OWL reasoner") {
        return;
    }
    let binary = seeds(300)
        .map(|seed| (seed, Case::new(seed)))
        .filter(|(_, case)| case.arity.iter().all(|&arity| arity < 3));
    let outcomes = in_parallel(binary.collect_vec(), |(seed, mut case)| {
        let mut rng = Rng::with_seed(seed);
        let mut classes = Vec::new();
        case.queries.clear();
        for _ in 0..20 {
            let mut body = Vec::new();
            classes.push(tree(&case, &mut rng, CONSTANTS, 3, &mut body));
            case.queries.push(vec![(vec![CONSTANTS], body)]);
        }
        let ours = answers(&case, &Default::default());
        let theirs = konclude::realize(&axioms(&case), &classes)?;
        if ours != theirs && !compare_with_chase(seed, &case, &ours).1 {
            confirm_by_parts(seed, &case, &ours);
        }
        Some((
            ours == theirs,
            ours.iter().flatten().map(BTreeSet::len).sum::<usize>(),
        ))
    });
    let (agreed, rows) = outcomes
        .iter()
        .flatten()
        .filter(|outcome| outcome.0)
        .fold((0, 0), |(cases, rows), outcome| {
            (cases + 1, rows + outcome.1)
        });
    println!(
        "of {} cases, Konclude finished {} and agreed on {agreed}, with {rows} answers",
        outcomes.len(),
        outcomes.iter().flatten().count()
    );
    assert!(agreed * 10 >= outcomes.len() * 9 && rows > 5 * agreed);
}
