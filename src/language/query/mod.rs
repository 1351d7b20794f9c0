//! Unions of conjunctive queries, checked against a schema.

pub(crate) mod attributes;
mod rule;

use foldhash::HashMap;

use super::rule::Conjunction;
use super::schema::Model;
use super::syntax::clause::{self, Clause};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::text::counted;

pub(crate) const FORM: &str = "a query looks like `q(X) :- works_in(X, Y), dept(Y).`";

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub name: String,
    pub columns: Vec<String>,
    pub rules: Vec<Conjunction>,
    pub line: usize,
}

impl Query {
    /// A query of our own making, whose name is never shown.
    pub fn boolean(rules: Vec<Conjunction>) -> Self {
        Self {
            name: "goal".into(),
            columns: Vec::new(),
            rules,
            line: 0,
        }
    }
}

/// The queries of a text, in the order of their first rules.
pub(crate) fn parse(model: &Model, source: &SourceText) -> Result<Vec<Query>> {
    let mut reader = QueryReader {
        model,
        source,
        list: Vec::new(),
        by_name: HashMap::default(),
    };
    let mut problems = Problems::default();
    clause::parse(source, FORM, &mut problems, |clause, problems| {
        reader.add(&clause, problems)
    });
    problems.finish()?;
    Ok(reader.list)
}

struct QueryReader<'a> {
    model: &'a Model,
    source: &'a SourceText,
    list: Vec<Query>,
    by_name: HashMap<String, usize>,
}

impl QueryReader<'_> {
    fn add(&mut self, clause: &Clause, problems: &mut Problems) {
        let head = &clause.head;
        for (limit, count) in [
            (
                limits::QUERY_ATOMS,
                clause.body.len() + clause.comparisons.len(),
            ),
            (limits::QUERY_COLUMNS, head.terms.len()),
        ] {
            if count > limit.most {
                return problems.report(|| limit.diagnostic().at(self.source.place(head.span)));
            }
        }
        if clause.body.is_empty() {
            let hint = format!("{FORM} Facts belong in a data file");
            return problems.report(|| {
                self.source
                    .error(head.span, "this query has no atom")
                    .advise(hint)
            });
        }
        let rule = rule::check(self.model, self.source, clause, problems, |name| {
            self.by_name.contains_key(&name.to_lowercase())
        });
        match self.query_of(head) {
            Ok(query) => query.rules.extend(rule),
            Err(problem) => problems.report(|| problem),
        }
    }

    fn query_of(&mut self, head: &clause::Atom) -> Result<&mut Query, Diagnostic> {
        let name = head.name.text;
        let fault = |message: String, hint: String| {
            Err(self.source.error(head.name.span, message).advise(hint))
        };
        if let Some(id) = self.model.find(name) {
            let message = format!(
                "a query may not take the name of the predicate `{}`",
                self.model[id].name
            );
            return fault(
                message,
                format!("choose another name, such as `all_{name}`"),
            );
        }
        let index = *self
            .by_name
            .entry(name.to_lowercase())
            .or_insert(self.list.len());
        if index == self.list.len() {
            let column = |term: &clause::Term| match term {
                clause::Term::Variable(word) => word.text.to_owned(),
                clause::Term::Constant(value, _) => value.to_string(),
            };
            let columns = head.terms.iter().map(column).collect();
            self.list.push(Query {
                name: name.to_owned(),
                columns,
                rules: Vec::new(),
                line: head.span.line,
            });
        }
        let query = &mut self.list[index];
        if query.name != name {
            let message = format!(
                "`{name}` and `{}` on line {} differ only in letter case",
                query.name, query.line
            );
            return fault(
                message,
                "spell them alike for a union, or rename one".into(),
            );
        }
        if query.columns.len() != head.terms.len() {
            let message = format!(
                "`{name}` has {} here, but {} on line {}",
                counted(head.terms.len(), "column"),
                query.columns.len(),
                query.line
            );
            return fault(
                message,
                "rules with one name are a union, and need the same arity".into(),
            );
        }
        Ok(query)
    }
}
