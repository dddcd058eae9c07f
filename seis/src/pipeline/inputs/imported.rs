//! The `nonlinloc` key of `[model]`: speeds from NonLinLoc's model grids.

use std::path::{Path, PathBuf};

use seis_core::{Grid, Invalid, Rock, RockGrid};
use seis_io::nonlinloc::NonLinLocGrid;
use seis_io::{Error, Note, Noted};

/// The rock of a P grid and, if given, an S grid; `None` if there are no paths.
pub(super) fn read_rock(paths: &[PathBuf], host: &Rock) -> Result<Option<Noted<RockGrid>>, Error> {
    let Some(first) = paths.first() else { return Ok(None) };
    let mut notes = Vec::new();
    let vp = read_speeds(first, &mut notes)?;
    let vs = paths.get(1).map(|path| read_speeds(path, &mut notes)).transpose()?;
    let grouped = seis_locate::rock_from_speeds(&vp, vs.as_ref(), host);
    let (rock, change) = grouped.map_err(|invalid| Error::from(invalid).in_file(first))?;
    if change > 1e-3 {
        let message = format!(
            "its speeds are grouped into 128 materials, which changes them by up to {:.1}%",
            100.0 * change
        );
        notes.push(Note::new(first, None, message));
    }
    Ok(Some(Noted::new(rock, notes)))
}

fn read_speeds(path: &Path, notes: &mut Vec<Note>) -> Result<Grid<'static>, Error> {
    let grid = NonLinLocGrid::open(path)?;
    if grid.transform() != "NONE" {
        notes.push(Note::new(
            path,
            None,
            "its TRANSFORM is not applied: x and y are taken as the mine's east and north",
        ));
    }
    let flat =
        Invalid::new("the model", "2-D", "3-D; give rock that changes only with depth as [layers]");
    let speeds = if grid.nodes()[0] <= 2 { Err(flat) } else { grid.to_speeds() };
    speeds.map_err(|invalid| Error::from(invalid).in_file(path))
}
