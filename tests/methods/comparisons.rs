//! Comparisons, on every engine and target.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::methods::cases::{emit_and_run, run};
use crate::support::cli::{Done, Folder};
use crate::support::has;

/// In rising order; those in one group are equal.
const NUMBERS: &[&[&str]] = &[
    &["-100000000000000000000001"],
    &["-100000000000000000000000"],
    &["-10"],
    &["-9.5", "-09.50"],
    &["-9"],
    &["-0.11"],
    &["-.1"],
    &["-0.09"],
    &["0", "-0", "+0.00", "0.", ".0"],
    &["0.000000000000000000000001"],
    &[".5", "+0.50"],
    &["9"],
    &["10", "10.", "010.0"],
    &["10.01"],
    &["4294967296"],
    &["9007199254740992"],
    &["9007199254740993"],
];
const TEXTS: &[&str] = &[
    "",
    " 5",
    "+",
    ".",
    "1.2.3",
    "1e3",
    "2024-01-01",
    "Z",
    "a",
    "é",
];

fn folder(queries: &str) -> Folder {
    let values = NUMBERS.iter().copied().flatten().chain(TEXTS);
    let facts = values.map(|value| format!("v(e, {value:?}).")).join("\n");
    Folder::with(&[
        ("schema.eer", "entity E attribute v of E"),
        ("queries.cq", queries),
        ("facts.dl", &facts),
    ])
}

fn expected() -> (String, Value) {
    let rank = |value: &str| NUMBERS.iter().position(|group| group.contains(&value));
    let values = NUMBERS
        .iter()
        .copied()
        .flatten()
        .chain(TEXTS)
        .copied()
        .sorted()
        .collect_vec();
    let one = |holds: &dyn Fn(&str) -> bool| {
        json!(
            values
                .iter()
                .filter(|a| holds(a))
                .map(|a| [a])
                .collect_vec()
        )
    };
    let pairs = values.iter().cartesian_product(&values);
    let less = pairs.filter(|(a, b)| {
        rank(a).is_some() == rank(b).is_some()
            && if rank(a).is_some() {
                rank(a) < rank(b)
            } else {
                a < b
            }
    });
    let queries = r#"less(A, B) :- v(X, A), v(X, B), A < B. low(A) :- v(_, A), A <-.1. high(A) :- v(_, A), 10 ≤ A, A != 10.
        bytes(A) :- v(_, A), A > "10". word(A) :- v(_, A), A = B, v(e, B), B >= a. never() :- v(X, A), A = 9, A = 10."#;
    let answers = json!({
        "less": less.map(|(a, b)| [a, b]).collect_vec(),
        "low": one(&|a| rank(a).is_some() && rank(a) < rank("-.1")),
        "high": one(&|a| rank(a) >= rank("10") && a != "10"),
        "bytes": one(&|a| a > "10"),
        "word": one(&|a| a >= "a"),
        "never": [],
    });
    (queries.into(), answers)
}

#[test]
fn numbers_compare_exactly_and_other_values_by_bytes() {
    let (queries, expected) = expected();
    let folder = folder(&queries);
    for flags in [
        "--engine builtin",
        "--engine builtin --no-simplify",
        "--engine builtin --method paper",
    ] {
        assert_eq!(run(&folder, flags), expected, "{flags}");
    }
    if has("souffle", "comparisons on Soufflé") {
        assert_eq!(run(&folder, "--engine souffle"), expected);
        assert_eq!(emit_and_run(&folder, ""), expected);
        folder
            .run("emit schema.eer queries.cq --escape")
            .fails(1)
            .says(&["do not sort"]);
    }
    if has("clingo", "comparisons on clingo") {
        assert_eq!(run(&folder, "--engine clingo"), expected);
        folder
            .run("emit schema.eer queries.cq --data facts.dl --target clingo -o out/out.lp")
            .ok();
        let solve = || {
            Done::of(
                folder
                    .command("clingo")
                    .args(["out/out.lp", "-V0", "--out-ifs=\\n"]),
            )
        };
        let done = solve();
        for (query, rows) in expected.as_object().unwrap() {
            let atoms = done
                .out
                .lines()
                .filter_map(|line| line.strip_prefix(&format!("{query}("))?.strip_suffix(')'));
            let found = atoms
                .map(|terms| serde_json::from_str::<Vec<String>>(&format!("[{terms}]")).unwrap());
            assert_eq!(
                (json!(found.sorted().collect_vec()), done.err.as_str()),
                (rows.clone(), ""),
                "{query}"
            );
        }
        folder.write("out/facts.lp", r#"v("e", "77")."#);
        solve().prints(&["conflicts(", "has no order fact"]);
    }
}

#[test]
fn clingo_is_given_no_join_on_the_kind() {
    folder("q(A, B) :- v(X, A), v(X, B), A < B.")
        .run("emit schema.eer queries.cq --target clingo")
        .ok()
        .prints(&[
            "order(A, Kind, A_key)",
            "order(B, Other_kind, B_key)",
            "Kind <= Other_kind",
            "Kind >= Other_kind",
        ]);
}

#[test]
fn a_number_that_meets_another_value_is_counted() {
    let said = |query: &str| {
        folder(query)
            .run("run schema.eer queries.cq --data facts.dl --engine builtin")
            .ok()
    };
    said("q(A) :- v(e, A), A > 5, A < 99.").says(&["A > 5 is false for 10 values", "such as \"\""]);
    assert_eq!(
        said("q(A) :- v(other, A), A > 5. q(A) :- v(_, A), A > \"5\".")
            .err
            .matches("number")
            .count(),
        0
    );
}

#[test]
fn a_comparison_holds_only_of_known_values() {
    let folder = Folder::with(&[
        (
            "schema.eer",
            "entity E participates(>=1): R:1 relationship R among E, E attribute age of E mandatory",
        ),
        (
            "queries.cq",
            "other(X) :- r(X, Y), X != Y. same(X) :- r(X, Y), r(Z, _), Y = Z. aged(X) :- age(X, A), A >= 18.",
        ),
        ("facts.dl", "r(a, b). age(a, 17). age(b, 18). e(c)."),
    ]);
    assert_eq!(
        run(&folder, "--engine builtin"),
        json!({"other": [["a"]], "same": [["a"], ["b"], ["c"]], "aged": [["b"]]})
    );
    let explain = |tuple: &str| {
        folder
            .run(&format!(
                "explain schema.eer queries.cq --data facts.dl {tuple}"
            ))
            .ok()
    };
    explain("aged(a)").prints(&["so far:      age(a, A)", "stops at:  A >= 18"]);
    explain("aged(b)").prints(&["is certain", "age(b, 18)"]);
}
