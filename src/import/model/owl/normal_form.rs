//! Splits axioms into the few forms that a schema can say.
//!
//! What does not fit is weakened: a conjunct leaves the superclass, or a disjunct the subclass.
//! So all that is kept follows from the ontology, and adds no answer.

use indexmap::IndexMap;
use itertools::Itertools;

use super::expression::{Class, Role};
use super::graph::NodeId;
use crate::base::limits;
use crate::import::model::summary::Cite;

/// A class that an entity can stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Basic {
    Thing,
    Nothing,
    Named(NodeId),
    /// All that have some value of the role.
    Having(Role),
    /// A class of our own, for the values of this role that a nested expression describes.
    Filler(Role, usize),
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Axiom {
    /// The superclass is never [`Basic::Having`].
    IsA(Basic, Basic),
    /// Each instance has some value of the role in the filler.
    HasSome {
        class: Basic,
        role: Role,
        filler: Basic,
    },
    Disjoint(Vec<Basic>),
    Covering(NodeId, Vec<NodeId>),
    SubRole(Role, Role),
    DisjointRoles(Role, Role),
    Functional(Role),
}

#[derive(Default)]
pub(super) struct NormalForm {
    pub axioms: IndexMap<Axiom, Cite>,
    /// The axiom of the ontology that is being split.
    pub cite: Cite,
    /// What of it is left out so far, in words.
    pub left_out: Vec<&'static str>,
    fillers: usize,
}

impl NormalForm {
    pub fn add(&mut self, axiom: Axiom) {
        self.axioms.entry(axiom).or_insert(self.cite);
    }

    pub fn subclass(&mut self, sub: &Class, sup: &Class) {
        if matches!(sup, Class::Thing) {
            return;
        }
        for basic in self.parts_of_union(sub) {
            self.include(basic, sup);
        }
    }

    pub fn equivalent(&mut self, one: &Class, other: &Class) {
        for (sub, sup) in [(one, other), (other, one)] {
            match covering(sub, sup) {
                Some(covering) => self.add(covering),
                None => self.subclass(sub, sup),
            }
        }
    }

    pub fn disjoint(&mut self, classes: &[Class]) {
        let unions = classes
            .iter()
            .map(|class| self.parts_of_union(class))
            .collect_vec();
        if unions.iter().all(|parts| parts.len() == 1) && unions.iter().all_unique() {
            if unions.len() > 1 {
                self.add(Axiom::Disjoint(unions.concat()));
            }
            return;
        }
        if !self.allows_pairs_of(unions.iter().map(Vec::len).sum()) {
            return;
        }
        for [some, others] in unions.iter().array_combinations() {
            for (&one, &other) in some.iter().cartesian_product(others) {
                self.exclude(one, other);
            }
        }
    }

    pub fn disjoint_roles(&mut self, roles: &[Role]) {
        if !self.allows_pairs_of(roles.len()) {
            return;
        }
        for [&one, &other] in roles.iter().array_combinations() {
            if one == other {
                self.add(Axiom::IsA(Basic::Having(one), Basic::Nothing));
            } else {
                self.add(Axiom::DisjointRoles(one, other));
            }
        }
    }

    fn allows_pairs_of(&mut self, members: usize) -> bool {
        let fits = members.saturating_mul(members) / 2 <= limits::DISJOINT_PAIRS.most;
        if !fits {
            self.left_out
                .push("more disjoint pairs than a schema may have");
        }
        fits
    }

    fn exclude(&mut self, one: Basic, other: Basic) {
        if one == other {
            self.add(Axiom::IsA(one, Basic::Nothing));
        } else {
            self.add(Axiom::Disjoint(vec![one, other]));
        }
    }

    /// Basic classes whose union is within the class, and is all of it unless something is left out.
    fn parts_of_union(&mut self, class: &Class) -> Vec<Basic> {
        let what = match class {
            Class::Thing => return vec![Basic::Thing],
            Class::Nothing => return Vec::new(),
            &Class::Named(node) => return vec![Basic::Named(node)],
            Class::Some(role, filler) if matches!(**filler, Class::Thing) => {
                return vec![Basic::Having(*role)];
            }
            Class::Or(members) => {
                return members
                    .iter()
                    .flat_map(|member| self.parts_of_union(member))
                    .collect();
            }
            Class::And(members) => {
                let narrowing = members
                    .iter()
                    .filter(|member| !matches!(member, Class::Thing));
                match narrowing.at_most_one() {
                    Ok(only) => return self.parts_of_union(only.unwrap_or(&Class::Thing)),
                    Err(_) => "a subclass with several conditions",
                }
            }
            Class::Some(..) => "a subclass that asks what its value is",
            Class::Not(_) => "a complement as a subclass",
            Class::Only(..) | Class::AtMostOne(_) => "a subclass that limits its values",
            Class::Text => "a datatype as a subclass",
            Class::Beyond(what) => what,
        };
        self.left_out.push(what);
        Vec::new()
    }

    fn include(&mut self, sub: Basic, sup: &Class) {
        match sup {
            Class::Thing | Class::Text => {}
            Class::Nothing => self.add(Axiom::IsA(sub, Basic::Nothing)),
            &Class::Named(node) => self.add(Axiom::IsA(sub, Basic::Named(node))),
            Class::And(members) => members.iter().for_each(|member| self.include(sub, member)),
            Class::Or(members) => match &members[..] {
                [only] => self.include(sub, only),
                _ => self.left_out.push("a union as a superclass"),
            },
            Class::Not(excluded) => {
                for other in self.parts_of_union(excluded) {
                    self.exclude(sub, other);
                }
            }
            &Class::Some(role, ref filler) => {
                let filler = self.filler(role, filler);
                self.add(Axiom::HasSome {
                    class: sub,
                    role,
                    filler,
                });
            }
            Class::Only(role, values) if is_everywhere(sub, *role) => {
                self.include(Basic::Having(role.inverse()), values)
            }
            &Class::AtMostOne(role) if is_everywhere(sub, role) => {
                self.add(Axiom::Functional(role))
            }
            Class::Only(..) => self.left_out.push("`allValuesFrom` for one class"),
            Class::AtMostOne(_) => self.left_out.push("a maximum for one class"),
            Class::Beyond(what) => self.left_out.push(what),
        }
    }

    fn filler(&mut self, role: Role, filler: &Class) -> Basic {
        match filler {
            Class::Thing | Class::Text => Basic::Thing,
            &Class::Named(node) => Basic::Named(node),
            Class::Beyond(what) => {
                self.left_out.push(what);
                Basic::Thing
            }
            _ => {
                self.fillers += 1;
                let helper = Basic::Filler(role, self.fillers);
                self.include(helper, filler);
                helper
            }
        }
    }
}

/// Whether the class holds all that have a value of the role.
fn is_everywhere(class: Basic, role: Role) -> bool {
    class == Basic::Thing || class == Basic::Having(role)
}

/// For a named class that is just the union of some others.
fn covering(class: &Class, union: &Class) -> Option<Axiom> {
    let (&Class::Named(parent), Class::Or(members)) = (class, union) else {
        return None;
    };
    let named = |member: &Class| match *member {
        Class::Named(node) if node != parent => Some(node),
        _ => None,
    };
    let members: Vec<_> = members.iter().map(named).collect::<Option<_>>()?;
    (members.len() > 1).then_some(Axiom::Covering(parent, members))
}
