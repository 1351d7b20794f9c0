//! Enters the names of a schema's definitions, and looks them up.

use super::Resolver;
use crate::base::text::suggest;
use crate::language::schema::{Kind, Predicate, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::schema::Statement;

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

impl Resolver<'_> {
    /// Enters the statement's name. Returns false for a second definition of it.
    pub(super) fn declare(&mut self, statement: &Statement) -> bool {
        let id = RelationId(self.predicates.len() as u32);
        let (word, kind, arity) = match statement {
            Statement::Entity { name, .. } => (name, Kind::Entity, 1),
            Statement::Relationship { name, among, .. } => (
                name,
                Kind::Relationship {
                    components: Vec::new(),
                },
                among.len(),
            ),
            Statement::Attribute { name, .. } => (
                name,
                Kind::Attribute {
                    owner: id,
                    mandatory: None,
                },
                0,
            ),
            Statement::Disjoint(_) => return true,
        };
        let name = word.text.to_lowercase();
        if let Some(first) = self
            .by_name
            .get(&name)
            .map(|id| &self.predicates[id.index()])
        {
            let hint = format!(
                "`{}` is defined on line {}; all definitions share one namespace, which ignores letter case",
                first.title, first.span.line
            );
            self.problems.report(|| {
                self.source
                    .error(word.span, format!("`{}` is defined twice", word.text))
                    .advise(hint)
            });
            return false;
        }
        self.by_name.insert(name.clone(), id);
        self.predicates.push(Predicate {
            name,
            title: word.text.to_owned(),
            kind,
            arity,
            roles: Vec::new(),
            span: word.span,
        });
        true
    }

    pub(super) fn id(&self, declared: &Word) -> RelationId {
        self.by_name[&declared.text.to_lowercase()]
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
