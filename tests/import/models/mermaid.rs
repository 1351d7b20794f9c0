//! Mermaid's `erDiagram`.

use itertools::Itertools;

use super::{Model, assert_refused};

fn diagram(lines: &str) -> Model {
    Model::new("model.mmd", &format!("erDiagram\n{lines}\n"))
}

/// The spellings of each marker, and whether it means at least one and at most one.
const MARKERS: [(&[&str], bool, bool); 4] = [
    (&["||", "1", "one", "only one"], true, true),
    (&["|o", "o|", "zero or one", "one or zero"], false, true),
    (
        &["}|", "|{", "1+", "many(1)", "one or more", "one or many"],
        true,
        false,
    ),
    (
        &[
            "}o",
            "o{",
            "0+",
            "many",
            "many(0)",
            "zero or more",
            "Zero Or Many",
        ],
        false,
        false,
    ),
];

#[test]
fn each_marker_counts_the_entity_beside_it() {
    let mut dashes = ["--", "..", ".-", "-.", " to ", " optionally to "]
        .into_iter()
        .cycle();
    for (spellings, at_least_one, at_most_one) in MARKERS {
        for (marker, dashes) in spellings.iter().zip(dashes.by_ref()) {
            let beside_a = diagram(&format!("A {marker}{dashes}o{{ B : r"));
            let beside_b = diagram(&format!("A }}o{dashes}{marker} B : r"));
            let each_a_has_b = |model: &Model| model.answers("q(X) :- r(X, _)", "a(x).") == "x";
            let each_b_has_a = |model: &Model| model.answers("q(X) :- r(_, X)", "b(x).") == "x";
            let two_as = "r(a1, b). r(a2, b).";
            let two_bs = "r(a, b1). r(a, b2).";

            assert_eq!(each_b_has_a(&beside_a), at_least_one, "{marker}");
            assert_eq!(beside_a.allows(two_as), !at_most_one, "{marker}");
            assert!(
                !each_a_has_b(&beside_a) && beside_a.allows(two_bs),
                "{marker}"
            );

            assert_eq!(each_a_has_b(&beside_b), at_least_one, "{marker}");
            assert_eq!(beside_b.allows(two_bs), !at_most_one, "{marker}");
            assert!(
                !each_b_has_a(&beside_b) && beside_b.allows(two_as),
                "{marker}"
            );
        }
    }
}

#[test]
fn the_sides_of_a_relationship_to_itself_are_told_apart() {
    let model = diagram("PERSON ||--o{ PERSON : manages");
    assert_eq!(model.answers("q(X) :- manages(_, X)", "person(p)."), "p");
    assert_eq!(model.answers("q(X) :- manages(X, _)", "person(p)."), "");
}

#[test]
fn the_schema_cites_the_line_of_each_clause() {
    let model = diagram("%% a shop\nCUSTOMER ||--o{ ORDER : places");
    let clause = "entity ORDER  % line 3\n  participates(=1): places:2  % line 3: CUSTOMER ||--o{ ORDER : places\n";
    assert!(
        model.written.text().contains(clause),
        "{}",
        model.written.text()
    );
    model.says(&["kept 1 of 1 constraints"]);
}

