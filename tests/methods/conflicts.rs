//! `check`, and answers over repairs, against the brute force of trying every subset of the facts.

use std::collections::BTreeSet;

use eer2dl::{Answers, CompileOptions, OnConflict, Program, RunOptions};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::commands::company;
use crate::support::oracle::{UNKNOWN, most_filled};
use crate::support::random::{Case, atom, seeds};
use crate::support::{CHAIN, COMPANY, compile, in_parallel, load, verdict};

fn repairs(program: &Program, facts: &str) -> eer2dl::Result<Answers> {
    let mut options = RunOptions::default();
    options.on_conflict = OnConflict::Repairs;
    program.run_with(&load(program, facts), &options)
}

/// A program and up to eight distinct facts over few constants, so that many conflict.
/// Every third is a chain of keys with a forbidden end, whose conflicts are recursive.
fn crowded(seed: u64, options: &CompileOptions) -> (Program, Vec<String>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    if seed.is_multiple_of(3) {
        let schema = format!("{CHAIN} entity End disjoint End, Marked");
        let queries = "m(X) :- marked(X). n(X) :- node(X). any() :- next(_, _). two(X) :- next(X, Y), next(Y, _). e() :- end(_). e() :- marked(_). far(A, E) :- next(A, B), next(B, C), next(C, D), next(D, E).";
        let mut fact = || match (rng.usize(..10), rng.usize(..5), rng.usize(..5)) {
            (0..=1, a, _) => format!("marked({a})"),
            (2, a, _) => format!("end({a})"),
            (3, a, b) => format!("passes({a}, {b})"),
            (4, a, b) => format!("next({a}, {b})"),
            (_, a, _) => format!("next({a}, {})", (a + 1) % 5),
        };
        return (
            compile(&schema, queries, options).unwrap(),
            (0..8).map(|_| fact()).unique().collect(),
        );
    }
    let case = if options.partial {
        Case::partial(seed)
    } else if seed % 4 == 1 {
        Case::extended(seed, Case::add_identifier)
    } else {
        Case::new(seed)
    };
    let mut fact = || {
        let predicate = rng.usize(..case.arity.len());
        atom(&(
            predicate,
            (0..case.arity[predicate]).map(|_| rng.usize(..3)).collect(),
        ))
    };
    (
        compile(&case.schema, &case.queries_text(), options).unwrap(),
        (0..8).map(|_| fact()).unique().collect(),
    )
}

fn text<'a>(facts: impl IntoIterator<Item = &'a String>) -> String {
    facts.into_iter().map(|fact| format!("{fact}.\n")).collect()
}

/// The most filled tuples that both sets of rows cover.
fn meet(
    a: &BTreeSet<Vec<String>>,
    b: &BTreeSet<Vec<String>>,
    is_partial: bool,
) -> BTreeSet<Vec<String>> {
    let common = |(a, b): (&Vec<String>, &Vec<String>)| {
        a.iter()
            .zip(b)
            .map(|(a, b)| if a == b { a } else { UNKNOWN }.to_owned())
            .collect()
    };
    if is_partial {
        most_filled(&a.iter().cartesian_product(b).map(common).collect())
    } else {
        a & b
    }
}

#[test]
fn answers_over_repairs_are_those_of_every_maximal_consistent_subset() {
    let searched = in_parallel(seeds(500), |seed| {
        let mut options = CompileOptions::default();
        options.partial = seed % 2 == 0;
        let (program, facts) = crowded(seed, &options);
        let mut maximal: Vec<(Vec<&String>, Vec<BTreeSet<_>>)> = Vec::new();
        for subset in facts.iter().powerset().collect_vec().into_iter().rev() {
            if !maximal
                .iter()
                .any(|(larger, _)| subset.iter().all(|fact| larger.contains(fact)))
            {
                maximal.extend(
                    verdict(program.run(&load(&program, &text(subset.clone()))))
                        .map(|answers| (subset, answers)),
                );
            }
        }
        let certain = maximal
            .iter()
            .map(|(_, answers)| answers.clone())
            .reduce(|a, b| {
                a.iter()
                    .zip(&b)
                    .map(|(a, b)| meet(a, b, options.partial))
                    .collect()
            });
        let in_conflict = facts
            .iter()
            .filter(|fact| maximal.iter().any(|(repair, _)| !repair.contains(fact)))
            .count();
        let found = repairs(&program, &text(&facts));
        assert_eq!(
            found.as_ref().unwrap().repaired().facts_in_conflict,
            in_conflict,
            "seed {seed}: {facts:?}"
        );
        assert_eq!(verdict(found), certain, "seed {seed}: {facts:?}");
        maximal.len()
    });
    assert!(searched.iter().filter(|&&repairs| repairs > 2).count() > 50 && searched.contains(&1));
}

