//! Moment tensors, and how well they fit their data.

use std::collections::{BTreeMap, HashMap};

use seis::{Axis, Flag, Hudson, NodalPlane, Shares};
use serde::{Deserialize, Serialize};

use crate::catalogue::Listed;
use crate::encode::{Short, Text, bytes, digits, peak, places};
use crate::folder::Folder;
use crate::notes::Notes;
use crate::words::whole;

const MOST_TENSORS: usize = 1500;
const MOST_FIT_BYTES: usize = 1_500_000;

#[derive(Serialize)]
pub struct Tensor<'a> {
    /// North, east, down: nn, ee, dd, ne, nd, ed.
    tensor: [Short; 6],
    shares: Shares,
    planes: Option<[NodalPlane; 2]>,
    p_axis: Option<Axis>,
    t_axis: Option<Axis>,
    hudson: Hudson,
    variance_reduction_pct: Option<f64>,
    condition_number: Option<f64>,
    sensors: Option<usize>,
    flags: &'a [Flag],
}

#[derive(Serialize)]
pub struct Fit {
    waveforms: Vec<WaveformPair>,
    amplitudes: Vec<AmplitudeFit>,
}

/// A recorded and a fitted waveform, as bytes on one scale.
#[derive(Serialize)]
struct WaveformPair {
    channel: String,
    count: usize,
    seconds: Short,
    observed: String,
    fitted: String,
    variance_reduction_pct: Short,
    used: bool,
}

/// One event of `fits.json`.
#[derive(Deserialize)]
struct EventFit {
    event: String,
    waveforms: Vec<WaveformFit>,
    amplitudes: Vec<AmplitudeFit>,
}

#[derive(Deserialize)]
struct WaveformFit {
    channel: String,
    step_s: f64,
    observed_m: Vec<f64>,
    fitted_m: Vec<f64>,
    variance_reduction_pct: Option<f64>,
    used: bool,
}

#[derive(Clone, Deserialize, Serialize)]
struct AmplitudeFit {
    channel: String,
    phase: String,
    azimuth_deg: f32,
    takeoff_deg: f32,
    observed_m_s: f32,
    fitted_m_s: f32,
    polarity: Option<String>,
    used: bool,
}

/// The mechanisms by row.
pub fn tensors<'a>(listed: &Listed<'a>, notes: &mut Notes) -> BTreeMap<usize, Tensor<'a>> {
    let all = listed
        .by_interest
        .iter()
        .filter_map(|&row| Some((row, listed.event(row).mechanism.as_ref()?)));
    if all.clone().count() > MOST_TENSORS {
        notes.add(format!("Mechanisms are shown for the largest {} events.", whole(MOST_TENSORS)));
    }
    let each = all.take(MOST_TENSORS).map(|(row, mechanism)| {
        let quality = mechanism.quality.as_ref();
        let shown = Tensor {
            tensor: mechanism.tensor.to_ned().map(|component| digits(component, 4)),
            shares: mechanism.shares,
            planes: mechanism.planes,
            p_axis: mechanism.p_axis,
            t_axis: mechanism.t_axis,
            hudson: mechanism.hudson,
            variance_reduction_pct: quality.map(|quality| quality.variance_reduction_pct),
            condition_number: quality.map(|quality| quality.condition_number),
            sensors: quality.map(|quality| quality.sensors),
            flags: quality.map_or(&[][..], |quality| &quality.flags),
        };
        (row, shown)
    });
    each.collect()
}

/// The fits of `fits.json` by row, for as many of the largest events as there is room for.
pub fn fits(folder: &Folder, listed: &Listed<'_>, notes: &mut Notes) -> BTreeMap<usize, Text<Fit>> {
    let all: Vec<EventFit> =
        folder.json("fits.json", "the fits of the mechanisms", notes).unwrap_or_default();
    let by_name: HashMap<_, _> = all.iter().map(|fit| (&fit.event, fit)).collect();
    let (mut by_row, mut size) = (BTreeMap::new(), 0);
    for &row in &listed.by_interest {
        let Some(fit) = by_name.get(&listed.event(row).name) else { continue };
        let waveforms: Vec<_> = fit.waveforms.iter().map(waveform).collect();
        let shown = Text::of(&Fit { waveforms, amplitudes: fit.amplitudes.clone() });
        size += shown.bytes();
        if size > MOST_FIT_BYTES {
            notes
                .add(format!("Fits are shown for the largest {} mechanisms.", whole(by_row.len())));
            break;
        }
        by_row.insert(row, shown);
    }
    by_row
}

fn waveform(fit: &WaveformFit) -> WaveformPair {
    let peak = peak(fit.observed_m.iter().chain(&fit.fitted_m));
    WaveformPair {
        channel: fit.channel.clone(),
        count: fit.observed_m.len(),
        seconds: digits(fit.step_s * fit.observed_m.len() as f64, 2),
        observed: bytes(&fit.observed_m, peak),
        fitted: bytes(&fit.fitted_m, peak),
        variance_reduction_pct: places(fit.variance_reduction_pct, 0),
        used: fit.used,
    }
}
