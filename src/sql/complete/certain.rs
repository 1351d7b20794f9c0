//! The certain facts about named individuals, from the compiled program.

use std::slice::Chunks;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::analysis::conflicts::repairs::Repaired;
use crate::analysis::run::{self, OnConflict, RunOptions};
use crate::base::error::Result;
use crate::compile::compile;
use crate::facts::{Origin, Value};
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction};
use crate::language::schema::{Kind, Model, RelationId};
use crate::load::Loader;

pub(super) struct Certain {
    /// The cells of each predicate, row after row.
    cells: Vec<Vec<Value>>,
    arities: Vec<usize>,
    /// For a row, the predicates of its facts that some repair lacks.
    pub withheld: HashMap<Origin, Vec<RelationId>>,
    pub repaired: Repaired,
}

impl Certain {
    pub fn facts(&self, predicate: RelationId) -> Chunks<'_, Value> {
        self.cells[predicate.index()].chunks(self.arities[predicate.index()])
    }
}

pub(super) fn derive(loader: &mut Loader, options: &RunOptions) -> Result<Certain> {
    let facts = &loader.facts;
    let model = &facts.model;
    // No rule derives an attribute's value, so only repairs need to be asked for those.
    let is_asked = |id: &RelationId| match model[*id].kind {
        Kind::Attribute { .. } => {
            options.on_conflict == OnConflict::Repairs && facts.rows[id.index()].len() > 0
        }
        _ => true,
    };
    let asked = model.ids().filter(is_asked).collect_vec();
    let queries = asked
        .iter()
        .map(|&id| query_for_all(model, id))
        .collect_vec();
    let results = run::run(
        &compile(model, &queries, &Default::default())?,
        facts,
        options,
    )?;
    loader.warnings.extend(results.warnings);

    let mut certain = Certain {
        cells: facts.cells().into_iter().map(Vec::from).collect(),
        arities: model
            .predicates
            .iter()
            .map(|predicate| predicate.arity)
            .collect(),
        withheld: HashMap::default(),
        repaired: results.repaired,
    };
    for (id, answers, withheld) in itertools::izip!(asked, results.sets, results.withheld) {
        certain.cells[id.index()] = answers.cells;
        let given = &facts.rows[id.index()];
        let withheld: HashSet<_> = withheld.cells.chunks(given.arity).collect();
        if !withheld.is_empty() {
            for row in given
                .cells
                .chunks(given.arity)
                .positions(|row| withheld.contains(row))
            {
                certain
                    .withheld
                    .entry(given.origin(row))
                    .or_default()
                    .push(id);
            }
        }
    }
    Ok(certain)
}

fn query_for_all(model: &Model, predicate: RelationId) -> Query {
    let arity = model[predicate].arity;
    Query {
        types: Vec::new(),
        name: format!("all_{}", predicate.index()),
        columns: (0..arity).map(|column| format!("X{column}")).collect(),
        rules: vec![Conjunction::over(
            arity,
            0..arity,
            vec![Atom::new(predicate, 0..arity)],
            Vec::new(),
        )],
        line: 0,
    }
}
