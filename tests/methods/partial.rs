//! Answers with unknown cells.

use std::collections::BTreeSet;

use eer2dl::CompileOptions;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::commands::company;
use crate::methods::cases::{emit_and_run, folder_of, run};
use crate::methods::properties::{answers, compare_with_chase, confirm_by_parts};
use crate::support::cli::Folder;
use crate::support::oracle::{UNKNOWN, most_filled};
use crate::support::random::{Case, seeds};
use crate::support::{compile, has, in_parallel, load};

pub fn partial() -> CompileOptions {
    let mut options = CompileOptions::default();
    options.partial = true;
    options
}

#[test]
fn partial_answers_are_those_of_the_chase() {
    let counts = in_parallel(seeds(800), |seed| {
        let case = Case::partial(seed);
        let mut options = partial();
        options.unsimplified = seed % 5 == 0;
        let ours = answers(&case, &options);
        if !compare_with_chase(seed, &case, &ours).1 {
            confirm_by_parts(seed, &case, &ours);
        }
        let is_mixed =
            |row: &&Vec<String>| row.iter().map(|cell| cell == UNKNOWN).unique().count() == 2;
        ours.iter()
            .flatten()
            .filter(|rows| rows.iter().any(|row| is_mixed(&row)))
            .count()
    });
    assert!(
        counts.iter().sum::<usize>() > 2 * counts.len(),
        "too few queries have known and unknown cells in one row"
    );
}

/// JSON's unknown cells as Soufflé writes them, in the order of `read_results`.
fn as_text(answers: Value) -> Value {
    let Value::Object(queries) = answers else {
        return answers;
    };
    let row = |row: &Value| {
        row.as_array()
            .unwrap()
            .iter()
            .map(|cell| cell.as_str().unwrap_or(UNKNOWN).to_owned())
            .collect_vec()
    };
    queries
        .iter()
        .map(|(name, rows)| {
            (
                name.clone(),
                json!(
                    rows.as_array()
                        .unwrap()
                        .iter()
                        .map(row)
                        .sorted()
                        .collect_vec()
                ),
            )
        })
        .collect()
}

