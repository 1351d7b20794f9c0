//! An expression of the rewritten query, and how unknown cells pass through it.

mod choice;
mod comparison;
mod condition;

use std::hash::BuildHasher;

use itertools::Itertools;

use super::OverlayColumn;
use super::text::{call, collate_clause};
use crate::base::sqlite::quoted;
use crate::sql::store::ColumnId;
use crate::sql::tokens::{string, unquoted};

pub(super) use choice::Arm;
pub(super) use comparison::Equality;
pub(super) use condition::Connective;

/// SQL of more bytes than this is not repeated, where that can be helped.
pub(super) const LONG: usize = 2_000;

/// Every text in it is SQL that can stand as an operand. A term is *open* if it may be unknown.
#[derive(Clone, Debug, Default)]
pub(super) struct Term {
    /// Gives the value, or a mark.
    pub value: String,
    /// Gives the value with SQLite's affinity and collation, but is right only where no guard is
    /// unknown.
    pub native: String,
    /// It is unknown exactly if one of these is.
    pub guards: Vec<String>,
    /// What its value depends on.
    pub inputs: Vec<String>,
    pub collation: Option<String>,
    /// Whether `native` is the mark too, wherever that stands for some value.
    pub is_cell: bool,
    /// Whether `native` has an affinity or a collation, which `value` may lack.
    pub is_typed: bool,
    /// The stored column, if it is just that.
    pub origin: Option<ColumnId>,
    /// The `origin` of the column that a subquery passes on in it.
    pub passed: Option<ColumnId>,
    pub carried: Vec<Carried>,
    /// Whether `collation` comes from a `COLLATE`.
    pub is_collation_chosen: bool,
    /// The members of a row value.
    pub members: Vec<Term>,
    pub logic: Option<Box<Logic>>,
    /// The type, if it is a `CAST`.
    pub cast: Option<String>,
    /// Set if it is just a column of an item of FROM.
    pub column: Option<ItemColumn>,
    /// Whether it is a comparison that an index may serve, so that its guards must stand beside it.
    pub is_searchable: bool,
    /// If it is a condition: what holds wherever it is true.
    pub ties: Vec<Tie>,
}

#[derive(Clone, Debug)]
pub(super) struct ItemColumn {
    /// Its alias.
    pub item: String,
    pub traits: OverlayColumn,
}

/// A pinning column of one item equals a column of another.
#[derive(Clone, Debug)]
pub(super) struct Tie {
    pub pinned: String,
    /// `None` if it equals a known value.
    pub by: Option<String>,
}

/// A stored column whose cells an expression can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sql) struct Carried {
    pub column: ColumnId,
    /// Whether they are cut or joined on the way.
    pub is_altered: bool,
}

/// A condition that can be decided although some of its cells are unknown.
#[derive(Clone, Debug)]
pub(super) struct Logic {
    /// True exactly if the condition is known to be true.
    holds: String,
    /// True exactly if it is known to be false.
    fails: String,
    cells: Vec<String>,
    /// Those that are known wherever it holds.
    known_cells: Vec<String>,
}

fn gather(parts: &[&Term], list: fn(&Term) -> &Vec<String>) -> Vec<String> {
    parts
        .iter()
        .flat_map(|part| list(part))
        .unique()
        .cloned()
        .collect()
}

pub(super) fn guards(parts: &[&Term]) -> Vec<String> {
    gather(parts, |part| &part.guards)
}

fn inputs(parts: &[&Term]) -> Vec<String> {
    gather(parts, |part| &part.inputs)
}

fn any_open(parts: &[&Term]) -> bool {
    parts.iter().any(|part| part.is_open())
}

/// A call of `#derive` or `#taint`, for the unknown result of an expression.
fn mark_call(function: &str, expression: &str, inputs: &[String]) -> String {
    // SQLite reads the tag as a signed integer.
    let tag = foldhash::quality::FixedState::default().hash_one(expression) >> 1;
    call(function, [&tag.to_string()].into_iter().chain(inputs))
}

/// The unknown result of an expression.
pub(super) fn derived(expression: &str, inputs: &[String]) -> String {
    mark_call("derive", expression, inputs)
}

/// SQL that is unknown where `condition` holds and one of some cells is unknown, and else NULL.
pub(super) fn tainted(expression: &str, condition: &str, cells: &[String]) -> String {
    let mark = mark_call("taint", expression, cells);
    format!("(CASE WHEN {condition} THEN {mark} END)")
}

impl Term {
    pub fn constant(sql: String) -> Self {
        Self {
            value: sql.clone(),
            native: sql,
            ..Self::default()
        }
    }

