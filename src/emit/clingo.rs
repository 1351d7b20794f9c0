//! Writes a program, and its facts, in clingo's dialect.

use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::Path;

use askama::Template;
use foldhash::quality::FixedState;
use itertools::Itertools;

use super::Values;
use super::listing::{self, Chapter, Clause, Occurrence, comment, identifier};
use super::lowered::Lowered;
use super::ordering::kind_and_key;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::remedy::Remedy;
use crate::base::text::Namer;
use crate::compile::Compiled;
use crate::compile::datalog::{Check, Datalog, Role};
use crate::facts::{Facts, Vocabulary};
use crate::language::rule::Term;

/// The file that `emit -o` writes the facts to.
pub(super) const FACTS: &str = "facts.lp";

pub(super) const ANCHOR_NOTE: &str =
    "Keep this folder beside the clingo program, which finds its own facts.lp through it.\n";

/// The name of a folder that stands only beside this program. clingo looks for an `#include` in the
/// working folder first, so a plain `facts.lp` could be another program's.
pub(super) fn anchor(program: &Path) -> String {
    let path = std::path::absolute(program).unwrap_or(program.to_owned());
    format!(
        "beside-{:08x}",
        FixedState::default().hash_one(path.parent()) as u32
    )
}

#[derive(Template)]
#[template(path = "clingo.lp", escape = "none")]
struct ClingoProgram {
    notes: Vec<String>,
    is_partial: bool,
    has_types: bool,
    include: Option<String>,
    /// Signatures such as `works_in/2`.
    defined: Vec<String>,
    shown: Vec<String>,
    chapters: Vec<Chapter<(String, Vec<Clause>)>>,
    checks: Vec<Clause>,
}

/// The name of each relation in the program.
pub(crate) fn names(datalog: &Datalog) -> Vec<String> {
    listing::relation_names(datalog, &["conflicts"], |name| {
        let mut name = identifier(name, 'r');
        name[..1].make_ascii_lowercase();
        if name == "not" { name + "_" } else { name }
    })
}

fn atom(name: &str, terms: impl IntoIterator<Item = String>) -> String {
    match terms.into_iter().join(", ") {
        terms if terms.is_empty() => name.to_owned(),
        terms => format!("{name}({terms})"),
    }
}

fn string(value: &str) -> String {
    format!(
        "\"{}\"",
        value
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    )
}

pub(super) fn can_hold(value: &str) -> bool {
    !value.contains('\0')
}

