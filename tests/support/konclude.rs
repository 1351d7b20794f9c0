//! Runs Konclude, a reasoner for OWL that shares nothing with ours.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::cli::{Done, Folder};
use super::has;
use super::oracle::Verdict;

pub fn is_present(what: &str) -> bool {
    has("Konclude", what) && has("timeout", what)
}

fn ontology(axioms: &[String], classes: &[String]) -> String {
    let asked = classes.iter().enumerate().map(|(number, class)| {
        format!("Declaration(Class(:q{number})) SubClassOf({class} :q{number})")
    });
    format!(
        "Prefix(:=<urn:case#>) Prefix(owl:=<http://www.w3.org/2002/07/owl#>)
        Prefix(rdfs:=<http://www.w3.org/2000/01/rdf-schema#>)
        Ontology(<urn:case>\n{}\n)",
        axioms.iter().cloned().chain(asked).join("\n")
    )
}

/// The instances of each class. All is in OWL's functional syntax, with the prefix `:`. `None` if it
/// gives up.
pub fn realize(axioms: &[String], classes: &[String]) -> Option<Verdict> {
    let folder = Folder::with(&[("in.ofn", &ontology(axioms, classes))]);
    let done = Done::of(folder.command("timeout").args([
        "10",
        "Konclude",
        "realization",
        "-w",
        "2",
        "-i",
        "in.ofn",
        "-o",
        "out.xml",
    ]));
    if done.out.contains("inconsistent") {
        return Some(None);
    }
    let text = std::fs::read_to_string(folder.path("out.xml"))
        .ok()
        .filter(|_| done.status == Some(0))?;
    let mut rows = vec![BTreeSet::new(); classes.len()];
    for assertion in text.split("<ClassAssertion>").skip(1) {
        let mut names = assertion
            .split("urn:case#")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap());
        if let Some(number) = names.next().unwrap().strip_prefix('q') {
            rows[number.parse::<usize>().unwrap()].insert(vec![names.next().unwrap().to_owned()]);
        }
    }
    Some(Some(rows))
}
