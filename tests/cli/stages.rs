//! `show`, and `reverse` from what it prints.

use std::collections::BTreeSet;

use eer2dl::{Schema, show};
use serde_json::{Value, json};

use crate::cli::commands::company;
use crate::methods::properties::answers;
use crate::support::in_parallel;
use crate::support::random::{Case, seeds};

#[test]
fn bags_and_witnesses_are_shown_with_their_conditions() {
    let folder = company("");
    folder.write("queries.cq", "q(X) :- works_in(X, Y), manages(X, Y).");
    let shown = folder
        .run("show dummy-chase schema.eer queries.cq --format json")
        .ok()
        .json();
    assert_eq!(shown["bags"][0]["demand"], "employee[1] ⊆ works_in[1]");
    assert_eq!(
        shown["bags"][0]["facts"][1],
        json!({"fact": "manages(x, α2)", "if": [["manager"]]})
    );
    let witness = json!({"atoms": ["works_in(X, Y)", "manages(X, Y)"], "boundary": ["X"], "unknown": ["Y"], "if": [["manager"]]});
    assert_eq!(shown["queries"][0]["witnesses"], json!([witness]));
    folder
        .run("show dummy-chase schema.eer queries.cq")
        .ok()
        .prints(&["bag of σ10", "├─ manages(x, α2)", "if manager(X)"]);
}

#[test]
fn the_chase_is_shown_by_level() {
    let done = company("manager(m). works_in(m, d). manager(n).")
        .run("show chase schema.eer --data facts.dl --level 1")
        .ok();
    done.prints(&[
        "level 0\n  manager(m)",
        "level 1",
        "manages(m, α1)",
        "by σ11 from manager(n)",
        "cut after level 1",
    ]);
}

#[test]
fn reverse_reads_what_show_prints() {
    let folder = company("");
    folder.write(
        "company.deps",
        folder.run("show dependencies schema.eer").ok().out,
    );
    assert_eq!(
        folder.run("reverse company.deps").ok().out,
        folder.read("schema.eer")
    );
}

#[test]
fn schema_to_dependencies_to_schema_keeps_the_meaning() {
    let dependencies = |schema: &Schema| {
        let shown: Value = serde_json::from_str(&show::dependencies(schema).to_json()).unwrap();
        shown["dependencies"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| format!("{} {}", one["text"], one["rule"]))
            .collect::<BTreeSet<_>>()
    };
    in_parallel(seeds(300), |seed| {
        let case = Case::in_the_papers_language(seed);
        let schema = Schema::parse(&case.schema).unwrap();
        let back = Schema::from_dependencies(&show::dependencies(&schema).to_string())
            .unwrap_or_else(|error| panic!("{error}{case}"));
        assert_eq!(dependencies(&back), dependencies(&schema), "seed {seed}");
        let again = Case {
            schema: back.text().to_owned(),
            ..case.clone()
        };
        assert_eq!(
            answers(&again, &Default::default()),
            answers(&case, &Default::default()),
            "seed {seed}"
        );
    });
}

#[test]
fn dependencies_that_are_not_conceptual_name_the_condition() {
    let base = "e/1 f/1 r/2 a/2 b/3\nr[1] <= e[1], r[2] <= e[1], a[1] <= e[1], b[1,2] <= r[1,2]\n";
    assert!(Schema::from_dependencies(base).is_ok());
    for (more, condition) in [
        ("z/0", 'b'),
        ("key(r) = {1,2}", 'c'),
        ("key(e) = {1}", 'c'),
        ("key(b) = {1}", 'c'),
        ("r[1] <= r[2]", 'd'),
        // The paper's form (d5) lets this through, but none of its eleven rules gives it.
        ("b[1] <= e[1]", 'd'),
        ("r[1] <= f[1]", 'e'),
        ("s/2 s[2] <= e[1]", 'e'),
        ("c/2", 'f'),
        ("a[1] <= f[1]", 'f'),
        ("f[1] <= r[1]", 'g'),
        ("s/2 s[1] <= e[1] s[2] <= e[1] s[1,2] <= b[1,2]", 'h'),
        ("f[1] <= a[1]", 'i'),
    ] {
        let error = Schema::from_dependencies(&format!("{base}{more}")).unwrap_err();
        let [only] = error.diagnostics() else {
            panic!("{more}: {error}")
        };
        assert!(
            only.message()
                .starts_with(&format!("condition ({condition})"))
                && only.line() == Some(3),
            "{more}: {error}"
        );
    }
}
