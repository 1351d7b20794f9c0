//! Soufflé components, the schema's rules alone, clingo and Spark.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::commands::company;
use crate::methods::cases::{emit_and_run, folder_of, for_each_case, read_results, run};
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::random::{Case, seeds, term};
use crate::support::{has, in_parallel};

#[test]
fn the_embedding_example_builds_with_make() {
    if has("souffle", "the embedding example") && has("make", "the embedding example") {
        let folder = Folder::with_examples();
        let done = Done::of(
            folder
                .command("make")
                .args(["-C", "examples/embedding", &format!("EER2DL={BINARY}")])
                .env_remove("MAKEFLAGS"),
        )
        .ok();
        let results = ["manager", "company.runs", "company.conflicts"]
            .map(|name| folder.read(&format!("examples/embedding/{name}.csv")));
        assert_eq!(
            (results, done.err.as_str()),
            (["bob\n", "ann\ttoys\n", ""].map(String::from), "")
        );
    }
}

#[test]
fn a_component_gives_the_same_answers_and_has_no_input_or_output() {
    if has("souffle", "components") {
        in_parallel(seeds(60), |seed| {
            let case = Case::new(seed);
            let folder = folder_of(&case);
            folder
                .run("emit schema.eer queries.cq --component C -o out/c.dl")
                .ok();
            assert!(
                folder.list("out") == ["c.dl"]
                    && ![".input", ".output"]
                        .iter()
                        .any(|word| folder.read("out/c.dl").contains(word))
            );
            let facts = case.facts.iter().map(|(predicate, row)| {
                format!(
                    "c.p{predicate}({}).\n",
                    row.iter().map(|&t| format!("{:?}", term(t))).join(", ")
                )
            });
            let names = (0..case.queries.len())
                .map(|number| format!("q{number}"))
                .chain(["conflicts".into()]);
            let outputs = names.map(|name| format!(".output c.{name}(filename=\"{name}.csv\")\n"));
            folder.write(
                "out/main.dl",
                format!(
                    ".include \"c.dl\"\n.init c = C\n{}",
                    facts.chain(outputs).join("")
                ),
            );
            assert_eq!(
                Done::of(
                    folder
                        .command("souffle")
                        .current_dir(folder.path("out"))
                        .arg("main.dl")
                )
                .ok()
                .err,
                "",
                "seed {seed}"
            );
            assert_eq!(
                read_results(&folder, "csv"),
                run(&folder, "--engine builtin"),
                "seed {seed}"
            );
        });
    }
}

#[test]
fn a_component_runs_whichever_predicates_are_left_empty() {
    if has("souffle", "components with empty predicates") {
        let schema = "entity Node participates(<=1): Next:1 entity Seen isa: Node participates(>=1): Passes:1
            entity Carrier participates(>=1): Infects:1 relationship Next among Node, Node
            relationship Passes among Node, Node isa: Next[1,2] relationship Infects among Carrier, Seen isa: Next[1,2]";
        let folder = Folder::with(&[("s.eer", schema)]);
        folder
            .run("emit s.eer q(X,Y):-passes(X,Y) --component C -o c.dl")
            .ok();
        assert!(folder.read("c.dl").contains(".plan"));
        for fed in [
            r#"c.seen("a")."#,
            r#"c.next("a", "b")."#,
            r#"c.carrier("z")."#,
        ]
        .into_iter()
        .powerset()
        {
            folder.write(
                "main.dl",
                format!(
                    ".include \"c.dl\"\n.init c = C\n.output c.q\n{}",
                    fed.join("\n")
                ),
            );
            assert_eq!(
                Done::of(folder.command("souffle").arg("main.dl")).ok().err,
                ""
            );
            let holds = fed.concat().contains("seen") && fed.concat().contains("next");
            assert_eq!(folder.read("c.q.csv"), if holds { "a\tb\n" } else { "" });
        }
    }
}

#[test]
fn the_schemas_rules_alone_give_every_certain_fact() {
    let folder = company("manager(m). works_in(m, d).");
    folder.run("emit schema.eer").fails(2);
    folder.run("emit schema.eer --all-facts").ok().prints(&[
        ".output dept",
        "manages(X, Y) :- works_in(X, Y), manager(X).",
    ]);
    folder
        .run("emit schema.eer --component 1st")
        .fails(1)
        .says(&["cannot name"]);
    if has("souffle", "the schema's rules on Soufflé") {
        let facts = emit_and_run(&folder, "--all-facts");
        assert_eq!(
            [
                &facts["manages"],
                &facts["dept"],
                &facts["employee"],
                &facts["since"]
            ],
            [
                &json!([["m", "d"]]),
                &json!([["d"]]),
                &json!([["m"]]),
                &json!([])
            ]
        );
    }
}

