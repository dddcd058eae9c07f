//! The tables and the grid that `seis hazard` writes.

use seis_core::Grid;
use seis_io::Error;
use seis_io::table::{Cell, save_table};
use seis_stats::{Hazard, HazardGrid};

use super::summary::HazardSummary;
use crate::pipeline::results::cells::{header, interval, position};
use crate::pipeline::results::{HAZARD, HAZARD_GRID, HAZARD_VTK, ResultsFolder};

const COLUMNS: &str = "days events completeness complete_per_day b b_sigma magnitude rate_per_day \
    rate_low_per_day rate_high_per_day horizon_days count count_low count_high probability \
    probability_low probability_high largest_expected largest_low largest_high largest_observed \
    change change_low change_high reason";

pub(super) fn write(
    folder: &ResultsFolder,
    summary: &HazardSummary,
    grid: Option<&HazardGrid>,
) -> Result<(), Error> {
    let rows = summary
        .hazards
        .iter()
        .map(|area| [Cell::from(&area.area)].into_iter().chain(cells(&area.hazard, summary)));
    save_table(folder.file(HAZARD), &header(&format!("area {COLUMNS}")), rows)?;
    let rows = grid.into_iter().flat_map(|grid| {
        grid.cells.iter().map(|(index, hazard)| {
            let centre = position(Some(grid.shape.position(grid.shape.node(*index))));
            centre.into_iter().chain([grid.shape.spacing_m().into()]).chain(cells(hazard, summary))
        })
    });
    let columns = format!("east_m north_m up_m spacing_m {COLUMNS}");
    save_table(folder.file(HAZARD_GRID), &header(&columns), rows)?;
    match grid {
        Some(grid) => write_vtk(folder, grid),
        // No earlier run's grid may be left to mislead.
        None => seis_io::grid::save_vtk_lines(folder.file(HAZARD_VTK), &[]),
    }
}

fn cells<'a>(hazard: &'a Hazard, summary: &HazardSummary) -> Vec<Cell<'a>> {
    let forecast = hazard.forecast;
    let largest = forecast.map(|f| [f.largest.value, f.largest.low, f.largest.high]);
    let mut row = vec![
        Cell::decimals(hazard.days, 3),
        hazard.events.into(),
        forecast.map(|forecast| forecast.completeness).into(),
        Cell::significant(forecast.map(|forecast| forecast.complete_per_day), 4),
        Cell::decimals(forecast.map(|forecast| forecast.b), 3),
        Cell::decimals(forecast.map(|forecast| forecast.b_sigma), 3),
        summary.magnitude.into(),
    ];
    row.extend(interval(forecast.map(|forecast| forecast.rate_per_day)));
    row.push(summary.horizon_days.into());
    row.extend(interval(forecast.map(|forecast| forecast.count)));
    row.extend(interval(forecast.map(|forecast| forecast.probability)));
    row.extend([0, 1, 2].map(|index| Cell::decimals(largest.map(|values| values[index]), 2)));
    row.push(Cell::decimals(hazard.largest_observed, 2));
    row.extend(interval(hazard.change));
    row.push(hazard.reason.as_ref().into());
    row
}

/// What is unknown is NaN, which ParaView leaves blank.
fn write_vtk(folder: &ResultsFolder, grid: &HazardGrid) -> Result<(), Error> {
    type Value = fn(&Hazard) -> Option<f64>;
    let fields: [(&str, Value); 7] = [
        ("probability", |hazard| Some(hazard.forecast?.probability.value)),
        ("rate_per_day", |hazard| Some(hazard.forecast?.rate_per_day.value)),
        ("b", |hazard| Some(hazard.forecast?.b)),
        ("completeness", |hazard| Some(hazard.forecast?.completeness)),
        ("largest_expected", |hazard| Some(hazard.forecast?.largest.value)),
        ("change", |hazard| Some(hazard.change?.value)),
        ("events", |hazard| Some(hazard.events as f64)),
    ];
    let mut grids = Vec::new();
    for (name, value) in fields {
        let mut values = vec![f32::NAN; grid.shape.node_count()];
        for (index, hazard) in &grid.cells {
            values[*index] = value(hazard).map_or(f32::NAN, |value| value as f32);
        }
        grids.push((name, Grid::new(grid.shape, values)?));
    }
    let named: Vec<_> = grids.iter().map(|(name, grid)| (*name, grid)).collect();
    seis_io::grid::save_vtk_grids(folder.file(HAZARD_VTK), &named)
}
