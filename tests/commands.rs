//! `run`, `emit` and `check` as a user meets them.

use serde_json::json;

use crate::cases::emit_and_run;
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::{COMPANY, has};

const QUERIES: &str = "runs(X, Y) :- manages(X, Y).\nanyone() :- manager(_).\nnobody() :- since(_, _, _).";
const RUN: &str = "run schema.eer queries.cq --data facts.dl";

pub fn company(facts: &str) -> Folder {
    Folder::with(&[("schema.eer", COMPANY), ("queries.cq", QUERIES), ("facts.dl", facts)])
}

#[test]
fn every_format_keeps_values_whole() {
    let folder = company(r#"manages(m, "a\tb\nc,\"d\"")."#);
    let out = |flags: &str| folder.run(&format!("{RUN} {flags}")).ok();
    let runs = json!({"columns": ["X", "Y"], "rows": [["m", "a\tb\nc,\"d\""]]});
    assert_eq!(
        out("--format json").json(),
        json!({"runs": runs, "anyone": {"columns": [], "rows": [[]]}, "nobody": {"columns": [], "rows": []}})
    );
    assert_eq!(out("--format tsv").out, "runs\tm\ta\\tb\\nc,\"d\"\nanyone\n");
    assert_eq!(out("--format csv").out, "runs,m,\"a\tb\nc,\"\"d\"\"\"\nanyone\n");
    out("--format table").prints(&["runs: 1 answer", "  m  a\\tb\\nc,\"d\"", "anyone: true", "nobody: false"]);
    assert_eq!(out("--output-dir out").out, "");
    assert_eq!(
        ["runs", "anyone", "nobody"].map(|query| folder.read(&format!("out/{query}.tsv"))),
        ["m\ta\\tb\\nc,\"d\"\n", "\n", ""]
    );
}

#[test]
fn inconsistent_data_exits_3_with_constraint_line_and_values() {
    let folder = company("works_in(ann, sales). manages(ann, \"R&D\").");
    for command in [RUN, &format!("{RUN} --engine builtin --output-dir out")] {
        folder.run(command).fails(3).says(&["schema.eer:3", "Works_in at most once", "ann", "sales", "R&D"]);
    }
    assert!(!folder.path("out").exists());
    let checked = folder.run("check schema.eer --data facts.dl");
    assert_eq!(checked.status, Some(3));
    checked.says(&["schema.eer:3", "sales", "R&D"]);
}

#[test]
fn check_warns_of_what_can_have_no_instance() {
    let schema = "entity A participates(>=1): R:1\nentity B isa: C, D\nentity C entity D disjoint C, D\nrelationship R among A, B\n\
        entity K participates(<=1): T:1\nrelationship T among K, K, K\n\
        relationship S among K, C, D isa: T[1,2,3], T[1,3,2]\nrelationship Fine among C, D";
    let done = Folder::with(&[("s.eer", schema)]).run("check s.eer").ok();
    let warned: Vec<_> = done
        .err
        .lines()
        .filter_map(|line| line.strip_prefix("warning: ")?.strip_suffix(" can have no instance"))
        .collect();
    assert_eq!(warned, ["`A`", "`B`", "`R`", "`S`"]);
}

#[test]
fn wrong_usage_exits_2() {
    company("").run("run schema.eer").fails(2);
    company("").run("diagram schema.eer -o picture.png").fails(2).says(&[".svg"]);
    company("").run("run queries.cq schema.eer").fails(1).says(&["the schema comes first"]);
    company("").run(&format!("{RUN} --jobs 0")).fails(2);
}

#[test]
fn emit_never_overwrites_an_input() {
    let folder = company("manager(m).");
    for input in ["facts.dl", "schema.eer", "./queries.cq"] {
        folder
            .run(&format!("emit schema.eer queries.cq --data facts.dl -o {input}"))
            .fails(1)
            .says(&["will not overwrite"]);
    }
    folder.run("emit schema.eer queries.cq -o runs.csv").fails(1).says(&["would overwrite"]);
    assert_eq!(folder.list(""), ["facts.dl", "queries.cq", "schema.eer"]);
    folder.write("f/manager.facts", "boss\n");
    folder.run("emit schema.eer queries.cq --data f --data facts.dl -o f/out.dl").fails(1).says(&["manager.facts"]);
    folder.run("emit schema.eer queries.cq -o f/out.dl").ok();
    folder.run("emit schema.eer queries.cq --data f -o f/out.dl").ok();
    assert_eq!(
        [folder.read("f/manager.facts"), folder.read("f/dept.facts"), folder.read("facts.dl")],
        ["boss\n", "", "manager(m)."]
    );
}

#[test]
fn a_value_that_a_fact_file_cannot_hold_is_refused_or_escaped() {
    let folder = company("manager(m).\nworks_in(m, \"a\\tb\\\\\").");
    folder.run("emit schema.eer queries.cq --data facts.dl -o out/out.dl").fails(1).says(&["facts.dl:2", "--escape"]);
    assert!(!folder.path("out").exists());
    if has("souffle", "escaped values on Soufflé") {
        assert_eq!(emit_and_run(&folder, "--escape")["runs"], json!([["m", "a\\tb\\\\"]]));
    }
}

#[test]
fn a_query_too_wide_for_souffle_runs_on_the_builtin_engine() {
    let folder = company("manager(m).");
    folder.write("queries.cq", format!("wide({}) :- manager(X).", ["X"; 23].join(", ")));
    folder.run(RUN).ok().says(&["engine: builtin"]).prints(&["wide: 1 answer"]);
    folder.run("emit schema.eer queries.cq").fails(1).says(&["22 columns", "--compile"]);
}

#[test]
fn without_souffle_auto_says_builtin_and_souffle_is_refused() {
    let folder = company("manager(m).");
    let run = |flags: &str| Done::of(folder.command(BINARY).env("PATH", "").args(format!("{RUN} {flags}").split(' ')));
    run("--engine auto").ok().says(&["engine: builtin"]);
    run("--engine souffle").fails(1).says(&["not on the PATH", "install"]);
}

#[test]
fn a_query_can_be_typed_or_picked() {
    let folder = company("manager(m). works_in(m, d).");
    for arguments in ["-q q(X,Y):-manages(X,Y)", "q(X,Y):-manages(X,Y).", "queries.cq --only runs"] {
        assert_eq!(
            folder.run(&format!("run schema.eer {arguments} --data facts.dl --format csv")).ok().out,
            "X,Y\nm,d\n"
        );
    }
    folder.run(&format!("{RUN} --only rusn")).fails(1).says(&["did you mean `runs`?"]);
}

#[test]
fn help_manual_and_completions_are_printed() {
    let folder = company("");
    folder.run("run --help").ok().prints(&["Examples:", "--on-conflict"]);
    folder.run("man").ok().prints(&[
        ".TH eer2dl 1",
        "EER2DL SHOW CHASE",
        "\\-\\-on\\-conflict",
        "contradicts the schema",
    ]);
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).ok().prints(&["output-dir"]);
    }
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    let folder = company(&(0..50_000).map(|n| format!("manages(m{n}, d).")).collect::<String>());
    let mut command = folder.command(BINARY);
    command.args(RUN.split(' ')).args(["--engine", "builtin"]).stdout(std::io::pipe().unwrap().1);
    assert_eq!(Done::of(&mut command).ok().err, "");
}