pub(crate) fn render(lowered: &Lowered, values: Values, include: Option<String>) -> Result<String> {
    let program = &lowered.program;
    let datalog = &lowered.program.datalog;
    if matches!(values, Values::Text) {
        listing::reserve_conflicts(program)?;
    }
    let names = names(datalog);
    let constant = |term: &Term| match (values, term.as_constant()) {
        (Values::Numbers(vocabulary), _) => Ok(vocabulary.value_of(term).to_string()),
        (Values::Text, None) => Ok("unknown".into()),
        (Values::Text, Some(value)) if can_hold(value) => Ok(string(value)),
        (Values::Text, _) => Err(Diagnostic::error(
            "a clingo program cannot hold a constant with a NUL character",
        )
        .offer("running it here handles every value", &[Remedy::Run])
        .into()),
    };
    let mut chapters = Vec::new();
    for chapter in listing::chapters(program) {
        let group = |group: &listing::Group| {
            let rules = group.rules.iter().map(|&rule| {
                Clause::of(
                    program,
                    rule,
                    |relation, terms| atom(&names[relation.index()], terms),
                    |Occurrence { term, name, .. }| {
                        name.map_or_else(|| constant(term), |name| Ok(name.into()))
                    },
                    "not ",
                )
            });
            Ok((
                comment(if group.declares {
                    &datalog[group.relation].meaning
                } else {
                    ""
                }),
                rules.collect::<Result<_>>()?,
            ))
        };
        chapters.push(Chapter {
            items: chapter.items.iter().map(group).collect::<Result<_>>()?,
            title: chapter.title,
        });
    }
    let signature = |relation: &crate::language::schema::RelationId| {
        format!(
            "{}/{}",
            names[relation.index()],
            datalog[*relation].columns.len()
        )
    };
    let mut namer = Namer::avoiding(names.iter().map(String::as_str));
    let mut checks = datalog
        .checks
        .iter()
        .flat_map(|constraint| {
            check(
                program,
                constraint,
                &names[constraint.relation.index()],
                &mut namer,
            )
        })
        .collect_vec();
    if let Some(ordering) = lowered.ordering
        && matches!(values, Values::Text)
    {
        // clingo cannot look into a string, so the keys of the data come with the facts.
        let order = &names[ordering.by_kind.index()];
        let compared = &names[ordering.compared.index()];
        checks.extend(
            ordering
                .constants(datalog)
                .map(|value| Clause::new(order_fact(order, value), Vec::new())),
        );
        let unordered = string(&format!(
            "a compared value has no {order} fact; let eer2dl write the facts"
        ));
        checks.push(Clause::new(
            format!("conflicts({unordered}, V)"),
            vec![format!("{compared}(V)"), format!("not {order}(V, _, _)")],
        ));
    }
    let listing = ClingoProgram {
        notes: listing::notes(program),
        is_partial: program.options.partial,
        has_types: program.model.has_types,
        include,
        defined: datalog
            .needed_as(Role::Input)
            .iter()
            .chain(&datalog.answers)
            .chain(
                &lowered
                    .ordering
                    .map_or(Vec::new(), |ordering| ordering.needed(datalog)),
            )
            .map(signature)
            .collect(),
        shown: datalog.exported.iter().map(signature).collect(),
        chapters,
        checks,
    };
    Ok(listing.render().map_err(Error::internal)? + "\n")
}

fn order_fact(order: &str, value: &str) -> String {
    let (kind, key) = kind_and_key(value);
    atom(order, [value, kind, &key].map(string))
}

/// A key is checked by counting once for each of its values. A self-join would be quadratic.
fn check(program: &Compiled, check: &Check, name: &str, namer: &mut Namer) -> Vec<Clause> {
    let arity = program.datalog[check.relation].columns.len();
    let variable = |column: usize| format!("X{}", column + 1);
    let row = atom(name, (0..arity).map(variable));
    let tuple = format!("({})", (0..arity).map(variable).join(", "));
    let conflict = atom(
        "conflicts",
        [string(&listing::constraint(program, check)), tuple],
    );
    let Some(key) = &check.key else {
        return vec![Clause::new(conflict, vec![row])];
    };
    let [keys, repeated] = ["key", "repeated"].map(|suffix| {
        atom(
            &namer.fresh(&format!("{name}_{suffix}")),
            key.iter().copied().map(variable),
        )
    });
    let others = (0..arity)
        .filter(|column| !key.contains(column))
        .map(variable)
        .join(", ");
    vec![
        Clause::new(keys.clone(), vec![row.clone()]),
        Clause::new(
            repeated.clone(),
            vec![keys, format!("#count {{ {others} : {row} }} > 1")],
        ),
        Clause::new(conflict, vec![repeated, row]),
    ]
}

pub(super) fn write_facts(lowered: &Lowered, data: &Facts, out: &mut dyn Write) -> io::Result<()> {
    let datalog = &lowered.program.datalog;
    let names = names(&lowered.program.datalog);
    if let Some(ordering) = lowered.ordering {
        let vocabulary = Vocabulary::new(&data.symbols, datalog.constants());
        let values = ordering.values(datalog, data, &vocabulary);
        for value in values
            .into_iter()
            .map(|value| vocabulary.text(value))
            .sorted_unstable()
        {
            writeln!(
                out,
                "{}.",
                order_fact(&names[ordering.by_kind.index()], value)
            )?;
        }
    }
    for (id, name) in data.model.ids().zip(names) {
        for row in 0..data.rows[id.index()].len() {
            writeln!(
                out,
                "{}.",
                atom(&name, data.texts(id, row).into_iter().map(string))
            )?;
        }
    }
    Ok(())
}
