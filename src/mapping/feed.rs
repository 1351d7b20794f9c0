//! What the rows of one table yield, and which columns that takes.

use super::foreign_key::Reference;
use super::rules::{Cleaning, Id, RowRules};
use super::template::Template;
use crate::language::schema::RelationId;

/// Where an argument of a fact comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    Template(Template),
    /// The row's identifier: `@`.
    Row,
    /// The identifier of the row that this reference finds: `@name`.
    Parent(usize),
}

/// A fact that each row yields.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FactPattern {
    pub predicate: RelationId,
    /// Positions in [`Feed::arguments`].
    pub arguments: Vec<usize>,
}

/// One line of `where`.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub column: usize,
    pub value: String,
}

/// What each row of a table yields. Its parts name a column by its position in `columns`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Feed {
    /// The columns that it uses, by name. Empty if `by_position` is set.
    pub columns: Vec<String>,
    /// A predicate that takes all the columns in order.
    pub by_position: Option<RelationId>,
    /// Cells that mean "unknown", besides the empty one.
    pub nulls: Vec<String>,
    /// Whether the empty text is a value although there are no `rules`.
    pub keeps_empty_text: bool,
    /// Only the rows that meet all of these count.
    pub filter: Vec<Condition>,
    /// The values that other feeds of the table ask for. To miss those is no slip.
    pub wanted_elsewhere: Vec<String>,
    /// Each stands here once, however many facts use it.
    pub arguments: Vec<Argument>,
    pub facts: Vec<FactPattern>,
    /// Set from version 2 of the mapping on, in which the empty text is a value.
    pub rules: Option<RowRules>,
}

/// The position of an item, which is added if it is new.
pub(crate) fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            list.push(item);
            list.len() - 1
        })
}

impl Feed {
    /// Each row is one fact of the predicate.
    pub fn direct(predicate: RelationId, arity: usize) -> Self {
        Self {
            by_position: Some(predicate),
            arguments: (0..arity)
                .map(|column| Argument::Template(Template::cell(column)))
                .collect(),
            facts: vec![FactPattern {
                predicate,
                arguments: (0..arity).collect(),
            }],
            ..Self::default()
        }
    }

    /// The number of columns that it uses.
    pub fn width(&self) -> usize {
        if self.by_position.is_some() {
            self.arguments.len()
        } else {
            self.columns.len()
        }
    }

    pub fn references(&self) -> &[Reference] {
        self.rules.as_ref().map_or(&[], |rules| &rules.references)
    }

    /// The reference from which a row takes its identifier, if it does.
    pub fn shared_id(&self) -> Option<usize> {
        match self.rules.as_ref()?.id {
            Id::Reference(reference) => Some(reference),
            _ => None,
        }
    }

    /// The columns that an argument is made from.
    pub fn columns_behind(&self, argument: &Argument) -> Vec<usize> {
        let id = self.rules.as_ref().map(|rules| &rules.id);
        match (argument, id) {
            (Argument::Template(template), _) | (Argument::Row, Some(Id::Cells(template))) => {
                template.columns().collect()
            }
            (Argument::Parent(reference), _) | (Argument::Row, Some(Id::Reference(reference))) => {
                self.references()[*reference].columns.clone()
            }
            (Argument::Row, _) => Vec::new(),
        }
    }

    /// False for what only a unique value is called by: a template that is not the row's own, beside
    /// facts that use `@`.
    pub fn may_name_a_row(&self, argument: usize) -> bool {
        let is_template = matches!(self.arguments[argument], Argument::Template(_));
        !is_template || !self.arguments.contains(&Argument::Row)
    }

    pub fn names_of(&self, columns: &[usize]) -> Vec<String> {
        columns
            .iter()
            .map(|&column| self.columns[column].clone())
            .collect()
    }

    /// The text that every value of an argument starts with.
    pub fn prefix<'a>(&'a self, argument: &'a Argument) -> Option<&'a str> {
        let id = self.rules.as_ref().map(|rules| &rules.id);
        match (argument, id) {
            (Argument::Template(template), _) | (Argument::Row, Some(Id::Cells(template))) => {
                template.prefix()
            }
            (Argument::Row, Some(Id::Numbered(start))) => Some(start),
            _ => None,
        }
    }

    /// How the cells of a column are read, whether or not a fact uses it.
    pub fn cleaning(&self, name: &str) -> Cleaning {
        let column = self.columns.iter().position(|used| used == name);
        match (column, &self.rules) {
            (Some(column), Some(rules)) => rules.cleaning[column].clone(),
            _ => Cleaning {
                nulls: self.nulls.clone(),
                ..Cleaning::default()
            },
        }
    }

    pub fn splits_cells(&self) -> bool {
        self.rules
            .iter()
            .flat_map(|rules| &rules.cleaning)
            .any(|cleaning| cleaning.split.is_some())
    }

    /// Whether a row passes the filter.
    pub fn admits<'a>(&self, cell: impl Fn(usize) -> Option<&'a str>) -> bool {
        self.filter
            .iter()
            .all(|condition| cell(condition.column).unwrap_or_default() == condition.value)
    }
}
