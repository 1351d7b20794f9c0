//! CSV, TSV and SQLite, directly and through mappings.

use serde_json::{Value, json};

use crate::support::COMPANY;
use crate::support::cli::{Done, Folder};

const MAPPING: &str = r#"
version = 1
null = ["n/a"]

[[table]]
name = "staff"
facts = { employee = ["E/{id}"], emp_name = ["E/{id}", "{name}"], works_in = ["E/{id}", "D/{dept}"] }

[[table]]
name = "staff"
where = { kind = "boss" }
facts = { manager = ["E/{id}"] }
"#;

const QUERIES: &str =
    "runs(X, Y) :- manages(X, Y). named(X, N) :- emp_name(X, N). working(X) :- works_in(X, _).";
const STAFF: &str =
    "id,name,dept,kind\n7,\"Zoë \"\"Z\"\",\nof €\",7,boss\n007,,n/a,boss\n8,Al,7,clerk\n";

fn staff_answers() -> Value {
    json!([
        [["E/7", "D/7"]],
        [["E/7", "Zoë \"Z\",\nof €"], ["E/8", "Al"]],
        [["E/007"], ["E/7"], ["E/8"]]
    ])
}

pub fn company() -> Folder {
    Folder::with(&[("s.eer", COMPANY), ("q.cq", QUERIES), ("m.toml", MAPPING)])
}

pub fn run(folder: &Folder, flags: &str) -> Done {
    folder.run(&format!(
        "run s.eer q.cq --engine builtin --format json {flags}"
    ))
}

pub fn rows(done: &Done) -> Value {
    assert_eq!(done.status, Some(0), "{}", done.err);
    done.json()
        .as_object()
        .unwrap()
        .values()
        .map(|answer| answer["rows"].clone())
        .collect()
}

pub fn with_file(name: &str, bytes: impl AsRef<[u8]>, flags: &str) -> Done {
    let folder = company();
    folder.write(&format!("d/{name}"), bytes);
    run(&folder, format!("--data d {flags}").trim_end())
}

pub fn database(folder: &Folder, name: &str, sql: &str) {
    rusqlite::Connection::open(folder.path(name))
        .unwrap()
        .execute_batch(&format!("pragma foreign_keys = off; {sql}"))
        .unwrap();
}

/// The same text as editors and spreadsheets save it.
fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        (
            "UTF-16LE",
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        ),
        (
            "UTF-16BE",
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        ),
        ("unmarked UTF-16", utf16(text, u16::to_le_bytes)),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
        ),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line end", text.trim_end().into()),
    ]
}

#[test]
fn a_csv_file_reads_the_same_however_it_was_saved() {
    let delimited = |delimiter: &str| {
        STAFF
            .replace(",\nof", "¦")
            .replace(',', delimiter)
            .replace('¦', ",\nof")
    };
    let layouts = [
        ("clean", STAFF.to_owned()),
        ("semicolons", delimited(";")),
        ("tabs", delimited("\t")),
        ("declared", format!("sep=|\n{}", delimited("|"))),
        ("title", format!("Staff list, by id\n\n{STAFF}")),
        ("blank rows", STAFF.replace("boss\n", "boss\n\n,,,\n")),
        ("header", STAFF.replace("id,name", " ID , Name")),
    ];
    for (form, bytes) in saved_forms(STAFF)
        .into_iter()
        .chain(layouts.map(|(form, text)| (form, text.into())))
    {
        // A line end inside quotes is part of the value, as it stands.
        let mut expected = staff_answers();
        expected[1][0][1] = format!(
            "Zoë \"Z\",{}of €",
            match form {
                "CRLF" => "\r\n",
                "CR" => "\r",
                _ => "\n",
            }
        )
        .into();
        assert_eq!(
            rows(&with_file("Staff .CSV", bytes, "--mapping m.toml")),
            expected,
            "{form}"
        );
    }
}

#[test]
fn every_other_file_reads_the_same_however_it_was_saved() {
    let files = [
        ("s.eer", format!("% é\n{COMPANY}")),
        ("q.cq", "% é\nq(X) :- emp_name(X, \"é\").\n".to_owned()),
        ("m.toml", format!("# é\n{MAPPING}")),
        ("a.dl", "% é\nemp_name(a, \"é\").\n".to_owned()),
        ("emp_name.facts", "b\té\nc\té\n".to_owned()),
    ];
    for form in 0..saved_forms("").len() {
        let folder = Folder::with(&[("staff.tsv", "id\tname\tdept\tkind\n1\té\t\t\n")]);
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, &saved_forms(text)[form].1));
        let done = run(
            &folder,
            "--data a.dl --data emp_name.facts --data staff.tsv --mapping m.toml",
        );
        assert_eq!(
            rows(&done),
            json!([[["E/1"], ["a"], ["b"], ["c"]]]),
            "{}",
            saved_forms("")[form].0
        );
    }
}

