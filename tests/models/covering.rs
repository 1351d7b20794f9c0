//! `covered_by`: what the parent gets, and when a warning is due.

use eer2dl::{CompileOptions, Program};
use serde_json::json;

use super::answers;
use crate::methods::properties::covers;
use crate::support::cli::Folder;
use crate::support::oracle::{Chase, UNKNOWN, Verdict, fills, most_filled};
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{compile, in_parallel, load, verdict};

const PEOPLE: &str = "entity Person covered_by: Adult, Child
    entity Adult isa: Person, Citizen participates(>=1): Owns:1, Works:1
    entity Child isa: Person, Citizen participates(>=1): Lodges:1
    entity Citizen entity Home entity Firm entity Robot
    relationship Lives among Person, Home
    relationship Owns among Adult, Home isa: Lives
    relationship Lodges among Child, Home isa: Lives
    relationship Works among Person, Firm
    attribute age of Person integer
    disjoint Adult, Child";

const EITHER: &str = "q(X) :- adult(X). q(X) :- child(X).";

fn says(program: &Program, words: &str) -> bool {
    program
        .warnings()
        .iter()
        .any(|warning| warning.message().contains(words))
}

#[test]
fn the_parent_gets_what_all_its_sub_entities_share() {
    assert_eq!(
        answers(
            PEOPLE,
            "q(X) :- citizen(X), lives(X, H), home(H).",
            "person(p)."
        ),
        ["p"]
    );
    assert!(answers(PEOPLE, "q(X) :- works(X, _).", "person(p).").is_empty());
    let nested = "entity A covered_by: B, C entity B isa: A covered_by: D entity C isa: A, Top
        entity D isa: B, Top entity Top";
    assert_eq!(answers(nested, "q(X) :- top(X).", "a(x)."), ["x"]);
    let schema = format!("{PEOPLE}, Robot");
    let program = compile(&schema, "", &Default::default()).unwrap();
    let conflict = program
        .check(&load(&program, "person(r). robot(r)."), 1)
        .unwrap_err();
    assert!(
        conflict
            .to_string()
            .contains("Person and Robot are disjoint, in every case")
    );
    assert!(program.warnings().is_empty());
}

#[test]
fn only_a_query_that_cases_could_extend_gets_a_warning() {
    for (query, is_doubtful) in [
        (EITHER, true),
        ("q(X) :- works(X, _). q(X) :- lodges(X, _).", true),
        ("q() :- owns(_, _). q() :- child(_).", true),
        (
            "q(X) :- adult(X), age(X, A), A > 5. q(X) :- child(X), age(X, A), A < 9.",
            true,
        ),
        ("q(X) :- person(X).", false),
        ("q(X) :- adult(X).", false),
        ("q(X) :- works(X, _).", false),
        ("q(X, Y) :- lives(X, H), lives(Y, H).", false),
        ("q(X, H) :- lives(X, H), age(X, A), A > 17.", false),
    ] {
        for (partial, unsimplified) in [(false, false), (true, false), (false, true)] {
            let mut options = CompileOptions::default();
            (options.partial, options.unsimplified) = (partial, unsimplified);
            let program = compile(PEOPLE, query, &options).unwrap();
            assert_eq!(
                says(&program, "`q` may be incomplete"),
                is_doubtful,
                "{query}"
            );
            assert_eq!(
                program.warnings().len(),
                usize::from(is_doubtful),
                "{query}"
            );
        }
    }
}

#[test]
fn a_join_with_every_variable_in_its_head_is_as_exact_as_its_predicates() {
    let schema = format!("{PEOPLE} relationship Minds among Person, Person");
    let is_doubtful = |head: &str| {
        let query = format!("q({head}) :- minds(X, Y), adult(X), child(Y).");
        says(
            &compile(&schema, &query, &Default::default()).unwrap(),
            "may be incomplete",
        )
    };
    assert_eq!(["X, Y", ""].map(is_doubtful), [false, true]);
}

#[test]
fn the_warning_goes_wherever_the_answers_go() {
    let queries = format!("{EITHER} all(X) :- person(X).");
    let folder = Folder::with(&[
        ("s.eer", PEOPLE),
        ("q.cq", &queries),
        ("d.dl", "person(p)."),
    ]);
    let warning = "`q` may be incomplete";
    let done = folder
        .run("run s.eer q.cq --data d.dl --format json")
        .says(&[warning]);
    assert!(
        done.json()["q"]["warning"]
            .as_str()
            .unwrap()
            .contains(warning)
    );
    assert_eq!(
        done.json()["all"],
        json!({"columns": ["X"], "rows": [["p"]]})
    );
    for target in ["souffle", "clingo", "spark"] {
        let done = folder.run(&format!("emit s.eer q.cq --target {target}"));
        done.says(&[warning]).prints(&[warning]);
    }
    let explained = folder.run("explain s.eer q.cq q(p) --data d.dl");
    explained.prints(&["reasoning by cases could still show it"]);
    folder
        .run("run s.eer q.cq --method paper")
        .fails(1)
        .says(&["`covered_by` is beyond"]);
    folder
        .run("run s.eer q.cq --data d.dl --on-conflict repairs")
        .ok();
}

