//! Writes the checks of a program as Soufflé rules for the relation `conflicts`.

use itertools::Itertools;

use super::{Declaration, Definition, SouffleSpeller, string};
use crate::base::text::call;
use crate::compile::datalog::Check;
use crate::emit::Values;
use crate::emit::listing::{self, Clause};

impl SouffleSpeller<'_> {
    /// The rules that turn a broken check into rows of `conflicts`.
    ///
    /// Soufflé stops looking for `Other` at the first hit, which among rows that differ in that
    /// column alone is the first or second. So a key with several other columns is checked on one
    /// projection for each; the check is linear however many rows share a key.
    pub fn check(&mut self, check: &Check) -> Vec<Definition> {
        let name = self.names[check.relation.index()].clone();
        let columns = &self.datalog[check.relation].columns;
        let all = (0..columns.len()).collect_vec();
        let variable = |&column: &usize| format!("X{}", column + 1);
        let constraint = string(&listing::constraint(self.program, check));
        let is_text = matches!(self.values, Values::Text);
        let conflict = |shown: &[usize], body: Vec<String>| {
            let values = match shown {
                [only] if is_text => variable(only),
                _ if is_text => format!("cat({})", shown.iter().map(variable).join(", \", \", ")),
                _ => format!("to_string({})", shown.iter().map(variable).join(" bxor ")),
            };
            Clause::new(call("conflicts", [&constraint, &values]), body)
        };
        let Some(key) = &check.key else {
            return vec![Definition {
                declaration: None,
                rules: vec![conflict(&all, vec![call(&name, all.iter().map(variable))])],
            }];
        };
        let mut definitions = Vec::new();
        for other in all.iter().filter(|column| !key.contains(column)) {
            let kept = key.iter().chain([other]).copied().sorted().collect_vec();
            let mut pairs = name.clone();
            let mut declaration = None;
            let mut rules = Vec::new();
            if kept != all {
                pairs = self.namer.fresh(&format!(
                    "{name}_{}",
                    kept.iter().map(|column| column + 1).join("_")
                ));
                let columns = self.columns(
                    &kept
                        .iter()
                        .map(|&column| columns[column].clone())
                        .collect_vec(),
                );
                declaration = Some(Declaration {
                    meaning: format!("A key of {name}, and one other column."),
                    name: pairs.clone(),
                    columns,
                    directives: Vec::new(),
                });
                let source = all.iter().map(|column| {
                    if kept.contains(column) {
                        variable(column)
                    } else {
                        "_".into()
                    }
                });
                rules.push(Clause::new(
                    call(&pairs, kept.iter().map(variable)),
                    vec![call(&name, source)],
                ));
            }
            let rival = kept.iter().map(|column| {
                if column == other {
                    "Other".into()
                } else {
                    variable(column)
                }
            });
            rules.push(conflict(
                &kept,
                vec![
                    call(&pairs, kept.iter().map(variable)),
                    call(&pairs, rival),
                    format!("{} != Other", variable(other)),
                ],
            ));
            definitions.push(Definition { declaration, rules });
        }
        definitions
    }
}
