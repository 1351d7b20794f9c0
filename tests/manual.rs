//! Runs the `console` blocks of the README and the manual, and checks their links.

use itertools::Itertools;

use crate::support::cli::{BINARY, Done, Folder, repository};
use crate::support::has;

fn pages() -> Vec<std::path::PathBuf> {
    let docs = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([repository().join("README.md")])
        .collect()
}

pub fn assert_current(path: &std::path::Path, current: &str) {
    if std::env::var_os("EER2DL_BLESS").is_some() {
        std::fs::write(path, current).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), current, "{}; `make bless` accepts a change", path.display());
}

#[test]
fn each_command_prints_what_the_manual_shows() {
    if !has("sh", "the manual's commands") {
        return;
    }
    let mut commands = 0;
    for page in pages() {
        let (folder, mut current, mut is_console) = (Folder::with_examples(), String::new(), false);
        for line in std::fs::read_to_string(&page).unwrap().lines() {
            let command = line.strip_prefix("$ ").filter(|_| is_console);
            if !is_console || command.is_some() || line == "```" {
                current += &format!("{line}\n");
            }
            is_console = line == "```console" || is_console && line != "```";
            if let Some(command) = command {
                let script = format!(
                    "eer2dl() {{ \"$EER2DL\" \"$@\"; }}; {}",
                    command.replace("cargo run -q --release --", "eer2dl")
                );
                let done = Done::of(folder.command("sh").args(["-c", &script]).env("EER2DL", BINARY));
                assert!(done.status == Some(0) || done.out.contains("error: "), "{command}: {}", done.err);
                current += &done.out;
                commands += 1;
            }
        }
        assert_current(&page, &current);
    }
    assert!(commands > 15);
}

#[test]
fn the_picture_is_the_current_one() {
    assert_current(
        &repository().join("docs/company.svg"),
        &Folder::with_examples().run("diagram examples/company/schema.eer --format svg").ok().out,
    );
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http"));
        assert_eq!(
            targets.filter(|target| !page.with_file_name(target).exists()).collect_vec(),
            [""; 0],
            "{}",
            page.display()
        );
    }
}

#[test]
fn the_examples_of_the_formats_are_valid() {
    let page = include_str!("../docs/formats.md");
    let [schema, queries, mapping, dependencies] =
        page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1).collect_array().unwrap();
    let staff = "id,first,last,dept,kind\n7,Ann,Lee,n/a,manager\n";
    let folder =
        Folder::with(&[("s", schema), ("q", queries), ("m", mapping), ("d", dependencies), ("staff.csv", staff)]);
    folder.run("run s q --mapping m").ok().prints(&["Ann Lee", "anyone: true", "veterans: 0"]);
    folder.run("reverse d").ok().prints(&["relationship Works_in among Employee, Dept"]);
}

#[test]
fn the_tutorials_database_is_its_sql_and_plain_sql_misses_answers() {
    let folder = Folder::with_examples();
    crate::tables::database(&folder, "fresh.sqlite", &folder.read("examples/music/music.sql"));
    let join = include_str!("../docs/tutorial.md").lines().find(|line| line.starts_with("SELECT")).unwrap();
    let [stored, fresh] = ["examples/music/music.sqlite", "fresh.sqlite"].map(|file| {
        let database = rusqlite::Connection::open(folder.path(file)).unwrap();
        let titles: Vec<String> =
            database.prepare(join).unwrap().query_map([], |row| row.get(0)).unwrap().try_collect().unwrap();
        assert_eq!(titles, ["Fresh Constant"]);
        folder.run(&format!("import {file} -o out --force")).ok();
        folder.run("emit out/schema.eer --all-facts --mapping out/mapping.toml --target clingo -o out/out.lp").ok();
        folder.read("out/schema.eer") + &folder.read("out/facts.lp")
    });
    assert_eq!(stored, fresh);
}
