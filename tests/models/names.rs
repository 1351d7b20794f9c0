//! Roles, attributes that share a name, and the words that other notations use.

use super::{answers, assert_refused};
use crate::support::cli::Folder;

const STAFF: &str = "entity Person participates(=1): Supervises:Worker
    relationship Supervises among boss: Person, worker: Person
    relationship Reports among Person, Person isa: Supervises[worker, 1]";

#[test]
fn a_role_stands_for_its_number() {
    let query = "q(B, W) :- supervises(B, W).";
    assert_eq!(answers(STAFF, query, "reports(ann, bo)."), ["bo ann"]);
    let query = "q(W) :- supervises(_, W).";
    assert_eq!(answers(STAFF, query, "person(cy)."), ["cy"]);
}

#[test]
fn roles_name_the_columns_of_programs_tables_and_messages() {
    let folder = Folder::with(&[
        ("s.eer", STAFF),
        ("supervises.csv", "Worker,Boss\nann,bo\n"),
        ("more.dl", "supervises(cy, ann)."),
    ]);
    folder
        .run("emit s.eer q(B):-supervises(B,_)")
        .prints(&[".decl supervises(boss: symbol, worker: symbol)"]);
    let done = folder.run("run s.eer q(B):-supervises(B,ann) --data supervises.csv --format csv");
    assert_eq!(done.out, "B\nbo\n");
    folder
        .run("check s.eer --data supervises.csv --data more.dl")
        .fails(3)
        .says(&["takes part in Supervises:worker at most once"]);
    folder
        .run("holes s.eer --data more.dl --list person.supervises:worker")
        .prints(&["supervises(?, cy)"]);
}

#[test]
fn a_header_may_still_call_a_column_after_its_entity() {
    let folder = Folder::with(&[
        (
            "s.eer",
            "entity Pilot entity Plane relationship Flies among captain: Pilot, craft: Plane",
        ),
        ("flies.csv", "plane,pilot\np1,ada\n"),
    ]);
    let done = folder.run("run s.eer q(X):-flies(X,_) --data flies.csv --format csv");
    assert_eq!(done.out, "X\nada\n");
    folder
        .run("emit s.eer q(X):-flies(X,_) --target spark")
        .prints(&[r#"("flies", "plane"): "craft","#]);
}

#[test]
fn a_role_must_name_one_component() {
    let misspelt = STAFF.replace(":Worker", ":wroker");
    assert_refused(
        &misspelt,
        "",
        &["no role `wroker`", "did you mean `worker`"],
    );
    let left_out = STAFF.replace(":Worker", "");
    assert_refused(&left_out, "", &["`Supervises:boss` or `Supervises:worker`"]);
    let twice = "entity E relationship R among a: E, A: E";
    assert_refused(twice, "", &["two components have the role"]);
    let repeated = STAFF.replace("[worker, 1]", "[worker, 2]");
    assert_refused(&repeated, "", &["not a permutation"]);
}

const NAMED: &str = "entity Person entity Dept
    attribute name of Person mandatory attribute Name of dept attribute age of Person";

#[test]
fn attributes_of_one_name_are_called_after_their_owners() {
    let facts = "person_name(p, ann). dept_name(d, toys). age(r, 7).";
    assert_eq!(
        answers(NAMED, "q(X) :- person_name(X, _).", facts),
        ["p", "r"]
    );
    assert_eq!(answers(NAMED, "q(N) :- dept_name(_, N).", facts), ["toys"]);
}

#[test]
fn the_bare_name_is_an_error_that_lists_the_predicates() {
    let listed = "`person_name` or `dept_name`";
    assert_refused(NAMED, "q(N) :- name(_, N).", &[listed]);
    let folder = Folder::with(&[("s.eer", NAMED), ("in/name.facts", "p\tann\n")]);
    folder.run("check s.eer --data in").fails(1).says(&[listed]);
    folder
        .run("emit s.eer --all-facts -o in/out.dl")
        .says(&["name.facts", listed]);
    folder.write("tables/name.csv", "id,name\np,ann\n");
    folder
        .run("check s.eer --data tables")
        .fails(1)
        .says(&[listed]);
    folder
        .run("explain s.eer name(p,ann)")
        .fails(1)
        .says(&[listed]);
}

#[test]
fn a_name_is_still_defined_only_once() {
    for (more, name) in [
        ("attribute name of Person", "`person_name` is defined twice"),
        ("attribute age of Person", "`age` is defined twice"),
        ("entity Dept_name", "`Dept_name` is defined twice"),
        ("entity Name", "`name` is defined twice"),
    ] {
        assert_refused(&format!("{NAMED} {more}"), "", &[name]);
    }
}

#[test]
fn words_of_other_notations_get_a_hint_that_shows_ours() {
    for (written, hint) in [
        ("attribute ssn of P key", "unique: ssn"),
        ("attribute ssn of P PRIMARY KEY", "unique: ssn"),
        ("attribute ssn of P unique", "unique: ssn"),
        ("entity Q primary: ssn", "unique: ssn"),
        ("key attribute ssn of P", "unique: ssn"),
        ("weak entity Room", "unique: (Lies_in, number)"),
        ("entity Room weak", "unique: (Lies_in, number)"),
        ("entity Q total: A, B", "covered_by: A, B"),
        ("entity Q participates(total): R", "participates(>=1)"),
        ("attribute age of P int", "`integer`"),
        ("attribute age: int of P", "`integer`"),
        ("attribute age of P intger", "did you mean `integer`"),
        ("attribute alive of P boolean", "are `text`"),
        ("entity Q extends P", "isa: Employee"),
        ("entity Q isa: P R", "need commas"),
    ] {
        assert_refused(&format!("entity P {written}"), "", &[hint]);
    }
    let as_names = "entity key entity weak isa: key attribute unique of weak entity covered_by";
    assert_eq!(answers(as_names, "q(X) :- key(X).", "unique(a, b)."), ["a"]);
}

#[test]
fn like_roles_settle_an_is_a_and_crossing_them_gets_a_warning() {
    let schema = "entity P relationship S among boss: P, worker: P relationship M among worker: P, boss: P isa: S";
    assert_eq!(answers(schema, "q(B, W) :- s(B, W).", "m(w, b)."), ["b w"]);
    let warnings = |permutation: &str| {
        let parsed = eer2dl::Schema::parse(&format!("{schema}{permutation}")).unwrap();
        itertools::join(parsed.warnings(), "")
    };
    assert_eq!(warnings("[worker, boss], M[2, 1]"), "");
    assert!(warnings("[boss, worker]").contains("makes `M:worker` the component `S:boss`"));
}
