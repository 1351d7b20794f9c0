//! Words and JSON for the holes in some data.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::orphans::{self, References};
use super::survey::{Example, Gap, Survey, name_of};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::report::Report;
use crate::base::text::{call, constant, counted, grouped, percent, suggest};
use crate::language::schema::{DependencyId, Kind, Model};
use crate::load::references::tally::Tally;

impl Gap {
    fn reason(&self, model: &Model) -> String {
        let cite = |id| format!("{} (line {})", model.sentence(id), model[id].span.line);
        self.dependency
            .map_or("keys and mandatory participations imply them".into(), cite)
    }

    /// The hole as an atom, with `?` for what is unknown.
    fn atom(&self, model: &Model, example: &Example) -> String {
        let predicate = &model[self.predicate];
        let cells = example
            .values
            .iter()
            .map(|value| constant(value))
            .collect_vec();
        match self
            .dependency
            .and_then(|id| model[id].inclusion())
            .filter(|_| self.is_unknown)
        {
            Some(demand) => call(
                &predicate.name,
                demand.image(&cells, predicate.arity, |_| "?".into()),
            ),
            None => call(&predicate.name, cells),
        }
    }

    fn example_json(&self, model: &Model, example: &Example) -> Value {
        json!({"fact": self.atom(model, example), "values": example.values, "from": example.place})
    }

    fn text(&self, model: &Model) -> String {
        let about = self.subject(model);
        let what = if self.is_unknown {
            "unknown"
        } else {
            "implied"
        };
        let (part, whole) = self.share;
        let share = format!(
            "{} of {} {} ({})",
            grouped(part),
            grouped(whole),
            model[about].name,
            percent(part, whole)
        );
        let mut text = format!(
            "{}: {} {what}, for {share}\n",
            self.name,
            grouped(self.count)
        );
        text.extend(
            self.in_tables
                .iter()
                .chain([&self.reason(model)])
                .map(|line| format!("  {}\n", line.replace(char::is_control, " "))),
        );
        text.extend(self.examples.iter().map(|example| {
            format!(
                "    {:<30}  from {}\n",
                self.atom(model, example),
                example.place
            )
        }));
        text
    }
}

pub(crate) fn summary(survey: &Survey) -> Report {
    let model = &*survey.model;
    let implied = survey
        .implied
        .iter()
        .map(|&(id, count)| (model[id].name.clone(), count))
        .collect_vec();
    let unknown = survey
        .gaps
        .iter()
        .filter(|gap| gap.is_unknown)
        .map(|gap| (gap.name.clone(), gap.count))
        .collect_vec();
    let [facts, values] =
        [&implied, &unknown].map(|counts| counts.iter().map(|(_, count)| count).sum());
    let mut text = match facts + values {
        0 => "The data has no holes: it gives all that the schema guarantees.\n".to_owned(),
        _ => format!(
            "The schema guarantees what the data lacks: {} and {}.\n",
            counted(facts, "implied fact"),
            counted(values, "unknown value")
        ),
    };
    text += &conflicts_line(survey);
    if let Some(warning) = &survey.warning {
        text += &format!("But {warning}.\n");
    }
    // A lost row has its key, which is no news beside the references that show it.
    let is_echo = |gap: &Gap| {
        let is_by_attribute = |id: DependencyId| {
            matches!(
                model[model[id].form.relations()[0]].kind,
                Kind::Attribute { .. }
            )
        };
        let is_reference = |other: &Gap| {
            other.in_tables.is_some() && !other.is_unknown && other.predicate == gap.predicate
        };
        !gap.is_unknown
            && gap.in_tables.is_none()
            && gap.dependency.is_some_and(is_by_attribute)
            && survey.gaps.iter().any(is_reference)
    };
    text.extend(
        survey
            .gaps
            .iter()
            .filter(|gap| !is_echo(gap))
            .map(|gap| format!("\n{}", gap.text(model))),
    );
    let constraint = |gap: &Gap| {
        json!({
            "name": gap.name,
            "kind": if gap.is_unknown { "unknown" } else { "implied" },
            "constraint": gap.dependency.map(|id| model.sentence(id)),
            "line": gap.dependency.map(|id| model[id].span.line),
            "in_tables": gap.in_tables,
            "count": gap.count,
            "affected": gap.share.0,
            "of": gap.share.1,
            "examples": gap.examples.iter().map(|example| gap.example_json(model, example)).collect_vec(),
        })
    };
    let [implied, unknown] = [implied, unknown].map(|counts| {
        counts
            .into_iter()
            .map(|(name, count)| (name, count.into()))
            .collect::<Map<_, _>>()
    });
    let constraints = survey.gaps.iter().map(constraint).collect_vec();
    let mut json = json!({
        "implied": implied,
        "unknown": unknown,
        "constraints": constraints,
        "facts_in_conflict": survey.facts_in_conflict,
    });
    if let Some(warning) = &survey.warning {
        json["warning"] = warning.as_str().into();
    }
    Report { text, json }
}

fn conflicts_line(survey: &Survey) -> String {
    match survey.facts_in_conflict {
        0 => String::new(),
        count => format!(
            "Left out for being in a conflict: {}.\n",
            counted(count, "fact")
        ),
    }
}

/// The orphans of each foreign key. The summary follows if it is asked for, or if it alone shows
/// that there are holes.
pub(crate) fn of_database(survey: &Survey, references: &References, has_details: bool) -> Report {
    let tallies = &references.tallies;
    let mut report = summary(survey);
    report.json["references"] = tallies.iter().map(orphans::json).collect();
    report.json["unchecked"] = references.unchecked.clone().into();
    let has_orphans = tallies.iter().any(|tally| !tally.missing.is_empty());
    let rest = if !survey.gaps.is_empty() && (has_details || !has_orphans) {
        format!("\n{}", report.text)
    } else {
        conflicts_line(survey)
    };
    report.text = orphans::summary(references) + &rest;
    report
}

/// Every hole of one name. The survey must have been asked for it.
pub(crate) fn list(survey: &Survey, tallies: &[Tally], name: &str) -> Result<Report> {
    if let Some(report) = orphans::list(tallies, name) {
        return Ok(report);
    }
    let model = &*survey.model;
    let name = name.to_lowercase();
    let of_constraints = model
        .numbered_dependencies()
        .filter_map(|(id, _)| name_of(model, id));
    let names = of_constraints
        .chain(model.names().map(String::from))
        .chain(tallies.iter().map(Tally::name))
        .collect_vec();
    if !names.contains(&name) {
        let hint = suggest(
            &name,
            names.iter().map(String::as_str),
            "use a name from the summary of the holes",
        );
        let hint = model.hint_if_shared(&name).unwrap_or(hint);
        return Err(
            Diagnostic::error(format!("no kind of hole is called `{name}`"))
                .advise(hint)
                .into(),
        );
    }
    let has_own_holes = survey.gaps.iter().any(|gap| gap.name == name);
    let holes = survey
        .gaps
        .iter()
        .filter(|gap| gap.name == name || !has_own_holes && gap.is_behind(model, &name))
        .flat_map(|gap| gap.examples.iter().map(move |example| (gap, example)));
    let holes = holes
        .unique_by(|(gap, example)| (gap.predicate, &example.values))
        .sorted_by_key(|(_, example)| &example.values)
        .collect_vec();
    let text = holes
        .iter()
        .map(|(gap, example)| format!("{}\t{}\n", gap.atom(model, example), example.place))
        .collect();
    Ok(Report {
        text,
        json: json!({
            "name": name,
            "holes": holes.iter().map(|(gap, example)| gap.example_json(model, example)).collect_vec(),
        }),
    })
}
