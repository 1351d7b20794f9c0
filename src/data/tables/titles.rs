//! What the columns of a predicate are likely to be called, for a table that feeds it without a mapping.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::data::Facts;
use crate::language::schema::{Kind, Model, RelationId};
use crate::mapping::feed::{Feed, loosely};

/// Words that head a column of anything.
const COMMON: &str = "id ids no key code name value from to source target src dst subject object parent child first second left right col column field arg who x y z";

/// What the columns of one predicate are likely to be called.
pub(super) struct Expected {
    titles: Vec<String>,
    words: Vec<String>,
    /// For an attribute, the words of its name that are not its owner's.
    value_words: Vec<String>,
}

fn words(name: &str) -> Vec<String> {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn share_stem(a: &str, b: &str) -> bool {
    a == b || a.len().min(b.len()) >= 3 && (a.starts_with(b) || b.starts_with(a))
}

/// `e17` and `d4` are both `a9`.
fn shape(cell: &str) -> String {
    cell.chars()
        .map(|c| {
            if c.is_numeric() {
                '9'
            } else if c.is_alphabetic() {
                'a'
            } else {
                c
            }
        })
        .dedup()
        .collect()
}

impl Expected {
    pub fn new(model: &Model, predicate: RelationId) -> Self {
        let entities = model.hierarchy.ancestors(model.column_entities(predicate).into_iter().flatten());
        let of_entities = entities.into_iter().flat_map(|id| words(&model[id].name)).collect_vec();
        let mut value_words = words(&model[predicate].name);
        let words = [&of_entities[..], &value_words].concat();
        let is_attribute = matches!(model[predicate].kind, Kind::Attribute { .. });
        value_words.retain(|word| is_attribute && !of_entities.iter().any(|own| share_stem(own, word)));
        Self { titles: model.column_titles(predicate).into_iter().map(loosely).collect(), words, value_words }
    }

    /// Whether every cell is made of words that the schema or habit would put in a header.
    pub fn is_surely_header(&self, row: &[String]) -> bool {
        row.iter().all(|cell| {
            !cell.contains(char::is_numeric)
                && !cell.trim().is_empty()
                && words(cell).iter().all(|word| self.knows(word))
        })
    }

    /// Whether the row is surely a header, and has a word of the schema itself.
    pub fn repeats_the_schema(&self, row: &[String]) -> bool {
        self.is_surely_header(row) && row.iter().flat_map(|cell| words(cell)).any(|word| self.words.contains(&word))
    }

    /// `next` is the row below it.
    pub fn looks_like_data(&self, row: &[String], next: Option<&[String]>) -> bool {
        let is_like = |(own, below): (&String, &String)| {
            own == below || own.contains(char::is_numeric) && shape(own) == shape(below)
        };
        next.is_some_and(|next| row.iter().zip(next).any(is_like))
            || !row.iter().flat_map(|cell| words(cell)).any(|word| self.knows(&word))
    }

    fn knows(&self, word: &str) -> bool {
        COMMON.split(' ').contains(&word) || self.words.iter().any(|own| share_stem(own, word))
    }

    fn is_named_like(&self, cell: &str, column: usize) -> bool {
        let more = if column + 1 == self.titles.len() { &self.value_words[..] } else { &[] };
        let own = [&words(&self.titles[column])[..], more].concat();
        words(cell).iter().cartesian_product(&own).any(|(a, b)| share_stem(a, b))
    }

    /// A warning if some column is named like another component and not like its own.
    pub fn misplaced(&self, header: &[String]) -> Option<Diagnostic> {
        let columns = 0..self.titles.len().min(header.len());
        let is_like_another = |&column: &usize| {
            !self.is_named_like(&header[column], column)
                && columns.clone().any(|other| self.is_named_like(&header[column], other))
        };
        let column = columns.clone().find(is_like_another)?;
        let (cell, own) = (&header[column], &self.titles[column]);
        let hint = format!("columns count by position, unless they are called exactly {}", self.titles.join(", "));
        Some(
            Diagnostic::warning(format!(
                "the column `{cell}` is read as the {own}, though its name suggests otherwise"
            ))
            .advise(hint),
        )
    }

    /// If the header is the components' own names in some order, where each component stands.
    /// An attribute's value may also be called after the attribute.
    pub fn order(&self, header: &[String]) -> Option<Vec<usize>> {
        let is_value = |name: &str| !self.value_words.is_empty() && words(name).ends_with(&self.value_words);
        let find = |title: &String| {
            let exact = header.iter().positions(|name| loosely(name) == *title).exactly_one().ok();
            exact.or_else(|| header.iter().positions(|name| title == "value" && is_value(name)).exactly_one().ok())
        };
        self.titles.iter().map(find).collect::<Option<Vec<_>>>().filter(|positions| positions.iter().all_unique())
    }
}

/// Where the cells that this reading needs stand among the named columns of a source.
pub(super) fn positions(data: &mut Facts, feed: &Feed, names: &[String], source: usize) -> Result<Vec<usize>> {
    let place = data.sources[source].to_string();
    let all = match feed.by_position.map(|predicate| (predicate, &data.model)) {
        None => feed.positions(names).map_err(|problem| problem.in_file(&place))?,
        Some((predicate, model)) if model[predicate].arity == names.len() => {
            let expected = Expected::new(model, predicate);
            expected.order(names).unwrap_or_else(|| {
                data.warnings.extend(expected.misplaced(names).map(|warning| warning.in_file(&place)));
                (0..names.len()).collect()
            })
        }
        Some((predicate, model)) => {
            let message = format!(
                "the table has {}, but `{}` takes {}",
                counted(names.len(), "column"),
                model[predicate].name,
                model[predicate].arity
            );
            return Err(Diagnostic::error(message)
                .in_file(&place)
                .offer("to pick columns by name, use a mapping; importing the database writes one", &[Remedy::Mapping])
                .into());
        }
    };
    Ok(super::ingest::needed(data, feed, &all))
}
