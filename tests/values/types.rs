//! Awkward values of each type, read live, from a dump, from CSV and from Parquet. Each way gives
//! the server's own equality and order, or a warning.

use itertools::Itertools;

use super::parquet::{Stored, write};
use super::{Agreement, compare, equality, order};
use crate::support::cli::Folder;
use crate::support::in_parallel;
use crate::support::servers::Server;

/// A type, some values with ` | ` between them, and the tests that may end in a warning: `=`, `<`,
/// or both. The first value is also compared with the others as a literal.
type Case = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
const POSTGRES: &[Case] = &[
    ("boolean", "true | 'no' | 'yes' | false", ""),
    ("bit(1)", "'1' | '0' | '1'", ""),
    ("bigint", "9007199254740993 | 9007199254740992 | -9223372036854775807 | 10 | 9", ""),
    ("numeric(20, 0)", "12345678901234567001 | 12345678901234567002 | 9 | -1 | 12345678901234567001", ""),
    ("numeric(8, 2)", "1.5 | 1.50 | 10 | 9.995 | -0.001 | 0", ""),
    ("numeric", "1.0 | 1 | 'Infinity' | '-Infinity' | 1e3", ""),
    ("numeric", "0.1 | 0.10000000000000000001 | 'NaN'", "=<"),
    ("float8", "0 | '-0' | 'Infinity' | '-Infinity' | 1e308 | 0.30000000000000004 | 0.3", ""),
    ("money", "'12.5' | 1000 | -5 | 12.50 | 200", ""),
    ("level", "'medium' | 'high' | 'low' | 'it''s' | 'high'", ""),
    ("date", "'2024-01-02' | 'infinity' | '-infinity' | '0999-12-31' | '2024-01-02'", ""),
    ("date", "'2024-01-02' | '0044-03-15 BC' | '10000-01-01'", "=<"),
    ("timestamp", "'2024-01-02' | '2024-01-02 00:00:00.5' | '2024-01-02 00:00' | '2024-01-01 23:59:59.999999' | 'infinity'", ""),
    ("timestamptz", "'2024-10-27 00:30Z' | '2024-10-27 01:10Z' | '2024-10-27 02:30+02' | '1890-01-01 00:00Z'", ""),
    ("time", "'9:30' | '09:30:00.25' | '10:00' | '09:30:00'", ""),
    ("timetz", "'10:00+02' | '09:00+01' | '08:30Z'", "=<"),
    ("interval", "'1 day' | '24 hours' | '2 hours' | '10 days'", "=<"),
    ("char(4)", "'ab' | 'ab  ' | 'AB' | 'a' | ''", ""),
    ("text", "'a' | 'a ' | 'B' | 'é' | '' | 'NA' | '10' | '9'", ""),
    ("citext", "'Ab' | 'aB' | 'b' | 'A'", ""),
    ("citext", "'Äb' | 'äB'", "=<"),
    ("text collate blind", "'Straße' | 'strasse' | 'e\u{301}' | 'É' | 'कल' | 'काल' | 'й' | 'и'", ""),
    ("text collate \"en-x-icu\"", "'ant' | 'bee' | 'cat' | 'bee'", ""),
    ("text collate \"en-x-icu\"", "'ant' | 'Bee' | 'cat'", "<"),
    ("uuid", "'A0000000-0000-0000-0000-000000000001' | 'a0000000000000000000000000000001' | '90000000-0000-0000-0000-000000000001'", ""),
    ("jsonb", "'1.0' | '1' | '[]'", "=<"),
    ("int[]", "'{10}' | '{9}'", "=<"),
    ("inet", "'10.0.0.1' | '9.0.0.1'", "=<"),
];

#[rustfmt::skip]
const MARIADB: &[Case] = &[
    ("boolean", "true | 2 | false | 1", ""),
    ("bit(1)", "1 | 0 | b'1'", ""),
    ("bit(6)", "48 | 1 | 39 | 9 | 48", ""),
    ("bigint unsigned", "12345678901234567001 | 12345678901234567002 | 9 | 18446744073709551615 | 12345678901234567001", ""),
    ("int zerofill", "42 | 7 | 042", ""),
    ("decimal(8, 2)", "1.5 | 1.50 | 10 | 9.995", ""),
    ("double", "1e300 | 0.1 | -1e-300 | 0.1", ""),
    ("year", "2024 | 1999", ""),
    ("datetime(6)", "'2024-01-02' | '2024-01-02 00:00:00.5' | '2024-01-02 00:00' | '1000-01-01'", ""),
    ("date", "'2024-01-02' | '0000-00-00' | '2024-02-00'", "=<"),
    ("time(3)", "'09:30' | '09:30:00.25' | '10:00'", ""),
    ("time", "'09:30' | '-01:00' | '-02:00' | '100:00'", "=<"),
    ("enum('low', 'medium', 'high')", "'medium' | 'high' | 'LOW'", "<"),
    ("set('b', 'a')", "'a' | 'b' | 'a,b'", "<"),
    ("char(4)", "'ab' | 'AB  ' | 'a' | ''", ""),
    ("varchar(9) collate utf8mb4_general_ci", "'Straße' | 'strase' | 'strasse' | 'мой' | 'мои' | 'कल' | 'काल' | '😀' | '😁' | '_'", ""),
    ("varchar(9) collate utf8mb4_unicode_ci", "'Straße' | 'strasse ' | 'José' | 'jose' | 'мой' | 'мои' | 'a b' | 'ab'", ""),
    ("varchar(9) collate utf8mb4_unicode_ci", "'कमल' | 'कोमल' | 'कमला' | 'कमल'", "<"),
    ("varchar(9) collate utf8mb4_unicode_ci", "'Ærø' | 'aero' | '😀' | '😁'", "=<"),
    ("varchar(9) collate utf8mb4_unicode_520_nopad_ci", "'Ærø' | 'aero' | 'aero ' | 'Łódź' | 'lodz'", ""),
    ("varchar(9) collate utf8mb4_turkish_ci", "'I' | 'ı' | 'i' | 'İ'", "=<"),
    ("varchar(9) collate utf8mb4_bin", "'a' | 'a ' | 'A' | 'é'", ""),
    ("varchar(9) character set latin1", "'José' | 'jose' | 'Ä' | 'æ' | 'a' | 'ü' | 'Y' | 'z'", ""),
];

