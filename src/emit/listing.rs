//! What every target prints the same way: the order of the rules, their comments, and names.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::text::Namer;
use crate::compile::datalog::{Check, Datalog, Role, Rule, Section};
use crate::compile::{Compiled, Method};
use crate::language::rule::{Conjunction, Term, Test};
use crate::language::schema::RelationId;
use crate::language::value_type::ValueType;

/// A titled part of the program.
pub(super) struct Chapter<T> {
    pub title: String,
    pub items: Vec<T>,
}

/// A relation's rules within one chapter.
pub(super) struct Group {
    pub relation: RelationId,
    /// Whether this is the first time that the relation is defined, and it is no input.
    pub declares: bool,
    pub rules: Vec<usize>,
}

/// A rule in the syntax that Soufflé and clingo share.
pub(super) struct Clause {
    pub comments: Vec<String>,
    pub head: String,
    pub body: Vec<String>,
    /// Soufflé's join orders for a recursive rule.
    pub plan: Option<String>,
}

/// A term of a rule, for a target to spell.
#[derive(Clone, Copy)]
pub(super) struct Occurrence<'a> {
    pub term: &'a Term,
    /// If it is a variable.
    pub name: Option<&'a str>,
    pub site: Site<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Site<'a> {
    Column(RelationId, usize),
    ComparedWith(&'a Term),
}

impl Clause {
    pub fn new(head: String, body: Vec<String>) -> Self {
        Self {
            comments: Vec::new(),
            head,
            body,
            plan: None,
        }
    }

    /// The rule at `position`, with the target's way to spell an atom, a term, and "not".
    pub fn of(
        program: &Compiled,
        position: usize,
        atom: impl Fn(RelationId, Vec<String>) -> String,
        term: impl Fn(Occurrence) -> Result<String>,
        not: &str,
    ) -> Result<Self> {
        let rule = &program.datalog.rules[position];
        let variables = variable_names(&rule.clause);
        let term_at = |written: &Term, site: Site| {
            term(Occurrence {
                term: written,
                name: written.as_variable().map(|at| variables[at].as_str()),
                site,
            })
        };
        let spell = |relation: RelationId, terms: &[Term]| {
            let sites = (0..).map(|column| Site::Column(relation, column));
            let terms = terms
                .iter()
                .zip(sites)
                .map(|(term, site)| term_at(term, site));
            Result::<String>::Ok(atom(relation, terms.collect::<Result<_>>()?))
        };
        let test = |test: &Test| match test {
            Test::Compare(left, operator, right) => Ok(format!(
                "{} {} {}",
                term_at(left, Site::ComparedWith(right))?,
                operator.sign.mark(),
                term_at(right, Site::ComparedWith(left))?
            )),
            Test::Unfilled(..) => Err(Error::internal("a rule that settles was not lowered")),
            Test::Absent(absent) => Ok(format!("{not}{}", spell(absent.relation, &absent.terms)?)),
        };
        let atoms = rule
            .clause
            .body
            .iter()
            .map(|atom| spell(atom.relation, &atom.terms));
        let body = atoms
            .chain(rule.clause.tests.iter().map(test))
            .collect::<Result<_>>()?;
        Ok(Self {
            comments: justification(program, rule),
            ..Self::new(spell(rule.relation, &rule.clause.head)?, body)
        })
    }

    pub fn is_long(&self) -> bool {
        self.body.iter().map(|atom| atom.len() + 2).sum::<usize>() + self.head.len() > 96
    }
}

/// The lines that the compiler adds to the header of a program.
pub(super) fn notes(program: &Compiled) -> Vec<String> {
    let notes = program.datalog.notes.iter();
    notes.map(|note| comment(note)).collect()
}

/// What a row of `conflicts` says about the constraint.
pub(super) fn constraint(program: &Compiled, check: &Check) -> String {
    let model = &*program.model;
    format!(
        "line {}: {}",
        model[check.dependency].span.line,
        model.sentence(check.dependency)
    )
}

/// A column that the program reads, and whose values must have the spelling of their type.
pub(super) struct TypedInput {
    pub relation: RelationId,
    pub column: usize,
    pub value_type: ValueType,
}

pub(super) fn typed_inputs(program: &Compiled) -> Vec<TypedInput> {
    let mut inputs = Vec::new();
    for relation in program.datalog.needed_as(Role::Input) {
        for (column, value_type) in program.model.column_types(relation).into_iter().enumerate() {
            if value_type != ValueType::Text {
                inputs.push(TypedInput {
                    relation,
                    column,
                    value_type,
                });
            }
        }
    }
    inputs
}

/// What a row of `conflicts` says about a value in another spelling.
pub(super) fn spelling_rule(value_type: ValueType) -> String {
    let example = match value_type {
        ValueType::Date => "2024-01-31",
        ValueType::Decimal => "1.5, with no needless zero",
        ValueType::Integer | ValueType::Text => "7, with no needless zero",
    };
    format!("{} is spelled like {example}", value_type.one())
}

/// Fails if some result would be written where the conflicts go.
pub(super) fn reserve_conflicts(program: &Compiled) -> Result<()> {
    match program
        .datalog
        .exported
        .iter()
        .map(|&relation| &program.datalog[relation].name)
        .find(|name| name.eq_ignore_ascii_case("conflicts"))
    {
        Some(name) => Err(Diagnostic::error(format!(
            "the results of `{name}` would go where the program reports conflicts"
        ))
        .advise("give it another name")
        .into()),
        None => Ok(()),
    }
}