#[cfg(unix)]
mod with_a_mock_engine {
    use std::os::unix::fs::PermissionsExt;
    use std::process::Command;
    use std::time::Duration;

    use super::*;

    fn run_with_mock(folder: &Folder, script: &str) -> Command {
        folder.write("bin/souffle.txt", format!("#!/bin/sh\n{script}\n"));
        // Copied by another process: a file that we wrote may still be open in a forked sibling test.
        Done::of(folder.command("cp").args(["bin/souffle.txt", "bin/souffle"])).ok();
        std::fs::set_permissions(folder.path("bin/souffle"), PermissionsExt::from_mode(0o755)).unwrap();
        std::fs::create_dir_all(folder.path("tmp")).unwrap();
        let mut command = folder.command(BINARY);
        command.args(RUN.split(' ')).env("TMPDIR", folder.path("tmp"));
        command.env("PATH", format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap()));
        command
    }

    #[test]
    fn its_failures_are_passed_on() {
        let folder = company("manager(m).");
        Done::of(&mut run_with_mock(&folder, "echo out of cheese >&2; exit 4")).fails(1).says(&["out of cheese"]);
        Done::of(&mut run_with_mock(&folder, "exit 0")).fails(1).says(&["left no readable"]);
        assert_eq!(folder.list("tmp"), [""; 0]);
    }

    #[test]
    fn an_interrupt_removes_the_temporary_folder() {
        let folder = company("manager(m).");
        let script = format!("touch '{}'; exec sleep 600", folder.path("started").display());
        let mut child = run_with_mock(&folder, &script).spawn().unwrap();
        while !folder.path("started").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        assert_eq!(folder.list("tmp").len(), 1);
        Done::of(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).ok();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(folder.list("tmp"), [""; 0]);
    }
}
