//! Turns stored rows into facts, as the mapping says. A reference names its parent, stored or not.
//!
//! Where the source keeps its own keys, a row whose references all lead somewhere proves nothing,
//! so only the others are read. Cells keep their SQL types here, which the readers of text cannot do.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::shape::{Argument, Entry, Reference, Shapes};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::text::counted;
use crate::data::{self, Facts};
use crate::mapping::rules::Id;
use crate::sql::store::{Store, Table};
use crate::sql::value::Value;

/// A stored row, or the key by which a lost one was named.
pub(super) struct Record {
    pub table: usize,
    pub cells: Vec<Value>,
    /// `None` unless it is stored.
    pub handle: Option<i64>,
    /// A source and a position in it: its own, or that of the first row that refers to it.
    pub origin: (usize, usize),
    pub id: Option<data::Value>,
    is_fed: bool,
}

pub(super) struct Feeder<'a> {
    pub store: &'a Store<'a>,
    pub shapes: &'a Shapes<'a>,
    pub facts: &'a mut Facts,
    pub records: Vec<Record>,
    /// By table, columns and their values in folded form.
    index: HashMap<(usize, Vec<usize>), HashMap<Vec<Value>, usize>>,
    by_handle: HashMap<(usize, i64), usize>,
    /// For each table, the sets of columns by which its rows are found, and its source.
    lookups: Vec<Vec<Vec<usize>>>,
    sources: Vec<usize>,
    /// The stored rows of a table that stand for an individual, or for a tuple of them.
    pub owners: HashMap<(usize, Vec<data::Value>), Vec<usize>>,
    /// For each individual, a record that is it or names it.
    pub named_by: HashMap<data::Value, usize>,
    /// For a table and an individual, the first key by which it was missed there.
    pub lost_keys: HashMap<(usize, data::Value), usize>,
    pending: Vec<usize>,
    /// For a table and a reference: how many values no parent can have, and the first.
    misfits: BTreeMap<(usize, usize), (usize, usize)>,
}

pub(super) fn pick(cells: &[Value], columns: &[usize]) -> Option<Vec<Value>> {
    columns.iter().map(|&at| Some(cells[at].clone()).filter(|cell| !cell.is_null())).collect()
}

pub(super) fn folded(table: &Table, columns: &[usize], values: Vec<Value>) -> Vec<Value> {
    values.into_iter().zip(columns).map(|(value, &at)| value.folded(&table.columns[at].matches)).collect()
}

impl<'a> Feeder<'a> {
    pub fn new(store: &'a Store<'a>, shapes: &'a Shapes<'a>, facts: &'a mut Facts) -> Self {
        let mut lookups = store.tables.iter().map(|table| table.keys.clone()).collect_vec();
        for reference in shapes.entries.iter().flat_map(|entry| &entry.references) {
            let own = &mut lookups[reference.parent];
            own.extend((!own.contains(&reference.referred)).then(|| reference.referred.clone()));
        }
        let sources = store.tables.iter().map(|table| facts.new_source(&store.name, Some(&table.name))).collect();
        let (index, by_handle, owners, named_by, lost_keys, misfits) = Default::default();
        Self {
            store,
            shapes,
            facts,
            records: Vec::new(),
            index,
            by_handle,
            lookups,
            sources,
            owners,
            named_by,
            lost_keys,
            pending: Vec::new(),
            misfits,
        }
    }

