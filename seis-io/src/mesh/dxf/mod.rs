//! DXF, as text or binary.

mod drawing;
mod entities;
mod faces;

use super::surface::{Fault, Surface};

/// The surfaces on `layers`, or on all that are shown if none is named.
pub(super) fn parse(bytes: &[u8], layers: &[String]) -> Result<Surface, Fault> {
    faces::surface(&drawing::Drawing::new(&entities::read(bytes)?, layers)?)
}
