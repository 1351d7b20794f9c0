//! PlantUML's Chen notation.

use super::{Model, assert_refused};

const DECLARED: &str = "entity A {\n}\nentity B {\n}\nentity C {\n}\nrelationship R {\n}";

/// Its own lines start at line 10.
fn diagram(lines: &str) -> Model {
    Model::new(
        "model.puml",
        &format!("@startchen\n{DECLARED}\n{lines}\n@endchen\n"),
    )
}

#[test]
fn a_number_looks_across_and_the_rest_speaks_of_its_own_entity() {
    // What the line to one entity says: it must take part; it does so once; the other does so once.
    for (line, expected) in [
        ("--", [false, false, false]),
        ("-N-", [false, false, false]),
        ("-1-", [false, false, true]),
        ("==", [true, false, false]),
        ("=M=", [true, false, false]),
        ("=1=", [true, false, true]),
        ("-(0,N)-", [false, false, false]),
        ("-(0,1)-", [false, true, false]),
        ("-(1, n)-", [true, false, false]),
        ("-(1,1)-", [true, true, false]),
        ("=(0,1)=", [true, true, false]),
    ] {
        let [a_twice, b_twice] = ["r(a, b1). r(a, b2).", "r(a1, b). r(a2, b)."];
        let each_a = |model: &Model| model.answers("q(X) :- r(X, _)", "a(x).") == "x";
        let each_b = |model: &Model| model.answers("q(X) :- r(_, X)", "b(x).") == "x";
        for lines in [format!("A {line} R\nR -- B"), format!("R{line}A\nB -- R")] {
            let model = diagram(&lines);
            let found = [
                each_a(&model),
                !model.allows(a_twice),
                !model.allows(b_twice),
            ];
            assert!(found == expected && !each_b(&model), "{lines}: {found:?}");
        }
        for lines in [format!("A -- R\nR {line} B"), format!("A -- R\nB {line} R")] {
            let model = diagram(&lines);
            let found = [
                each_b(&model),
                !model.allows(b_twice),
                !model.allows(a_twice),
            ];
            assert!(found == expected && !each_a(&model), "{lines}: {found:?}");
        }
    }
}

#[test]
fn a_one_on_a_ternary_relationship_is_a_key_on_the_others() {
    let model = diagram("A -N- R\nR -1- B\nR -N- C");
    assert!(!model.allows("r(a, b1, c). r(a, b2, c)."));
    assert!(model.allows("r(a, b1, c1). r(a, b2, c2). r(a2, b2, c1). r(a2, b2, c2)."));
    assert!(
        model
            .written
            .text()
            .contains("unique: (1, 3)  % line 11: R -1- B")
    );
    model.says(&["looking across", "kept 1 of 1"]);
}

#[test]
fn a_label_that_is_not_kept_is_named() {
    diagram("A -3- R\nR -(2,N)- B\nR -(0,5)- C\nR -boss- A").says(&[
        "line 10: the label 3 between A and R",
        "line 11: the label (2,N) between B and R, which is kept only as at least one",
        "line 12: the label (0,5)",
        "line 13: the label boss",
        "both kinds of label, so check them: R (line 8)",
        "kept 1 of 5",
    ]);
}

#[test]
fn a_relationship_that_lacks_a_component_keeps_no_key_across() {
    let model = diagram("relationship S {\n}\nA -1- R\nR =N= B\nR -N- S\nS -1- C");
    assert!(model.allows("r(a1, b). r(a2, b)."));
    assert_eq!(model.answers("q(X) :- r(_, X)", "b(x)."), "x");
    model.says(&[
        "line 10: the relationship S",
        "line 12: the label 1",
        "line 14: the link between the relationships",
    ]);
}

#[test]
fn subclasses_point_away_from_the_open_side() {
    for line in ["A ->- B", "B -<- A", "A ->- o { B }", "A =>= U { B, C }"] {
        let model = diagram(line);
        assert_eq!(model.answers("q(X) :- a(X)", "b(x)."), "x", "{line}");
        assert_eq!(model.answers("q(X) :- b(X)", "a(x)."), "", "{line}");
    }
    assert!(diagram("A ->- o { B, C }").allows("b(x). c(x)."));
    assert!(!diagram("A ->- d { B, C }").allows("b(x). c(x)."));
    assert!(
        !diagram("A ->- d { B, C }")
            .written
            .text()
            .contains("covered_by")
    );
    assert!(
        diagram("A =>= d {B,C} #red")
            .written
            .text()
            .contains("covered_by: B, C  % line 10")
    );
}

#[test]
fn a_partial_category_adds_no_answer() {
    let model = diagram("A ->- U { B, C }");
    assert_eq!(model.answers("q(X) :- a(X)", "b(x)."), "");
    model.says(&["line 10: the category A"]);
}

#[test]
fn a_weak_entity_is_identified_through_its_owner_and_not_through_what_it_owns() {
    let model = diagram(
        "entity B <<weak>> {\n No <<key>>\n}\nentity C <<weak>> {\n No <<discriminator>>\n}
        relationship R <<identifying>> {\n}\nrelationship S <<identifying>> {\n}
        A -1- R\nR =N= B\nB -1- S\nS =N= C",
    );
    assert!(model.allows("r(a1, b1). r(a2, b2). b_no(b1, 5). b_no(b2, 5)."));
    assert!(!model.allows("r(a, b1). r(a, b2). b_no(b1, 5). b_no(b2, 5)."));
    assert!(model.allows("s(b1, c1). s(b2, c2). c_no(c1, 5). c_no(c2, 5)."));
    assert!(!model.allows("s(b, c1). s(b, c2). c_no(c1, 5). c_no(c2, 5)."));
}