#[test]
fn other_engines_and_the_emitted_program_agree() {
    let engines = ["souffle", "clingo"]
        .into_iter()
        .filter(|engine| has(engine, "partial answers"))
        .collect_vec();
    in_parallel(seeds(40), |seed| {
        let folder = folder_of(&Case::partial(seed));
        let expected = run(&folder, "--partial --engine builtin");
        for engine in &engines {
            assert_eq!(
                run(&folder, &format!("--partial --engine {engine}")),
                expected,
                "seed {seed} on {engine}"
            );
        }
        if engines.contains(&"souffle") {
            assert_eq!(
                emit_and_run(&folder, "--partial"),
                as_text(expected),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn the_program_reads_as_one_would_write_it() {
    let folder = company("");
    folder
        .run("emit schema.eer q(X,Y):-works_in(X,Y) --partial")
        .ok()
        .prints(&[
            "q(X, Y) :- works_in(X, Y).",
            r#"q(X, "\\?") :- employee(X), !works_in(X, _)."#,
        ]);
    folder
        .run("emit schema.eer q(X,Y):-works_in(X,Y) --partial --target clingo")
        .ok()
        .prints(&["q(X, unknown) :- employee(X), not works_in(X, _)."]);
    folder
        .run("emit schema.eer queries.cq --partial --method paper")
        .fails(1)
        .says(&["no partial answers"]);
}

#[test]
fn sixty_columns_make_no_subsets() {
    let schema = (0..30)
        .map(|n| format!("attribute a{n} of E mandatory relationship R{n} among E, E "))
        .join("")
        + &format!(
            "entity E participates(>=1): {}",
            (0..30).map(|n| format!("R{n}:1")).join(", ")
        );
    let head = (0..30).map(|n| format!("A{n}, R{n}")).join(", ");
    let body = (0..30)
        .map(|n| format!("a{n}(X, A{n}), r{n}(X, R{n})"))
        .join(", ");
    let program = compile(&schema, &format!("q({head}) :- {body}."), &partial()).unwrap();
    let facts = (0..30)
        .map(|n| format!("a{n}(x, v). r{n}(x, y). a{n}(o{n}, v). a{n}(o{n}, w)."))
        .join("");
    let answers = program.run(&load(&program, &facts)).unwrap();
    assert_eq!(
        (
            answers.get("q").unwrap().len(),
            answers.get("q").unwrap().partial_count()
        ),
        (31, 30)
    );
}

/// The key is not in the head, so rows with any pattern of gaps meet. The first row has 2^width
/// subsets.
#[test]
fn every_engine_settles_wide_rows_with_any_gaps() {
    for (engine, width) in [
        ("builtin", 40),
        ("souffle", 5),
        ("souffle", 20),
        ("clingo", 5),
        ("clingo", 40),
    ] {
        if engine != "builtin" && !has(engine, "settling wide rows") {
            continue;
        }
        let mut rng = fastrand::Rng::with_seed(width as u64);
        let row = |cell: &mut dyn FnMut(usize) -> &'static str| {
            (0..width).map(cell).map(String::from).collect_vec()
        };
        let mut rows = BTreeSet::from([row(&mut |_| "v")]);
        rows.extend(
            (0..width).map(|gap| row(&mut |column| if column == gap { UNKNOWN } else { "v" })),
        );
        rows.extend((0..80).map(|_| row(&mut |_| [UNKNOWN, UNKNOWN, "v", "w"][rng.usize(..4)])));
        let facts = rows.iter().enumerate().flat_map(|(owner, row)| {
            let known = row.iter().enumerate().filter(|(_, cell)| *cell != UNKNOWN);
            known.map(move |(column, cell)| format!("a{column}(o{owner}, {cell}).\n"))
        });
        let each = |text: &str, gap: &str| {
            (0..width)
                .map(|column| text.replace('#', &column.to_string()))
                .join(gap)
        };
        let folder = Folder::with(&[
            (
                "schema.eer",
                &format!("entity E {}", each("attribute a# of E mandatory", " ")),
            ),
            (
                "queries.cq",
                &format!("q({}) :- {}.", each("A#", ", "), each("a#(X, A#)", ", ")),
            ),
            ("facts.dl", &facts.collect::<String>()),
        ]);
        let found = as_text(run(&folder, &format!("--partial --engine {engine}")));
        assert_eq!(
            found,
            json!({"q": most_filled(&rows)}),
            "{width} columns on {engine}"
        );
    }
}

#[test]
fn no_format_confuses_an_unknown_cell_with_a_value() {
    let folder = company(r#"works_in(a, "?"). works_in(b, "\\?"). employee(c)."#);
    let out = |flags: &str| {
        folder
            .run(&format!(
                "run schema.eer q(X,Y):-works_in(X,Y) --data facts.dl --partial {flags}"
            ))
            .ok()
    };
    assert_eq!(
        out("--format json").json()["q"]["rows"],
        json!([["a", "?"], ["b", "\\?"], ["c", {"unknown": true}]])
    );
    out("--format table").prints(&["q: 3 answers, 1 partial", "a  \"?\"", "c  ?\n"]);
    assert_eq!(out("--format tsv").out, "X\tY\na\t?\nb\t\\\\?\nc\t\\?\n");
    out("--output-dir out");
    assert_eq!(folder.read("out/q.tsv"), "a\t?\nb\t\\\\?\nc\t\\?\n");
    out("--format csv").says(&["also marks an unknown cell", "--unknown"]);
    let chosen = out("--format csv --unknown=NA --engine builtin");
    assert_eq!(
        (chosen.out.as_str(), chosen.err.as_str()),
        ("X,Y\na,?\nb,\\?\nc,NA\n", "")
    );
    folder
        .run("emit schema.eer queries.cq --data facts.dl --partial -o out/out.dl")
        .fails(1)
        .says(&["cannot hold", "--escape"]);
}

#[test]
fn comparisons_need_known_cells() {
    let folder = Folder::with(&[
        (
            "schema.eer",
            "entity E attribute age of E mandatory attribute name of E mandatory",
        ),
        (
            "queries.cq",
            "q(X, N, A) :- name(X, N), age(X, A), A >= 18.",
        ),
        (
            "facts.dl",
            "age(a, 20). age(b, 3). name(b, bo). name(c, cy).",
        ),
    ]);
    assert_eq!(
        run(&folder, "--partial"),
        json!({"q": [["a", {"unknown": true}, "20"]]})
    );
}
