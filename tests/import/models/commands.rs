//! Which file is taken for a model, and what the commands make of one.

use crate::support::cli::Folder;

const SHOP: &str = "erDiagram\n  %% a shop\n  CUSTOMER ||--o{ ORDER : places\n";

fn shop() -> Folder {
    Folder::with(&[
        ("shop.mmd", SHOP),
        ("q.cq", "q(O) :- places(_, O)."),
        ("d.dl", "order(o1)."),
    ])
}

#[test]
fn every_command_takes_a_model_as_its_schema() {
    let folder = shop();
    for (command, printed) in [
        ("run shop.mmd q.cq -d d.dl --engine builtin", "o1"),
        ("emit shop.mmd q.cq", "line 3"),
        ("check shop.mmd", "well formed"),
        ("holes shop.mmd -d d.dl", "places"),
        ("explain shop.mmd q.cq q(o1) -d d.dl", "line 3"),
        ("diagram shop.mmd", "CUSTOMER"),
        ("show dependencies shop.mmd", "order[1] ⊆ places[2]"),
    ] {
        let done = folder.run(command).ok().prints(&[printed]);
        assert!(!done.err.contains("warning"), "{}", done.err);
    }
}

#[test]
fn a_conflict_shows_the_line_of_the_model() {
    let folder = shop();
    folder.write("d.dl", "places(c1, o). places(c2, o).");
    folder
        .run("check shop.mmd -d d.dl")
        .fails(3)
        .says(&["shop.mmd:3", "CUSTOMER ||--o{ ORDER : places"]);
}

#[test]
fn a_model_is_known_by_its_text_and_a_schema_stays_one() {
    let folder = Folder::with(&[
        ("shop.txt", SHOP),
        ("schema.md", "/*\nerDiagram\n*/ entity Stored"),
        ("script.txt", "/*\nerDiagram\n*/ CREATE TABLE t (a INT);"),
    ]);
    folder
        .run("import shop.txt -o a")
        .ok()
        .says(&["kept 1 of 1 constraints"]);
    folder
        .run("import script.txt -o b")
        .ok()
        .says(&["kept 1 of 1 tables"]);
    folder
        .run("show dependencies shop.txt")
        .ok()
        .prints(&["places"]);
    folder
        .run("show dependencies schema.md")
        .ok()
        .prints(&["stored"]);
}

#[test]
fn several_files_of_one_notation_are_one_model() {
    let folder = shop();
    folder.write("more.mmd", "erDiagram\nORDER ||--|{ LINE : contains");
    folder.write("other.puml", "@startchen\nentity A {\n}\n@endchen");
    folder.write("d.sql", "CREATE TABLE t (a INT);");
    folder
        .run("import shop.mmd more.mmd -o out")
        .ok()
        .says(&["kept 3 of 3"]);
    assert!(
        folder
            .read("out/schema.eer")
            .contains("contains:1  % line 2 of more.mmd")
    );
    folder
        .run("import shop.mmd other.puml -o x")
        .fails(1)
        .says(&["other.puml", "notation"]);
    folder
        .run("import shop.mmd d.sql -o x")
        .fails(1)
        .says(&["d.sql", "no part of a model"]);
}

#[test]
fn a_refused_import_writes_nothing() {
    let folder = shop();
    folder.write("flow.mmd", "flowchart LR\n A --> B");
    folder.write("classes.puml", "@startuml\nclass A\n@enduml");
    folder.write("empty.mmd", "erDiagram\n");
    folder
        .run("import flow.mmd -o out")
        .fails(1)
        .says(&["no ER diagram"]);
    folder
        .run("check classes.puml")
        .fails(1)
        .says(&["no Chen diagram"]);
    folder
        .run("import empty.mmd -o out")
        .fails(1)
        .says(&["defines nothing"]);
    folder
        .run("import shop.mmd -o out --dialect mysql")
        .fails(1)
        .says(&["for a database"]);
    folder.run("diagram shop.mmd -o shop.mmd").fails(1);
    assert!(!folder.path("out").exists() && folder.read("shop.mmd") == SHOP);
    folder.run("import shop.mmd -o out").ok();
    folder
        .run("import shop.mmd -o out")
        .fails(1)
        .says(&["exists", "--force"]);
}

#[test]
fn a_command_names_the_first_losses_and_an_import_names_all() {
    let keys: String = (1..=7)
        .map(|number| format!("int a{number} FK\n"))
        .collect();
    let folder = Folder::with(&[("m.mmd", &format!("erDiagram\nA {{\n{keys}}}"))]);
    folder
        .run("check m.mmd")
        .ok()
        .says(&["line 7: the FK on A.a5", "and 2 more"]);
    folder
        .run("import m.mmd -o out")
        .ok()
        .says(&["line 9: the FK on A.a7", "kept 0 of 7"]);
    assert!(
        folder
            .read("out/schema.eer")
            .contains("% line 9: the FK on A.a7")
    );
}