    /// `parents` are the tables whose lost rows matter.
    pub fn run(&mut self, parents: &BTreeSet<usize>) -> Result<()> {
        for (number, table) in self.store.tables.iter().enumerate() {
            let dangling = |own: &Reference| {
                let above = &self.store.tables[own.parent];
                let given = own.own.iter().map(|&at| format!("{} NOTNULL AND ", table.cell("t", at))).join("");
                // The plus takes the child's affinity away, and the collation is that of the left side.
                let pairs = own
                    .referred
                    .iter()
                    .zip(&own.own)
                    .map(|(&key, &at)| format!("{} = +{}", above.key_cell("p", key), table.cell("t", at)));
                format!("{given}NOT EXISTS (SELECT 1 FROM {} AS p WHERE {})", above.sql_name(), { pairs }.join(" AND "))
            };
            let references = self.shapes.entries[number].references.iter().filter(|own| parents.contains(&own.parent));
            let condition = if self.store.is_enforced { references.map(dangling).join(" OR ") } else { "1".into() };
            if !condition.is_empty() {
                let rows = self.load(number, &condition, &[])?;
                self.pending.extend(rows);
            }
        }
        let mut next = 0;
        while let Some(&record) = self.pending.get(next) {
            if !std::mem::replace(&mut self.records[record].is_fed, true) {
                self.feed(record)?;
            }
            next += 1;
        }
        self.warn_of_misfits();
        Ok(())
    }

    fn load(&mut self, number: usize, condition: &str, values: &[Value]) -> Result<Vec<usize>> {
        let (store, table, mut found) = (self.store, &self.store.tables[number], Vec::new());
        let sql = format!("{} WHERE {condition}", table.numbered(0..table.columns.len()));
        let mut query = store.connection.prepare_cached(&sql).map_err(|cause| store.failed(cause))?;
        let mut rows = query.query(rusqlite::params_from_iter(values)).map_err(|cause| store.failed(cause))?;
        while let Some(row) = rows.next().map_err(|cause| store.failed(cause))? {
            interrupt::check()?;
            let handle: i64 = row.get(table.columns.len()).map_err(|cause| store.failed(cause))?;
            let record = *self.by_handle.entry((number, handle)).or_insert(self.records.len());
            if record == self.records.len() {
                let cells =
                    (0..table.columns.len()).map(|at| row.get_ref(at).map_or(Value::Null, Value::from)).collect();
                let position = if table.rowid.is_some() { handle as usize } else { found.len() + 1 };
                let origin =
                    table.origins.get(position.wrapping_sub(1)).copied().unwrap_or((self.sources[number], position));
                self.add(Record { table: number, cells, handle: Some(handle), origin, id: None, is_fed: false });
            }
            found.push(record);
        }
        Ok(found)
    }

    fn add(&mut self, record: Record) {
        for columns in &self.lookups[record.table] {
            if let Some(values) = pick(&record.cells, columns) {
                let key = folded(&self.store.tables[record.table], columns, values);
                self.index.entry((record.table, columns.clone())).or_default().entry(key).or_insert(self.records.len());
            }
        }
        self.records.push(record);
    }

    /// The record that has these values, which are converted already.
    pub fn find(&mut self, number: usize, columns: &[usize], values: &[Value]) -> Result<Option<usize>> {
        let table = &self.store.tables[number];
        let known = self
            .index
            .get(&(number, columns.to_vec()))
            .and_then(|rows| rows.get(&folded(table, columns, values.to_vec())));
        if known.is_some() || !self.store.is_enforced {
            return Ok(known.copied());
        }
        let condition = columns.iter().map(|&at| format!("{} = ?", table.key_cell("t", at))).join(" AND ");
        Ok(self.load(number, &condition, values)?.pop())
    }

    /// The individual that a record's reference leads to.
    fn resolve(&mut self, record: usize, entry: &Entry, at: usize) -> Result<Option<data::Value>> {
        self.parent(record, entry, at)?.map(|parent| self.id(parent)).transpose()
    }

    fn parent(&mut self, record: usize, entry: &Entry, at: usize) -> Result<Option<usize>> {
        let (reference, origin) = (&entry.references[at], self.records[record].origin);
        let parent = &self.store.tables[reference.parent];
        let (own, values) = (&entry.rules.references[at], pick(&self.records[record].cells, &reference.own));
        let is_none = |value: &Value| {
            !own.none.is_empty() && value.spelled().is_some_and(|text| own.is_none(text.trim_matches('\'')))
        };
        let Some(values) = values.filter(|values| !values.iter().any(is_none)) else { return Ok(None) };
        let columns = || reference.referred.iter().map(|&at| &parent.columns[at]);
        let values: Vec<_> =
            columns().zip(&values).map(|(column, value)| self.store.converted(column, value)).try_collect()?;
        let found = match self.find(reference.parent, &reference.referred, &values)? {
            Some(found) => found,
            None if columns().zip(&values).all(|(column, value)| column.can_hold(value)) => {
                let mut cells = vec![Value::Null; parent.columns.len()];
                reference.referred.iter().zip(values).for_each(|(&at, value)| cells[at] = value);
                self.name(Record { table: reference.parent, cells, handle: None, origin, id: None, is_fed: false })?
            }
            None => {
                self.misfits.entry((entry.table, at)).or_insert((0, record)).0 += 1;
                return Ok(None);
            }
        };
        Ok(Some(found))
    }