const POSTGRES_START: &str =
    "create extension citext; create type level as enum ('low', 'high', 'it''s');
    alter type level add value 'medium' before 'high';
    create collation blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
    alter database types set timezone = 'Europe/Berlin';";

/// As a column-store would keep the cells that the server prints.
fn stored(sql_type: &str, texts: &[String]) -> Stored {
    fn parsed<T: std::str::FromStr>(texts: &[String]) -> Option<Vec<Option<T>>> {
        texts
            .iter()
            .map(|text| text.parse().ok().map(Some))
            .collect()
    }
    let micros = |text: &String| {
        let zoned =
            chrono::DateTime::parse_from_str(text, "%F %T%.f%#z").map(|time| time.naive_utc());
        Some(Some(
            zoned
                .or(chrono::NaiveDateTime::parse_from_str(text, "%F %T%.f"))
                .ok()?
                .and_utc()
                .timestamp_micros(),
        ))
    };
    let typed = match sql_type.split(['(', ' ']).next().unwrap() {
        "boolean" if texts[0] == "t" => Some(Stored::Booleans(
            texts.iter().map(|text| Some(text == "t")).collect(),
        )),
        "bigint" if sql_type.ends_with("unsigned") => {
            let numbers = texts
                .iter()
                .map(|text| text.parse::<u64>().ok().map(u64::cast_signed));
            Some(Stored::Wide("(UINT_64)", numbers.collect()))
        }
        "bigint" | "int" | "year" | "bit" | "boolean" => {
            parsed(texts).map(|numbers| Stored::Wide("", numbers))
        }
        "float8" | "double" => parsed(texts).map(Stored::Floats),
        "timestamp" | "timestamptz" | "datetime" => texts
            .iter()
            .map(micros)
            .collect::<Option<_>>()
            .map(|times| Stored::Wide("(TIMESTAMP_MICROS)", times)),
        _ => None,
    };
    typed.unwrap_or_else(|| Stored::Texts(texts.iter().cloned().map(Some).collect()))
}

fn check(server: &Server, cases: &[Case], live: Option<&str>) {
    let folder = Folder::with(&[]);
    for (number, (sql_type, values, _)) in cases.iter().enumerate() {
        let rows = values
            .split(" | ")
            .zip(1..)
            .map(|(value, id)| format!("({id}, {value})"))
            .join(", ");
        let cell = if sql_type.starts_with("bit") && live.is_none() {
            "v + 0"
        } else {
            "v"
        };
        let printed = server.run(&format!(
            "create table t{number} (id int primary key, v {sql_type} not null); insert into t{number} values {rows};
             select {cell} from t{number} order by id;"
        ));
        let texts = printed.lines().map(String::from).collect_vec();
        let lines = texts
            .iter()
            .zip(1..)
            .map(|(text, id)| format!("{id},\"{}\"\n", text.replace('"', "\"\"")))
            .join("");
        folder.write(&format!("csv/t{number}.csv"), format!("id,v\n{lines}"));
        let ids = Stored::Wide("", (1..=texts.len() as i64).map(Some).collect());
        write(
            &folder,
            &format!("parquet/t{number}.parquet"),
            &[("id", ids), ("v", stored(sql_type, &texts))],
        );
    }
    folder.write("dump.sql", server.dump());

    let sources = [
        ("dump.sql", ""),
        ("dump.sql", "-d csv"),
        ("dump.sql", "-d parquet"),
    ]
    .into_iter()
    .chain(live.map(|url| (url, "")));
    in_parallel(
        cases
            .iter()
            .enumerate()
            .cartesian_product(sources.collect_vec())
            .collect_vec(),
        |((number, case), (source, flags))| {
            let (_, values, may_warn) = case;
            let table = format!("t{number}");
            let first = values.split(" | ").next().unwrap();
            let against_first =
                |sign: &str| format!("select id from {table} where v {sign} {first} order by id");
            for (sign, sql) in [
                ("=", equality(&table)),
                ("=", against_first("=")),
                ("<", order(&table)),
                ("<", against_first("<")),
            ] {
                let agreement = compare(server, &folder, source, flags, &sql);
                assert!(
                    agreement == Agreement::Exact || may_warn.contains(sign),
                    "a needless warning: {case:?} {source} {flags}: {sql}"
                );
            }
        },
    );
}

#[test]
fn values_compare_as_in_postgres() {
    let Some(server) = Server::postgres("types") else {
        return;
    };
    server.run(POSTGRES_START);
    check(&server, POSTGRES, Some(server.url()));
}

#[test]
fn values_compare_as_in_mariadb() {
    let Some(server) = Server::mariadb("types") else {
        return;
    };
    check(&server, MARIADB, None);
}
