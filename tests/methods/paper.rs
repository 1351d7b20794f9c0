//! The examples of *Querying Incomplete Data over Extended ER Schemata*, its errors, and its
//! method.

use eer2dl::{CompileOptions, Data, ErrorKind, Method, Schema, show};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::methods::cases::{emit_and_run, for_each_case, run};
use crate::methods::properties::{answers, covers};
use crate::support::cli::Folder;
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{CHAIN, COMPANY, compile, has, in_parallel, load, verdict};

const RUNNING_QUERY: &str =
    "q(Z) :- manager(X), emp_name(X, Z), manages(X, Y), dept(Y), dept_name(Y, toy_dept).";
const INFINITE: &str = "entity B participates(>=1): R:2 entity A isa: B participates(<=1): R:1 relationship R among A, B";

fn paper(depth: Option<usize>) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.method = Method::Paper;
    options.depth = depth;
    options
}

/// The rows of the one query, on which both methods must agree.
fn both_methods(schema: &str, query: &str, facts: &str, depth: Option<usize>) -> Value {
    let [keyed, paper] = [CompileOptions::default(), paper(depth)].map(|options| {
        let program = compile(schema, query, &options).unwrap();
        verdict(program.run(&load(&program, facts)))
    });
    assert_eq!(keyed, paper);
    keyed.map_or(json!("inconsistent"), |queries| json!(queries[0]))
}

fn chase(schema: &str, facts: &str, level: usize) -> Value {
    let mut data = Data::new(&Schema::parse(schema).unwrap());
    data.add_facts(facts).unwrap();
    serde_json::from_str(&show::chase(&data, level).unwrap().to_json()).unwrap()
}

fn field<'a>(list: &'a Value, name: &str) -> Vec<&'a str> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[name].as_str().unwrap())
        .collect()
}

fn assert_rules(schema: &str, query: &str, rules: &[&str]) {
    let program = compile(schema, query, &paper(None))
        .unwrap()
        .emit(&Default::default())
        .unwrap()
        .replace("\n    ", " ");
    rules
        .iter()
        .for_each(|rule| assert!(program.contains(rule), "{rule} is not in:\n{program}"));
}

#[test]
fn example_of_certain_answers() {
    let schema = "entity Person entity Club relationship Player among Person, Club attribute team of Club mandatory";
    let facts = "player(pirlo, acMilan). player(totti, roma). team(acMilan, milan).";
    assert_eq!(
        both_methods(schema, "q(X) :- team(X, Y).", facts, None),
        json!([["acMilan"], ["roma"]])
    );
}

#[test]
fn example_of_the_running_schema_and_its_thirteen_dependencies() {
    let schema = Schema::parse(COMPANY).unwrap();
    let predicates = schema
        .predicates()
        .map(|(name, arity)| format!("{name}/{arity}"))
        .join(" ");
    assert_eq!(
        predicates,
        "employee/1 manager/1 dept/1 works_in/2 manages/2 emp_name/2 dept_name/2 since/3"
    );
    let shown: Value = serde_json::from_str(&show::dependencies(&schema).to_json()).unwrap();
    let shown = shown["dependencies"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| format!("{} by {}", one["text"].as_str().unwrap(), one["rule"]));
    assert_eq!(
        shown.collect_vec(),
        [
            "dept_name[1] ⊆ dept[1] by 1",
            "emp_name[1] ⊆ employee[1] by 1",
            "since[1,2] ⊆ works_in[1,2] by 2",
            "works_in[1] ⊆ employee[1] by 3",
            "works_in[2] ⊆ dept[1] by 3",
            "manages[1] ⊆ manager[1] by 3",
            "manages[2] ⊆ dept[1] by 3",
            "manager[1] ⊆ employee[1] by 8",
            "manages[1,2] ⊆ works_in[1,2] by 9",
            "employee[1] ⊆ works_in[1] by 10",
            "manager[1] ⊆ manages[1] by 10",
            "key(works_in) = {1} by 11",
            "key(manages) = {1} by 11",
        ]
    );
    let facts = "manager(m). works_in(m, d). emp_name(m, mary). dept_name(d, toy_dept).";
    assert_eq!(
        both_methods(COMPANY, RUNNING_QUERY, facts, None),
        json!([["mary"]])
    );
}

