//! Reads one column or one constraint of a table.

use itertools::Itertools;

use super::Session;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, Fill, ForeignKey, Unexpressed, Unique, same_name};
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::syntax::literals;
use crate::source::script::syntax::words::{Kind, Words};

/// What ends a column's type, or its default.
const OPTIONS: [&str; 4] = [
    "CONSTRAINT|NOT|NULL|PRIMARY|UNIQUE|REFERENCES|FOREIGN|CHECK|DEFAULT|COLLATE|GENERATED|AS|KEY|ON|USING",
    "AUTO_INCREMENT|AUTOINCREMENT|IDENTITY|COMMENT|CHARSET|FIRST|AFTER|STORAGE|COMPRESSION|INVISIBLE",
    "CHARACTER SET",
    "WITH OPTIONS",
];
const CONSTRAINTS: &str = "CONSTRAINT|PRIMARY|UNIQUE|FOREIGN|CHECK";

/// MySQL's `KEY name (column)` is an index, but `key varchar(9)` and `spatial geometry(Point)` are columns.
fn is_index(mut item: Words, is_column: impl Fn(&str) -> bool) -> bool {
    if item.starts("FULLTEXT|SPATIAL|VECTOR KEY|INDEX") || item.starts("PERIOD FOR") {
        return true;
    }
    if !item.eat("KEY|INDEX|FULLTEXT|SPATIAL") {
        return false;
    }
    let is_spatial_type = item.starts("GEOMETRY|GEOGRAPHY|ENUM|SET");
    item.name();
    let first = item.group().and_then(|inside| inside.0.first());
    item.starts("USING")
        || first.is_some_and(|first| {
            is_column(&first.text) || !is_spatial_type && (first.is_name() || first.is("(")) && !first.is("MAX")
        })
}

/// The columns of a key or an index. `None` if one is computed.
pub(crate) fn key_columns(list: Words) -> Option<Vec<String>> {
    let column = |mut item: Words| {
        let name = item.text()?;
        // MySQL's `title(20)` indexes a prefix; if that is unique, so is the column.
        let is_plain = item.group().is_none_or(|inside| matches!(inside.0, [only] if only.kind == Kind::Number));
        (is_plain && !item.has("WITHOUT") && item.0.iter().all(|token| token.is_name() || token.is(".")))
            .then_some(name)
    };
    list.items().into_iter().map(column).collect()
}

/// The collation that `COLLATE` or `CHARACTER SET` among some options asks for.
pub(crate) fn collation(options: Words) -> Option<String> {
    let value = |pattern: &str| {
        let mut rest = options.after(pattern)?;
        rest.eat("=");
        rest.last_name()
    };
    let usual = |set: String| if same_name(&set, "binary") { set } else { format!("{set}_general_ci") };
    value("COLLATE").or_else(|| value("CHARSET").or_else(|| value("CHARACTER SET")).map(usual))
}

impl Session {
    pub fn is_constraint(&self, table: usize, item: Words) -> bool {
        item.starts(CONSTRAINTS)
            || item.starts("EXCLUDE USING|(")
            || item.starts("NOT NULL")
            || is_index(item, |name| self.catalog.tables[table].column(name).is_some())
    }

    /// A column by its definition, without its keys.
    pub fn column(&mut self, name: String, mut rest: Words) -> Column {
        let mut sql_type = rest.until(&OPTIONS);
        let is_serial = sql_type.starts("SERIAL|BIGSERIAL|SMALLSERIAL");
        let mut column = Column { sql_type: sql_type.to_string(), is_not_null: is_serial, ..Column::default() };
        let is_binary =
            self.is(Dialect::Mysql) && sql_type.0.len() > 1 && sql_type.0.last().is_some_and(|last| last.is("BINARY"));
        if let Some(domain) =
            sql_type.last_name().filter(|_| sql_type.is_empty()).and_then(|name| self.domains.get(&name.to_lowercase()))
        {
            column = domain.clone();
        }
        column.id = self.new_column_id();
        column.name = name;
        column.collation = collation(rest).or(is_binary.then(|| "utf8mb4_bin".into())).or(column.collation);
        column.is_not_null |= rest.has("NOT NULL") && !rest.has("IS NOT NULL") || rest.has("IDENTITY");
        if rest.has("IDENTITY") && (rest.mentions("START|INCREMENT") || rest.has("IDENTITY (")) {
            column.fill = Fill::Computed;
        } else if is_serial || rest.has("AUTO_INCREMENT|AUTOINCREMENT|IDENTITY") {
            column.fill = Fill::Counter;
        } else if rest.has("AS (") {
            column.fill = Fill::Computed;
        } else if let Some(default) = rest.after("DEFAULT").filter(|_| !rest.has("SET DEFAULT")) {
            column.fill = self.fill(&column, default);
        }
        Column { first_fill: column.fill.clone(), ..column }
    }

