//! Writes the checks of a program as Soufflé rules for the relation `conflicts`.
//!
//! A component also has a relation `conflict_…` for each check, with the facts that break it.

use itertools::Itertools;

use super::{Declaration, Definition, SouffleSpeller, columns, legal, string};
use crate::base::text::call;
use crate::compile::datalog::Check;
use crate::emit::Values;
use crate::emit::listing::{self, Clause, comment};
use crate::emit::typing::SouffleType;
use crate::language::schema::{Form, Kind};
use crate::language::value_type::ValueType;

/// The key of a relation, and one other column on which rows with that key must agree.
///
/// Soufflé stops looking for a rival at the first hit, which among rows that differ in that
/// column alone is the first or second. So a key with several other columns is checked on one
/// projection for each; the check is linear however many rows share a key.
struct Projection {
    /// The relation itself, if it has no further column.
    name: String,
    kept: Vec<usize>,
    other: usize,
}

impl Projection {
    /// That another row has the same key.
    fn rival(&self) -> [String; 2] {
        let term = |&column: &usize| {
            if column == self.other {
                "Other".into()
            } else {
                variable(column)
            }
        };
        let differs = format!("{} != Other", variable(self.other));
        [call(&self.name, self.kept.iter().map(term)), differs]
    }
}

fn variable(column: usize) -> String {
    format!("X{}", column + 1)
}

fn row(name: &str, columns: &[usize]) -> String {
    call(name, columns.iter().copied().map(variable))
}

