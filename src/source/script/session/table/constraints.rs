//! Reads keys, foreign keys and the other constraints of a table.

use itertools::Itertools;

use super::columns::collation;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Fill, ForeignKey, Unexpressed, Unique, same_name};
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::{Kind, Words};

const CONSTRAINTS: &str = "CONSTRAINT|PRIMARY|UNIQUE|FOREIGN|CHECK";
const CLAUSE_STARTS: [&str; 2] = [CONSTRAINTS, "REFERENCES|EXCLUDE"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum KeyKind {
    Primary,
    Unique,
}

/// MySQL's `KEY name (column)` is an index, but `key varchar(9)` and `spatial geometry(Point)` are
/// columns.
fn is_index(mut item: Words, is_column: impl Fn(&str) -> bool) -> bool {
    if item.starts("FULLTEXT|SPATIAL|VECTOR KEY|INDEX") || item.starts("PERIOD FOR") {
        return true;
    }
    if !item.eat("KEY|INDEX|FULLTEXT|SPATIAL") {
        return false;
    }
    let takes_words = item.starts("GEOMETRY|GEOGRAPHY|ENUM|SET");
    item.name();
    let first_inside = item.group().and_then(|inside| inside.0.first());
    if item.starts("USING") {
        return true;
    }
    let Some(first) = first_inside else {
        return false;
    };
    let is_no_size = (first.is_name() || first.is("(")) && !first.is("MAX");
    is_column(&first.text) || is_no_size && !takes_words
}

/// PostgreSQL's `(room, PERIOD during)`.
fn is_over_period(mut columns: Words) -> bool {
    let last = columns.group().and_then(|list| list.items().pop());
    last.is_some_and(|item| item.starts("PERIOD") && item.0.len() == 2)
}

/// The columns of a key or an index. `None` if one is computed.
fn key_columns(list: Words) -> Option<Vec<String>> {
    let column = |mut item: Words| {
        let name = item.text()?;
        // MySQL's `title(20)` indexes a prefix; if that is unique, so is the column.
        let is_call = item
            .group()
            .is_some_and(|inside| !matches!(inside.0, [only] if only.kind == Kind::Number));
        let has_only_options = item.0.iter().all(|token| token.is_name() || token.is("."));
        (!is_call && has_only_options).then_some(name)
    };
    list.items().into_iter().map(column).collect()
}

impl Session {
    pub(super) fn is_constraint(&self, table: usize, item: Words) -> bool {
        item.starts(CONSTRAINTS)
            || item.starts("EXCLUDE USING|(")
            || item.starts("NOT NULL")
            || is_index(item, |name| self.table(table).column(name).is_some())
    }

    /// The constraints among the options of a column, or those of a table. SQLite needs no commas
    /// between them.
    pub(super) fn add_constraints(
        &mut self,
        table: usize,
        mut rest: Words,
        column: Option<&str>,
    ) -> Applied {
        let is_plain_index =
            column.is_none() && !rest.starts(CONSTRAINTS) && !rest.starts("EXCLUDE|NOT");
        if is_plain_index {
            return Ok(());
        }
        let mut name = None;
        while !rest.is_empty() {
            if rest.eat("CONSTRAINT") {
                name = if rest.starts(CONSTRAINTS) {
                    None
                } else {
                    rest.text()
                };
            } else if column.is_none() && rest.eat("NOT NULL") {
                let position = self.position(table, &rest.text().ok_or_else(malformed)?)?;
                self.table_mut(table).columns[position].is_not_null = true;
            } else if rest.starts("CHECK|EXCLUDE") {
                let kind = if rest.step().starts("CHECK") {
                    "a CHECK constraint"
                } else {
                    "an EXCLUDE constraint"
                };
                let words = column.map_or(kind.to_owned(), |column| format!("{kind} on {column}"));
                self.table_mut(table).unexpressed.push(Unexpressed {
                    name: name.take().unwrap_or_default(),
                    words,
                });
            } else if rest.starts("PRIMARY|UNIQUE") {
                let kind = if rest.step().starts("PRIMARY") {
                    KeyKind::Primary
                } else {
                    KeyKind::Unique
                };
                match column {
                    Some(column) => self.set_key(table, kind, name.take(), &[column.to_owned()])?,
                    None => {
                        self.add_table_key(table, kind, name.take(), rest.until(&CLAUSE_STARTS))?
                    }
                }
            } else if rest.starts("FOREIGN|REFERENCES") {
                let mut head = rest.until(&["REFERENCES"]);
                let index_name = head.after("KEY").and_then(|mut rest| rest.text());
                head.until(&["("]);
                if is_over_period(head) {
                    let words = format!("the FOREIGN KEY over a period {head}");
                    self.table_mut(table).unexpressed.push(Unexpressed {
                        name: name.unwrap_or_default(),
                        words,
                    });
                    return Ok(());
                }
                let columns = head
                    .names()
                    .or(column.map(|column| vec![column.to_owned()]))
                    .ok_or_else(malformed)?;
                rest.step();
                self.add_foreign_key(
                    table,
                    name.take().or(index_name),
                    &columns,
                    rest.until(&CLAUSE_STARTS),
                )?;
            } else {
                rest.step();
            }
        }
        Ok(())
    }

    /// `clause` is what follows `PRIMARY` or `UNIQUE`.
    fn add_table_key(
        &mut self,
        table: usize,
        kind: KeyKind,
        name: Option<String>,
        clause: Words,
    ) -> Applied {
        let mut rest = clause;
        rest.eat("KEY|INDEX");
        let index_name = if rest.starts("USING|NULLS|CLUSTERED|NONCLUSTERED") {
            None
        } else {
            rest.text()
        };
        rest.until(&["("]);
        let Some(list) = rest.group() else {
            return self.make_key_of_index(table, kind, name, clause);
        };
        let name = index_name.or(name);
        if list.has("WITHOUT OVERLAPS") {
            let words = format!("the key over a period ({list})");
            self.table_mut(table).unexpressed.push(Unexpressed {
                name: name.unwrap_or_default(),
                words,
            });
            return Ok(());
        }
        if kind == KeyKind::Primary {
            self.collate_key(table, list);
        }
        match (key_columns(list), kind) {
            (Some(columns), _) => self.set_key(table, kind, name, &columns)?,
            (None, KeyKind::Primary) => {
                return Err(unfollowed(format!("PRIMARY {}", clause.brief())));
            }
            (None, KeyKind::Unique) => {
                let words = format!("the computed UNIQUE {}", clause.brief());
                self.table_mut(table).unexpressed.push(Unexpressed {
                    name: name.unwrap_or_default(),
                    words,
                });
            }
        }
        Ok(())
    }

    /// PostgreSQL's `USING INDEX`.
    fn make_key_of_index(
        &mut self,
        table: usize,
        kind: KeyKind,
        name: Option<String>,
        clause: Words,
    ) -> Applied {
        let index = clause
            .after("USING INDEX")
            .and_then(|mut rest| rest.last_name())
            .ok_or_else(malformed)?;
        let uniques = &mut self.table_mut(table).uniques;
        let position = uniques
            .iter()
            .position(|unique| same_name(&unique.name, &index));
        let unique = uniques.remove(position.ok_or_else(|| undefined("unique index", &index))?);
        self.set_key(table, kind, name.or(Some(index)), &unique.columns)
    }

    /// SQLite's `PRIMARY KEY (k COLLATE nocase)` decides what a foreign key finds, whatever the
    /// column says.
    fn collate_key(&mut self, table: usize, list: Words) {
        for mut item in list.items() {
            if let Some(name) = item.text()
                && let Some(collation) = collation(item)
                && let Some(column) = self
                    .table_mut(table)
                    .columns
                    .iter_mut()
                    .find(|column| same_name(&column.name, &name))
            {
                column.collation = Some(collation);
            }
        }
    }

    /// `rest` is what follows `CREATE UNIQUE INDEX`.
    pub fn create_unique_index(&mut self, mut rest: Words, is_optional: bool) -> Applied {
        let name = if rest.starts("ON") {
            None
        } else {
            rest.last_name()
        };
        let mut rest = rest.after("ON").ok_or_else(malformed)?;
        rest.eat("ONLY");
        let table_name = self.table_name(&mut rest)?;
        if self.is_other(&table_name) {
            return Ok(());
        }
        let table = self.target(&table_name)?;
        rest.until(&["("]);
        let columns = key_columns(rest.group().ok_or_else(malformed)?);
        let name = name.unwrap_or_else(|| {
            self.usual_name(table, columns.as_deref().unwrap_or_default(), "idx")
        });
        if is_optional
            && self
                .table(table)
                .uniques
                .iter()
                .any(|unique| same_name(&unique.name, &name))
        {
            return Ok(());
        }
        match columns {
            Some(columns) if !rest.has("WHERE") => {
                self.set_key(table, KeyKind::Unique, Some(name), &columns)?
            }
            _ => self
                .table_mut(table)
                .unexpressed
                .push(Unexpressed::unique_index(name)),
        }
        Ok(())
    }

    pub(super) fn set_key(
        &mut self,
        id: usize,
        kind: KeyKind,
        name: Option<String>,
        columns: &[String],
    ) -> Applied {
        let columns = self.as_columns_spell_them(id, columns)?;
        let name = name.unwrap_or_else(|| self.key_name(id, kind, &columns));
        let follows_sqlite = matches!(self.catalog.dialect, None | Some(Dialect::Sqlite));
        let table = self.table_mut(id);
        if kind == KeyKind::Unique {
            table.uniques.push(Unique { name, columns });
            return Ok(());
        }
        for column in table
            .columns
            .iter_mut()
            .filter(|column| columns.contains(&column.name))
        {
            if !follows_sqlite {
                column.is_not_null = true;
            } else if columns.len() == 1 && same_name(&column.sql_type, "integer") {
                column.fill = Fill::Counter;
            }
        }
        table.key_name = name;
        table.primary_key = columns;
        Ok(())
    }

    /// `rest` is what follows `REFERENCES`.
    fn add_foreign_key(
        &mut self,
        table: usize,
        name: Option<String>,
        columns: &[String],
        mut rest: Words,
    ) -> Applied {
        let parent_name = self.table_name(&mut rest)?;
        let columns = self.as_columns_spell_them(table, columns)?;
        let parent_columns = if rest.starts("(") {
            rest.names().ok_or_else(malformed)?
        } else {
            Vec::new()
        };
        let key = ForeignKey {
            name: name.unwrap_or_else(|| self.foreign_key_name(table, &columns)),
            columns,
            parent_name,
            parent_columns,
            is_unchecked: rest.has("NOT VALID|ENFORCED") || rest.has("NOVALIDATE|DISABLE"),
            has_action: rest.has("CASCADE") || rest.has("SET NULL|DEFAULT"),
            ..ForeignKey::default()
        };
        self.table_mut(table).foreign_keys.push(key);
        Ok(())
    }

    fn as_columns_spell_them(&self, table: usize, names: &[String]) -> Applied<Vec<String>> {
        names
            .iter()
            .map(|name| Ok(self.named_column(table, name)?.name.clone()))
            .collect()
    }

    /// The name that the database gives a key that has none.
    fn key_name(&self, table: usize, kind: KeyKind, columns: &[String]) -> String {
        match (kind, columns.first()) {
            (KeyKind::Primary, _) => self.usual_name(table, &[], "pkey"),
            (KeyKind::Unique, Some(first)) if self.is(Dialect::Mysql) => {
                let numbered = (2..).map(|number| format!("{first}_{number}"));
                self.free_name(table, [first.clone()].into_iter().chain(numbered))
            }
            (KeyKind::Unique, _) => self.usual_name(table, columns, "key"),
        }
    }

    fn foreign_key_name(&self, table: usize, columns: &[String]) -> String {
        if !self.is(Dialect::Mysql) {
            return self.usual_name(table, columns, "fkey");
        }
        self.free_name(
            table,
            (1..).map(|number| format!("{}_ibfk_{number}", self.table(table).name.name)),
        )
    }

    /// PostgreSQL's name for a constraint that has none.
    fn usual_name(&self, table: usize, columns: &[String], label: &str) -> String {
        let labels = [label.to_owned()]
            .into_iter()
            .chain((1..).map(|number| format!("{label}{number}")));
        self.free_name(
            table,
            labels.map(|label| {
                fitted(
                    self.table(table).name.name.clone(),
                    columns.join("_"),
                    &label,
                )
            }),
        )
    }

    fn free_name(&self, table: usize, mut wishes: impl Iterator<Item = String>) -> String {
        let table = self.table(table);
        let of_uniques = table.uniques.iter().map(|key| &key.name);
        let taken = of_uniques
            .chain(table.foreign_keys.iter().map(|key| &key.name))
            .collect_vec();
        wishes
            .find(|wish| !taken.iter().any(|name| same_name(name, wish)))
            .unwrap_or_default()
    }
}

/// Joins the parts of a name. The longer of the first two is shortened until PostgreSQL can hold
/// it.
fn fitted(mut table: String, mut columns: String, label: &str) -> String {
    const MOST_BYTES: usize = 63;
    loop {
        let name = [&table, &columns, label]
            .into_iter()
            .filter(|part| !part.is_empty())
            .join("_");
        if name.len() <= MOST_BYTES {
            return name;
        }
        let longer = if columns.len() >= table.len() {
            &mut columns
        } else {
            &mut table
        };
        longer.pop();
    }
}
