//! Every schema, database and connected query of a small scope, up to renaming, against the plain
//! chase.

use std::collections::BTreeSet;

use eer2dl::CompileOptions;
use itertools::Itertools;

use crate::methods::properties::{compare_with_chase, confirm_by_parts};
use crate::support::oracle::Chase;
use crate::support::random::{Atom, CONSTANTS, Case, facts_text};
use crate::support::{compile, in_parallel, load, verdict};

const ENTITIES: usize = 2;

/// Two entities, and relationships of one arity. The other numbers are upper bounds.
#[derive(Clone, Copy, Debug)]
struct Scope {
    relationships: usize,
    arity: usize,
    clauses: usize,
    facts: usize,
    atoms: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Clause {
    /// A relationship, a column, and the entity there.
    Component(usize, usize, usize),
    /// The same, for an entity that must take part.
    AtLeast(usize, usize, usize),
    AtMost(usize, usize),
    /// Of entities too, with the columns `[0]`.
    IsA(usize, usize, Vec<usize>),
    Disjoint(usize, usize),
}

impl Scope {
    fn arities(&self) -> Vec<usize> {
        [vec![1; ENTITIES], vec![self.arity; self.relationships]].concat()
    }

    fn relationships(&self) -> std::ops::Range<usize> {
        ENTITIES..ENTITIES + self.relationships
    }

    fn columns(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.relationships().cartesian_product(0..self.arity)
    }

    fn clauses(&self) -> Vec<Clause> {
        let arity = self.arities();
        let mut all = self
            .columns()
            .map(|(relation, column)| Clause::AtMost(relation, column))
            .collect_vec();
        all.extend(
            self.columns()
                .cartesian_product(0..ENTITIES)
                .map(|((relation, column), entity)| Clause::AtLeast(relation, column, entity)),
        );
        for (a, b) in (0..arity.len())
            .cartesian_product(0..arity.len())
            .filter(|&(a, b)| arity[a] == arity[b])
        {
            all.extend(
                (0..arity[a])
                    .permutations(arity[a])
                    .skip(usize::from(a == b))
                    .map(|to| Clause::IsA(a, b, to)),
            );
            if a < b {
                all.push(Clause::Disjoint(a, b));
            }
        }
        all
    }

    /// A new number for each predicate, and for each of its columns. A disjointness ties two orders
    /// of columns together.
    fn renamings(&self) -> Vec<(Vec<usize>, Vec<Vec<usize>>)> {
        let names = (0..ENTITIES)
            .permutations(ENTITIES)
            .cartesian_product(self.relationships().permutations(self.relationships));
        let orders = self
            .arities()
            .into_iter()
            .map(|arity| (0..arity).permutations(arity).collect_vec())
            .multi_cartesian_product();
        names
            .map(|(a, b)| [a, b].concat())
            .cartesian_product(orders)
            .collect()
    }

    fn schemata(&self) -> BTreeSet<Vec<Clause>> {
        let optional = self.clauses();
        let renamings = self.renamings();
        let rename = |clause: &Clause, (name, order): &(Vec<usize>, Vec<Vec<usize>>)| {
            Some(match *clause {
                Clause::Component(relation, column, entity) => {
                    Clause::Component(name[relation], order[relation][column], name[entity])
                }
                Clause::AtLeast(relation, column, entity) => {
                    Clause::AtLeast(name[relation], order[relation][column], name[entity])
                }
                Clause::AtMost(relation, column) => {
                    Clause::AtMost(name[relation], order[relation][column])
                }
                Clause::IsA(a, b, ref to) => Clause::IsA(
                    name[a],
                    name[b],
                    (0..to.len())
                        .sorted_by_key(|&at| order[a][at])
                        .map(|at| order[b][to[at]])
                        .collect(),
                ),
                Clause::Disjoint(a, b) => (order[a] == order[b])
                    .then(|| Clause::Disjoint(name[a].min(name[b]), name[a].max(name[b])))?,
            })
        };
        let types = self.columns().map(|(relation, column)| {
            (0..ENTITIES).map(move |entity| Clause::Component(relation, column, entity))
        });
        let chosen =
            (0..=self.clauses).flat_map(|count| optional.iter().cloned().combinations(count));
        let is_legal = |all: &Vec<Clause>| {
            let may_demand = |relation, column, entity| {
                let has = |above: usize| all.contains(&Clause::Component(relation, column, above));
                has(entity)
                    || (0..ENTITIES).any(|above| {
                        has(above) && all.contains(&Clause::IsA(entity, above, vec![0]))
                    })
            };
            all.iter().all(
                |clause| !matches!(*clause, Clause::AtLeast(relation, column, entity) if !may_demand(relation, column, entity)),
            )
        };
        let least = |all: Vec<Clause>| {
            let renamed = renamings.iter().filter_map(|renaming| {
                all.iter()
                    .map(|clause| rename(clause, renaming))
                    .collect::<Option<Vec<_>>>()
            });
            renamed
                .map(|all| all.into_iter().sorted().collect_vec())
                .min()
                .unwrap()
        };
        chosen
            .cartesian_product(types.multi_cartesian_product().collect_vec())
            .map(|(a, b)| [a, b].concat())
            .filter(is_legal)
            .map(least)
            .collect()
    }

