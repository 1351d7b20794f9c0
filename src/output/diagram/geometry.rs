//! Points, boxes and segments in the plane.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point(pub f64, pub f64);

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

impl Point {
    pub fn length(self) -> f64 {
        (self.0 * self.0 + self.1 * self.1).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-9))
    }

    /// A quarter turn.
    pub fn turned(self) -> Self {
        Self(self.1, -self.0)
    }

    fn cross(self, other: Self) -> f64 {
        self.0 * other.1 - self.1 * other.0
    }
}

pub(super) type Segment = [Point; 2];

/// Whether two segments meet other than at an end.
pub(super) fn crosses([a, b]: Segment, [c, d]: Segment) -> bool {
    (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0
        && (d - c).cross(a - c) * (d - c).cross(b - c) < 0.0
}

#[derive(Clone, Copy, Default)]
pub(super) struct Area {
    pub centre: Point,
    /// Half the width and half the height.
    pub half: Point,
}

impl Area {
    pub fn grown(self, margin: f64) -> Self {
        Self {
            half: self.half + Point(margin, margin),
            ..self
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        let apart = self.centre - other.centre;
        apart.0.abs() < self.half.0 + other.half.0 && apart.1.abs() < self.half.1 + other.half.1
    }

    pub fn is_cut_by(self, [a, b]: Segment) -> bool {
        let along = b - a;
        let bounds = Self {
            centre: (a + b) * 0.5,
            half: Point(along.0.abs(), along.1.abs()) * 0.5,
        };
        self.overlaps(bounds)
            && along.cross(self.centre - a).abs()
                < self.half.0 * along.1.abs() + self.half.1 * along.0.abs()
    }
}
