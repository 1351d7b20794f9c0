//! Translates Mermaid's `erDiagram`.
//!
//! A marker counts the entity beside it, for each instance of the other. So in
//! `CUSTOMER ||--o{ ORDER : places` the `||` says that an *order* takes part exactly once.

mod blocks;
mod parser;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::scanner::Scanner;
use super::sketch::Sketch;
use super::summary::Cite;
use super::types::DeclaredType;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::import::names::legal;
use crate::language::schema::draft::{Clause, Definition, Times};
use parser::{Attribute, Diagram, Key, Line, Marker};

/// All that the diagrams say of one entity.
struct Entity<'a> {
    /// Its name in the schema.
    name: String,
    cite: Cite,
    /// Each with all the places that declare it.
    attributes: IndexMap<&'a str, Vec<&'a Attribute<'a>>>,
}

/// By their names in the diagrams.
type Entities<'a> = IndexMap<&'a str, Entity<'a>>;

/// All the diagrams of all the files are one model.
pub(super) fn translate(files: &[SourceText]) -> Result<Sketch> {
    let mut sketch = Sketch::default();
    let mut diagrams = Vec::new();
    for (number, file) in files.iter().enumerate() {
        diagrams.extend(parse_file(file, number, &mut sketch.summary.remarks)?);
    }
    let entities = entities(&diagrams, &mut sketch);
    for entity in entities.values() {
        define_entity(entity, &mut sketch);
    }
    define_relationships(&diagrams, &entities, &mut sketch);
    Ok(sketch)
}

fn parse_file<'a>(
    file: &'a SourceText,
    number: usize,
    remarks: &mut Vec<Diagnostic>,
) -> Result<Vec<Diagram<'a>>> {
    let hint =
        "a diagram starts with `erDiagram`; in Markdown it stands between ```mermaid and ```";
    let found = blocks::diagrams(Scanner::new(file, number));
    if found.is_empty() {
        let problem = Diagnostic::error("there is no ER diagram here").in_file(&file.name);
        return Err(problem.advise(hint).into());
    }
    let starts: HashSet<_> = found.iter().map(Scanner::line).collect();
    for (line, text) in (1..).zip(file.text.lines()) {
        if [blocks::KEYWORD, "@startchen"].contains(&text.trim()) && !starts.contains(&line) {
            let warning = Diagnostic::warning("the diagram that starts here is not read");
            let hint = "Mermaid is read from code blocks; a Chen diagram beside it needs a file of its own";
            remarks.push(warning.on_line(&file.name, line).advise(hint));
        }
    }
    let mut diagrams: Vec<_> = found.into_iter().map(parser::parse).try_collect()?;
    for diagram in &mut diagrams {
        remarks.append(&mut diagram.strays);
    }
    Ok(diagrams)
}

fn entities<'a>(diagrams: &'a [Diagram], sketch: &mut Sketch) -> Entities<'a> {
    let mut entities = Entities::new();
    for diagram in diagrams {
        let subgraphs: HashSet<_> = diagram.subgraphs.iter().collect();
        for mention in &diagram.mentions {
            if mention.attributes.is_empty() && subgraphs.contains(&mention.name) {
                continue;
            }
            let entity = entities.entry(mention.name).or_insert_with(|| Entity {
                name: sketch
                    .names
                    .fresh(mention.name, &format!("the entity {}", mention.name)),
                cite: mention.cite,
                attributes: IndexMap::new(),
            });
            for attribute in &mention.attributes {
                entity
                    .attributes
                    .entry(attribute.name)
                    .or_default()
                    .push(attribute);
            }
        }
    }
    entities
}

