//! Finds the holes.
//!
//! A hole is either a fact that is certain and not given, or a named owner whose mandatory value or
//! partner is unknown. Both are read off an evaluation that derives every certain fact.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashSet;
use itertools::Itertools;

use crate::analysis::conflicts::report::{USUALLY_LISTED, inconsistent};
use crate::analysis::conflicts::{repairs, subset};
use crate::analysis::explain::support;
use crate::analysis::run::OnConflict;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::compile;
use crate::engine;
use crate::engine::builtin::{Evaluation, Fact, Tuning};
use crate::facts::{Facts, FeedingTable};
use crate::language::schema::{DependencyId, Form, Inclusion, Kind, Model, Origin, RelationId};

/// Settings of [`Data::holes`](crate::Data::holes) and [`Database::holes`](crate::Database::holes).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HolesOptions {
    /// With [`OnConflict::Repairs`], the facts that are in some conflict are left out first.
    pub on_conflict: OnConflict,
    /// Find every hole of this name, and not only examples. For a database it may be a foreign key,
    /// such as `track.album`.
    pub list: Option<String>,
    /// After the orphans of a database, report all its holes in the terms of its schema.
    pub details: bool,
    /// Only the orphans of a database are wanted, and its conflicts. If it has orphans, a server then
    /// does far less work, and what is implied or unknown may be left empty.
    pub only_orphans: bool,
}

/// One hole, and an input fact that calls for it.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub values: Vec<String>,
    pub place: String,
}

/// The holes that one constraint shows.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// The predicate, `entity.relationship:i` for a participation, or `entity.covered_by:a,b`.
    pub name: String,
    pub predicate: RelationId,
    /// `None` for implied facts that no single inclusion gives.
    pub dependency: Option<DependencyId>,
    pub is_unknown: bool,
    pub count: usize,
    /// How many of the facts that the constraint is about call for one of the holes, and how many
    /// there are.
    pub share: (usize, usize),
    /// What it means in the tables of a mapping.
    pub in_tables: Option<String>,
    pub examples: Vec<Example>,
}

impl Gap {
    /// The predicate whose facts its share counts.
    pub fn subject(&self, model: &Model) -> RelationId {
        self.dependency
            .map_or(self.predicate, |id| model[id].form.relations()[0])
    }

    /// Its constraint, if that gives a relationship's component its entity.
    pub fn component<'m>(&self, model: &'m Model) -> Option<&'m Inclusion> {
        model[self.dependency?].inclusion_from(Origin::Component)
    }

    /// Whether these are the lost parents of the foreign key that has this predicate.
    pub fn is_behind(&self, model: &Model, predicate: &str) -> bool {
        let is_of_it = |inclusion: &Inclusion| model[inclusion.sub].name == predicate;
        self.in_tables.is_some() && self.component(model).is_some_and(is_of_it)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    pub model: Arc<Model>,
    /// For each predicate that has any, its certain facts that are not given. Largest first, as are
    /// the gaps.
    pub implied: Vec<(RelationId, usize)>,
    pub gaps: Vec<Gap>,
    pub facts_in_conflict: usize,
    /// Why more facts may be implied than are counted.
    pub warning: Option<String>,
}