#[test]
fn sqlite_gives_the_same_as_csv_and_is_not_changed() {
    let folder = company();
    let rows_sql =
        "(7, 'Zoë \"Z\",\nof €', 7, 'boss'), ('007', null, null, 'boss'), (8, 'Al', '7', 'clerk')";
    database(
        &folder,
        "data",
        &format!(
            "create table STAFF (id, name, dept, kind); insert into staff values {rows_sql}; create table audit (x);"
        ),
    );
    let before = std::fs::read(folder.path("data")).unwrap();
    assert_eq!(
        rows(&run(&folder, "--data data --mapping m.toml").says(&["not read", "`audit`"])),
        staff_answers()
    );
    assert_eq!(std::fs::read(folder.path("data")).unwrap(), before);
}

#[test]
fn a_table_named_after_a_predicate_needs_no_mapping() {
    let runs = |done: Done| rows(&done)[0].clone();
    assert_eq!(
        runs(with_file("manages.csv", "manager,dept\nm,d\n", "")),
        json!([["m", "d"]])
    );
    assert_eq!(
        runs(with_file("manages.csv", "Dept;Manager;\n1,5;m;\n", "")),
        json!([["m", "1,5"]])
    );
    assert_eq!(
        runs(with_file(
            "manages.csv",
            "Bosses, 2026\nwho,dept_id\nm,d\n",
            ""
        )),
        json!([["m", "d"]])
    );
    assert_eq!(
        runs(with_file("manages.tsv", "\"m\" 2\td\n", "--no-header")),
        json!([["\"m\" 2", "d"]])
    );
    assert_eq!(with_file("manages.csv", "manager,dept\nm,d\n", "").err, "");
    let folder = company();
    database(
        &folder,
        "x.db",
        "create table manages (a, b); insert into manages values (1.5, x'0aff'), (2, null);",
    );
    assert_eq!(
        runs(
            run(&folder, "--data x.db").says(&["no fact comes from 1 row", "table manages, row 2"])
        ),
        json!([["1.5", "x'0aff'"]])
    );
}

