//! Translates PlantUML's Chen notation.
//!
//! The [`parser`] reads the lines, and the [`outline`] says what each relationship joins.

mod attributes;
mod cardinality;
mod outline;
mod parser;
mod presentation;

use foldhash::HashMap;
use itertools::Itertools;

use super::scanner::Scanner;
use super::sketch::Sketch;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::language::schema::draft::{Clause, Definition, Role};
use attributes::Key;
use outline::{Outline, Relationship};
use parser::{Circle, Diagram, Specialisation};

/// All the diagrams of all the files are one model.
pub(super) fn translate(files: &[SourceText]) -> Result<Sketch> {
    let mut diagrams = Vec::new();
    for (number, file) in files.iter().enumerate() {
        diagrams.extend(parse_file(file, number)?);
    }
    let mut sketch = Sketch::default();
    let outline = Outline::new(&diagrams, files, &mut sketch.summary)?;
    let mut translator = Translator::new(&outline, sketch);
    let keys = translator.define_entities();
    translator.define_relationships();
    for (entity, key) in keys {
        translator.identify(entity, key);
    }
    for diagram in &diagrams {
        for specialisation in &diagram.specialisations {
            translator.specialise(specialisation);
        }
        for &cite in &diagram.directives {
            let loss = "a line for the preprocessor, which is not run";
            translator.sketch.summary.lose(cite, loss);
        }
    }
    let mut sketch = translator.sketch;
    sketch
        .summary
        .remarks
        .extend(reading_of_labels(&outline, files));
    Ok(sketch)
}

fn parse_file(file: &SourceText, number: usize) -> Result<Vec<Diagram<'_>>> {
    let diagrams = parser::parse_all(Scanner::new(file, number))?;
    if diagrams.is_empty() {
        let hint = "of PlantUML's diagrams, those between `@startchen` and `@endchen` are read";
        let problem = Diagnostic::error("there is no Chen diagram here").in_file(&file.name);
        return Err(problem.advise(hint).into());
    }
    Ok(diagrams)
}

/// Authors differ on the side that a label belongs to, so this is always said.
fn reading_of_labels(outline: &Outline, files: &[SourceText]) -> Option<Diagnostic> {
    let file = outline.relationships.first()?.declared.first().cite.file;
    let message = "`1` and `N` are read as looking across the relationship; `=` and `(min,max)` speak of the entity on their own line";
    let hint =
        "`A -1- R` and `R -N- B` give each B one A at most; `R -(1,1)- B` gives each B exactly one";
    let mixed = outline
        .relationships
        .iter()
        .filter(|relationship| relationship.mixes_labels())
        .map(|relationship| {
            let declaration = relationship.declared.first();
            format!("{} ({})", declaration.name, declaration.cite.line(files))
        });
    let mixed = mixed.collect_vec();
    let mut warning = Diagnostic::warning(message)
        .in_file(&files[file].name)
        .advise(hint);
    if !mixed.is_empty() {
        let note = format!(
            "these have both kinds of label, so check them: {}",
            mixed.join(", ")
        );
        warning = warning.notes(vec![note]);
    }
    Some(warning)
}

/// The role through which a weak entity has the partner that identifies it, or else why the schema
/// cannot say that.
type Dependence = Result<Role, &'static str>;

struct Translator<'a> {
    outline: &'a Outline<'a>,
    sketch: Sketch,
    /// What the schema calls each entity, and each relationship that it keeps.
    entity_names: HashMap<&'a str, String>,
    relationships: Vec<(String, &'a Relationship<'a>)>,
    dependences: HashMap<&'a str, Vec<Dependence>>,
}

impl<'a> Translator<'a> {
    /// Entities and relationships get their names before any attribute does.
    fn new(outline: &'a Outline, mut sketch: Sketch) -> Self {
        let mut entity_names = HashMap::default();
        for &entity in outline.entities.keys() {
            entity_names.insert(
                entity,
                sketch.names.fresh(entity, &format!("the entity {entity}")),
            );
        }
        let mut relationships = Vec::new();
        for relationship in &outline.relationships {
            let declaration = relationship.declared.first();
            let what = format!("the relationship {}", declaration.name);
            if relationship.components.len() < 2 {
                let loss = format!("{what}, which has fewer than two lines to entities");
                sketch.summary.lose(declaration.cite, loss);
            } else {
                relationships.push((sketch.names.fresh(declaration.name, &what), relationship));
            }
        }
        Self {
            outline,
            sketch,
            entity_names,
            relationships,
            dependences: HashMap::default(),
        }
    }

