//! The annotated rules about `eq`: reflexivity, symmetry, transitivity, and one set for each key.

use itertools::{Itertools, iproduct};

use super::annotated::{Annotated, Symbol, Version};
use super::dummy::Annotation;
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::compile::datalog::Section;
use crate::language::rule::{Atom, Conjunction};
use crate::language::schema::{DependencyId, Form, Origin};

/// `eq` with two annotations can be derived exactly if they are in one class.
pub(super) struct Classes {
    pub of: Vec<usize>,
    pub members: Vec<Vec<Annotation>>,
}

struct Key {
    dependency: DependencyId,
    column: usize,
    versions: Vec<Version>,
}

pub(super) fn add_rules(annotated: &mut Annotated) -> Result<Classes> {
    let keys = annotated
        .model
        .numbered_dependencies()
        .filter_map(|(id, dependency)| match &dependency.form {
            // Attribute values are never invented, so their keys can only fail, and the conflict
            // test sees that.
            Form::Key { relation, columns } if dependency.origin == Origin::AtMostOnce => {
                Some(Key {
                    dependency: id,
                    column: columns[0],
                    versions: annotated.versions(*relation),
                })
            }
            _ => None,
        });
    let keys = keys.collect_vec();
    let classes = classes(annotated.dummy.functions.len(), &keys);
    for predicate in annotated.model.ids() {
        for (annotations, relation) in annotated.versions(predicate) {
            for (column, &annotation) in annotations.iter().enumerate() {
                let head = annotated.relation(Symbol::Eq, &[annotation, annotation]);
                let arity = annotations.len();
                annotated.add(
                    Section::Equality,
                    head,
                    Conjunction::over(
                        arity,
                        [column, column],
                        vec![Atom::new(relation, 0..arity)],
                        Vec::new(),
                    ),
                )?;
            }
        }
    }
    for class in &classes.members {
        for (&a, &b) in iproduct!(class, class) {
            let forward = annotated.relation(Symbol::Eq, &[a, b]);
            let backward = annotated.relation(Symbol::Eq, &[b, a]);
            annotated.add(
                Section::Equality,
                backward,
                Conjunction::over(2, [1, 0], vec![Atom::new(forward, [0, 1])], Vec::new()),
            )?;
            for &c in class {
                let body = vec![
                    Atom::new(forward, [0, 1]),
                    Atom::new(annotated.relation(Symbol::Eq, &[b, c]), [1, 2]),
                ];
                let head = annotated.relation(Symbol::Eq, &[a, c]);
                annotated.add(
                    Section::Equality,
                    head,
                    Conjunction::over(3, [0, 2], body, Vec::new()),
                )?;
            }
        }
    }
    keys.iter()
        .try_for_each(|key| add_key_rules(annotated, &classes, key))?;
    Ok(classes)
}

fn classes(annotations: usize, keys: &[Key]) -> Classes {
    let mut partition = Partition::new(annotations);
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for key in keys {
            let mut first_with_key = foldhash::HashMap::default();
            for (version, _) in &key.versions {
                for (&a, &b) in first_with_key
                    .entry(partition.find(version[key.column]))
                    .or_insert(version)
                    .iter()
                    .zip(version)
                {
                    has_grown |= partition.find(a) != partition.find(b);
                    partition.join(a, b);
                }
            }
        }
    }
    let members = partition.groups(0..annotations);
    let mut of = vec![0; annotations];
    for (class, annotations) in members.iter().enumerate() {
        annotations
            .iter()
            .for_each(|&annotation| of[annotation] = class);
    }
    Classes { of, members }
}

/// `eq(X2, Y2) :- r(X1, X2), r(Y1, Y2), eq(X1, Y1).`
fn add_key_rules(annotated: &mut Annotated, classes: &Classes, key: &Key) -> Result<()> {
    let pairs = iproduct!(&key.versions, &key.versions)
        .filter(|((a, _), (b, _))| classes.of[a[key.column]] == classes.of[b[key.column]]);
    for ((a, left), (b, right)) in pairs {
        let arity = a.len();
        let mut eq = |column: usize| {
            Atom::new(
                annotated.relation(Symbol::Eq, &[a[column], b[column]]),
                [column, arity + column],
            )
        };
        let body = vec![
            Atom::new(*left, 0..arity),
            Atom::new(*right, arity..2 * arity),
            eq(key.column),
        ];
        let names = std::sync::Arc::new(
            iproduct!(["X", "Y"], 1..=arity)
                .map(|(letter, column)| format!("{letter}{column}"))
                .collect_vec(),
        );
        for head in (0..arity)
            .filter(|&column| column != key.column)
            .map(eq)
            .collect_vec()
        {
            annotated.add(
                Section::Keys,
                head.relation,
                Conjunction {
                    head: head.terms,
                    body: body.clone(),
                    tests: Vec::new(),
                    names: names.clone(),
                    cites: vec![key.dependency],
                },
            )?;
        }
    }
    Ok(())
}
