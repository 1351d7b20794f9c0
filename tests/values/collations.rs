//! Each letter that a collation is said to follow, and random words, against the real servers.

use itertools::Itertools;

use super::{Agreement, compare, equality, order};
use crate::sql::run;
use crate::support::cli::Folder;
use crate::support::servers::Server;

const LATIN_1: &str = " -~¡-¬®-ÿ";
const EUROPEAN: &str = " -~À-ňŊ-žƠ-ơƯ-ưȘ-țẠ-ỹΆ-ΆΈ-ΊΌ-ΌΎ-ΡΣ-ώА-яЁ-Ёё-ёЄ-Єє-єІ-Іі-і";
const OTHERS: &str = "\u{5D0}-\u{5EA}\u{621}-\u{63A}\u{641}-\u{64A}\u{901}-\u{939}\u{93C}-\u{94D}ぁ-んァ-ン一-丿龀-龥가-갿힀-힣";

/// `a-cx-x` is `abcx`.
fn letters(ranges: &str) -> Vec<char> {
    ranges
        .chars()
        .tuples()
        .flat_map(|(first, _, last)| first..=last)
        .collect()
}

fn fill(server: &Server, table: &str, sql_type: &str, texts: &[String]) {
    let escaped = |text: &String| match server {
        Server::Postgres(_) => text.replace('\'', "''"),
        Server::Mariadb(..) => text.replace('\'', "''").replace('\\', "\\\\"),
    };
    let rows = texts
        .iter()
        .zip(1..)
        .map(|(text, id)| format!("({id}, '{}')", escaped(text)))
        .join(",");
    server.run(&format!(
        "create table {table} (id int, v {sql_type}); insert into {table} values {rows};"
    ));
}

#[test]
fn every_letter_of_a_repertoire_equals_what_it_equals_in_mariadb() {
    let Some(server) = Server::mariadb("letters") else {
        return;
    };
    let all = [letters(EUROPEAN), letters(OTHERS)].concat();
    let of_version_4 = all
        .iter()
        .copied()
        .filter(|letter| !"ÆæÐðØøĐđĦħĿŀŁł".contains(*letter))
        .collect();
    let cases = [
        (
            "utf8mb4_general_ci",
            [&all[..], &letters("\u{A0}-ſЀ-џ😀-😁")].concat(),
        ),
        ("latin1_swedish_ci", letters(LATIN_1)),
        ("utf8mb4_unicode_ci", of_version_4),
        ("utf8mb4_unicode_520_ci", all.clone()),
        ("utf8mb4_uca1400_ai_ci", all.clone()),
        ("utf8mb4_uca1400_as_ci", all),
    ];
    for (number, (collation, letters)) in cases.into_iter().enumerate() {
        let pairs = ["ss", "ae", "oe", "ij", "th", "dz"].map(String::from);
        let texts = letters
            .iter()
            .map(|letter| format!("{letter}x"))
            .chain(pairs.map(|pair| pair + "x"))
            .collect_vec();
        let table = format!("t{number}");
        fill(
            &server,
            &table,
            &format!("varchar(4) collate {collation}"),
            &texts,
        );
        let folder = Folder::with(&[("dump.sql", &server.dump_with(&["--skip-comments"]))]);
        assert_eq!(
            compare(&server, &folder, "dump.sql", "", &equality(&table)),
            Agreement::Exact,
            "{collation}"
        );
        let agreement = compare(&server, &folder, "dump.sql", "", &order(&table));
        assert!(number > 1 || agreement == Agreement::Exact, "{collation}");
        server.run(&format!("drop table {table}"));
    }
}

/// Small sets of words, so that most get no warning and are compared.
fn check_random_words(server: &Server, sql_types: &[String], source: impl Fn(&Folder) -> String) {
    let alphabet = "aaabbAB  --_.'1é ßøæłсЙиα\t".chars().collect_vec();
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = || {
        (0..random.usize(1..4))
            .map(|_| alphabet[random.usize(..alphabet.len())])
            .collect::<String>()
    };
    let tables = sql_types
        .iter()
        .cycle()
        .take(20 * sql_types.len())
        .zip(0..)
        .map(|(sql_type, number)| (sql_type, format!("t{number}")))
        .collect_vec();
    for (sql_type, table) in &tables {
        fill(server, table, sql_type, &[word(), word(), word()]);
    }
    let folder = Folder::with(&[]);
    let source = source(&folder);
    let queries = tables
        .iter()
        .flat_map(|(_, table)| [equality(table), order(table)])
        .collect_vec();
    let agreements =
        crate::support::in_parallel(queries, |sql| compare(server, &folder, &source, "", &sql));
    assert!(
        2 * agreements
            .iter()
            .filter(|&&agreement| agreement == Agreement::Exact)
            .count()
            > agreements.len()
    );
}

