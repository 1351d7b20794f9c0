//! `INSERT` and `COPY`, one row at a time.

use itertools::Itertools;

use super::Session;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::counted;
use crate::base::text::decode::guess_warning;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::{Column, Fill, TableName, same_name};
use crate::source::script::fault::{Applied, fault, malformed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::{Kind, Token, Words};
use crate::source::script::syntax::{escapes, literals};

/// The table that a statement fills.
struct Receiver {
    table: usize,
    /// The position of each column that is given.
    given: Vec<usize>,
    forms: Vec<ColumnType>,
}

/// `None` leaves the cell to the database.
type Given = Option<Option<String>>;

impl Session {
    /// `None` if the rows go to no table of ours, or are not wanted.
    fn receiver(&mut self, rest: &mut Words, is_insert: bool) -> Applied<Option<Receiver>> {
        let name = self.table_name(rest)?;
        let names = rest.starts("(").then(|| rest.names().ok_or_else(malformed)).transpose()?;
        if self.is_other(&name) || name.name.starts_with("sqlite_") {
            return Ok(None);
        }
        let table = match self.target(&name) {
            Err(_) if !self.spool.is_keeping() => return Ok(None),
            Err(fault) => self.assume_table(name, names.as_deref()).ok_or(fault)?,
            Ok(table) => table,
        };
        let own = &self.catalog.tables[table];
        self.spool.start(table, &self.file, own.columns.iter().map(|column| column.id).collect());
        let given = match names {
            Some(names) => names.iter().map(|name| self.position(table, name)).try_collect()?,
            None => (0..own.columns.len()).collect_vec(),
        };
        let forms = given.iter().map(|&at| self.catalog.type_of(&own.columns[at])).collect();
        self.fire(table, "INSERT", is_insert);
        Ok(self.spool.is_keeping().then_some(Receiver { table, given, forms }))
    }

    /// A dump of rows alone creates no table.
    fn assume_table(&mut self, name: TableName, names: Option<&[String]>) -> Option<usize> {
        let known = [name.to_string(), name.name.clone()]
            .into_iter()
            .find_map(|wanted| self.known.iter().find(|(own, _)| same_name(own, &wanted)));
        let listed = || {
            Some(
                names?
                    .iter()
                    .map(|name| Column { name: name.clone(), fill: Fill::Computed, ..Column::default() })
                    .collect(),
            )
        };
        let columns: Vec<Column> = known.map(|(_, columns)| columns.clone()).or_else(listed)?;
        let table = self.new_table(self.placed(name)).ok()?;
        for column in columns {
            self.columns_made += 1;
            self.catalog.tables[table].columns.push(Column { id: self.columns_made, ..column });
        }
        Some(table)
    }

    fn store(&mut self, receiver: &Receiver, line: usize, values: Vec<Given>) -> Applied {
        let table = receiver.table;
        let columns = &self.catalog.tables[table].columns;
        // Without a list, the columns that the database computes may be left out.
        let mut given = receiver.given.clone();
        if values.len() < given.len() && given.len() == columns.len() {
            match self.catalog.dialect {
                Some(Dialect::Postgres) => given.truncate(values.len()),
                _ => given.retain(|&at| columns[at].fill != Fill::Computed),
            }
        }
        if values.len() != given.len() {
            let cause = format!(
                "a row has {}, for {}",
                counted(values.len(), "value"),
                counted(receiver.given.len(), "column")
            );
            self.line = line;
            return Err(fault(cause, "check the row; the dialect says how it quotes"));
        }
        let mut cells = vec![None; columns.len()];
        given.into_iter().zip(values).for_each(|(at, value)| cells[at] = value);
        let cells = cells.into_iter().enumerate().map(|(at, cell)| self.filled(table, at, cell)).collect_vec();
        Ok(self.spool.push(line, &cells)?)
    }

    fn filled(&mut self, table: usize, at: usize, cell: Given) -> Option<String> {
        let (own, is_postgres) = (&self.catalog.tables[table], self.is(Dialect::Postgres));
        let column = &own.columns[at];
        match (cell, &column.fill) {
            (Some(Some(value)), Fill::Counter) if !is_postgres => {
                let last = self.counters.entry((table, column.id)).or_default();
                *last = value.parse().unwrap_or(0).max(*last);
                return Some(value);
            }
            (None | Some(None), Fill::Counter) if !self.has_set_counters && own.parents.is_empty() => {
                let last = self.counters.entry((table, column.id)).or_default();
                *last = last.saturating_add(1);
                return Some(last.to_string());
            }
            (Some(None), Fill::Counter) | (None, Fill::Counter | Fill::Computed) => {}
            (Some(cell), _) => return cell,
            (None, Fill::Value(value)) => return Some(value.clone()),
            (None, Fill::Null) => return None,
        }
        let what = format!("the database computes the column `{}`", column.name);
        if own.primary_key.contains(&column.name) {
            self.refuse_rows(table, &what);
        } else {
            let message = format!("{what} of `{}`, so its cells are missing", own.name);
            self.spool.uncomputed.insert((table, column.id));
            self.warn(
                table,
                Diagnostic::warning(message).advise("a dump with those cells, or the database itself, has them"),
            );
        }
        None
    }

    fn warn(&mut self, table: usize, warning: Diagnostic) {
        let warnings = self.spool.warnings.entry(table).or_default();
        if !warnings.iter().any(|own| own.message() == warning.message()) {
            warnings.push(warning.on_line(&self.file, self.line));
        }
    }

    fn note_encoding(&mut self, receiver: &Receiver, at: usize, token: &Token) {
        if token.is_guessed && receiver.forms.get(at).is_some_and(|form| form.family != Family::Bytes) {
            self.warn(receiver.table, guess_warning());
        }
    }

    /// `head` is the statement before `VALUES`. Reads the rest of it.
    pub fn insert(&mut self, head: Words, lexer: &mut Lexer) -> Applied {
        let mut rest = head;
        let mut is_plain = true;
        while rest.starts("INSERT|REPLACE|OR|IGNORE|ABORT|FAIL|ROLLBACK|LOW_PRIORITY|HIGH_PRIORITY|DELAYED") {
            is_plain &= !rest.step().starts("REPLACE|IGNORE");
        }
        rest.eat("INTO");
        let is_catalog = rest.starts("sqlite_schema|sqlite_master");
        let receiver = self.receiver(&mut rest, true)?;
        is_plain &= rest.is_empty() || rest.starts("OVERRIDING");
        let (mut row, mut depth, mut line) = (Vec::new(), 0_usize, lexer.line);
        while !lexer.eat_end() {
            let Some(token) = lexer.token() else { break };
            if row.is_empty() && token.is(",") {
                continue;
            } else if row.is_empty() {
                line = lexer.line;
            }
            depth = (depth + usize::from(token.is("("))).saturating_sub(token.is(")").into());
            row.push(token);
            let Some(inside) = (depth == 0).then(|| Words(&row).group()).flatten() else { continue };
            if is_catalog {
                self.insert_definition(inside)?;
            }
            if let Some(receiver) = &receiver {
                self.insert_row(receiver, inside, line)?;
            }
            row.clear();
        }
        if depth > 0 || Words(&row).mentions("CREATE|ALTER|DROP|INSERT TABLE|UNIQUE|INTO") {
            return Err(malformed());
        }
        if let Some(receiver) = receiver.filter(|_| !is_plain || !row.is_empty() && !Words(&row).starts("RETURNING")) {
            self.refuse_rows(receiver.table, "this statement may replace or skip rows");
        }
        Ok(())
    }

    /// `sqlite3` dumps a virtual table as a row of the catalog.
    fn insert_definition(&mut self, row: Words) -> Applied {
        let code = self.unquoted(row.items().pop().ok_or_else(malformed)?);
        self.create(Words(&code).after("CREATE").ok_or_else(malformed)?)
    }

    fn insert_row(&mut self, receiver: &Receiver, row: Words, line: usize) -> Applied {
        let (items, mut cells) = (row.items(), Vec::new());
        let is_short = items.len() < receiver.given.len() && !self.is(Dialect::Postgres);
        let columns = &self.catalog.tables[receiver.table].columns;
        let places =
            receiver.given.iter().positions(|&at| !is_short || columns[at].fill != Fill::Computed).collect_vec();
        for (rank, item) in items.into_iter().enumerate() {
            let Some(&at) = places.get(rank).filter(|_| !item.starts("DEFAULT")) else {
                cells.push(None);
                continue;
            };
            item.0.iter().for_each(|token| self.note_encoding(receiver, at, token));
            let Some(value) = literals::stored(item, &receiver.forms[at]) else {
                self.line = line;
                self.refuse_rows(receiver.table, &format!("the value {} is not worked out", item.brief()));
                return Ok(());
            };
            cells.push(Some(value.map(|cell| cell.text.into_owned())));
        }
        self.store(receiver, line, cells)
    }

    /// `rest` is what follows `COPY`. Reads the lines that belong to it.
    pub fn copy(&mut self, mut rest: Words, lexer: &mut Lexer) -> Applied {
        let Some(mut source) = rest.after("FROM") else { return Ok(()) };
        if !source.eat("STDIN") {
            let table = self.named_table(&mut rest)?;
            self.refuse_with_effects(table, true, "`COPY` reads them from a file");
            return Ok(());
        }
        let mut receiver = self.receiver(&mut rest, false)?;
        let is_usual = source.0.iter().all(|token| token.is("WITH|(|)|,|;|FORMAT|TEXT|FREEZE|ON|TRUE"));
        if let Some(receiver) = receiver.take_if(|_| !is_usual) {
            self.refuse_rows(receiver.table, "this `COPY` has options");
        }
        if lexer.line == self.line || lexer.ahead(1).first().is_some_and(|byte| b"\r\n".contains(byte)) {
            lexer.rest_of_line();
        }
        loop {
            let line = lexer.line;
            let row = lexer
                .rest_of_line()
                .ok_or_else(|| fault("the rows of this `COPY` never end", "the dump seems to be cut short"))?;
            if row == b"\\." {
                return Ok(());
            }
            let Some(receiver) = &receiver else { continue };
            let mut cells = Vec::new();
            for (at, field) in row.split(|&byte| byte == b'\t').enumerate().filter(|_| !receiver.given.is_empty()) {
                let token = lexer.decoded(Kind::Text, escapes::undo(field.to_vec(), Dialect::Postgres));
                self.note_encoding(receiver, at, &token);
                cells.push(Some((field != b"\\N").then_some(token.text)));
            }
            if cells.len() < receiver.given.len() {
                self.line = line;
                return Err(fault("this row has too few values", "tabs separate them, and `\\.` ends the rows"));
            }
            self.store(receiver, line, cells)?;
        }
    }
}
