//! Gives every shape, line and label of a figure its coordinates.

use itertools::{Itertools, iproduct};
use unicode_width::UnicodeWidthStr;

use super::detour::Router;
use super::figure::{Edge, Figure, Line, Node, Shape};
use super::geometry::{Area, Point, Segment, crosses};
use super::grid;

pub(super) struct Layout {
    /// Of each node.
    pub areas: Vec<Area>,
    /// The corners of each edge.
    pub paths: Vec<Vec<Point>>,
    pub labels: Vec<(Area, String)>,
    router: Router,
}

/// About half the width of a text at 12 points.
fn half_width(text: &str) -> f64 {
    text.width() as f64 * 3.5
}

fn half_size(node: &Node) -> Point {
    let text = half_width(&node.label());
    match node.shape {
        Shape::Entity => Point((text + 16.0).max(44.0), 19.0),
        Shape::Relationship => Point((text * 1.3 + 18.0).max(48.0), 29.0),
        Shape::Attribute => Point(text * 0.88 + 11.0, 11.5),
        Shape::Disjoint => Point(27.0, 10.0),
        Shape::Specialisation => Point(12.0, 12.0),
    }
}

impl Layout {
    pub fn new(figure: &Figure) -> Self {
        let core = figure
            .nodes
            .iter()
            .positions(|node| node.shape != Shape::Attribute)
            .collect_vec();
        let (owned, links): (Vec<_>, Vec<_>) = figure
            .edges
            .iter()
            .partition(|edge| edge.line == Line::Owns);
        let cells = grid::arrange(figure.nodes.len(), &core, &links);
        let halves = figure.nodes.iter().map(half_size).collect_vec();
        // The room that each node wants around its centre: its attributes stand in four corners.
        let mut room = halves
            .iter()
            .map(|&half| half + Point(36.0, 26.0))
            .collect_vec();
        for (owner, attributes) in owned
            .iter()
            .into_group_map_by(|edge| edge.from)
            .into_iter()
            .filter(|(_, attributes)| attributes.len() > 2)
        {
            let widest = attributes
                .iter()
                .map(|edge| halves[edge.to].0)
                .fold(0.0, f64::max);
            room[owner] = Point(
                room[owner].0.max(1.6 * widest + 40.0),
                room[owner]
                    .1
                    .max(38.0 + 27.0 * attributes.len().div_ceil(4) as f64),
            );
        }
        let spread = |axis: fn(Point) -> f64| {
            let lanes = core
                .iter()
                .map(|&node| (axis(cells[node]) as i64, axis(room[node])))
                .sorted_by_key(|&(lane, _)| lane)
                .collect_vec();
            let mut end = 0.0;
            let centres = lanes.chunk_by(|a, b| a.0 == b.0).map(|lane| {
                let half = lane.iter().map(|&(_, half)| half).fold(0.0, f64::max);
                end += 2.0 * half;
                (lane[0].0, (end - half).round())
            });
            centres.collect::<foldhash::HashMap<_, _>>()
        };
        let columns = spread(|point| point.0);
        let rows = spread(|point| point.1);
        let mut areas = halves
            .into_iter()
            .map(|half| Area {
                half,
                ..Area::default()
            })
            .collect_vec();
        core.iter().for_each(|&node| {
            areas[node].centre = Point(
                columns[&(cells[node].0 as i64)],
                rows[&(cells[node].1 as i64)],
            )
        });

        let mut layout = Self {
            areas,
            paths: vec![Vec::new(); figure.edges.len()],
            labels: Vec::new(),
            router: Router::default(),
        };
        let pair = |edge: &Edge| (edge.from.min(edge.to), edge.from.max(edge.to));
        let links = figure
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.line != Line::Owns)
            .sorted_by_key(|(_, edge)| pair(edge))
            .collect_vec();
        for parallel in links.chunk_by(|a, b| pair(a.1) == pair(b.1)) {
            for (rank, &(position, edge)) in parallel.iter().enumerate() {
                layout.paths[position] = layout.route(figure, edge, rank, parallel.len());
            }
        }
        let mut taken = core.iter().map(|&node| layout.areas[node]).collect_vec();
        links
            .iter()
            .for_each(|&(position, edge)| layout.label(edge, position, &mut taken));
        for (position, edge) in figure
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.line == Line::Owns)
        {
            layout.hang(figure, edge, position, &mut taken);
        }
        layout
    }

    /// Where a line from `inside` a node to `toward` leaves its shape.
    fn exit(&self, figure: &Figure, node: usize, inside: Point, toward: Point) -> Point {
        let Area { centre, half } = self.areas[node];
        let is_inside = |point: &Point| {
            let x = (point.0 - centre.0).abs() / half.0;
            let y = (point.1 - centre.1).abs() / half.1;
            match figure.nodes[node].shape {
                Shape::Entity | Shape::Disjoint => x.max(y) < 1.0,
                Shape::Relationship => x + y < 1.0,
                Shape::Attribute | Shape::Specialisation => x * x + y * y < 1.0,
            }
        };
        let step = (toward - inside).unit() * 0.5;
        (0..8 * half.length() as u32)
            .map(|steps| inside + step * f64::from(steps))
            .find(|point| !is_inside(point))
            .unwrap_or(inside)
    }

    /// The bends that take a line between these points past the boxes and diamonds of others.
    fn bends(&mut self, figure: &Figure, edge: &Edge, ends: Segment) -> Vec<Point> {
        let is_obstacle = |&(node, _): &(usize, Area)| {
            figure.nodes[node].shape != Shape::Attribute && node != edge.from && node != edge.to
        };
        let obstacles = self.areas.iter().copied().enumerate().filter(is_obstacle);
        self.router.bends(ends, &obstacles.collect_vec())
    }

    /// As straight as can be, beside its parallels if it has any; or a loop.
    fn route(&mut self, figure: &Figure, edge: &Edge, rank: usize, parallels: usize) -> Vec<Point> {
        let [from, to] = [edge.from, edge.to].map(|node| self.areas[node].centre);
        if edge.from == edge.to {
            let Point(across, up) =
                self.areas[edge.from].half + Point(1.0, 1.0) * (16.0 * rank as f64);
            let corners = [
                from + Point(0.45 * across, -up - 14.0),
                from + Point(across + 6.0, -0.7 * up),
            ];
            let [start, end] = corners.map(|corner| self.exit(figure, edge.from, from, corner));
            return vec![start, corners[0], corners[1], end];
        }
        let sideways = if edge.from < edge.to {
            to - from
        } else {
            from - to
        }
        .unit()
        .turned();
        let shift =
            sideways * ((rank as f64 - (parallels - 1) as f64 / 2.0) * 36.0 / parallels as f64);
        let [from, to] = [from + shift, to + shift];
        let bends = self.bends(figure, edge, [from, to]);
        let start = self.exit(figure, edge.from, from, *bends.first().unwrap_or(&to));
        let end = self.exit(figure, edge.to, to, *bends.last().unwrap_or(&from));
        [vec![start], bends, vec![end]].concat()
    }

    fn segments(&self) -> impl Iterator<Item = Segment> + '_ {
        self.paths
            .iter()
            .flat_map(|path| path.iter().copied().tuple_windows().map(|(a, b)| [a, b]))
    }

    /// The cardinality stands near the entity, the role or the number near the relationship, and a permutation
    /// midway.
    fn label(&mut self, edge: &Edge, position: usize, taken: &mut Vec<Area>) {
        let path = self.paths[position].clone();
        let last = path.len() - 1;
        for (text, [from, to]) in [
            (&edge.label, [path[0], path[1]]),
            (&edge.component, [path[last], path[last - 1]]),
        ]
        .into_iter()
        .filter(|(text, _)| !text.is_empty())
        {
            let way = (to - from).unit();
            let half = Point(half_width(text) * 0.8 + 1.0, 6.0);
            let extent = |direction: Point| direction.0.abs() * half.0 + direction.1.abs() * half.1;
            let along = if matches!(edge.line, Line::IsA | Line::Link) {
                (to - from).length() / 2.0
            } else {
                extent(way) + 5.0
            };
            let spots =
                iproduct!([0.0, 8.0, 16.0, 28.0, 44.0], [1.0, -1.0]).map(|(further, side)| {
                    let upward = if way.turned().1 + 0.01 * way.turned().0 > 0.0 {
                        -1.0
                    } else {
                        1.0
                    };
                    Area {
                        centre: from
                            + way * (along + further)
                            + way.turned() * (side * upward * (extent(way.turned()) + 3.0)),
                        half,
                    }
                });
            let clashes = |spot: &Area| {
                self.segments()
                    .filter(|&segment| spot.is_cut_by(segment))
                    .count()
                    + taken.iter().filter(|other| spot.overlaps(**other)).count()
            };
            let spot = spots.min_by_key(clashes).unwrap_or_default();
            taken.push(spot);
            self.labels.push((spot, text.clone()));
        }
    }

    /// Puts an attribute on the nearest free spot around its owner.
    fn hang(&mut self, figure: &Figure, edge: &Edge, position: usize, taken: &mut Vec<Area>) {
        let owner = self.areas[edge.from];
        let half = self.areas[edge.to].half;
        let around = owner.grown(900.0);
        let segments = self
            .segments()
            .filter(|&segment| around.is_cut_by(segment))
            .collect_vec();
        // Attributes keep well clear of the other lines, or their own would run alongside.
        let links = self
            .paths
            .iter()
            .zip(&figure.edges)
            .filter(|(_, other)| other.line != Line::Owns && other.from == edge.from)
            .map(|(path, _)| [path[0], path[1]])
            .collect_vec();
        let others = taken
            .iter()
            .copied()
            .filter(|other| around.overlaps(*other) && other.centre != owner.centre)
            .collect_vec();
        // A spot is the end of the ellipse that the line joins, or its top or bottom if it is
        // straight above or below. Such a spot would block a whole side, so an owner of many
        // attributes has none.
        let has_few = figure
            .edges
            .iter()
            .filter(|other| other.line == Line::Owns && other.from == edge.from)
            .count()
            <= 4;
        let spots = iproduct!(
            (-24..=24).filter(|&column| column != 0 || has_few),
            -24..=24
        )
        .map(|(column, row): (i32, i32)| {
            let offset = Point(f64::from(column) * 14.0, f64::from(row) * 13.0);
            let shift = if column == 0 {
                Point(0.0, half.1 * f64::from(row.signum()))
            } else {
                Point(half.0 * f64::from(column.signum()), 0.0)
            };
            (
                offset.length(),
                owner.centre + offset,
                Area {
                    centre: owner.centre + offset + shift,
                    half,
                },
            )
        });
        let mut best = (f64::MAX, owner, Vec::new());
        for (distance, tip, area) in spots
            .filter(|(_, _, area)| !area.overlaps(owner.grown(12.0)))
            .sorted_by(|a, b| a.0.total_cmp(&b.0))
        {
            if distance >= best.0 {
                break;
            }
            let line = [self.exit(figure, edge.from, owner.centre, tip), tip];
            let covers = others
                .iter()
                .filter(|other| other.overlaps(area.grown(1.0)))
                .count()
                + segments
                    .iter()
                    .filter(|&&segment| area.grown(4.0).is_cut_by(segment))
                    .count();
            let cuts = others.iter().filter(|other| other.is_cut_by(line)).count()
                + segments
                    .iter()
                    .filter(|&&segment| crosses(segment, line))
                    .count();
            let is_alongside = links
                .iter()
                .any(|&link| area.grown(0.22 * distance).is_cut_by(link));
            let cost = distance
                + 90.0 * f64::from(u8::from(is_alongside))
                + 3000.0 * covers as f64
                + 700.0 * cuts as f64;
            if cost < best.0 {
                best = (cost, area, line.to_vec());
            }
        }
        self.areas[edge.to] = best.1;
        self.paths[position] = best.2;
        if let [start, tip] = self.paths[position][..] {
            let bends = self.bends(figure, edge, [start, tip]);
            self.paths[position].splice(1..1, bends);
        }
        taken.push(best.1);
    }
}
