//! `eer2dl holes`, and the counts in `check` and `diagram`.

use std::collections::BTreeMap;

use eer2dl::{Data, Schema};
use itertools::Itertools;
use serde_json::json;

use crate::cli::commands::company;
use crate::methods::properties::answers;
use crate::support::cli::Folder;
use crate::support::in_parallel;
use crate::support::random::{Case, facts_text, seeds};

#[test]
fn the_counts_are_those_of_the_certain_facts() {
    let with_holes = in_parallel(seeds(300), |seed| {
        let mut case = Case::new(seed);
        case.queries.truncate(case.arity.len());
        let Some(certain) = answers(&case, &Default::default()) else {
            return false;
        };
        let mut data = Data::new(&Schema::parse(&case.schema).unwrap());
        data.add_facts(&facts_text(&case.facts)).unwrap();
        let holes = data.holes(&Default::default()).unwrap();
        let given = |predicate: usize| {
            case.facts
                .iter()
                .unique()
                .filter(|fact| fact.0 == predicate)
                .count()
        };
        let implied = certain
            .iter()
            .enumerate()
            .map(|(predicate, rows)| (format!("p{predicate}"), rows.len() - given(predicate)));
        let owned = |(name, count): (&str, usize)| (name.to_owned(), count);
        assert_eq!(
            holes.implied().map(owned).collect::<BTreeMap<_, _>>(),
            implied.filter(|&(_, count)| count > 0).collect(),
            "seed {seed}"
        );
        let demands = case
            .inclusions
            .iter()
            .unique()
            .filter(|(_, _, sup, to)| to.len() < case.arity[*sup]);
        let unmet = demands.map(|(sub, _, sup, to)| {
            certain[*sub]
                .iter()
                .filter(|owner| {
                    !certain[*sup]
                        .iter()
                        .any(|row| to.iter().map(|&at| &row[at]).eq(*owner))
                })
                .count()
        });
        assert_eq!(
            holes.unknown().map(|(_, count)| count).collect_vec(),
            unmet
                .filter(|&count| count > 0)
                .sorted()
                .rev()
                .collect_vec(),
            "seed {seed}"
        );
        holes.unknown().count() > 0
    });
    assert!(with_holes.iter().filter(|&&has| has).count() > 100);
}

#[test]
fn holes_are_named_counted_and_traced_to_their_rows() {
    let folder = company(
        "manager(m).\nworks_in(m, d).\nemployee(e).\nworks_in(a, d). works_in(b, x). dept(x).",
    );
    let holes =
        |flags: &str| folder.run(format!("holes schema.eer --data facts.dl {flags}").trim_end());
    let report = holes("--format json").ok().json();
    assert_eq!(
        (&report["implied"], &report["unknown"]),
        (
            &json!({"employee": 3, "dept": 1, "manages": 1}),
            &json!({"employee.works_in:1": 1})
        )
    );
    holes("--format table").ok().prints(&[
        "dept: 1 implied, for 2 of 3 works_in (66.7%)",
        "works_in(e, ?)",
        "from facts.dl:3",
        "manages(m, d)",
    ]);
    assert_eq!(
        holes("--list Employee").ok().out,
        "employee(a)\tfacts.dl:4\nemployee(b)\tfacts.dl:4\nemployee(m)\tfacts.dl:2\n"
    );
    holes("--list dpt").fails(1).says(&["did you mean `dept`?"]);
    folder
        .run("check schema.eer --data facts.dl")
        .ok()
        .says(&["`eer2dl holes`"]);
    for format in ["svg", "dot", "mermaid"] {
        folder
            .run(&format!(
                "diagram schema.eer --data facts.dl --format {format}"
            ))
            .ok()
            .prints(&["Employee +3", "Works_in ?1", "#ffd9a0"]);
    }
    assert_eq!(
        company("dept(d).")
            .run("check schema.eer --data facts.dl")
            .ok()
            .err,
        ""
    );

    folder.write(
        "facts.dl",
        "works_in(m, a). works_in(m, b). works_in(n, c).",
    );
    holes("").fails(3);
    holes("--on-conflict repairs")
        .ok()
        .prints(&["in a conflict: 2 facts", "dept(c)"]);
}

#[test]
fn with_a_mapping_it_speaks_of_tables_and_columns() {
    let folder = Folder::with_examples();
    folder
        .run("import examples/music/music.sqlite -o music")
        .ok();
    let done = folder
        .run("holes music/schema.eer --mapping music/mapping.toml")
        .ok();
    let done = done.prints(&[
        "track(album) refers to rows of album that are not there",
        "album(artist) is unknown",
        "table track, row 2",
    ]);
    assert_eq!(
        done.out.matches("album(\"album/2\")").count(),
        1,
        "{}",
        done.out
    );
}