#[test]
fn what_is_doubtful_is_said() {
    with_file("manages.csv", "ann,sales\nbob,toys\n", "")
        .ok()
        .says(&["manages.csv:1", "looks like data", "--no-header"]);
    with_file("manages.csv", "manager1,dept1\nmanager2,dept2\n", "")
        .ok()
        .says(&["looks like data"]);
    with_file("manages.csv", "manager,dept\nm,d\n", "--no-header")
        .ok()
        .says(&["looks like a header"]);
    with_file("manages.csv", "manager,dept\nm,d\nn, d\no,NULL\n", "")
        .ok()
        .says(&["spaces around", "csv:3", "`NULL`", "csv:4"]);
    with_file("manages.csv", b"manager,dept\nm,caf\xe9\n", "")
        .ok()
        .says(&["Windows-1252"]);
    with_file(
        "manages.csv",
        b"manager,dept\nm,caf\xe9\nn,caf\xc3\xa9\n",
        "",
    )
    .fails(1)
    .says(&["manages.csv:2", "mixes encodings"]);
    with_file("manages.csv", "manager,dept\nm,d\nTotal,1\n", "")
        .ok()
        .says(&["manages.csv:3", "looks like a total"]);
    with_file("manages.csv", "note,dept,manager\nx,d,m\n", "")
        .ok()
        .says(&["only the columns"])
        .prints(&[r#"["m","d"]"#]);
    with_file("works_in.csv", "dept_id,employee_id\nd,e\n", "")
        .ok()
        .says(&["`dept_id` is read as the employee"]);
    assert_eq!(
        with_file("emp_name.csv", "emp_id,employee_name\ne,Al\n", "").err,
        ""
    );
    with_file("emp_name.tsv", "id\tname\na\t\"Al\nb\tBo 6\"\n", "")
        .ok()
        .says(&["tsv:2", "look like rows"]);
    with_file("emp_name.tsv", "id\tname\na\t\"Big\" Al\n", "")
        .ok()
        .says(&["part of the values"]);
    with_file(
        "staff.csv",
        STAFF.replace("boss", "Boss"),
        "--mapping m.toml",
    )
    .ok()
    .says(&["where kind = \"boss\""]);
    with_file("manages.csv", "", "")
        .ok()
        .says(&["the file is empty"]);
    with_file("manages.facts", "m\td \n", "")
        .ok()
        .says(&["ends in a space"]);
    with_file("manages.csv", "m;1,5\n", "--no-header")
        .fails(1)
        .says(&["could be the delimiter"]);
}

#[test]
fn a_malformed_row_is_an_error_with_file_and_line() {
    let mapped = |more: &str| {
        with_file("staff.csv", format!("{STAFF}\n{more}"), "--mapping m.toml").fails(1)
    };
    mapped("9,Bo,7\n10,Cy,7,clerk,x\n").says(&[
        "staff.csv:7",
        "3 fields",
        "staff.csv:8",
        "5 fields",
    ]);
    mapped("9,Bo,7,\"clerk\n10,Cy,7,clerk\n").says(&["staff.csv:7", "not closed"]);
    with_file("manages.csv", "a,b,c\n1,2,3\n", "")
        .fails(1)
        .says(&["manages.csv:1", "takes 2", "--mapping"]);
}

#[test]
fn a_mapping_that_does_not_fit_is_an_error() {
    with_file("staff.csv", "id,nme,dept,kind\n", "--mapping m.toml")
        .fails(1)
        .says(&["staff.csv:1", "column `name`", "did you mean `nme`?"]);
    with_file("staff.csv", "id,name,dept,Kind,KIND\n", "--mapping m.toml")
        .fails(1)
        .says(&["two columns"]);
    with_file("stuff.csv", STAFF, "--mapping m.toml")
        .fails(1)
        .says(&[
            "m.toml:6",
            "no data source has the table `staff`",
            "`stuff`",
        ]);
    for (from, to, parts) in [
        ("version = 1", "version = 3", ["m.toml:2", "upgrade"]),
        ("version = 1", "", ["no format version", "version = 1"]),
        ("where", "wehre", ["m.toml:11", "unknown field `wehre`"]),
        (
            "manager =",
            "manger =",
            ["m.toml:12", "did you mean `manager`?"],
        ),
        ("\"{name}\"", "\"name\"", ["m.toml:7", "uses no column"]),
        ("D/{dept}", "D/{dept", ["m.toml:7", "do not pair up"]),
        ("D/{dept}", "{id}{dept}", ["m.toml:7", "same identifier"]),
    ] {
        let folder = company();
        folder.write("m.toml", MAPPING.replace(from, to));
        run(&folder, "--mapping m.toml").fails(1).says(&parts);
    }
}

#[test]
fn composite_identifiers_never_collide_and_text_is_left_alone() {
    let folder = company();
    folder.write(
        "m.toml",
        "version = 1\ndata = ['t.csv']\n[[table]]\nname = 't'\nfacts.emp_name = ['E/{1}/{2}', { text = '{1}/{2}' }]",
    );
    folder.write("t.csv", "a/b,c\na,b/c\na%2Fb,c\n");
    let named = json!([
        ["E/a%252Fb/c", "a%2Fb/c"],
        ["E/a%2Fb/c", "a/b/c"],
        ["E/a/b%2Fc", "a/b/c"]
    ]);
    assert_eq!(
        rows(&run(&folder, "--mapping m.toml --no-header"))[1],
        named
    );
}

#[test]
fn a_mapping_serves_emit_and_check_and_large_files() {
    let folder = company();
    let many: String = (0..200_000)
        .map(|n| format!("{n},N{n},{},clerk\n", n % 9))
        .collect();
    folder.write("staff.csv", format!("id,name,dept,kind\n{many}"));
    folder
        .run("emit s.eer q.cq --data staff.csv --mapping m.toml -o out/out.dl")
        .ok();
    assert!(
        folder
            .read("out/works_in.facts")
            .lines()
            .eq((0..200_000).map(|n| format!("E/{n}\tD/{}", n % 9)))
    );
    folder
        .run("check s.eer --data staff.csv --mapping m.toml")
        .ok()
        .prints(&["600,000 facts"]);
    folder.write("q.cq", "staff(X) :- manager(X).");
    folder
        .run("emit s.eer q.cq --data staff.csv --mapping m.toml -o out.dl")
        .fails(1)
        .says(&["would overwrite", "staff.csv"]);
}

#[test]
fn an_absent_constant_gets_the_nearest_value() {
    let folder = company();
    folder.write("staff.csv", STAFF);
    folder.write(
        "q.cq",
        "a(X) :- emp_name(X, al). b(Y) :- works_in(8, Y). c() :- manager(\"E/8\").",
    );
    let done = run(&folder, "--data staff.csv --mapping m.toml")
        .ok()
        .says(&[
            "constant al appears nowhere",
            "value is \"Al\"",
            "value is \"E/8\"",
        ]);
    assert!(!done.err.contains("`c`"));
}

#[test]
fn compare_counts_what_reasoning_adds() {
    let done = with_file("staff.csv", STAFF, "--mapping m.toml --compare");
    assert_eq!(rows(&done), staff_answers());
    done.says(&[
        "runs: plain evaluation finds 0, reasoning adds 1",
        "named: plain evaluation finds 2, reasoning adds 0",
    ]);
}

#[test]
fn csv_output_can_be_made_safe_for_spreadsheets() {
    let folder = Folder::with(&[
        ("s.eer", "entity E"),
        ("q.cq", "q(X) :- e(X)."),
        ("d.dl", r#"e("=1+2"). e("@a,b"). e(-5). e("-A1")."#),
    ]);
    let out = |flag: &str| {
        folder
            .run(&format!("run s.eer q.cq --data d.dl --format csv{flag}"))
            .ok()
            .out
    };
    assert_eq!(out(""), "X\n-5\n-A1\n=1+2\n\"@a,b\"\n");
    assert_eq!(
        out(" --spreadsheet-safe"),
        "X\n-5\n'-A1\n'=1+2\n\"'@a,b\"\n"
    );
}
