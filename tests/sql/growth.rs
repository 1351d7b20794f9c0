//! Deep queries stay small enough to run, and large results are refused in time.

use itertools::Itertools;

use super::{FLEET, expect, shown, with_database};
use crate::support::cli::{BINARY, Done, Folder};

/// Thirty levels of `form` around the year of a ship, which `X` stands for.
fn nested(form: &str) -> String {
    let expression = (0..30).fold("built".to_owned(), |inner, _| form.replace('X', &inner));
    format!("select {expression} from ship order by id")
}

#[test]
fn nested_expressions_do_not_multiply() {
    let folder = with_database(FLEET);
    for (form, rows) in [
        ("(coalesce(X, 0) + 1)", "2010 ? ? 30 2031"),
        ("case when X > 1990 then built else id end", "1 ? ? 4 2001"),
        ("case when id = 2 then 0 else X + 1 end", "2010 0 ? - 2031"),
        ("iif(X is null or id = 3, null, built)", "1980 ? - - 2001"),
        ("cast(ifnull(X, '7') as int)", "1980 ? ? 7 2001"),
        ("(cast(X as text) = 1980 or id = 2)", "0 1 ? - 0"),
        ("case X when built then built end", "1980 ? ? - 2001"),
        ("(X between 0 and built)", "1 ? ? - 1"),
        ("(select X from flag where id = flag)", "1980 ? ? - 2001"),
        ("(select X + 1)", "2010 ? ? - 2031"),
        ("abs(coalesce(known(X), built))", "1980 ? ? - 2001"),
    ] {
        assert_eq!(shown(&folder, "d.db", &nested(form)), rows, "{form}");
    }
}

#[test]
fn nested_subqueries_do_not_multiply_and_keep_their_affinity() {
    let folder = with_database(FLEET);
    for (form, equals_text) in [
        ("(select max(built) from ship where built <= X)", "0"),
        (
            "(select built from ship where built >= X union all select null order by 1 desc)",
            "0",
        ),
        (
            "(select built from ship where id > 0 and (built >= X or id = 9))",
            "1",
        ),
    ] {
        let year = (0..20).fold("2001".to_owned(), |inner, _| form.replace('X', &inner));
        let sql = format!("select {year}, {year} = '2001'");
        assert_eq!(
            shown(&folder, "d.db", &sql),
            format!("2001,{equals_text}"),
            "{form}"
        );
    }
}

/// `count` steps of `form`, in which `T` is the one before.
fn stacked(count: usize, form: &str) -> String {
    let step = |number: usize| {
        format!(
            "s{} as ({})",
            number + 1,
            form.replace('T', &format!("s{number}"))
        )
    };
    let steps = (0..count).map(step).join(", ");
    format!(
        "with s0 as (select id, built as x from ship), {steps} select x from s{count} order by id"
    )
}

#[test]
fn stacked_steps_do_not_multiply() {
    let folder = with_database(FLEET);
    for (count, form, rows) in [
        (
            12,
            "select id, case when x > 1990 then 1990 else x end as x from T",
            "1980 ? ? - 1990",
        ),
        (
            40,
            "select id, x + 1 as x from T where id > 0",
            "2020 ? ? - 2041",
        ),
        (
            40,
            "select id, x + 1 as x from T union all select 0, 0 where 0",
            "2020 ? ? - 2041",
        ),
        (
            25,
            "select distinct id, x from T limit 9",
            "1980 ? ? - 2001",
        ),
        (
            25,
            "select T.id, max(x) as x from T, port group by T.id",
            "1980 ? ? - 2001",
        ),
    ] {
        assert_eq!(
            shown(&folder, "d.db", &stacked(count, form)),
            rows,
            "{form}"
        );
    }
}