    /// Adds a lost row. If a smaller key among its cells is taken, it is that row, whose facts may then contradict it.
    fn name(&mut self, mut record: Record) -> Result<usize> {
        for key in &self.store.tables[record.table].keys {
            if let Some(same) =
                pick(&record.cells, key).map(|values| self.find(record.table, key, &values)).transpose()?.flatten()
            {
                record.id = Some(self.id(same)?);
                self.pending.push(same);
            }
        }
        self.pending.push(self.records.len());
        self.add(record);
        Ok(self.records.len() - 1)
    }

    fn texts(&self, record: usize, entry: &Entry) -> Vec<Option<String>> {
        entry.columns.iter().map(|&at| self.records[record].cells[at].spelled()).collect()
    }

    fn id(&mut self, record: usize) -> Result<data::Value> {
        if let Some(id) = self.records[record].id {
            return Ok(id);
        }
        let Record { table: number, handle, .. } = self.records[record];
        let id = match self.original(record)? {
            Some(original) => self.id(original)?,
            None => self.own_id(record, &self.shapes.entries[number])?,
        };
        self.records[record].id = Some(id);
        self.named_by.entry(id).or_insert(record);
        if handle.is_some() {
            self.owners.entry((number, vec![id])).or_default().push(record);
        } else {
            self.lost_keys.entry((number, id)).or_insert(record);
        }
        Ok(id)
    }

    /// The record that gives this one its identifier: the heir's row that it is a copy of, or the first with an equal key.
    fn original(&mut self, record: usize) -> Result<Option<usize>> {
        let Record { table: number, handle, ref cells, .. } = self.records[record];
        let table = &self.store.tables[number];
        if let Some(&(first, heir)) =
            table.heirs.iter().rfind(|&&(first, _)| handle.is_some_and(|handle| handle >= first))
        {
            return Ok(handle.and_then(|handle| self.by_handle.get(&(heir, handle - first + 1))).copied());
        }
        let has_primary =
            !self.store.opened.mapping.tables[table.entry].primary_key.is_empty() && !self.store.is_enforced;
        let key = table.keys.first().filter(|_| has_primary).and_then(|key| Some((key, pick(cells, key)?)));
        Ok(key
            .map(|(key, values)| self.find(number, key, &values))
            .transpose()?
            .flatten()
            .filter(|&first| first < record))
    }

    fn own_id(&mut self, record: usize, entry: &Entry) -> Result<data::Value> {
        let (texts, mut id) = (self.texts(record, entry), String::new());
        let is_given = match (&entry.rules.id, self.records[record].handle) {
            (Id::Cells(template), _) => template.render(&texts.iter().map(Option::as_deref).collect_vec(), &mut id),
            (Id::Numbered(start), Some(handle)) => return self.facts.intern(&format!("{start}{handle}")),
            (&Id::Reference(at), handle) => match self.parent(record, entry, at)? {
                Some(parent) if handle.is_some() || self.is_spelled_alike(record, parent, &entry.references[at]) => {
                    return self.id(parent);
                }
                _ => false,
            },
            _ => false,
        };
        if !is_given {
            let (own, table) = (&self.records[record], &self.store.tables[entry.table]);
            let known = table
                .columns
                .iter()
                .zip(&own.cells)
                .filter_map(|(column, cell)| Some(format!("{}={:?}", column.name, cell.spelled()?)));
            id = own.handle.map_or_else(
                || format!("{}({})", table.name, { known }.join(",")),
                |handle| format!("{}#{handle}", table.name),
            );
        }
        self.facts.intern(&id)
    }

