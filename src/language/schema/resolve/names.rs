//! Enters the names of a schema's definitions, and looks them up.

use foldhash::HashSet;
use itertools::Itertools;

use super::Resolver;
use crate::base::input::source_text::Span;
use crate::base::text::suggest;
use crate::language::schema::{Kind, Predicate, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::schema::Statement;
use crate::language::value_type::ValueType;

/// What a name must stand for.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Entity,
    Relationship,
    Either,
}

impl Wanted {
    fn accepts(self, kind: &Kind) -> bool {
        matches!(
            (self, kind),
            (Self::Entity | Self::Either, Kind::Entity)
                | (Self::Relationship | Self::Either, Kind::Relationship { .. })
        )
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Entity => "entity",
            Self::Relationship => "relationship",
            Self::Either => "entity or relationship",
        }
    }
}

/// A statement, and the predicate that it defines.
pub(super) type Defined<'s> = (RelationId, &'s Statement<'s>);

/// In lower case, the names of attributes that have several owners.
fn shared_attribute_names(statements: &[Statement]) -> HashSet<String> {
    let attributes = statements.iter().filter_map(|statement| match statement {
        Statement::Attribute { name, of, .. } => {
            Some([name, of].map(|word| word.text.to_lowercase()))
        }
        _ => None,
    });
    attributes
        .unique()
        .map(|[name, _]| name)
        .duplicates()
        .collect()
}

const UNRESOLVED: RelationId = RelationId(u32::MAX);

/// All that depends on other definitions is still to be filled in.
fn predicate_of(statement: &Statement, shared: &HashSet<String>) -> Option<Predicate> {
    let (word, kind, arity) = match statement {
        Statement::Entity { name, .. } => (name, Kind::Entity, 1),
        Statement::Relationship { name, among, .. } => {
            let components = Vec::new();
            (name, Kind::Relationship { components }, among.len())
        }
        Statement::Attribute { name, .. } => {
            let kind = Kind::Attribute {
                owner: UNRESOLVED,
                mandatory: None,
            };
            (name, kind, 0)
        }
        Statement::Disjoint(_) => return None,
    };
    let mut name = word.text.to_lowercase();
    if let Statement::Attribute { of, .. } = statement
        && shared.contains(&name)
    {
        name = format!("{}_{name}", of.text.to_lowercase());
    }
    Some(Predicate {
        name,
        title: word.text.to_owned(),
        kind,
        arity,
        roles: Vec::new(),
        value_type: ValueType::Text,
        family: UNRESOLVED,
        span: word.span,
    })
}

impl Resolver<'_> {
    /// Enters the names of the statements. Returns each statement that defines one, with its
    /// predicate; a second definition of a name is left out.
    pub(super) fn declare_all<'s>(&mut self, statements: &'s [Statement]) -> Vec<Defined<'s>> {
        let shared = shared_attribute_names(statements);
        let mut defined = Vec::new();
        for statement in statements {
            if let Some(predicate) = predicate_of(statement, &shared)
                && let Some(id) = self.declare(predicate)
            {
                defined.push((id, statement));
            }
        }
        for name in shared.iter().sorted() {
            self.reserve_shared(name);
        }
        defined
    }

    fn declare(&mut self, predicate: Predicate) -> Option<RelationId> {
        if let Some(&first) = self.by_name.get(&predicate.name) {
            let is_made_up = predicate.name != predicate.title.to_lowercase();
            let name = if is_made_up {
                &predicate.name
            } else {
                &predicate.title
            };
            self.report_twice(name, predicate.span, first);
            return None;
        }
        let id = RelationId(self.predicates.len() as u32);
        self.by_name.insert(predicate.name.clone(), id);
        self.predicates.push(predicate);
        Some(id)
    }

    /// Nothing else may have the name that some attributes share.
    fn reserve_shared(&mut self, name: &str) {
        let Some(&other) = self.by_name.get(name) else {
            return;
        };
        let shares = |predicate: &&Predicate| predicate.is_one_of_several(name);
        if let Some(attribute) = self.predicates.iter().find(shares) {
            self.report_twice(name, attribute.span, other);
        }
    }

    fn report_twice(&mut self, name: &str, span: Span, first: RelationId) {
        let first = &self.predicates[first.index()];
        let hint = if first.name == first.title.to_lowercase() {
            format!(
                "`{}` is defined on line {}; all definitions share one namespace, which ignores letter case",
                first.title, first.span.line
            )
        } else {
            format!(
                "the attribute `{}` on line {} is called so, since several owners have it",
                first.title, first.span.line
            )
        };
        self.problems.report(|| {
            self.source
                .error(span, format!("`{name}` is defined twice"))
                .advise(hint)
        });
    }

    pub(super) fn find(&mut self, word: &Word, wanted: Wanted) -> Option<RelationId> {
        let text = word.text;
        let noun = wanted.noun();
        let found = self.by_name.get(&text.to_lowercase()).copied();
        match found.map(|id| &self.predicates[id.index()]) {
            Some(predicate) if wanted.accepts(&predicate.kind) => return found,
            Some(other) => self.problems.report(|| {
                let hint = format!(
                    "line {} defines it as {}",
                    other.span.line,
                    other.kind.noun()
                );
                self.source
                    .error(word.span, format!("`{text}` is no {noun}"))
                    .advise(hint)
            }),
            None => self.problems.report(|| {
                let fitting = self
                    .predicates
                    .iter()
                    .filter(|predicate| wanted.accepts(&predicate.kind));
                let hint = suggest(
                    text,
                    fitting.map(|predicate| predicate.title.as_str()),
                    "define it anywhere in this file",
                );
                self.source
                    .error(word.span, format!("unknown {noun} `{text}`"))
                    .advise(hint)
            }),
        }
        None
    }
}
