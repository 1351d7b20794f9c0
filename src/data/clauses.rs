//! Reads ground facts in the notation of queries.

use super::Facts;
use crate::base::error::{Problems, Result};
use crate::base::text::source_text::SourceText;
use crate::language::syntax::clause::{self, Clause, Term};

const FORM: &str = "a data file holds only facts, such as `works_in(m, \"R&D\").`";

pub(crate) fn load(data: &mut Facts, source: &SourceText) -> Result<()> {
    let origin = data.new_source(&source.name, None);
    let (mut problems, mut stored) = (Problems::default(), Ok(()));
    clause::parse(source, FORM, &mut problems, |Clause { head, body, comparisons }, problems| {
        if !body.is_empty() || !comparisons.is_empty() {
            return problems.report(|| source.error(head.span, "this is a rule, not a fact").advise(FORM));
        }
        let mut values = Vec::new();
        for term in &head.terms {
            match term {
                Term::Constant(value, _) => values.push(value.as_ref()),
                Term::Variable(word) => {
                    let hint = format!(
                        "if it is a value, write \"{}\"; if the value is unknown, leave the fact out",
                        word.text
                    );
                    return problems.report(|| {
                        source.error(word.span, format!("a fact cannot hold the variable `{}`", word.text)).advise(hint)
                    });
                }
            }
        }
        match data.model.predicate_of(head.name.text, values.len()) {
            Ok(id) if stored.is_ok() => stored = data.push(id, values.into_iter(), origin, head.span.line),
            Ok(_) => {}
            Err(problem) => problems.report(|| problem.at(source.place(head.name.span))),
        }
    });
    stored?;
    problems.finish()
}
