//! What a caller may choose.

use std::path::PathBuf;

/// What a report holds beyond the results in its folder.
///
/// Plans and a relation from elsewhere are copied into the folder as `surroundings.json`, so that
/// later reports there have them too.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The most events to show waveforms for; else a tenth of them, from 12 to 50.
    pub waveforms: Option<usize>,
    /// The folder of cached travel times; else the user's cache folder.
    pub cache: Option<PathBuf>,
    /// Mine plans to draw on every map: DXF, STL or OBJ files in the mine's grid.
    pub plans: Vec<PathBuf>,
    /// A `ground_motion.csv`, for the shaking of large events; else the folder's own.
    pub ground_motion: Option<PathBuf>,
    /// The catalogues and project files that the folder's results came from. A project, a results
    /// folder or its `events.csv` lends its plans, its stopes and its ground-motion relation.
    pub inputs: Vec<PathBuf>,
}
