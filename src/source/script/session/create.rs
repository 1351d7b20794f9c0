//! `CREATE`.

use itertools::Itertools;

use super::Session;
use super::columns::{collation, key_columns};
use crate::catalog::dialect::Dialect;
use crate::catalog::matching::Match;
use crate::catalog::{Column, Table, TableName, Unexpressed, View, same_name};
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::syntax::words::{Token, Words};

/// What can be created, altered and dropped with no effect on a table.
pub(crate) const HARMLESS: &str = "ROLE|USER|GROUP|LOGIN|EXTENSION|LANGUAGE|AGGREGATE|OPERATOR|CAST|CONVERSION|POLICY|\
    PUBLICATION|SUBSCRIPTION|SERVER|STATISTICS|TABLESPACE|TEXT|TRANSFORM|ACCESS|EVENT|PACKAGE|DATA|PRIVILEGES|LARGE|SYSTEM|XML";
pub(crate) const OBJECTS: [&str; 2] = [
    "TABLE|INDEX|VIEW|SCHEMA|DATABASE|DOMAIN|TYPE|COLLATION|SEQUENCE|FUNCTION|PROCEDURE|PROC|ROUTINE|TRIGGER|RULE",
    HARMLESS,
];
/// The ends of the names of the tables in which SQLite's virtual tables keep their rows.
const SHADOWS: [&str; 11] =
    ["data", "idx", "content", "docsize", "config", "segments", "segdir", "stat", "node", "parent", "rowid"];

impl Session {
    /// `rest` is what follows `CREATE`.
    pub fn create(&mut self, mut rest: Words) -> Applied {
        let whole = rest;
        let kind = rest.until(&OBJECTS);
        let object = rest.step();
        rest.eat("CONCURRENTLY");
        let is_optional = rest.eat("IF NOT EXISTS");
        if object.starts("FUNCTION|PROCEDURE|PROC") {
            return self.define_routine(rest);
        } else if object.starts("TRIGGER|RULE") && !kind.has("EVENT") {
            return self.define_trigger(rest, object.starts("RULE"));
        } else if object.starts("SCHEMA|DATABASE") {
            return self.create_schema(rest);
        } else if rest.has("CREATE|ALTER TABLE|UNIQUE") {
            return Err(malformed());
        }
        if object.starts("SEQUENCE") || object.starts("TABLE") && kind.has("TEMP|TEMPORARY|VIRTUAL|FOREIGN|EXTERNAL") {
            let name = self.table_name(&mut rest)?;
            if kind.has("VIRTUAL|FOREIGN|EXTERNAL") {
                self.catalog.left_out += usize::from(!kind.has("VIRTUAL"));
                let kind = if kind.has("VIRTUAL") { "virtual" } else { "foreign" };
                self.catalog.unexpressed.push(format!("{}: a {kind} table; it is left out", name.name));
            } else if self.find(&name).is_some() {
                return Err(unfollowed(format!("CREATE {}", whole.brief())));
            }
            if kind.has("VIRTUAL") {
                let is_external = rest.mentions("CONTENT =");
                let shadows = SHADOWS.iter().filter(|&&end| !is_external || end != "content");
                self.others.extend(shadows.map(|end| format!("\0{}_{end}", name.name.to_lowercase())));
            }
            self.others.insert(name.name.to_lowercase());
        } else if object.starts("TABLE") {
            let name = self.placed(self.table_name(&mut rest)?);
            match self.existing(&name) {
                Some(_) if is_optional => return Ok(()),
                Some(table) if kind.has("REPLACE") => self.drop_table(table, false),
                _ => {}
            }
            if name.name.starts_with("sqlite_") || self.others.contains(&format!("\0{}", name.name.to_lowercase())) {
                self.others.insert(name.name.to_lowercase());
                return Ok(());
            }
            self.create_table(name, rest)?;
        } else if object.starts("INDEX") && kind.has("UNIQUE") {
            self.create_unique_index(rest, is_optional)?;
        } else if object.starts("VIEW") {
            let name = self.placed(self.table_name(&mut rest)?);
            self.drop_view(&name);
            self.catalog.views.push(View { name, sql: rest.to_string() });
        } else if object.starts("DOMAIN") {
            let name = rest.last_name().ok_or_else(malformed)?;
            rest.eat("AS");
            self.catalog.unexpressed.extend(rest.has("CHECK").then(|| format!("the CHECK of the domain {name}")));
            let domain = self.column(String::new(), rest);
            self.domains.insert(name.to_lowercase(), domain);
        } else if object.starts("COLLATION") {
            self.create_collation(rest)?;
        } else if object.is_empty() || !object.starts("INDEX|TYPE") && !object.starts(HARMLESS) {
            return Err(unfollowed(format!("CREATE {}", whole.brief())));
        }
        Ok(())
    }

