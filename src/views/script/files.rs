//! DuckDB reads the files of a table where they lie, and as the other commands read them.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::Column;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::Match;
use crate::database::Database;
use crate::mapping::MappedTable;
use crate::source::table_file::{Csv, FileFormat, TableFile};
use crate::views::options::ViewsTarget::Duckdb;
use crate::views::plan::conversion::KeyType;

const INTEGER: &str = " *[+-]?[0-9]+([.]0*)? *";
const TEXT: &str = "VARCHAR";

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

fn refusal(file: &TableFile, cause: &str, hint: &str) -> Error {
    Diagnostic::error(cause)
        .in_file(file.path.display())
        .advise(hint)
        .into()
}

impl Reader<'_> {
    /// Columns are found by their names, so a later file may have them in another order.
    fn select(&self, file: &TableFile) -> Result<String> {
        let in_file = self.columns_in(file)?;
        let mut items = Vec::new();
        for (column, matches) in self.table.columns.iter().zip(&self.table.matches) {
            let cell = Duckdb.column(Column::find(in_file, &column.name).unwrap_or(column));
            let mut value = match &file.format {
                FileFormat::Csv(csv) => self.typed(cell, column, csv),
                FileFormat::Parquet { .. } => cell,
            };
            let ignores_case = matches
                .iter()
                .any(|rule| matches!(rule, Match::AsciiCase | Match::Case));
            if ignores_case && self.duckdb_type(column) == TEXT {
                value += " COLLATE nocase";
            }
            let name = Duckdb.column(column);
            items.push(if value == name {
                name
            } else {
                format!("{value} AS {name}")
            });
        }
        let rows = match &file.format {
            FileFormat::Csv(csv) => read_csv(file, csv, in_file)?,
            FileFormat::Parquet { parts } => read_parquet(&file.path, parts)?,
        };
        Ok(format!("SELECT\n  {}\nFROM {rows}", items.join(",\n  ")))
    }

    fn columns_in<'c>(&'c self, file: &'c TableFile) -> Result<&'c [Column]> {
        let has_header = !matches!(&file.format, FileFormat::Csv(csv) if !csv.has_header);
        if !has_header && file.columns.len() == self.table.columns.len() {
            return Ok(&self.table.columns);
        }
        let named = file.columns.iter().filter(|column| !column.name.is_empty());
        match named
            .duplicates_by(|column| column.name.to_ascii_lowercase())
            .next()
        {
            None => Ok(&file.columns),
            Some(twin) => {
                let cause = format!(
                    "DuckDB cannot tell two columns apart that are called `{}`",
                    twin.name
                );
                Err(refusal(file, &cause, "rename one of them"))
            }
        }
    }

    /// From a cell that is read as a text.
    fn typed(&self, mut cell: String, column: &Column, csv: &Csv) -> String {
        for marker in &self.null_markers {
            cell = format!("nullif({cell}, {})", Duckdb.text(marker));
        }
        let key_type = KeyType::of(column, self.dialect);
        match csv.decimal_mark.filter(|_| key_type.is_number()) {
            Some(',') => cell = format!("replace(replace({cell}, '.', ''), ',', '.')"),
            Some(_) => cell = format!("replace({cell}, ',', '')"),
            None => {}
        }
        match self.duckdb_type(column).as_str() {
            TEXT => cell,
            // A cast alone would round 2.4, and so find another parent.
            integer if key_type.family == Family::Integer => format!(
                "CASE WHEN NOT regexp_full_match({cell}, '{INTEGER}') THEN error({} || {cell}) ELSE CAST({cell} AS {integer}) END",
                Duckdb.text(&format!(
                    "eer2dl: {}.{} is for integers, and has ",
                    self.table.name, column.name
                ))
            ),
            other => format!("CAST({cell} AS {other})"),
        }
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
            _ => TEXT,
        };
        name.to_owned()
    }
}

/// All cells are texts. Blank rows and copies of the header are passed over.
fn read_csv(file: &TableFile, csv: &Csv, columns: &[Column]) -> Result<String> {
    if !csv.is_utf8 {
        return Err(refusal(
            file,
            "the script can have DuckDB read only a file in UTF-8",
            "save it as UTF-8",
        ));
    }
    let quote = if csv.has_quotes { "'\"'" } else { "''" };
    let mut settings = format!(
        "all_varchar = true, delim = {}, quote = {quote}, escape = {quote}, comment = '',\n  allow_quoted_nulls = {}, skip = {}, header = {}",
        Duckdb.text(&csv.delimiter.to_string()),
        !csv.tells_empty_from_null,
        csv.lines_above,
        csv.has_header
    );
    let mut conditions = "trim(concat(*COLUMNS(*))) <> ''".to_owned();
    if csv.has_header {
        let named = columns.iter().filter(|column| !column.name.is_empty());
        let mut tests = named
            .map(|column| format!("{} = {}", Duckdb.column(column), Duckdb.text(&column.name)));
        conditions += &format!("\n  AND ({}) IS NOT TRUE", tests.join(" AND "));
    } else {
        settings += &format!(
            ", names = [{}]",
            columns
                .iter()
                .map(|column| Duckdb.text(&column.name))
                .join(", ")
        );
    }
    Ok(format!(
        "read_csv({},\n  {settings})\nWHERE {conditions}",
        Duckdb.text(&pattern(&file.path)?)
    ))
}

/// A later load may bring other parts, so those of a folder are found by patterns. They leave out
/// what writers keep under names such as `_temporary`.
fn read_parquet(path: &Path, parts: &[PathBuf]) -> Result<String> {
    let whole = pattern(path)?;
    if !path.is_dir() {
        return Ok(format!(
            "read_parquet({}, hive_partitioning = false)",
            Duckdb.text(&whole)
        ));
    }
    let of_part = |part: &PathBuf| {
        let folders = part
            .strip_prefix(path)
            .ok()
            .and_then(Path::parent)
            .into_iter()
            .flatten();
        let is_partition = |folder: &std::ffi::OsStr| folder.as_encoded_bytes().contains(&b'=');
        let levels = folders
            .map(|folder| {
                if is_partition(folder) {
                    "[!.]*=*/"
                } else {
                    "[!._]*/"
                }
            })
            .join("");
        Duckdb.text(&format!("{whole}/{levels}[!._]*"))
    };
    let patterns = parts.iter().map(of_part).unique().join(", ");
    Ok(format!("read_parquet([{patterns}], union_by_name = true)"))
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