#[test]
fn random_words_compare_as_in_mariadb_or_get_a_warning() {
    let Some(server) = Server::mariadb("words") else {
        return;
    };
    let collations = [
        "general_ci",
        "unicode_ci",
        "uca1400_ai_ci",
        "uca1400_as_cs",
        "danish_ci",
    ];
    check_random_words(
        &server,
        &collations.map(|name| format!("varchar(4) collate utf8mb4_{name}")),
        |folder| {
            folder.write("dump.sql", server.dump());
            "dump.sql".into()
        },
    );
}

#[test]
fn random_words_compare_as_in_postgres_or_get_a_warning() {
    let Some(server) = Server::postgres("words") else {
        return;
    };
    server.run("create collation blind (provider = icu, locale = 'sv-u-ks-level2', deterministic = false);");
    let of_system = server.run("select collname from pg_collation where collname = 'en_US.utf8'");
    let collations = ["blind", "und-x-icu", "sv-x-icu"]
        .into_iter()
        .chain(of_system.lines());
    check_random_words(
        &server,
        &collations
            .map(|name| format!("text collate \"{name}\""))
            .collect_vec(),
        |_| server.url().into(),
    );
}

#[test]
fn a_lost_key_is_in_doubt_only_where_its_letters_are_not_known() {
    let script = |stored: &str, referring: &str| {
        format!(
            "create table p (k varchar(9) primary key) engine=InnoDB collate=utf8mb4_unicode_ci;
             create table c (k varchar(9), foreign key (k) references p (k)) collate=utf8mb4_unicode_ci;
             insert into p values ('{stored}'), ('12'); insert into c values ('{referring}'), ('12 ');"
        )
    };
    for (stored, referring, lost, is_in_doubt) in [
        ("Strasse", "straße", 0, false),
        ("Ærø", "æRØ", 0, false),
        ("कल", "काल", 1, false),
        ("Aero", "Ærø", 1, true),
        ("Ærø", "Aero", 1, true),
    ] {
        let folder = Folder::with(&[("d.sql", &script(stored, referring))]);
        let by_sql = run(
            &folder,
            "d.sql",
            "select count(*) - 2 from p",
            "--format csv",
        )
        .ok();
        let holes = folder.run("holes d.sql --format json").ok();
        assert!(by_sql.out.ends_with(&format!("\n{lost}\n")), "{referring}");
        assert_eq!(
            holes.json()["implied"]["p"].as_i64().unwrap_or(0),
            lost,
            "{referring}"
        );
        assert_eq!(
            [by_sql, holes].map(|done| done.err.contains("wrongly taken as lost")),
            [is_in_doubt; 2],
            "{referring}"
        );
    }
}

#[test]
fn an_expression_that_loses_a_collation_gets_a_warning_if_that_shows() {
    let folder = Folder::with(&[
        (
            "my.sql",
            "create table t (v varchar(9)) engine=InnoDB; insert into t values ('Ab'), (null);",
        ),
        (
            "pg.sql",
            "create type public.level as enum ('low', 'high'); create table t (v level); insert into t values ('low'), ('high');",
        ),
    ]);
    for (source, condition, is_warned) in [
        ("my.sql", "coalesce(v, '') = 'ab'", true),
        ("my.sql", "coalesce(v, '') = 'Ab'", false),
        ("my.sql", "substr(v, 1, 1) = 'a'", true),
        (
            "my.sql",
            "lower(v) = 'ab' and v = 'AB' collate nocase",
            false,
        ),
        ("pg.sql", "(select max(v) from t) > 'low'", true),
        ("pg.sql", "v = (select max(v) from t) and v > 'low'", false),
    ] {
        let done = run(
            &folder,
            source,
            &format!("select 1 from t where {condition}"),
            "",
        )
        .ok();
        assert_eq!(
            done.err.contains("`t.v` loses"),
            is_warned,
            "{condition}: {}",
            done.err
        );
    }
}
