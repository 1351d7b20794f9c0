//! Seeded random schemata, queries and data, as plain values that print as input files.

use fastrand::Rng;
use itertools::Itertools;

use super::oracle::Chase;

/// Predicate `p` is called `p<p>`. Terms below [`CONSTANTS`] are constants; the others are
/// variables.
pub type Atom = (usize, Vec<usize>);

pub const CONSTANTS: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub arity: Vec<usize>,
    /// `(sub, columns, sup, columns)`.
    pub inclusions: Vec<(usize, Vec<usize>, usize, Vec<usize>)>,
    pub keys: Vec<(usize, Vec<usize>)>,
    pub disjoint: Vec<(usize, usize)>,
    /// An entity, and each part with the column of the instance.
    pub identifiers: Vec<(usize, Vec<(usize, usize)>)>,
    /// An entity, and the sub-entities that cover it.
    pub coverings: Vec<(usize, Vec<usize>)>,
    pub schema: String,
    /// Query `q` is called `q<q>`; each has rules of a head and a body.
    pub queries: Vec<Vec<(Vec<usize>, Vec<Atom>)>>,
    pub facts: Vec<Atom>,
    /// Whether answers may have unknown cells.
    pub is_partial: bool,
}

pub fn term(term: usize) -> String {
    if term < CONSTANTS {
        format!("c{term}")
    } else {
        format!("V{term}")
    }
}

pub fn atom((predicate, terms): &Atom) -> String {
    format!(
        "p{predicate}({})",
        terms.iter().map(|&t| term(t)).join(", ")
    )
}

pub fn facts_text(facts: &[Atom]) -> String {
    facts.iter().map(|fact| atom(fact) + ".\n").collect()
}

/// The seeds of a property test. `EER2DL_SEEDS=20` runs twenty times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EER2DL_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

impl Case {
    pub fn new(seed: u64) -> Self {
        Self::generate(seed, false)
    }

    /// The same case, with more of each rule's variables in its head.
    pub fn partial(seed: u64) -> Self {
        let mut case = Self::new(seed);
        let mut rng = Rng::with_seed(seed);
        for rules in case.queries.iter_mut().rev().take(10) {
            let more = rng.usize(..4);
            for (head, body) in rules {
                let terms = body
                    .iter()
                    .flat_map(|(_, terms)| terms.clone())
                    .collect_vec();
                head.extend((0..more).map(|_| terms[rng.usize(..terms.len())]));
            }
        }
        Self {
            is_partial: true,
            ..case
        }
    }

    /// The same case, in which a variable that an atom repeats becomes two, each with copies of the
    /// other atoms.
    pub fn split(seed: u64) -> Self {
        let mut case = Self::new(seed);
        for (_, body) in case.queries.iter_mut().flatten() {
            let repeats = |(at, (_, terms)): (usize, &Atom)| {
                Some((
                    at,
                    *terms.iter().duplicates().find(|&&term| term >= CONSTANTS)?,
                ))
            };
            let Some((at, old)) = body.iter().enumerate().find_map(repeats) else {
                continue;
            };
            let new = body.iter().flat_map(|(_, terms)| terms).max().unwrap() + 1;
            let others = body
                .iter()
                .enumerate()
                .filter(|(position, (_, terms))| *position != at && terms.contains(&old));
            let copies = others
                .map(|(_, (predicate, terms))| {
                    (
                        *predicate,
                        terms
                            .iter()
                            .map(|&term| if term == old { new } else { term })
                            .collect(),
                    )
                })
                .collect_vec();
            *body[at].1.iter_mut().find(|term| **term == old).unwrap() = new;
            body.extend(copies);
        }
        case
    }

    /// Without disjointness, and with mandatory participations only on a component's own entity.
    pub fn in_the_papers_language(seed: u64) -> Self {
        Self::generate(seed, true)
    }

    fn generate(seed: u64, is_plain: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut case = Self::default();
        case.draw_schema(rng, is_plain);
        case.with_queries_and_facts(rng)
    }

