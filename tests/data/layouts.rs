//! Delimiters, headers, line ends and encodings: found, told, or refused.

use serde_json::{Value, json};

use crate::data::tables::{company, rows, run, with_file};

fn named(file: &str, text: impl AsRef<[u8]>, flags: &str) -> Value {
    rows(&with_file(file, text, flags))[1].clone()
}

fn mapped(
    file: &str,
    text: impl AsRef<[u8]>,
    entries: &str,
    flags: &str,
) -> crate::support::cli::Done {
    let folder = company();
    folder.write(file, text);
    folder.write(
        "m.toml",
        format!("version = 1\ndata = ['{file}']\n[[table]]\nname = 't'\n{entries}"),
    );
    run(&folder, format!("--mapping m.toml {flags}").trim_end())
}

const STAFF: &str = "facts.employee = ['{who}']";

#[test]
fn what_stands_in_quotes_is_a_value_whatever_it_looks_like() {
    for value in [
        "a = 1;x\nb = 2;y\nc;z\nd;w",
        "call;\nmail;\nbye;",
        "one\r\ntwo",
        "a\rb",
        "a\tb\nc\td",
        "x|y\r",
    ] {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            assert_eq!(
                named(
                    "emp_name.csv",
                    format!("employee,value{end}e,\"{value}\"{end}"),
                    ""
                ),
                json!([["e", value]])
            );
            assert_eq!(
                named("emp_name.csv", format!("e,\"{value}\"{end}"), "--no-header"),
                json!([["e", value]])
            );
        }
    }
    assert_eq!(
        named("emp_name.csv", "employee,value\ne,a\rb\n", ""),
        json!([["e", "a\rb"]])
    );
    with_file("employee.csv", "employee\na\rb\nc\n", "")
        .fails(1)
        .says(&["employee.csv:2", "one value or two rows"]);
}

#[test]
fn a_title_is_not_the_header_even_if_it_has_a_columns_name() {
    for title in ["Who,,\n", "Who\n", "who,,\nmade today,,\n\n", ",WHO,\n"] {
        let done = mapped(
            "t.csv",
            format!("{title}id,who,city\n1,ann,Rome\n"),
            STAFF,
            "",
        )
        .says(&["as a title"]);
        assert_eq!(rows(&done)[2], json!([["ann"]]), "{title}");
    }
    let two_entries = format!("{STAFF}\n[[table]]\nname = 't'\nfacts.dept = ['{{city}}']");
    assert_eq!(
        rows(&mapped(
            "t.csv",
            "who,of,us\nid,who,city\n1,ann,Rome\n",
            &two_entries,
            ""
        ))[2],
        json!([["ann"]])
    );
}

#[test]
fn two_readings_are_refused_until_one_is_named() {
    let titled = "who,of,us\nid,who,city\n1,ann,Rome\n";
    mapped("t.csv", titled, STAFF, "")
        .fails(1)
        .says(&["either line 1 or line 2", "--header-line"]);
    assert_eq!(
        rows(&mapped("t.csv", titled, STAFF, "--header-line 2"))[2],
        json!([["ann"]])
    );
    assert_eq!(
        rows(&mapped(
            "t.csv",
            titled,
            &format!("header_line = 1\n{STAFF}"),
            ""
        ))[2],
        json!([["1"], ["id"]])
    );
    with_file("emp_name.csv", "c1,c2\nx,y\n", "")
        .fails(1)
        .says(&["either line 1 or line 2"]);

    with_file("emp_name.csv", "e;1,5\n", "--no-header")
        .fails(1)
        .says(&["either `,` or `;`", "--delimiter"]);
    assert_eq!(
        named("emp_name.csv", "e;1,5\n", "--no-header --delimiter ;"),
        json!([["e", "1,5"]])
    );
    assert_eq!(
        rows(&mapped(
            "t.dat",
            "id^who\n1^a,b\n",
            &format!("delimiter = '^'\n{STAFF}"),
            ""
        ))[2],
        json!([["a,b"]])
    );
    with_file("emp_name.csv", "", "--delimiter ab")
        .fails(1)
        .says(&["cannot be a delimiter"]);
}