pub(crate) fn survey(data: &Facts, options: &HolesOptions) -> Result<Survey> {
    let model = &data.model;
    data.require(model, model.ids())?;
    let program = compile(model, &[], &Default::default())?.with_all_facts()?;
    options.on_conflict.require_possible(&program)?;
    let vocabulary = engine::vocabulary(&program, data)?;
    let mut evaluation = Evaluation::run_with(
        &program.datalog,
        &vocabulary,
        &data.cells(),
        Tuning::dated(),
    )?;
    let violations = evaluation.violations();
    if !violations.is_empty() {
        if options.on_conflict == OnConflict::Fail {
            return Err(inconsistent(
                data,
                &mut evaluation,
                violations,
                USUALLY_LISTED,
            ));
        }
        let doubtful = repairs::facts_in_conflict(&mut evaluation, &violations)?;
        return Ok(Survey {
            facts_in_conflict: doubtful.len(),
            ..survey(&subset::without(data, &evaluation, &doubtful), options)?
        });
    }
    let derived = |id: RelationId| {
        (
            id,
            evaluation.tables[id.index()].len() - evaluation.tables[id.index()].given,
        )
    };
    let implied = model
        .ids()
        .map(derived)
        .filter(|&(_, count)| count > 0)
        .sorted_by_key(|&(_, count)| Reverse(count))
        .collect_vec();
    let mut surveyor = Surveyor {
        data,
        evaluation,
        options,
        explained: HashSet::default(),
        gaps: Vec::new(),
    };
    for (id, dependency) in model.numbered_dependencies() {
        match &dependency.form {
            Form::Inclusion(inclusion) => surveyor.inclusion(id, inclusion)?,
            Form::Covering { entity, members } => surveyor.covering(id, *entity, members)?,
            _ => {}
        }
    }
    implied
        .iter()
        .try_for_each(|&(id, _)| surveyor.remainder(id))?;
    surveyor.gaps.sort_by_key(|gap| Reverse(gap.count));
    Ok(Survey {
        model: model.clone(),
        implied,
        gaps: surveyor.gaps,
        facts_in_conflict: 0,
        warning: program
            .doubt_of_predicates()
            .map(|doubt| doubt.message().to_owned()),
    })
}

/// The name under which a constraint's holes are counted, if it can have any.
pub(crate) fn name_of(model: &Model, id: DependencyId) -> Option<String> {
    match (&model[id].form, model[id].origin) {
        (Form::Inclusion(demand), Origin::AtLeastOnce) => {
            let relationship = &model[demand.sup];
            let component = relationship.component_name(demand.to[0]).to_lowercase();
            Some(format!(
                "{}.{}:{component}",
                model[demand.sub].name, relationship.name
            ))
        }
        (Form::Inclusion(inclusion), _) => Some(model[inclusion.sup].name.clone()),
        (Form::Covering { entity, members }, _) => {
            let names = members.iter().map(|&member| &model[member].name);
            Some(format!(
                "{}.covered_by:{}",
                model[*entity].name,
                names.format(",")
            ))
        }
        _ => None,
    }
}

struct Surveyor<'a> {
    data: &'a Facts,
    evaluation: Evaluation<'a>,
    options: &'a HolesOptions,
    /// The implied facts that some inclusion accounts for.
    explained: HashSet<Fact>,
    gaps: Vec<Gap>,
}