    /// A random schema, to which `extend` adds clauses.
    pub fn extended(seed: u64, extend: impl Fn(&mut Self, &mut Rng)) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut case = Self::default();
        case.draw_schema(rng, false);
        extend(&mut case, rng);
        case.with_queries_and_facts(rng)
    }

    fn with_queries_and_facts(self, rng: &mut Rng) -> Self {
        let mut case = self;
        for predicate in 0..case.arity.len() {
            let terms = (CONSTANTS..).take(case.arity[predicate]).collect_vec();
            case.queries
                .push(vec![(terms.clone(), vec![(predicate, terms)])]);
        }
        for _ in 0..rng.usize(1..7) {
            let predicate = rng
                .usize(..case.arity.len())
                .min(rng.usize(..case.arity.len()));
            case.facts.push((
                predicate,
                (0..case.arity[predicate])
                    .map(|_| rng.usize(..CONSTANTS))
                    .collect(),
            ));
        }
        let mut chase = Chase::new(&case, &case.facts);
        chase.deepen(3);
        let chased = chase.atoms();
        for number in 0..10 {
            let columns = rng.usize(0..3);
            let draw = |rng: &mut Rng| {
                if number < 3 {
                    case.draw_rule(rng, columns)
                } else {
                    case.trace_rule(rng, columns, &chased)
                }
            };
            let rules = (0..1 + rng.usize(..6) / 5).map(|_| draw(rng)).collect();
            case.queries.push(rules);
        }
        case
    }

    /// Wide relationships with many keys and permutations make tuples collapse, the hardest corner.
    fn draw_schema(&mut self, rng: &mut Rng, is_plain: bool) {
        let entities = rng.usize(2..10);
        let relationships = rng.usize(1..6);
        let width = [2, 2, 2, 3, 3, 4][rng.usize(..6)];
        // So many keys and demands among four columns would pass the limit on steps.
        let least = if width < 4 && rng.bool() { 0.35 } else { 0.0 };
        let demands = least + rng.f64() * 0.6;
        let keys = least + rng.f64() * 0.6;
        let isa = rng.usize(1..4);
        self.arity = vec![1; entities];
        self.arity
            .extend((0..relationships).map(|_| if rng.f64() < 0.8 { width } else { 2 }));
        let mut lines = (0..entities)
            .map(|entity| format!("entity P{entity}"))
            .collect_vec();
        for _ in 0..rng.usize(..entities) {
            let sub = rng.usize(..entities);
            let sup = rng.usize(..entities);
            lines[sub] += &format!(" isa: P{sup}");
            self.inclusions.push((sub, vec![0], sup, vec![0]));
        }
        for relation in entities..self.arity.len() {
            let among = (0..self.arity[relation])
                .map(|_| rng.usize(..entities))
                .collect_vec();
            let mut line = format!(
                "relationship P{relation} among {}",
                among.iter().map(|e| format!("P{e}")).join(", ")
            );
            for (column, &entity) in among.iter().enumerate() {
                self.inclusions
                    .push((relation, vec![column], entity, vec![0]));
                if rng.f64() < demands {
                    let below = self
                        .inclusions
                        .iter()
                        .filter(|i| i.0 < entities && i.2 == entity && !is_plain);
                    let holder = rng
                        .choice(below.map(|i| i.0).chain([entity]).collect_vec())
                        .unwrap();
                    lines[holder] += &format!(" participates(>=1): P{relation}:{}", column + 1);
                    self.inclusions
                        .push((holder, vec![0], relation, vec![column]));
                }
                if rng.f64() < keys {
                    lines[entity] += &format!(" participates(<=1): P{relation}:{}", column + 1);
                    self.keys.push((relation, vec![column]));
                }
            }
            for _ in 0..rng.usize(..=isa) {
                let sup = self.like(rng, relation);
                let mut to = (0..among.len()).collect_vec();
                if rng.f64() < 0.6 {
                    rng.shuffle(&mut to);
                }
                line += &format!(
                    " isa: P{sup}[{}]",
                    to.iter().map(|column| column + 1).join(",")
                );
                self.inclusions
                    .push((relation, (0..to.len()).collect(), sup, to));
            }
            lines.push(line);
        }
        let definitions = self.arity.len();
        for _ in 0..if is_plain { 0 } else { rng.usize(..4) / 2 } {
            let a = rng.usize(..definitions);
            let b = self.like(rng, a);
            if a != b {
                lines.push(format!("disjoint P{a}, P{b}"));
                self.disjoint.push((a, b));
            }
        }
        for attribute in definitions..definitions + rng.usize(..3) {
            let owner = rng.usize(..definitions);
            let columns = (0..self.arity[owner]).collect_vec();
            let mut line = format!("attribute p{attribute} of P{owner}");
            self.arity.push(columns.len() + 1);
            self.inclusions
                .push((attribute, columns.clone(), owner, columns.clone()));
            if rng.bool() {
                line += " mandatory";
                self.inclusions
                    .push((owner, columns.clone(), attribute, columns.clone()));
            }
            if rng.bool() {
                line += " functional";
                self.keys.push((attribute, columns));
            }
            lines.push(line);
        }
        self.schema = lines.join("\n");
    }

    fn like(&self, rng: &mut Rng, predicate: usize) -> usize {
        rng.choice(
            (0..self.arity.len())
                .filter(|&other| self.arity[other] == self.arity[predicate])
                .collect_vec(),
        )
        .unwrap()
    }

    fn draw_rule(&self, rng: &mut Rng, columns: usize) -> (Vec<usize>, Vec<Atom>) {
        let mut body = Vec::new();
        let mut variables = 0;
        for _ in 0..rng.usize(1..6) {
            let predicate = rng
                .usize(..self.arity.len())
                .max(rng.usize(..self.arity.len()));
            let joined = rng.usize(..self.arity[predicate]);
            let mut draw = |column: usize| match rng.usize(..20) {
                0 => rng.usize(..CONSTANTS),
                roll if variables > 0 && (roll < 5 || column == joined && roll < 19) => {
                    CONSTANTS + rng.usize(..variables)
                }
                _ => {
                    variables += 1;
                    CONSTANTS + variables - 1
                }
            };
            body.push((
                predicate,
                (0..self.arity[predicate]).map(&mut draw).collect_vec(),
            ));
        }
        let terms = body
            .iter()
            .flat_map(|(_, terms)| terms.clone())
            .collect_vec();
        (
            (0..columns)
                .map(|_| terms[rng.usize(..terms.len())])
                .collect(),
            body,
        )
    }

    /// A rule that matches connected facts of the chase, or nearly does. It starts at an invented
    /// individual if there is one.
    fn trace_rule(
        &self,
        rng: &mut Rng,
        columns: usize,
        chased: &[Atom],
    ) -> (Vec<usize>, Vec<Atom>) {
        let invented = chased
            .iter()
            .filter(|(_, row)| row.iter().any(|&value| value >= CONSTANTS))
            .collect_vec();
        let mut facts = vec![rng.choice(invented).or(rng.choice(chased)).unwrap()];
        for _ in 0..rng.usize(..5) {
            let (_, row) = facts[rng.usize(..facts.len())];
            let value = row[rng.usize(..row.len())];
            let near = chased
                .iter()
                .filter(|fact| fact.1.contains(&value) && !facts.contains(fact))
                .collect_vec();
            facts.extend(rng.choice(near));
        }
        let values = facts
            .iter()
            .flat_map(|(_, row)| row.clone())
            .unique()
            .collect_vec();
        let terms = (CONSTANTS..).zip(&values).map(|(variable, &value)| {
            if value < CONSTANTS && rng.usize(..8) == 0 {
                value
            } else {
                variable
            }
        });
        let terms = terms.collect_vec();
        let term_of =
            |value: &usize| terms[values.iter().position(|other| other == value).unwrap()];
        let mut body = facts
            .iter()
            .map(|(predicate, row)| (*predicate, row.iter().map(term_of).collect_vec()))
            .collect_vec();
        let (predicate, row) = &mut body[rng.usize(..facts.len())];
        let column = rng.usize(..row.len());
        match rng.usize(..8) {
            0 => *predicate = self.like(rng, *predicate),
            1 => row[column] = *rng.choice(&terms).unwrap(),
            2 => row[column] = CONSTANTS + values.len(),
            _ => {}
        }
        let used = body
            .iter()
            .flat_map(|(_, terms)| terms.clone())
            .collect_vec();
        let named = values
            .iter()
            .filter(|&&value| value < CONSTANTS)
            .map(term_of)
            .filter(|term| used.contains(term))
            .collect_vec();
        let mut head = || {
            *rng.choice(&named)
                .filter(|_| rng.usize(..6) > 0)
                .or(rng.choice(&used))
                .unwrap()
        };
        ((0..columns).map(|_| head()).collect(), body)
    }

    pub fn queries_text(&self) -> String {
        let rules = self
            .queries
            .iter()
            .enumerate()
            .flat_map(|(number, rules)| rules.iter().map(move |rule| (number, rule)));
        rules
            .map(|(number, (head, body))| {
                format!(
                    "q{number}({}) :- {}.\n",
                    head.iter().map(|&t| term(t)).join(", "),
                    body.iter().map(atom).join(", ")
                )
            })
            .collect()
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "\n{}\n\n{}\n{}",
            self.schema,
            self.queries_text(),
            facts_text(&self.facts)
        )
    }
}
