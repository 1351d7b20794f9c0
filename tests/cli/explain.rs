//! `explain`.

use eer2dl::{Data, Queries, Schema};
use itertools::Itertools;
use serde_json::Value;

use crate::cli::commands::company;
use crate::methods::properties::answers;
use crate::support::cli::Folder;
use crate::support::random::{Case, facts_text, seeds};
use crate::support::{CHAIN, in_parallel};

#[test]
fn a_proof_is_in_the_terms_of_the_schema() {
    let done = company("dept(x).\nmanager(m).\nworks_in(m, d).")
        .run("explain schema.eer queries.cq --data facts.dl runs(m,d)")
        .ok();
    let expected = "runs(m, d) is certain.
  1. manager(m)              given at facts.dl:2
  2. manages(m, some Dept)   from 1: every Manager takes part in Manages (line 6)
  3. works_in(m, some Dept)  from 2: Manages is-a Works_in (line 11)
  4. works_in(m, d)          given at facts.dl:3
  5. some Dept is d          from 3 and 4: an Employee takes part in Works_in at most once (line 3)
  6. manages(m, d)           from 2 and 5
The query matches step 6.
";
    assert_eq!(done.out, expected);
}

#[test]
fn a_tuple_that_is_not_certain_shows_where_its_match_stops() {
    let folder = company("manager(m). emp_name(m, mo). dept_name(d, toys).");
    folder.write(
        "queries.cq",
        "q(N) :- emp_name(X, N), manages(X, Y), dept_name(Y, _).\nq(none) :- dept(_).",
    );
    let explain = |tuple: &str| {
        folder.run(&format!(
            "explain schema.eer queries.cq --data facts.dl {tuple}"
        ))
    };
    explain("q(mo)").ok().prints(&[
        "not certain",
        "so far:      emp_name(X, mo), manages(X, Y)\n",
        "stops at:  dept_name(Y, _)",
        "head does not fit",
    ]);
    assert_eq!(
        explain("q(zed) --format json").ok().json()["rules"][0]["stops_at"],
        "emp_name(X, zed)"
    );
    folder
        .run("explain schema.eer employee(m) --data facts.dl")
        .ok()
        .prints(&["is certain"]);
    explain("q(N)").fails(1).says(&["`N` is a variable"]);
    explain("q(a,b)").fails(1).says(&["1 column"]);
    explain("qq(a)").fails(1).says(&["did you mean `q`?"]);
}

#[test]
fn inconsistent_data_explains_nothing() {
    company("works_in(m, a). works_in(m, b).")
        .run("explain schema.eer queries.cq --data facts.dl anyone()")
        .fails(3);
}

#[test]
fn a_long_proof_is_abridged_in_text_only() {
    let links: String = (0..300).map(|n| format!("{n}\t{}\n", n + 1)).collect();
    let folder = Folder::with(&[
        ("s.eer", CHAIN),
        ("q.cq", "q(X) :- marked(X)."),
        ("f/next.facts", &links),
        ("f/marked.facts", "0\n"),
    ]);
    assert!(
        folder
            .run("explain s.eer q.cq --data f q(300)")
            .ok()
            .prints(&["more lines", "next.facts:300"])
            .out
            .lines()
            .count()
            < 130
    );
    assert_eq!(
        folder
            .run("explain s.eer q.cq --data f q(300) --format json")
            .ok()
            .json()["facts"]
            .as_array()
            .unwrap()
            .len(),
        301
    );
}

