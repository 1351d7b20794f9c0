//! Writes a program in Soufflé's dialect.

use std::sync::LazyLock;

use askama::Template;
use foldhash::HashSet;
use itertools::Itertools;

use super::listing::{self, Chapter, Group, comment, identifier};
use super::{EmitOptions, Values};
use crate::datalog::{Check, Datalog, Role, Term, strata};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::limits;
use crate::program::Program;
use crate::schema::RelationId;
use crate::simplify::order_from;
use crate::text::{Namer, call, escape_field};

/// Keywords of every version since 2.3, built-in types, words that cannot follow a component's
/// dot, and macros of the preprocessors.
const RESERVED: &str = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat contains count \
    debug_delta eqrel false fold inline input land lnot lor lxor magic match max mean min nil no_inline no_magic ord \
    output overridable printsize range recursive_iteration_cnt stateful strlen substr sum to_float to_number to_string \
    to_unsigned true symbol number unsigned float comp decl functor include init lattice limitsize number_type once \
    override plan pragma symbol_type type linux unix i386 RAM_DOMAIN_SIZE conflicts";

/// Longer lines make the preprocessor `mcpp` abort.
const LONGEST_LINE: usize = 50_000;

fn legal(name: &str) -> String {
    static WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| RESERVED.split(' ').collect());
    let name = identifier(name, 'r');
    if WORDS.contains(name.as_str()) { name + "_" } else { name }
}

#[derive(Template)]
#[template(path = "souffle.dl", escape = "none")]
struct Listing {
    notes: Vec<String>,
    inputs: Vec<Declaration>,
    chapters: Vec<Chapter<Definition>>,
    checks: Vec<Definition>,
}

struct Declaration {
    meaning: String,
    name: String,
    columns: String,
    /// What follows `.input` or `.output`.
    file: Option<String>,
}

struct Definition {
    declaration: Option<Declaration>,
    rules: Vec<Clause>,
}

struct Clause {
    comments: Vec<String>,
    head: String,
    body: Vec<String>,
    plan: Option<String>,
}

impl Clause {
    fn new(comments: Vec<String>, head: String, body: Vec<String>) -> Self {
        Self { comments, head, body, plan: None }
    }

    fn is_long(&self) -> bool {
        self.body.iter().map(|atom| atom.len() + 2).sum::<usize>() + self.head.len() > 96
    }
}

/// The name of the file that Soufflé reads or writes for a relation.
pub(crate) fn file_name(datalog: &Datalog, relation: RelationId, values: Values) -> String {
    let extension = if datalog[relation].role == Role::Input { "facts" } else { "csv" };
    match values {
        Values::Text => format!("{}.{extension}", datalog[relation].name),
        Values::Numbers(_) => format!("{}.{extension}", relation.0),
    }
}

/// Fails if Soufflé's interpreter would abort on the program.
pub(crate) fn check_arity(datalog: &Datalog) -> Result<()> {
    match datalog
        .needed()
        .ones()
        .map(|index| &datalog.relations[index])
        .find(|relation| relation.columns.len() > limits::SOUFFLE_ARITY.most)
    {
        Some(wide) => Err(limits::SOUFFLE_ARITY
            .passed_at(|refusal| refusal.in_file(format!("`{}` has {}", wide.name, wide.columns.len())))),
        None => Ok(()),
    }
}

