//! `INSERT`, one row at a time, and what the database stores for a row.

use itertools::Itertools;

use super::Session;
use super::routines::Change;
use super::transact::branches::Runs;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::guess_warning;
use crate::base::text::counted;
use crate::catalog::cell::Cell;
use crate::catalog::coercion::Coercion;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::moment::Moment;
use crate::catalog::{Column, Fill, TableName, Unexpressed, same_name};
use crate::source::script::fault::{Applied, fault, malformed, unfollowed};
use crate::source::script::syntax::boundaries::STARTERS;
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::tokens;
use crate::source::script::syntax::words::{Kind, Token, Words};

/// The table that a statement fills.
pub(super) struct Target {
    pub table: usize,
    /// The position of each column that is given, and its type.
    pub columns: Vec<usize>,
    pub types: Vec<ColumnType>,
    coercions: Vec<Option<Coercion>>,
}

/// What a row says of one cell.
#[derive(Clone)]
pub(super) enum Given {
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
        let modifiers = head.0;
        while head
            .eat("INSERT|REPLACE|OR|IGNORE|ABORT|FAIL|ROLLBACK|LOW_PRIORITY|HIGH_PRIORITY|DELAYED")
        {
        }
        let modifiers = Words(&modifiers[..modifiers.len() - head.0.len()]);
        if head.starts("ALL|FIRST INTO|WHEN") {
            return Err(unfollowed("INSERT ALL"));
        }
        head.eat("INTO");
        let is_into_catalog = head.starts("sqlite_schema|sqlite_master");
        let runs = self.branches.runs();
        let target = if runs == Runs::No {
            None
        } else {
            self.start_rows(&mut head, true)?
        };
        let tail = each_row(lexer, self.is(Dialect::SqlServer), |row, line| {
            if is_into_catalog {
                self.insert_definition(row)?;
            }
            target
                .as_ref()
                .map_or(Ok(()), |target| self.insert_row(target, row, line))
        })?;
        self.branches.end_statement();
        let Some(Target { table, .. }) = target else {
            return Ok(());
        };

