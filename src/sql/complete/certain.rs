//! The certain facts about named individuals, from the compiled program.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::analysis::conflicts::repairs::Repaired;
use crate::analysis::run::{self, OnConflict, RunOptions};
use crate::base::error::Result;
use crate::compile::compile;
use crate::data::{Facts, Value};
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction};
use crate::language::schema::{Kind, RelationId};

pub(super) struct Certain {
    /// The cells of each predicate, row after row.
    pub cells: Vec<Vec<Value>>,
    /// By source and position, the predicates of the given facts that some repair lacks.
    pub withheld: HashMap<(usize, usize), Vec<RelationId>>,
    pub repaired: Repaired,
}

/// No rule derives an attribute's value, so only repairs need to be asked for those.
pub(super) fn derive(facts: &mut Facts, options: &RunOptions) -> Result<Certain> {
    let model = facts.model.clone();
    let is_asked = |id: &RelationId| match model[*id].kind {
        Kind::Attribute { .. } => options.on_conflict == OnConflict::Repairs && facts.rows[id.index()].len() > 0,
        _ => true,
    };
    let asked = model.ids().filter(is_asked).collect_vec();
    let query = |&id: &RelationId| {
        let (arity, name) = (model[id].arity, format!("all_{}", id.index()));
        let rule = Conjunction::over(arity, 0..arity, vec![Atom::new(id, 0..arity)], Vec::new());
        Query { name, columns: (0..arity).map(|at| format!("X{at}")).collect(), rules: vec![rule], line: 0 }
    };
    let program = compile(&model, &asked.iter().map(query).collect_vec(), &Default::default())?;
    let results = run::run(&program, facts, options)?;
    facts.warnings.extend(results.warnings);
    let mut certain = Certain {
        cells: facts.cells().into_iter().map(Vec::from).collect(),
        withheld: HashMap::default(),
        repaired: results.repaired,
    };
    for ((id, set), withheld) in asked.into_iter().zip(results.sets).zip(results.withheld) {
        let (given, lost) = (&facts.rows[id.index()], withheld.cells.chunks(model[id].arity).collect::<HashSet<_>>());
        let rows = given.cells.chunks(given.arity).take_while(|_| !lost.is_empty()).positions(|row| lost.contains(row));
        rows.for_each(|row| certain.withheld.entry(given.origin(row)).or_default().push(id));
        certain.cells[id.index()] = set.cells;
    }
    Ok(certain)
}