impl SouffleSpeller<'_> {
    pub(super) fn checks(&mut self) -> Vec<Definition> {
        let is_component = self.options.component.is_some();
        let mut definitions = Vec::new();
        for check in &self.datalog.checks {
            let (projections, mut own) = self.projections(check);
            self.add_conflicts(check, &projections, &mut own);
            definitions.append(&mut own);
            if is_component {
                definitions.push(self.culprits(check, &projections));
            }
        }
        for check in self.datalog.implied_checks.iter().filter(|_| is_component) {
            let (projections, own) = self.projections(check);
            definitions.extend(
                own.into_iter()
                    .filter(|definition| !definition.rules.is_empty()),
            );
            definitions.push(self.culprits(check, &projections));
        }
        if matches!(self.values, Values::Text) {
            // Soufflé reads an integer itself.
            for value_type in [ValueType::Decimal, ValueType::Date] {
                definitions.extend(self.spelling_check(value_type));
            }
        }
        definitions
    }

    fn all_columns(&self, check: &Check) -> Vec<usize> {
        (0..self.datalog[check.relation].columns.len()).collect()
    }

    fn declared_columns(&self, check: &Check, kept: &[usize]) -> String {
        columns(kept.iter().map(|&column| {
            let name = self.datalog[check.relation].columns[column].as_str();
            (name, self.typing.column(check.relation, column))
        }))
    }

    /// Each projection of a key comes with its definition, which may be empty.
    fn projections(&mut self, check: &Check) -> (Vec<Projection>, Vec<Definition>) {
        let Some(key) = &check.key else {
            return Default::default();
        };
        let others = self
            .all_columns(check)
            .into_iter()
            .filter(|column| !key.contains(column));
        others
            .map(|other| self.projection(check, key, other))
            .unzip()
    }

    fn projection(
        &mut self,
        check: &Check,
        key: &[usize],
        other: usize,
    ) -> (Projection, Definition) {
        let whole = self.names[check.relation.index()].clone();
        let all = self.all_columns(check);
        let kept = key.iter().copied().chain([other]).sorted().collect_vec();
        if kept == all {
            let name = whole;
            return (Projection { name, kept, other }, Definition::default());
        }
        let numbers = kept.iter().map(|column| column + 1).join("_");
        let name = self.namer.fresh(&format!("{whole}_{numbers}"));
        let source = all.into_iter().map(|column| {
            if kept.contains(&column) {
                variable(column)
            } else {
                "_".into()
            }
        });
        let definition = Definition {
            declaration: Some(Declaration {
                meaning: format!("A key of {whole}, and one other column."),
                name: name.clone(),
                columns: self.declared_columns(check, &kept),
                directives: Vec::new(),
            }),
            rules: vec![Clause::new(row(&name, &kept), vec![call(&whole, source)])],
        };
        (Projection { name, kept, other }, definition)
    }

    /// Adds the rules for `conflicts`, each to the definition of the projection that it reads.
    fn add_conflicts(
        &self,
        check: &Check,
        projections: &[Projection],
        definitions: &mut Vec<Definition>,
    ) {
        if check.key.is_none() {
            let all = self.all_columns(check);
            let body = vec![row(&self.names[check.relation.index()], &all)];
            definitions.push(Definition {
                declaration: None,
                rules: vec![Clause::new(self.conflict(check, &all), body)],
            });
        }
        for (projection, definition) in projections.iter().zip(definitions) {
            let mut body = vec![row(&projection.name, &projection.kept)];
            body.extend(projection.rival());
            let head = self.conflict(check, &projection.kept);
            definition.rules.push(Clause::new(head, body));
        }
    }

    /// A row of `conflicts`: the constraint in words, and the values of some columns.
    fn conflict(&self, check: &Check, shown: &[usize]) -> String {
        let as_text = |&column: &usize| {
            let own_type = self.typing.column(check.relation, column);
            own_type.convert(&variable(column), &SouffleType::SYMBOL)
        };
        let values = match (self.values, shown) {
            (Values::Text, [only]) => as_text(only),
            (Values::Text, _) => format!("cat({})", shown.iter().map(as_text).join(", \", \", ")),
            _ => format!(
                "to_string({})",
                shown.iter().copied().map(variable).join(" bxor ")
            ),
        };
        call(
            "conflicts",
            [string(&listing::constraint(self.program, check)), values],
        )
    }

    /// The relation with the facts that break a check.
    fn culprits(&mut self, check: &Check, projections: &[Projection]) -> Definition {
        let name = self.namer.fresh(&legal(&self.name_for_culprits(check)));
        let all = self.all_columns(check);
        let fact = row(&self.names[check.relation.index()], &all);
        let bodies = match check.key {
            None => vec![vec![fact]],
            Some(_) => projections
                .iter()
                .map(|projection| {
                    [fact.clone()]
                        .into_iter()
                        .chain(projection.rival())
                        .collect()
                })
                .collect(),
        };
        let constraint = listing::constraint(self.program, check);
        Definition {
            rules: bodies
                .into_iter()
                .map(|body| Clause::new(row(&name, &all), body))
                .collect(),
            declaration: Some(Declaration {
                meaning: comment(&format!("What breaks {constraint}.")),
                columns: self.declared_columns(check, &all),
                name,
                directives: Vec::new(),
            }),
        }
    }

    /// Hosts rely on these names.
    fn name_for_culprits(&self, check: &Check) -> String {
        let model = &*self.program.model;
        let mut name = format!("conflict_{}", self.datalog[check.relation].name);
        if let Form::Key { relation, columns } = &model[check.dependency].form
            && matches!(model[*relation].kind, Kind::Relationship { .. })
        {
            for &column in columns {
                name += &format!(
                    "_{}",
                    model[*relation].component_name(column).to_lowercase()
                );
            }
        }
        name
    }

    /// Reports each value of this type that the program reads in another spelling than its one.
    fn spelling_check(&mut self, value_type: ValueType) -> Vec<Definition> {
        let model = &*self.program.model;
        let typed = listing::typed_inputs(self.program).into_iter();
        let typed = typed
            .filter(|input| input.value_type == value_type)
            .collect_vec();
        if typed.is_empty() {
            return Vec::new();
        }
        let values = self.namer.fresh(&format!("{value_type}s"));
        let misspelt = self.namer.fresh(&format!("conflict_{value_type}"));
        let collecting = typed.iter().map(|input| {
            let terms = (0..model[input.relation].arity)
                .map(|column| if column == input.column { "V" } else { "_" });
            Clause::new(
                call(&values, ["V"]),
                vec![call(&self.names[input.relation.index()], terms)],
            )
        });
        let mismatch = format!("!match({}, V)", string(value_type.pattern()));
        let conflict = call(
            "conflicts",
            [string(&listing::spelling_rule(value_type)), "V".into()],
        );
        let declaration = |name: &str, meaning: String| Declaration {
            meaning,
            name: name.to_owned(),
            columns: columns([("value", SouffleType::SYMBOL)]),
            directives: Vec::new(),
        };
        vec![
            Definition {
                declaration: Some(declaration(
                    &values,
                    format!("The values that must be {value_type}s."),
                )),
                rules: collecting.collect(),
            },
            Definition {
                declaration: Some(declaration(
                    &misspelt,
                    "Those that are none, or are spelled otherwise.".into(),
                )),
                rules: vec![
                    Clause::new(call(&misspelt, ["V"]), vec![call(&values, ["V"]), mismatch]),
                    Clause::new(conflict, vec![call(&misspelt, ["V"])]),
                ],
            },
        ]
    }
}
