//! Words and JSON for the conflicts in some data.

use itertools::Itertools;
use serde_json::{Value, json};

use super::listing::{Broken, Conflict, list};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::remedy::Remedy;
use crate::base::report::Report;
use crate::base::text::{call, constant, counted, grouped};
use crate::engine::builtin::{Evaluation, Fact, Violated};
use crate::facts::{Citation, Facts};
use crate::language::schema::{DependencyId, Kind, Origin};

/// Conflicts listed for each constraint, unless the caller says otherwise.
pub(crate) const USUALLY_LISTED: usize = 10;

/// The text, unlike the JSON, also stops at so many constraints, and facts of one conflict.
const MOST_IN_TEXT: usize = 30;

/// `doubt` says that some conflicts cannot be found.
pub(crate) fn consistent(data: &Facts, doubt: Option<Diagnostic>) -> Report {
    let facts = counted(data.fact_count(), "fact");
    let mut report = Report {
        text: format!("The data is consistent with the schema ({facts}).\n"),
        json: json!({"consistent": true, "total": 0, "constraints": []}),
    };
    if let Some(doubt) = doubt {
        report.text = format!(
            "No conflict is found in the data ({facts}), but {}.\n",
            doubt.message()
        );
        report.json["warning"] = doubt.message().into();
    }
    report
}

/// Fails with the conflicts if the evaluation breaks some check.
pub(crate) fn require_consistent(
    data: &Facts,
    evaluation: &mut Evaluation,
    most_listed: usize,
) -> Result<()> {
    let violations = evaluation.violations();
    if violations.is_empty() {
        Ok(())
    } else {
        Err(inconsistent(data, evaluation, violations, most_listed))
    }
}

/// The error for an evaluation that breaks some checks.
pub(crate) fn inconsistent<'p>(
    data: &Facts,
    evaluation: &mut Evaluation<'p>,
    violations: Vec<Violated<'p>>,
    most_listed: usize,
) -> Error {
    let model = &*data.model;
    let broken = list(evaluation, violations)
        .into_iter()
        .sorted_by_key(|&(id, _)| model[id].span.start)
        .collect_vec();
    let describer = Describer {
        data,
        evaluation,
        most_listed,
    };
    let total: usize = broken
        .iter()
        .map(|(_, broken)| broken.conflicts.len() + broken.untraced)
        .sum();
    let mut diagnostics = broken
        .iter()
        .take(MOST_IN_TEXT)
        .map(|(id, broken)| describer.diagnostic(*id, broken))
        .collect_vec();
    let summary = format!(
        "the data contradicts the schema: {} with {}",
        counted(total, "conflict"),
        counted(broken.len(), "constraint")
    );
    let hint = "correct or remove a fact of each conflict and check again, since one may hide another; or ask for the answers that hold whichever facts are wrong";
    diagnostics.push(Diagnostic::error(summary).offer(hint, &[Remedy::Repairs]));
    let constraints = broken
        .iter()
        .map(|(id, broken)| describer.json(*id, broken))
        .collect_vec();
    let report = Report {
        text: diagnostics.iter().join("\n") + "\n",
        json: json!({"consistent": false, "total": total, "constraints": constraints}),
    };
    Error::inconsistent(diagnostics, report)
}

struct Describer<'a> {
    data: &'a Facts,
    evaluation: &'a Evaluation<'a>,
    most_listed: usize,
}

impl Describer<'_> {
    fn values(&self, fact: Fact) -> Vec<&str> {
        self.evaluation
            .values(fact)
            .iter()
            .map(|&value| self.evaluation.vocabulary.text(value))
            .collect()
    }

    fn citations(&self, conflict: &Conflict) -> impl Iterator<Item = Citation<'_>> {
        conflict.causes.iter().map(|&fact| {
            self.data
                .cite(fact.relation, self.evaluation.position_in_data(fact))
        })
    }

    /// What goes wrong, in the schema's terms.
    fn clash(&self, conflict: &Conflict) -> String {
        let model = &*self.data.model;
        let [a, b] = model[conflict.check.dependency]
            .form
            .relations()
            .map(|id| &model[id]);
        let [first, second] = conflict
            .clash
            .map(|fact| self.values(fact).into_iter().map(constant).collect_vec());
        let what = if a.kind == Kind::Entity {
            "individual"
        } else {
            "tuple"
        };
        if model[conflict.check.dependency].origin == Origin::Identifier {
            let shared = first[1..].join(", ");
            format!("{} and {} share {shared}", first[0], second[0])
        } else if conflict.check.is_indirect {
            format!(
                "the mandatory participations of {} need some {what} in both {} and {}",
                first.concat(),
                a.title,
                b.title
            )
        } else {
            format!("{} and {}", call(&a.name, first), call(&b.name, second))
        }
    }

    fn diagnostic(&self, id: DependencyId, broken: &Broken) -> Diagnostic {
        let model = &self.data.model;
        let total = broken.conflicts.len() + broken.untraced;
        let message = format!(
            "{} with line {}: {}",
            counted(total, "conflict"),
            model[id].span.line,
            model.sentence(id)
        );
        let mut details = Vec::new();
        for conflict in broken.conflicts.iter().take(self.most_listed) {
            let causes = self
                .citations(conflict)
                .take(MOST_IN_TEXT)
                .map(|cited| format!("\n  {:<30}  {}", cited.atom(), cited.place()))
                .join("");
            details.push(match conflict.causes.len() {
                0 => format!(
                    "{} (not traced to input facts: {})",
                    self.clash(conflict),
                    crate::base::limits::LISTING_STEPS.diagnostic().message()
                ),
                count if count > MOST_IN_TEXT => {
                    format!(
                        "{}, from {}{causes}\n  …",
                        self.clash(conflict),
                        counted(count, "fact")
                    )
                }
                _ => format!("{}, from{causes}", self.clash(conflict)),
            });
        }
        let unlisted = total - details.len();
        let error = model.source.error(model[id].span, message);
        if unlisted == 0 {
            return error.notes(details);
        }
        details.push(format!("and {} more", grouped(unlisted)));
        error
            .notes(details)
            .offer("a check can list more", &[Remedy::Check])
    }

    fn json(&self, id: DependencyId, broken: &Broken) -> Value {
        let model = &*self.data.model;
        let conflict = |conflict: &Conflict| {
            json!({
                "clash": self.clash(conflict),
                "facts": self.citations(conflict).map(|cited| cited.json()).collect_vec(),
            })
        };
        json!({
            "constraint": model.sentence(id),
            "dependency": model.notation(id),
            "line": model[id].span.line,
            "total": broken.conflicts.len() + broken.untraced,
            "untraced": broken.untraced,
            "conflicts": broken.conflicts.iter().take(self.most_listed).map(conflict).collect_vec(),
        })
    }
}
