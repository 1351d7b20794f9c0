//! Names a stored row in a reason.

use super::record::Record;
use crate::facts::Facts;
use crate::sql::store::Store;

/// A stored row, or the one behind a lost row: `shop.db, table sale, id = 7`, or `sale.csv:8, id = 7`.
/// One that has no key is cited by its place alone.
pub(super) fn citation(store: &Store, facts: &Facts, record: &Record) -> String {
    if let Some(referrer) = record.referrer() {
        return referrer.citation.clone();
    }
    let table = &store.tables[record.table];
    let equation = |&column: &usize| {
        let value = record.cell(column);
        (!value.is_null()).then(|| format!("{} = {}", table.columns[column].name, value.literal()))
    };
    let equations = |key: &Vec<usize>| key.iter().map(equation).collect::<Option<Vec<_>>>();
    let Some(equations) = table.keys.first().and_then(equations) else {
        return facts.place(record.origin);
    };
    let provenance = facts.provenance(record.origin.source);
    let place = match provenance.table {
        Some(_) => provenance.to_string(),
        None => facts.place(record.origin),
    };
    format!("{place}, {}", equations.join(" and "))
}