    /// It may hold the statements that fill it.
    fn create_schema(&mut self, mut rest: Words) -> Applied {
        rest.eat("AUTHORIZATION");
        let name = rest.text().ok_or_else(malformed)?;
        let options = rest.until(&["CREATE|GRANT"]);
        if self.is(Dialect::Mysql) {
            self.default_collation = collation(options);
        }
        self.created_schemas.push(name.clone());
        self.path.insert(0, name);
        let added = self.path.len() == 1;
        self.path.extend(added.then(|| "public".to_owned()));
        while !rest.is_empty() {
            let (is_creation, statement) = (rest.step().starts("CREATE"), rest.until(&["CREATE|GRANT"]));
            if is_creation {
                self.create(statement)?;
            }
        }
        self.path.drain(..=usize::from(added));
        Ok(())
    }

    pub fn new_table(&mut self, name: TableName) -> Applied<usize> {
        let id = self.catalog.tables.len();
        self.catalog.tables.push(Table { id, collation: self.default_collation.clone(), ..Table::default() });
        self.list(id, name).map(|()| id)
    }

    pub fn named_table(&mut self, words: &mut Words) -> Applied<usize> {
        self.target(&self.table_name(words)?)
    }

    fn create_table(&mut self, name: TableName, mut rest: Words) -> Applied {
        let is_partition = rest.eat("PARTITION OF");
        let mut parents = if is_partition { vec![self.named_table(&mut rest)?] } else { Vec::new() };
        if rest.has("AS|SELECT") && !rest.has("STORED AS") || rest.starts("OF") {
            return self.create_copy(name, rest);
        }
        let items = match rest.starts("LIKE") {
            true => vec![rest],
            false => rest.group().or(is_partition.then_some(Words(&[]))).ok_or_else(malformed)?.items(),
        };
        for mut parent in rest.after("INHERITS").and_then(|mut rest| rest.group()).map_or(Vec::new(), Words::items) {
            parents.push(self.named_table(&mut parent)?);
        }
        let inherited = parents.iter().flat_map(|&parent| &self.catalog.tables[parent].columns);
        let columns = inherited.unique_by(|column| column.name.to_lowercase()).cloned().collect();
        let table = self.new_table(name)?;
        let own = &mut self.catalog.tables[table];
        (own.columns, own.parents, own.is_partition) = (columns, parents, is_partition);
        own.collation = collation(rest).or(own.collation.take());
        own.is_strict = rest.has("STRICT");
        // A constraint may come before its columns.
        let mut constraints = Vec::new();
        for mut item in items {
            if item.eat("LIKE") {
                self.copy_definition(table, item)?;
            } else if self.is_constraint(table, item) {
                constraints.push(item);
            } else {
                self.add_column(table, item)?;
            }
        }
        constraints.into_iter().try_for_each(|item| self.add_constraints(table, item, None))?;
        self.set_counter(table, rest);
        self.bind_on_path();
        Ok(())
    }

    /// MySQL's option `AUTO_INCREMENT = 5`.
    pub fn set_counter(&mut self, table: usize, options: Words) {
        let next = options
            .after("AUTO_INCREMENT")
            .and_then(|rest| rest.0.iter().take(2).find_map(|token| token.text.parse::<i64>().ok()));
        for (column, next) in self.catalog.tables[table].columns.iter().cartesian_product(next) {
            let last = self.counters.entry((table, column.id)).or_default();
            *last = next.saturating_sub(1).max(*last);
        }
    }

