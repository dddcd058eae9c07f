//! The chance of a large event, as `hazard.json` and `hazard_grid.csv` hold it.

use seis::io::Error;
use seis::io::table::Table;
use seis::pipeline::HazardSummary;
use seis::stats::Hazard;
use serde::Serialize;

use crate::encode::{Short, digits, places};
use crate::folder::{Folder, table};
use crate::notes::Notes;
use crate::words::{area_name, chance, duration, fixed, rough, sentences, whole};

/// About 30 bytes each.
const MOST_CELLS: usize = 40_000;

#[derive(Serialize)]
pub struct HazardView<'a> {
    magnitude: f64,
    horizon_days: f64,
    areas: Vec<AreaRow<'a>>,
    spacing_m: Option<f64>,
    /// East, north, up, the probability and the change.
    cells: Vec<[Short; 5]>,
}

#[derive(Serialize)]
struct AreaRow<'a> {
    area: &'a str,
    #[serde(flatten)]
    hazard: &'a Hazard,
}

impl<'a> HazardView<'a> {
    pub fn of(folder: &'a Folder, notes: &mut Notes) -> Option<Self> {
        let summary = folder.hazard.as_ref()?;
        let mut cells =
            table(&folder.path, "hazard_grid.csv", notes, read_cells).unwrap_or_default();
        if cells.len() > MOST_CELLS {
            let (shown, all) = (whole(MOST_CELLS), whole(cells.len()));
            notes.add(format!("The maps of hazard show the {shown} highest of {all} cells."));
            cells.sort_by(|a, b| b[3].unwrap_or(0.0).total_cmp(&a[3].unwrap_or(0.0)));
            cells.truncate(MOST_CELLS);
        }
        let short = |[east, north, up, chance, change]: [Option<f64>; 5]| {
            [places(east, 1), places(north, 1), places(up, 1), digits(chance, 2), digits(change, 2)]
        };
        let areas = summary.hazards.iter().map(|it| AreaRow { area: &it.area, hazard: &it.hazard });
        Some(Self {
            magnitude: summary.magnitude,
            horizon_days: summary.horizon_days,
            areas: areas.collect(),
            spacing_m: summary.spacing_m,
            cells: cells.into_iter().map(short).collect(),
        })
    }
}

fn read_cells(table: &Table) -> Result<Vec<[Option<f64>; 5]>, Error> {
    let names = ["east_m", "north_m", "up_m", "probability", "change"];
    let columns = names.map(|name| table.column(&[name])?.required());
    let columns = columns.into_iter().collect::<Result<Vec<_>, _>>()?;
    let rows = table.read(|row| {
        let mut cell = [None; 5];
        for (value, column) in cell.iter_mut().zip(&columns) {
            *value = row.number(column)?;
        }
        Ok(cell)
    });
    Ok(rows?.value)
}

/// The chance in the whole mine, and the area in which it is highest.
pub fn finding(summary: &HazardSummary) -> Option<String> {
    let (mine, areas) = summary.hazards.split_first()?;
    let size = format!("{} {}", summary.scale, fixed(summary.magnitude, 1));
    let question =
        format!("an event of {size} or more within {}", duration(summary.horizon_days * 86_400.0));
    let answer = match (&mine.hazard.forecast, &mine.hazard.reason) {
        (Some(forecast), _) => {
            let it = forecast.probability;
            let [value, low, high] = [it.value, it.low, it.high].map(chance);
            let interval = if low == high {
                String::new()
            } else {
                format!(" (90% interval: {low} to {high})")
            };
            format!("In {} the chance of {question} is {value}{interval}.", area_name(&mine.area))
        }
        (None, reason) => {
            format!(
                "The chance of {question} is not known: {}.",
                reason.as_deref().unwrap_or("too few events")
            )
        }
    };
    let known = areas.iter().filter_map(|it| Some((&it.area, it.hazard.forecast.as_ref()?)));
    let highest =
        known.clone().max_by(|a, b| a.1.rate_per_day.value.total_cmp(&b.1.rate_per_day.value));
    let unknown = areas.len() - known.count();
    sentences([
        Some(answer),
        highest.map(|(name, it)| {
            format!("Among the areas it is highest in {name}, at {}.", chance(it.probability.value))
        }),
        (unknown > 0)
            .then(|| format!("It is not known for {unknown} of the {} areas.", areas.len())),
    ])
}

/// The workplace that is shaken most often.
pub fn shaking_finding(summary: &HazardSummary) -> Option<String> {
    let shaking = &summary.shaking;
    let known = shaking.workplaces.iter().filter_map(|it| Some((&it.workplace, it.exceedance?)));
    let Some((name, most)) = known.max_by(|a, b| a.1.per_year.total_cmp(&b.1.per_year)) else {
        let reason = shaking.workplaces.first()?.reason.as_ref()?;
        return Some(format!("Shaking at the workplaces is not known: {reason}."));
    };
    let (level, yearly) = (rough(shaking.level_m_s * 1000.0), chance(most.yearly_chance));
    sentences([
        Some(format!("Of the workplaces, {name} is the likeliest to be shaken at {level} mm/s or more: the chance is {yearly} a year.")),
        (most.extrapolated_share > 0.5).then(|| "That rests mostly on events larger or nearer than any that the ground-motion relation was fitted to.".into()),
    ])
}