pub(crate) fn render(program: &Program, options: &EmitOptions, values: Values) -> Result<String> {
    let datalog = &program.datalog;
    if !options.compiled {
        check_arity(datalog)?;
    }
    if let Some(query) = program
        .queries
        .list
        .iter()
        .find(|query| query.name.eq_ignore_ascii_case("conflicts") && matches!(values, Values::Text))
    {
        let message = format!(
            "the answers of the query on line {} would go to `conflicts.csv`, which reports conflicts",
            query.line
        );
        return Err(Diagnostic::error(message).hint("rename the query").into());
    }
    let names = listing::relation_names(datalog, &["conflicts"], legal);
    let namer = Namer::avoiding(names.iter().map(String::as_str));
    let mut writer = Writer { program, datalog, options, values, names, namer, plans: plans(datalog) };
    let mut chapters = Vec::new();
    for chapter in listing::chapters(program) {
        chapters.push(Chapter {
            title: chapter.title,
            items: chapter.items.iter().map(|group| writer.definition(group)).collect::<Result<_>>()?,
        });
    }
    let listing = Listing {
        notes: program.notes.iter().map(|note| comment(note)).collect(),
        inputs: datalog.needed_as(Role::Input).into_iter().map(|relation| writer.declaration(relation)).collect(),
        chapters,
        checks: datalog.checks.iter().flat_map(|check| writer.check(check)).collect(),
    };
    let text = listing.render().map_err(Error::internal)? + "\n";
    if text.lines().any(|line| line.len() > LONGEST_LINE) {
        let hint = "use `eer2dl run`, which hands Soufflé numbers in place of texts";
        return Err(Diagnostic::error("a constant is too long for Soufflé's preprocessor").hint(hint).into());
    }
    Ok(text)
}

/// For each rule with several recursive atoms, a `.plan` that starts each version from its new facts.
fn plans(datalog: &Datalog) -> Vec<Option<String>> {
    let keys = datalog.single_keys();
    let mut plans = vec![None; datalog.rules.len()];
    for stratum in strata(datalog) {
        for &rule in &stratum.rules {
            let recursive = stratum.recursive_atoms(datalog, rule);
            let order = |first: usize| {
                order_from(&datalog.rules[rule].clause, Some(first), &keys).iter().map(|atom| atom + 1).join(",")
            };
            plans[rule] = (recursive.len() > 1).then(|| {
                recursive.iter().enumerate().map(|(version, &first)| format!("{version}:({})", order(first))).join(", ")
            });
        }
    }
    plans
}

struct Writer<'a> {
    program: &'a Program,
    datalog: &'a Datalog,
    options: &'a EmitOptions,
    values: Values<'a>,
    names: Vec<String>,
    namer: Namer,
    plans: Vec<Option<String>>,
}

