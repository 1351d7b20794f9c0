//! The Datalog that every method produces and every target and engine consumes.
//!
//! Recursive rules are positive. What must not hold stands apart as [`Check`]s, because each engine
//! has its own way to test a key in linear time.

mod only_checked;
mod strata;

use fixedbitset::FixedBitSet;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::text::Namer;
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::{DependencyId, Model, RelationId};

pub(crate) use only_checked::{CheckedUse, only_checked};
pub(crate) use strata::{Stratum, strata};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A predicate of the schema: it has facts in the data, and may have rules too.
    Input,
    Helper,
    Answer,
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub columns: Vec<String>,
    pub role: Role,
    /// What a helper holds, for a comment.
    pub meaning: String,
}

/// The part of the printed program in which a rule stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Inclusions,
    Consequences,
    BaseAnnotation,
    DummyChase,
    Equality,
    Keys,
    Conflicts,
    Comparisons,
    Query(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub relation: RelationId,
    pub clause: Conjunction,
    pub section: Section,
}

/// A constraint on the result of the rules.
#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub relation: RelationId,
    /// The columns on which no two tuples may agree. Without a key, the relation must be empty.
    pub key: Option<Vec<usize>>,
    pub dependency: DependencyId,
    /// The relation holds named individuals below which unknown ones break the dependency.
    pub is_indirect: bool,
}

#[derive(Clone)]
pub(crate) struct Datalog {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    /// Rules that reach neither an exported relation nor a check.
    pub unused: Vec<Rule>,
    pub checks: Vec<Check>,
    /// Keys that others imply. They decide nothing, but may name a conflict better.
    pub implied_checks: Vec<Check>,
    /// The relation of each query.
    pub answers: Vec<RelationId>,
    /// The relations that a user can see. The others only serve these and the checks.
    pub exported: Vec<RelationId>,
    /// The relations that a target's own rules read.
    pub supporting: Vec<RelationId>,
    /// Lines for the header of an emitted program.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    names: Namer,
}

impl Datalog {
    /// A program with a relation for each predicate and each query, and no rules.
    pub fn new(model: &Model, queries: &[Query]) -> Self {
        let mut program = Self {
            relations: Vec::new(),
            rules: Vec::new(),
            unused: Vec::new(),
            checks: Vec::new(),
            implied_checks: Vec::new(),
            answers: Vec::new(),
            exported: Vec::new(),
            supporting: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            names: Namer::default(),
        };
        for id in model.ids() {
            let columns = model
                .column_titles(id)
                .iter()
                .map(|title| title.to_lowercase())
                .collect();
            program.declare(&model[id].name, columns, Role::Input, String::new());
        }
        for query in queries {
            let id = program.declare(
                &query.name,
                query.columns.clone(),
                Role::Answer,
                String::new(),
            );
            program.answers.push(id);
        }
        program.exported = program.answers.clone();
        program
    }

    /// Adds a relation under `name`, or a name like it if that is taken.
    pub fn helper(&mut self, name: &str, columns: Vec<String>, meaning: String) -> RelationId {
        self.declare(name, columns, Role::Helper, meaning)
    }

    /// Adds a relation for the values of `part.head` at which a part of a query holds.
    pub fn helper_for(&mut self, query: &str, part: &Conjunction) -> RelationId {
        const ATOMS_SHOWN: usize = 4;
        let columns: Vec<_> = part
            .head
            .iter()
            .map(|term| {
                term.as_variable()
                    .map_or("X", |variable| &part.names[variable])
                    .to_owned()
            })
            .collect();
        let mut atoms = self.show(part, &part.body[..part.body.len().min(ATOMS_SHOWN)]);
        atoms.extend(
            part.tests
                .iter()
                .filter_map(|test| Some(format!(", {}", part.show_comparison(test)?))),
        );
        if part.body.len() > ATOMS_SHOWN {
            atoms += ", ...";
        }
        let (suffix, meaning) = match columns.join(", ") {
            none if none.is_empty() => (
                "part".to_owned(),
                format!("Whether this is certain: {atoms}."),
            ),
            some => (
                columns[..columns.len().min(3)].join("_").to_lowercase(),
                format!("Each {some} for which this is certain: {atoms}."),
            ),
        };
        self.helper(&format!("{query}_{suffix}"), columns, meaning)
    }

    fn declare(
        &mut self,
        name: &str,
        columns: Vec<String>,
        role: Role,
        meaning: String,
    ) -> RelationId {
        self.relations.push(Relation {
            name: self.names.fresh(name),
            columns,
            role,
            meaning,
        });
        RelationId(self.relations.len() as u32 - 1)
    }

    /// A comparison that does not depend on the data is settled here.
    pub fn add(
        &mut self,
        section: Section,
        relation: RelationId,
        mut clause: Conjunction,
    ) -> Result<()> {
        if clause.never_holds() {
            return Ok(());
        }
        clause.tests.retain(|test| test.outcome().is_none());
        self.rules.push(Rule {
            relation,
            clause,
            section,
        });
        limits::RULES.check(self.rules.len())
    }

    /// Adds a warning that the header of an emitted program repeats.
    pub fn warn(&mut self, warning: Diagnostic) {
        self.notes.push(format!("WARNING: {}.", warning.message()));
        self.warnings.push(warning);
    }

    /// For each relation, the positions of its rules.
    pub fn rules_by_head(&self) -> Vec<Vec<usize>> {
        let mut by_head = vec![Vec::new(); self.relations.len()];
        for (position, rule) in self.rules.iter().enumerate() {
            by_head[rule.relation.index()].push(position);
        }
        by_head
    }

    /// The relations that an exported relation or a check depends on, themselves included.
    pub fn needed(&self) -> FixedBitSet {
        let checked = self.checks.iter().map(|check| check.relation);
        let shown = self.exported.iter().chain(&self.supporting).copied();
        self.needed_by(shown.chain(checked).collect())
    }

    /// The relations that these depend on, themselves included.
    pub fn needed_by(&self, mut pending: Vec<RelationId>) -> FixedBitSet {
        let by_head = self.rules_by_head();
        let mut needed = FixedBitSet::with_capacity(self.relations.len());
        while let Some(relation) = pending.pop() {
            if !needed.put(relation.index()) {
                pending.extend(
                    by_head[relation.index()]
                        .iter()
                        .flat_map(|&rule| self.rules[rule].clause.relations()),
                );
            }
        }
        needed
    }

    /// The needed relations that have a given role, in order.
    pub fn needed_as(&self, role: Role) -> Vec<RelationId> {
        self.needed()
            .ones()
            .map(|index| RelationId(index as u32))
            .filter(|&id| self[id].role == role)
            .collect()
    }

    /// The columns that are a key on their own.
    pub fn single_keys(&self) -> foldhash::HashSet<(RelationId, usize)> {
        let single = |check: &Check| match check.key.as_deref()? {
            &[column] => Some((check.relation, column)),
            _ => None,
        };
        self.checks
            .iter()
            .chain(&self.implied_checks)
            .filter_map(single)
            .collect()
    }

    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.rules
            .iter()
            .flat_map(|rule| rule.clause.terms())
            .filter_map(Term::as_constant)
    }

    /// Atoms in the notation of queries, for comments and messages.
    pub fn show(&self, clause: &Conjunction, atoms: &[Atom]) -> String {
        itertools::join(
            atoms
                .iter()
                .map(|atom| clause.show(&self[atom.relation].name, &atom.terms)),
            ", ",
        )
    }
}

impl std::ops::Index<RelationId> for Datalog {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.index()]
    }
}
