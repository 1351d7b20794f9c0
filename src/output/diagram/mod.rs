//! A schema in Chen's notation: boxes, diamonds and ellipses.

mod compact;
mod detour;
mod figure;
mod geometry;
mod grid;
mod layout;
mod selection;

use askama::Template;
use itertools::Itertools;

use crate::analysis::holes::Survey;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::language::query::Query;
use crate::language::schema::{Kind, Model, RelationId};
use figure::{Figure, Line, Node, Shape};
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
    shown.retain(|id| !is_attribute(id) || !is_compact && !options.no_attributes);
    let figure = Figure::new(model, &shown, holes);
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

impl Mermaid<'_> {
    /// Some versions read a label as Markdown, in which `_` before a word starts emphasis.
    fn plain(&self, label: &str) -> String {
        if label.starts_with('_') {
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
