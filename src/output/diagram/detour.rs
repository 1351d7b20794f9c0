//! Leads a line around the shapes that it does not join. Behind one, it would seem to end there.

use foldhash::HashMap;
use itertools::{Itertools, iproduct};

use super::geometry::{Area, Point, Segment};

/// A line keeps at least this far from a shape.
const CLEARANCE: f64 = 5.0;

/// How far from a shape the lines bend. They take turns, so that none hides another. The widest
/// is less than half the room between two shapes.
const LANES: [f64; 4] = [9.0, 14.0, 19.0, 24.0];

#[derive(Default)]
pub(super) struct Router {
    /// How many lines bend at each corner of each shape.
    bends: HashMap<Corner, usize>,
}

/// A shape, and the direction of one of its corners.
type Corner = (usize, i8, i8);

impl Router {
    /// The bends of a shortest way between the ends that passes all `obstacles`, which are
    /// numbered. Only those that get in the way are searched around.
    pub fn bends(&mut self, ends: Segment, obstacles: &[(usize, Area)]) -> Vec<Point> {
        let mut in_the_way: Vec<(usize, Area)> = Vec::new();
        loop {
            let Some(bends) = self.shortest_way(ends, &in_the_way) else {
                return Vec::new();
            };
            let points = bends.iter().map(|&(_, point)| point);
            let path = [ends[0]].into_iter().chain(points.clone()).chain([ends[1]]);
            let is_known = |number: usize| in_the_way.iter().any(|&(known, _)| known == number);
            let newly_hit = obstacles
                .iter()
                .filter(|(number, area)| {
                    !is_known(*number)
                        && path
                            .clone()
                            .array_windows()
                            .any(|piece| blocks(*area, piece))
                })
                .collect_vec();
            if newly_hit.is_empty() {
                for (corner, _) in &bends {
                    *self.bends.entry(*corner).or_default() += 1;
                }
                return points.collect();
            }
            in_the_way.extend(newly_hit);
        }
    }

    fn corners(&self, number: usize, area: Area) -> impl Iterator<Item = (Corner, Point)> {
        iproduct!([-1, 1], [-1, 1]).map(move |(across, down): (i8, i8)| {
            let corner = (number, across, down);
            let lane = LANES[self.bends.get(&corner).unwrap_or(&0) % LANES.len()];
            let Point(width, height) = area.grown(lane).half;
            (
                corner,
                area.centre + Point(width * f64::from(across), height * f64::from(down)),
            )
        })
    }

    /// Searches among the corners of the obstacles, nearest to the goal first. `None` if an end is
    /// walled in.
    fn shortest_way(
        &self,
        [start, goal]: Segment,
        obstacles: &[(usize, Area)],
    ) -> Option<Vec<(Corner, Point)>> {
        let is_free = |piece: Segment| !obstacles.iter().any(|&(_, area)| blocks(area, piece));
        let corners = obstacles
            .iter()
            .flat_map(|&(number, area)| self.corners(number, area));
        let mut unreached = corners
            .map(|corner| Way {
                length: f64::INFINITY,
                bends: vec![corner],
            })
            .collect_vec();
        let mut current = Way {
            length: 0.0,
            bends: Vec::new(),
        };
        loop {
            let here = current.end().unwrap_or(start);
            if is_free([here, goal]) {
                return Some(current.bends);
            }
            for way in &mut unreached {
                let corner @ (_, there) = *way.bends.last()?;
                let length = current.length + (there - here).length();
                if length < way.length && is_free([here, there]) {
                    way.length = length;
                    way.bends = [&current.bends[..], &[corner]].concat();
                }
            }
            let estimate = |way: &Way| way.length + (goal - way.end().unwrap_or(start)).length();
            let nearest = unreached
                .iter()
                .map(estimate)
                .position_min_by(f64::total_cmp)?;
            current = Some(unreached.swap_remove(nearest)).filter(|way| way.length.is_finite())?;
        }
    }
}

/// The shortest known way from the start to its last bend.
struct Way {
    length: f64,
    bends: Vec<(Corner, Point)>,
}

impl Way {
    fn end(&self) -> Option<Point> {
        self.bends.last().map(|&(_, point)| point)
    }
}

fn blocks(obstacle: Area, piece: Segment) -> bool {
    obstacle.grown(CLEARANCE).is_cut_by(piece)
}
