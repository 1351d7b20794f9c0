//! RDF as data.

use std::io::Write;

use super::owl::PREFIXES;
use crate::support::cli::{Done, Folder};

const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

/// `more` is added to the ontology, which is then imported into `out`.
fn library(more: &str) -> Folder {
    let ontology = format!(
        "{PREFIXES}\n:Novel rdfs:subClassOf :Book . :title a owl:DatatypeProperty, owl:FunctionalProperty .
        :note a owl:AnnotationProperty . {more}"
    );
    let folder = Folder::with(&[
        ("books.ttl", &ontology),
        ("books.cq", "q(B) :- book(B)."),
        ("titles.cq", "q(B, T) :- book(B), title(B, T)."),
    ]);
    folder.run("import books.ttl -o out").ok();
    folder
}

fn run(folder: &Folder, arguments: &str) -> Done {
    folder.run(&format!(
        "run out/schema.eer {arguments} --mapping out/mapping.toml --engine builtin --format csv"
    ))
}

#[test]
fn the_three_syntaxes_give_the_same_facts() {
    let folder = library("");
    let lines = format!(
        "<urn:case#b> {TYPE} <urn:case#Novel> .\r\n# a comment\r\n<urn:case#b>\t<urn:case#title> \"Caf\\u00E9\"@fr-CA.\r\n"
    );
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    zipped.write_all(lines.as_bytes()).unwrap();
    let xml = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:case#">
        <Novel rdf:about="urn:case#b"><title>Caf&#233;</title><note>n</note></Novel></rdf:RDF>"#;
    folder.write("a.nt", &lines);
    folder.write("b.nt.gz", zipped.finish().unwrap());
    folder.write("folder/c.ttl", format!("\u{FEFF}{PREFIXES} :b a :Novel, owl:NamedIndividual ; :title 'Café'^^xsd:string ; rdfs:label 'l' ."));
    folder.write("d.rdf", xml);
    folder.write("e.xml", xml);
    for data in ["a.nt", "b.nt.gz", "folder", "d.rdf", "e.xml"] {
        let done = run(&folder, &format!("titles.cq -d {data}")).ok();
        assert_eq!(
            (&*done.out, &*done.err),
            ("B,T\nurn:case#b,Café\n", ""),
            "{data}"
        );
        let in_place = folder.run(&format!(
            "run books.ttl titles.cq -d {data} --engine builtin --format csv"
        ));
        assert_eq!(in_place.ok().out, done.out);
    }
}

#[test]
fn an_ontologys_own_assertions_are_data() {
    let folder = library(":own a :Novel .");
    folder.write(
        "more.nt",
        format!("<urn:case#more> {TYPE} <urn:case#Book> ."),
    );
    assert_eq!(run(&folder, "books.cq").ok().err, "");
    run(&folder, "books.cq").prints(&["own"]);
    run(&folder, "books.cq -d more.nt")
        .ok()
        .says(&["assertions in this file are not read", "books.ttl"]);
    assert_eq!(
        run(&folder, "books.cq -d more.nt -d books.ttl")
            .ok()
            .prints(&["own", "more"])
            .err,
        ""
    );

    let alone = folder.run("run books.ttl books.cq").ok().prints(&["own"]);
    assert!(!alone.err.contains("no facts"));
    folder
        .run("run books.ttl books.cq -d more.nt")
        .ok()
        .prints(&["own", "more"]);
    folder.run("emit books.ttl books.cq -o emitted/out.dl").ok();
    assert_eq!(folder.read("emitted/novel.facts"), "urn:case#own\n");
}

#[test]
fn what_gives_no_fact_gets_a_warning() {
    let folder = library("");
    let data = format!(
        "{PREFIXES}\n:a a :Poem . :b a :Poem .\n:a <http://other.org/title> 't' .\n:a owl:sameAs :b .\n:Poem rdfs:subClassOf :Book ."
    );
    folder.write("d.ttl", data);
    run(&folder, "books.cq -d d.ttl").ok().says(&[
        "line 2: <urn:case#Poem>, in 2 triples",
        "line 3: <http://other.org/title>",
        "`sameAs` is not followed",
        "d.ttl:4",
        "axioms and lists in this file are not read",
    ]);
    folder
        .run("run out/schema.eer books.cq -d d.ttl")
        .fails(1)
        .says(&["through a mapping", "--mapping"]);
}

