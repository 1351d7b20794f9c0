//! `INSERT` and `COPY`, one row at a time.

use itertools::Itertools;

use super::Session;
use super::routines::Change;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::{Decoder, guess_warning};
use crate::base::text::counted;
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::{Column, Fill, TableName, same_name};
use crate::source::script::fault::{Applied, fault, malformed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::{Token, Words};
use crate::source::script::syntax::{escapes, literals};

/// The table that a statement fills.
struct Target {
    table: usize,
    /// The position of each column that is given, and its type.
    columns: Vec<usize>,
    types: Vec<ColumnType>,
}

/// What a row says of one cell.
#[derive(Clone)]
enum Given {
    /// It is left to the database.
    Nothing,
    Null,
    /// Only the database could work it out.
    Unknown,
    Value(Cell<'static>),
}

impl From<Option<Cell<'static>>> for Given {
    fn from(cell: Option<Cell<'static>>) -> Self {
        cell.map_or(Self::Null, Self::Value)
    }
}

impl Session {
    /// `head` is the statement before `VALUES`. Reads the rest of it.
    pub fn insert(&mut self, mut head: Words, lexer: &mut Lexer) -> Applied {
        let mut only_adds = true;
        while head.starts(
            "INSERT|REPLACE|OR|IGNORE|ABORT|FAIL|ROLLBACK|LOW_PRIORITY|HIGH_PRIORITY|DELAYED",
        ) {
            only_adds &= !head.step().starts("REPLACE|IGNORE");
        }
        head.eat("INTO");
        let is_into_catalog = head.starts("sqlite_schema|sqlite_master");
        let target = self.start_rows(&mut head, true)?;
        only_adds &= head.is_empty() || head.starts("OVERRIDING");
        let tail = each_row(lexer, |row, line| {
            if is_into_catalog {
                self.insert_definition(row)?;
            }
            target
                .as_ref()
                .map_or(Ok(()), |target| self.insert_row(target, row, line))
        })?;
        only_adds &= tail.is_empty() || Words(&tail).starts("RETURNING");
        if let Some(target) = target
            && !only_adds
        {
            self.refuse_rows(target.table, "this statement may replace or skip rows");
        }
        Ok(())
    }

    /// `rest` is what follows `COPY`. Reads the lines that belong to it.
    pub fn copy(&mut self, mut rest: Words, lexer: &mut Lexer) -> Applied {
        let Some(mut options) = rest.after("FROM") else {
            return Ok(());
        };
        if !options.eat("STDIN") {
            let table = self.named_table(&mut rest)?;
            self.refuse_with_effects(table, Change::Addition, "`COPY` reads them from a file");
            return Ok(());
        }
        let mut target = self.start_rows(&mut rest, false)?;
        let is_usual_form = options
            .0
            .iter()
            .all(|token| token.is("WITH|(|)|,|;|FORMAT|TEXT|FREEZE|ON|TRUE"));
        if let Some(target) = target.take_if(|_| !is_usual_form) {
            self.refuse_rows(target.table, "this `COPY` has options");
        }
        let is_on_statement_line = lexer.line == self.line
            || lexer
                .ahead(1)
                .first()
                .is_some_and(|byte| b"\r\n".contains(byte));
        if is_on_statement_line {
            lexer.rest_of_line();
        }
        loop {
            let line = lexer.line;
            let cut_short = || {
                fault(
                    "the rows of this `COPY` never end",
                    "the dump seems to be cut short",
                )
            };
            let row = lexer.rest_of_line().ok_or_else(cut_short)?;
            if row == b"\\." {
                return Ok(());
            }
            if let Some(target) = &target {
                self.copy_row(target, &row, line, lexer)?;
            }
        }
    }

    /// Reads a table's name and its list of columns. `None` if the rows go to no table of ours, or
    /// are not wanted.
    fn start_rows(&mut self, rest: &mut Words, is_insert: bool) -> Applied<Option<Target>> {
        let name = self.table_name(rest)?;
        let listed = if rest.starts("(") {
            Some(rest.names().ok_or_else(malformed)?)
        } else {
            None
        };
        if self.is_other(&name) || self.is_sqlites_own(&name) {
            return Ok(None);
        }
        let table = match self.target(&name) {
            Ok(table) => table,
            Err(_) if !self.spool.is_keeping() => return Ok(None),
            Err(undefined) => self
                .assume_table(name, listed.as_deref())
                .ok_or(undefined)?,
        };
        let all = &self.catalog.tables[table].columns;
        self.spool.start(
            table,
            &self.file,
            all.iter().map(|column| column.id).collect(),
        );
        let columns = match listed {
            Some(names) => names
                .iter()
                .map(|name| self.position(table, name))
                .try_collect()?,
            None => (0..all.len()).collect_vec(),
        };
        let types = columns
            .iter()
            .map(|&column| self.catalog.type_of(&all[column]))
            .collect();
        self.fire(table, "INSERT", is_insert);
        Ok(self.spool.is_keeping().then_some(Target {
            table,
            columns,
            types,
        }))
    }

    /// A dump of rows alone creates no table. Its columns are the known ones, or else those that
    /// are listed.
    fn assume_table(&mut self, name: TableName, listed: Option<&[String]>) -> Option<usize> {
        let known_as = |wanted: &str| {
            self.known_tables
                .iter()
                .find(|known| same_name(&known.name, wanted))
        };
        let only_named = |name: &String| Column {
            name: name.clone(),
            fill: Fill::Computed,
            ..Column::default()
        };
        let columns = match known_as(&name.to_string()).or_else(|| known_as(&name.name)) {
            Some(known) => known.columns.clone(),
            None => listed?.iter().map(only_named).collect(),
        };
        let table = self.new_table(self.placed(name)).ok()?;
        for column in columns {
            let id = self.new_column_id();
            self.catalog.tables[table]
                .columns
                .push(Column { id, ..column });
        }
        Some(table)
    }

    /// `sqlite3` dumps a virtual table as a row of the catalog.
    fn insert_definition(&mut self, row: Words) -> Applied {
        let code = self.unquoted(row.items().pop().ok_or_else(malformed)?);
        self.create(Words(&code).after("CREATE").ok_or_else(malformed)?)
    }

    fn insert_row(&mut self, target: &Target, row: Words, line: usize) -> Applied {
        let items = row.items();
        let leaves_out_computed = items.len() < target.columns.len() && !self.is(Dialect::Postgres);
        let columns = &self.catalog.tables[target.table].columns;
        let is_given =
            |&column: &usize| !leaves_out_computed || columns[column].fill != Fill::Computed;
        let given = target.columns.iter().positions(is_given).collect_vec();
        let mut cells = Vec::new();
        for (position, item) in items.into_iter().enumerate() {
            let Some(&place) = given.get(position).filter(|_| !item.starts("DEFAULT")) else {
                cells.push(Given::Nothing);
                continue;
            };
            if item.0.iter().any(|token| token.is_guessed) {
                self.warn_of_encoding(target.table, &target.types[place]);
            }
            let cell = literals::stored(item, &target.types[place]);
            if cell.is_none() {
                let cause = format!("the value {} is not worked out", item.brief());
                self.refuse_cells(target.table, target.columns[place], &cause, line);
            }
            cells.push(cell.map_or(Given::Unknown, Given::from));
        }
        self.store(target, line, cells)
    }

    fn copy_row(&mut self, target: &Target, row: &[u8], line: usize, lexer: &Lexer) -> Applied {
        let mut cells = Vec::new();
        // The row of a table without columns is an empty line, and no empty field.
        for field in escapes::copy_fields(row).filter(|_| !target.columns.is_empty()) {
            let mut decoder = Decoder::new(lexer.charset);
            let cell =
                field.map(|bytes| Cell::written(decoder.text_as_named(&bytes, line).into_owned()));
            if let Some(column_type) = target.types.get(cells.len())
                && decoder.first_guess().is_some()
            {
                self.warn_of_encoding(target.table, column_type);
            }
            cells.push(cell.into());
        }
        if cells.len() < target.columns.len() {
            self.line = line;
            return Err(fault(
                "this row has too few values",
                "tabs separate them, and `\\.` ends the rows",
            ));
        }
        self.store(target, line, cells)
    }

    fn store(&mut self, target: &Target, line: usize, values: Vec<Given>) -> Applied {
        let all = &self.catalog.tables[target.table].columns;
        let mut columns = target.columns.clone();
        // Without a list, the columns that the database computes may be left out.
        if values.len() < columns.len() && columns.len() == all.len() {
            match self.catalog.dialect {
                Some(Dialect::Postgres) => columns.truncate(values.len()),
                _ => columns.retain(|&column| all[column].fill != Fill::Computed),
            }
        }
        if values.len() != columns.len() {
            let cause = format!(
                "a row has {}, for {}",
                counted(values.len(), "value"),
                counted(target.columns.len(), "column")
            );
            self.line = line;
            return Err(fault(
                cause,
                "check the row; the dialect says how it quotes",
            ));
        }
        let mut row = vec![Given::Nothing; all.len()];
        for (column, value) in columns.into_iter().zip(values) {
            row[column] = value;
        }
        let cells = (0..)
            .zip(row)
            .map(|(column, given)| self.stored_cell(target.table, column, given))
            .collect_vec();
        Ok(self.spool.push(line, &cells)?)
    }

    /// The cell that the database stores, with defaults and counters.
    fn stored_cell(
        &mut self,
        table: usize,
        position: usize,
        given: Given,
    ) -> Option<Cell<'static>> {
        // PostgreSQL's sequences take no notice of the values that rows bring.
        let counts_on_from_values = !self.is(Dialect::Postgres);
        let can_count = !self.has_set_counters && self.catalog.tables[table].parents.is_empty();
        let column = &self.catalog.tables[table].columns[position];
        match (given, &column.fill) {
            (Given::Value(cell), Fill::Counter) if counts_on_from_values => {
                let last = self.counters.entry((table, column.id)).or_default();
                *last = cell.text.parse().unwrap_or(0).max(*last);
                Some(cell)
            }
            (Given::Value(cell), _) => Some(cell),
            (Given::Unknown, _) => None,
            (Given::Nothing | Given::Null, Fill::Counter) if can_count => {
                let last = self.counters.entry((table, column.id)).or_default();
                *last = last.saturating_add(1);
                Some(Cell::written(last.to_string()))
            }
            (_, Fill::Counter) | (Given::Nothing, Fill::Computed) => {
                self.note_uncomputed(table, position);
                None
            }
            (Given::Nothing, Fill::Value(text)) => Some(Cell::written(text.clone())),
            (Given::Null, _) | (Given::Nothing, Fill::Null) => None,
        }
    }

    fn note_uncomputed(&mut self, table: usize, position: usize) {
        let definition = &self.catalog.tables[table];
        let column = &definition.columns[position];
        let cause = format!("the database computes the column `{}`", column.name);
        if definition.primary_key.contains(&column.name) {
            return self.refuse_rows(table, &cause);
        }
        let warning = || {
            Diagnostic::warning(format!(
                "{cause} of `{}`, so its cells are missing",
                definition.name
            ))
            .on_line(&self.file, self.line)
            .advise("a dump with those cells, or the database itself, has them")
        };
        self.spool
            .gaps
            .entry((table, column.id))
            .or_insert_with(warning);
    }

    /// A blob keeps its bytes, so its encoding does not matter.
    fn warn_of_encoding(&mut self, table: usize, column_type: &ColumnType) {
        if column_type.family != Family::Bytes {
            self.warn(table, guess_warning());
        }
    }

    fn warn(&mut self, table: usize, warning: Diagnostic) {
        let warnings = self.spool.warnings.entry(table).or_default();
        if warnings
            .iter()
            .all(|earlier| earlier.message() != warning.message())
        {
            warnings.push(warning.on_line(&self.file, self.line));
        }
    }
}

/// Gives `take` what stands in each bracket after `VALUES`, and its line. Returns the rest of the
/// statement.
fn each_row(
    lexer: &mut Lexer,
    mut take: impl FnMut(Words, usize) -> Applied,
) -> Applied<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut depth = 0_usize;
    let mut line = lexer.line;
    while !lexer.eat_end() {
        let Some(token) = lexer.token() else { break };
        if tokens.is_empty() {
            if token.is(",") {
                continue;
            }
            line = lexer.line;
        }
        if token.is("(") {
            depth += 1;
        } else if token.is(")") {
            depth = depth.saturating_sub(1);
        }
        tokens.push(token);
        if depth == 0
            && let Some(row) = Words(&tokens).group()
        {
            take(row, line)?;
            tokens.clear();
        }
    }
    let has_next_statement = Words(&tokens).mentions("CREATE|ALTER|DROP|INSERT TABLE|UNIQUE|INTO");
    if depth > 0 || has_next_statement {
        return Err(malformed());
    }
    Ok(tokens)
}
