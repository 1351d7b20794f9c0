//! `explain`.

use eer2dl::{Data, Queries, Schema};
use itertools::Itertools;
use serde_json::Value;

use crate::commands::company;
use crate::properties::answers;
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
    folder.write("queries.cq", "q(N) :- emp_name(X, N), manages(X, Y), dept_name(Y, _).\nq(none) :- dept(_).");
    let explain = |tuple: &str| folder.run(&format!("explain schema.eer queries.cq --data facts.dl {tuple}"));
    explain("q(mo)").ok().prints(&[
        "not certain",
        "so far:      emp_name(X, mo), manages(X, Y)\n",
        "stops at:  dept_name(Y, _)",
        "head does not fit",
    ]);
    assert_eq!(explain("q(zed) --format json").ok().json()["rules"][0]["stops_at"], "emp_name(X, zed)");
    folder.run("explain schema.eer employee(m) --data facts.dl").ok().prints(&["is certain"]);
    explain("q(N)").fails(1).says(&["`N` is a variable"]);
    explain("q(a,b)").fails(1).says(&["1 column"]);
    explain("qq(a)").fails(1).says(&["did you mean `q`?"]);
}

#[test]
fn inconsistent_data_explains_nothing() {
    company("works_in(m, a). works_in(m, b).").run("explain schema.eer queries.cq --data facts.dl anyone()").fails(3);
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
        folder.run("explain s.eer q.cq --data f q(300) --format json").ok().json()["facts"].as_array().unwrap().len(),
        301
    );
}

#[test]
fn the_facts_of_an_explanation_suffice_and_only_answers_have_one() {
    let explained = in_parallel(seeds(400), |seed| {
        let case = Case::new(seed);
        let Some(all) = answers(&case, &Default::default()) else { return 0 };
        let queries = Queries::parse(&Schema::parse(&case.schema).unwrap(), &case.queries_text()).unwrap();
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
                assert_eq!(report["certain"], rows.contains(row), "seed {seed}: {report}");
                let Some(facts) = report["facts"].as_array() else { continue };
                let facts =
                    facts.iter().map(|fact| case.facts[fact["line"].as_u64().unwrap() as usize - 1].clone()).collect();
                let alone = Case { facts, queries: vec![case.queries[number].clone()], ..case.clone() };
                assert!(answers(&alone, &Default::default()).unwrap()[0].contains(row), "seed {seed}: {report}{case}");
                assert!(!report["match"].as_array().unwrap().is_empty(), "seed {seed}: {report}");
                proofs += 1;
            }
        }
        proofs
    });
    assert!(explained.iter().sum::<usize>() > 300);
}
