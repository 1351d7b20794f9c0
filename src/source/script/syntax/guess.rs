//! Guesses a script's dialect from what only one dialect writes. Comments and texts do not count.

use crate::catalog::dialect::Dialect;

/// Stands in the code for a text in which a backslash must be what escapes a quote.
const ESCAPED_QUOTE: &str = "'\\'";

/// The first dialect with one of its signs is taken. A line break in a sign is the start or the end
/// of a line.
const SIGNS: [(Dialect, &[&str]); 10] = [
    (
        Dialect::Postgres,
        &[
            "FROM STDIN",
            "STANDARD_CONFORMING_STRINGS",
            "PG_CATALOG.",
            "SET CLIENT_ENCODING",
        ],
    ),
    (Dialect::SqlServer, &["[DBO]"]),
    (
        Dialect::Sqlite,
        &[
            "AUTOINCREMENT",
            "\nPRAGMA ",
            "; PRAGMA ",
            ";PRAGMA ",
            "WITHOUT ROWID",
        ],
    ),
    (
        Dialect::Mysql,
        &[
            "ENGINE=",
            "ENGINE =",
            "/*!",
            "AUTO_INCREMENT",
            "USE `",
            "\nDELIMITER ",
        ],
    ),
    (
        Dialect::SqlServer,
        &[
            "\nGO\n",
            " DBO.",
            "\"DBO\".",
            "IDENTITY_INSERT",
            "SET NOCOUNT",
            "NONCLUSTERED",
            "OBJECT_ID(",
            "\nPRINT '",
            "\nPRINT N'",
        ],
    ),
    (Dialect::Sqlite, &["TABLE ["]),
    (
        Dialect::Oracle,
        &[
            "VARCHAR2",
            "UNLIMITED TABLESPACE",
            "SET DEFINE ",
            "EXECUTE IMMEDIATE",
        ],
    ),
    (
        Dialect::Postgres,
        &[
            "::",
            "$$",
            "PUBLIC.",
            "ARRAY[",
            "PLPGSQL",
            "SEARCH_PATH",
            "CREATE EXTENSION",
            " PARTITION OF ",
            "\n\\C",
            "\n\\CONNECT",
            "\n\\COPY",
        ],
    ),
    (
        Dialect::Mysql,
        &[
            ESCAPED_QUOTE,
            "INSERT IGNORE",
            "LOCK TABLES",
            " MEDIUMTEXT",
            " MEDIUMBLOB",
            " LONGTEXT",
            " LONGBLOB",
        ],
    ),
    (
        Dialect::SqlServer,
        &[
            "VARCHAR(MAX)",
            " DATETIME2",
            " UNIQUEIDENTIFIER",
            " IDENTITY(1",
            " IDENTITY (1",
        ],
    ),
];

/// `heads` are the starts of the script's files.
pub(crate) fn dialect(heads: &[Vec<u8>]) -> Option<Dialect> {
    let code: String = heads.iter().map(|head| code(head)).collect();
    let signed = SIGNS
        .iter()
        .find(|(_, signs)| signs.iter().any(|sign| has_sign(&code, sign)));
    let by_form = || {
        code.split(';')
            .any(has_insert_without_semicolon)
            .then_some(Dialect::SqlServer)
    };
    signed.map(|&(dialect, _)| dialect).or_else(by_form)
}

/// A part of a longer name is no sign.
fn has_sign(code: &str, sign: &str) -> bool {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    code.match_indices(sign).any(|(start, _)| {
        let runs_in = sign.starts_with(is_in_word) && code[..start].ends_with(is_in_word);
        let runs_on = sign.ends_with(char::is_alphabetic)
            && code[start + sign.len()..].starts_with(is_in_word);
        !runs_in && !runs_on
    })
}

fn has_insert_without_semicolon(statement: &str) -> bool {
    let statement = statement.trim_start();
    statement.contains("\nINSERT ")
        && ["INSERT ", "SET ", "USE ", "BEGIN TRAN"]
            .iter()
            .any(|start| statement.starts_with(start))
}