#[test]
fn each_reported_conflict_is_inconsistent_and_minimal() {
    let sizes = in_parallel(seeds(300), |seed| {
        let (program, facts) = crowded(seed, &Default::default());
        let is_consistent =
            |facts: Vec<&String>| verdict(program.run(&load(&program, &text(facts)))).is_some();
        let Err(error) = program.check(&load(&program, &text(&facts)), usize::MAX) else {
            return Vec::new();
        };
        let report: Value = serde_json::from_str(&error.conflicts().unwrap().to_json()).unwrap();
        let conflicts = report["constraints"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|constraint| constraint["conflicts"].as_array().unwrap());
        let sizes = conflicts.map(|conflict| {
            let causes = conflict["facts"]
                .as_array()
                .unwrap()
                .iter()
                .map(|fact| &facts[fact["line"].as_u64().unwrap() as usize - 1])
                .collect_vec();
            assert!(!is_consistent(causes.clone()), "seed {seed}: {conflict}");
            assert!(
                causes
                    .iter()
                    .copied()
                    .combinations(causes.len() - 1)
                    .all(is_consistent),
                "seed {seed}: {conflict}"
            );
            causes.len()
        });
        let sizes = sizes.collect_vec();
        assert!(
            !sizes.is_empty() && report["total"] == sizes.len(),
            "seed {seed}"
        );
        sizes
    });
    assert!((1..=4).all(|size| sizes.iter().flatten().contains(&size)));
}

#[test]
fn check_groups_caps_and_points_to_repairs() {
    let twice: String = (0..25)
        .map(|n| format!("works_in(e{n}, a). works_in(e{n}, b). manager(e{n}).\n"))
        .collect();
    let folder = company(&(twice + "manages(m, a).\nmanages(m, b)."));
    let done = folder.run("check schema.eer --data facts.dl").fails(3);
    done.says(&[
        "25 conflicts with line 3",
        "and 15 more",
        "1 conflict with line 7",
        "facts.dl:27",
        "26 conflicts with 2",
        "--on-conflict repairs",
    ]);
    let done = folder.run("check schema.eer --data facts.dl --format json --list 1");
    let report = done.json();
    let fact = |dept| json!({"fact": format!("works_in(e0, {dept})"), "predicate": "works_in", "values": ["e0", dept], "file": "facts.dl", "line": 1});
    assert_eq!(
        (
            done.status,
            &report["total"],
            &report["constraints"][0]["total"]
        ),
        (Some(3), &json!(26), &json!(25))
    );
    assert_eq!(
        report["constraints"][0]["conflicts"],
        json!([{"clash": "works_in(e0, a) and works_in(e0, b)", "facts": [fact("a"), fact("b")]}])
    );
    assert_eq!(
        company("dept(d).")
            .run("check schema.eer --data facts.dl --format json")
            .ok()
            .json()["consistent"],
        true
    );
}

#[test]
fn check_traces_conflicts_that_only_reasoning_finds() {
    let check = |case: &str| {
        let folder = crate::support::cli::repository()
            .join("souffle-tests")
            .join(case);
        let program = compile(
            &std::fs::read_to_string(folder.join("schema.eer")).unwrap(),
            "",
            &Default::default(),
        )
        .unwrap();
        program
            .check(
                &load(
                    &program,
                    &std::fs::read_to_string(folder.join("facts.dl")).unwrap(),
                ),
                10,
            )
            .unwrap_err()
            .to_string()
    };
    let text = check("two-managers-one-department");
    assert!(
        [
            "manages(m1, d) and manages(m2, d)",
            "manager(m1)",
            "manager(m2)",
            "works_in(m1, d)",
            "works_in(m2, d)"
        ]
        .iter()
        .all(|part| text.contains(part)),
        "{text}"
    );
    let text = check("empty-entity-far-below");
    assert!(
        text.contains("of x need some individual in both D and E") && text.contains("a(x)"),
        "{text}"
    );
}

