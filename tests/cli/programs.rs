//! The shape of compiled programs, and the limits on them.

use eer2dl::ErrorKind;
use itertools::Itertools;

use crate::support::cli::Folder;
use crate::support::{COMPANY, compile, load};

/// The rules of a program, without comments, declarations or line breaks.
fn rules(schema: &str, queries: &str) -> Vec<String> {
    let text = compile(schema, queries, &Default::default())
        .unwrap()
        .emit(&Default::default())
        .unwrap()
        .replace("\n    ", " ");
    text.lines()
        .filter(|line| line.contains(":-") && !line.starts_with("//"))
        .map(String::from)
        .collect()
}

fn under_one_key(count: usize) -> String {
    let job = |n| {
        format!(
            "entity Job{n} participates(=1): At{n} entity Site{n} relationship At{n} among Job{n}, Site{n} isa: Based[1,2]\n"
        )
    };
    (0..count).map(job).collect::<String>()
        + "entity Staff participates(<=1): Based entity Place relationship Based among Staff, Place"
}

fn path(atoms: usize) -> String {
    (0..atoms)
        .map(|n| format!("r(X{n}, X{})", n + 1))
        .join(", ")
}

#[test]
fn the_company_program_is_what_an_expert_would_write() {
    let queries = include_str!("../../examples/company/queries.cq").to_owned()
        + "insiders(X) :- works_in(X, Y), manages(X, Y).";
    let program = rules(COMPANY, &queries);
    assert_eq!(
        program[6..11],
        [
            "manages(X, Y) :- works_in(X, Y), manager(X).",
            "runs(X, Y) :- manages(X, Y).",
            "working(X) :- employee(X).",
            r#"toy_managers(Z) :- dept_name(Y, "toy_dept"), manages(X, Y), emp_name(X, Z)."#,
            "insiders(X) :- manager(X).",
        ]
    );
    assert_eq!(program.len(), 12, "six inclusions and one key check remain");
}

#[test]
fn relationships_under_one_key_give_linearly_many_rules() {
    let [ten, twenty, thirty] = [10, 20, 30].map(|count| {
        rules(
            &under_one_key(count),
            "q(X) :- based(X, Y), site1(Y), site2(Y).",
        )
        .len()
    });
    assert_eq!((twenty - ten, thirty - twenty), (30, 30));
}

#[test]
fn a_path_is_projected_step_by_step() {
    let program = rules(
        "entity E relationship R among E, E",
        &format!("q(X0) :- {}.", path(4)),
    );
    assert_eq!(
        program[..3],
        [
            "q_x1(X1) :- r(X1, X2), q_x2(X2).",
            "q_x2(X2) :- r(X2, X3), r(X3, _).",
            "q(X0) :- r(X0, X1), q_x1(X1)."
        ]
    );
}

#[test]
fn a_path_between_two_answers_is_not_enumerated() {
    let program = compile(
        "entity E relationship R among E, E",
        &format!("q(X0, X30) :- {}.", path(30)),
        &Default::default(),
    )
    .unwrap();
    let clique: String = (0..12)
        .cartesian_product(0..12)
        .map(|(a, b)| format!("r({a}, {b})."))
        .collect();
    assert_eq!(
        program
            .run(&load(&program, &clique))
            .unwrap()
            .get("q")
            .unwrap()
            .len(),
        144
    );
}

#[test]
fn large_relations_give_the_same_on_one_thread_and_on_several() {
    let rows: String = (0..60_000)
        .map(|n| format!("e{}\td{}\n", n % 50_000, n % 50_000 % 7))
        .collect();
    let managers: String = (0..60_000).step_by(3).map(|n| format!("e{n}\n")).collect();
    let queries = "runs(X, Y) :- manages(X, Y). staff(Y, X) :- works_in(X, Y).";
    let folder = Folder::with(&[
        ("s.eer", COMPANY),
        ("q.cq", queries),
        ("f/works_in.facts", &rows),
        ("f/manager.facts", &managers),
    ]);
    let [one, four] = [1, 4].map(|jobs| {
        folder
            .run(&format!(
                "run s.eer q.cq --data f --engine builtin --stats --jobs {jobs}"
            ))
            .ok()
    });
    assert_eq!(one.out, four.out);
    one.prints(&["runs: 16,667 answers", "staff: 50,000 answers"])
        .says(&["load", "facts: 80000", "evaluate", "answers: 66667"]);
}

