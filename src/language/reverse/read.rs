//! Checks the names and columns in a file of dependencies.

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::{SourceText, Span};
use crate::base::limits;
use crate::base::text::suggest;
use crate::language::schema::{Form, Inclusion, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::dependencies::{Line, Side, parse};

/// A relational schema with dependencies, which may or may not be conceptual ones.
#[derive(Default)]
pub(super) struct Relational<'a> {
    /// Each name and its arity.
    pub predicates: Vec<(Word<'a>, usize)>,
    /// Without repeats. The columns of a key, and the left columns of an inclusion, are sorted.
    pub dependencies: Vec<(Form, Span)>,
    by_name: HashMap<String, RelationId>,
}

pub(super) fn read(source: &SourceText) -> Result<Relational<'_>> {
    let mut problems = Problems::default();
    let lines = parse(source, &mut problems);
    problems.finish()?;
    let mut schema = Relational::default();
    let mut problems = Problems::default();
    for (line, span) in &lines {
        let &Line::Predicate(name, arity) = line else {
            continue;
        };
        let id = RelationId(schema.predicates.len() as u32);
        if arity > limits::ARITY.most + 1 {
            return Err(limits::ARITY.passed_at(|refusal| refusal.at(source.place(*span))));
        } else if *schema.by_name.entry(name.text.to_lowercase()).or_insert(id) == id {
            schema.predicates.push((name, arity));
        } else {
            problems.report(|| {
                source
                    .error(name.span, format!("`{}` is declared twice", name.text))
                    .advise("names ignore letter case")
            });
        }
    }
    for (line, span) in &lines {
        match schema.form(source, line, *span) {
            Ok(form) => schema.dependencies.extend(form.map(|form| (form, *span))),
            Err(problem) => problems.report(|| problem),
        }
        if problems.is_full() {
            break;
        }
    }
    problems.in_line_order().finish()?;
    schema.dependencies = schema
        .dependencies
        .into_iter()
        .unique_by(|(form, _)| form.clone())
        .collect();
    Ok(schema)
}

impl Relational<'_> {
    pub fn arity(&self, id: RelationId) -> usize {
        self.predicates[id.index()].1
    }

    fn form(
        &self,
        source: &SourceText,
        line: &Line,
        span: Span,
    ) -> Result<Option<Form>, Diagnostic> {
        Ok(Some(match line {
            Line::Predicate(..) => return Ok(None),
            Line::Key(side) => {
                let (relation, columns) = self.side(source, side)?;
                Form::Key {
                    relation,
                    columns: columns.into_iter().sorted().collect(),
                }
            }
            Line::Inclusion(sub, sup) => {
                let (sub, from) = self.side(source, sub)?;
                let (sup, to) = self.side(source, sup)?;
                if from.len() != to.len() {
                    return Err(source
                        .error(span, "the two sides list different numbers of columns")
                        .advise("an inclusion pairs the columns one by one"));
                }
                let (from, to) = from.into_iter().zip(to).sorted().unzip();
                Form::Inclusion(Inclusion { sub, from, sup, to })
            }
            Line::Disjoint(a, b) => Form::Disjoint(self.find(source, a)?, self.find(source, b)?),
        }))
    }

    fn find(&self, source: &SourceText, name: &Word) -> Result<RelationId, Diagnostic> {
        self.by_name.get(&name.text.to_lowercase()).copied().ok_or_else(|| {
            let declare = format!(
                "declare it with its arity, such as `{}/2`; dependencies alone do not tell an entity from an attribute",
                name.text
            );
            let hint = suggest(name.text, self.predicates.iter().map(|(name, _)| name.text), &declare);
            source.error(name.span, format!("unknown predicate `{}`", name.text)).advise(hint)
        })
    }

    fn side(
        &self,
        source: &SourceText,
        (name, columns): &Side,
    ) -> Result<(RelationId, Vec<usize>), Diagnostic> {
        let id = self.find(source, name)?;
        if !columns.iter().all_unique()
            || columns
                .iter()
                .any(|column| !(1..=self.arity(id)).contains(column))
        {
            let hint = format!("its columns are 1 to {}", self.arity(id));
            return Err(source
                .error(
                    name.span,
                    format!(
                        "a column of `{}` is out of range or listed twice",
                        name.text
                    ),
                )
                .advise(hint));
        }
        Ok((id, columns.iter().map(|column| column - 1).collect()))
    }
}
