//! Resolves the names of Chen diagrams: which entities there are, and what each relationship joins.

use indexmap::IndexMap;
use itertools::Itertools;

use super::parser::{Declaration, Diagram, Link, Shape};
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::text::suggest;
use crate::import::model::summary::{Cite, Summary};

/// All the declarations of one name. There is at least one.
#[derive(Clone, Default)]
pub(super) struct Declared<'a>(Vec<&'a Declaration<'a>>);

impl<'a> Declared<'a> {
    pub fn first(&self) -> &'a Declaration<'a> {
        self.0[0]
    }

    pub fn is(&self, stereotype: &str) -> bool {
        self.0.iter().any(|declaration| declaration.is(stereotype))
    }

    /// A discriminator is only ever a part of a key.
    pub fn is_weak(&self) -> bool {
        self.is("weak") || self.is("discriminator") || self.parts().iter().any(Self::is_weak)
    }

    /// Names a stereotype whose meaning is not known. Returns whether it has one.
    pub fn report_unknown_stereotype(&self, summary: &mut Summary) -> bool {
        let mut unknown = self
            .0
            .iter()
            .filter_map(|declaration| Some((declaration, declaration.unknown_stereotype()?)));
        let Some((declaration, name)) = unknown.next() else {
            return false;
        };
        let loss = format!(
            "<<{name}>> on {}, whose meaning is not known",
            declaration.name
        );
        summary.lose(declaration.cite, loss);
        true
    }

    /// Its attributes, or the parts of a composite one.
    pub fn parts(&self) -> Vec<Declared<'a>> {
        let parts = self.0.iter().flat_map(|declaration| &declaration.parts);
        by_name(parts).into_values().collect()
    }
}

pub(super) struct Relationship<'a> {
    pub declared: Declared<'a>,
    /// In the order of their lines.
    pub components: Vec<Component<'a>>,
    /// Whether it is also linked to another relationship, which no component can be.
    pub lacks_component: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Component<'a> {
    pub entity: &'a str,
    pub link: &'a Link<'a>,
}

pub(super) struct Outline<'a> {
    pub entities: IndexMap<&'a str, Declared<'a>>,
    pub relationships: Vec<Relationship<'a>>,
}

fn by_name<'a>(
    declarations: impl Iterator<Item = &'a Declaration<'a>>,
) -> IndexMap<&'a str, Declared<'a>> {
    let mut found = IndexMap::<_, Declared>::new();
    for declaration in declarations {
        found
            .entry(declaration.name)
            .or_default()
            .0
            .push(declaration);
    }
    found
}

impl<'a> Outline<'a> {
    /// The diagrams share their entities. They share a relationship that they draw alike.
    pub fn new(
        diagrams: &'a [Diagram],
        files: &[SourceText],
        summary: &mut Summary,
    ) -> Result<Self> {
        let mut relationships = IndexMap::new();
        for diagram in diagrams {
            let declared = by_name(diagram.declarations.iter());
            require_declared(diagram, &declared, files)?;
            for relationship in relationships_of(diagram, &declared, summary) {
                if let Some(extra) = relationship.components.get(limits::ARITY.most) {
                    let Cite { file, span } = extra.link.cite;
                    return Err(
                        limits::ARITY.passed_at(|refusal| refusal.at(files[file].place(span)))
                    );
                }
                let lines = relationship.components.iter().map(|component| {
                    (
                        component.entity,
                        component.link.label,
                        component.link.is_double,
                    )
                });
                let name = relationship.declared.first().name;
                let drawing = (name, lines.collect_vec(), relationship.lacks_component);
                let declarations = relationship.declared.0.clone();
                relationships
                    .entry(drawing)
                    .and_modify(|same: &mut Relationship| same.declared.0.extend(declarations))
                    .or_insert(relationship);
            }
        }
        let declarations = diagrams.iter().flat_map(|diagram| &diagram.declarations);
        Ok(Self {
            entities: by_name(
                declarations.filter(|declaration| declaration.shape == Shape::Entity),
            ),
            relationships: relationships.into_values().collect(),
        })
    }
}

fn require_declared(
    diagram: &Diagram,
    declared: &IndexMap<&str, Declared>,
    files: &[SourceText],
) -> Result<()> {
    let mut problems = Problems::default();
    let error = |cite: Cite, message: String| files[cite.file].error(cite.span, message);
    for declaration in &diagram.declarations {
        if declared[declaration.name].first().shape != declaration.shape {
            let message = format!(
                "`{}` is both an entity and a relationship",
                declaration.name
            );
            problems.report(|| error(declaration.cite, message).advise("rename one of them"));
        }
    }
    let linked = diagram
        .links
        .iter()
        .flat_map(|link| link.ends.map(|name| (name, link.cite)));
    let specialised = diagram.specialisations.iter().flat_map(|line| {
        let names = line.members.iter().chain([&line.parent]);
        names.map(|&name| (name, line.cite))
    });
    for (name, cite) in linked.chain(specialised) {
        if !declared.contains_key(name) {
            problems.report(|| {
                let hint = suggest(name, declared.keys().copied(), "declare it in this diagram");
                error(cite, format!("unknown entity or relationship `{name}`")).advise(hint)
            });
        }
    }
    problems.in_line_order().finish()
}

fn relationships_of<'a>(
    diagram: &'a Diagram,
    declared: &IndexMap<&'a str, Declared<'a>>,
    summary: &mut Summary,
) -> Vec<Relationship<'a>> {
    let mut found = IndexMap::new();
    for (&name, declared) in declared {
        if declared.first().shape == Shape::Relationship {
            let relationship = Relationship {
                declared: declared.clone(),
                components: Vec::new(),
                lacks_component: false,
            };
            found.insert(name, relationship);
        }
    }
    for link in &diagram.links {
        let [first, second] = link.ends;
        match link.ends.map(|name| found.contains_key(name)) {
            [true, false] => found[first].components.push(Component {
                entity: second,
                link,
            }),
            [false, true] => found[second].components.push(Component {
                entity: first,
                link,
            }),
            [false, false] => {
                let loss = format!(
                    "the link between the entities {first} and {second}, which has no relationship"
                );
                summary.lose(link.cite, loss);
            }
            [true, true] => {
                found[first].lacks_component = true;
                found[second].lacks_component = true;
                summary.lose(
                    link.cite,
                    format!("the link between the relationships {first} and {second}"),
                );
            }
        }
    }
    found.into_values().collect()
}