impl Surveyor<'_> {
    fn inclusion(&mut self, id: DependencyId, inclusion: &Inclusion) -> Result<()> {
        let model = &self.data.model;
        let evaluation = &mut self.evaluation;
        let is_unknown = model[id].origin.invents();
        let [sub, sup] = [inclusion.sub, inclusion.sup].map(|id| &evaluation.tables[id.index()]);
        let total = sub.len();
        let has_derived = sup.len() > sup.given;
        // Each hole, and the first fact that calls for it.
        let mut holes = Vec::new();
        let mut seen = HashSet::default();
        let mut callers = 0;
        let mut values = Vec::new();
        let (columns, sources): (Vec<_>, Vec<_>) =
            inclusion.to.iter().zip(&inclusion.from).sorted().unzip();
        for caller in (0..total)
            .take_while(|_| is_unknown || has_derived)
            .map(|row| Fact::new(inclusion.sub, row))
        {
            interrupt::check()?;
            values.clear();
            values.extend(
                sources
                    .iter()
                    .map(|&column: &usize| evaluation.values(caller)[column]),
            );
            let hole = match evaluation.lookup(inclusion.sup, &columns, &values) {
                None => caller,
                Some(fact) if is_unknown || evaluation.is_given(fact) => continue,
                Some(fact) => fact,
            };
            callers += 1;
            if seen.insert(hole) {
                holes.push((hole, caller));
            }
        }
        if !is_unknown {
            self.explained.extend(seen);
        }
        let in_tables = in_tables(self.data, id, inclusion);
        let name = name_of(model, id).unwrap_or_default();
        let gap = Gap {
            name,
            predicate: inclusion.sup,
            dependency: Some(id),
            is_unknown,
            count: 0,
            share: (callers, total),
            in_tables,
            examples: Vec::new(),
        };
        self.add(gap, &holes)
    }

    /// The named instances that are in none of the sub-entities.
    fn covering(
        &mut self,
        id: DependencyId,
        entity: RelationId,
        members: &[RelationId],
    ) -> Result<()> {
        let tables = &self.evaluation.tables;
        let rows_of = |member: &RelationId| {
            let table = &tables[member.index()];
            (0..table.len()).map(|row| table.row(row))
        };
        let covered: HashSet<_> = members.iter().flat_map(rows_of).collect();
        let instances = &tables[entity.index()];
        let holes = (0..instances.len())
            .filter(|&row| !covered.contains(instances.row(row)))
            .map(|row| (Fact::new(entity, row), Fact::new(entity, row)))
            .collect_vec();
        let gap = Gap {
            name: name_of(&self.data.model, id).unwrap_or_default(),
            predicate: entity,
            dependency: Some(id),
            is_unknown: true,
            count: 0,
            share: (holes.len(), instances.len()),
            in_tables: None,
            examples: Vec::new(),
        };
        self.add(gap, &holes)
    }

    /// The implied facts that come from keys and mandatory participations.
    fn remainder(&mut self, predicate: RelationId) -> Result<()> {
        let table = &self.evaluation.tables[predicate.index()];
        let facts = (table.given..table.len()).map(|row| Fact::new(predicate, row));
        let holes = facts
            .filter(|fact| !self.explained.contains(fact))
            .map(|fact| (fact, fact))
            .collect_vec();
        let name = self.data.model[predicate].name.clone();
        let share = (holes.len(), table.len());
        self.add(
            Gap {
                name,
                predicate,
                dependency: None,
                is_unknown: false,
                count: 0,
                share,
                in_tables: None,
                examples: Vec::new(),
            },
            &holes,
        )
    }

    fn add(&mut self, mut gap: Gap, holes: &[(Fact, Fact)]) -> Result<()> {
        const EXAMPLES: usize = 3;
        let listed = self.options.list.as_deref().map(str::to_lowercase);
        let is_listed =
            listed.is_some_and(|name| gap.name == name || gap.is_behind(&self.data.model, &name));
        for &(hole, caller) in holes
            .iter()
            .take(if is_listed { usize::MAX } else { EXAMPLES })
        {
            let (predicate, row) = support::first_given(&mut self.evaluation, caller)?;
            let values = self
                .evaluation
                .values(hole)
                .iter()
                .map(|&value| self.evaluation.vocabulary.text(value).to_owned());
            gap.examples.push(Example {
                values: values.collect(),
                place: self.data.cite(predicate, row).place(),
            });
        }
        gap.count = holes.len();
        if gap.count > 0 {
            self.gaps.push(gap);
        }
        Ok(())
    }
}

/// The constraint's holes in terms of the table and the columns that feed it.
fn in_tables(data: &Facts, id: DependencyId, inclusion: &Inclusion) -> Option<String> {
    let model = &data.model;
    if model[id].origin.invents() {
        let FeedingTable {
            name: table,
            columns,
            ..
        } = data.fed_by.get(&inclusion.sup)?;
        let open = (0..columns.len())
            .filter(|column| !inclusion.to.contains(column))
            .flat_map(|column| &columns[column]);
        return Some(format!("{table}({}) is unknown", open.unique().join(", ")));
    }
    let FeedingTable {
        name: table,
        columns,
        ..
    } = data.fed_by.get(&inclusion.sub)?;
    let parent = &data.fed_by.get(&inclusion.sup)?.name;
    let columns = inclusion
        .from
        .iter()
        .flat_map(|&column| &columns[column])
        .unique()
        .join(", ");
    let is_reference =
        table != parent || matches!(model[inclusion.sub].kind, Kind::Relationship { .. });
    (is_reference && !columns.is_empty())
        .then(|| format!("{table}({columns}) refers to rows of {parent} that are not there"))
}
