//! Hazard cell by cell.

use std::collections::{BTreeMap, BTreeSet};

use seis_core::solve::quantile;
use seis_core::{Bounds, GridShape, Invalid, Point, Progress};

use super::forecast::{Hazard, Mark, Question};
use crate::Error;

/// The grid leaves out this share of the events at each end of each axis: badly located ones lie
/// far outside a mine.
const STRAYS: f64 = 0.005;
/// Without a spacing, the cells are about this many times fewer than the events, within these limits.
const EVENTS_PER_CELL: f64 = 2.0;
const CELLS: (f64, f64) = (100.0, 30_000.0);
/// No grid has more cells.
const MOST_CELLS: f64 = 4e6;
/// An event is shared among its own cell and the neighbours by these weights along each axis.
const SHARES: [f64; 3] = [0.25, 0.5, 0.25];

/// The hazard of each cubic cell of a grid.
///
/// A cell's law comes from the events in it and its 26 neighbours, with its b-value drawn toward the
/// whole mine's. Its rate is its own share, so that the rates of cells add up to that of a volume.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct HazardGrid {
    /// Its nodes are the centres of the cells.
    pub shape: GridShape,
    /// The cells that have events in or beside them, each with its index in `shape`, in order.
    /// `events` and `largest_observed` are those of all 27 cells.
    pub cells: Vec<(usize, Hazard)>,
}

pub(super) fn grid(
    events: &[(Point, Mark)],
    question: &Question,
    regional_b: Option<f64>,
    spacing_m: Option<f64>,
    progress: &dyn Progress,
) -> Result<Option<HazardGrid>, Error> {
    let Some(shape) = shape(events, spacing_m)? else { return Ok(None) };
    let mut held: BTreeMap<usize, Vec<Mark>> = BTreeMap::new();
    for (place, mark) in events {
        if let Some(node) = shape.nearest(*place) {
            held.entry(shape.index(node)).or_default().push(*mark);
        }
    }
    let reached: BTreeSet<usize> =
        held.keys().flat_map(|&index| neighbours(&shape, index).map(|near| near.0)).collect();
    let (mut cells, mut marks) = (Vec::new(), Vec::new());
    for &index in &reached {
        progress.report("mapping hazard", cells.len() as u64, reached.len() as u64)?;
        marks.clear();
        let mut own = 0.0;
        for (near, share) in neighbours(&shape, index) {
            let theirs = held.get(&near).map_or(&[][..], Vec::as_slice);
            marks.extend_from_slice(theirs);
            own += share * theirs.len() as f64;
        }
        cells.push((index, question.answer(&marks, own / marks.len() as f64, regional_b)));
    }
    Ok(Some(HazardGrid { shape, cells }))
}

/// A cell and those beside it, each with the share of its events that the first gets.
fn neighbours(shape: &GridShape, index: usize) -> impl Iterator<Item = (usize, f64)> {
    let (node, nodes) = (shape.node(index), shape.nodes());
    (0..27).filter_map(move |n| {
        let steps = [n % 3, n / 3 % 3, n / 9];
        let along =
            |axis: usize| (node[axis] + steps[axis]).checked_sub(1).filter(|&i| i < nodes[axis]);
        let share = steps.iter().map(|&step| SHARES[step]).product();
        Some((shape.index([along(0)?, along(1)?, along(2)?]), share))
    })
}

/// A grid round the events, with a cell to spare, whose nodes lie at whole multiples of its spacing.
fn shape(events: &[(Point, Mark)], spacing_m: Option<f64>) -> Result<Option<GridShape>, Invalid> {
    let corner = |share: f64| {
        let along = |axis: usize| quantile(events.iter().map(|e| e.0.to_array()[axis]), share);
        Some(Point::new(along(0)?, along(1)?, along(2)?))
    };
    let Some((min, max)) = corner(STRAYS).zip(corner(1.0 - STRAYS)) else { return Ok(None) };
    let size = Bounds::new(min, max).size().to_array();
    let cells =
        |spacing_m: f64| size.iter().map(|length| length / spacing_m + 4.0).product::<f64>();
    let wanted = (events.len() as f64 / EVENTS_PER_CELL).clamp(CELLS.0, CELLS.1);
    let mut round = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let Some(spacing_m) = spacing_m.or_else(|| round.find(|&spacing| cells(spacing) <= wanted))
    else {
        return Ok(None);
    };
    if cells(spacing_m) > MOST_CELLS {
        let allowed = "large enough that the grid has under four million cells";
        return Err(Invalid::new("the spacing", spacing_m, allowed));
    }
    let steps = |point: Point| point.to_array().map(|x| (x / spacing_m).round());
    let (first, last) = (steps(min), steps(max));
    let nodes = [0, 1, 2].map(|axis| (last[axis] - first[axis]) as usize + 3);
    GridShape::new(first.map(|step| (step - 1.0) * spacing_m).into(), spacing_m, nodes).map(Some)
}
