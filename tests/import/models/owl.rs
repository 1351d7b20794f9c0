//! OWL ontologies. `random_ontologies` tests how their axioms work together.

use super::{Model, assert_refused};
use crate::support::cli::Folder;

pub const PREFIXES: &str = "@prefix : <urn:case#> . @prefix owl: <http://www.w3.org/2002/07/owl#> . \
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . \
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .";

/// Its own lines start at line 2.
fn ontology(triples: &str) -> Model {
    Model::new("model.ttl", &format!("{PREFIXES}\n{triples}\n"))
}

#[test]
fn each_axiom_gives_its_answers_and_not_those_of_its_converse() {
    let some =
        |property, class| format!("[ owl:onProperty {property} ; owl:someValuesFrom {class} ]");
    let inverse = "[ owl:inverseOf :r ]";
    let facts = "a(a1). b(b1). r(r1, r2). s(s1, s2).";
    for (axiom, body, expected) in [
        (":A rdfs:subClassOf :B", "b(X)", "a1, b1"),
        (":A rdfs:subClassOf :B", "a(X)", "a1"),
        (":A owl:equivalentClass :B", "a(X)", "a1, b1"),
        (":r rdfs:domain :A", "a(X)", "a1, r1"),
        (":r rdfs:domain :A", "r(X, _)", "r1"),
        (":r rdfs:range :A, :B", "a(X), b(X)", "r2"),
        (":r rdfs:subPropertyOf :s", "s(X, _)", "r1, s1"),
        (":r rdfs:subPropertyOf :s", "r(X, _)", "r1"),
        (":r owl:inverseOf :s", "r(X, _)", "r1, s2"),
        (":r a owl:SymmetricProperty", "r(X, _)", "r1, r2"),
        (
            &format!(":A rdfs:subClassOf {}", some(":r", ":B")),
            "r(X, Y), b(Y)",
            "a1",
        ),
        (
            &format!(":A rdfs:subClassOf {}", some(inverse, ":B")),
            "r(Y, X), b(Y)",
            "a1",
        ),
        (
            &format!(":A rdfs:subClassOf {}", some(inverse, ":B")),
            "r(X, _)",
            "r1",
        ),
        (
            &format!("{} rdfs:subClassOf :A", some(inverse, "owl:Thing")),
            "a(X)",
            "a1, r2",
        ),
        (
            &format!(
                "{} rdfs:subClassOf {}",
                some(":s", "owl:Thing"),
                some(":r", ":B")
            ),
            "r(X, _)",
            "r1, s1",
        ),
        (
            "owl:Thing rdfs:subClassOf :A",
            "a(X)",
            "a1, b1, r1, r2, s1, s2",
        ),
        (
            ":A owl:intersectionOf (:B [ owl:onProperty :r ; owl:minCardinality 1 ])",
            "b(X), r(X, _)",
            "a1",
        ),
    ] {
        let declared =
            ":A a owl:Class . :B a owl:Class . :r a owl:ObjectProperty . :s a owl:ObjectProperty .";
        let model = ontology(&format!("{declared}\n{axiom} ."));
        assert_eq!(
            model.answers(&format!("q(X) :- {body}"), facts),
            expected,
            "{axiom}"
        );
    }
}

#[test]
fn each_constraint_forbids_just_its_own_conflict() {
    for (axiom, forbidden, allowed) in [
        (
            ":r a owl:FunctionalProperty",
            "r(x, y). r(x, z).",
            "r(y, x). r(z, x).",
        ),
        (
            ":r a owl:InverseFunctionalProperty",
            "r(y, x). r(z, x).",
            "r(x, y). r(x, z).",
        ),
        (
            ":r a owl:FunctionalProperty, owl:DatatypeProperty",
            "r(x, 1). r(x, 2).",
            "r(y, 1). r(z, 1).",
        ),
        (
            ":r a owl:AsymmetricProperty",
            "r(x, y). r(y, x).",
            "r(x, y). r(y, z).",
        ),
        (
            ":r owl:propertyDisjointWith :s",
            "r(x, y). s(x, y).",
            "r(x, y). s(y, x).",
        ),
        (
            ":A rdfs:subClassOf owl:Nothing . :B a owl:Class",
            "a(x).",
            "b(x).",
        ),
        (
            "[] a owl:AllDisjointClasses ; owl:members (:A :B :C)",
            "a(x). c(x).",
            "a(x). c(y).",
        ),
        (
            ":r rdfs:domain :B, [ owl:complementOf :A ]",
            "a(x). r(x, y).",
            "a(y). b(y). r(x, y).",
        ),
    ] {
        let model = ontology(&format!("{axiom} ."));
        assert!(!model.allows(forbidden) && model.allows(allowed), "{axiom}");
    }
}