    pub fn fill(&self, column: &Column, mut rest: Words) -> Fill {
        let all = rest.0;
        rest.step();
        rest.until(&OPTIONS);
        let default = Words(&all[..all.len() - rest.0.len()]);
        match literals::stored(default, &self.catalog.type_of(column)) {
            Some(Some(cell)) => Fill::Value(cell.text.into_owned()),
            Some(None) => Fill::Null,
            None => Fill::Computed,
        }
    }

    /// Adds a column. One that the table has inherited is merged with it.
    pub fn add_column(&mut self, table: usize, mut item: Words) -> Applied {
        let name = item.text().ok_or_else(malformed)?;
        let column = self.column(name.clone(), item);
        let own = &mut self.catalog.tables[table];
        match own.column(&name).filter(|&known| own.columns[known].name == name || !own.parents.is_empty()) {
            Some(known) => own.columns[known].is_not_null |= column.is_not_null,
            None => own.columns.push(column),
        }
        self.place_column(table, &name, item)?;
        self.add_constraints(table, item, Some(&name))
    }

    /// MySQL's `FIRST` and `AFTER`.
    pub fn place_column(&mut self, table: usize, name: &str, options: Words) -> Applied {
        let own = &mut self.catalog.tables[table];
        let before = options.after("AFTER").and_then(|mut rest| rest.text());
        if let Some(at) = own.column(name).filter(|_| before.is_some() || options.has("FIRST")) {
            let column = own.columns.remove(at);
            let before = before.map(|name| own.column(&name).ok_or_else(|| undefined("column", name))).transpose()?;
            own.columns.insert(before.map_or(0, |before| before + 1), column);
        }
        Ok(())
    }

    /// The constraints among the options of a column, or those of a table. SQLite needs no commas between them.
    pub fn add_constraints(&mut self, table: usize, mut rest: Words, column: Option<&str>) -> Applied {
        const STARTS: [&str; 2] = [CONSTRAINTS, "REFERENCES|EXCLUDE"];
        let mut name = None;
        if column.is_none() && !rest.starts(CONSTRAINTS) && !rest.starts("EXCLUDE|NOT") {
            return Ok(());
        }
        while !rest.is_empty() {
            if rest.eat("CONSTRAINT") {
                name = if rest.starts(CONSTRAINTS) { None } else { rest.text() };
            } else if column.is_none() && rest.eat("NOT NULL") {
                let at = self.position(table, &rest.text().ok_or_else(malformed)?)?;
                self.catalog.tables[table].columns[at].is_not_null = true;
            } else if rest.starts("CHECK|EXCLUDE") {
                let what = if rest.step().starts("CHECK") { "a CHECK constraint" } else { "an EXCLUDE constraint" };
                let words = column.map_or(what.to_owned(), |column| format!("{what} on {column}"));
                self.catalog.tables[table]
                    .unexpressed
                    .push(Unexpressed { name: name.take().unwrap_or_default(), words });
            } else if rest.starts("PRIMARY|UNIQUE") {
                let is_primary = rest.step().starts("PRIMARY");
                let clause = if column.is_some() { Words(&[]) } else { rest.until(&STARTS) };
                self.add_key(table, is_primary, name.take(), clause, column)?;
            } else if rest.starts("FOREIGN|REFERENCES") {
                let mut head = rest.until(&["REFERENCES"]);
                let index = head.after("KEY").and_then(|mut rest| rest.text());
                head.until(&["("]);
                let columns = head.names().or(column.map(|column| vec![column.to_owned()])).ok_or_else(malformed)?;
                rest.step();
                self.add_foreign_key(table, name.take().or(index), columns, rest.until(&STARTS))?;
            } else {
                rest.step();
            }
        }
        Ok(())
    }

    pub fn position(&self, table: usize, name: &str) -> Applied<usize> {
        let own = &self.catalog.tables[table];
        own.column(name).ok_or_else(|| undefined("column", format!("{}.{name}", own.name.name)))
    }

    /// The names as their columns spell them.
    fn spelled(&self, table: usize, names: &[String]) -> Applied<Vec<String>> {
        names
            .iter()
            .map(|name| Ok(self.catalog.tables[table].columns[self.position(table, name)?].name.clone()))
            .collect()
    }

