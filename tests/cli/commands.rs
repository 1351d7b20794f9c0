//! `run`, `emit` and `check` as a user meets them.

use serde_json::json;

use crate::methods::cases::emit_and_run;
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::{COMPANY, has};

const QUERIES: &str =
    "runs(X, Y) :- manages(X, Y).\nanyone() :- manager(_).\nnobody() :- since(_, _, _).";
pub const RUN: &str = "run schema.eer queries.cq --data facts.dl";

pub fn company(facts: &str) -> Folder {
    Folder::with(&[
        ("schema.eer", COMPANY),
        ("queries.cq", QUERIES),
        ("facts.dl", facts),
    ])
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
    assert_eq!(
        out("--format tsv").out,
        "runs\tm\ta\\tb\\nc,\"d\"\nanyone\n"
    );
    assert_eq!(
        out("--format csv").out,
        "runs,m,\"a\tb\nc,\"\"d\"\"\"\nanyone\n"
    );
    out("--format table").prints(&[
        "runs: 1 answer",
        "  m  a\\tb\\nc,\"d\"",
        "anyone: true",
        "nobody: false",
    ]);
    assert_eq!(out("--output-dir out").out, "");
    assert_eq!(
        ["runs", "anyone", "nobody"].map(|query| folder.read(&format!("out/{query}.tsv"))),
        ["m\ta\\tb\\nc,\"d\"\n", "\n", ""]
    );
}

#[test]
fn many_rows_and_long_ones_come_out_whole_and_in_order() {
    let long = "d".repeat(700);
    let rows: Vec<_> = (100_000..170_000)
        .map(|number| {
            [
                format!("m{number}"),
                if number % 30_000 < 4_000 {
                    long.clone()
                } else {
                    "d".into()
                },
            ]
        })
        .collect();
    let lines = |separator: &str| {
        rows.iter()
            .map(|row| row.join(separator) + "\n")
            .collect::<String>()
    };
    let folder = Folder::with(&[
        ("schema.eer", COMPANY),
        ("queries.cq", QUERIES),
        ("manages.facts", &lines("\t")),
    ]);
    let run = "run schema.eer queries.cq --data manages.facts --only runs --engine builtin";
    let out = |flags: &str| folder.run(&format!("{run} {flags}")).ok();
    assert!(out("--format csv").out == format!("X,Y\n{}", lines(",")));
    assert!(out("--format json").json()["runs"]["rows"] == json!(rows));
    out("--output-dir out");
    assert!(folder.read("out/runs.tsv") == lines("\t"));
}