impl Writer<'_> {
    fn columns(&self, names: &[String]) -> String {
        let kind = if matches!(self.values, Values::Text) { "symbol" } else { "number" };
        let mut namer = Namer::default();
        let short = |name: &String| {
            name.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect::<String>().to_lowercase()
        };
        names.iter().map(|name| format!("{}: {kind}", namer.fresh(&legal(&short(name))))).join(", ")
    }

    fn declaration(&self, relation: RelationId) -> Declaration {
        let (own, name) = (&self.datalog[relation], &self.names[relation.index()]);
        let file = match file_name(self.datalog, relation, self.values) {
            default if default.rsplit_once('.').is_some_and(|(stem, _)| stem == name) => name.clone(),
            other => format!("{name}(filename=\"{other}\")"),
        };
        Declaration {
            meaning: comment(&own.meaning),
            name: name.clone(),
            columns: self.columns(&own.columns),
            file: (own.role != Role::Helper).then_some(file),
        }
    }

    fn definition(&self, group: &Group) -> Result<Definition> {
        let mut rules = group.rules.iter().map(|&rule| self.clause(rule)).collect::<Result<Vec<_>>>()?;
        if rules.is_empty() {
            let blank = if matches!(self.values, Values::Text) { "\"\"" } else { "0" };
            let head =
                call(&self.names[group.relation.index()], self.datalog[group.relation].columns.iter().map(|_| blank));
            rules.push(Clause::new(vec!["No data can give an answer.".into()], head, vec!["false".into()]));
        }
        Ok(Definition { declaration: group.declares.then(|| self.declaration(group.relation)), rules })
    }

    fn clause(&self, position: usize) -> Result<Clause> {
        let rule = &self.datalog.rules[position];
        let variables = listing::variable_names(&rule.clause);
        let atom = |relation: RelationId, terms: &[Term]| {
            let term = |term: &Term| match term {
                Term::Variable(variable) => Ok(variables[*variable].clone()),
                Term::Constant(value) => self.constant(value),
            };
            Ok(call(&self.names[relation.index()], terms.iter().map(term).collect::<Result<Vec<_>>>()?))
        };
        Ok(Clause {
            comments: listing::justification(self.program, rule),
            head: atom(rule.relation, &rule.clause.head)?,
            body: rule.clause.body.iter().map(|own| atom(own.relation, &own.terms)).collect::<Result<_>>()?,
            plan: self.plans[position].clone(),
        })
    }

    fn constant(&self, value: &str) -> Result<String> {
        if let Values::Numbers(vocabulary) = self.values {
            return Ok(vocabulary.constant(value).to_string());
        }
        let value = if self.options.escape { escape_field(value) } else { value.into() };
        if value.contains(['\0', '\t', '\n', '\r']) {
            let message =
                format!("a Soufflé program or its files cannot hold the constant {}", crate::text::constant(&value));
            return Err(Diagnostic::error(message)
                .hint("`--escape` handles tabs and line breaks; `eer2dl run` handles every value")
                .into());
        }
        Ok(string(&value))
    }

    /// The rules that turn a broken check into rows of `conflicts`.
    ///
    /// Soufflé stops looking for `Other` at the first hit, which among rows that differ in that
    /// column alone is the first or second. So a key with several other columns is checked on one
    /// projection for each; the check is linear however many rows share a key.
    fn check(&mut self, check: &Check) -> Vec<Definition> {
        let model = &self.program.schema().model;
        let (name, columns) = (self.names[check.relation.index()].clone(), &self.datalog[check.relation].columns);
        let all = (0..columns.len()).collect_vec();
        let variable = |&column: &usize| format!("X{}", column + 1);
        let constraint =
            string(&format!("line {}: {}", model[check.dependency].span.line, model.sentence(check.dependency)));
        let is_text = matches!(self.values, Values::Text);
        let conflict = |shown: &[usize], body: Vec<String>| {
            let values = match shown {
                [only] if is_text => variable(only),
                _ if is_text => format!("cat({})", shown.iter().map(variable).join(", \", \", ")),
                _ => format!("to_string({})", shown.iter().map(variable).join(" bxor ")),
            };
            Clause::new(Vec::new(), call("conflicts", [&constraint, &values]), body)
        };
        let Some(key) = &check.key else {
            return vec![Definition {
                declaration: None,
                rules: vec![conflict(&all, vec![call(&name, all.iter().map(variable))])],
            }];
        };
        let mut definitions = Vec::new();
        for other in all.iter().filter(|column| !key.contains(column)) {
            let kept = key.iter().chain([other]).copied().sorted().collect_vec();
            let (mut pairs, mut declaration, mut rules) = (name.clone(), None, Vec::new());
            if kept != all {
                pairs = self.namer.fresh(&format!("{name}_{}", kept.iter().map(|column| column + 1).join("_")));
                let columns = self.columns(&kept.iter().map(|&column| columns[column].clone()).collect_vec());
                declaration = Some(Declaration {
                    meaning: format!("A key of {name}, and one other column."),
                    name: pairs.clone(),
                    columns,
                    file: None,
                });
                let source = all.iter().map(|column| if kept.contains(column) { variable(column) } else { "_".into() });
                rules.push(Clause::new(Vec::new(), call(&pairs, kept.iter().map(variable)), vec![call(&name, source)]));
            }
            let rival = kept.iter().map(|column| if column == other { "Other".into() } else { variable(column) });
            rules.push(conflict(
                &kept,
                vec![
                    call(&pairs, kept.iter().map(variable)),
                    call(&pairs, rival),
                    format!("{} != Other", variable(other)),
                ],
            ));
            definitions.push(Definition { declaration, rules });
        }
        definitions
    }
}

/// A string literal. One with `??` is joined from parts, since gcc's preprocessor warns of trigraphs.
fn string(value: &str) -> String {
    let literal = |part: &str| format!("\"{}\"", part.replace('\\', "\\\\").replace('"', "\\\""));
    if value.contains("??") { call("cat", value.split_inclusive('?').map(literal)) } else { literal(value) }
}
