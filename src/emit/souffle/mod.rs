//! Writes a program in Soufflé's dialect.

mod checks;
mod terms;

use std::sync::LazyLock;

use askama::Template;
use foldhash::HashSet;
use itertools::Itertools;

use super::listing::{self, Chapter, Clause, Group, comment, identifier};
use super::lowered::Lowered;
use super::typing::{HostTypes, SouffleType, Typing};
use super::{EmitOptions, Values};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::base::text::{Namer, call};
use crate::compile::Compiled;
use crate::compile::datalog::{Datalog, Role, strata};
use crate::compile::simplify::order_from;
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Conjunction, Test};
use crate::language::schema::RelationId;
use crate::language::value_type::ValueType;

/// Keywords of every version since 2.3, built-in types, words that cannot follow a component's
/// dot, and macros of the preprocessors.
const RESERVED: &str = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat contains count \
    debug_delta eqrel false fold inline input land lnot lor lxor magic match max mean min nil no_inline no_magic ord \
    output overridable printsize range recursive_iteration_cnt stateful strlen substr sum to_float to_number to_string \
    to_unsigned true symbol number unsigned float comp decl functor include init lattice limitsize number_type once \
    override plan pragma symbol_type type linux unix i386 RAM_DOMAIN_SIZE conflicts";

/// Longer lines make the preprocessor `mcpp` abort.
const LONGEST_LINE: usize = 50_000;

/// False, though Soufflé cannot tell before it runs. If it saw that a predicate is empty it would
/// drop the rules that read it, and then refuse the `.plan` of a rule that is no longer recursive.
const UNFORESEEN: &str = r#"strlen("") > 0"#;