#[test]
fn inconsistent_data_exits_3_with_constraint_line_and_values() {
    let folder = company("works_in(ann, sales). manages(ann, \"R&D\").");
    for command in [RUN, &format!("{RUN} --engine builtin --output-dir out")] {
        folder.run(command).fails(3).says(&[
            "schema.eer:3",
            "Works_in at most once",
            "ann",
            "sales",
            "R&D",
        ]);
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
        .filter_map(|line| {
            line.strip_prefix("warning: ")?
                .strip_suffix(" can have no instance")
        })
        .collect();
    assert_eq!(warned, ["`A`", "`B`", "`R`", "`S`"]);
}

#[test]
fn wrong_usage_exits_2() {
    company("").run("run schema.eer").fails(2);
    company("")
        .run("diagram schema.eer -o picture.png")
        .fails(2)
        .says(&[".svg"]);
    company("")
        .run("run queries.cq schema.eer")
        .fails(1)
        .says(&["the schema comes first"]);
    company("").run(&format!("{RUN} --jobs 0")).fails(2);
}

#[test]
fn emit_never_overwrites_an_input() {
    let folder = company("manager(m).");
    for input in ["facts.dl", "schema.eer", "./queries.cq"] {
        folder
            .run(&format!(
                "emit schema.eer queries.cq --data facts.dl -o {input}"
            ))
            .fails(1)
            .says(&["will not overwrite"]);
    }
    folder
        .run("emit schema.eer queries.cq -o runs.csv")
        .fails(1)
        .says(&["would overwrite"]);
    assert_eq!(folder.list(""), ["facts.dl", "queries.cq", "schema.eer"]);
    folder.write("f/manager.facts", "boss\n");
    folder
        .run("emit schema.eer queries.cq --data f --data facts.dl -o f/out.dl")
        .fails(1)
        .says(&["manager.facts"]);
    folder.run("emit schema.eer queries.cq -o f/out.dl").ok();
    folder
        .run("emit schema.eer queries.cq --data f -o f/out.dl")
        .ok();
    assert_eq!(
        [
            folder.read("f/manager.facts"),
            folder.read("f/dept.facts"),
            folder.read("facts.dl")
        ],
        ["boss\n", "", "manager(m)."]
    );
}

#[test]
fn a_value_that_a_fact_file_cannot_hold_is_refused_or_escaped() {
    let folder = company("manager(m).\nworks_in(m, \"a\\tb\\\\\").");
    folder
        .run("emit schema.eer queries.cq --data facts.dl -o out/out.dl")
        .fails(1)
        .says(&["facts.dl:2", "--escape"]);
    assert!(!folder.path("out").exists());
    if has("souffle", "escaped values on Soufflé") {
        assert_eq!(
            emit_and_run(&folder, "--escape")["runs"],
            json!([["m", "a\\tb\\\\"]])
        );
    }
}

#[test]
fn a_query_can_be_typed_or_picked() {
    let folder = company("manager(m). works_in(m, d).");
    for arguments in [
        "-q q(X,Y):-manages(X,Y)",
        "q(X,Y):-manages(X,Y).",
        "queries.cq --only runs",
    ] {
        assert_eq!(
            folder
                .run(&format!(
                    "run schema.eer {arguments} --data facts.dl --format csv"
                ))
                .ok()
                .out,
            "X,Y\nm,d\n"
        );
    }
    folder
        .run(&format!("{RUN} --only rusn"))
        .fails(1)
        .says(&["did you mean `runs`?"]);
}

#[test]
fn help_manual_and_completions_are_printed() {
    let folder = company("");
    folder
        .run("run --help")
        .ok()
        .prints(&["Examples:", "--on-conflict"]);
    folder.run("man").ok().prints(&[
        ".TH eer2dl 1",
        "EER2DL SHOW CHASE",
        "\\-\\-on\\-conflict",
        "contradicts the schema",
    ]);
    for shell in ["bash", "zsh", "fish"] {
        folder
            .run(&format!("completions {shell}"))
            .ok()
            .prints(&["output-dir"]);
    }
}

#[test]
fn the_help_of_every_command_has_examples_that_parse() {
    let folder = Folder::with(&[]);
    let mut pending = vec![String::new()];
    let mut count = 0;
    while let Some(command) = pending.pop() {
        let help = folder.run(format!("{command} --help").trim()).ok().out;
        let listed = help
            .lines()
            .skip_while(|&line| line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next());
        pending.extend(
            listed
                .filter(|&name| name != "help")
                .map(|name| format!("{command} {name}")),
        );
        let examples = help
            .lines()
            .filter(|line| line.starts_with("  eer2dl "))
            .flat_map(|line| line.split("&&"));
        let examples: Vec<_> = examples
            .filter_map(|part| part.split(" > ").next()?.trim().strip_prefix("eer2dl "))
            .collect();
        assert!(
            examples
                .iter()
                .any(|example| example.starts_with(command.trim())),
            "{command}"
        );
        for example in examples {
            let words = example.split('\'').enumerate().flat_map(|(at, part)| {
                if at % 2 == 0 {
                    part.split_whitespace().collect()
                } else {
                    vec![part]
                }
            });
            let status = folder.command(BINARY).args(words).output().unwrap().status;
            assert_ne!(status.code(), Some(2), "{example}");
        }
        count += 1;
    }
    assert!(count > 15);
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    let folder = company(
        &(0..50_000)
            .map(|n| format!("manages(m{n}, d)."))
            .collect::<String>(),
    );
    let mut command = folder.command(BINARY);
    command
        .args(RUN.split(' '))
        .args(["--engine", "builtin"])
        .stdout(std::io::pipe().unwrap().1);
    assert_eq!(Done::of(&mut command).ok().err, "");
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_mode_and_is_written_through_links_and_into_pipes() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    let folder = company("manages(m, d).");
    folder.write("real/runs", "old");
    std::fs::set_permissions(folder.path("real/runs"), PermissionsExt::from_mode(0o440)).unwrap();
    std::fs::create_dir(folder.path("out")).unwrap();
    symlink("../real/runs", folder.path("out/runs.tsv")).unwrap();
    symlink("../real/absent", folder.path("out/nobody.tsv")).unwrap();
    Done::of(folder.command("mkfifo").arg("out/anyone.tsv")).ok();
    let pipe = folder.path("out/anyone.tsv");
    let reader = std::thread::spawn(|| std::fs::read_to_string(pipe).unwrap());
    folder.run(&format!("{RUN} --output-dir out")).ok();
    assert_eq!(
        [
            folder.read("real/runs"),
            folder.read("real/absent"),
            reader.join().unwrap()
        ],
        ["m\td\n", "", "\n"]
    );
    assert_eq!(
        folder
            .path("real/runs")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o440
    );
    assert!(
        folder.path("out/runs.tsv").is_symlink()
            && folder
                .path("out/anyone.tsv")
                .metadata()
                .unwrap()
                .file_type()
                .is_fifo()
    );

    symlink("/dev/fd/1", folder.path("stdout")).unwrap();
    folder.write("log", "first\n");
    let log = std::fs::File::options()
        .append(true)
        .open(folder.path("log"))
        .unwrap();
    Done::of(
        folder
            .command(BINARY)
            .args(["emit", "schema.eer", "queries.cq", "-o", "stdout"])
            .stdout(log),
    )
    .ok();
    assert!(
        folder.read("log").starts_with("first\n// Certain answers")
            && !folder.path("dept.facts").exists()
    );
    symlink("facts.dl", folder.path("alias")).unwrap();
    folder
        .run("emit schema.eer queries.cq --data facts.dl -o alias")
        .fails(1)
        .says(&["is an input"]);
}
