//! Components inside a host program, on the real Soufflé.

use itertools::Itertools;

use crate::support::cli::{BINARY, Done, Folder};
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

const STAFF: &str = "entity Employee integer participates(=1): Works_in unique: badge
    entity Manager isa: Employee participates(>=1): Manages
    entity Dept entity Robot integer entity Project
    relationship Works_in among worker: Employee, Dept
    relationship Manages among Manager, Dept isa: Works_in unique: 1
    relationship Books among Employee, Dept, Project unique: 3
    attribute badge of Employee attribute age of Employee integer
    disjoint Employee, Robot";

const TYPES: &str =
    ".type Id <: number .type BossId <: Id .type Serial <: number .type Years <: number
    .type Shop <: symbol .type Office <: symbol .type Unit = Shop | Office\n";

const FLAGS: &str = "--type Employee=Id --type manager=BossId --type Robot=Serial --type Dept=Unit --type age=Years";

#[test]
fn a_host_feeds_and_reads_its_own_types_without_a_cast() {
    if has("souffle", "typed components") {
        let queries = "runs(X, D) :- works_in(X, D), manager(X).
            senior(X) :- age(X, A), A > 9, A > X. anyone(X) :- manager(X). anyone(X) :- age(X, _).";
        let host = r#".decl boss(id: BossId, shop: Shop) boss(1, "toys").
            .decl born(id: Id, years: Years) born(2, 10). born(3, 9). born(30, 29).
            c.manager(X) :- boss(X, _). c.works_in(X, S) :- boss(X, S). c.age(X, A) :- born(X, A).
            .decl heads(id: BossId, unit: Unit) heads(X, U) :- c.runs(X, U).
            .decl old(id: Id) old(X) :- c.senior(X), c.anyone(X).
            .output heads, old"#;
        let folder = embedded(STAFF, queries, FLAGS, &format!("{TYPES}{host}"));
        assert_eq!(rows(&folder, "heads"), ["1 toys"]);
        assert_eq!(rows(&folder, "old"), ["2"]);
    }
}

#[test]
fn a_host_reads_the_facts_that_break_each_constraint() {
    if has("souffle", "typed conflicts") {
        let host = r#"c.manages(1, "toys"). c.works_in(1, "food"). c.works_in(2, "toys"). c.robot(2).
            c.badge(1, "b"). c.badge(2, "b"). c.badge(3, "c").
            c.books(1, "toys", "p"). c.books(2, "toys", "p"). c.books(2, "toys", "q").
            .decl torn(id: Id, unit: Unit) torn(X, U) :- c.conflict_works_in_worker(X, U).
            .output torn, c.conflict_manages_1, c.conflict_books_3
            .output c.conflict_employee_by_badge, c.conflict_employee_and_robot"#;
        let folder = embedded(STAFF, "", FLAGS, &format!("{TYPES}{host}"));
        for (relation, expected) in [
            ("torn", &["1 food", "1 toys"][..]),
            ("c.conflict_manages_1", &["1 food", "1 toys"]),
            ("c.conflict_books_3", &["1 toys p", "2 toys p"]),
            ("c.conflict_employee_by_badge", &["1 b", "2 b"]),
            ("c.conflict_employee_and_robot", &["2"]),
        ] {
            assert_eq!(rows(&folder, relation), expected, "{relation}");
        }
    }
}

#[test]
fn a_type_that_cannot_be_meant_is_refused() {
    let folder = Folder::with(&[("s.eer", STAFF)]);
    for (flags, message) in [
        ("--type Emploee=Id", "did you mean `employee`"),
        ("--type Works_in=Id", "is a relationship"),
        ("--type Dept=number", "a kind of `symbol`"),
        ("--type Dept=A --type Robot=A", "both `number` and `symbol`"),
        ("--type Dept=A --type dept=B", "two types"),
        ("--type Dept=A).evil(", "cannot name a Soufflé type"),
    ] {
        let done = folder.run(&format!("emit s.eer --component C {flags}"));
        done.fails(1).says(&[message]);
    }
    folder.run("emit s.eer --component C --type Dept").fails(2);
    folder
        .run("emit s.eer --all-facts --type Dept=Unit")
        .fails(2);
}

#[test]
fn the_typed_example_builds_with_make() {
    if has("souffle", "the typed example") && has("make", "the typed example") {
        let folder = Folder::with_examples();
        let mut make = folder.command("make");
        make.args(["-C", "examples/supply", &format!("EER2DL={BINARY}")]);
        assert_eq!(Done::of(make.env_remove("MAKEFLAGS")).ok().err, "");
        let results = [
            "supply.sourced",
            "supply.depends_on",
            "doubtful",
            "supply.conflicts",
        ]
        .map(|name| folder.read(&format!("examples/supply/{name}.csv")));
        assert_eq!(results, ["1\n", "1\tjapan\n2\tjapan\n", "", ""]);
    }
}
