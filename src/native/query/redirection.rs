//! Makes a query read the completed tables: each table with lost rows is replaced by a temporary
//! view, and so is each view of the user's that reads one. What cannot be redirected is refused.

use std::collections::BTreeSet;

use foldhash::HashMap;
use itertools::Itertools;

use super::printed::{self, Mention};
use super::reach::{Reach, Reached};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::source::postgres::transaction::Transaction;
use crate::views::options::ViewsTarget::Postgres;
use crate::views::plan::tables::TableId;
use crate::views::script::names::Names;
use crate::views::script::statements::Writer;

pub(super) fn table_of(names: &Names, relation: &Reached) -> Option<TableId> {
    names
        .tables
        .position(|names| names.stored.parts() == relation.name)
}

pub(super) struct Redirection<'a> {
    transaction: &'a mut Transaction,
    writer: &'a Writer<'a>,
    reach: &'a Reach,
    incomplete: &'a BTreeSet<TableId>,
    /// By the path of each relation that was met, what is read in its place.
    stand_ins: HashMap<&'a str, Option<String>>,
    /// The tables with lost rows that the query reads.
    pub completed: BTreeSet<TableId>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Redirection<'a> {
    pub fn new(
        transaction: &'a mut Transaction,
        writer: &'a Writer,
        reach: &'a Reach,
        incomplete: &'a BTreeSet<TableId>,
    ) -> Self {
        Self {
            transaction,
            writer,
            reach,
            incomplete,
            stand_ins: HashMap::default(),
            completed: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// The query on the completed tables. `None` if it reads none that has lost rows.
    pub fn query(&mut self) -> Result<Option<String>> {
        self.require_no_detour()?;
        self.redirect(&self.reach.query, 0)
    }

    fn name(&self, table: TableId) -> &str {
        &self.writer.plan.tables.tables[table].name
    }

    fn refusal(&self, reader: &str, table: TableId, hint: &str) -> Error {
        let message = format!(
            "{reader} would miss the lost rows of `{}`",
            self.name(table)
        );
        Diagnostic::error(message).advise(hint).into()
    }

    /// Fails if the query may reach the stored rows of a table with lost ones in another way than by
    /// its name.
    fn require_no_detour(&self) -> Result<()> {
        const INLINE: &str = "write what the function does in the query itself, or in a view";
        if let (Some(function), Some(&table)) =
            (&self.reach.opaque_function, self.incomplete.first())
        {
            return Err(self.refusal(
                &format!("the function `{function}` may read any table, and"),
                table,
                INLINE,
            ));
        }
        for relation in &self.reach.relations {
            let Some(table) = table_of(self.writer.names, relation) else {
                continue;
            };
            let kin = self.writer.plan.tables.kin(table);
            let Some(&holder) = kin
                .iter()
                .filter(|other| self.incomplete.contains(other))
                .max_by_key(|&&other| other != table)
            else {
                continue;
            };
            if let Some(function) = &relation.function {
                return Err(self.refusal(&format!("the function `{function}`"), holder, INLINE));
            }
            if holder != table {
                let reader = format!(
                    "`{}`, which shares rows with it as a partition or by inheritance,",
                    self.name(table)
                );
                return Err(self.refusal(
                    &reader,
                    holder,
                    "name the table that the foreign key refers to",
                ));
            }
        }
        Ok(())
    }

    fn redirect(&mut self, text: &str, depth: usize) -> Result<Option<String>> {
        limits::SQL_DEPTH.check(depth)?;
        let mut replacements = Vec::new();
        for mention in printed::mentions(text) {
            if let Some(stand_in) = self.stand_in(&mention, depth)? {
                replacements.push((mention, stand_in));
            }
        }
        Ok((!replacements.is_empty()).then(|| printed::replace(text, &replacements)))
    }

    fn stand_in(&mut self, mention: &Mention, depth: usize) -> Result<Option<String>> {
        let Some(relation) = self
            .reach
            .relations
            .iter()
            .find(|relation| relation.path == mention.path)
        else {
            return Ok(None);
        };
        let table = table_of(self.writer.names, relation);
        if let Some(table) = table.filter(|table| self.incomplete.contains(table))
            && mention.follows_only
            && self.writer.plan.tables.kin(table).len() > 1
        {
            let message = format!(
                "`FROM ONLY {}` cannot be kept, since that table has lost rows",
                self.name(table)
            );
            return Err(Diagnostic::error(message).advise("leave out `ONLY`").into());
        }
        if let Some(known) = self.stand_ins.get(mention.path) {
            return Ok(known.clone());
        }
        let redirected = match &relation.definition {
            Some(definition) => self.redirect(definition, depth + 1)?,
            None => None,
        };
        if relation.is_materialized || table.is_some() && redirected.is_some() {
            let message = format!(
                "the rows of the view `{}` come from the stored tables, without their lost rows",
                relation.path
            );
            let hint = "write its query in your own, to have them";
            self.warnings
                .push(Diagnostic::warning(message).advise(hint));
        }
        let stand_in = match (table, redirected) {
            (Some(table), _) if self.incomplete.contains(&table) => {
                Some(self.create_table(table, relation)?)
            }
            (None, Some(definition)) => Some(self.copy_view(relation, &definition)?),
            _ => None,
        };
        self.stand_ins.insert(&relation.path, stand_in.clone());
        Ok(stand_in)
    }

    /// `GROUP BY id` lets a query select the other columns of a table, but not those of a view.
    fn create_table(&mut self, table: TableId, relation: &Reached) -> Result<String> {
        let name = &self.writer.names.tables[table].view;
        let kind = if relation.is_grouped { "TABLE" } else { "VIEW" };
        self.transaction.run_one(&format!(
            "CREATE {kind} {name} AS {}",
            self.writer.snapshot_body(table)
        ))?;
        if relation.is_grouped {
            let table = &self.writer.plan.tables.tables[table];
            let key = table
                .primary_key
                .iter()
                .map(|&column| Postgres.column(&table.columns[column]))
                .join(", ");
            self.transaction
                .run_one(&format!("ALTER TABLE {name} ADD PRIMARY KEY ({key})"))?;
            self.transaction.run_one(&format!("ANALYZE {name}"))?;
        }
        self.completed.insert(table);
        Ok(name.to_string())
    }

    /// The copy is read with this role's privileges, and not with those of the view's owner.
    fn copy_view(&mut self, view: &Reached, definition: &str) -> Result<String> {
        let is_guarded = |relation: &&Reached| {
            relation.is_in_view && self.reach.access(&relation.name).has_policy
        };
        if let Some(guarded) = self.reach.relations.iter().find(is_guarded) {
            let message = format!(
                "the view `{}` cannot be completed, since `{}` has row-level security",
                view.path, guarded.path
            );
            return Err(Diagnostic::error(message)
                .advise("write the view's query in your own")
                .into());
        }
        let name = format!("pg_temp.eer2dl_view_{}", self.stand_ins.len());
        self.transaction
            .run_one(&format!("CREATE VIEW {name} AS {definition}"))?;
        Ok(name)
    }
}
