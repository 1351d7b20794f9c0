//! Tests the conditions (a) to (i) of the paper's Proposition 1, and builds the definitions.
//!
//! Only one partition can work. A unary predicate is an entity. Of the others, a relationship has
//! a dependency on its last column, by (e), and an attribute never has, by (c) and (d).

use std::collections::BTreeSet;

use super::read::Relational;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::{SourceText, Span};
use crate::language::schema::draft::Definition::{self, Attribute, Disjoint, Entity, Relationship};
use crate::language::schema::{Form, Inclusion, RelationId};
use crate::language::value_type::ValueType;

/// The letter of a condition, and how it fails.
type Fault = (char, String);

pub(super) fn definitions(source: &SourceText, schema: &Relational) -> Result<Vec<Definition>> {
    let mut builder = Builder::new(schema);
    let mut problems = Problems::default();
    let mut fail = |span: Span, (condition, cause): Fault| {
        problems.report(|| {
            source
                .error(
                    span,
                    format!("condition ({condition}) of Proposition 1 fails: {cause}"),
                )
                .advise(statement(condition))
        });
    };
    for (form, span) in &schema.dependencies {
        builder.add(form).unwrap_or_else(|fault| fail(*span, fault));
    }
    for (definition, (name, arity)) in builder.definitions.iter().zip(&schema.predicates) {
        let text = name.text;
        match definition {
            _ if *arity == 0 => fail(name.span, ('b', format!("`{text}` has no column"))),
            Relationship { among, .. } => {
                for column in (0..*arity).filter(|&column| among[column].is_empty()) {
                    fail(
                        name.span,
                        (
                            'e',
                            format!("`{text}[{}]` is included in no entity", column + 1),
                        ),
                    );
                }
            }
            Attribute { of, .. } if of.is_empty() => {
                fail(
                    name.span,
                    (
                        'f',
                        format!(
                            "`{text}` has no owner; nor is it a relationship, since its last column is in no entity, as (e) requires"
                        ),
                    ),
                );
            }
            _ => {}
        }
    }
    problems.in_line_order().finish()?;
    Ok(builder.definitions)
}

fn statement(condition: char) -> &'static str {
    match condition {
        'b' => "an entity has one column, and a relationship or attribute at least two",
        'c' => "a key is one column of a relationship, or all but the last column of an attribute",
        'd' => {
            "an inclusion links two entities, an entity and one column of a relationship, two relationships in all their columns, or an attribute and its owner"
        }
        'e' => "each column of a relationship is included in exactly one entity",
        'f' => {
            "all but the last column of an attribute are included in exactly one entity or relationship"
        }
        'g' => {
            "e[1] ⊆ r[i] needs r[i] ⊆ e[1]; the paper has no mandatory participation of a sub-entity"
        }
        'h' => "r[1,…,n] ⊆ a[1,…,n] needs a[1,…,n] ⊆ r[1,…,n]",
        _ => "e[1] ⊆ a[1] needs a[1] ⊆ e[1]",
    }
}

struct Builder<'a> {
    schema: &'a Relational<'a>,
    /// One for each predicate, and then the disjoint pairs. A name that is not yet known is empty.
    definitions: Vec<Definition>,
    names: Vec<String>,
    inclusions: foldhash::HashSet<&'a Inclusion>,
    entity_at: foldhash::HashMap<(RelationId, usize), RelationId>,
}

impl<'a> Builder<'a> {
    fn new(schema: &'a Relational<'a>) -> Self {
        let mut used = BTreeSet::new();
        let mut inclusions = foldhash::HashSet::default();
        for (form, _) in &schema.dependencies {
            let sides = match form {
                Form::Inclusion(inclusion) => {
                    inclusions.insert(inclusion);
                    vec![
                        (inclusion.sub, &inclusion.from),
                        (inclusion.sup, &inclusion.to),
                    ]
                }
                Form::Key { relation, columns } => vec![(*relation, columns)],
                Form::Disjoint(..) | Form::Identifier { .. } | Form::Covering { .. } => Vec::new(),
            };
            used.extend(sides.into_iter().flat_map(|(id, columns)| {
                columns.iter().map(move |column| (id.index(), column + 1))
            }));
        }
        let typings = inclusions
            .iter()
            .filter(|inclusion| schema.arity(inclusion.sup) == 1);
        let entity_at = typings
            .map(|typing| ((typing.sub, typing.from[0]), typing.sup))
            .collect();
        let mut builder = Self {
            schema,
            definitions: Vec::new(),
            names: Vec::new(),
            inclusions,
            entity_at,
        };
        for (index, &(word, arity)) in schema.predicates.iter().enumerate() {
            let mut name = word.text.to_owned();
            let is_attribute = arity != 1 && !used.contains(&(index, arity));
            if let Some(initial) = name.get_mut(..1)
                && !is_attribute
            {
                initial.make_ascii_uppercase();
            }
            builder.names.push(name.clone());
            builder.definitions.push(match arity {
                _ if is_attribute => Attribute {
                    name,
                    of: String::new(),
                    functional: false,
                    mandatory: false,
                    value_type: ValueType::Text,
                },
                1 => Definition::entity(name, Vec::new()),
                _ => Definition::relationship(name, vec![String::new(); arity]),
            });
        }
        builder
    }

