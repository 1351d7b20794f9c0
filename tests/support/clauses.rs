//! Adds the clauses of real models to a random schema.

use fastrand::Rng;
use itertools::Itertools;

use super::random::{CONSTANTS, Case};

impl Case {
    pub fn entities(&self) -> Vec<usize> {
        self.arity.iter().positions(|&arity| arity == 1).collect()
    }

    /// The entity of each component, if the predicate is a relationship.
    pub fn components(&self, predicate: usize) -> Vec<usize> {
        let line = self
            .schema
            .lines()
            .find_map(|line| line.strip_prefix(&format!("relationship P{predicate} among ")));
        let words = line.into_iter().flat_map(|line| line.split([' ', ',']));
        let entities = words.filter_map(|word| word.strip_prefix('P')?.parse().ok());
        entities.take(self.arity[predicate]).collect()
    }

    /// Puts a clause at the end of a definition.
    pub fn append(&mut self, predicate: usize, clause: &str) {
        let name = format!("p{predicate}");
        let extend = |line: &str| match line.to_lowercase().split(' ').collect_vec()[..] {
            [keyword, defined, ..] if keyword != "disjoint" && defined == name => {
                format!("{line} {clause}")
            }
            _ => line.to_owned(),
        };
        self.schema = self.schema.lines().map(extend).join("\n");
    }

    fn add_attribute(&mut self, owner: usize, is_mandatory: bool) -> usize {
        let attribute = self.arity.len();
        self.arity.push(2);
        self.schema += &format!("\nattribute p{attribute} of P{owner}");
        self.inclusions.push((attribute, vec![0], owner, vec![0]));
        if is_mandatory {
            self.append(attribute, "mandatory");
            self.inclusions.push((owner, vec![0], attribute, vec![0]));
        }
        attribute
    }

    /// An attribute, and perhaps some partners, identify an entity. Two facts may share its value.
    pub fn add_identifier(&mut self, rng: &mut Rng) {
        let entity = rng.choice(self.entities()).unwrap();
        let above = self
            .inclusions
            .iter()
            .filter(|isa| isa.0 == entity && self.arity[isa.2] == 1);
        let owner = rng
            .choice(above.map(|isa| isa.2).chain([entity]).collect_vec())
            .unwrap();
        let attribute = self.add_attribute(owner, rng.bool());
        let mut parts = vec![(attribute, 0)];
        let mut written = vec![format!("p{attribute}")];
        for relation in (0..attribute).filter(|&relation| self.arity[relation] == 2) {
            let columns = self
                .components(relation)
                .into_iter()
                .positions(|at| at == owner);
            if let Some(column) = rng.choice(columns.collect_vec()).filter(|_| rng.bool()) {
                parts.push((relation, column));
                written.push(format!("P{relation}:{}", column + 1));
            }
        }
        self.append(entity, &format!("unique: ({})", written.join(", ")));
        for _ in 0..2 {
            self.facts
                .push((attribute, vec![rng.usize(..3), rng.usize(..2)]));
        }
        self.identifiers.push((entity, parts));
    }

    pub fn add_unique_components(&mut self, rng: &mut Rng) {
        for relation in 0..self.arity.len() {
            let arity = self.components(relation).len();
            if arity > 2 && rng.bool() {
                let columns = rng.choose_multiple(0..arity, 2);
                let numbers = columns.iter().map(|column| column + 1).join(", ");
                self.append(relation, &format!("unique: ({numbers})"));
                self.keys.push((relation, columns));
                for _ in 0..2 {
                    self.facts
                        .push((relation, (0..arity).map(|_| rng.usize(..2)).collect()));
                }
            }
        }
    }

    /// Two or three entities cover another. They are often disjoint from something.
    pub fn add_covering(&mut self, rng: &mut Rng) {
        let count = [3, 3, 3, 4][rng.usize(..4)];
        let mut members = rng.choose_multiple(self.entities(), count);
        rng.shuffle(&mut members);
        let parent = members.pop().unwrap();
        for &member in &members {
            self.append(member, &format!("isa: P{parent}"));
            self.inclusions.push((member, vec![0], parent, vec![0]));
            let other = rng.choice(self.entities()).unwrap();
            if other != member && other != parent && rng.bool() {
                self.schema += &format!("\ndisjoint P{member}, P{other}");
                self.disjoint.push((member, other));
                self.facts.push((other, vec![0]));
            }
        }
        let names = members.iter().map(|member| format!("P{member}")).join(", ");
        self.append(parent, &format!("covered_by: {names}"));
        self.facts.push((parent, vec![0]));
        let rule = |&member: &usize| (vec![CONSTANTS], vec![(member, vec![CONSTANTS])]);
        self.queries.push(members.iter().map(rule).collect());
        self.coverings.push((parent, members));
    }
}