    /// SQL that gives a mark itself if `is_open`.
    pub fn cell(sql: String, is_open: bool) -> Self {
        let guards = if is_open {
            vec![sql.clone()]
        } else {
            Vec::new()
        };
        Self {
            guards,
            inputs: vec![sql.clone()],
            is_cell: true,
            ..Self::constant(sql)
        }
    }

    /// An operation that is unknown if one of its operands is.
    pub fn strict(native: String, operands: &[&Term]) -> Self {
        let guards = guards(operands);
        let inputs = inputs(operands);
        let value = if guards.is_empty() {
            native.clone()
        } else {
            format!(
                "(CASE WHEN {} THEN {} ELSE {native} END)",
                call("unknown", &guards),
                derived(&native, &inputs)
            )
        };
        Self {
            value,
            native,
            guards,
            inputs,
            ..Self::default()
        }
    }

    /// Becomes unknown where an outer join pads it, and has read one of the `kept` cells as unknown.
    pub fn pad(&mut self, is_padding: &str, kept: &[String]) {
        let unknown = tainted(&self.native, is_padding, kept);
        self.value = format!("coalesce({unknown}, {})", self.value);
        if self.value.len() > LONG {
            // All columns share this one, so a later join on several has it once.
            let of_row = tainted("", is_padding, kept);
            self.guards.push(of_row.clone());
            self.inputs.push(of_row);
        } else {
            self.guards = vec![self.value.clone()];
            self.inputs = vec![self.value.clone()];
        }
        if let Some(column) = &mut self.column {
            column.traits.may_be_null = true;
        }
    }

    /// If it has one of these guards, its unknown cells come to stand for a whole group.
    pub fn lump_if_among(&mut self, grouped_cells: &[String]) {
        if !self
            .guards
            .iter()
            .any(|guard| grouped_cells.contains(guard))
        {
            return;
        }
        self.value = call("lump", [&self.value]);
        self.guards = vec![self.value.clone()];
        self.is_cell = false;
        self.column = None;
    }

    /// Becomes unknown where `condition` holds.
    pub fn unknown_if(&mut self, condition: &str, inputs: &[String]) {
        self.value = format!(
            "(CASE WHEN {condition} THEN {} ELSE {} END)",
            derived(&self.native, inputs),
            self.value
        );
        self.guards = vec![self.value.clone()];
        self.inputs = vec![self.value.clone()];
    }

    pub fn is_open(&self) -> bool {
        !self.guards.is_empty()
    }

    /// The stored column that it is, whether it is read right here or a subquery passes it on.
    pub fn stored_column(&self) -> Option<ColumnId> {
        self.origin.or(self.passed)
    }

    /// JSON has a subtype that only SQLite itself passes on, and its functions fail on a mark.
    pub fn may_use_json(&self) -> bool {
        self.native.contains("->") || self.native.to_ascii_lowercase().contains("json")
    }

    /// Whether a subquery must pass on `native` too, to keep the affinity.
    pub fn needs_native(&self) -> bool {
        self.is_typed && self.value != self.native
    }

    /// Whether the column that a SELECT makes of its value may have an affinity.
    pub fn passes_affinity(&self) -> bool {
        self.is_typed && !self.needs_native()
    }

    /// `COLLATE`, with the name as it is written.
    pub fn with_collation(&self, name: &str) -> Self {
        let native = format!("({} COLLATE {name})", self.native);
        let value = if self.value == self.native {
            native.clone()
        } else {
            self.value.clone()
        };
        Self {
            value,
            native,
            collation: Some(unquoted(name)),
            is_collation_chosen: true,
            is_typed: true,
            logic: None,
            cast: None,
            ..self.clone()
        }
    }

    /// The value under its collation.
    pub fn collated(&self) -> String {
        match &self.collation {
            Some(name) if self.value != self.native => {
                format!("({} COLLATE {})", self.value, quoted(name))
            }
            _ => self.value.clone(),
        }
    }

    /// The one form of all values that equal it.
    pub fn folded(&self) -> String {
        match &self.collation {
            Some(name) if !name.eq_ignore_ascii_case("binary") => {
                call("fold", [&self.value, &string(name)])
            }
            _ => self.value.clone(),
        }
    }

    /// The terms of an `ORDER BY`, in which unknown cells come last and tie.
    pub fn sorted(&self, direction: &str) -> String {
        if !self.is_open() {
            return format!("{}{direction}", self.value);
        }
        let collation = collate_clause(self.collation.as_deref().map(quoted));
        format!(
            "{}, known({}){collation}{direction}",
            call("unknown", [&self.value]),
            self.value
        )
    }
}
