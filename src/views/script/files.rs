//! DuckDB reads the files of a table where they lie, and as the other commands read them.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::text::{Namer, loosely};
use crate::catalog::Column;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::Match;
use crate::database::Database;
use crate::mapping::MappedTable;
use crate::source::table_file::{Csv, FileFormat, TableFile};
use crate::views::options::ViewsTarget::Duckdb;
use crate::views::plan::conversion::KeyType;

/// A query for the rows of a table of the mapping.
pub(super) fn select(
    database: &Database,
    table: &MappedTable,
    files: &[TableFile],
) -> Result<String> {
    let reader = Reader {
        table,
        dialect: database.mapping.dialect,
        null_markers: [&database.settings.null_markers[..], &table.feed.nulls].concat(),
    };
    let selects: Vec<_> = files.iter().map(|file| reader.select(file)).try_collect()?;
    Ok(selects.join("\nUNION ALL\n"))
}

struct Reader<'a> {
    table: &'a MappedTable,
    dialect: Option<Dialect>,
    null_markers: Vec<String>,
}

impl Reader<'_> {
    fn select(&self, file: &TableFile) -> Result<String> {
        let names = self.names_in(file);
        let mut items = Vec::new();
        for (column, matches) in self.table.columns.iter().zip(&self.table.matches) {
            let name = Duckdb.column(column);
            let in_file = names
                .iter()
                .find(|other| loosely(other) == loosely(&column.name));
            let mut item = in_file.map_or(name.clone(), |other| Duckdb.name(other));
            if matches
                .iter()
                .any(|rule| matches!(rule, Match::AsciiCase | Match::Case))
                && self.duckdb_type(column) == "VARCHAR"
            {
                item += " COLLATE nocase";
            }
            items.push(if item == name {
                name
            } else {
                format!("{item} AS {name}")
            });
        }
        let call = match &file.format {
            FileFormat::Csv(csv) => self.read_csv(file, csv, &names)?,
            FileFormat::Parquet { parts } => read_parquet(&file.path, parts)?,
        };
        Ok(format!("SELECT {}\nFROM {call}", items.join(", ")))
    }

    /// Each differs from the others, and none is empty.
    fn names_in(&self, file: &TableFile) -> Vec<String> {
        let has_header = !matches!(&file.format, FileFormat::Csv(csv) if !csv.has_header);
        let is_as_declared = !has_header && file.columns.len() == self.table.columns.len();
        let columns = if is_as_declared {
            &self.table.columns
        } else {
            &file.columns
        };
        let mut namer = Namer::avoiding([""]);
        columns
            .iter()
            .map(|column| namer.fresh(&column.name))
            .collect()
    }

    fn read_csv(&self, file: &TableFile, csv: &Csv, names: &[String]) -> Result<String> {
        if !csv.is_utf8 {
            let problem = Diagnostic::error("the script can have DuckDB read only a file in UTF-8");
            return Err(problem
                .in_file(file.path.display())
                .advise("save it as UTF-8")
                .into());
        }
        let typed = |name: &String| {
            let declared = Column::find(&self.table.columns, name);
            let duckdb_type = declared.map_or("VARCHAR".into(), |column| self.duckdb_type(column));
            format!("{}: '{duckdb_type}'", Duckdb.text(name))
        };
        let quote = if csv.has_quotes { "'\"'" } else { "''" };
        let nulls = std::iter::once("").chain(self.null_markers.iter().map(String::as_str));
        let mut settings = vec![
            "auto_detect = false".to_owned(),
            format!("header = {}", csv.has_header),
            format!("delim = {}", Duckdb.text(&csv.delimiter.to_string())),
            format!("quote = {quote}, escape = {quote}"),
            format!(
                "nullstr = [{}]",
                nulls.map(|text| Duckdb.text(text)).join(", ")
            ),
            format!("allow_quoted_nulls = {}", !csv.tells_empty_from_null),
        ];
        if csv.lines_above > 0 {
            settings.push(format!("skip = {}", csv.lines_above));
        }
        match csv.decimal_mark {
            Some(',') => settings.push("decimal_separator = ',', thousands = '.'".into()),
            Some(_) => settings.push("thousands = ','".into()),
            None => {}
        }
        Ok(format!(
            "read_csv({},\n  {},\n  columns = {{{}}})",
            Duckdb.text(&pattern(&file.path)?),
            settings.join(", "),
            names.iter().map(typed).join(", ")
        ))
    }

    fn duckdb_type(&self, column: &Column) -> String {
        const MOST_DIGITS: usize = 38;
        let key_type = KeyType::of(column, self.dialect);
        let is_huge = key_type
            .range
            .as_ref()
            .is_some_and(|range| *range.end() > i64::MAX.into());
        let name = match (key_type.family, key_type.size) {
            (Family::Integer, _) if is_huge => "UBIGINT",
            (Family::Integer, _) => "BIGINT",
            (Family::Decimal, Some(digits @ ..=MOST_DIGITS)) => {
                return format!("DECIMAL({digits}, {})", key_type.scale.unwrap_or(0));
            }
            (Family::Money, _) => "DECIMAL(19, 4)",
            (Family::Decimal | Family::Float, _) => "DOUBLE",
            (Family::Boolean, _) => "BOOLEAN",
            (Family::Date, _) => "DATE",
            (Family::Timestamp, _) if column.type_in(self.dialect).has_time_zone => "TIMESTAMPTZ",
            (Family::Timestamp, _) => "TIMESTAMP",
            (Family::Time, _) => "TIME",
            (Family::Uuid, _) => "UUID",
            _ => "VARCHAR",
        };
        name.to_owned()
    }
}

/// A later load may bring other parts, so those of a folder are found by a pattern.
fn read_parquet(path: &Path, parts: &[PathBuf]) -> Result<String> {
    if !path.is_dir() {
        return Ok(format!(
            "read_parquet({}, hive_partitioning = false)",
            Duckdb.text(&pattern(path)?)
        ));
    }
    let has_extension = |part: &PathBuf| {
        part.extension()
            .is_some_and(|extension| extension == "parquet")
    };
    let names = if parts.iter().all(has_extension) {
        "[!._]*.parquet"
    } else {
        "[!._]*"
    };
    let all_parts = format!("{}/**/{names}", pattern(path)?);
    Ok(format!(
        "read_parquet({}, union_by_name = true)",
        Duckdb.text(&all_parts)
    ))
}

/// One that matches just this path, from any folder.
fn pattern(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(|cause| Error::io("find", path, &cause))?;
    let text = absolute.to_string_lossy();
    Ok(text
        .replace('[', "[[]")
        .replace('*', "[*]")
        .replace('?', "[?]"))
}