#[test]
fn an_encoding_can_be_named() {
    let polish = |text: &str| encoding_rs::WINDOWS_1250.encode(text).0.into_owned();
    for (file, text) in [
        ("emp_name.csv", "employee,value\ne,Łódź\n"),
        ("emp_name.facts", "e\tŁódź\n"),
    ] {
        with_file(file, polish(text), "")
            .ok()
            .says(&["Windows-1252", "--encoding"]);
        assert_eq!(
            named(file, polish(text), "--encoding cp1250"),
            json!([["e", "Łódź"]])
        );
        with_file(file, polish(text), "--encoding utf-8")
            .fails(1)
            .says(&["is not UTF-8"]);
    }
    let done = mapped(
        "t.csv",
        polish("who\nŁ\n"),
        &format!("encoding = 'windows-1250'\n{STAFF}"),
        "--encoding utf-8",
    );
    assert_eq!(
        (rows(&done)[2].clone(), done.err.as_str()),
        (json!([["Ł"]]), "")
    );
    with_file("emp_name.csv", "", "--encoding klingon")
        .fails(1)
        .says(&["unknown encoding"]);
}

#[test]
fn swapped_columns_are_put_right_or_pointed_out() {
    for header in ["name,employee", "Value,Employee", "emp_name,employee"] {
        assert_eq!(
            named("emp_name.csv", format!("{header}\nAnn,e\n"), ""),
            json!([["e", "Ann"]])
        );
    }
    for header in ["name,id", "label,employee", "full_name,employee_id"] {
        with_file("emp_name.csv", format!("{header}\nAnn,e\n"), "")
            .ok()
            .says(&["suggests otherwise"]);
    }
}

#[test]
fn a_file_that_only_shares_a_predicates_name_is_not_mixed_with_mapped_facts() {
    let staff = "id,name,dept,kind\n7,Al,1,clerk\n";
    let with = |works_in: &str| {
        let folder = company();
        folder.write("d/staff.csv", staff);
        folder.write("d/works_in.csv", works_in);
        run(&folder, "--data d --mapping m.toml")
    };
    assert_eq!(
        rows(&with("employee,dept\n8,1\n").says(&["works_in.csv", "not read"]))[2],
        json!([["E/7"]])
    );
    assert_eq!(
        rows(&with("employee,dept\nE/8,D/1\n"))[2],
        json!([["E/7"], ["E/8"]])
    );
}

#[test]
fn a_filter_that_nearly_matches_names_the_value() {
    let entry = |value: &str| format!("where.kind = {value}\n{STAFF}");
    for (wanted, cell) in [
        ("'boss'", "Boss"),
        ("'boss'", "boss "),
        ("'été'", "ÉTÉ"),
        ("1", "1.0"),
    ] {
        let text = format!(
            "who,kind\na,{}\nb,{cell}\nc,other\n",
            wanted.trim_matches('\'')
        );
        mapped("t.csv", text, &entry(wanted), "").ok().says(&[
            "drops 1 row",
            &format!("{cell:?}"),
            "t.csv:3",
        ]);
    }
    let both = format!(
        "{}\n[[table]]\nname = 't'\n{}",
        entry("'boss'"),
        entry("'Boss'")
    );
    assert_eq!(
        mapped("t.csv", "who,kind\na,boss\nb,Boss\n", &both, "").err,
        ""
    );
}

#[test]
fn only_cells_that_can_change_an_answer_are_doubted_and_each_doubt_is_told_once() {
    let folder = company();
    folder.write(
        "s.eer",
        "entity E attribute a of E functional attribute b of E functional",
    );
    folder.write(
        "m.toml",
        "version = 1\nnull = ['n/a']\n[[table]]\nname = 't'\nfacts = { a = ['{id}', '{a}'], b = ['{id}', '{b}'] }",
    );
    for copy in ["one", "two"] {
        folder.write(&format!("{copy}/t.csv"), "id,a,b\n1,x, y\n2,n/a,\\N\n");
    }
    let said = |query: &str| {
        folder
            .run(&format!(
                "run s.eer {query} --engine builtin -m m.toml -d one -d two"
            ))
            .ok()
    };
    assert_eq!(said("q(V):-a(_,V)").err, "");
    let done = said("q(V):-b(_,V)").says(&[
        "spaces around",
        "`\\N` is read as a value",
        "likewise at two/t.csv:2",
    ]);
    assert_eq!(done.err.matches("warning").count(), 2);
}