/// Soufflé's minimiser tries every order of a body, unless the body calls a function. A component
/// cannot turn the minimiser off, since that pragma would replace its host's.
fn shield_from_minimiser(clause: &mut Clause) {
    const LONGEST_UNSHIELDED: usize = 6;
    if clause.body.len() > LONGEST_UNSHIELDED {
        let reason = "The last test always holds. It keeps Soufflé's minimiser off this long body.";
        clause.comments.push(reason.into());
        clause.body.push(r#"strlen("") = 0"#.into());
    }
}

fn legal(name: &str) -> String {
    static WORDS: LazyLock<HashSet<&str>> = LazyLock::new(|| RESERVED.split(' ').collect());
    let name = identifier(name, 'r');
    if WORDS.contains(name.as_str()) {
        name + "_"
    } else {
        name
    }
}

#[derive(Template)]
#[template(path = "souffle.dl", escape = "none")]
struct SouffleProgram {
    notes: Vec<String>,
    is_partial: bool,
    component: Option<String>,
    /// What the host of a component must declare.
    host_types: Vec<String>,
    has_64_bit_words: bool,
    inputs: Vec<Declaration>,
    /// For a component: one rule for each predicate that the user may leave unfed.
    placeholders: Vec<Clause>,
    chapters: Vec<Chapter<Definition>>,
    ordering: Option<OrderNames>,
    checks: Vec<Definition>,
}

/// The relations of the rules that give numbers their keys.
struct OrderNames {
    order: String,
    compared: String,
    digits: String,
    flipped: String,
}

struct Declaration {
    pub meaning: String,
    pub name: String,
    pub columns: String,
    /// Its `.input` and `.output` lines, without the dot.
    pub directives: Vec<String>,
}

#[derive(Default)]
struct Definition {
    pub declaration: Option<Declaration>,
    pub rules: Vec<Clause>,
}

/// The name of each relation in the program.
pub(crate) fn names(datalog: &Datalog) -> Vec<String> {
    listing::relation_names(datalog, &["conflicts"], legal)
}

/// What the files of a relation are called, before `.facts` or `.csv`.
pub(crate) fn file_stem(datalog: &Datalog, relation: RelationId, values: Values) -> String {
    match values {
        Values::Text => datalog[relation].name.clone(),
        Values::Numbers(_) => relation.0.to_string(),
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
        Some(wide) => Err(limits::SOUFFLE_ARITY.passed_at(|refusal| {
            refusal.in_file(format!("`{}` has {}", wide.name, wide.columns.len()))
        })),
        None => Ok(()),
    }
}

/// Whether the outcome of a comparison may depend on the order of two texts.
fn orders_texts(program: &Compiled, rule: &Conjunction, test: &Test) -> bool {
    let Test::Compare(left, Operator { sign, by_kind }, right) = test else {
        return false;
    };
    let types = [left, right].map(|side| rule.type_of(&program.model, side));
    let is_with_a_number = *by_kind && types.contains(&None);
    *sign != Sign::Unequal && !is_with_a_number && types.contains(&Some(ValueType::Text))
}

fn check_options(program: &Compiled, options: &EmitOptions) -> Result<()> {
    let mut rules = program.queries.iter().flat_map(|query| &query.rules);
    let is_ordered = |rule: &Conjunction| {
        rule.tests
            .iter()
            .any(|test| orders_texts(program, rule, test))
    };
    if options.escape && rules.any(is_ordered) {
        let message =
            "escaped values do not sort as the values do, so `<` and its like would be wrong";
        let hint = "do without escaping, or run it here";
        return Err(Diagnostic::error(message)
            .offer(hint, &[Remedy::Escape, Remedy::Run])
            .into());
    }
    if !options.compiled {
        check_arity(&program.datalog)?;
    }
    if let Some(name) = options
        .component
        .as_ref()
        .filter(|name| legal(name) != **name)
    {
        let hint = "use ASCII letters, digits and `_`, starting with a letter, and no word that Soufflé reserves";
        return Err(
            Diagnostic::error(format!("`{name}` cannot name a Soufflé component"))
                .advise(hint)
                .into(),
        );
    }
    Ok(())
}

pub(crate) fn render(lowered: &Lowered, options: &EmitOptions, values: Values) -> Result<String> {
    let program = &lowered.program;
    let datalog = &lowered.program.datalog;
    check_options(program, options)?;
    let hosts = HostTypes::new(&program.model, &options.types)?;
    let typing = match values {
        Values::Text => {
            listing::reserve_conflicts(program)?;
            let texts = lowered
                .ordering
                .map(|ordering| [ordering.compared, ordering.by_kind]);
            Typing::infer(program, &hosts, texts.as_ref().map_or(&[], |texts| texts))
        }
        Values::Numbers(_) => Typing::all_numbers(datalog),
    };
    let names = names(datalog);
    let namer = Namer::avoiding(names.iter().map(String::as_str));
    let mut is_exported = vec![false; names.len()];
    datalog
        .exported
        .iter()
        .for_each(|relation| is_exported[relation.index()] = true);
    let mut speller = SouffleSpeller {
        program,
        datalog,
        options,
        values,
        typing,
        names,
        namer,
        is_exported,
        plans: plans(datalog),
    };
    let mut chapters = Vec::new();
    for chapter in listing::chapters(program) {
        chapters.push(Chapter {
            title: chapter.title,
            items: chapter
                .items
                .iter()
                .map(|group| speller.definition(group))
                .collect::<Result<_>>()?,
        });
    }
    let unfed = datalog
        .needed_as(Role::Input)
        .into_iter()
        .filter(|_| options.component.is_some());
    let in_program = lowered.ordering.filter(|_| matches!(values, Values::Text));
    let in_files = lowered.ordering.filter(|_| !matches!(values, Values::Text));
    let given = datalog.needed_as(Role::Input).into_iter().chain(
        in_files
            .into_iter()
            .flat_map(|ordering| ordering.needed(datalog)),
    );
    let listing = SouffleProgram {
        ordering: in_program.map(|ordering| OrderNames {
            order: speller.names[ordering.by_kind.index()].clone(),
            compared: speller.names[ordering.compared.index()].clone(),
            digits: speller.namer.fresh("digits"),
            flipped: speller.namer.fresh("flipped"),
        }),
        is_partial: program.options.partial,
        component: options.component.clone(),
        host_types: hosts.expected(&program.model),
        has_64_bit_words: options.has_64_bit_words,
        placeholders: unfed
            .map(|relation| speller.nothing(relation, UNFORESEEN))
            .collect(),
        notes: listing::notes(program),
        inputs: given
            .map(|relation| speller.declaration(relation, true))
            .collect(),
        chapters,
        checks: speller.checks(),
    };
    let text = listing.render().map_err(Error::internal)? + "\n";
    if text.lines().any(|line| line.len() > LONGEST_LINE) {
        let hint = "run it here, which hands Soufflé numbers in place of texts";
        return Err(
            Diagnostic::error("a constant is too long for Soufflé's preprocessor")
                .offer(hint, &[Remedy::Run])
                .into(),
        );
    }
    Ok(text)
}

/// For each rule with several recursive atoms, a `.plan` that starts each version from its new
/// facts.
fn plans(datalog: &Datalog) -> Vec<Option<String>> {
    let keys = datalog.single_keys();
    let mut plans = vec![None; datalog.rules.len()];
    for stratum in strata(datalog) {
        for &rule in &stratum.rules {
            let recursive = stratum.recursive_atoms(datalog, rule);
            let order = |first: usize| {
                order_from(&datalog.rules[rule].clause, Some(first), &keys)
                    .iter()
                    .map(|atom| atom + 1)
                    .join(",")
            };
            plans[rule] = (recursive.len() > 1).then(|| {
                recursive
                    .iter()
                    .enumerate()
                    .map(|(version, &first)| format!("{version}:({})", order(first)))
                    .join(", ")
            });
        }
    }
    plans
}

/// The columns of a declaration, from their names and types.
fn columns<'a>(typed: impl IntoIterator<Item = (&'a str, SouffleType)>) -> String {
    let mut namer = Namer::default();
    let short = |name: &str| {
        name.chars()
            .take(40)
            .map(|c| if c.is_alphanumeric() { c } else { '_' })
            .collect::<String>()
            .to_lowercase()
    };
    typed
        .into_iter()
        .map(|(name, of)| format!("{}: {}", namer.fresh(&legal(&short(name))), of.name()))
        .join(", ")
}

