//! Schemata, queries and facts: what is accepted, and how the rest is refused.

use eer2dl::{Queries, Schema};

use crate::support::cli::Folder;
use crate::support::{COMPANY, compile, load};

fn assert_says(error: &eer2dl::Error, line: usize, parts: &[&str]) {
    let text = error.to_string();
    assert_eq!(error.diagnostics()[0].line(), Some(line), "{text}");
    for part in parts.iter().chain(&["^", "hint: "]) {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[test]
fn schema_errors_give_line_cause_and_hint() {
    let base = "entity A\nentity B isa: A\nrelationship R among A, A\n";
    for (fault, parts) in [
        (
            "entity Manager isa: Managr",
            ["unknown entity `Managr`", "did you mean `Manager`?"],
        ),
        ("attribute a of B", ["defined twice", "line 1"]),
        (
            "entity C participates(>=1): R:3",
            ["out of range", "1 to 2"],
        ),
        (
            "entity C participates(>=1): R:0",
            ["out of range", "1 to 2"],
        ),
        (
            "entity C participates(>=1): R:1",
            ["`C` is not component 1 of `R`", "among A, A"],
        ),
        (
            "entity C isa: A participates(<=1): R:1",
            ["must stand on `A`", "sub-relationship"],
        ),
        (
            "entity C isa: A participates(>=1): R",
            ["fits several", "`R:1` or `R:2`"],
        ),
        ("entity C participates(>=2): R:1", ["expected `1`", "`>=1`"]),
        (
            "relationship S among A, A isa: R[1,1]",
            ["not a permutation", "R[1,2]"],
        ),
        (
            "relationship S among A, A isa: R",
            ["do not tell", "R[1,2]"],
        ),
        (
            "relationship S among A, A, A isa: R[1,2,3]",
            ["3 components", "one arity"],
        ),
        ("relationship S among A", ["at least two", "entity"]),
        (
            "relationship S among A, R",
            ["`R` is no entity", "a relationship"],
        ),
        ("disjoint A, R", ["differ in arity", "two or more"]),
        ("disjoint A, A", ["listed twice", "two or more"]),
        ("entiy C", ["found `entiy`", "did you mean `entity`?"]),
        ("entity", ["the text ends", "entity Name"]),
    ] {
        assert_says(
            &Schema::parse(&format!("{base}{fault}")).unwrap_err(),
            4,
            &parts,
        );
    }
}

#[test]
fn query_errors_give_line_cause_and_hint() {
    let schema = Schema::parse(COMPANY).unwrap();
    for (fault, parts) in [
        (
            "q(X) :- employe(X).",
            ["unknown predicate", "did you mean `employee`?"],
        ),
        (
            "q(X) :- since(X, Y).",
            ["takes 3 arguments, not 2", "since(Employee, Dept, value)"],
        ),
        (
            "q(X, Z) :- dept(X).",
            ["`Z` does not occur", "use it in the body"],
        ),
        (
            "q(_) :- dept(_).",
            ["`_` does not occur", "use it in the body"],
        ),
        (
            "Dept(X) :- dept(X).",
            ["may not take the name", "another name"],
        ),
        (
            "p(X, Y) :- manages(X, Y).",
            ["2 columns here, but 1", "union"],
        ),
        (
            "q(X) :- office(X).",
            ["unknown predicate `office`", "or another query"],
        ),
        (
            "q(X) :- emp_name(X, 'ann').",
            ["not a quote", "double quotes"],
        ),
        (
            "q(X) :- emp_name(X, \"a\\qb\").",
            ["unknown escape", "backslash"],
        ),
        (
            "q(X) :- dept(X), X != Y.",
            ["`Y` does not occur", "use it in the body"],
        ),
        (
            "q(X) :- dept(X), a < X < b.",
            ["found `<`", "comparisons such as"],
        ),
        (
            "q(X) :- dept(X), not manager(X).",
            ["found `manager`", "no negation"],
        ),
        ("q(X) :- dept(X)", ["expected `.`", "looks like"]),
    ] {
        assert_says(
            &Queries::parse(&schema, &format!("p(X) :- dept(X).\n{fault}")).unwrap_err(),
            2,
            &parts,
        );
    }
}

#[test]
fn one_run_reports_several_errors() {
    let lines = |error: eer2dl::Error| {
        error
            .diagnostics()
            .iter()
            .map(|problem| problem.line().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        lines(Schema::parse("entity A isa: X\nentity a\nattribute v of Y").unwrap_err()),
        [1, 2, 3]
    );
    assert_eq!(
        lines(Schema::parse("entity 1\nentity B\nrelationship R B").unwrap_err()),
        [1, 3]
    );
    let mut data = eer2dl::Data::new(&Schema::parse(COMPANY).unwrap());
    assert_eq!(
        lines(
            data.add_facts("dept(X).\ndep(d).\ndept(d e).\ndept(d).\ndept(d) :- dept(e).")
                .unwrap_err()
        ),
        [1, 2, 3, 5]
    );
}

#[test]
fn shorthand_means_the_same_as_the_long_form() {
    let program = |schema: &str| {
        compile(schema, "q(X, Y) :- s(X, Y).", &Default::default())
            .unwrap()
            .emit(&Default::default())
            .unwrap()
    };
    let long = "entity A participates(>=1): R:1 participates(<=1): R:1 entity B entity C isa: A participates(>=1): S:2 \
        relationship R among A, B relationship S among B, C isa: R[2,1]";
    let short = "ENTITY A participates(=1): r entity B entity C isa A participates(≥1): S \
        relationship R among A, B relationship S among B, C isa: R # a comment";
    assert_eq!(program(short), program(long));
}

#[test]
fn keywords_are_legal_names_and_numbers_are_text() {
    let schema = "entity Entity entity isa isa: entity attribute mandatory of isa mandatory";
    let program = compile(
        schema,
        "q(X) ← mandatory(X, 1990), Entity(X). r(V) <- mandatory(_, V).",
        &Default::default(),
    )
    .unwrap();
    let answers = program
        .run(&load(
            &program,
            r#"mandatory(a, "1990"). mandatory(b, 01990). mandatory(c, -1.50). mandatory(d, "\u{e9}\t")."#,
        ))
        .unwrap();
    assert_eq!(
        format!("{:?}", answers.iter().collect::<Vec<_>>()),
        r#"[q [["a"]], r [["-1.50"], ["01990"], ["1990"], ["é\t"]]]"#
    );
}

#[test]
fn damaged_text_never_panics() {
    let queries = include_str!("../../examples/company/queries.cq");
    let facts = include_str!("../../examples/company/facts.dl");
    let noise: Vec<char> = "\"\\\n\r\t\0(),.:[]_-09é≥😀\u{301}%/*".chars().collect();
    let mut rng = fastrand::Rng::with_seed(7);
    let mut refused = 0;
    for round in 0..3000 {
        let mut texts = [COMPANY, queries, facts].map(|text| text.chars().collect::<Vec<_>>());
        let text = &mut texts[round % 3];
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..text.len());
            text.splice(
                at..text.len().min(at + rng.usize(..3)),
                [noise[rng.usize(..noise.len())]],
            );
        }
        let [schema, queries, facts] = texts.map(String::from_iter);
        let result = compile(&schema, &queries, &Default::default()).and_then(|program| {
            let mut data = eer2dl::Data::new(program.schema());
            data.add_facts(&facts)?;
            program.run(&data)
        });
        refused += usize::from(result.is_err_and(|error| error.to_string().starts_with("error")));
    }
    assert!((2000..3000).contains(&refused), "{refused}");
}

fn company(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.write("s.eer", COMPANY);
    folder.write("q.cq", "runs(X, Y) :- manages(X, Y).");
    folder
}

const RUN: &str = "run s.eer q.cq --engine builtin --format tsv --data";

#[test]
fn several_sources_add_up() {
    let folder = company(&[
        ("f/Works_In.FACTS", "\u{feff}m\t\"R&D\" \\n\r\n\r\nn\te"),
        ("more.dl", "manager(m)."),
    ]);
    assert_eq!(
        folder.run(&format!("{RUN} f --data more.dl")).ok().out,
        "X\tY\nm\t\"R&D\" \\\\n\n"
    );
}

#[test]
fn a_file_that_matches_no_predicate_is_reported() {
    company(&[("f/works_inn.facts", "m\td\n")])
        .run(&format!("{RUN} f"))
        .fails(1)
        .says(&["works_inn.facts", "did you mean `works_in`?"]);
    company(&[("f/budget.facts", "1\n")])
        .run(&format!("{RUN} f"))
        .ok()
        .says(&["warning", "budget.facts"]);
    company(&[])
        .run(&format!("{RUN} nowhere"))
        .fails(1)
        .says(&["cannot read `nowhere`"]);
}

#[test]
fn a_malformed_row_is_found_in_any_block_of_any_file() {
    // No query or check reads dept_name.
    let rows = "a long enough value\tname\n".repeat(40_000) + "one\ttoo\tmany\nfew\n";
    let done = company(&[("f/dept_name.facts", &rows)]).run(&format!("{RUN} f"));
    done.fails(1).says(&[
        "dept_name.facts:40001",
        "3 fields",
        "dept_name.facts:40002",
        "1 field,",
    ]);
}
