//! Programs for schemata with types, on the real Soufflé.

use eer2dl::{Queries, Schema};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::methods::cases::{emit_and_run, read_results, run};
use crate::support::cli::{Done, Folder};
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{COMPANY, has, in_parallel};

const SHOP: &str = "entity Item integer attribute stock of Item integer attribute note of Item
    attribute price of Item decimal attribute made of Item date mandatory";

fn shop(queries: &str, facts: &str) -> Folder {
    Folder::with(&[
        ("schema.eer", SHOP),
        ("queries.cq", queries),
        ("facts.dl", facts),
    ])
}

fn run_souffle(folder: &Folder, program: &str) {
    let mut souffle = folder.command("souffle");
    let done = Done::of(souffle.current_dir(folder.path("out")).arg(program));
    assert_eq!(done.ok().err, "");
}

#[test]
fn integers_are_numbers_and_are_compared_without_their_digits() {
    let queries =
        r#"q(I, S) :- stock(I, S), S >= 10, 20.5 > S, S > I, made(I, D), D < "2020-01-01"."#;
    let program = shop(queries, "")
        .run("emit schema.eer queries.cq --escape")
        .ok()
        .out;
    assert!(program.contains(".decl q(i: number, s: number)"));
    assert!(
        program.contains("S >= 10") && program.contains("S <= 20") && program.contains("S > I")
    );
    assert!(!program.contains("digits"));
}

#[test]
fn comparisons_across_types_agree_with_the_builtin_engine() {
    if has("souffle", "typed comparisons") {
        let sides = ["S", "P", "N", "-1.5", "-1", "0.5", "10"];
        let pairs = sides
            .iter()
            .cartesian_product(sides)
            .filter(|(a, b)| *a != b && [**a, *b].contains(&"S"));
        let tests = pairs
            .cartesian_product(["<", "<=", ">", ">="])
            .map(|((a, b), sign)| format!("{a} {sign} {b}"));
        let rules = tests
            .chain(["S != P".into(), "S != 10".into()])
            .enumerate()
            .map(|(number, test)| {
                format!("q{number}(S, P, N) :- stock(_, S), price(_, P), note(_, N), {test}.\n")
            });
        let queries = rules.collect::<String>()
            + "odd(P) :- stock(_, S), price(_, P), S != P. half() :- odd(1.5).";
        let facts = "stock(1, -2). stock(1, -1). stock(1, 0). stock(1, 9). stock(1, 10).
            price(1, -1.5). price(1, 1.5). price(1, 10). note(1, 09). note(1, many).";
        let folder = shop(&queries, facts);
        assert_eq!(emit_and_run(&folder, ""), run(&folder, "--engine builtin"));
    }
}

#[test]
fn an_integer_that_the_word_cannot_hold_is_refused() {
    let emit = |query: &str, fact: &str, flags: &str| {
        let command = format!("emit schema.eer queries.cq --data facts.dl -o out/out.dl {flags}");
        shop(query, fact).run(command.trim_end())
    };
    let query = "q(I) :- item(I).";
    emit(query, "item(2147483647). item(-2147483648).", "").ok();
    emit(query, "item(1).\nitem(2147483648).", "")
        .fails(1)
        .says(&["facts.dl:2", "32 bits", "--word-size 64"]);
    emit("q(I) :- item(I), I < 3000000000.", "", "")
        .fails(1)
        .says(&["32 bits"]);
    emit(
        "q(I) :- item(I), I < 3000000000.",
        "item(2147483648).",
        "--word-size 64",
    )
    .ok();
    let huge = "item(9223372036854775808).";
    emit(query, huge, "--word-size 64")
        .fails(1)
        .says(&["64 bits", "`decimal`"]);
    emit(query, huge, "--target clingo").ok();
    assert_eq!(
        run(&shop(query, huge), "--engine auto"),
        json!({"q": [["9223372036854775808"]]})
    );
}

