//! A schema in Chen's notation: boxes, diamonds and ellipses.

mod compact;
mod detour;
mod figure;
mod geometry;
mod grid;
mod layout;
mod notation;
mod selection;

use askama::Template;
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::analysis::holes::survey::Survey;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::language::query::Query;
use crate::language::schema::{Kind, Model, RelationId};
use figure::{Emphasis, Figure, Line, Node, Shape};
use geometry::{Area, Point};
use layout::Layout;

/// The language of a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DiagramFormat {
    /// For Graphviz.
    #[default]
    Dot,
    /// A Mermaid flowchart.
    Mermaid,
    /// A finished picture. It needs no other program.
    Svg,
}

/// Settings of [`Queries::diagram`](crate::Queries::diagram).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiagramOptions {
    /// The default is DOT.
    pub format: DiagramFormat,
    /// Draw only entities and relationships.
    pub no_attributes: bool,
    /// Draw binary relationships as lines, and no attributes. By default, if there are more than 60
    /// entities and relationships.
    pub compact: Option<bool>,
    /// Draw only this definition and those next to it.
    pub around: Option<String>,
}

fn figure(
    model: &Model,
    queries: &[Query],
    options: &DiagramOptions,
    holes: Option<&Survey>,
) -> Result<Figure> {
    const MOST_IN_FULL: usize = 60;
    let mut shown = selection::shown(model, queries, options.around.as_deref())?;
    let is_attribute = |id: &RelationId| matches!(model[*id].kind, Kind::Attribute { .. });
    let is_compact = options
        .compact
        .unwrap_or(shown.iter().filter(|id| !is_attribute(id)).count() > MOST_IN_FULL);
    let has_attributes = !is_compact && !options.no_attributes;
    shown.retain(|id| !is_attribute(id) || has_attributes);
    let figure = notation::figure(model, &shown, has_attributes, holes);
    Ok(if is_compact {
        compact::compact(figure)
    } else {
        figure
    })
}

// Names hold only letters, digits and `_`, so no label can break out of its quotes.
#[derive(Template)]
#[template(path = "diagram.dot", escape = "none")]
struct Dot<'a> {
    figure: &'a Figure,
}

#[derive(Template)]
#[template(path = "diagram.mmd", escape = "none")]
struct Mermaid<'a> {
    figure: &'a Figure,
}

#[derive(Template)]
#[template(path = "diagram.svg")]
struct Svg<'a> {
    figure: &'a Figure,
    layout: Layout,
    frame: Area,
}

/// Draws what the queries touch, or the whole schema if there is none.
pub(crate) fn draw(
    model: &Model,
    queries: &[Query],
    options: &DiagramOptions,
    holes: Option<&Survey>,
) -> Result<String> {
    let figure = &figure(model, queries, options, holes)?;
    let text = match options.format {
        DiagramFormat::Dot => Dot { figure }.render(),
        DiagramFormat::Mermaid => Mermaid { figure }.render(),
        DiagramFormat::Svg => Svg::new(figure)?.render(),
    };
    Ok(text.map_err(Error::internal)? + "\n")
}

/// What a reader of the diagram should know.
pub(crate) fn warnings(
    model: &Model,
    queries: &[Query],
    options: &DiagramOptions,
) -> Vec<Diagnostic> {
    const MOST_EDGES: usize = 500;
    const MOST_CHARACTERS: usize = 50_000;
    let is_too_large = options.format == DiagramFormat::Mermaid
        && figure(model, queries, options, None)
            .as_ref()
            .is_ok_and(|figure| {
                figure.edges.len() > MOST_EDGES
                    || Mermaid { figure }.to_string().len() > MOST_CHARACTERS
            });
    let warn = || {
        let message = format!(
            "by default Mermaid draws at most {MOST_EDGES} lines, from at most 50,000 characters"
        );
        let hint =
            "raise its `maxEdges` and `maxTextSize`, leave the attributes out, or use Graphviz";
        Diagnostic::warning(message).offer(hint, &[Remedy::NoAttributes, Remedy::Dot])
    };
    is_too_large.then(warn).into_iter().collect()
}

/// The label with its name underlined, in the HTML that Graphviz and Mermaid share. Neither can
/// dash an underline. `None` if the node is no key.
fn underlined(node: &Node, name: &str) -> Option<String> {
    match node.emphasis {
        Emphasis::Key => Some(format!("<u>{name}</u>{}", node.details)),
        Emphasis::PartialKey => Some(format!("<u>{name}</u>{} partial", node.details)),
        Emphasis::None | Emphasis::Weak => None,
    }
}

