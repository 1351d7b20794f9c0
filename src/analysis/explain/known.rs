//! Makes a proof use the values that the data has, where "some" value would do.

use super::proof::{self, Proof};
use super::support::{self, Support};
use crate::base::error::Result;
use crate::compile::Compiled;
use crate::engine;
use crate::engine::builtin::{Evaluation, Tuning};
use crate::facts::Facts;

/// Wherever the proof invents a tuple for named individuals that have one, the facts behind that
/// tuple join its support.
pub(super) fn proof_with_known_values(
    program: &Compiled,
    data: &Facts,
    mut support: Support,
) -> Result<Proof> {
    // One round for each level of invented individuals.
    const MOST_ROUNDS: usize = 50;
    let rules = &program.queries[0].rules;
    let mut proof = proof::build(data, rules, &support)?;
    if proof.inventions.is_empty() {
        return Ok(proof);
    }
    let program = program.with_all_facts()?;
    let vocabulary = engine::vocabulary(&program, data)?;
    let mut evaluation = Evaluation::start(
        &program.datalog,
        &vocabulary,
        &data.cells(),
        Tuning::dated(),
    )?;
    for _ in 0..MOST_ROUNDS {
        let before = support.facts.len();
        for (dependency, owner) in &proof.inventions {
            let values = owner
                .iter()
                .map(|text| data.symbols.find(text))
                .collect::<Option<Vec<_>>>();
            let demand = data.model[*dependency].inclusion().zip(values);
            if let Some(fact) = demand
                .and_then(|(demand, values)| evaluation.lookup(demand.sup, &demand.to, &values))
            {
                support.add(support::find(&mut evaluation, fact)?);
            }
        }
        if support.facts.len() == before {
            break;
        }
        proof = proof::build(data, rules, &support)?;
    }
    Ok(proof)
}