#[test]
fn run_reports_what_was_in_conflict_and_withheld() {
    let folder = company("manager(m). works_in(m, a). works_in(m, b). manager(n). works_in(n, c).");
    let done = folder
        .run("run schema.eer queries.cq --data facts.dl --on-conflict repairs --format tsv")
        .ok();
    assert_eq!(
        done.says(&["facts in conflict: 2; answers withheld: 2"])
            .out,
        "runs\tn\tc\nanyone\n"
    );
    let with = |flags: &str| {
        folder
            .run(&format!(
                "run schema.eer q(X,Y):-works_in(X,Y) --data facts.dl --on-conflict repairs --format tsv {flags}"
            ))
            .ok()
    };
    assert_eq!(with("--withheld").out, "X\tY\nm\ta\nm\tb\n");
    let done = with("--partial --compare")
        .says(&["finds 3, reasoning adds 0, partial answers add 1, repairs withhold 2"]);
    assert_eq!(done.out, "X\tY\nm\t\\?\nn\tc\n");
}

/// Each has more repairs than could ever be listed, or a conflict as long as the data.
#[test]
fn many_or_long_conflicts_need_no_enumeration() {
    let counts = |schema: &str, queries: &str, facts: String| {
        let answers = repairs(
            &compile(schema, queries, &Default::default()).unwrap(),
            &facts,
        )
        .unwrap();
        (
            answers.iter().map(|answer| answer.len()).collect_vec(),
            answers.repaired().facts_in_conflict,
        )
    };
    let queries = "w(X) :- works_in(X, _). d(Y) :- dept(Y). any() :- employee(_).";
    assert_eq!(
        counts(
            COMPANY,
            queries,
            (0..3000)
                .map(|n| format!("works_in(e{n}, a). works_in(e{n}, b{n})."))
                .collect()
        ),
        (vec![3000, 0, 1], 6000)
    );
    assert_eq!(
        counts(
            COMPANY,
            queries,
            (0..20_000).map(|n| format!("works_in(e, d{n}).")).collect()
        ),
        (vec![1, 0, 1], 20_000)
    );

    let schema = format!("{CHAIN} entity End disjoint End, Marked");
    let links = (0..5000)
        .map(|n| format!("next({n}, {}).", n + 1))
        .collect::<String>();
    let reached = |more: &str| counts(&schema, "q(X) :- marked(X).", format!("{links} {more}"));
    assert_eq!(reached("marked(0). end(5000)."), (vec![0], 5002));
    assert_eq!(
        reached("marked(0). next(4000, x). passes(4000, x)."),
        (vec![4001], 3)
    );
    assert_eq!(
        reached("marked(s). next(s, a). next(s, b). next(a, 0). next(b, 0)."),
        (vec![5002], 2)
    );
}

/// Layers of three nodes, each linked to all of the next: 3^24 paths, none of which may be walked
/// one by one.
#[test]
fn answers_with_astronomically_many_matches_are_decided_and_explained() {
    let schema = "entity E entity Good entity Bad disjoint Good, Bad relationship R among E, E";
    let path = (0..24).map(|n| format!("r(X{n}, X{})", n + 1)).join(", ");
    let links = itertools::iproduct!(0..24, 0..3, 0..3)
        .map(|(n, a, b)| format!("r(n{n}_{a}, n{}_{b}).", n + 1))
        .join("");
    let program = compile(
        schema,
        &format!("q(X0, X24) :- good(X0), {path}."),
        &Default::default(),
    )
    .unwrap();
    let answers = repairs(
        &program,
        &format!("{links} good(n0_0). bad(n0_0). good(n0_1)."),
    )
    .unwrap();
    assert_eq!(
        (
            answers.get("q").unwrap().len(),
            answers.repaired().answers_withheld
        ),
        (3, 3)
    );

    let queries =
        eer2dl::Queries::parse(program.schema(), &format!("q() :- {path}, r(X24, X0).")).unwrap();
    let cycle = (0..25)
        .map(|n| format!("r(c{n}, c{}).", (n + 1) % 25))
        .join("");
    let report = queries
        .explain(&load(&program, &(links + &cycle)), "q()")
        .unwrap()
        .to_string();
    assert!(
        report.starts_with("q() is certain") && report.matches("given at").count() == 25,
        "{report}"
    );
}
