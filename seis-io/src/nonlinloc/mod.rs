//! NonLinLoc's files (Lomax and others, 2000). Its frame is x east, y north, z down, in km.
//!
//! Its phase and `.hyp` files are read by the calls of [`catalogue`](crate::catalogue).

mod frame;
mod grid;
mod phases;

pub use frame::nonlinloc_labels;
pub use grid::NonLinLocGrid;
pub(crate) use phases::parse;
pub use phases::write_nonlinloc_phases;