#[test]
fn a_column_that_may_be_unknown_is_text() {
    let schema =
        "entity E integer participates(>=1): R:1 entity F integer relationship R among E, F";
    let folder = Folder::with(&[
        ("schema.eer", schema),
        ("queries.cq", "q(X, Y) :- r(X, Y)."),
        ("facts.dl", "r(1, 2). e(2)."),
    ]);
    let program = folder.run("emit schema.eer queries.cq --partial");
    program.prints(&[".decl q(x: number, y: symbol)"]);
    if has("souffle", "typed partial answers") {
        assert_eq!(
            emit_and_run(&folder, "--partial"),
            json!({"q": [["1", "2"], ["2", "\\?"]]})
        );
    }
}

#[test]
fn conflicts_reports_exactly_the_values_from_elsewhere_that_are_spelled_otherwise() {
    if has("souffle", "spellings in fact files") {
        let folder = shop("q(D, P) :- made(_, D), price(_, P).", "");
        folder.run("emit schema.eer queries.cq -o out/out.dl").ok();
        let days = itertools::iproduct!([1900, 1996, 2000, 2023, 2100], 0..14, 0..33);
        let (real, unreal): (Vec<_>, Vec<_>) = days.partition(|&(year, month, day)| {
            let february = if [1996, 2000].contains(&year) { 29 } else { 28 };
            let lengths = [0, 31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0];
            (1..=lengths[month]).contains(&day)
        });
        let spell = |(year, month, day): &(i32, usize, i32)| format!("{year}-{month:02}-{day:02}");
        let wrong_days = unreal
            .iter()
            .map(spell)
            .chain(["2000-1-1".into()])
            .collect_vec();
        let wrong_prices = ["1.50", "01", "-0", "+1", "1.", ".5", "1.0", "x"].map(String::from);
        let right_prices = ["0", "-0.5", "10", "10.01"].map(String::from);
        let lines =
            |values: Vec<String>| values.iter().map(|value| format!("1\t{value}\n")).join("");
        folder.write(
            "out/made.facts",
            lines(real.iter().map(spell).chain(wrong_days.clone()).collect()),
        );
        folder.write(
            "out/price.facts",
            lines([&wrong_prices[..], &right_prices].concat()),
        );
        run_souffle(&folder, "out.dl");
        let conflicts = folder.read("out/conflicts.csv");
        let reported = conflicts
            .lines()
            .map(|line| line.split('\t').nth(1).unwrap())
            .sorted()
            .collect_vec();
        assert_eq!(
            reported,
            wrong_days
                .iter()
                .chain(&wrong_prices)
                .sorted()
                .collect_vec()
        );
    }
}

/// A random case whose constants are digits, before and after some of its domains become integers.
/// Only the queries that join no two types are kept.
fn untyped_and_typed(seed: u64) -> (Case, [Folder; 2]) {
    let case = Case::partial(seed);
    let mut typed = case.clone();
    let mut rng = Rng::with_seed(seed);
    for predicate in
        (0..case.arity.len()).filter(|&predicate| case.components(predicate).is_empty())
    {
        if rng.usize(..3) == 0 {
            typed.append(predicate, "integer");
        }
    }
    // Between two types it would say nothing.
    let without_disjoint = |schema: &str| {
        schema
            .lines()
            .filter(|line| !line.starts_with("disjoint"))
            .join("\n")
    };
    let schema = Schema::parse(&typed.schema).unwrap();
    let all_queries = case.queries_text().replace('c', "");
    let by_query = all_queries
        .lines()
        .into_group_map_by(|rule| rule.split('(').next());
    let queries = by_query.values().map(|rules| rules.join("\n")).sorted();
    let queries = queries
        .filter(|rules| Queries::parse(&schema, rules).is_ok())
        .join("\n");
    let facts = facts_text(&case.facts).replace('c', "");
    let folders = [&case, &typed].map(|case| {
        Folder::with(&[
            ("schema.eer", &without_disjoint(&case.schema)),
            ("queries.cq", &queries),
            ("facts.dl", &facts),
        ])
    });
    (typed, folders)
}