#[test]
fn a_chain_of_outer_joins_does_not_multiply() {
    let join = |n: usize| {
        format!(
            "left join ship s{0} on s{0}.built = s{n}.built and s{0}.port = s{n}.port",
            n + 1
        )
    };
    let sql = format!(
        "select s30.name from ship s0 {} order by s0.id",
        (0..30).map(join).join(" ")
    );
    assert_eq!(shown(&with_database(FLEET), "d.db", &sql), "Ada ? ? - Ida");
}

#[test]
fn a_chain_of_full_joins_does_not_multiply() {
    let joins = (0..12)
        .map(|n| format!("full join port p{n} using (name)"))
        .join(" ");
    let sql = format!("select known(name) from port {joins} group by 1");
    assert_eq!(shown(&with_database(FLEET), "d.db", &sql), "- Kiel Oslo");
}

#[test]
fn a_long_part_keeps_its_json_and_does_not_fail_where_it_is_never_reached() {
    let arms = (1..30)
        .map(|n| format!("when built < {n} then {n}"))
        .join(" ");
    let long = format!("case {arms} else 0 end");
    let table = format!(
        "select json_array(nullif(json_array({long}), '')) from ship where id = 1 => [[0]]
         select coalesce(1, (select built from ship where {long} = 0 and json(name))) => 1"
    );
    expect(&with_database(FLEET), "d.db", &table);
}

/// `json` fails on the name of every ship but the last, so SQLite must stop before it comes to those.
#[test]
fn a_limit_stops_early_on_an_indexed_column_with_unknown_cells() {
    let script = format!(
        "{FLEET} create index years on ship (built); update ship set name = '1' where id = 5;"
    );
    let table = "
        select id from ship where json(name) order by built desc limit 1 => 5
        select id from (select * from ship) where json(name) order by built desc limit 1 => 5
        select id from ship order by built desc, id limit 4 => 5 1 4 2
        select id from ship order by built nulls last, id desc limit 4 => 1 5 4 3
        select (select id from ship order by built limit 1), id from ship order by built limit 1 => 4,4";
    expect(&with_database(&script), "d.db", table);
}

fn under_limit(folder: &Folder, limit: &str, arguments: &[&str]) -> Done {
    let script =
        format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" sql \"$@\" -j 1 --engine builtin");
    let mut shell = folder.command("sh");
    Done::of(shell.args(["-c", &script, BINARY]).args(arguments))
}

const NUMBERS: &str = "with recursive n(i) as (select 1 union all select i + 1 from n)";

#[test]
#[cfg(target_os = "linux")]
fn a_result_past_the_limit_is_refused_in_a_gigabyte() {
    let sql = format!("{NUMBERS} select {} from n", ["i"; 500].join(", "));
    under_limit(&with_database(FLEET), "-v 1000000", &["d.db", &sql])
        .fails(1)
        .says(&["100,000,000 cells"]);
}

#[test]
#[cfg(unix)]
fn a_temporary_folder_that_takes_no_more_is_named() {
    let sql = format!("{NUMBERS} select zeroblob(9000), i from n order by -i");
    under_limit(&with_database(FLEET), "-f 1000", &["d.db", &sql])
        .fails(1)
        .says(&["the temporary folder is full", "TMPDIR"]);
}

#[test]
#[cfg(unix)]
fn a_copy_that_runs_out_of_room_goes_on_to_no_other_table() {
    let tables =
        "create table a (text text); create table b (text text); create table c (text text);";
    let rows = format!("text\n{}", format!("{}\n", "x".repeat(1000)).repeat(10_000));
    let folder = Folder::with(&[
        ("t.sql", tables),
        ("data/a.csv", &rows),
        ("data/b.csv", &rows),
        ("data/c.csv", &rows),
    ]);
    let sql = "select * from a union select * from b union select * from c";
    let done = under_limit(&folder, "-f 1000", &["t.sql", sql, "--data", "data"])
        .fails(1)
        .says(&["the temporary folder is full"]);
    assert_eq!(done.err.matches("error:").count(), 1, "{}", done.err);
}
