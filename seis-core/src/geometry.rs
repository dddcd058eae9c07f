//! Points, vectors and boxes in the mine's Cartesian grid: east, north, up, in metres.

use std::ops::{Add, Mul, Neg, Sub};

macro_rules! triple {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Default)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(from = "[f64; 3]", into = "[f64; 3]"))]
        #[non_exhaustive]
        pub struct $name {
            /// Along grid east.
            pub east: f64,
            /// Along grid north.
            pub north: f64,
            /// Upwards.
            pub up: f64,
        }

        impl $name {
            /// From its three coordinates.
            #[inline]
            pub const fn new(east: f64, north: f64, up: f64) -> Self {
                Self { east, north, up }
            }

            /// East, north, up.
            #[inline]
            pub const fn to_array(self) -> [f64; 3] {
                [self.east, self.north, self.up]
            }

            /// Whether all three coordinates are finite.
            pub fn is_finite(self) -> bool {
                self.to_array().iter().all(|x| x.is_finite())
            }
        }

        impl From<[f64; 3]> for $name {
            #[inline]
            fn from([east, north, up]: [f64; 3]) -> Self {
                Self { east, north, up }
            }
        }

        impl From<$name> for [f64; 3] {
            #[inline]
            fn from(triple: $name) -> Self {
                triple.to_array()
            }
        }

        impl Add<Vector> for $name {
            type Output = Self;
            #[inline]
            fn add(self, step: Vector) -> Self {
                Self::new(self.east + step.east, self.north + step.north, self.up + step.up)
            }
        }

        impl Sub for $name {
            type Output = Vector;
            #[inline]
            fn sub(self, from: Self) -> Vector {
                Vector::new(self.east - from.east, self.north - from.north, self.up - from.up)
            }
        }

        approx_by_parts!($name, close [east, north, up]);
    };
}

triple! {
    /// A place in the mine's grid, in metres. Serialized as `[east, north, up]`.
    Point
}
triple! {
    /// An offset, direction or gradient along the grid's axes. Serialized as `[east, north, up]`.
    Vector
}

/// Writes `(east, north, up)`, to the precision that the format asks for.
impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { east, north, up } = self;
        match f.precision() {
            Some(n) => write!(f, "({east:.n$}, {north:.n$}, {up:.n$})"),
            None => write!(f, "({east}, {north}, {up})"),
        }
    }
}

impl Point {
    /// The straight distance to `other`, in metres.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        (self - other).length()
    }
}

impl Vector {
    /// The unit vector at an azimuth (clockwise from north) and SEED dip (−90 is up), in degrees.
    pub fn from_azimuth_dip(azimuth_deg: f64, dip_deg: f64) -> Self {
        let (azimuth, dip) = (azimuth_deg.to_radians(), dip_deg.to_radians());
        Self::new(azimuth.sin() * dip.cos(), azimuth.cos() * dip.cos(), -dip.sin())
    }

    /// Degrees clockwise from north, from 0 up to 360.
    pub fn azimuth_deg(self) -> f64 {
        (self.east.atan2(self.north).to_degrees() + 360.0) % 360.0
    }

    /// Degrees below the horizontal, from −90 (up) to 90 (down).
    pub fn dip_deg(self) -> f64 {
        (-self.up).atan2(self.east.hypot(self.north)).to_degrees()
    }

    /// The scalar product.
    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.east * other.east + self.north * other.north + self.up * other.up
    }

    /// The vector product; east × north is up.
    #[inline]
    #[must_use]
    pub fn cross(self, other: Self) -> Self {
        Self::new(
            self.north * other.up - self.up * other.north,
            self.up * other.east - self.east * other.up,
            self.east * other.north - self.north * other.east,
        )
    }

    /// The Euclidean length.
    #[inline]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The same direction with length 1, unless the length is zero or not finite.
    #[inline]
    pub fn unit(self) -> Option<Self> {
        let length = self.length();
        length.is_normal().then(|| self * (1.0 / length))
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.east * factor, self.north * factor, self.up * factor)
    }
}

impl Neg for Vector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

/// A box with its edges along the grid's axes, faces included.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: Point,
    /// The corner with the greatest coordinates.
    pub max: Point,
}

impl Bounds {
    /// The box with these two opposite corners, given in any order.
    pub fn new(a: Point, b: Point) -> Self {
        Self { min: a, max: a }.including(b)
    }

    /// The smallest box round some points; `None` if there are none.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let mut points = points.into_iter();
        let first = points.next()?;
        Some(points.fold(Self { min: first, max: first }, Self::including))
    }

    fn including(self, point: Point) -> Self {
        Self { min: each(self.min, point, f64::min), max: each(self.max, point, f64::max) }
    }

    /// This box with every face moved out by `margin_m`.
    #[must_use]
    pub fn widened(self, margin_m: f64) -> Self {
        let step = Vector::new(margin_m, margin_m, margin_m);
        Self { min: self.min + -step, max: self.max + step }
    }

    /// The lengths of the edges, in metres.
    pub fn size(self) -> Vector {
        self.max - self.min
    }

    /// The middle.
    pub fn centre(self) -> Point {
        self.min + self.size() * 0.5
    }

    /// Whether `point` is inside or on a face.
    pub fn contains(self, point: Point) -> bool {
        self.clamp(point) == point
    }

    /// The point of the box that is nearest to `point`.
    #[inline]
    pub fn clamp(self, point: Point) -> Point {
        each(each(point, self.min, f64::max), self.max, f64::min)
    }
}

#[inline]
fn each(a: Point, b: Point, choose: impl Fn(f64, f64) -> f64) -> Point {
    Point::new(choose(a.east, b.east), choose(a.north, b.north), choose(a.up, b.up))
}

approx_by_parts!(Bounds, close [min, max]);