    fn define_entities(&mut self) -> Vec<(&'a str, Key)> {
        let mut keys = Vec::new();
        for (&entity, declared) in &self.outline.entities {
            let name = &self.entity_names[entity];
            self.sketch.entity(name, declared.first().cite);
            keys.push((
                entity,
                attributes::define(name, declared, false, &mut self.sketch),
            ));
        }
        keys
    }

    fn define_relationships(&mut self) {
        for (name, relationship) in std::mem::take(&mut self.relationships) {
            let entities = relationship.components.iter();
            let among = entities
                .map(|component| self.entity_names[component.entity].clone())
                .collect_vec();
            let declared = &relationship.declared;
            self.sketch
                .relationship(&name, among.clone(), declared.first().cite);
            cardinality::constrain(relationship, &name, &among, &mut self.sketch);
            let key = attributes::define(
                &name,
                declared,
                relationship.lacks_component,
                &mut self.sketch,
            );
            if !key.attributes.is_empty() {
                let loss =
                    format!("the key of the relationship {name}, which is kept only as mandatory");
                self.sketch.summary.lose(key.cite, loss);
            }
            if declared.is("identifying") {
                self.note_dependences(&name, relationship);
            }
        }
    }

    /// Of two weak entities, the one that takes part at most once depends on the other; or else the
    /// one that must take part.
    fn note_dependences(&mut self, name: &str, relationship: &Relationship<'a>) {
        let components = &relationship.components;
        let weak = (0..components.len())
            .filter(|&column| self.outline.entities[components[column].entity].is_weak());
        let dependents = weak.max_set_by_key(|&column| {
            (
                relationship.is_single(column),
                relationship.is_total(column),
            )
        });
        if dependents.is_empty() {
            let loss = format!("that {name} is identifying, since none of its entities is weak");
            self.sketch
                .summary
                .lose(relationship.declared.first().cite, loss);
        }
        for &column in &dependents {
            let dependence = if components.len() > 2 || relationship.lacks_component {
                Err("an identifying relationship has more than two components")
            } else if dependents.len() > 1 {
                Err("the lines do not tell which of two weak entities identifies the other")
            } else {
                Ok((name.to_owned(), column))
            };
            self.dependences
                .entry(components[column].entity)
                .or_default()
                .push(dependence);
        }
    }

    fn identify(&mut self, entity: &'a str, key: Key) {
        let declared = &self.outline.entities[entity];
        let name = &self.entity_names[entity];
        let dependences = self.dependences.remove(entity).unwrap_or_default();
        if key.attributes.is_empty() {
            if !dependences.is_empty() {
                let loss = format!("the identifier of {name}, since it has no key attribute");
                self.sketch.summary.lose(declared.first().cite, loss);
            }
            return;
        }
        let partners = if key.has_loose_parts {
            Err("it has parts of an attribute with several values")
        } else if declared.is_weak() && dependences.is_empty() {
            Err("it is weak and has no identifying relationship")
        } else {
            dependences.into_iter().collect()
        };
        match partners {
            Ok(partners) => {
                let attributes = key.attributes;
                self.sketch.keep(
                    name,
                    Clause::Identifier {
                        partners,
                        attributes,
                    },
                    key.cite,
                );
            }
            Err(reason) => {
                let loss = format!("the identifier of {name}, since {reason}");
                self.sketch.summary.lose(key.cite, loss);
            }
        }
    }

    fn specialise(&mut self, line: &Specialisation) {
        let Specialisation {
            circle,
            is_double,
            cite,
            ..
        } = *line;
        let sketch = &mut self.sketch;
        let name_of = |entity: &&str| self.entity_names.get(entity).cloned();
        let members: Option<Vec<_>> = line.members.iter().unique().map(name_of).collect();
        let (Some(parent), Some(members)) = (name_of(&line.parent), members) else {
            return sketch
                .summary
                .lose(cite, "a subclass line to a relationship");
        };
        if members.contains(&parent) {
            return sketch
                .summary
                .lose(cite, format!("{parent} as a subclass of itself"));
        }
        // Textbooks read it as a part of the union, and PlantUML draws it as a superset. Only with
        // a double line do both mean the union itself.
        if circle == Some(Circle::Union) && !is_double {
            let loss = format!(
                "the category {parent}, which may be a part of the union or hold all of it"
            );
            return sketch.summary.lose(cite, loss);
        }
        for member in &members {
            sketch.keep(member, Clause::IsA(parent.clone()), cite);
        }
        if circle == Some(Circle::Disjoint) && members.len() > 1 {
            sketch.define(Definition::Disjoint(members.clone()), cite);
            sketch.summary.keep();
        }
        if is_double && circle.is_some() {
            sketch.keep(&parent, Clause::CoveredBy(members), cite);
        } else if is_double {
            sketch.summary.lose(
                cite,
                format!("the double line from {parent} to one subclass"),
            );
        }
    }
}
