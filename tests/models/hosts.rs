//! Components inside a host program, on the real Soufflé.

use itertools::Itertools;

use crate::support::cli::{Done, Folder};
use crate::support::has;

/// A folder with `c.dl`, the component `C`, and `main.dl`, which has it as `c`.
fn embedded(schema: &str, queries: &str, flags: &str, host: &str) -> Folder {
    let main = format!(".include \"c.dl\"\n.init c = C\n{host}");
    let folder = Folder::with(&[("s.eer", schema), ("q.cq", queries), ("main.dl", &main)]);
    folder
        .run(format!("emit s.eer q.cq --component C -o c.dl {flags}").trim_end())
        .ok();
    folder
}

/// Runs the host, of which Soufflé must say nothing, and gives the sorted rows of one output.
fn rows(folder: &Folder, relation: &str) -> Vec<String> {
    let done = Done::of(folder.command("souffle").arg("main.dl")).ok();
    assert_eq!(done.err, "");
    let text = folder.read(&format!("{relation}.csv"));
    let lines = text.lines().map(|line| line.replace('\t', " "));
    lines.sorted().collect()
}

#[test]
fn a_host_may_feed_a_compared_attribute_from_the_answers() {
    if has("souffle", "recursion through a comparison") {
        let folder = embedded(
            "entity Site relationship Feeds among Site, Site attribute load of Site",
            "hot(X) :- load(X, L), L > 5.",
            "",
            r#"c.load("a", "10"). c.load("z", "high"). c.feeds("a", "b"). c.feeds("z", "y").
            c.load(Y, "6.5") :- c.hot(X), c.feeds(X, Y).
            .output c.hot"#,
        );
        assert_eq!(rows(&folder, "c.hot"), ["a", "b"]);
    }
}

#[test]
fn a_component_sets_no_pragma_and_still_spares_the_minimiser_its_long_bodies() {
    let ring = |chord: usize| {
        let links = (0..14).map(|n| format!("r(X{n}, X{})", (n + 1) % 14));
        format!("q(X0) :- {}, r(X0, X{chord}).", links.format(", "))
    };
    let folder = embedded(
        "entity E relationship R among E, E",
        &(ring(5) + &ring(7)),
        "--no-simplify",
        r#"c.r("a", "a"). c.r("b", "a"). .output c.q"#,
    );
    let component = folder.read("c.dl");
    assert!(!component.contains(".pragma"));
    assert_eq!(component.matches(r#"strlen("") = 0"#).count(), 2);
    if has("souffle", "long bodies in a component") {
        assert_eq!(rows(&folder, "c.q"), ["a"]);
    }
}
