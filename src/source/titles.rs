//! What the columns of a predicate are likely to be called, for a table that feeds it without a
//! mapping.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::loosely;
use crate::language::schema::{Kind, Model, RelationId};

/// Words that head a column of anything.
const COMMON: &str = "id ids no key code name value from to source target src dst subject object parent child first \
    second left right col column field arg who x y z";

pub(super) struct Titles {
    /// What the schema calls each column, in its loose spelling.
    titles: Vec<String>,
    /// For each column, its entity, which may stand for its role; or else its title again.
    entities: Vec<String>,
    /// The words in the names of the predicate and of its entities.
    schema_words: Vec<String>,
    /// For an attribute, the words of its name that are not its owner's.
    value_words: Vec<String>,
}

fn words(name: &str) -> Vec<String> {
    name.to_lowercase()
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn share_stem(a: &str, b: &str) -> bool {
    a == b || a.len().min(b.len()) >= 3 && (a.starts_with(b) || b.starts_with(a))
}

/// `e17` and `d4` are both `a9`.
fn shape(cell: &str) -> String {
    let class = |c: char| match c {
        _ if c.is_numeric() => '9',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    cell.chars().map(class).dedup().collect()
}

impl Titles {
    pub fn new(model: &Model, predicate: RelationId) -> Self {
        let entities = model
            .hierarchy
            .ancestors(model.column_entities(predicate).into_iter().flatten());
        let entity_words = entities
            .into_iter()
            .flat_map(|entity| words(&model[entity].name))
            .collect_vec();
        let titles = model.column_titles(predicate);
        let entity_titles = titles
            .iter()
            .zip(model.column_entities(predicate))
            .map(|(&title, entity)| loosely(entity.map_or(title, |entity| &model[entity].title)))
            .collect();
        let role_words = titles.iter().flat_map(|title| words(title));
        let role_words = role_words.filter(|word| word != "value").collect();
        let predicate_words = words(&model[predicate].name);
        let mut value_words = Vec::new();
        if matches!(model[predicate].kind, Kind::Attribute { .. }) {
            let is_of_owner = |word: &str| {
                entity_words
                    .iter()
                    .any(|entity_word| share_stem(entity_word, word))
            };
            value_words.extend(
                predicate_words
                    .iter()
                    .filter(|word| !is_of_owner(word))
                    .cloned(),
            );
        }
        Self {
            titles: titles.into_iter().map(loosely).collect(),
            entities: entity_titles,
            schema_words: [entity_words, role_words, predicate_words].concat(),
            value_words,
        }
    }

    pub fn arity(&self) -> usize {
        self.titles.len()
    }

    /// Whether every cell is made of words that the schema or habit would put in a header.
    pub fn is_surely_header(&self, row: &[String]) -> bool {
        row.iter().all(|cell| {
            let is_words = !cell.contains(char::is_numeric) && !cell.trim().is_empty();
            is_words && words(cell).iter().all(|word| self.knows(word))
        })
    }

    /// Whether the row is surely a header, and has a word of the schema itself.
    pub fn repeats_the_schema(&self, row: &[String]) -> bool {
        let mut row_words = row.iter().flat_map(|cell| words(cell));
        self.is_surely_header(row) && row_words.any(|word| self.schema_words.contains(&word))
    }

    /// `next` is the row below it.
    pub fn looks_like_data(&self, row: &[String], next: Option<&[String]>) -> bool {
        let is_alike = |(cell, below): (&String, &String)| {
            cell == below || cell.contains(char::is_numeric) && shape(cell) == shape(below)
        };
        let is_like_next = next.is_some_and(|next| row.iter().zip(next).any(is_alike));
        is_like_next
            || !row
                .iter()
                .flat_map(|cell| words(cell))
                .any(|word| self.knows(&word))
    }

    fn knows(&self, word: &str) -> bool {
        COMMON.split(' ').contains(&word)
            || self
                .schema_words
                .iter()
                .any(|known| share_stem(known, word))
    }

    fn is_named_like(&self, cell: &str, column: usize) -> bool {
        let mut column_words =
            [words(&self.titles[column]), words(&self.entities[column])].concat();
        if column + 1 == self.arity() {
            column_words.extend_from_slice(&self.value_words);
        }
        words(cell)
            .iter()
            .cartesian_product(&column_words)
            .any(|(a, b)| share_stem(a, b))
    }

    /// A warning if some column is named like another component and not like its own.
    pub fn misplaced(&self, header: &[String]) -> Option<Diagnostic> {
        let columns = 0..self.arity().min(header.len());
        let is_like_another = |&column: &usize| {
            !self.is_named_like(&header[column], column)
                && columns
                    .clone()
                    .any(|other| self.is_named_like(&header[column], other))
        };
        let column = columns.clone().find(is_like_another)?;
        let cell = &header[column];
        let title = &self.titles[column];
        let message = format!(
            "the column `{cell}` is read as the {title}, though its name suggests otherwise"
        );
        let hint = format!(
            "columns count by position, unless they are called exactly {}",
            self.titles.join(", ")
        );
        Some(Diagnostic::warning(message).advise(hint))
    }

    /// If the header is the components' own names in some order, where each component stands.
    /// An attribute's value may also be called after the attribute.
    pub fn order(&self, header: &[String]) -> Option<Vec<usize>> {
        let is_value =
            |name: &str| !self.value_words.is_empty() && words(name).ends_with(&self.value_words);
        let called = |title: &str| {
            let positions = header.iter().positions(|name| loosely(name) == title);
            positions.exactly_one().ok()
        };
        let position_of = |(title, entity): (&String, &String)| {
            called(title).or_else(|| called(entity)).or_else(|| {
                header
                    .iter()
                    .positions(|name| title == "value" && is_value(name))
                    .exactly_one()
                    .ok()
            })
        };
        let columns = self.titles.iter().zip(&self.entities);
        let positions: Vec<_> = columns.map(position_of).collect::<Option<_>>()?;
        positions.iter().all_unique().then_some(positions)
    }
}