/// The rules by chapter and by head. Every needed relation that is no input is declared once.
pub(super) fn chapters(program: &Compiled) -> Vec<Chapter<Group>> {
    let datalog = &program.datalog;
    let needed = datalog.needed();
    let rules = datalog
        .rules
        .iter()
        .enumerate()
        .filter(|(_, rule)| needed[rule.relation.index()]);
    let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
    for (position, rule) in rules {
        groups
            .entry((
                rule.section,
                datalog[rule.relation].role == Role::Answer,
                rule.relation,
            ))
            .or_default()
            .push(position);
    }
    for (query, &answer) in datalog.answers.iter().enumerate() {
        groups
            .entry((Section::Query(query), true, answer))
            .or_default();
    }
    let mut is_declared = datalog
        .relations
        .iter()
        .map(|relation| relation.role == Role::Input)
        .collect_vec();
    let by_section = groups.into_iter().chunk_by(|((section, ..), _)| *section);
    let chapters = by_section.into_iter().map(|(section, groups)| {
        let group = |((_, _, relation), rules): ((_, _, RelationId), _)| Group {
            relation,
            declares: !std::mem::replace(&mut is_declared[relation.index()], true),
            rules,
        };
        Chapter {
            title: title(program, section),
            items: groups.map(group).collect(),
        }
    });
    chapters.collect()
}

fn title(program: &Compiled, section: Section) -> String {
    match section {
        Section::Inclusions => "What the schema states".into(),
        Section::Consequences => "What keys and mandatory participations add".into(),
        Section::BaseAnnotation => "Base annotation rules".into(),
        Section::DummyChase => "Dummy chase rules".into(),
        Section::Equality => "Equality: reflexive, symmetric and transitive".into(),
        Section::Keys => "Key rules".into(),
        Section::Conflicts => "What the schema forbids".into(),
        Section::Comparisons => "Comparisons".into(),
        Section::Query(query) => format!("Query {}", program.queries[query].name),
    }
}

/// The lines of the comment above a rule.
pub(super) fn justification(program: &Compiled, rule: &Rule) -> Vec<String> {
    const MOST_SPELLED_OUT: usize = 3;
    let model = &*program.model;
    let cites = &rule.clause.cites;
    match cites.len() {
        0 if matches!(rule.section, Section::Query(_))
            && program.options.method == Method::Keyed
            && !program.options.partial =>
        {
            vec!["As the query asks; no schema line is needed.".into()]
        }
        0..=MOST_SPELLED_OUT => cites
            .iter()
            .sorted_by_key(|&&id| model[id].span.line)
            .map(|&id| format!("line {}: {}", model[id].span.line, model.sentence(id)))
            .collect(),
        _ => vec![format!("by schema {}", model.lines(cites))],
    }
}

/// Text that stays inside a one-line comment in every target: no line break, no trailing
/// backslash, and no trigraph for a preprocessor to act on.
pub(super) fn comment(text: &str) -> String {
    const LONGEST: usize = 400;
    let mut safe: String = text
        .chars()
        .take(LONGEST)
        .map(|c| {
            if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') {
                ' '
            } else {
                c
            }
        })
        .collect();
    while safe.contains("??") {
        safe = safe.replace("??", "? ?");
    }
    safe.trim_end_matches(['\\', ' ']).to_owned()
}

/// Letters, digits and `_` of ASCII, starting with a letter. Other letters become `u` and their
/// code.
pub(super) fn identifier(name: &str, fallback: char) -> String {
    let spell = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => c.to_string(),
        _ => format!("u{:04x}", u32::from(c)),
    };
    let spelled: String = name
        .trim_start_matches('_')
        .chars()
        .take(crate::base::limits::NAME_BYTES.most)
        .map(spell)
        .collect();
    if spelled.starts_with(|c: char| c.is_ascii_alphabetic()) {
        spelled
    } else {
        format!("{fallback}{spelled}")
    }
}

/// A name for each relation. `spell` gives the target's nearest legal name; a relation that can
/// keep its own always does, and others make way.
pub(super) fn relation_names(
    datalog: &Datalog,
    own_names: &[&str],
    spell: impl Fn(&str) -> String,
) -> Vec<String> {
    let mut namer = Namer::avoiding(own_names.iter().copied());
    let spelled = datalog
        .relations
        .iter()
        .map(|relation| spell(&relation.name))
        .collect_vec();
    let keeps = datalog
        .relations
        .iter()
        .zip(&spelled)
        .map(|(relation, name)| {
            relation.role != Role::Helper && *name == relation.name && namer.reserve(name)
        })
        .collect_vec();
    spelled
        .into_iter()
        .zip(keeps)
        .map(|(name, keeps)| if keeps { name } else { namer.fresh(&name) })
        .collect()
}

/// A distinct name with a capital for each variable of a rule, and `_` for one that occurs once.
fn variable_names(rule: &Conjunction) -> Vec<String> {
    // Soufflé's preprocessor defines it.
    let mut namer = Namer::avoiding(["RAM_DOMAIN_SIZE"]);
    let mut counts = rule.occurrences();
    let is_bound = |variable: &usize| {
        rule.body
            .iter()
            .any(|atom| atom.variables().contains(variable))
    };
    rule.tested_variables()
        .filter(|variable| !is_bound(variable))
        .for_each(|variable| counts[variable] = 1);
    let name = |(name, count): (&String, usize)| {
        if count <= 1 {
            return "_".to_owned();
        }
        let mut name = identifier(name, 'V');
        name[..1].make_ascii_uppercase();
        namer.fresh(&name)
    };
    rule.names.iter().zip(counts).map(name).collect()
}
