//! The tuple to be explained, and the query rules that could give it.

use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::text::{call, constant, counted, suggest};
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::Model;
use crate::language::syntax::clause;
use crate::language::value_type::ValueType;

pub(super) struct Goal {
    pub text: String,
    pub name: String,
    pub cells: Vec<Term>,
    /// Each rule as written, and with the known cells put in for its head, if the head allows that.
    pub rules: Vec<(Conjunction, Option<Conjunction>)>,
}

const FORM: &str = "write the tuple as a fact, such as 'runs(m, \"R&D\")'";

impl Goal {
    pub fn parse(model: &Model, queries: &[Query], text: &str) -> Result<Self> {
        let source = SourceText::new("tuple", text);
        let atom = clause::parse_one_atom(&source, FORM)?;
        let name = atom.name.text;
        let (written, types) = match (
            queries.iter().find(|query| query.name == name),
            model.find(name),
        ) {
            (Some(query), _) => {
                let types = query.types.iter().map(|column| column.unwrap_or_default());
                (query.rules.clone(), types.collect())
            }
            (None, Some(id)) => {
                let arity = model[id].arity;
                let body = vec![Atom::new(id, 0..arity)];
                let rule = Conjunction::over(arity, 0..arity, body, Vec::new());
                (vec![rule], model.column_types(id))
            }
            (None, None) => {
                let hint = suggest(
                    name,
                    queries
                        .iter()
                        .map(|query| query.name.as_str())
                        .chain(model.names()),
                    "name a query or a predicate of the schema",
                );
                let hint = model.hint_if_shared(name).unwrap_or(hint);
                return Err(source
                    .error(atom.name.span, format!("unknown query `{name}`"))
                    .advise(hint)
                    .into());
            }
        };
        if let Some(rule) = written
            .first()
            .filter(|rule| rule.head.len() != atom.terms.len())
        {
            let message = format!(
                "`{name}` has {}, not {}",
                counted(rule.head.len(), "column"),
                atom.terms.len()
            );
            return Err(source
                .error(atom.span, message)
                .advise(format!("its form is {}", rule.show(name, &rule.head)))
                .into());
        }
        let values = cells(&source, &atom.terms, &types)?;
        let bind = |rule: Conjunction| {
            let bound = rule.clone().unified(
                rule.head
                    .iter()
                    .cloned()
                    .zip(values.iter().cloned())
                    .filter(|(_, cell)| *cell != Term::Unknown),
            );
            (rule, bound)
        };
        let text = call(
            name,
            values
                .iter()
                .map(|cell| cell.as_constant().map_or("?".into(), constant)),
        );
        Ok(Self {
            text,
            name: name.to_owned(),
            rules: written.into_iter().map(bind).collect(),
            cells: values,
        })
    }
}

fn cells(source: &SourceText, terms: &[clause::Term], types: &[ValueType]) -> Result<Vec<Term>> {
    let mut cells = Vec::new();
    for (column, term) in terms.iter().enumerate() {
        let value_type = types.get(column).copied().unwrap_or_default();
        cells.push(match term {
            clause::Term::Constant(constant) => {
                Term::constant(&constant.spelled(source, value_type)?)
            }
            clause::Term::Variable(word) if word.text == "?" => Term::Unknown,
            clause::Term::Variable(word) => {
                let message = format!(
                    "`{}` is a variable, but only one tuple can be explained",
                    word.text
                );
                let hint = "if it is a value, put it in double quotes; an unknown cell is `?`";
                return Err(source.error(word.span, message).advise(hint).into());
            }
        });
    }
    Ok(cells)
}