#[test]
fn conflicts_that_cases_may_hide_are_announced_and_stop_repairs() {
    let schema = format!("{PEOPLE} entity Pupil disjoint Adult, Pupil disjoint Child, Robot");
    let folder = Folder::with(&[
        ("s.eer", &schema),
        ("d.dl", "person(p). pupil(p). robot(p)."),
    ]);
    let warning = "conflicts that take reasoning by cases are not found";
    folder
        .run("check s.eer --data d.dl")
        .ok()
        .says(&[warning])
        .prints(&[warning]);
    folder
        .run("check s.eer --data d.dl --format json")
        .prints(&[warning]);
    folder
        .run("emit s.eer --all-facts")
        .says(&[warning, "may be incomplete: `adult`, `child`"])
        .prints(&[warning, "may be incomplete: `adult`, `child`"]);
    for command in [
        "run s.eer q(X):-person(X)",
        "holes s.eer",
        "explain s.eer person(p)",
    ] {
        let done = folder.run(&format!("{command} --data d.dl --on-conflict repairs"));
        done.fails(1).says(&["`covered_by` may hide some"]);
    }
    folder
        .run("holes s.eer --data d.dl")
        .prints(&["may be incomplete: `adult`"]);
    folder
        .run("show chase s.eer --data d.dl --level 2")
        .prints(&["tries no case"]);
    // No robot is a child, so one that is a person is an adult.
    folder
        .run("run s.eer q(X):-adult(X)")
        .says(&["`q` may be incomplete"]);
}

#[test]
fn holes_counts_the_instances_that_are_in_no_sub_entity() {
    let folder = Folder::with(&[
        ("s.eer", PEOPLE),
        ("d.dl", "age(p, 3). age(q, 4). owns(q, h). child(r)."),
    ]);
    let name = "person.covered_by:adult,child";
    let holes = folder.run("holes s.eer --data d.dl --format json").json();
    assert_eq!(holes["unknown"][name], 1);
    let listed = folder.run(&format!("holes s.eer --data d.dl --list {name}"));
    assert_eq!(listed.out, "person(p)\td.dl:1\n");
}

#[test]
fn only_sub_entities_can_cover() {
    super::assert_refused(
        "entity A covered_by: B entity B",
        "",
        &["no sub-entity", "add `isa: A`"],
    );
    super::assert_refused("entity A covered_by: A", "", &["cannot cover itself"]);
}

/// What holds in every case, trying up to `choices` instances in turn. It is certain, and it is
/// all that is certain unless `is_exact` is cleared.
fn by_cases(mut chase: Chase, choices: usize, is_exact: &mut bool) -> Verdict {
    let is_small = chase.deepen(3);
    let cases = chase.cases();
    if cases.is_empty() || choices == 0 || !is_small {
        *is_exact &= is_small && cases.is_empty() && chase.is_finished();
        return chase.verdict();
    }
    let common = |(a, b): (&Vec<String>, &Vec<String>)| {
        let cells = a.iter().zip(b);
        cells
            .map(|(a, b)| if a == b { a } else { UNKNOWN }.to_owned())
            .collect()
    };
    let verdicts = cases
        .into_iter()
        .filter_map(|case| by_cases(case, choices - 1, is_exact));
    verdicts.reduce(|left, right| {
        let queries = left.iter().zip(&right);
        queries
            .map(|(a, b)| most_filled(&itertools::iproduct!(a, b).map(common).collect()))
            .collect()
    })
}

#[test]
fn what_a_chase_by_cases_finds_is_found_or_warned_of() {
    let counts = in_parallel(seeds(400), |seed| {
        let mut case = Case::extended(seed, |case, rng| {
            for _ in 0..rng.usize(1..3) {
                case.add_covering(rng);
            }
        });
        case.is_partial = seed % 3 == 0;
        let mut options = CompileOptions::default();
        options.partial = case.is_partial;
        let program = compile(&case.schema, &case.queries_text(), &options).unwrap();
        let ours = verdict(program.run(&load(&program, &facts_text(&case.facts))));
        let mut is_exact = true;
        let mut theirs = by_cases(Chase::new(&case, &case.facts), 4, &mut is_exact);
        for rows in theirs.iter_mut().flatten().filter(|_| !case.is_partial) {
            rows.retain(|row| !row.iter().any(|cell| cell == UNKNOWN));
        }
        assert!(
            !is_exact || covers(&theirs, &ours),
            "seed {seed}: we find too much{case}"
        );
        let Some(ours) = ours else {
            return [0, 0, 0];
        };
        let Some(theirs) = theirs else {
            assert!(
                says(&program, "are not found"),
                "seed {seed}: a conflict is hidden{case}"
            );
            return [1, 0, 0];
        };
        let [mut missed, mut unwarned] = [0, 0];
        for (number, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
            let is_complete = theirs
                .iter()
                .all(|row| ours.iter().any(|own| fills(own, row)));
            let is_warned = says(&program, &format!("`q{number}` may be incomplete"));
            // A cut chase cannot tell whether the data has a model at all.
            let may_be_inconsistent = !is_exact && says(&program, "are not found");
            assert!(
                is_complete || is_warned || may_be_inconsistent,
                "seed {seed}: q{number} is incomplete{case}"
            );
            missed += usize::from(!is_complete);
            unwarned += usize::from(!is_warned);
        }
        [0, missed, unwarned]
    });
    let totals = [0, 1, 2].map(|kind| counts.iter().map(|counts| counts[kind]).sum::<usize>());
    println!("hidden conflicts, incomplete queries, queries with no warning: {totals:?}");
    assert!(
        totals[0] >= 3 && totals[1] >= 50 && totals[2] >= 1000,
        "{totals:?}"
    );
}