#[test]
fn a_schema_of_twenty_thousand_definitions_compiles_and_answers() {
    let link = |n| {
        format!(
            "entity E{n} participates(>=1): R{n}:1 relationship R{n} among E{n}, E{}\n",
            n + 1
        )
    };
    let schema = (0..10_000).map(link).collect::<String>() + "entity E10000";
    let program = compile(
        &schema,
        "q(X) :- r0(X, Y), r1(Y, Z), e2(Z).",
        &Default::default(),
    )
    .unwrap();
    assert_eq!(
        format!(
            "{:?}",
            program
                .run(&load(&program, "e0(a). e1(b)."))
                .unwrap()
                .get("q")
                .unwrap()
        ),
        r#"q [["a"]]"#
    );
}

#[test]
fn what_is_built_to_explode_is_refused_by_name() {
    let symmetric = "entity E participates(>=1): R:1 relationship R among E, E isa: R[2,1]";
    let values = (0..11)
        .map(|n| format!("a(X{n}, V{n}), a(Y{n}, V{n})"))
        .join(", ");
    let owners = (0..11).map(|n| format!("X{n}, Y{n}")).join(", ");
    let entities = (0..500).map(|n| format!("E{n}")).collect_vec();
    for (schema, query, limit) in [
        (
            symmetric.to_owned(),
            format!("q(X0, X400) :- {}.", path(400)),
            "5,000 witnesses",
        ),
        (
            under_one_key(1000),
            String::new(),
            "500,000 facts in the keyed dummy chase",
        ),
        (
            "entity E attribute a of E mandatory".to_owned(),
            format!("q({owners}) :- {values}."),
            "1,024 cases",
        ),
        (
            format!(
                "entity {} disjoint {}",
                entities.join(" entity "),
                entities.join(", ")
            ),
            String::new(),
            "100,000 disjoint pairs",
        ),
    ] {
        let error = compile(&schema, &query, &Default::default()).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Limit && error.to_string().contains(limit),
            "{error}"
        );
    }
    for (schema, query, limit) in [
        (
            symmetric.to_owned(),
            format!("q() :- {}.", path(501)),
            "500 atoms",
        ),
        (
            format!("entity E relationship R among {}", ["E"; 65].join(", ")),
            String::new(),
            "64 components",
        ),
        (
            format!("entity {}", "e".repeat(201)),
            String::new(),
            "200 bytes in a name",
        ),
    ] {
        assert!(
            compile(&schema, &query, &Default::default())
                .unwrap_err()
                .to_string()
                .contains(limit),
            "{limit}"
        );
    }
}

#[test]
fn queries_that_each_fit_a_limit_fit_together() {
    let mut options = eer2dl::CompileOptions::default();
    options.method = eer2dl::Method::Paper;
    let queries: String = (0..500)
        .map(|n| format!("q{n}(X) :- manages(X, Y), dept(Y)."))
        .collect();
    assert!(compile(COMPANY, &queries, &options).unwrap().rule_count() > 2000);
}

#[test]
fn projection_gives_up_on_a_huge_rule_and_keeps_its_answers() {
    let columns = |n: usize| (0..14).map(|column| format!("Y{n}_{column}")).join(", ");
    let body = (0..249)
        .map(|n| format!("r(X{n}, {0}, X{1}), s(X{n}, {0}, X{1})", columns(n), n + 1))
        .join(", ");
    let schema = format!(
        "entity E relationship R among {0} relationship S among {0}",
        ["E"; 16].join(", ")
    );
    let program = compile(&schema, &format!("q(X0) :- {body}."), &Default::default()).unwrap();
    assert!(program.rule_count() < 10);
    let facts = format!("r({0}). s({0}).", ["a"; 16].join(", "));
    assert_eq!(
        program
            .run(&load(&program, &facts))
            .unwrap()
            .get("q")
            .unwrap()
            .len(),
        1
    );
}
