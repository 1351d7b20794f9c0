//! `unique`, on entities and on relationships.

use eer2dl::{CompileOptions, Method, OnConflict, RunOptions};

use super::{answers, assert_refused};
use crate::methods::properties::{compare_with_chase, confirm_by_parts};
use crate::support::cli::Folder;
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{compile, in_parallel, load, verdict};

const CAMPUS: &str = "entity Person unique: ssn, (name, born)
    entity Teacher isa: Person unique: name
    entity Building
    entity Room participates(=1): Lies_in unique: (Lies_in:1, number)
    relationship Lies_in among Room, Building
    relationship Books among who: Person, where: Room, via: Teacher unique: (where, 3)
    attribute ssn of Person integer attribute name of Person attribute born of Person
    attribute name of Building attribute number of Room";

fn is_consistent(facts: &str, method: Method) -> bool {
    let mut options = CompileOptions::default();
    options.method = method;
    let program = compile(CAMPUS, "q(X) :- person(X).", &options).unwrap();
    verdict(program.run(&load(&program, facts))).is_some()
}

#[test]
fn two_instances_conflict_only_if_they_share_every_part() {
    let namesakes = "person_name(a, ann). person_name(b, ann).";
    let rooms = "number(r, 1). number(s, 1). lies_in(r, east).";
    for (facts, expected) in [
        ("ssn(a, 1). ssn(a, 2). ssn(b, 3).".to_owned(), true),
        ("ssn(a, 1). ssn(b, 01).".to_owned(), false),
        (
            format!("{namesakes} born(a, 1990). born(b, 1991). teacher(a)."),
            true,
        ),
        (format!("{namesakes} born(a, 1990). born(b, 1990)."), false),
        (format!("{namesakes} teacher(a). books(c, r, b)."), false),
        (rooms.to_owned(), true),
        (format!("{rooms} lies_in(s, west)."), true),
        (format!("{rooms} lies_in(s, east)."), false),
        (
            "books(a, r, t). books(b, r, u). books(b, s, t).".to_owned(),
            true,
        ),
        ("books(a, r, t). books(b, r, t).".to_owned(), false),
    ] {
        for method in [Method::Keyed, Method::Paper] {
            assert_eq!(is_consistent(&facts, method), expected, "{facts}");
        }
    }
}

#[test]
fn unique_on_one_component_merges_tuples() {
    let schema = "entity E entity M isa: E participates(>=1): Leads entity D
        relationship In among E, D unique: 1, (1, 2) relationship Leads among M, D isa: In";
    assert_eq!(
        answers(schema, "q(D) :- leads(m, D).", "m(m). in(m, d)."),
        ["d"]
    );
}

#[test]
fn a_shared_identifier_is_reported_with_its_facts_and_can_be_repaired() {
    let facts = "number(r, 1). number(s, 1). number(t, 2).\nlies_in(r, east). lies_in(s, east).";
    let folder = Folder::with(&[("s.eer", CAMPUS), ("d.dl", facts)]);
    folder.run("check s.eer --data d.dl").fails(3).says(&[
        "line 4: no two instances of Room have the same Building in Lies_in and number",
        "r and s share east, 1",
        "lies_in(s, east)",
    ]);
    folder
        .run("show chase s.eer --data d.dl --level 3")
        .prints(&[
            "room(r) and room(s) break",
            "unique(room) = {lies_in[1], number}",
        ]);
    let program = compile(CAMPUS, "q(R) :- number(R, _).", &Default::default()).unwrap();
    let mut options = RunOptions::default();
    options.on_conflict = OnConflict::Repairs;
    let answers = program.run_with(&load(&program, facts), &options).unwrap();
    assert_eq!(format!("{:?}", answers.get("q").unwrap()), r#"q [["t"]]"#);
}

#[test]
fn reverse_names_what_is_beyond_the_paper() {
    let folder = Folder::with(&[("s.eer", CAMPUS)]);
    let shown = folder.run("show dependencies s.eer").ok().out;
    folder.write("all.txt", &shown);
    folder
        .run("reverse all.txt")
        .fails(1)
        .says(&["`type` is beyond the paper", "`unique` is beyond the paper"]);
    let is_kept = |line: &&str| !line.contains("type(") && !line.contains("unique(");
    folder.write(
        "keys.txt",
        itertools::join(shown.lines().filter(is_kept), "\n"),
    );
    folder
        .run("reverse keys.txt")
        .fails(1)
        .says(&["as `unique` states it"]);
}

#[test]
fn what_cannot_be_an_identifier_is_refused() {
    for (clause, message) in [
        ("Lies_in", "needs at least one attribute"),
        ("(number, Books)", "`Books` cannot be part of an identifier"),
        ("(number, Lies_in:2)", "`Room` is not component 2"),
        ("ssn", "`ssn` is an attribute of `Person`, not of `Room`"),
        ("name", "`Room` has no attribute or relationship `name`"),
        ("nubmer", "did you mean `number`"),
        ("(number, number)", "listed twice"),
        ("number:1", "has no components"),
    ] {
        assert_refused(
            &CAMPUS.replace("(Lies_in:1, number)", clause),
            "",
            &[message],
        );
    }
    let both = format!("{CAMPUS} entity Statue isa: Person, Building unique: name");
    assert_refused(&both, "", &["`person_name` or `building_name`"]);
}

#[test]
fn unique_on_several_components_is_refused_beside_a_symmetry_of_an_invented_tuple() {
    let symmetric = "relationship R among E, E, E isa: R[1,3,2] unique: (1, 2)";
    assert!(compile(&format!("entity E {symmetric}"), "", &Default::default()).is_ok());
    let invented = format!("entity E participates(>=1): R:1 {symmetric}");
    assert_refused(
        &invented,
        "",
        &["`unique` on several components of `R`", "line 1 invents"],
    );
}

#[test]
fn a_chase_in_which_unique_merges_finds_the_same() {
    let kinds = in_parallel(seeds(400), |seed| {
        let case = Case::extended(seed, |case, rng| match seed % 2 {
            0 => case.add_identifier(rng),
            _ => case.add_unique_components(rng),
        });
        let program = match compile(&case.schema, &case.queries_text(), &Default::default()) {
            Err(error) if error.to_string().contains("`unique` on several") => return "refused",
            other => other.unwrap_or_else(|error| panic!("{error}{case}")),
        };
        let result = program.run(&load(&program, &facts_text(&case.facts)));
        let message = result
            .as_ref()
            .err()
            .map(ToString::to_string)
            .unwrap_or_default();
        let ours = verdict(result);
        if !compare_with_chase(seed, &case, &ours).1 {
            confirm_by_parts(seed, &case, &ours);
        }
        ["no two instances", "no two tuples"]
            .into_iter()
            .find(|words| message.contains(words))
            .unwrap_or("other")
    });
    for kind in ["refused", "no two instances", "no two tuples"] {
        assert!(
            kinds.iter().filter(|&&found| found == kind).count() >= 3,
            "{kind}"
        );
    }
}