fn with_marked_unknowns(answers: Value) -> Value {
    serde_json::from_str(
        &answers
            .to_string()
            .replace(r#"{"unknown":true}"#, r#""\\?""#),
    )
    .unwrap()
}

#[test]
fn random_programs_give_the_same_with_types() {
    if has("souffle", "random programs with types") {
        let converting = in_parallel(seeds(45), |seed| {
            let (_, [untyped, typed]) = untyped_and_typed(seed);
            let flags = ["", "--no-simplify", "--partial"][seed as usize % 3];
            let expected = run(&untyped, format!("--engine builtin {flags}").trim_end());
            assert_eq!(
                emit_and_run(&typed, flags),
                with_marked_unknowns(expected),
                "seed {seed}"
            );
            let program = typed.read("out/out.dl");
            program
                .split("---- Conflicts")
                .next()
                .unwrap()
                .contains("to_string")
        });
        assert!(converting.into_iter().filter(|&converts| converts).count() >= 5);
    }
}

#[test]
fn random_components_give_the_same_where_every_entity_has_another_type() {
    if has("souffle", "random components with types") {
        in_parallel(seeds(30), |seed| {
            let (case, [untyped, typed]) = untyped_and_typed(seed);
            let flags = ["", "--no-simplify", "--partial"][seed as usize % 3];
            let types = case
                .entities()
                .iter()
                .map(|entity| format!("--type p{entity}=T{entity}"))
                .join(" ");
            let command =
                format!("emit schema.eer queries.cq -o out/c.dl --component C {types} {flags}");
            typed.run(command.trim_end()).ok();
            typed
                .run("emit schema.eer queries.cq --data facts.dl -o out/plain.dl")
                .ok();
            let component = typed.read("out/c.dl");
            let declared = component
                .lines()
                .find_map(|line| line.strip_prefix("// It uses your types: "));
            let declarations = declared
                .unwrap()
                .trim_end_matches('.')
                .split(", ")
                .map(|one| format!(".type {one}\n"));
            let inputs =
                (0..case.arity.len()).map(|p| format!(".input c.p{p}(filename=\"p{p}.facts\")\n"));
            let queries = typed.read("queries.cq");
            let names = queries
                .lines()
                .filter_map(|rule| rule.split('(').next())
                .unique()
                .chain(["conflicts"]);
            let outputs = names.map(|name| format!(".output c.{name}(filename=\"{name}.csv\")\n"));
            let main = declarations.chain(inputs).chain(outputs).join("")
                + ".include \"c.dl\"\n.init c = C\n";
            typed.write("out/main.dl", main);
            run_souffle(&typed, "main.dl");
            let expected = run(&untyped, format!("--engine builtin {flags}").trim_end());
            assert_eq!(
                read_results(&typed, "csv"),
                with_marked_unknowns(expected),
                "seed {seed}"
            );
        });
    }
}

#[test]
fn partial_answers_of_a_rule_that_never_holds_still_run() {
    if has("souffle", "a rule that never holds") {
        let queries = "few(I, S) :- stock(I, S), S < 18. q(D) :- few(I, 30), made(I, D).";
        let folder = shop(queries, "stock(1, 30).");
        assert_eq!(
            emit_and_run(&folder, "--partial"),
            json!({"few": [], "q": []})
        );
    }
}

#[test]
fn the_papers_method_runs_with_types() {
    if has("souffle", "the paper's method with types") {
        let schema = COMPANY.replace("entity Employee", "entity Employee integer");
        let queries = "runs(X, Y) :- manages(X, Y), X > 9. toys(X) :- works_in(X, toys). working(X) :- works_in(X, _).";
        let facts = "manager(10). works_in(10, toys). manager(9). works_in(9, 7). employee(8).";
        let folder = Folder::with(&[
            ("schema.eer", &schema),
            ("queries.cq", queries),
            ("facts.dl", facts),
        ]);
        let expected =
            json!({"runs": [["10", "toys"]], "toys": [["10"]], "working": [["10"], ["8"], ["9"]]});
        assert_eq!(emit_and_run(&folder, "--method paper"), expected);
    }
}
