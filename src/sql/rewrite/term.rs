//! An expression of the rewritten query, and how unknown cells pass through it.

use std::hash::BuildHasher;

use itertools::Itertools;

use super::OverlayColumn;
use super::text::{call, collate_clause};
use crate::base::sqlite::quoted;
use crate::sql::store::ColumnId;
use crate::sql::tokens::{string, unquoted};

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
    /// If it is a comparison: the same in a form that an index can serve, and that unknown cells do
    /// not upset.
    pub search: Option<String>,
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Connective {
    And,
    Or,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Equality {
    /// `=`, which is NULL if a side is.
    Equals,
    /// `IS`, for which NULL equals NULL.
    Is,
}

/// One `WHEN … THEN …` of a `CASE`.
pub(super) struct Arm {
    pub when: Term,
    pub then: Term,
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

/// A condition that SQLite's planner takes to hold of every row, so that it orders the joins as it
/// would without.
fn unweighed(condition: &str) -> String {
    format!("likelihood({condition}, 1.0)")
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

    /// A comparison that is unknown if one of its operands is. `write` puts it together from them.
    pub fn comparison<const N: usize>(
        operands: [&Term; N],
        write: impl Fn([&str; N]) -> String,
    ) -> Self {
        let mut term = Self::strict(write(operands.map(|operand| &*operand.native)), &operands);
        let mut of_rows = operands.iter().filter(|operand| !operand.inputs.is_empty());
        let can_use_index =
            of_rows.clone().count() > 1 || of_rows.any(|operand| operand.is_indexed());
        if can_use_index
            && operands
                .iter()
                .all(|operand| operand.with_marks().is_some())
        {
            term.search = Some(write(
                operands.map(|operand| operand.with_marks().unwrap_or_default()),
            ));
        }
        term
    }

    fn is_indexed(&self) -> bool {
        self.column
            .as_ref()
            .is_some_and(|column| column.traits.is_indexed)
    }

    /// It gives one of its parts, or a mark.
    fn choice(sql: String, parts: &[&Term]) -> Self {
        let mut term = Self::cell(sql, any_open(parts));
        if term.value.len() > LONG {
            term.inputs = inputs(parts);
        }
        term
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

    /// Its unknown cells stand for a whole group.
    pub fn lump(&mut self) {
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

    /// Whether a subquery must pass on `native` too, to keep the affinity.
    pub fn needs_native(&self) -> bool {
        self.is_typed && self.value != self.native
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

    /// SQL that is true exactly if this is known to be true.
    pub fn holds(&self) -> String {
        let is_known = |guard| unweighed(&format!("NOT {}", call("undecided", [guard])));
        match (&self.logic, &self.search) {
            (Some(logic), _) => logic.holds.clone(),
            (None, Some(search)) if self.is_open() => {
                format!(
                    "({} AND {search})",
                    self.guards.iter().map(is_known).join(" AND ")
                )
            }
            _ => self.if_known(self.native.clone()),
        }
    }

    /// The guards that are known wherever it holds.
    pub fn known_cells(&self) -> &Vec<String> {
        self.logic
            .as_ref()
            .map_or(&self.guards, |logic| &logic.known_cells)
    }

    /// SQL that is true exactly if this is known to be false.
    fn fails(&self) -> String {
        self.logic.as_ref().map_or_else(
            || self.if_known(format!("(NOT {})", self.native)),
            |logic| logic.fails.clone(),
        )
    }

    fn if_known(&self, test: String) -> String {
        if self.is_open() {
            format!(
                "(CASE WHEN {} THEN NULL ELSE {test} END)",
                call("undecided", &self.guards)
            )
        } else {
            test
        }
    }

    fn condition(holds: String, fails: String, parts: &[&Term]) -> Self {
        let cells = gather(parts, |part| {
            part.logic
                .as_ref()
                .map_or(&part.guards, |logic| &logic.cells)
        });
        let inputs = inputs(parts);
        let unknown_arm = format!(
            "WHEN {} THEN {}",
            call("unknown", &cells),
            derived(&holds, &inputs)
        );
        let value = format!("(CASE WHEN {holds} THEN 1 WHEN {fails} THEN 0 {unknown_arm} END)");
        Self {
            inputs,
            logic: Some(Box::new(Logic {
                holds,
                fails,
                cells,
                known_cells: Vec::new(),
            })),
            ..Self::cell(value, true)
        }
    }

    pub fn not(&self) -> Self {
        match self.logic {
            Some(_) => Self::condition(self.fails(), self.holds(), &[self]),
            None => Self::strict(format!("(NOT {})", self.native), &[self]),
        }
    }

    pub fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.not() } else { self }
    }

    pub fn connect(connective: Connective, parts: &[Term]) -> Self {
        let (word, opposite) = match connective {
            Connective::And => (" AND ", " OR "),
            Connective::Or => (" OR ", " AND "),
        };
        let holds = format!("({})", parts.iter().map(Self::holds).join(word));
        let operands = parts.iter().collect_vec();
        let mut term = if any_open(&operands) {
            let fails = format!("({})", parts.iter().map(Self::fails).join(opposite));
            Self::condition(holds, fails, &operands)
        } else {
            Self::strict(holds, &operands)
        };
        if connective == Connective::And {
            term.ties = parts.iter().flat_map(|part| part.ties.clone()).collect();
            if let Some(logic) = &mut term.logic {
                logic.known_cells = gather(&operands, Self::known_cells);
            }
        }
        term
    }

    /// Where it can, it stays an equality that an index serves.
    pub fn equals(&self, equality: Equality, other: &Self) -> Self {
        let mut term = self.untied_equals(equality, other);
        if equality == Equality::Equals {
            term.ties
                .extend(self.tie_to(other).into_iter().chain(other.tie_to(self)));
        }
        term
    }

    pub fn tie_to(&self, other: &Self) -> Option<Tie> {
        let column = self
            .column
            .as_ref()
            .filter(|column| column.traits.is_pinning)?;
        let by = if other.is_open() {
            Some(other.column.as_ref()?.item.clone())
        } else {
            None
        };
        Some(Tie {
            pinned: column.item.clone(),
            by,
        })
    }

    fn untied_equals(&self, equality: Equality, other: &Self) -> Self {
        if !self.members.is_empty() && !other.members.is_empty() {
            let pairs = self.members.iter().zip(&other.members);
            return Self::connect(
                Connective::And,
                &pairs
                    .map(|(left, right)| left.equals(equality, right))
                    .collect_vec(),
            );
        }
        if equality == Equality::Is {
            for (tested, against) in [(self, other), (other, self)] {
                if tested.is_open() && against.value == "NULL" {
                    return tested.is_null();
                }
            }
        }
        let sign = if equality == Equality::Is { "IS" } else { "=" };
        let of_known = Self::comparison([self, other], |[left, right]| {
            format!("({left} {sign} {right})")
        });
        let (true, Some(left), Some(right)) =
            (of_known.is_open(), self.comparable(), other.comparable())
        else {
            return of_known;
        };
        // An unknown value equals itself.
        let mut is_same = format!("({left} = {right})");
        if self.is_open()
            && self
                .column
                .as_ref()
                .is_none_or(|column| column.traits.may_be_null)
        {
            let equals_itself = unweighed(&format!("NOT {}", call("unequal", [&left])));
            is_same = format!("({is_same} AND {equals_itself})");
        }
        let holds = match equality {
            Equality::Is => format!("({} OR {is_same})", of_known.holds()),
            Equality::Equals => is_same,
        };
        Self::condition(holds, of_known.fails(), &[self, other])
    }

    /// `None` for a constant, which no mark equals.
    fn comparable(&self) -> Option<&str> {
        self.with_marks().filter(|_| !self.inputs.is_empty())
    }

    /// SQL that compares as this does, and gives the mark where this is unknown.
    fn with_marks(&self) -> Option<&str> {
        if !self.members.is_empty() {
            None
        } else if self.is_cell || !self.is_open() {
            Some(&self.native)
        } else if self.is_typed {
            None
        } else {
            Some(&self.value)
        }
    }

    pub fn is_null(&self) -> Self {
        let holds = format!("({} IS NULL)", self.value);
        if !self.is_open() {
            return Self::strict(holds, &[self]);
        }
        let fails = format!(
            "({} IS NOT NULL AND NOT {})",
            self.value,
            call("maybe", [&self.value])
        );
        Self::condition(holds, fails, &[self])
    }

    /// `IN`, given the test that it is known to be in the set. What is not known to be in it counts
    /// as outside.
    pub fn membership(&self, test: String) -> Self {
        let mut term = Self::cell(test.clone(), false);
        if !self.is_open() {
            return term;
        }
        term.unknown_if(
            &format!("{} AND {test} IS NOT 1", call("unknown", &self.guards)),
            &self.inputs,
        );
        let logic = Logic {
            fails: format!("(NOT {test})"),
            holds: test,
            cells: self.guards.clone(),
            known_cells: Vec::new(),
        };
        Self {
            native: term.value.clone(),
            logic: Some(Box::new(logic)),
            ..term
        }
    }

    /// The first of some terms that is not NULL.
    pub fn first_of(parts: &[&Term]) -> Self {
        let sql = format!(
            "coalesce({})",
            parts.iter().map(|part| &part.value).join(", ")
        );
        Self::choice(sql, parts)
    }

    /// `CASE`, whose arms compare with `base` if there is one.
    pub fn case(base: Option<Term>, mut arms: Vec<Arm>, otherwise: Option<Term>) -> Self {
        let parts =
            itertools::chain!(&base, arms.iter().flat_map(Arm::terms), &otherwise).collect_vec();
        if !any_open(&parts) {
            let base = base.as_ref().map_or("", |base| &base.native);
            let arms = arms
                .iter()
                .map(|arm| format!("WHEN {} THEN {}", arm.when.native, arm.then.native))
                .join(" ");
            let otherwise = otherwise
                .as_ref()
                .map_or("NULL", |otherwise| &otherwise.native);
            return Self::strict(format!("(CASE {base} {arms} ELSE {otherwise} END)"), &parts);
        }
        if let Some(base) = base {
            for arm in &mut arms {
                arm.when = base.equals(Equality::Equals, &arm.when);
            }
        }
        Self::open_case(&arms, otherwise.as_ref())
    }

    /// Only the conditions that are tried, and the result that is chosen, can make it unknown.
    fn open_case(arms: &[Arm], otherwise: Option<&Term>) -> Self {
        let parts = arms
            .iter()
            .flat_map(Arm::terms)
            .chain(otherwise)
            .collect_vec();
        let unknown = derived(
            &parts.iter().map(|part| &part.native).join(" "),
            &inputs(&parts),
        );
        let mut sql = "(CASE".to_owned();
        for Arm { when, then } in arms {
            sql += &format!(" WHEN {} THEN {}", when.holds(), then.value);
            if when.is_open() {
                sql += &format!(" WHEN {} THEN {unknown}", call("unknown", [&when.value]));
            }
        }
        sql += &format!(
            " ELSE {} END)",
            otherwise.map_or("NULL", |term| &term.value)
        );
        Self::choice(sql, &parts)
    }
}

impl Arm {
    fn terms(&self) -> [&Term; 2] {
        [&self.when, &self.then]
    }
}