#[test]
fn a_data_property_is_an_attribute_unless_more_is_said_of_it() {
    let model = ontology(
        ":age a owl:DatatypeProperty ; rdfs:domain :Person .
        :name a owl:DatatypeProperty . :nick a owl:DatatypeProperty ; rdfs:subPropertyOf :name .
        :Person rdfs:subClassOf [ owl:onProperty :nick ; owl:someValuesFrom xsd:string ] .",
    );
    assert!(
        model
            .written
            .text()
            .contains("attribute age of Person  % line 2")
    );
    assert_eq!(model.answers("q(X) :- name(X, _)", "age(p, 7)."), "p");
    assert_eq!(model.answers("q(X) :- thing(X)", "nick(p, n)."), "p");
    model.says(&["kept 3 of 3"]);
}

#[test]
fn what_is_beyond_the_schema_is_named_with_its_line_and_adds_no_answer() {
    let model = ontology(
        ":r a owl:TransitiveProperty, owl:ReflexiveProperty .
        :A owl:equivalentClass [ owl:intersectionOf (:B
            :C) ] .
        :D rdfs:subClassOf [ owl:unionOf (:B :C) ] .
        [ owl:onProperty :r ; owl:someValuesFrom :B ] rdfs:subClassOf :D .
        :age rdfs:range xsd:integer .
        :D a owl:Class ; rdfs:subClassOf _:loop . _:loop owl:complementOf _:loop .
        :D owl:subclassof :A .
        :x owl:sameAs :y .",
    );
    model.says(&[
        "line 2: `r type TransitiveProperty`",
        "line 2: `r type ReflexiveProperty`",
        "line 3: `A equivalentClass […]`, in part",
        "line 5: `D subClassOf […]`: a union",
        "line 6: `[…] subClassOf D`",
        "line 7: `age range integer`",
        "line 8: ",
        "line 9: `D subclassof A`: no term of OWL 2",
        "line 10: `x sameAs y`",
        "does not assume that different IRIs are different things",
    ]);
    assert_eq!(model.answers("q(X) :- b(X), c(X)", "a(x)."), "x");
    assert_eq!(model.answers("q(X) :- a(X)", "b(x). r(y, z)."), "");
    assert_eq!(model.answers("q(X) :- d(X)", "b(x). r(y, z)."), "");
}

#[test]
fn unique_names_are_mentioned_only_where_they_matter() {
    assert!(
        !ontology(":A rdfs:subClassOf :B .")
            .summary
            .contains("warning")
    );
    ontology(":r a owl:FunctionalProperty .").says(&["different IRIs", "model.ttl:2"]);
}

#[test]
fn a_name_is_the_local_one_and_a_clash_gets_a_number() {
    let model = ontology(
        ":author a owl:ObjectProperty . :Author a owl:Class . <http://other.org/Author> a owl:Class .
        :Thing a owl:Class . <urn:case#3D-model> a owl:Class . :note a owl:AnnotationProperty .
        :Author :note \"n\" ; :undeclared \"u\" ; rdfs:label \"l\" .",
    );
    assert_eq!(
        model.predicates(),
        "thing_2 author author_2 thing _3d_model author_3"
    );
    model.says(&[
        "<http://other.org/Author> is called Author_2",
        "kept 0 of 0",
    ]);
}

