//! Grids on disk: a format of our own that is used in place, and VTK for viewing.
//!
//! While a file is mapped it may be deleted or replaced, as the `save_` calls do, but must not be
//! changed in place.

mod checked;
mod file;
mod mapped;
mod strain;
mod vtk;

pub use file::{map_grid, save_grid};
pub use mapped::GridValue;
pub use strain::{map_strain_table, save_strain_table};
pub use vtk::{save_vtk_grids, save_vtk_lines};
