//! Reads ground facts in the notation of queries.

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::facts::{Facts, Provenance};
use crate::language::syntax::Word;
use crate::language::syntax::clause::{self, Clause, Term};

const FORM: &str = "a data file holds only facts, such as `works_in(m, \"R&D\").`";

pub(super) fn load(facts: &mut Facts, text: &SourceText) -> Result<()> {
    let source = facts.new_source(Provenance::file(&text.name));
    let mut problems = Problems::default();
    let mut stored = Ok(());
    clause::parse(
        text,
        FORM,
        &mut problems,
        |Clause {
             head,
             body,
             comparisons,
         },
         problems| {
            if !body.is_empty() || !comparisons.is_empty() {
                return problems.report(|| {
                    text.error(head.span, "this is a rule, not a fact")
                        .advise(FORM)
                });
            }
            let mut values = Vec::new();
            for term in &head.terms {
                match term {
                    Term::Constant(constant) => values.push(constant.value.as_ref()),
                    Term::Variable(word) => {
                        return problems.report(|| variable_in_fact(text, word));
                    }
                }
            }
            match facts.model.predicate_of(head.name.text, values.len()) {
                Ok(predicate) if stored.is_ok() => {
                    stored = facts.add_texts(predicate, &values, source.at(head.span.line))
                }
                Ok(_) => {}
                Err(problem) => problems.report(|| problem.at(text.place(head.name.span))),
            }
        },
    );
    stored?;
    problems.finish()
}

fn variable_in_fact(text: &SourceText, word: &Word) -> Diagnostic {
    let hint = format!(
        "if it is a value, write \"{}\"; if the value is unknown, leave the fact out",
        word.text
    );
    text.error(
        word.span,
        format!("a fact cannot hold the variable `{}`", word.text),
    )
    .advise(hint)
}