#[test]
fn an_import_is_read_from_a_given_file_or_named() {
    let main = format!(
        "{PREFIXES}\n<urn:main> a owl:Ontology ; owl:imports <http://example.org/base> .\n:A rdfs:subClassOf :B ."
    );
    let base =
        format!("{PREFIXES}\n<http://example.org/base#> a owl:Ontology .\n:B rdfs:subClassOf :C .");
    let folder = Folder::with(&[("main.ttl", &main), ("base.ttl", &base)]);
    folder.run("import main.ttl -o one").ok().says(&[
        "line 2: `main imports http://example.org/base`",
        "kept 1 of 2",
    ]);
    folder
        .run("import main.ttl base.ttl -o both")
        .ok()
        .says(&["kept 3 of 3"]);
    assert!(
        folder
            .read("both/schema.eer")
            .contains("isa: C  % line 3 of base.ttl")
    );
}

const XML: &str = r#"<?xml version="1.0" encoding="ISO-8859-2"?>
<!DOCTYPE rdf:RDF [ <!ENTITY owl 'http://www.w3.org/2002/07/owl#'> ]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:owl="&owl;"
    xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#">
  <owl:Class rdf:ID="Łódź">
    <rdfs:subClassOf rdf:resource="&owl;Nothing"/>
  </owl:Class>
</rdf:RDF>
"#;

#[test]
fn xml_is_read_in_its_declared_encoding_or_in_the_one_that_it_was_saved_in() {
    let folder = Folder::with(&[("saved.owl", XML)]);
    folder.write("declared.owl", encoding_rs::ISO_8859_2.encode(XML).0);
    for name in ["saved", "declared"] {
        let done = folder.run(&format!("import {name}.owl -o {name}")).ok();
        assert!(!done.err.contains("warning"), "{}", done.err);
        assert!(
            folder
                .read(&format!("{name}/schema.eer"))
                .contains("entity Łódź  % line 5\n  isa: Nothing  % line 6")
        );
    }
}

#[test]
fn a_broken_file_is_an_error_on_its_line() {
    assert_refused(
        XML.strip_suffix("</rdf:RDF>\n").unwrap(),
        8,
        "ends before its last tag",
    );
    assert_refused(&XML.replace("</owl:Class>", "</owl:Klass>"), 7, "not XML");
    assert_refused(
        "<?xml version='1.0'?>\n<Ontology xmlns='x'></Ontology>",
        2,
        "OWL/XML",
    );
    assert_refused(
        &format!("{PREFIXES}\n:a :b :c .\n:a :b x:c ."),
        3,
        "not Turtle",
    );
    assert_refused(
        &format!("{PREFIXES}\n:a :b <urn:c, <urn:d> ."),
        2,
        "lacks its `>`",
    );
    assert_refused(&format!("{PREFIXES}\n:a :b\n"), 2, "not Turtle");

    let doubled = (1..40).map(|level| format!("<!ENTITY e{level} \"&e{0};&e{0};\">", level - 1));
    let entities = format!("[ <!ENTITY e0 \"x\"> {}", doubled.collect::<String>());
    let error = eer2dl::Schema::parse(&XML.replacen('[', &entities, 1)).unwrap_err();
    assert_eq!(error.kind(), eer2dl::ErrorKind::Limit);
}

#[test]
fn the_range_of_a_data_property_is_no_class() {
    let model = ontology(":shape a owl:DatatypeProperty ; rdfs:range :wkt .");
    assert_eq!(model.answers("q(X) :- thing(X)", "shape(a, point)."), "a");
    model.says(&["`shape range wkt`: a datatype"]);
}

#[test]
fn one_restriction_may_have_two_bounds() {
    let model = ontology(
        ":A rdfs:subClassOf [ owl:onProperty :r ; owl:minCardinality 1 ; owl:maxCardinality 1 ] .",
    );
    assert_eq!(model.answers("q(X) :- r(X, _)", "a(x)."), "x");
    model.says(&["in part: a maximum for one class"]);
}
