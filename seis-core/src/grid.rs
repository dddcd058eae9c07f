//! Values on a regular 3-D lattice.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::{Bounds, Invalid, Point, Vector};

/// Bulk values that are owned, borrowed, or kept alive by something else, such as a mapped file.
#[derive(Clone)]
#[non_exhaustive]
pub enum Storage<'a, T> {
    /// In memory.
    Owned(Vec<T>),
    /// In the caller's memory.
    Borrowed(&'a [T]),
    /// Behind a shared owner.
    Shared(Arc<dyn AsRef<[T]> + Send + Sync>),
}

impl<T> Deref for Storage<'_, T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Owned(values) => values,
            Self::Borrowed(values) => values,
            Self::Shared(owner) => (**owner).as_ref(),
        }
    }
}

impl<T> From<Vec<T>> for Storage<'_, T> {
    fn from(values: Vec<T>) -> Self {
        Self::Owned(values)
    }
}

impl<'a, T> From<&'a [T]> for Storage<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Self::Borrowed(values)
    }
}

impl<T> fmt::Debug for Storage<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} values]", self.len())
    }
}

impl<T: PartialEq> PartialEq for Storage<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Storage<'_, T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

/// The nodes of a cubic lattice. East varies fastest in storage, then north, then up.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Parts", into = "Parts"))]
pub struct GridShape {
    origin: Point,
    spacing_m: f64,
    nodes: [usize; 3],
}

impl GridShape {
    /// A lattice with node `[0, 0, 0]` at `origin`, and so many nodes east, north and up.
    ///
    /// # Errors
    /// If the origin or spacing is not usable, or an axis has no node or over a million.
    pub fn new(origin: Point, spacing_m: f64, nodes: [usize; 3]) -> Result<Self, Invalid> {
        Invalid::unless_positive("spacing", spacing_m)?;
        for (coordinate, count) in origin.to_array().into_iter().zip(nodes) {
            Invalid::unless_finite("the grid's corner", coordinate)?;
            Invalid::unless_within("the number of nodes on an axis", count as f64, 1.0, 1e6)?;
        }
        Ok(Self { origin, spacing_m, nodes })
    }

    /// The smallest lattice that starts at `bounds.min` and reaches `bounds.max`.
    ///
    /// # Errors
    /// As [`GridShape::new`].
    pub fn covering(bounds: Bounds, spacing_m: f64) -> Result<Self, Invalid> {
        let count = |length: f64| ((length / spacing_m - 1e-9).ceil() + 1.0) as usize;
        Self::new(bounds.min, spacing_m, bounds.size().to_array().map(count))
    }

    /// The position of node `[0, 0, 0]`.
    #[inline]
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The distance between nodes, in metres.
    #[inline]
    pub fn spacing_m(&self) -> f64 {
        self.spacing_m
    }

    /// The number of nodes east, north and up.
    #[inline]
    pub fn nodes(&self) -> [usize; 3] {
        self.nodes
    }

    /// The number of nodes in all.
    pub fn node_count(&self) -> usize {
        self.nodes.iter().fold(1, |count, &nodes| count.saturating_mul(nodes))
    }

    /// The box from the first node to the last.
    pub fn bounds(&self) -> Bounds {
        Bounds::new(self.origin, self.position(self.nodes.map(|count| count - 1)))
    }

    /// A node's place in storage. For a node outside the lattice the number means nothing.
    #[inline]
    pub fn index(&self, [east, north, up]: [usize; 3]) -> usize {
        let row = up.wrapping_mul(self.nodes[1]).wrapping_add(north);
        row.wrapping_mul(self.nodes[0]).wrapping_add(east)
    }

    /// The node at a place in storage.
    #[inline]
    pub fn node(&self, index: usize) -> [usize; 3] {
        let row = index / self.nodes[0];
        [index % self.nodes[0], row % self.nodes[1], row / self.nodes[1]]
    }

    /// A node's position.
    #[inline]
    pub fn position(&self, node: [usize; 3]) -> Point {
        self.origin + Vector::from(node.map(|n| n as f64)) * self.spacing_m
    }

    /// A point's position counted in nodes.
    #[inline]
    pub fn coordinates(&self, point: Point) -> [f64; 3] {
        (point - self.origin).to_array().map(|offset| offset / self.spacing_m)
    }

    /// The node nearest to `point`, unless it is over half a spacing outside.
    pub fn nearest(&self, point: Point) -> Option<[usize; 3]> {
        let node = self.coordinates(point).map(f64::round);
        let inside = node.iter().zip(self.nodes).all(|(&n, count)| n >= 0.0 && n < count as f64);
        inside.then(|| node.map(|n| n as usize))
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Parts {
    origin: Point,
    spacing_m: f64,
    nodes: [usize; 3],
}

#[cfg(feature = "serde")]
impl TryFrom<Parts> for GridShape {
    type Error = Invalid;
    fn try_from(parts: Parts) -> Result<Self, Invalid> {
        Self::new(parts.origin, parts.spacing_m, parts.nodes)
    }
}

#[cfg(feature = "serde")]
impl From<GridShape> for Parts {
    fn from(GridShape { origin, spacing_m, nodes }: GridShape) -> Self {
        Self { origin, spacing_m, nodes }
    }
}

/// One value at each node of a lattice.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Grid<'a, T = f32> {
    shape: GridShape,
    values: Storage<'a, T>,
}

impl<'a, T> Grid<'a, T> {
    /// Joins a lattice and its values, in the order of [`GridShape::index`].
    ///
    /// # Errors
    /// Unless there is one value a node.
    pub fn new(shape: GridShape, values: impl Into<Storage<'a, T>>) -> Result<Self, Invalid> {
        let values = values.into();
        if values.len() != shape.node_count() {
            let allowed = format!("{}, one a node", shape.node_count());
            return Err(Invalid::new("the number of grid values", values.len(), allowed));
        }
        Ok(Self { shape, values })
    }

    /// The grid whose value at each node, given as east, north and up indices, is `value(node)`.
    pub fn from_fn(shape: GridShape, value: impl FnMut([usize; 3]) -> T) -> Self {
        let [east, north, up] = shape.nodes;
        let rows = (0..up).flat_map(|k| (0..north).map(move |j| (j, k)));
        let mut values = Vec::with_capacity(shape.node_count());
        values.extend(rows.flat_map(|(j, k)| (0..east).map(move |i| [i, j, k])).map(value));
        Self { shape, values: values.into() }
    }

    /// The lattice.
    #[inline]
    pub fn shape(&self) -> &GridShape {
        &self.shape
    }

    /// The values, in the order of [`GridShape::index`].
    #[inline]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The value at the node nearest to `point`; `None` outside.
    pub fn nearest(&self, point: Point) -> Option<&T> {
        self.values.get(self.shape.index(self.shape.nearest(point)?))
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Grid<'_, T> {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        struct Unchecked<T> {
            shape: GridShape,
            values: Vec<T>,
        }
        let Unchecked { shape, values } = Unchecked::deserialize(input)?;
        Self::new(shape, values).map_err(serde::de::Error::custom)
    }
}