/// Whether the file starts with a word that can start a statement, or with a client's command.
pub(crate) fn may_be_sql(head: &[u8]) -> bool {
    const STARTS: &str = "ALTER ANALYZE ATTACH BEGIN BULK CALL COMMENT COMMIT CONN CONNECT COPY \
        CREATE DECLARE DEFINE DELETE DELIMITER DO DROP EXEC EXECUTE GO GRANT IF INSERT LOAD LOCK \
        MERGE PRAGMA PREPARE PRINT PROMPT REM RENAME REPLACE REVOKE ROLLBACK SELECT SET SOURCE \
        SPOOL START TRUNCATE UPDATE USE WHENEVER WITH";
    let code = code(head);
    let code = code.trim_start_matches(|c: char| c.is_whitespace() || "\u{FEFF};".contains(c));
    let first_word = code.split([' ', '\n', ';', '(']).next().unwrap_or_default();
    code.is_empty()
        || code.starts_with(['\\', '.', '@', ':', '/'])
        || STARTS.split(' ').any(|start| start == first_word)
}

/// In capitals, with single spaces, and without comments and what stands in quotes.
fn code(head: &[u8]) -> String {
    let text = String::from_utf8_lossy(head)
        .replace('\r', "\n")
        .to_uppercase();
    let mut rest = text.trim_start_matches('\u{FEFF}');
    let mut code = String::from("\n");
    // The rows of a `COPY` are no code.
    while !rest.is_empty() && !code.ends_with("FROM STDIN") {
        let (piece, after) = next_piece(rest, &code);
        match piece {
            " " if code.ends_with([' ', '\n']) => {}
            "\n" => code.replace_range(code.trim_end().len().., "\n"),
            _ => code.push_str(piece),
        }
        rest = after;
    }
    code + "\n"
}

/// What stands in the code for the start of `text`, and the rest of it.
fn next_piece<'t>(text: &'t str, before: &str) -> (&'t str, &'t str) {
    let after =
        |start: usize, end: &str| text[start..].split_once(end).map_or("", |(_, rest)| rest);
    let name = |end: &str, emptied: &'static str| {
        let rest = after(1, end);
        let whole = &text[..text.len() - rest.len()];
        (
            if whole.get(1..whole.len() - 1) == Some("DBO") {
                whole
            } else {
                emptied
            },
            rest,
        )
    };
    match text.as_bytes() {
        [b'-', b'-', ..] => ("\n", after(0, "\n")),
        [b'#', ..] if before.ends_with('\n') => ("\n", after(0, "\n")),
        [b'R', b'E', b'M', b' ' | b'\t', ..] if before.ends_with('\n') => ("REM\n", after(0, "\n")),
        [b'/', b'*', b'!', ..] => ("/*!", after(2, "*/")),
        [b'/', b'*', ..] => (" ", after(2, "*/")),
        [b'\'', ..] => string(&text[1..], before.ends_with('E')),
        [b'"', ..] => name("\"", "\"\""),
        [b'`', ..] => name("`", "``"),
        [b'[', ..] if !before.ends_with("ARRAY") => name("]", "[]"),
        [b'$', b'$', ..] if !before.ends_with("DELIMITER ") => ("$$", after(2, "$$")),
        [b' ' | b'\t', ..] => (" ", &text[1..]),
        _ => text.split_at(text.chars().next().map_or(0, char::len_utf8)),
    }
}

/// `text` follows the opening quote. A quote between a backslash and a letter cannot be the end.
fn string(text: &str, has_escapes: bool) -> (&'static str, &str) {
    let mut piece = "''";
    let mut position = 0;
    loop {
        position += match &text.as_bytes()[position..] {
            [] => return (piece, ""),
            [b'\\', b'\\', ..] | [b'\'', b'\'', ..] => 2,
            [b'\\', b'\'', ..] if has_escapes => 2,
            [b'\\', b'\'', b'A'..=b'Z', ..] => {
                piece = ESCAPED_QUOTE;
                2
            }
            [b'\'', ..] => return (piece, &text[position + 1..]),
            _ => 1,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_code_shows_the_dialect() {
        for (text, expected) in [
            (
                "-- was AUTOINCREMENT\ncreate table public.t (a int);",
                Some(Dialect::Postgres),
            ),
            (
                "/* ENGINE=InnoDB, don't */ create table t (\"go::\" text default '::1', `pragma ` int);",
                None,
            ),
            ("insert into t values ('two\nGO\nlines', 'C:\\');", None),
            ("insert into t values ('it\\'s');", Some(Dialect::Mysql)),
            (
                "create table [t] (a int)\r\n  go \r\n",
                Some(Dialect::SqlServer),
            ),
            (
                "insert t values (1)\ninsert t values (2)",
                Some(Dialect::SqlServer),
            ),
            (
                "REM don't\ncreate table t (a varchar2(9));",
                Some(Dialect::Oracle),
            ),
        ] {
            assert_eq!(dialect(&[text.into()]), expected, "{text}");
        }
    }
}