    /// Each set of up to `most` atoms whose terms are numbered from `first`, in one of its
    /// numberings.
    fn bodies(&self, most: usize, first: usize) -> BTreeSet<Vec<Atom>> {
        let arity = self.arities();
        let numbered = |atoms: Vec<&Atom>| {
            let terms = atoms
                .iter()
                .flat_map(|(_, terms)| terms)
                .unique()
                .collect_vec();
            let number = |term| first + terms.iter().position(|known| *known == term).unwrap();
            atoms
                .iter()
                .map(|(predicate, arguments)| {
                    (*predicate, arguments.iter().map(number).collect_vec())
                })
                .collect_vec()
        };
        let mut all = BTreeSet::new();
        let mut last = BTreeSet::from([Vec::<Atom>::new()]);
        for size in 1..=most {
            let longer =
                last.iter()
                    .cartesian_product(0..arity.len())
                    .flat_map(|(body, predicate)| {
                        let terms = body.iter().flat_map(|(_, terms)| terms).unique().count()
                            + arity[predicate];
                        let rows = (0..arity[predicate])
                            .map(|_| first..first + terms)
                            .multi_cartesian_product();
                        rows.map(move |row| [&body[..], &[(predicate, row)]].concat())
                    });
            last = longer
                .filter(|body| body.iter().all_unique())
                .map(|body| body.iter().permutations(size).map(numbered).min().unwrap())
                .collect();
            all.extend(last.clone());
        }
        all
    }

    /// Connected, with one variable in the head or none; and for partial answers, with all.
    fn queries(&self, is_partial: bool) -> Vec<Vec<(Vec<usize>, Vec<Atom>)>> {
        let is_connected = |body: &Vec<Atom>| {
            let touch = |(a, b): (&&Atom, &&Atom)| a.1.iter().any(|term| b.1.contains(term));
            body.iter().permutations(body.len()).any(|order| {
                (1..order.len()).all(|at| {
                    order[..at]
                        .iter()
                        .any(|earlier| touch((earlier, &order[at])))
                })
            })
        };
        let with_heads = |body: Vec<Atom>| {
            let all = body
                .iter()
                .flat_map(|(_, terms)| terms.clone())
                .unique()
                .collect_vec();
            let heads = if is_partial {
                vec![all]
            } else {
                all.into_iter()
                    .map(|variable| vec![variable])
                    .chain([Vec::new()])
                    .collect()
            };
            heads
                .into_iter()
                .map(move |head| vec![(head, body.clone())])
        };
        self.bodies(self.atoms, CONSTANTS)
            .into_iter()
            .filter(is_connected)
            .flat_map(with_heads)
            .collect()
    }