fn define_entity(entity: &Entity, sketch: &mut Sketch) {
    let owner = &entity.name;
    sketch.entity(owner, entity.cite);
    let mut primary_key = IndexMap::new();
    for (written, declarations) in &entity.attributes {
        let marked = |key: Key| {
            let declaration = declarations
                .iter()
                .find(|attribute| attribute.keys.contains(&key))?;
            Some(declaration.cite)
        };
        let what = format!("{owner}.{written}");
        let name = sketch.names.fresh(&format!("{owner}_{written}"), &what);
        let mut declared = declared_type(&what, declarations, sketch);
        // A collection that is a key is one value.
        if declared.is_collection && marked(Key::Primary).or(marked(Key::Unique)).is_some() {
            declared = DeclaredType::default();
        }
        let definition = Definition::Attribute {
            name: name.clone(),
            of: owner.clone(),
            functional: !declared.is_collection,
            mandatory: marked(Key::Primary).is_some(),
            value_type: declared.of_values,
        };
        sketch.define(definition, declarations[0].cite);
        if let Some(cite) = marked(Key::Unique) {
            sketch.keep(owner, identifier(vec![name.clone()]), cite);
        }
        if let Some(cite) = marked(Key::Foreign) {
            let loss = format!("the FK on {what}, which does not say what it refers to");
            sketch.summary.lose(cite, loss);
        }
        primary_key.extend(marked(Key::Primary).map(|cite| (name, cite)));
    }
    if let Some((_, &cite)) = primary_key.first() {
        sketch.keep(owner, identifier(primary_key.into_keys().collect()), cite);
    }
}

fn identifier(attributes: Vec<String>) -> Clause {
    Clause::Identifier {
        partners: Vec::new(),
        attributes,
    }
}

/// Where the declarations disagree, any texts are allowed.
fn declared_type(what: &str, declarations: &[&Attribute], sketch: &mut Sketch) -> DeclaredType {
    let type_of = |attribute: &Attribute| DeclaredType::of(attribute.declared_type);
    let first = type_of(declarations[0]);
    let Some(other) = declarations.iter().find(|other| type_of(other) != first) else {
        return first;
    };
    let loss = format!("the type of {what}, which is another elsewhere");
    sketch.summary.lose(other.cite, loss);
    DeclaredType {
        is_collection: declarations
            .iter()
            .any(|attribute| type_of(attribute).is_collection),
        ..DeclaredType::default()
    }
}

/// A line that a later diagram repeats is the same relationship. Within a diagram it is another.
fn distinct_lines<'a>(diagrams: &'a [Diagram]) -> Vec<&'a Line<'a>> {
    let mut lines = IndexMap::new();
    for diagram in diagrams {
        let mut times_seen = HashMap::default();
        for line in &diagram.lines {
            let says = (line.entities, line.markers, line.label);
            let times = times_seen.entry(says).or_insert(0_usize);
            *times += 1;
            lines.entry((says, *times)).or_insert(line);
        }
    }
    lines.into_values().collect()
}

fn define_relationships(diagrams: &[Diagram], entities: &Entities, sketch: &mut Sketch) {
    let lines = distinct_lines(diagrams);
    let spelling = |line: &Line| legal(line.label).to_lowercase();
    let uses = lines.iter().counts_by(|line| spelling(line));
    for line in lines {
        let [Some(left), Some(right)] = line.entities.map(|name| entities.get(name)) else {
            sketch
                .summary
                .lose(line.cite, "a relationship with a subgraph");
            continue;
        };
        let label = legal(line.label);
        let is_distinct = uses[&spelling(line)] == 1 && !sketch.names.is_taken(&label);
        let wish = match line.label {
            "" => format!("{}_{}", left.name, right.name),
            _ if is_distinct => label,
            written => format!("{}_{written}_{}", left.name, right.name),
        };
        let what = format!("the relationship on line {}", line.cite.span.line);
        let name = sketch.names.fresh(&wish, &what);
        sketch.relationship(
            &name,
            vec![left.name.clone(), right.name.clone()],
            line.cite,
        );
        let [left_marker, right_marker] = line.markers;
        for (column, entity, across) in [(0, left, right_marker), (1, right, left_marker)] {
            if let Some(times) = times(across) {
                let clause = Clause::Participates(times, (name.clone(), column));
                sketch.keep(&entity.name, clause, line.cite);
            } else if across == Marker::Parent {
                let loss = "the marker `u`, which has no stated meaning";
                sketch.summary.lose(line.cite, loss);
            }
        }
    }
}

fn times(marker: Marker) -> Option<Times> {
    match marker {
        Marker::ZeroOrOne => Some(Times::AtMostOnce),
        Marker::One => Some(Times::Once),
        Marker::OneOrMore => Some(Times::AtLeastOnce),
        Marker::ZeroOrMore | Marker::Parent => None,
    }
}