#[test]
fn a_label_that_is_empty_or_taken_gets_its_entities() {
    let model = diagram(
        r#"A ||--o{ B : has
        B ||--o{ C : HAS
        A ||--o{ C : ""
        A ||--o{ C : ""
        C }o--|| A : "b"
        B }o--o{ C : "ships to""#,
    );
    assert_eq!(
        model.predicates(),
        "a b c a_has_b b_has_c a_c a_c_2 c_b_a ships_to"
    );
    model.says(&["the relationship on line 5 is called A_C_2"]);
}

#[test]
fn keys_and_types_are_kept() {
    let model = diagram(
        r#"LINE {
            int number PK, FK "in its order"
            string *shop
            decimal(10, 2) price
            string? code uk
            List~int~ sizes
            `time stamp` `sold at`
        }"#,
    );
    assert_eq!(
        model.answers("q(X) :- line_number(X, _), line_shop(X, _)", "line(l)."),
        "l"
    );
    assert_eq!(model.answers("q(X) :- line_code(X, _)", "line(l)."), "");
    assert_eq!(
        model.answers(
            "q(P, S) :- line_price(_, P), line_sold_at(_, S)",
            "line_price(l, 1.50). line_sold_at(l, 007)."
        ),
        "1.5 007"
    );
    assert!(
        model.allows("line_number(k, 1). line_number(l, 1). line_shop(k, x). line_shop(l, y).")
    );
    assert!(
        !model.allows("line_number(k, 1). line_number(l, 01). line_shop(k, x). line_shop(l, x).")
    );
    assert!(!model.allows("line_code(k, c). line_code(l, c)."));
    assert!(!model.allows("line_price(l, 1). line_price(l, 2)."));
    assert!(model.allows("line_sizes(l, 1). line_sizes(l, 2)."));
    model.says(&["line 3: the FK on LINE.number", "kept 2 of 3 constraints"]);
}

#[test]
fn what_only_changes_the_picture_is_passed_over() {
    let model = Model::new(
        "model.mmd",
        r#"---
title: Orders
---
%%{init: {"theme": "dark",
   "er": {}}}%%
erDiagram
    accTitle: A }o--|| B
    accDescr { Two
       lines }
    direction LR
    subgraph sales ["Sales and more"]
      p[Person]:::bold ||--|{ "顧客 リスト":::a,b : 持つ  %% a comment
    end
    CLASS ||--o| Title : style
    Title
    {
        %% none but
        ~time with zone~ at
    }
    sales ||--|| p : lost
    style p,CLASS fill:#f9f,stroke-dasharray: 5 5
    classDef bold stroke:#f00;
    class p, Title bold
"#,
    );
    assert_eq!(
        model.predicates(),
        "p 顧客_リスト class title title_at 持つ style"
    );
    assert_eq!(model.answers("q(X) :- 持つ(X, _)", "p(x)."), "x");
    model.says(&["line 20: a relationship with a subgraph", "kept 4 of 5"]);
}

#[test]
fn a_word_after_a_label_is_an_entity_with_a_warning() {
    let model = diagram("A ||--o{ B : belongs here");
    assert_eq!(model.predicates(), "a b here belongs");
    model.says(&["`here` is read as an entity"]);
}

#[test]
fn the_diagrams_of_a_markdown_page_are_one_model() {
    let page = [
        "# Shop: the `erDiagram`",
        "```mermaid\nflowchart LR\n  X --> Y\n```",
        "```mermaid\nerDiagram\n  A ||--o{ B : has\n  A { int id PK }\n```",
        "> ~~~ mermaid\n> erDiagram\n>   A ||--o{ B : has\n>   A {\n>     text id\n>     int shop PK\n>   }\n> ~~~",
        "<!--\nerDiagram\n  B ||--|| C : old\n-->",
    ];
    let model = Model::new("README.md", &page.iter().join("\n\n"));
    assert_eq!(model.predicates(), "a a_id a_shop b has");
    assert!(model.allows("a_id(x, k). a_id(y, k). a_shop(x, 1). a_shop(y, 2)."));
    assert!(model.written.text().contains("has:2  % line 10: "));
    model.says(&[
        "line 18: the type of A.id",
        "the diagram that starts here is not read",
        "README.md:24",
    ]);
}

#[test]
fn a_models_text_stays_in_its_comment() {
    let model = diagram("A ||--o{ B : \"x\nentity Evil\rentity Worse\"");
    assert_eq!(model.predicates(), "a b x_entity_evil_entity_worse");
}

#[test]
fn a_slip_is_an_error_on_its_line() {
    for (lines, line, cause) in [
        ("A ||--0| B : r", 2, "expected a cardinality"),
        ("A\nA -- B", 3, "expected the name"),
        ("A |--o{ B : r", 2, "expected the name"),
        ("A {\n int id", 2, "never closed"),
        ("A {\n id PK\n}", 3, "expected the attribute's name"),
        ("A ||--o{ B : \"r", 2, "never closed"),
        ("A\n%%{init: {}\nB", 3, "expected the name"),
        ("A[Name\nB", 2, "expected `]`"),
    ] {
        assert_refused(&format!("erDiagram\n{lines}"), line, cause);
    }
}
