//! The value that stands for an unknown key.
//!
//! A placeholder travels along foreign keys, so all the columns that it can reach must hold it. The
//! one with the fewest values decides.

use crate::base::decimal::Decimal;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::suggest;
use crate::catalog::collation::labels;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::{Family, word_and_size};
use crate::catalog::same_name;
use crate::views::options::Placeholders;

use super::tables::{TableId, Tables};

const FORM: &str = "write `number=VALUE`, `text=VALUE` or `table.column=VALUE`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ColumnId {
    pub table: TableId,
    pub column: usize,
}

/// A later kind has fewer values.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Untyped,
    Text,
    Number,
    /// With its placeholder, if one is stated for it.
    Other(Option<String>),
}

impl Kind {
    fn of(tables: &Tables, ColumnId { table, column }: ColumnId) -> Self {
        let key_type = tables.key_type(table, column);
        let sql_type = &tables.tables[table].columns[column].sql_type;
        let (word, _) = word_and_size(sql_type);
        let is_mysql = tables.dialect == Some(Dialect::Mysql);
        let value = match key_type.family {
            _ if key_type.is_untyped => return Self::Untyped,
            _ if key_type.is_text() => return Self::Text,
            _ if key_type.is_number() => return Self::Number,
            _ if sql_type.ends_with(']') => "{}",
            Family::Enumeration => return Self::Other(labels(sql_type).into_iter().next()),
            Family::Date => "1900-01-01",
            Family::Timestamp if is_mysql && word == "timestamp" => "1970-01-02 00:00:00",
            Family::Timestamp => "1900-01-01 00:00:00",
            Family::Time => "00:00:00",
            Family::Uuid => "00000000-0000-0000-0000-000000000000",
            Family::Boolean => "false",
            Family::Bytes => "?",
            _ if ["inet", "cidr"].contains(&word.as_str()) => "0.0.0.0",
            _ if tables.dialect == Some(Dialect::Sqlite) => return Self::Text,
            _ => return Self::Other(None),
        };
        Self::Other(Some(value.into()))
    }
}

/// The user's [`Placeholders`], checked against the tables.
pub(super) struct Choices {
    number: Option<String>,
    text: String,
    of_columns: Vec<(ColumnId, String)>,
    pub stored_members: Vec<TableId>,
}

impl Choices {
    pub fn new(tables: &Tables, given: &Placeholders) -> Result<Self, Diagnostic> {
        let mut choices = Self {
            number: None,
            text: "?".into(),
            of_columns: Vec::new(),
            stored_members: Vec::new(),
        };
        for choice in &given.values {
            let Some((subject, value)) = choice.split_once('=') else {
                return Err(
                    Diagnostic::error(format!("the placeholder `{choice}` has no `=`"))
                        .advise(FORM),
                );
            };
            match subject {
                "number" => choices.number = Some(number(value)?),
                "text" => choices.text = value.into(),
                _ => choices
                    .of_columns
                    .push((column_named(tables, subject)?, value.into())),
            }
        }
        for name in &given.stored_members {
            choices.stored_members.push(table_named(tables, name)?);
        }
        Ok(choices)
    }

    /// For columns that hand it on to each other. `None` if their type has none.
    pub fn value_for(
        &self,
        tables: &Tables,
        columns: &[ColumnId],
    ) -> Result<Option<String>, Diagnostic> {
        let kind = columns.iter().map(|&column| Kind::of(tables, column)).max();
        let chosen = self
            .of_columns
            .iter()
            .rfind(|(column, _)| columns.contains(column));
        let too_small = |value: &str| {
            let mut ids = columns.iter();
            ids.find(|id| !tables.key_type(id.table, id.column).holds(value))
        };
        let value = match (chosen, kind.unwrap_or(Kind::Untyped)) {
            (Some((_, value)), Kind::Number) => number(value)?,
            (Some((_, value)), _) => value.clone(),
            (None, Kind::Text) => self.text.clone(),
            (None, Kind::Untyped | Kind::Number) => match &self.number {
                Some(number) => number.clone(),
                None if too_small("-1").is_some() => "0".into(),
                None => "-1".into(),
            },
            (None, Kind::Other(Some(stated))) => stated,
            (None, Kind::Other(None)) => return Ok(None),
        };
        let Some(&ColumnId { table, column }) = too_small(&value) else {
            return Ok(Some(value));
        };
        let table = &tables.tables[table];
        let name = format!("{}.{}", table.name, table.columns[column].name);
        let problem = Diagnostic::error(format!("`{name}` cannot hold the placeholder `{value}`"));
        Err(problem.offer(
            format!("give it one of its own, as `{name}=VALUE`"),
            &[Remedy::Placeholder],
        ))
    }
}

fn number(text: &str) -> Result<String, Diagnostic> {
    let problem = || {
        Diagnostic::error(format!(
            "the placeholder `{text}` is for numbers, and is none"
        ))
        .offer("give one such as -999", &[Remedy::Placeholder])
    };
    Ok(Decimal::parse(text).ok_or_else(problem)?.to_string())
}

fn table_named(tables: &Tables, name: &str) -> Result<TableId, Diagnostic> {
    let exact = tables.tables.position(|table| table.name == name);
    let found = exact.or_else(|| {
        tables.tables.position(|table| {
            same_name(&table.name, name) || same_name(&table.sql_name.to_string(), name)
        })
    });
    found.ok_or_else(|| {
        let names = tables.tables.iter().map(|table| table.name.as_str());
        Diagnostic::error(format!("the database has no table `{name}`")).advise(suggest(
            name,
            names,
            "name one of its tables",
        ))
    })
}

fn column_named(tables: &Tables, path: &str) -> Result<ColumnId, Diagnostic> {
    let Some((table_name, name)) = path.rsplit_once('.') else {
        return Err(Diagnostic::error(format!("`{path}` cannot have a placeholder")).advise(FORM));
    };
    let table = table_named(tables, table_name)?;
    let names = tables.tables[table]
        .columns
        .iter()
        .map(|column| column.name.as_str());
    let Some(column) = names.clone().position(|known| same_name(known, name)) else {
        return Err(
            Diagnostic::error(format!("`{table_name}` has no column `{name}`"))
                .advise(suggest(name, names, FORM)),
        );
    };
    Ok(ColumnId { table, column })
}
