//! DXF, as text or binary.

mod drawing;
mod entities;
mod faces;
mod lines;

pub(super) use lines::Sketches;

use super::surface::{Fault, Surface};

/// The lines and faces on `layers`, or on all that are shown if none is named.
pub(super) fn parse_plan(bytes: &[u8], layers: &[String]) -> Result<Sketches, Fault> {
    lines::sketches(&drawing::Drawing::new(&entities::read(bytes)?, layers)?)
}

/// The surfaces on `layers`, or on all that are shown if none is named.
pub(super) fn parse(bytes: &[u8], layers: &[String]) -> Result<Surface, Fault> {
    faces::surface(&drawing::Drawing::new(&entities::read(bytes)?, layers)?)
}
