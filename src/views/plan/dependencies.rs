//! Holds the schema's dependencies against the foreign keys, which are all that the plan follows.
//!
//! An inclusion needs no new row if each row that yields its left side yields its right side too.
//! It needs just a foreign key's lost rows if its right side is that key's parent. An import writes
//! no other kind, but an edit may, such as "every order has a line".

use foldhash::{HashMap, HashSet};

use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::language::schema::{DependencyId, Form, Inclusion, Origin, RelationId};
use crate::mapping::MappedTables;
use crate::mapping::feed::{Argument, FactPattern};
use crate::mapping::reference_id::ReferenceId;

/// The foreign keys that the schema makes mandatory. Fails if it implies rows in another way.
pub(crate) fn mandatory_references(
    mapping: &MappedTables,
) -> Result<HashSet<ReferenceId>, Diagnostic> {
    let mut examiner = Examiner {
        mapping,
        patterns: HashMap::default(),
        mandatory: HashSet::default(),
    };
    for (entry, feed) in mapping.feeds().enumerate() {
        for fact in &feed.facts {
            let patterns = examiner.patterns.entry(fact.predicate).or_default();
            patterns.push(Pattern { entry, fact });
        }
    }
    for (id, dependency) in mapping.model.numbered_dependencies() {
        match &dependency.form {
            Form::Inclusion(inclusion) => examiner.examine(id, inclusion)?,
            Form::Covering { .. } => return Err(examiner.refusal(id)),
            Form::Key { .. } | Form::Disjoint(..) | Form::Identifier { .. } => {}
        }
    }
    Ok(examiner.mandatory)
}

/// A fact that each row of an entry yields.
#[derive(Clone, Copy)]
struct Pattern<'a> {
    entry: usize,
    fact: &'a FactPattern,
}

struct Examiner<'a> {
    mapping: &'a MappedTables,
    patterns: HashMap<RelationId, Vec<Pattern<'a>>>,
    mandatory: HashSet<ReferenceId>,
}

impl<'a> Examiner<'a> {
    fn patterns_of(&self, predicate: RelationId) -> &[Pattern<'a>] {
        self.patterns.get(&predicate).map_or(&[], Vec::as_slice)
    }

    fn argument(&self, pattern: Pattern, column: usize) -> &'a Argument {
        &self.mapping.tables[pattern.entry].feed.arguments[pattern.fact.arguments[column]]
    }

    fn examine(&mut self, id: DependencyId, inclusion: &Inclusion) -> Result<(), Diagnostic> {
        if self.patterns_of(inclusion.sup).is_empty() {
            return Ok(());
        }
        if self.patterns_of(inclusion.sub).is_empty() {
            return self.require_way_back(inclusion);
        }
        for left in self.patterns_of(inclusion.sub).to_vec() {
            match self.in_same_row(left, inclusion) {
                Some(right) if self.mapping.model[id].origin == Origin::AtLeastOnce => {
                    self.note_mandatory(right);
                }
                Some(_) => {}
                None if self.is_by_foreign_key(left, inclusion) => {}
                None => return Err(self.refusal(id)),
            }
        }
        Ok(())
    }

    /// A predicate that no table feeds may lead only back to where its facts came from, as a new
    /// attribute does to its owner.
    fn require_way_back(&self, out: &Inclusion) -> Result<(), Diagnostic> {
        for (id, dependency) in self.mapping.model.numbered_dependencies() {
            if let Some(into) = dependency.inclusion()
                && into.sup == out.sub
                && (into.sub, &into.from, &into.to) != (out.sup, &out.to, &out.from)
                && self.may_have_facts(into)
            {
                return Err(self.refusal(id));
            }
        }
        Ok(())
    }

    /// Whether a table or another inclusion fills the left side of this one.
    fn may_have_facts(&self, inclusion: &Inclusion) -> bool {
        let dependencies = self.mapping.model.dependencies.iter();
        let mut others = dependencies.filter_map(|dependency| dependency.inclusion());
        !self.patterns_of(inclusion.sub).is_empty()
            || others.any(|other| other.sup == inclusion.sub && other.sub != inclusion.sup)
    }

    fn in_same_row(&self, left: Pattern, inclusion: &Inclusion) -> Option<Pattern<'a>> {
        let agrees = |right: &Pattern| {
            let mut columns = inclusion.from.iter().zip(&inclusion.to);
            right.entry == left.entry
                && columns
                    .all(|(&from, &to)| self.argument(left, from) == self.argument(*right, to))
        };
        self.patterns_of(inclusion.sup).iter().copied().find(agrees)
    }

    /// The parent may be an instance of the entity only through the table that it has its
    /// identifier from.
    fn is_by_foreign_key(&self, left: Pattern, inclusion: &Inclusion) -> bool {
        let &[from] = &inclusion.from[..] else {
            return false;
        };
        let parent_by = |entry: usize, reference: Option<usize>| {
            let reference = reference?;
            Some(ReferenceId { entry, reference }.parent_entry(self.mapping))
        };
        let giver_of_id =
            |&entry: &usize| parent_by(entry, self.mapping.tables[entry].feed.shared_id());
        let parent = match self.argument(left, from) {
            Argument::Parent(reference) => parent_by(left.entry, Some(*reference)),
            Argument::Row => giver_of_id(&left.entry),
            Argument::Template(_) => None,
        };
        let yields_instance = |entry: usize| {
            self.patterns_of(inclusion.sup).iter().any(|&right| {
                let is_entity = right.fact.arguments.len() == 1;
                right.entry == entry && is_entity && *self.argument(right, 0) == Argument::Row
            })
        };
        std::iter::successors(parent, giver_of_id)
            .take(self.mapping.tables.len())
            .any(yields_instance)
    }

    fn note_mandatory(&mut self, relationship: Pattern) {
        for column in 0..relationship.fact.arguments.len() {
            if let Argument::Parent(reference) = *self.argument(relationship, column) {
                let entry = relationship.entry;
                self.mandatory.insert(ReferenceId { entry, reference });
            }
        }
    }

    fn refusal(&self, id: DependencyId) -> Diagnostic {
        let model = &self.mapping.model;
        let message = format!(
            "no foreign key gives the rows that this implies: {}",
            model.sentence(id)
        );
        let hint =
            "leave the clause out, or query a copy of the rows, in which the whole schema holds";
        model
            .source
            .error(model[id].span, message)
            .offer(hint, &[Remedy::Sql])
    }
}