    /// A looser parent may take several of a sub-entity's keys for one. Only the one that is spelled like it is that individual.
    fn is_spelled_alike(&self, record: usize, parent: usize, reference: &Reference) -> bool {
        let (own, table) = (&self.records[record], &self.store.tables[self.records[record].table]);
        reference.own.iter().zip(&reference.referred).all(|(&at, &key)| {
            let (column, theirs) =
                (&table.columns[at], self.store.converted(&table.columns[at], &self.records[parent].cells[key]));
            theirs.is_ok_and(|theirs| theirs.folded(&column.matches) == own.cells[at].clone().folded(&column.matches))
        })
    }

    /// That a lost row is an instance of its entity is left for the program to derive.
    fn feed(&mut self, record: usize) -> Result<()> {
        let Record { table, handle, origin, .. } = self.records[record];
        for (number, entry) in self.shapes.entries.iter().enumerate().filter(|(_, entry)| entry.table == table) {
            let mut texts = self.texts(record, entry);
            let plain = texts.iter().map(|text| text.as_deref().map(|text| text.trim_matches('\''))).collect_vec();
            if !entry.feed.admits(&plain) {
                continue;
            }
            let id = if number == table { self.id(record)? } else { self.own_id(record, entry)? };
            let mut parents = Vec::new();
            for (at, reference) in entry.references.iter().enumerate() {
                parents.push(if reference.is_used { self.resolve(record, entry, at)? } else { None });
            }
            // A row that SQLite lets have no parent is no instance of a sub-entity.
            let may_lack = |at: &usize| {
                self.store.tables[table].columns[*at].keeps_null || !self.records[record].cells[*at].is_null()
            };
            if matches!(entry.rules.id, Id::Reference(at) if parents[at].is_none() && handle.is_some() && entry.references[at].own.iter().all(may_lack))
            {
                continue;
            }
            let tuple = self.shapes.components[table]
                .iter()
                .filter(|_| number == table && handle.is_some())
                .map(|&at| parents[at]);
            if let Some(tuple) = tuple.collect::<Option<Vec<_>>>().filter(|tuple| !tuple.is_empty()) {
                self.owners.entry((table, tuple)).or_default().push(record);
            }
            texts.resize(texts.len() + 1 + parents.len(), None);
            let (cells, mut values) = (texts.iter().map(Option::as_deref).collect_vec(), Vec::new());
            for (template, argument) in entry.feed.templates.iter().zip(&entry.arguments) {
                let mut text = String::new();
                values.push(match *argument {
                    Argument::Row => Some(id),
                    Argument::Parent(at) => parents[at],
                    _ => template.render(&cells, &mut text).then(|| self.facts.intern(&text)).transpose()?,
                });
            }
            for (predicate, arguments) in
                entry.feed.facts.iter().filter(|(_, arguments)| handle.is_some() || arguments.len() > 1)
            {
                if let Some(fact) = arguments.iter().map(|&at| values[at]).collect::<Option<Vec<_>>>() {
                    self.facts.add(*predicate, &fact, origin)?;
                }
            }
        }
        Ok(())
    }

    fn warn_of_misfits(&mut self) {
        for (&(number, at), &(count, record)) in &self.misfits {
            let (table, record) = (&self.store.tables[number], &self.records[record]);
            let Some(reference) = self.shapes.entries[number].references.get(at) else { continue };
            let names = reference.own.iter().map(|&at| &table.columns[at].name).join(", ");
            let value = reference.own.iter().filter_map(|&at| record.cells[at].spelled()).join(", ");
            let parent = &self.store.tables[reference.parent].name;
            let message = format!(
                "{}({names}) refers to no row in {}: the key of {parent} cannot hold `{value}`",
                table.name,
                counted(count, "case")
            );
            self.facts
                .warnings
                .push(Diagnostic::warning(message).in_file(self.facts.sources[record.origin.0].at(record.origin.1)));
        }
    }
}