#[test]
fn a_partial_key_is_never_taken_for_a_whole_one() {
    for rest in [
        "",
        "relationship R <<identifying>> {\n}\nA -1- R\nC -1- R\nR =N= B",
    ] {
        let model = diagram(&format!("entity B <<weak>> {{\n No <<key>>\n}}\n{rest}"));
        assert!(model.allows("b_no(b1, 5). b_no(b2, 5)."));
        assert_eq!(model.answers("q(X) :- b_no(X, _)", "b(x)."), "x");
        model.says(&["line 11: the identifier of B"]);
    }
}

#[test]
fn a_discriminator_makes_its_entity_weak() {
    let model = diagram(
        "entity B {\n No <<discriminator>>\n}\nrelationship R <<identifying>> {\n}\nA -1- R\nR =N= B",
    );
    assert!(model.allows("r(a1, b1). r(a2, b2). b_no(b1, 5). b_no(b2, 5)."));
    assert!(!model.allows("r(a, b1). r(a, b2). b_no(b1, 5). b_no(b2, 5)."));
    diagram("relationship R <<identifying>> {\n}\nA -1- R\nR =N= B")
        .says(&["that R is identifying"]);
}

#[test]
fn an_unknown_stereotype_is_named_and_limits_no_values() {
    let model =
        diagram("<style>\n.red{\n}\n</style>\nentity A {\n Phone <<multivalued>>\n Age <<red>>\n}");
    assert!(
        model.allows("a_phone(x, 1). a_phone(x, 2).") && !model.allows("a_age(x, 1). a_age(x, 2).")
    );
    model.says(&["line 15: <<multivalued>> on Phone", "kept 0 of 2"]);
}

#[test]
fn attributes_may_be_composite_or_have_several_values() {
    let model = diagram(
        r#"entity "An A" as A #lime;line:green {
          "Full name" as Name <<key>> {
            First
            Last
          }
          Born on : DATE <<derived>>
          Phone<<multi>> #red
          Relationship
          Home <<multi>> {
            Town
          }
        }
        relationship R {
          Since : INTEGER
        }
        A -N- R
        R -N- B"#,
    );
    assert_eq!(
        model.predicates(),
        "a a_name_first a_name_last a_born_on a_phone a_relationship a_home_town b c r r_since"
    );
    assert!(model.allows("a_name_last(x, l). a_name_last(y, l). a_phone(x, 1). a_phone(x, 2). a_home_town(x, s). a_home_town(x, t)."));
    assert!(
        !model.allows(
            "a_name_last(x, l). a_name_last(y, l). a_name_first(x, f). a_name_first(y, f)."
        )
    );
    assert!(!model.allows("r_since(a, b, 1). r_since(a, b, 2)."));
    model.says(&["line 18: which parts of the values of A_Home belong together"]);
}

#[test]
fn what_only_changes_the_picture_is_passed_over() {
    let model = Model::new(
        "notes.md",
        "A -1- B is no line of it.\n```plantuml\n@startchen names
        ' entity X {
        /' entity Y {
           } '/
        !theme plain
        !include colours.puml
        <style>\n.red {\n BackGroundColor Red\n}\n</style>
        skinparam entity {\n FontSize 9\n}
        title A -1- B
        legend top left\n entity Z {\nend legend
        center footer page 1
        left to right direction
        ENTITY 学生 {\n 学号 <<key>> /' it's unique '/\n}
        entity title {\n}
        relationship 选修 {\n}
        学生 =N= 选修 #blue
        title -1- 选修
        @endchen\n```",
    );
    assert_eq!(model.predicates(), "学生 学生_学号 title 选修");
    model.says(&["line 8: a line for the preprocessor", "kept 3 of 4"]);
}

#[test]
fn two_diagrams_share_a_relationship_that_they_draw_alike() {
    let draw = |lines| format!("@startchen\n{DECLARED}\n{lines}\n@endchen\n");
    let text = [
        draw("A -1- R\nR -N- B"),
        draw("A -1- R\nR -N- B"),
        draw("A -1- R\nR -N- C"),
    ];
    let model = Model::new("model.puml", &text.concat());
    assert_eq!(model.predicates(), "a b c r r_2");
    assert!(model.written.predicates().all(|(_, arity)| arity <= 2));
}

#[test]
fn a_slip_is_an_error_on_its_line() {
    for (lines, line, cause) in [
        ("A -1- Q", 10, "unknown entity or relationship `Q`"),
        ("A -1 R", 10, "expected `entity`"),
        ("A -1- R B", 10, "expected the end"),
        ("A ->- d { B C }", 10, "expected `,`"),
        ("}", 10, "closes nothing"),
        ("entity R {\n}", 10, "both an entity and a relationship"),
        ("entity D {\n a/b\n}", 11, "cannot stand in an attribute"),
        (&"A -1- R\n".repeat(65), 74, "more than 64 components"),
        ("!if 0\nA ->- B\n!endif", 10, "preprocessor"),
        (
            &format!("entity D {{\n{}", "a {\n".repeat(100)),
            110,
            "levels of composite",
        ),
    ] {
        assert_refused(
            &format!("@startchen\n{DECLARED}\n{lines}\n@endchen"),
            line,
            cause,
        );
    }
    assert_refused(&format!("@startchen\n{DECLARED}"), 1, "never ends");
}