impl Dot<'_> {
    fn label(&self, node: &Node) -> String {
        match underlined(node, &node.name) {
            Some(html) => format!("<{html}>"),
            None => format!("\"{}\"", node.label()),
        }
    }
}

impl Mermaid<'_> {
    /// The label in the brackets of its shape. A hexagon stands for a double diamond.
    fn shape(&self, node: &Node) -> String {
        let name = self.plain(&node.name);
        let label = underlined(node, &name).unwrap_or_else(|| name + &node.details);
        let [open, close] = match (node.shape, node.emphasis) {
            (Shape::Entity, Emphasis::Weak) => ["[[", "]]"],
            (Shape::Entity, _) => ["[", "]"],
            (Shape::Relationship, Emphasis::Weak) => ["{{", "}}"],
            (Shape::Relationship, _) => ["{", "}"],
            (Shape::Attribute, _) => ["([", "])"],
            (Shape::Disjoint | Shape::Specialisation, _) => ["((", "))"],
        };
        format!("{open}\"{label}\"{close}")
    }

    /// Some versions read a label as Markdown, in which `_` before a word starts emphasis.
    fn plain(&self, label: &str) -> String {
        let mut words = label.split(|c: char| !c.is_alphanumeric() && c != '_');
        if words.any(|word| word.starts_with('_')) {
            label.replace('_', "#95;")
        } else {
            label.to_owned()
        }
    }
}

impl<'a> Svg<'a> {
    fn new(figure: &'a Figure) -> Result<Self> {
        let attributes = figure
            .nodes
            .iter()
            .filter(|node| node.shape == Shape::Attribute)
            .count();
        limits::DRAWN.check(figure.nodes.len() - attributes)?;
        limits::DRAWN_ATTRIBUTES.check(attributes)?;
        let layout = Layout::new(figure);
        let areas = layout
            .areas
            .iter()
            .chain(layout.labels.iter().map(|(area, _)| area));
        let points = areas
            .flat_map(|area| [area.centre - area.half, area.centre + area.half])
            .chain(layout.paths.concat())
            .collect_vec();
        let corner = |pick: fn(f64, f64) -> f64| {
            points
                .iter()
                .copied()
                .reduce(|a, b| Point(pick(a.0, b.0), pick(a.1, b.1)))
                .unwrap_or_default()
        };
        let low = corner(f64::min);
        let high = corner(f64::max);
        Ok(Self {
            figure,
            layout,
            frame: Area {
                centre: (low + high) * 0.5,
                half: (high - low) * 0.5,
            }
            .grown(12.0),
        })
    }

    fn fill(&self, node: &Node, usual: &'static str) -> &'static str {
        if node.has_holes { "#ffd9a0" } else { usual }
    }

    fn points(&self, points: &[Point]) -> String {
        points
            .iter()
            .map(|point| format!("{:.1},{:.1}", point.0, point.1))
            .join(" ")
    }

    fn diamond(&self, Area { centre, half }: &Area) -> String {
        self.points(
            &[
                Point(-half.0, 0.0),
                Point(0.0, -half.1),
                Point(half.0, 0.0),
                Point(0.0, half.1),
            ]
            .map(|corner| *centre + corner),
        )
    }

    /// The corners of the second border of a weak entity, or of its relationship.
    fn inner_border(&self, node: &Node, area: &Area) -> String {
        let Area { centre, half } = *area;
        if node.shape == Shape::Relationship {
            let half = half * (1.0 - 5.0 / half.1);
            return self.diamond(&Area { centre, half });
        }
        let Point(across, down) = area.grown(-3.5).half;
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        self.points(&corners.map(|(x, y)| centre + Point(x * across, y * down)))
    }

    /// The path of the dashes under the name of a partial key.
    fn dashes(&self, node: &Node, Area { centre, half }: &Area) -> String {
        let label_width = 1.7 * (half.0 - 11.0);
        let share_of_name = node.name.width() as f64 / node.label().width() as f64;
        let start = *centre + Point(-label_width / 2.0, 6.5);
        let end = start + Point(label_width * share_of_name * 1.1, 0.0);
        format!("M{}", self.points(&[start, end]))
    }

    /// The attributes of a `<rect>`.
    fn rectangle(&self, Area { centre, half }: &Area) -> String {
        format!(
            r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#,
            centre.0 - half.0,
            centre.1 - half.1,
            2.0 * half.0,
            2.0 * half.1
        )
    }
}
