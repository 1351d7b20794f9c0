//! Reads the definition of one column.

use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, Fill};
use crate::source::script::fault::{Applied, malformed, undefined};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::Words;

/// What ends a column's type, or its default.
const OPTIONS: [&str; 4] = [
    "CONSTRAINT|NOT|NULL|PRIMARY|UNIQUE|REFERENCES|FOREIGN|CHECK|DEFAULT|COLLATE|GENERATED|AS|KEY|ON|USING",
    "AUTO_INCREMENT|AUTOINCREMENT|IDENTITY|COMMENT|CHARSET|FIRST|AFTER|STORAGE|COMPRESSION|INVISIBLE",
    "CHARACTER SET",
    "WITH OPTIONS",
];

/// The collation that `COLLATE` or `CHARACTER SET` among some options asks for.
pub(crate) fn collation(options: Words) -> Option<String> {
    let value_of = |option: &str| {
        let mut rest = options.after(option)?;
        rest.eat("=");
        rest.last_name()
    };
    value_of("COLLATE").or_else(|| {
        let charset = value_of("CHARSET").or_else(|| value_of("CHARACTER SET"))?;
        Some(match charset.to_lowercase().as_str() {
            "binary" => charset,
            "latin1" => "latin1_swedish_ci".into(),
            _ => format!("{charset}_general_ci"),
        })
    })
}

impl Session {
    /// A column by its definition, without its keys.
    pub fn column(&mut self, name: String, definition: Words) -> Column {
        let mut options = definition;
        let sql_type = options.until(&OPTIONS);
        let is_serial = sql_type.starts("SERIAL|BIGSERIAL|SMALLSERIAL");
        let mut column = match self.domain(sql_type) {
            Some(domain) => domain.clone(),
            None => Column {
                sql_type: sql_type.to_string(),
                is_not_null: is_serial,
                ..Column::default()
            },
        };
        column.id = self.new_column_id();
        column.name = name;
        if let Some(collation) = collation(options) {
            column.collation = Some(self.described_collation(collation));
        } else if self.is(Dialect::Mysql)
            && matches!(sql_type.0, [_, .., last] if last.is("BINARY"))
        {
            column.collation = Some("utf8mb4_bin".into());
        }
        // SQL Server lets a column overrule its type.
        column.is_not_null &= !(self.is(Dialect::SqlServer) && options.has("NULL"));
        column.is_not_null |=
            options.has("NOT NULL") && !options.has("IS NOT NULL") || options.has("IDENTITY");

        let counts_from_one =
            |mut seed: Words| seed.group().is_none_or(|seed| seed.to_string() == "1, 1");
        let is_by_server = self.is(Dialect::SqlServer)
            && (options.has("AS") || sql_type.starts("TIMESTAMP|ROWVERSION"));
        if is_by_server
            || options
                .after("IDENTITY")
                .is_some_and(|seed| options.mentions("START|INCREMENT") || !counts_from_one(seed))
        {
            column.fill = Fill::Computed;
        } else if is_serial || options.has("AUTO_INCREMENT|AUTOINCREMENT|IDENTITY") {
            column.fill = Fill::Counter;
        } else if options.has("AS (") {
            column.fill = Fill::Computed;
        } else if let Some(default) = options.after("DEFAULT")
            && !options.has("SET DEFAULT")
        {
            column.fill = self.fill(&column, default);
        }
        Column {
            first_fill: column.fill.clone(),
            ..column
        }
    }

    fn domain(&self, mut sql_type: Words) -> Option<&Column> {
        let name = self.table_name(&mut sql_type).ok()?;
        let known = self.user_type(&name).filter(|_| sql_type.is_empty())?;
        Some(&known.column)
    }

    /// `rest` is what follows `DEFAULT`.
    pub(super) fn fill(&self, column: &Column, rest: Words) -> Fill {
        // Its first word may be `NULL`, which is also an option.
        let mut later_options = rest;
        later_options.step();
        later_options.until(&OPTIONS);
        let default = Words(&rest.0[..rest.0.len() - later_options.0.len()]);
        match self
            .reading()
            .stored(default, &self.catalog.type_of(column))
        {
            Some(Some(cell)) => Fill::Value(cell.text.into_owned()),
            Some(None) => Fill::Null,
            None => Fill::Computed,
        }
    }

    /// Adds a column. One that the table has inherited is merged with it.
    pub(super) fn add_column(&mut self, id: usize, mut item: Words) -> Applied {
        let token = item.name().ok_or_else(malformed)?;
        let name = token.text.clone();
        let column = Column {
            is_exact: self.keeps_case_of(token),
            ..self.column(name.clone(), item)
        };
        let table = self.table_mut(id);
        match table.column(&name) {
            Some(known) if table.columns[known].name == name || !table.parents.is_empty() => {
                table.columns[known].is_not_null |= column.is_not_null;
            }
            _ => table.columns.push(column),
        }
        self.place_column(id, &name, item)?;
        self.add_constraints(id, item, Some(&name))
    }

    /// MySQL's `FIRST` and `AFTER`.
    pub(super) fn place_column(&mut self, table: usize, name: &str, options: Words) -> Applied {
        let predecessor = options.after("AFTER").and_then(|mut rest| rest.text());
        if predecessor.is_none() && !options.has("FIRST") {
            return Ok(());
        }
        let table = self.table_mut(table);
        let Some(old_position) = table.column(name) else {
            return Ok(());
        };
        let column = table.columns.remove(old_position);
        let new_position = match predecessor {
            Some(name) => {
                1 + table
                    .column(&name)
                    .ok_or_else(|| undefined("column", name))?
            }
            None => 0,
        };
        table.columns.insert(new_position, column);
        Ok(())
    }

    pub fn position(&self, table: usize, name: &str) -> Applied<usize> {
        let table = self.table(table);
        table
            .column(name)
            .ok_or_else(|| undefined("column", format!("{}.{name}", table.name.name)))
    }

    pub(super) fn named_column(&self, table: usize, name: &str) -> Applied<&Column> {
        Ok(&self.table(table).columns[self.position(table, name)?])
    }
}