struct SouffleSpeller<'a> {
    program: &'a Compiled,
    datalog: &'a Datalog,
    options: &'a EmitOptions,
    values: Values<'a>,
    typing: Typing,
    names: Vec<String>,
    namer: Namer,
    is_exported: Vec<bool>,
    plans: Vec<Option<String>>,
}

impl SouffleSpeller<'_> {
    fn declaration(&self, relation: RelationId, is_input: bool) -> Declaration {
        let declared = &self.datalog[relation];
        let name = &self.names[relation.index()];
        let mut directives = Vec::new();
        for (direction, extension, applies) in [
            ("input", "facts", is_input),
            ("output", "csv", self.is_exported[relation.index()]),
        ] {
            let stem = file_stem(self.datalog, relation, self.values);
            let file = if stem == *name {
                String::new()
            } else {
                format!("(filename=\"{stem}.{extension}\")")
            };
            if applies && self.options.component.is_none() {
                directives.push(format!("{direction} {name}{file}"));
            }
        }
        Declaration {
            meaning: comment(&declared.meaning),
            name: name.clone(),
            columns: columns(
                declared
                    .columns
                    .iter()
                    .map(String::as_str)
                    .zip(self.typing.columns(relation)),
            ),
            directives,
        }
    }

    /// A rule that never fires. It keeps Soufflé from warning of a relation with no rule.
    fn nothing(&self, relation: RelationId, falsehood: &str) -> Clause {
        let blank = |column: SouffleType| if column.is_number { "0" } else { "\"\"" };
        Clause::new(
            call(
                &self.names[relation.index()],
                self.typing.columns(relation).into_iter().map(blank),
            ),
            vec![falsehood.into()],
        )
    }

    fn definition(&self, group: &Group) -> Result<Definition> {
        let clause = |&rule: &usize| {
            let variables = self.typing.variables(&self.datalog.rules[rule].clause);
            let mut clause = Clause::of(
                self.program,
                rule,
                |relation, terms| call(&self.names[relation.index()], terms),
                |occurrence| self.term(occurrence, &variables),
                "!",
            )?;
            clause.plan = self.plans[rule].clone();
            if self.options.component.is_some() {
                shield_from_minimiser(&mut clause);
            }
            Ok(clause)
        };
        let mut rules = group.rules.iter().map(clause).collect::<Result<Vec<_>>>()?;
        if rules.is_empty() {
            rules.push(Clause {
                comments: vec!["No data can give an answer.".into()],
                ..self.nothing(group.relation, "false")
            });
        }
        Ok(Definition {
            declaration: group
                .declares
                .then(|| self.declaration(group.relation, false)),
            rules,
        })
    }
}

/// A string literal. One with `??` is joined from parts, since gcc's preprocessor warns of
/// trigraphs.
fn string(value: &str) -> String {
    let literal = |part: &str| format!("\"{}\"", part.replace('\\', "\\\\").replace('"', "\\\""));
    if value.contains("??") {
        call("cat", value.split_inclusive('?').map(literal))
    } else {
        literal(value)
    }
}