        let tail = Words(&tail);
        let merges = modifiers.has("REPLACE|IGNORE") || tail.starts("ON CONFLICT|DUPLICATE");
        let is_plain = (head.is_empty() || head.starts("OVERRIDING"))
            && (tail.is_empty() || tail.starts("RETURNING|ON"));
        if runs == Runs::Perhaps {
            self.refuse_rows(
                table,
                "only the database can tell whether this statement runs",
            );
        } else if !is_plain || merges && self.has_unchecked_reasons(table, modifiers.has("IGNORE"))
        {
            self.refuse_rows(table, "this statement may replace or skip rows");
        } else if merges {
            self.spool.merging_tables.insert(table);
        }
        Ok(())
    }

    /// Whether a row could be skipped for another reason than a key that we know. `IGNORE` also
    /// skips one that fails a check, but the rows of a dump have passed theirs.
    fn has_unchecked_reasons(&self, table: usize, ignores_errors: bool) -> bool {
        let table = self.table(table);
        let is_check = |constraint: &Unexpressed| constraint.words.starts_with("a CHECK");
        let has_checks = table.unexpressed.iter().any(is_check)
            || self.is(Dialect::Mysql) && !table.foreign_keys.is_empty();
        !table.unexpressed.iter().all(is_check)
            || ignores_errors && has_checks && !self.skips_foreign_keys
    }

    /// The rows go to the tables that the view reads, in a way that is not followed.
    fn refuse_tables_of_view(&mut self, name: &TableName) {
        let mut pending = vec![name.name.to_lowercase()];
        let mut seen = Vec::new();
        while let Some(name) = pending.pop() {
            for table in self.namesakes(&name).to_vec() {
                self.refuse_with_effects(
                    table,
                    Change::Addition,
                    "they are inserted through a view",
                );
            }
            seen.push(name.clone());
            for view in self
                .catalog
                .views
                .iter()
                .filter(|view| same_name(&view.name.name, &name))
            {
                let words = tokens(view.sql.as_bytes(), self.catalog.dialect)
                    .into_iter()
                    .filter(Token::is_name);
                pending.extend(
                    words
                        .map(|word| word.text.to_lowercase())
                        .filter(|word| !seen.contains(word)),
                );
            }
        }
    }

    /// Reads a table's name and its list of columns. `None` if the rows go to no table of ours, or
    /// are not wanted.
    pub(super) fn start_rows(
        &mut self,
        rest: &mut Words,
        is_insert: bool,
    ) -> Applied<Option<Target>> {
        let name = self.table_name(rest)?;
        // SQL Server's hints.
        if rest.eat("WITH") {
            rest.step();
        }
        let listed = if rest.starts("(") {
            Some(rest.names().ok_or_else(malformed)?)
        } else {
            None
        };
        if self.is_other(&name) || self.is_sqlites_own(&name) || self.is_scratch(&name) {
            if self.is_other(&name) && self.view(&name).is_some() {
                self.refuse_tables_of_view(&name);
            }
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
        let coercion = |&column: &usize| {
            self.is(Dialect::Mysql)
                .then(|| Coercion::in_mysql(&all[column].sql_type))?
        };
        let coercions = columns.iter().map(coercion).collect();
        self.fire(table, "INSERT", is_insert);
        Ok(self.spool.is_keeping().then_some(Target {
            table,
            columns,
            types,
            coercions,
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
            |&column: &usize| !leaves_out_computed || !self.is_left_out(&columns[column]);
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
            let mut cell = self.reading().stored(item, &target.types[place]);
            if let Some(coercion) = &target.coercions[place] {
                let is_number = item.0.iter().all(|token| token.kind == Kind::Number);
                cell = cell.map(|cell| Some(coercion.apply(cell?, is_number)));
            }
            if cell.is_none() {
                let cause = format!("the value {} is not worked out", item.brief());
                self.refuse_cells(target.table, target.columns[place], &cause, line);
            }
            cells.push(cell.map_or(Given::Unknown, Given::from));
        }
        self.store(target, line, cells)
    }

    pub(super) fn store(&mut self, target: &Target, line: usize, values: Vec<Given>) -> Applied {
        let all = &self.catalog.tables[target.table].columns;
        let mut columns = target.columns.clone();
        // Without a list, the columns that the database computes may be left out.
        if values.len() < columns.len() && columns.len() == all.len() {
            match self.catalog.dialect {
                Some(Dialect::Postgres) => columns.truncate(values.len()),
                _ => columns.retain(|&column| !self.is_left_out(&all[column])),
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
        if self.has_own_zone {
            self.warn_of_local_times(target, &row);
        }
        let cells = (0..)
            .zip(row)
            .map(|(column, given)| self.stored_cell(target.table, column, given))
            .collect_vec();
        Ok(self.spool.push(line, &cells)?)
    }

    /// Whether a row without a list of columns may give this one no value.
    fn is_left_out(&self, column: &Column) -> bool {
        column.fill == Fill::Computed || column.fill == Fill::Counter && self.is(Dialect::SqlServer)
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
        let counts_for_zero = self.is(Dialect::Mysql) && !self.keeps_zero_keys && can_count;
        let given = match given {
            Given::Value(cell)
                if counts_for_zero && column.fill == Fill::Counter && cell.text == "0" =>
            {
                Given::Nothing
            }
            other => other,
        };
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

    fn warn_of_local_times(&mut self, target: &Target, row: &[Given]) {
        for (&column, column_type) in target.columns.iter().zip(&target.types) {
            if let Given::Value(cell) = &row[column]
                && column_type.has_time_zone
                && Moment::parse(&cell.text).is_some_and(|moment| moment.zone.is_none())
            {
                let message = format!(
                    "`{}` has times with no zone, which are taken for UTC and not for the script's zone",
                    self.table(target.table).columns[column].name
                );
                let hint = "write the zone in each time, or give a dump of the database";
                self.warn(target.table, Diagnostic::warning(message).advise(hint));
            }
        }
    }

    /// A blob keeps its bytes, so its encoding does not matter.
    pub(super) fn warn_of_encoding(&mut self, table: usize, column_type: &ColumnType) {
        if column_type.family != Family::Bytes && !column_type.is_bits {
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
    is_transact: bool,
    mut take: impl FnMut(Words, usize) -> Applied,
) -> Applied<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut depth = 0_usize;
    let mut line = lexer.line;
    let mut awaits_row = true;
    while !lexer.eat_end() {
        let Some(token) = lexer.token() else { break };
        if is_transact && depth == 0 && token.is(STARTERS) {
            lexer.put_back = Some((token, lexer.line));
            break;
        }
        awaits_row = tokens.is_empty() && token.is(",");
        if awaits_row {
            continue;
        }
        if tokens.is_empty() {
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
    let has_next_statement = Words(&tokens).mentions("CREATE|ALTER|DROP|INSERT TABLE|UNIQUE|INTO")
        || Words(&tokens).starts("INSERT");
    if depth > 0 || has_next_statement || awaits_row {
        return Err(malformed());
    }
    Ok(tokens)
}
