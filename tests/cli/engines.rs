//! Which engine `run` chooses, and what it does when that one fails or is interrupted.

use super::commands::{RUN, company};
use crate::support::cli::{BINARY, Done};
use crate::support::has;

#[test]
fn a_query_too_wide_for_souffle_runs_on_the_builtin_engine() {
    let folder = company("manager(m).");
    folder.write(
        "queries.cq",
        format!("wide({}) :- manager(X).", ["X"; 23].join(", ")),
    );
    folder
        .run(RUN)
        .ok()
        .says(&["engine: builtin"])
        .prints(&["wide: 1 answer"]);
    folder
        .run("emit schema.eer queries.cq")
        .fails(1)
        .says(&["22 columns", "--compile"]);
}

#[test]
fn auto_passes_over_souffle_where_it_would_be_far_slower() {
    if has("souffle", "the choice of an engine") {
        let folder = company("works_in(m, d).");
        folder.run(RUN).ok().says(&["engine: souffle"]);
        folder.write(
            "queries.cq",
            (0..2100)
                .map(|n| format!("q(X) :- emp_name(X, n{n})."))
                .collect::<String>(),
        );
        folder
            .run(RUN)
            .ok()
            .says(&["rules, on which it is many times slower", "engine: builtin"]);
        let path = (0..8)
            .map(|n| format!("since(X{n}, Y{n}, _), since(X{}, Y{n}, a)", n + 1))
            .collect::<Vec<_>>();
        folder.write("queries.cq", format!("q(X0, X8) :- {}.", path.join(", ")));
        folder
            .run(RUN)
            .ok()
            .says(&["every combination", "engine: builtin"]);
    }
}

#[test]
fn without_souffle_auto_says_builtin_and_souffle_is_refused() {
    let folder = company("manager(m).");
    let run = |flags: &str| {
        Done::of(
            folder
                .command(BINARY)
                .env("PATH", "")
                .args(format!("{RUN} {flags}").split(' ')),
        )
    };
    run("--engine auto").ok().says(&["engine: builtin"]);
    run("--engine souffle")
        .fails(1)
        .says(&["not on the PATH", "install"]);
}

#[cfg(unix)]
mod with_a_mock_engine {
    use std::os::unix::fs::PermissionsExt;
    use std::process::Command;
    use std::time::Duration;

    use super::*;
    use crate::support::cli::Folder;

    fn run_with_mock(folder: &Folder, script: &str) -> Command {
        folder.write("bin/souffle.txt", format!("#!/bin/sh\n{script}\n"));
        // Copied by another process: a file that we wrote may still be open in a forked sibling
        // test.
        Done::of(
            folder
                .command("cp")
                .args(["bin/souffle.txt", "bin/souffle"]),
        )
        .ok();
        std::fs::set_permissions(folder.path("bin/souffle"), PermissionsExt::from_mode(0o755))
            .unwrap();
        std::fs::create_dir_all(folder.path("tmp")).unwrap();
        let mut command = folder.command(BINARY);
        command
            .args(RUN.split(' '))
            .env("TMPDIR", folder.path("tmp"));
        command.env(
            "PATH",
            format!(
                "{}:{}",
                folder.path("bin").display(),
                std::env::var("PATH").unwrap()
            ),
        );
        command
    }

    #[test]
    fn its_failures_are_passed_on_or_made_up_for() {
        let folder = company("manager(m).");
        for (script, cause) in [
            ("echo out of cheese >&2; exit 4", "out of cheese"),
            ("exit 0", "left no readable"),
        ] {
            Done::of(run_with_mock(&folder, script).args(["--engine", "souffle"]))
                .fails(1)
                .says(&[cause]);
            Done::of(&mut run_with_mock(&folder, script))
                .ok()
                .says(&[cause, "engine: builtin"])
                .prints(&["anyone: true"]);
        }
        assert_eq!(folder.list("tmp"), [""; 0]);
    }

    #[test]
    fn files_that_souffle_wrote_wrongly_are_never_believed() {
        if !has("souffle", "damaged results of Soufflé") {
            return;
        }
        let real = which::which("souffle").unwrap();
        let damaged = |facts: &str, damage: &str| {
            let script = format!(
                "'{}' \"$@\"; for file in *.csv; do {damage}; done",
                real.display()
            );
            let folder = company(facts);
            Done::of(run_with_mock(&folder, &script).args(["--engine", "souffle"]))
        };
        let facts = "manages(m, a). manages(n, b).";
        damaged(facts, "true").ok().prints(&["runs: 2 answers"]);
        damaged(facts, ": > $file")
            .fails(1)
            .says(&["but wrote 0", "may be full"]);
        damaged(facts, r#"printf %s "$(cat $file)" > cut; mv cut $file"#)
            .fails(1)
            .says(&["but wrote"]);
        damaged(
            facts,
            "sed '2d;1h;1G' $file > same; [ $(wc -l < $file) != 2 ] || mv same $file",
        )
        .fails(1)
        .says(&["twice"]);
        damaged("works_in(m, a). works_in(m, b).", ": > $file").fails(3);
    }

    fn wait_for(child: &mut std::process::Child, file: &std::path::Path) {
        while !file.exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    #[test]
    fn a_hangup_under_nohup_is_ignored() {
        let folder = company("");
        Done::of(folder.command("mkfifo").arg("late.dl")).ok();
        let mut command = folder.command("nohup");
        command
            .arg(BINARY)
            .args("run schema.eer queries.cq --data late.dl --engine builtin".split(' '));
        let child = command
            .stdout(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        // Opening waits for the reader, whose handlers are set by then.
        let mut pipe = std::fs::File::options()
            .write(true)
            .open(folder.path("late.dl"))
            .unwrap();
        Done::of(Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())])).ok();
        std::io::Write::write_all(&mut pipe, b"manager(m).").unwrap();
        drop(pipe);
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
    }

    #[test]
    fn an_interrupt_stops_all_that_the_engine_started_and_removes_the_temporary_folder() {
        let folder = company("manager(m).");
        Done::of(folder.command("mkfifo").arg("held")).ok();
        let script = format!(
            "cd '{}'; sh -c 'exec 3> held; touch started; sleep 600; true'; true",
            folder.path("").display()
        );
        let mut child = run_with_mock(&folder, &script).spawn().unwrap();
        let held = std::fs::File::open(folder.path("held")).unwrap();
        wait_for(&mut child, &folder.path("started"));
        assert_eq!(folder.list("tmp").len(), 1);
        Done::of(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).ok();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        // The pipe ends only when no process that holds it is left.
        let (sender, ended) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(std::io::read_to_string(held).is_ok()));
        assert_eq!(ended.recv_timeout(Duration::from_secs(300)), Ok(true));
        assert_eq!(folder.list("tmp"), [""; 0]);
    }
}
