//! How SQLite converts a value that is stored in a column, or compared with its key.

use rusqlite::Connection;

use super::cell::{Cell, CellKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Affinity {
    Integer,
    Text,
    /// It converts nothing.
    Blob,
    Real,
    Numeric,
}

impl Affinity {
    /// By the rules of SQLite's "Datatypes", section 3.1.
    pub fn of(sql_type: &str) -> Self {
        let name = sql_type.to_lowercase();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        if has(&["int"]) {
            Self::Integer
        } else if has(&["char", "clob", "text"]) {
            Self::Text
        } else if has(&["blob"]) || name.is_empty() || name == "any" {
            Self::Blob
        } else if has(&["real", "floa", "doub"]) {
            Self::Real
        } else {
            Self::Numeric
        }
    }

    /// The cell as a column of this affinity stores it.
    pub fn apply(self, cell: Cell) -> Cell {
        match (self, cell.kind) {
            (Self::Blob, _) | (_, CellKind::Blob) => cell,
            (Self::Text, _) => match cell.as_real() {
                Some(number) => Cell::new(CellKind::Text, real_as_text(number)),
                None => Cell::new(CellKind::Text, cell.text),
            },
            (Self::Integer | Self::Numeric, CellKind::Integer) | (Self::Real, CellKind::Real) => {
                cell
            }
            (_, CellKind::Real) => integer_if_whole(cell),
            _ => match parse_number(&cell.text) {
                None => Cell::new(CellKind::Text, cell.text),
                Some(number) if self != Self::Real => integer_if_whole(number),
                Some(number) => number.text.parse().map_or(number, Cell::real),
            },
        }
    }
}

/// The integer or the real that SQLite reads in a text.
pub(crate) fn parse_number(text: &str) -> Option<Cell<'static>> {
    let text = text.trim_matches([' ', '\t', '\n', '\x0B', '\x0C', '\r']);
    // Rust also reads `inf` and `NaN`.
    if text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)) {
        return None;
    }
    text.parse()
        .map(Cell::integer)
        .or_else(|_| text.parse().map(Cell::real))
        .ok()
}

/// The integer that equals a real, if one does.
pub(crate) fn whole_number(number: f64) -> Option<i64> {
    let is_whole = number.fract() == 0.0 && (i64::MIN as f64..i64::MAX as f64).contains(&number);
    is_whole.then_some(number as i64)
}

/// Turns the real 1.0 into the integer 1, which equals it.
pub(crate) fn integer_if_whole(cell: Cell) -> Cell {
    cell.as_real()
        .and_then(whole_number)
        .map_or(cell, Cell::integer)
}

/// SQLite prints a real in its own way, so it is asked.
fn real_as_text(number: f64) -> String {
    thread_local! {
        static SQLITE: Option<Connection> = Connection::open_in_memory().ok();
    }
    let printed = SQLITE.with(|sqlite| {
        let mut cast = sqlite
            .as_ref()?
            .prepare_cached("select cast(?1 as text)")
            .ok()?;
        cast.query_row([number], |row| row.get(0)).ok()
    });
    printed.unwrap_or_else(|| format!("{number:?}"))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rusqlite::types::Value;

    use super::*;

    fn cell(value: Value) -> Cell<'static> {
        match value {
            Value::Integer(number) => Cell::integer(number),
            Value::Real(number) => Cell::real(number),
            Value::Text(text) => Cell::new(CellKind::Text, text),
            Value::Blob(bytes) => Cell::blob(&bytes),
            Value::Null => unreachable!(),
        }
    }

    #[test]
    fn a_cell_is_converted_as_sqlite_converts_it() {
        let literals = "1|0.0|1.0|2.5|1e20|1e-7|0.1+0.2|9e999|9223372036854775807|9.21e18|-9223372036854775808.0|x'31'|\
            '1'|'01'|'+1'|' 1 '|char(9)||'1.0'|'1.'|'.5'|'1e2'|'1e'|'0x10'|''|' '|'inf'|'NaN'|'1a'|'9223372036854775808'|'1e999'";
        let sqlite = Connection::open_in_memory().unwrap();
        for (sql_type, literal) in ["int", "text", "", "real", "numeric"]
            .into_iter()
            .cartesian_product(literals.split('|').filter(|text| !text.is_empty()))
        {
            let script =
                format!("drop table if exists t; create table t (given, stored {sql_type});");
            sqlite
                .execute_batch(&format!(
                    "{script} insert into t values ({literal}, {literal})"
                ))
                .unwrap();
            let (given, stored) = sqlite
                .query_row("select * from t", [], |row| row.try_into())
                .unwrap();
            let ours = Affinity::of(sql_type).apply(cell(given));
            let theirs = cell(stored);
            let is_same_real = ours.as_real().is_some() && ours.as_real() == theirs.as_real();
            assert!(
                ours == theirs || is_same_real,
                "{literal} as {sql_type}: {ours:?}, {theirs:?}"
            );
        }
    }
}
