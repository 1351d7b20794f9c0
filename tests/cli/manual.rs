//! Runs the `console` blocks of the README and the manual, and checks their links.

use itertools::Itertools;

use crate::support::cli::{BINARY, Done, Folder, repository};
use crate::support::has;

fn pages() -> Vec<std::path::PathBuf> {
    let docs = repository()
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain(["README.md", "CONTRIBUTING.md"].map(|name| repository().join(name)))
        .collect()
}

pub fn assert_current(path: &std::path::Path, current: &str) {
    if std::env::var_os("EER2DL_BLESS").is_some() {
        std::fs::write(path, current).unwrap();
    }
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        current,
        "{}; `make bless` accepts a change",
        path.display()
    );
}

#[test]
fn each_command_prints_what_the_manual_shows() {
    if !has("sh", "the manual's commands") {
        return;
    }
    let mut commands = 0;
    for page in pages() {
        let folder = Folder::with_examples();
        let mut current = String::new();
        let mut is_console = false;
        let mut is_skipped = false;
        for line in std::fs::read_to_string(&page).unwrap().lines() {
            let command = line.strip_prefix("$ ").filter(|_| is_console);
            if let Some(command) = command {
                is_skipped =
                    command.contains("souffle ") && !has("souffle", "a command of the manual");
            }
            if !is_console || is_skipped || command.is_some() || line == "```" {
                current += &format!("{line}\n");
            }
            is_console = line == "```console" || is_console && line != "```";
            if let Some(command) = command
                && !is_skipped
            {
                // The status is noted because a pipe would hide it.
                let function = r#"eer2dl() { "$EER2DL" "$@"; echo $? > .status; }"#;
                let script = format!("{function}; {}", command.replace("cargo run --", "eer2dl"));
                folder.write(".status", "0");
                let done = Done::of(
                    folder
                        .command("sh")
                        .args(["-c", &script])
                        .env("EER2DL", BINARY),
                )
                .ok();
                let expected = command
                    .split_once("# exits ")
                    .map_or("0", |(_, status)| status);
                assert_eq!(
                    folder.read(".status").trim(),
                    expected,
                    "{command}: {}",
                    done.err
                );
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
        &Folder::with_examples()
            .run("diagram examples/company/schema.eer --format svg")
            .ok()
            .out,
    );
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut links = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("http")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let is_heading = |line: &str| {
                let words = line
                    .replace(|c: char| !c.is_alphanumeric() && !" -".contains(c), "")
                    .to_lowercase();
                line.starts_with('#') && words.trim().replace(' ', "-") == anchor
            };
            let has_anchor = || {
                std::fs::read_to_string(&path)
                    .unwrap()
                    .lines()
                    .any(is_heading)
            };
            assert!(
                path.exists() && (anchor.is_empty() || has_anchor()),
                "{}: {target}",
                page.display()
            );
            links += 1;
        }
    }
    assert!(links > 20);
}

#[test]
fn the_examples_of_the_formats_are_valid() {
    let page = include_str!("../../docs/formats.md");
    let blocks = page.split("```").skip(1).step_by(2);
    let (schemata, others): (Vec<_>, Vec<_>) = blocks
        .map(|block| block.split_once('\n').unwrap().1)
        .partition(|block| block.starts_with("entity"));
    for schema in &schemata {
        eer2dl::Schema::parse(schema).unwrap();
    }
    let [queries, nested, mapping, second, dependencies] = others.try_into().unwrap();
    let staff = "id,first,last,dept,kind\n7,Ann,Lee,n/a,manager\n";
    let folder = Folder::with(&[
        ("s", schemata[0]),
        ("q", &format!("{queries}{nested}")),
        ("m", mapping),
        ("d", dependencies),
        ("staff.csv", staff),
    ]);
    folder.run("run s q --mapping m").ok().prints(&[
        "Ann Lee",
        "anyone: true",
        "veterans: 0",
        "place: 0",
        "placed: 1",
    ]);
    folder.write(
        "s2",
        "entity Album entity Track attribute album_tag of Album relationship track_album among Track, Album",
    );
    folder.write("m2", second);
    folder.write("album.csv", "id,tags\n007,a; b\n");
    folder.write("track.csv", "album\n7.0\n");
    folder
        .run("run s2 q(T,G):-track_album(T,A),album_tag(A,G) -m m2 -d album.csv -d track.csv")
        .ok()
        .prints(&["track/1  b"]);
    folder
        .run("reverse d")
        .ok()
        .prints(&["relationship Works_in among Employee, Dept"]);
}

#[test]
fn the_tutorials_database_is_its_sql_and_plain_sql_misses_answers() {
    let folder = Folder::with_examples();
    crate::data::tables::database(
        &folder,
        "fresh.sqlite",
        &folder.read("examples/music/music.sql"),
    );
    let join = include_str!("../../examples/music/credits.sql");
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