    fn add_key(
        &mut self,
        table: usize,
        is_primary: bool,
        name: Option<String>,
        clause: Words,
        column: Option<&str>,
    ) -> Applied {
        let mut rest = clause;
        rest.eat("KEY|INDEX");
        let index = if rest.starts("USING|NULLS|CLUSTERED|NONCLUSTERED") { None } else { rest.text() };
        rest.until(&["("]);
        let columns = match (column, rest.group()) {
            (Some(column), _) => Some(vec![column.to_owned()]),
            (None, Some(list)) => {
                if is_primary {
                    self.collate_key(table, list);
                }
                key_columns(list)
            }
            (None, None) => {
                let index = clause.after("USING INDEX").and_then(|mut rest| rest.last_name()).ok_or_else(malformed)?;
                let uniques = &mut self.catalog.tables[table].uniques;
                let at = uniques.iter().position(|unique| same_name(&unique.name, &index));
                let columns = uniques.remove(at.ok_or_else(|| undefined("unique index", &index))?).columns;
                return self.set_key(table, is_primary, name.or(Some(index)), &columns);
            }
        };
        match columns {
            Some(columns) => self.set_key(table, is_primary, index.or(name), &columns),
            None if is_primary => Err(unfollowed(format!("PRIMARY {}", clause.brief()))),
            None => {
                let words = format!("the computed UNIQUE {}", clause.brief());
                self.catalog.tables[table]
                    .unexpressed
                    .push(Unexpressed { name: index.or(name).unwrap_or_default(), words });
                Ok(())
            }
        }
    }

    /// SQLite's `PRIMARY KEY (k COLLATE nocase)` decides what a foreign key finds, whatever the column says.
    fn collate_key(&mut self, table: usize, list: Words) {
        for mut item in list.items() {
            let Some(name) = item.text() else { continue };
            if let Some(column) = self.catalog.tables[table].columns.iter_mut().find(|own| same_name(&own.name, &name))
            {
                column.collation = collation(item).or(column.collation.take());
            }
        }
    }

    pub fn set_key(&mut self, table: usize, is_primary: bool, name: Option<String>, columns: &[String]) -> Applied {
        let columns = self.spelled(table, columns)?;
        let name = name.unwrap_or_else(|| match (is_primary, columns.first()) {
            (true, _) => self.usual_name(table, &[], "pkey"),
            (false, Some(first)) if self.is(Dialect::Mysql) => {
                let wishes = [first.clone()].into_iter().chain((2..).map(|number| format!("{first}_{number}")));
                self.free_name(table, wishes)
            }
            (false, _) => self.usual_name(table, &columns, "key"),
        });
        let (is_lax, own) =
            (matches!(self.catalog.dialect, None | Some(Dialect::Sqlite)), &mut self.catalog.tables[table]);
        if !is_primary {
            own.uniques.push(Unique { name, columns });
            return Ok(());
        }
        for column in own.columns.iter_mut().filter(|column| columns.contains(&column.name)) {
            column.is_not_null |= !is_lax;
            if is_lax && columns.len() == 1 && same_name(&column.sql_type, "integer") {
                column.fill = Fill::Counter;
            }
        }
        (own.key_name, own.primary_key) = (name, columns);
        Ok(())
    }

    fn add_foreign_key(
        &mut self,
        table: usize,
        name: Option<String>,
        columns: Vec<String>,
        mut rest: Words,
    ) -> Applied {
        let (parent_name, columns) = (self.table_name(&mut rest)?, self.spelled(table, &columns)?);
        let parent_columns = if rest.starts("(") { rest.names().ok_or_else(malformed)? } else { Vec::new() };
        let name = name.unwrap_or_else(|| match self.is(Dialect::Mysql) {
            true => self.free_name(
                table,
                (1..).map(|number| format!("{}_ibfk_{number}", self.catalog.tables[table].name.name)),
            ),
            false => self.usual_name(table, &columns, "fkey"),
        });
        let is_unchecked = rest.has("NOT VALID|ENFORCED") || rest.has("NOVALIDATE|DISABLE");
        let has_action = rest.has("CASCADE") || rest.has("SET NULL|DEFAULT");
        let key = ForeignKey {
            name,
            columns,
            parent_name,
            parent_columns,
            is_unchecked,
            has_action,
            ..ForeignKey::default()
        };
        self.catalog.tables[table].foreign_keys.push(key);
        Ok(())
    }

    /// PostgreSQL's name for a constraint that has none. It shortens the longer part until all fits in 63 bytes.
    pub fn usual_name(&self, table: usize, columns: &[String], label: &str) -> String {
        let wish = |number: usize| {
            let label = if number == 0 { label.to_owned() } else { format!("{label}{number}") };
            let mut parts = [self.catalog.tables[table].name.name.clone(), columns.join("_"), label];
            while parts.iter().filter(|part| !part.is_empty()).map(|part| part.len() + 1).sum::<usize>() > 64 {
                parts[usize::from(parts[1].len() >= parts[0].len())].pop();
            }
            parts.iter().filter(|part| !part.is_empty()).join("_")
        };
        self.free_name(table, (0..).map(wish))
    }

    fn free_name(&self, table: usize, mut wishes: impl Iterator<Item = String>) -> String {
        let own = &self.catalog.tables[table];
        let taken = || own.uniques.iter().map(|key| &key.name).chain(own.foreign_keys.iter().map(|key| &key.name));
        wishes.find(|wish| !taken().any(|name| same_name(name, wish))).unwrap_or_default()
    }
}