    fn add(&mut self, form: &Form) -> Result<(), Fault> {
        match form {
            Form::Inclusion(inclusion) => self.inclusion(inclusion),
            Form::Key { relation, columns } => self.key(*relation, columns),
            Form::Identifier { .. } | Form::Covering { .. } => {
                Err(('d', "this clause is beyond the paper".into()))
            }
            &Form::Disjoint(a, b) => {
                let is_attribute =
                    |id: RelationId| matches!(self.definitions[id.index()], Attribute { .. });
                if a == b
                    || is_attribute(a)
                    || is_attribute(b)
                    || self.schema.arity(a) != self.schema.arity(b)
                {
                    return Err((
                        'd',
                        "only two entities, or two relationships of one arity, can be disjoint"
                            .into(),
                    ));
                }
                self.definitions.push(Disjoint(vec![
                    self.names[a.index()].clone(),
                    self.names[b.index()].clone(),
                ]));
                Ok(())
            }
        }
    }

    fn key(&mut self, relation: RelationId, columns: &[usize]) -> Result<(), Fault> {
        match (&mut self.definitions[relation.index()], columns) {
            (Attribute { functional, .. }, _)
                if columns.len() + 1 == self.schema.arity(relation) =>
            {
                *functional = true
            }
            (Relationship { .. }, &[column]) => {
                // If the column has no entity, (e) reports it.
                if let Some(Entity { at_most, .. }) = self
                    .entity_at
                    .get(&(relation, column))
                    .map(|entity| &mut self.definitions[entity.index()])
                {
                    at_most.push((self.names[relation.index()].clone(), column));
                }
            }
            (Relationship { .. }, _) => {
                let cause =
                    "a key on several components, as `unique` states it, is beyond the paper";
                return Err(('c', cause.into()));
            }
            _ => return Err(('c', "this key has no conceptual form".into())),
        }
        Ok(())
    }

    fn inclusion(&mut self, inclusion: &Inclusion) -> Result<(), Fault> {
        let Inclusion { sub, from, sup, to } = inclusion;
        let sub_name = self.names[sub.index()].clone();
        let sup_name = self.names[sup.index()].clone();
        let [sub_rest, sup_rest] = [sub, sup].map(|&id| self.schema.arity(id) - from.len());
        let has_converse = self.inclusions.contains(&Inclusion {
            sub: *sup,
            from: to.clone(),
            sup: *sub,
            to: from.clone(),
        });
        let lacks_converse = |condition: char| {
            Err((
                condition,
                "the converse of this inclusion is missing".into(),
            ))
        };
        let is_attribute =
            |id: &RelationId| matches!(self.definitions[id.index()], Attribute { .. });
        let sup_is_entity = self.schema.arity(*sup) == 1;
        let sup_is_attribute = is_attribute(sup);
        if sup_is_attribute && !is_attribute(sub) && from == to && (sub_rest, sup_rest) == (0, 1) {
            if let Attribute { mandatory, .. } = &mut self.definitions[sup.index()] {
                *mandatory = true;
            }
            return if has_converse {
                Ok(())
            } else {
                lacks_converse(if from.len() == 1 { 'i' } else { 'h' })
            };
        }
        let fill = |place: &mut String, condition: char| match std::mem::replace(
            place,
            sup_name.clone(),
        ) {
            first if first.is_empty() => Ok(()),
            first => Err((
                condition,
                format!("this is included in both `{first}` and `{sup_name}`"),
            )),
        };
        match &mut self.definitions[sub.index()] {
            Entity { isa, .. } if sup_is_entity => isa.push(sup_name),
            Entity { .. } if !sup_is_attribute && !has_converse => return lacks_converse('g'),
            Entity { at_least, .. } if !sup_is_attribute => at_least.push((sup_name, to[0])),
            Relationship { among, .. } if sup_is_entity => return fill(&mut among[from[0]], 'e'),
            Relationship { isa, .. } if (sub_rest, sup_rest) == (0, 0) => {
                isa.push((sup_name, to.clone()))
            }
            Attribute { of, .. } if from == to && (sub_rest, sup_rest) == (1, 0) => {
                return fill(of, 'f');
            }
            _ => {
                return Err((
                    'd',
                    format!(
                        "this inclusion of `{sub_name}` in `{sup_name}` has no conceptual form"
                    ),
                ));
            }
        }
        Ok(())
    }
}