    fn case(&self, clauses: &[Clause]) -> Case {
        let mut case = Case {
            arity: self.arities(),
            ..Case::default()
        };
        let entity_at = |relation: usize, column: usize| {
            (0..ENTITIES)
                .find(|&entity| clauses.contains(&Clause::Component(relation, column, entity)))
                .unwrap()
        };
        let among = |relation: usize| {
            format!(
                "relationship P{relation} among {}",
                (0..self.arity)
                    .map(|at| format!("P{}", entity_at(relation, at)))
                    .join(", ")
            )
        };
        let mut lines = (0..ENTITIES)
            .map(|entity| format!("entity P{entity}"))
            .chain(self.relationships().map(among))
            .collect_vec();
        for clause in clauses {
            match *clause {
                Clause::Component(relation, column, entity) => {
                    case.inclusions
                        .push((relation, vec![column], entity, vec![0]))
                }
                Clause::AtLeast(relation, column, entity) => {
                    lines[entity] += &format!(" participates(>=1): P{relation}:{}", column + 1);
                    case.inclusions
                        .push((entity, vec![0], relation, vec![column]));
                }
                Clause::AtMost(relation, column) => {
                    lines[entity_at(relation, column)] +=
                        &format!(" participates(<=1): P{relation}:{}", column + 1);
                    case.keys.push((relation, vec![column]));
                }
                Clause::IsA(a, b, ref to) => {
                    lines[a] += &format!(
                        " isa: P{b}{}",
                        if to.len() > 1 {
                            format!("[{}]", to.iter().map(|at| at + 1).join(","))
                        } else {
                            String::new()
                        }
                    );
                    case.inclusions
                        .push((a, (0..to.len()).collect(), b, to.clone()));
                }
                Clause::Disjoint(a, b) => {
                    lines.push(format!("disjoint P{a}, P{b}"));
                    case.disjoint.push((a, b));
                }
            }
        }
        Case {
            schema: lines.join("\n"),
            ..case
        }
    }

    /// Returns how many schemata, databases and queries it has.
    fn check(self) -> [usize; 3] {
        let schemata = self.schemata();
        let queries = [false, true].map(|is_partial| self.queries(is_partial));
        let databases = self
            .bodies(self.facts, 0)
            .into_iter()
            .filter(|facts| {
                facts
                    .iter()
                    .flat_map(|(_, row)| row)
                    .all(|&individual| individual < CONSTANTS)
            })
            .collect_vec();
        let counts = [
            schemata.len(),
            databases.len(),
            queries[0].len() + queries[1].len(),
        ];
        in_parallel(schemata, |clauses| {
            for (is_partial, queries) in [false, true].into_iter().zip(&queries) {
                let mut case = Case {
                    queries: queries.clone(),
                    is_partial,
                    ..self.case(&clauses)
                };
                let mut options = CompileOptions::default();
                options.partial = is_partial;
                let program = compile(&case.schema, &case.queries_text(), &options)
                    .unwrap_or_else(|error| panic!("{error}\n{}", case.schema));
                for facts in &databases {
                    case.facts.clone_from(facts);
                    let ours = verdict(program.run(&load(&program, &facts_text(facts))));
                    let mut chase = Chase::new(&case, facts);
                    let _ = (1..=DEPTH)
                        .all(|depth| chase.deepen(depth) && chase.atoms().len() < ENOUGH_FACTS);
                    if chase.verdict() != ours && !compare_with_chase(0, &case, &ours).1 {
                        confirm_by_parts(0, &case, &ours);
                    }
                }
            }
        });
        counts
    }
}

/// The chase is cut at this depth, or at the first that has so many facts. If it differs then, it
/// goes deeper.
const DEPTH: usize = 5;
const ENOUGH_FACTS: usize = 40;

const fn scope([relationships, arity, clauses, facts, atoms]: [usize; 5]) -> Scope {
    Scope {
        relationships,
        arity,
        clauses,
        facts,
        atoms,
    }
}

#[test]
fn every_tiny_case_agrees_with_the_chase() {
    assert_eq!(
        [[1, 2, 3, 1, 2], [1, 3, 3, 1, 1]].map(|sizes| scope(sizes).check()),
        [[129, 4, 65], [429, 7, 26]]
    );
}

/// The scopes are those of the table in the manual, whose counts are checked too. `EER2DL_SCOPES`
/// may give other rows.
#[test]
#[ignore = "takes about ten minutes; `make test-exhaustive` runs it"]
fn every_small_case_agrees_with_the_chase() {
    let page = std::env::var("EER2DL_SCOPES").unwrap_or(include_str!("../../docs/proof.md").into());
    let numbers = |line: &str| {
        line.trim_matches('|')
            .split('|')
            .map(|cell| cell.trim().replace(',', "").parse().ok())
            .collect::<Option<Vec<usize>>>()
    };
    let rows = page.lines().filter_map(numbers).collect_vec();
    let run = |row: &Vec<usize>| {
        let start = std::time::Instant::now();
        let counts = scope(row[..5].try_into().unwrap()).check();
        println!("{:?}: {counts:?} in {:.0?}", &row[..5], start.elapsed());
        [&row[..5], &counts].concat()
    };
    assert!(!rows.is_empty());
    assert_eq!(rows.iter().map(run).collect_vec(), rows);
}