#[test]
fn cases_pass_on_clingo() {
    if has("clingo", "cases on clingo") {
        for_each_case(|folder, name, expected| {
            assert_eq!(run(folder, "--engine clingo"), expected, "{name}");
            folder
                .run("emit schema.eer queries.cq --data facts.dl --target clingo -o out/out.lp")
                .ok();
            let done = Done::of(folder.command("clingo").args([
                "out/out.lp",
                "--verbose=0",
                "--out-ifs=\\n",
            ]));
            let atoms = done
                .out
                .lines()
                .filter(|line| !["", "SATISFIABLE"].contains(line))
                .collect_vec();
            assert_eq!(
                (
                    done.err.as_str(),
                    atoms.iter().any(|atom| atom.starts_with("conflicts("))
                ),
                ("", expected == "inconsistent"),
                "{name}"
            );
            // clingo quotes strings as JSON does.
            let row = |atom: &&str| {
                atom.split_once('(').map_or(json!([]), |(_, terms)| {
                    serde_json::from_str(&format!("[{}]", &terms[..terms.len() - 1])).unwrap()
                })
            };
            if let Some(queries) = expected.as_object() {
                let rows = queries.values().flat_map(|rows| rows.as_array().unwrap());
                assert!(
                    atoms
                        .iter()
                        .map(|atom| row(atom).to_string())
                        .sorted()
                        .eq(rows.map(Value::to_string).sorted()),
                    "{name}: {atoms:?}"
                );
            }
        });
    }
}

#[test]
fn a_clingo_program_reads_its_own_facts_wherever_it_is_run() {
    if has("clingo", "includes of clingo") {
        let folder = Folder::with(&[
            ("s.eer", "entity A"),
            ("old.dl", "a(old)."),
            ("new.dl", "a(new)."),
        ]);
        folder
            .run("emit s.eer q(X):-a(X) --data old.dl --target clingo -o out.lp")
            .ok();
        folder
            .run("emit s.eer q(X):-a(X) --data new.dl --target clingo -o second/out.lp")
            .ok();
        std::fs::rename(folder.path("second"), folder.path("moved")).unwrap();
        for (place, program, value) in [
            ("", "moved/out.lp", "new"),
            ("moved", "out.lp", "new"),
            ("moved", "../out.lp", "old"),
        ] {
            Done::of(
                folder
                    .command("clingo")
                    .current_dir(folder.path(place))
                    .arg(program),
            )
            .prints(&[&format!("q({value:?})")]);
        }
    }
}

#[test]
fn a_spark_job_gives_the_answers() {
    let folder = company("manager(m). works_in(m, d).");
    folder
        .run("emit schema.eer queries.cq --data facts.dl --target spark -o job/job.py")
        .ok();
    assert_eq!(folder.read("job/works_in.facts"), "m\td\n");
    assert!(
        ["collect(", "toPandas("]
            .iter()
            .all(|call| !folder.read("job/job.py").contains(call))
    );
    if has(
        "spark-submit",
        "a job on Spark (`make test-spark` installs it)",
    ) {
        let local = [
            "--master",
            "local[2]",
            "--conf",
            "spark.ui.enabled=false",
            "job/job.py",
        ];
        Done::of(
            folder
                .command("spark-submit")
                .args(local)
                .env("SPARK_LOCAL_IP", "127.0.0.1"),
        )
        .ok();
        let parts = folder
            .list("job/answers/runs")
            .into_iter()
            .filter(|file| file.starts_with("part-"));
        assert_eq!(
            parts
                .map(|file| folder.read(&format!("job/answers/runs/{file}")))
                .join(""),
            "m\td\n"
        );
    }
}

#[test]
fn data_beside_a_program_that_it_would_not_read_is_named() {
    let folder = Folder::with(&[
        ("s.eer", "entity Pilot entity Plane entity Crew entity Gate"),
        ("out/Pilot.facts", "ada\n"),
        ("out/plane.csv", "id\np1\n"),
        ("out/crew.facts", "bo\n"),
        ("out/gate.md", "notes"),
    ]);
    let emit = |flags: &str| {
        folder
            .run(&format!("emit s.eer q(X):-pilot(X) {flags}"))
            .ok()
    };
    // The second run finds the empty files of the first.
    for _ in 0..2 {
        let done = emit("-o out/out.dl").says(&["Pilot.facts", "plane.csv", "--data"]);
        assert_eq!(done.err.matches("warning").count(), 2);
    }
    emit("-o out/out.lp --target clingo").says(&["crew.facts", "`facts.lp`"]);
    emit("-o out/out.dl --data out/Pilot.facts --data out/plane.csv");
    assert_eq!(emit("-o out/out.dl").err, "");
    folder.write("out/Pilot.facts", "eve\n");
    emit("-o out/out.dl").says(&["Pilot.facts"]);
}