#[test]
fn the_blank_nodes_of_two_files_are_different() {
    let folder = library("");
    folder.write(
        "a.nt",
        format!("_:x {TYPE} <urn:case#Book> .\n_:x <urn:case#title> \"A\" ."),
    );
    folder.write("b.nt", "_:x <urn:case#title> \"B\" .");
    folder.write("c.ttl", format!("{PREFIXES} [ a :Book ; :title 'C' ] ."));
    let done = run(&folder, "titles.cq -d a.nt -d b.nt -d c.ttl").ok();
    assert_eq!(done.says(&["blank nodes"]).out, "B,T\n_:1.x,A\n_:3.b1,C\n");
}

#[test]
fn a_line_is_cited_rightly_far_into_a_large_file() {
    let folder = library("");
    let title = |number: usize| format!("<urn:case#b{number}> <urn:case#title> \"t\" .\n");
    let lines: String = (1..=30_000).map(title).collect();
    folder.write(
        "conflict.nt",
        format!("{lines}<urn:case#b20000> <urn:case#title> \"u\" ."),
    );
    folder.write(
        "broken.nt",
        format!("{lines}<urn:case#b> <urn:case#title> .\n"),
    );
    folder
        .run("check books.ttl -d conflict.nt")
        .fails(3)
        .says(&["conflict.nt:20000", "conflict.nt:30001"]);
    run(&folder, "books.cq -d broken.nt")
        .fails(1)
        .says(&["not N-Triples", "broken.nt:30001"]);
}

#[test]
fn a_mapping_is_checked_against_the_schema() {
    let folder = library("");
    folder.write(
        "out/mapping.toml",
        "version = 2\n[classes]\n\"urn:case#Book\" = \"title\"",
    );
    run(&folder, "books.cq")
        .fails(1)
        .says(&["mapping.toml:3", "`title` takes 2 arguments"]);
}

#[test]
fn a_relative_iri_belongs_to_its_file() {
    let folder = library("");
    folder.write("a.ttl", format!("{PREFIXES} <#it> a :Book ; :title 'A' ."));
    folder.write(
        "b.ttl",
        format!("{PREFIXES} <#it> :title 'B' . <a.ttl#it> :title 'A' ."),
    );
    let done = run(&folder, "titles.cq -d a.ttl -d b.ttl").ok();
    assert!(done.out.starts_with("B,T\nfile:///") && done.out.ends_with("/a.ttl#it,A\n"));
    assert_eq!(done.out.lines().count(), 2);
}

#[test]
fn an_iri_with_xmlns_in_it_is_no_tag() {
    let folder = library("");
    folder.write(
        "a.nt",
        format!("<http://xmlns.com/b> {TYPE} <urn:case#Book> ."),
    );
    run(&folder, "books.cq -d a.nt")
        .ok()
        .prints(&["http://xmlns.com/b"]);
}

#[test]
fn a_file_that_is_read_twice_has_the_same_blank_nodes() {
    let folder = library(":cover a owl:FunctionalProperty . :b a :Book ; :cover [] .");
    folder.write("none.nt", "");
    for data in [
        "-d books.ttl",
        "-m out/mapping.toml",
        "-m out/mapping.toml -d none.nt",
    ] {
        let done = folder.run(&format!("run books.ttl books.cq {data}")).ok();
        assert!(!done.err.contains("not read"), "{}", done.err);
    }
    folder
        .run("emit out/schema.eer books.cq -m out/mapping.toml -d none.nt -o books.ttl")
        .fails(1);
}

#[test]
fn comments_and_cdata_change_no_value_and_no_line() {
    let folder = library("");
    let xml = r#"<!DOCTYPE r:RDF [ <!ENTITY b "urn:new#"> <!-- a > b
        <!ENTITY b "urn:old#"> --> ]>
        <r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:case#">
        <Book r:about="&b;a"><title>x <![CDATA[<&>]]> y<!-- c -->z</title></Book>
        <Poem/></r:RDF>"#;
    folder.write("d.rdf", xml);
    let done = run(&folder, "titles.cq -d d.rdf")
        .ok()
        .says(&["line 5: <urn:case#Poem>"]);
    assert_eq!(done.out, "B,T\nurn:new#a,x <&> yz\n");
}
