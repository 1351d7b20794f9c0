//! The folders of `souffle-tests/`, on every engine present.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::cli::manual::assert_current;
use crate::support::cli::{Done, Folder, repository};
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{has, in_parallel};

/// Gives `check` a copy of each case, its name, and its expected answers.
pub fn for_each_case<R: Send>(check: impl Fn(&Folder, &str, Value) -> R + Sync) -> Vec<R> {
    let folders = repository()
        .join("souffle-tests")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let folders: Vec<PathBuf> = folders.filter(|path| path.is_dir()).collect();
    assert!(folders.len() >= 30);
    in_parallel(&folders, |case| {
        let copy = Folder::copy_of(case);
        check(
            &copy,
            case.file_name().unwrap().to_str().unwrap(),
            serde_json::from_str(&copy.read("answers.json")).unwrap(),
        )
    })
}

/// A folder with the files of a random case.
pub fn folder_of(case: &Case) -> Folder {
    Folder::with(&[
        ("schema.eer", &case.schema),
        ("queries.cq", &case.queries_text()),
        ("facts.dl", &facts_text(&case.facts)),
    ])
}

/// What `eer2dl run` finds, in the form of `answers.json`.
pub fn run(folder: &Folder, flags: &str) -> Value {
    let done = folder.run(&format!(
        "run schema.eer queries.cq --data facts.dl --format json {flags}"
    ));
    if done.status == Some(3) {
        done.fails(3);
        return json!("inconsistent");
    }
    done.ok()
        .json()
        .as_object()
        .unwrap()
        .iter()
        .map(|(query, answer)| (query.clone(), answer["rows"].clone()))
        .collect()
}

/// What the files `<query>.<extension>` in `out/` hold, in the form of `answers.json`.
pub fn read_results(folder: &Folder, extension: &str) -> Value {
    if !folder
        .read(&format!("out/conflicts.{extension}"))
        .is_empty()
    {
        return json!("inconsistent");
    }
    let queries = folder
        .list("out")
        .into_iter()
        .filter_map(|file| Some(file.strip_suffix(&format!(".{extension}"))?.to_owned()));
    let rows = |query: &str| {
        let text = folder.read(&format!("out/{query}.{extension}"));
        let mut rows: Vec<Vec<_>> = text
            .lines()
            .map(|line| line.split('\t').filter(|_| line != "()").collect())
            .collect();
        rows.sort();
        json!(rows)
    };
    queries
        .filter(|query| query != "conflicts")
        .map(|query| (query.clone(), rows(&query)))
        .collect()
}

/// Emits the program and runs it as a user would. Soufflé must say nothing.
pub fn emit_and_run(folder: &Folder, flags: &str) -> Value {
    folder
        .run(format!("emit schema.eer queries.cq --data facts.dl -o out/out.dl {flags}").trim_end())
        .ok();
    let done = Done::of(
        folder
            .command("souffle")
            .current_dir(folder.path("out"))
            .arg("out.dl"),
    )
    .ok();
    assert_eq!((done.out.as_str(), done.err.as_str()), ("", ""));
    read_results(folder, "csv")
}

#[test]
fn cases_pass_on_the_builtin_engine() {
    for_each_case(|folder, name, expected| {
        assert_eq!(run(folder, "--engine builtin"), expected, "{name}");
        assert_eq!(
            run(folder, "--engine builtin --no-simplify"),
            expected,
            "{name}"
        );
    });
}

#[test]
fn cases_pass_on_souffle() {
    if has("souffle", "cases on Soufflé") {
        for_each_case(|folder, name, expected| {
            assert_eq!(run(folder, "--engine souffle"), expected, "{name}");
            assert_eq!(emit_and_run(folder, ""), expected, "{name}");
        });
    }
}

#[test]
fn random_programs_run_on_souffle_as_emitted() {
    if has("souffle", "random programs on Soufflé") {
        in_parallel(seeds(60), |seed| {
            let folder = folder_of(&Case::new(seed));
            let flags = if seed % 3 == 0 { "--no-simplify" } else { "" };
            assert_eq!(
                emit_and_run(&folder, flags),
                run(&folder, "--engine builtin"),
                "seed {seed}"
            );
        });
    }
}

#[test]
fn programs_are_the_expected_ones() {
    for_each_case(|folder, name, _| {
        assert_current(
            &repository()
                .join("souffle-tests")
                .join(name)
                .join("expected.dl"),
            &folder.run("emit schema.eer queries.cq").ok().out,
        );
    });
}