    /// `LIKE` copies no foreign key, and in PostgreSQL the other keys only if it says so.
    fn copy_definition(&mut self, table: usize, mut rest: Words) -> Applied {
        let model = self.named_table(&mut rest)?;
        let model = self.catalog.tables[model].clone();
        let includes = |what: &str| {
            self.is(Dialect::Mysql)
                || rest.has(&format!("INCLUDING ALL|{what}")) && !rest.has(&format!("EXCLUDING {what}"))
        };
        let (has_keys, has_defaults) = (includes("INDEXES"), includes("DEFAULTS"));
        let copy = |column: &Column| Column {
            fill: if has_defaults { column.fill.clone() } else { Default::default() },
            ..column.clone()
        };
        self.catalog.tables[table].columns.extend(model.columns.iter().map(copy));
        self.catalog.tables[table].collation = model.collation;
        let keys =
            [(true, &model.primary_key)].into_iter().chain(model.uniques.iter().map(|unique| (false, &unique.columns)));
        keys.filter(|(_, key)| has_keys && !key.is_empty())
            .try_for_each(|(is_primary, key)| self.set_key(table, is_primary, None, key))
    }

    /// `AS SELECT`, if it picks plain columns of one table.
    fn create_copy(&mut self, name: TableName, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("CREATE TABLE {name} {}", rest.brief()));
        rest.eat("AS");
        let star = [Token::new(crate::source::script::syntax::words::Kind::Sign, "*")];
        let picked = if rest.eat("SELECT") { rest.until(&["FROM"]) } else { Words(&star) };
        if !rest.eat("FROM|TABLE") || rest.has("JOIN|,") || rest.starts("(") {
            return Err(refusal);
        }
        let (model, mut columns) = (self.named_table(&mut rest)?, Vec::new());
        for mut item in picked.items() {
            let model = &self.catalog.tables[model];
            if item.eat("*") {
                columns.extend_from_slice(&model.columns);
            } else if let Some(at) = item.last_name().and_then(|name| model.column(&name)) {
                item.eat("AS");
                let column = model.columns[at].clone();
                columns.push(Column { name: item.text().unwrap_or(column.name), ..column });
            } else {
                return Err(refusal);
            }
            if !item.is_empty() {
                return Err(refusal);
            }
        }
        let table = self.new_table(name)?;
        let plain = |column: Column| Column {
            is_not_null: column.is_not_null && self.is(Dialect::Mysql),
            fill: Default::default(),
            ..column
        };
        self.catalog.tables[table].columns = columns.into_iter().map(plain).collect();
        if !rest.has("WITH NO DATA") {
            self.refuse_rows(table, "a query fills it");
        }
        Ok(())
    }

    fn create_unique_index(&mut self, mut rest: Words, is_optional: bool) -> Applied {
        let name = if rest.starts("ON") { None } else { rest.last_name() };
        let mut rest = rest.after("ON").ok_or_else(malformed)?;
        rest.eat("ONLY");
        let table_name = self.table_name(&mut rest)?;
        if self.is_other(&table_name) {
            return Ok(());
        }
        let table = self.target(&table_name)?;
        rest.until(&["("]);
        let columns = key_columns(rest.group().ok_or_else(malformed)?);
        let name = name.unwrap_or_else(|| self.usual_name(table, columns.as_deref().unwrap_or_default(), "idx"));
        let own = &mut self.catalog.tables[table];
        match columns.filter(|_| !rest.has("WHERE")) {
            _ if is_optional && own.uniques.iter().any(|unique| same_name(&unique.name, &name)) => {}
            Some(columns) => self.set_key(table, false, Some(name), &columns)?,
            None => own.unexpressed.push(Unexpressed::unique_index(name)),
        }
        Ok(())
    }

    /// Only a collation that is not deterministic takes different bytes for equal. Its ICU strength says which.
    fn create_collation(&mut self, mut rest: Words) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        let options = rest.to_string().to_lowercase().replace(['\'', ' '], "");
        let has = |parts: &[&str]| parts.iter().any(|part| options.contains(part));
        let matches = if rest.eat("FROM") {
            let model = rest.last_name().ok_or_else(|| undefined("collation", ""))?;
            self.catalog.collations.get(&model.to_lowercase()).cloned().unwrap_or_default()
        } else if !has(&["deterministic=f"]) {
            Vec::new()
        } else if has(&["ks-level2", "strength=secondary"]) {
            vec![Match::Case]
        } else if has(&["ks-level1", "strength=primary"]) {
            [Match::Accents].into_iter().chain((!has(&["kc-true", "caselevel=yes"])).then_some(Match::Case)).collect()
        } else {
            self.catalog.unexpressed.push(format!("which texts the collation {name} takes for equal"));
            Vec::new()
        };
        self.catalog.collations.insert(name.to_lowercase(), matches);
        Ok(())
    }
}