#[test]
fn rules_4_to_7_translate_the_qualifications_of_attributes() {
    let schema = Schema::parse(
        "entity E relationship R among E, E attribute a of E functional mandatory attribute b of R functional mandatory",
    );
    let text = show::dependencies(&schema.unwrap())
        .to_string()
        .split_whitespace()
        .join(" ");
    for line in [
        "e[1] ⊆ a[1] % rule 4",
        "r[1,2] ⊆ b[1,2] % rule 5",
        "key(a) = {1} % rule 6",
        "key(b) = {1,2} % rule 7",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

/// The paper does not give the database; it is {b(c)}.
#[test]
fn example_of_finite_models() {
    assert_eq!(
        both_methods(INFINITE, "q(X) :- a(X).", "b(c).", Some(9)),
        json!([])
    );
    let shown = chase(INFINITE, "b(c).", 5);
    assert_eq!(
        field(&shown["facts"], "fact"),
        ["b(c)", "r(α1, c)", "a(α1)", "b(α1)", "r(α2, α1)", "a(α2)"]
    );
    assert_eq!(shown["status"], "cut");
}

/// The example of the chase with equalities has eq(α1, m), but α1 is d.
#[test]
fn examples_of_the_chase_and_of_the_chase_with_equalities() {
    let shown = chase(COMPANY, "manager(m). works_in(m, d).", 10);
    assert_eq!(
        field(&shown["facts"], "fact"),
        [
            "manager(m)",
            "works_in(m, d)",
            "dept(d)",
            "employee(m)",
            "manages(m, d)"
        ]
    );
    assert_eq!(
        shown["merges"],
        json!([{"replaced": "α1", "with": "d", "by": "σ12", "facts": ["works_in(m, d)", "works_in(m, α1)"]}])
    );
    assert_eq!(
        both_methods(
            COMPANY,
            "q(Y) :- manages(m, Y).",
            "manager(m). works_in(m, d).",
            None
        ),
        json!([["d"]])
    );
}

#[test]
fn example_of_a_failing_chase() {
    let schema = "entity A participates(<=1): S:1 entity B relationship R among A, B isa: S relationship S among A, B";
    assert_eq!(
        chase(schema, "r(a, b). s(a, c).", 10)["failure"]["facts"],
        json!(["s(a, c)", "s(a, b)"])
    );
    assert_eq!(
        both_methods(schema, "q(X) :- a(X).", "r(a, b). s(a, c).", None),
        "inconsistent"
    );
}

#[test]
fn examples_of_encoding_annotation_and_the_dummy_chase() {
    assert_rules(
        COMPANY,
        RUNNING_QUERY,
        &[
            "works_in_0_0(X, Y) :- works_in(X, Y).",
            "employee_0(X) :- works_in_0_0(X, _).",
            "dept_0(Y) :- works_in_0_0(_, Y).",
            "manager_0(X) :- manages_0_0(X, _).",
            "dept_0(Y) :- manages_0_0(_, Y).",
            "employee_0(X) :- manager_0(X).",
            "works_in_0_0(X, Y) :- manages_0_0(X, Y).",
            "// works_in^{•,f_{σ10,2}(•)}\n.decl works_in_0_1(",
            "works_in_0_1(X, X) :- employee_0(X).",
            "// manages^{•,f_{σ11,2}(•)}\n.decl manages_0_2(",
            "manages_0_2(X, X) :- manager_0(X).",
        ],
    );
    let queries = eer2dl::Queries::parse(&Schema::parse(COMPANY).unwrap(), "").unwrap();
    let tree = show::dummy_chase(&queries, &paper(None))
        .unwrap()
        .to_string();
    assert!(
        tree.starts_with(
            "employee(c1)\n└─ works_in(c1, f_{σ10,2}(c1))   by σ10\n   └─ dept(f_{σ10,2}(c1))"
        ),
        "{tree}"
    );
}

/// The paper lists versions of σ13 with manages^{f(•),•}, which nothing derives.
#[test]
fn example_of_annotated_key_rules() {
    let key_rules = [
        "eq_0_0(X2, Y2) :- eq_0_0(X1, Y1), manages_0_0(X1, X2), manages_0_0(Y1, Y2).",
        "eq_2_0(X2, Y2) :- eq_0_0(X1, Y1), manages_0_2(X1, X2), manages_0_0(Y1, Y2).",
        "eq_1_2(X2, Y2) :- eq_0_0(X1, Y1), works_in_0_1(X1, X2), works_in_0_2(Y1, Y2).",
    ];
    assert_rules(COMPANY, RUNNING_QUERY, &key_rules);
    let program = compile(COMPANY, RUNNING_QUERY, &paper(None))
        .unwrap()
        .emit(&Default::default())
        .unwrap();
    assert!(!program.contains("manages_1_0"));
    // Two versions of manages, three of dept, and three annotations for Y; unpruned there are 3^10.
    assert_eq!(program.matches("\nq(Z) :-").count(), 2 * 3);
}

#[test]
fn example_of_maquillage() {
    let rule = r#"q(X) :- eq_0_0(A2, "c"), r_0_0_0(A1, A2, A3), eq_0_0(A1, X), eq_0_0(A3, Y), eq_0_0(A4, Y), s_0(A4)."#;
    assert_rules(
        "entity S relationship R among S, S, S",
        "q(X) :- r(X, c, Y), s(Y).",
        &[rule],
    );
}

#[test]
fn error_in_lemma_1_a_mandatory_participation_can_make_the_chase_fail() {
    let schema = COMPANY.replace("entity Dept", "entity Dept participates(<=1): Manages:2");
    let facts = "manager(m1). manager(m2). works_in(m1, d). works_in(m2, d).";
    assert_eq!(chase(&schema, facts, 10)["status"], "failed");
    assert_eq!(
        both_methods(&schema, "q(X) :- manager(X).", facts, None),
        "inconsistent"
    );
}

/// The paper's rule would give s(y, z, x).
#[test]
fn error_in_the_encoding_of_is_a_the_permutation_is_inverted() {
    let schema = "entity E relationship R among E, E, E isa: S[2,3,1] relationship S among E, E, E";
    assert_eq!(
        both_methods(schema, "q(X, Y, Z) :- s(X, Y, Z).", "r(x, y, z).", None),
        json!([["z", "x", "y"]])
    );
}

#[test]
fn gap_in_the_rewriting_a_mandatory_attribute_of_a_relationship() {
    let schema = "entity P participates(>=1): Owns entity T relationship Owns among P, T attribute price of Owns mandatory";
    let query = "q(X, Z) :- price(X, _, V), price(Z, _, V).";
    assert_eq!(
        both_methods(schema, query, "p(a). p(b).", None),
        json!([["a", "a"], ["b", "b"]])
    );
}

#[test]
fn an_endless_dummy_chase_needs_a_depth_and_warns() {
    let links: String = (0..200)
        .map(|link| format!("next(n{link}, n{}).\n", link + 1))
        .collect();
    let folder = Folder::with(&[
        ("s.eer", CHAIN),
        ("q.cq", "q(X) :- marked(X)."),
        ("d.dl", &(links + "marked(n20).")),
    ]);
    folder.run("run s.eer q.cq --method paper").fails(1).says(&[
        "never ends",
        "--depth",
        "--method keyed",
    ]);
    let done = folder
        .run("run s.eer q.cq --data d.dl --method paper --depth 12")
        .ok();
    done.prints(&["q: 7 answers", "n20", "n26"])
        .says(&["may be incomplete", "δ_C = 36, λ_D = 201, δ_M = 7,236"]);
    folder
        .run("emit s.eer q.cq --method paper --depth 12")
        .ok()
        .says(&["may be incomplete"])
        .prints(&["// WARNING", "may be incomplete"]);
    folder
        .run("emit s.eer q.cq --method paper --depth 100")
        .fails(1)
        .says(&["2,000 rules", "--method keyed"]);
}

#[test]
fn the_method_is_exact_where_its_chase_ends_and_sound_where_it_is_cut() {
    let outcomes = in_parallel(seeds(400), |seed| {
        let mut case = Case::new(seed);
        case.queries
            .retain(|rules| rules.iter().all(|(_, body)| body.len() <= 3));
        let ends = compile(&case.schema, "", &paper(None)).is_ok();
        let program = match compile(
            &case.schema,
            &case.queries_text(),
            &paper((!ends).then_some(3)),
        ) {
            Err(error) if error.kind() == ErrorKind::Limit => return None,
            program => program.unwrap(),
        };
        let exact = answers(&case, &CompileOptions::default());
        let found = verdict(program.run(&load(&program, &facts_text(&case.facts))));
        assert!(
            if ends {
                exact == found
            } else {
                covers(&exact, &found) && exact.is_some() == found.is_some()
            },
            "seed {seed}{case}"
        );
        Some(ends)
    });
    let counts = outcomes.into_iter().counts();
    assert!(
        counts[&Some(true)] > 100 && counts[&Some(false)] > 50,
        "{counts:?}"
    );
}

#[test]
fn the_method_gives_the_same_on_souffle() {
    if has("souffle", "the paper's method on Soufflé") {
        let compared = for_each_case(|folder, name, _| {
            let flags = "--method paper --depth 3";
            let program = folder.run(&format!("emit schema.eer queries.cq {flags}"));
            // Soufflé takes seconds to read the largest programs.
            let is_refused = ["limit passed", "beyond the paper"]
                .iter()
                .any(|words| program.err.contains(words));
            let is_small = !is_refused && program.ok().out.lines().count() < 1500;
            if is_small {
                assert_eq!(
                    emit_and_run(folder, flags),
                    run(folder, &format!("{flags} --engine builtin")),
                    "{name}"
                );
            }
            is_small
        });
        assert!(
            compared.iter().filter(|&&is_compared| is_compared).count() >= 15,
            "{compared:?}"
        );
    }
}