#[test]
fn the_facts_of_an_explanation_suffice_and_only_answers_have_one() {
    let explained = in_parallel(seeds(400), |seed| {
        let case = Case::new(seed);
        let Some(all) = answers(&case, &Default::default()) else {
            return 0;
        };
        let queries =
            Queries::parse(&Schema::parse(&case.schema).unwrap(), &case.queries_text()).unwrap();
        let mut data = Data::new(queries.schema());
        data.add_facts(&facts_text(&case.facts)).unwrap();
        let mut proofs = 0;
        for (number, rows) in all.iter().enumerate().rev().take(12) {
            let guess = vec![format!("c{}", seed % 5); case.queries[number][0].0.len()];
            for row in rows.last().into_iter().chain([&guess]).unique() {
                let report = queries
                    .explain(&data, &format!("q{number}({})", row.join(", ")))
                    .unwrap_or_else(|error| panic!("{error}{case}"));
                let report: Value = serde_json::from_str(&report.to_json()).unwrap();
                assert_eq!(
                    report["certain"],
                    rows.contains(row),
                    "seed {seed}: {report}"
                );
                let Some(facts) = report["facts"].as_array() else {
                    continue;
                };
                let facts = facts
                    .iter()
                    .map(|fact| case.facts[fact["line"].as_u64().unwrap() as usize - 1].clone())
                    .collect();
                let alone = Case {
                    facts,
                    queries: vec![case.queries[number].clone()],
                    ..case.clone()
                };
                assert!(
                    answers(&alone, &Default::default()).unwrap()[0].contains(row),
                    "seed {seed}: {report}{case}"
                );
                assert!(
                    !report["match"].as_array().unwrap().is_empty(),
                    "seed {seed}: {report}"
                );
                proofs += 1;
            }
        }
        proofs
    });
    assert!(explained.iter().sum::<usize>() > 300);
}

#[test]
fn over_repairs_it_says_why_an_answer_holds_or_which_conflict_withholds_it() {
    let folder = company(
        "works_in(m, a).\nworks_in(m, b).\nmanages(n, c).\nworks_in(x, a). works_in(x, b).",
    );
    let explain = |tuple: &str| {
        folder
            .run(&format!(
                "explain schema.eer {tuple} --data facts.dl --on-conflict repairs"
            ))
            .ok()
    };
    explain("works_in(n,c)").prints(&["is certain", "given at facts.dl:3", "in no conflict"]);
    explain("employee(m)").prints(&[
        "is certain. In one repair",
        "however these conflicts",
        "at most once",
        "facts.dl:2",
    ]);
    let withheld = explain("works_in(m,a)").prints(&[
        "is withheld",
        "works_in(m, a) and works_in(m, b)",
        "facts.dl:1",
    ]);
    assert!(!withheld.out.contains("works_in(x"));
    explain("works_in(n,a)").prints(&["is not certain", "No repair gives it"]);
    let json = explain("dept(a) --format json").json();
    assert_eq!(
        (
            &json["certain"],
            &json["withheld"],
            &json["conflicts"][0]["total"]
        ),
        (&false.into(), &true.into(), &2.into())
    );
    assert!(explain("works_in(m,?) --partial --format json").json()["filled_in_by"].is_null());
}

#[test]
fn a_partial_answer_has_a_proof_and_what_is_filled_in_says_so() {
    let folder = company("employee(e). works_in(m, d).");
    let explain = |tuple: &str| {
        folder
            .run(&format!(
                "explain schema.eer {tuple} --data facts.dl --partial"
            ))
            .ok()
    };
    assert!(
        !explain("works_in(e,?)")
            .prints(&["works_in(e, ?) is certain", "some Dept"])
            .out
            .contains("fills")
    );
    explain("works_in(m,?)").prints(&["works_in(m, d) fills it in"]);
    explain("works_in(d,?)").prints(&["not certain"]);
}

#[test]
fn a_proof_uses_a_known_value_where_there_is_one() {
    let schema = "entity Car participates(=1): Made_by entity Maker relationship Made_by among Car, Maker attribute hq of Maker mandatory";
    let explain = |facts: &str| {
        let folder = Folder::with(&[("s.eer", schema), ("d.dl", facts)]);
        folder
            .run("explain s.eer q(C):-made_by(C,M),hq(M,_) q(c) --data d.dl")
            .ok()
    };
    assert!(
        !explain("car(c). made_by(c, acme).")
            .prints(&["hq(acme, some value)"])
            .out
            .contains("some Maker")
    );
    assert!(
        !explain("car(c). made_by(c, acme). hq(acme, rome).")
            .prints(&["hq(acme, rome)"])
            .out
            .contains("some")
    );
}
