//! The tables of `seis source`. Each column's name stands beside what fills it.

use std::path::Path;

use seis_core::{Phase, Sensor, SensorArray};
use seis_io::Error;
use seis_io::table::{Cell, TableWriter, save_table};
use seis_source::{EventSize, PeakDecay, PhaseSize, RadiusModel, SensorPhase, SensorSize};

/// A measured value, to more digits than it is known.
pub(super) fn number<T: Into<f64>>(value: Option<T>) -> Cell<'static> {
    Cell::significant(value.map(Into::into), 4)
}

/// A magnitude or a logarithm.
pub(super) fn logarithm<T: Into<f64>>(value: Option<T>) -> Cell<'static> {
    Cell::decimals(value.map(Into::into), 3)
}

type EventColumn = (&'static str, fn(&EventSize) -> Cell<'static>);
/// A column for P and one for S.
type PhaseColumn = ([&'static str; 2], fn(&PhaseSize, Phase, &EventSize) -> Cell<'static>);

const EVENT_COLUMNS: &[EventColumn] = &[
    ("mw", |e| logarithm(e.parameters.mw)),
    ("corner_phase", |e| e.corner_phase.map(Phase::as_str).into()),
    ("es_ep", |e| number(e.parameters.es_ep())),
    ("failure", |e| e.parameters.failure().map(|class| class.as_str()).into()),
    ("brune_radius_m", |e| number(e.radius_m(RadiusModel::Brune))),
    ("madariaga_radius_m", |e| number(e.radius_m(RadiusModel::Madariaga))),
    ("slip_m", |e| number(e.slip_m())),
    ("energy_to_moment", |e| number(e.energy_to_moment())),
    ("snoke_stress_drop_pa", |e| {
        number(e.s.as_ref().and_then(|s| s.andrews()?.stress_drop(&e.rock).ok()))
    }),
    ("log_moment_sigma", |e| logarithm(e.log_sigma.map(|u| u.moment))),
    ("log_corner_sigma", |e| logarithm(e.log_sigma.map(|u| u.corner))),
    ("log_energy_sigma", |e| logarithm(e.parameters.log_energy_sigma)),
    ("log_energy_p_sigma", |e| logarithm(e.log_sigma.and_then(|u| u.energy_p))),
    ("log_energy_s_sigma", |e| logarithm(e.log_sigma.and_then(|u| u.energy_s))),
    ("log_es_ep_sigma", |e| logarithm(e.log_sigma.and_then(|u| u.es_ep))),
    ("log_stress_drop_sigma", |e| logarithm(e.log_sigma.map(|u| u.stress_drop))),
    ("log_slip_sigma", |e| logarithm(e.log_sigma.map(|u| u.slip))),
    ("log_apparent_stress_sigma", |e| logarithm(e.log_sigma.and_then(|u| u.apparent_stress))),
    ("log_apparent_volume_sigma", |e| logarithm(e.log_sigma.and_then(|u| u.apparent_volume))),
];

const PHASE_COLUMNS: &[PhaseColumn] = &[
    (["sensors_p", "sensors_s"], |s, _, _| s.sensors.into()),
    (["low_p_hz", "low_s_hz"], |s, _, _| number(Some(s.spectrum.band_hz()[0]))),
    (["high_p_hz", "high_s_hz"], |s, _, _| number(Some(s.spectrum.band_hz()[1]))),
    (["moment_p_nm", "moment_s_nm"], |s, _, _| number(Some(s.moment))),
    (["corner_p_hz", "corner_s_hz"], |s, _, _| number(Some(s.fit.model.corner))),
    (["falloff_p", "falloff_s"], |s, _, _| number(Some(s.fit.model.shape.falloff()))),
    (["t_star_p_s", "t_star_s_s"], |s, _, _| number(Some(s.fit.model.t_star_s))),
    (["log_misfit_p", "log_misfit_s"], |s, _, _| logarithm(Some(s.fit.misfit))),
    (["energy_p_j", "energy_s_j"], |s, _, _| number(Some(s.energy))),
    (["time_domain_energy_p_j", "time_domain_energy_s_j"], |_, phase, e| {
        number(e.time_domain_energy(phase))
    }),
    (["andrews_moment_p_nm", "andrews_moment_s_nm"], |s, phase, e| {
        number(s.andrews().and_then(|a| a.moment(phase, &e.rock).ok()))
    }),
    (["andrews_corner_p_hz", "andrews_corner_s_hz"], |s, _, _| {
        number(s.andrews().and_then(|a| a.corner().ok()))
    }),
    (["andrews_energy_p_j", "andrews_energy_s_j"], |s, phase, e| {
        number(s.andrews().and_then(|a| a.energy(phase, &e.rock).ok()))
    }),
    (["acceleration_integral_p_m4_s3", "acceleration_integral_s_m4_s3"], |s, _, _| {
        number(s.andrews().map(|a| a.acceleration))
    }),
];

pub(super) fn detail_header() -> Vec<&'static str> {
    let names = EVENT_COLUMNS
        .iter()
        .map(|(name, _)| *name)
        .chain(PHASE_COLUMNS.iter().flat_map(|(names, _)| *names));
    std::iter::once("event").chain(names).collect()
}

pub(super) fn detail_row(event: &str, size: &EventSize) -> Result<Vec<u8>, Error> {
    let of_phases = PHASE_COLUMNS.iter().flat_map(|(_, cell)| {
        Phase::BOTH
            .map(|phase| size.phase(phase).map_or(Cell::Empty, |stack| cell(stack, phase, size)))
    });
    let mut cells: Vec<Cell<'_>> = vec![event.into()];
    cells.extend(
        EVENT_COLUMNS.iter().map(|(_, cell)| cell(size)).chain(of_phases).collect::<Vec<_>>(),
    );
    let mut table = TableWriter::appending(Vec::new(), &detail_header());
    table.row(cells)?;
    Ok(table.into_inner())
}

type SensorColumn = (&'static str, fn(&SensorSize, &Sensor) -> Cell<'static>);
type SensorPhaseColumn = ([&'static str; 2], fn(&SensorPhase, Option<&PhaseSize>) -> Cell<'static>);

const SENSOR_COLUMNS: &[SensorColumn] = &[
    ("network", |_, sensor| sensor.id.network.to_string().into()),
    ("station", |_, sensor| sensor.id.station.to_string().into()),
    ("location", |_, sensor| sensor.id.location.to_string().into()),
    ("distance_m", |s, _| Cell::decimals(s.distance_m, 1)),
    ("ppv_m_s", |s, _| number(s.peak.map(|peak| peak.velocity_m_s))),
    ("ppa_m_s2", |s, _| number(s.peak.map(|peak| peak.acceleration_m_s2))),
    ("wood_anderson_m", |s, _| number(s.wood_anderson_m)),
    ("ml", |s, _| logarithm(s.ml.map(|ml| ml.value))),
    ("mn", |s, _| logarithm(s.mn.map(|mn| mn.value))),
    ("left_out", |s, _| {
        let phases = Phase::BOTH
            .into_iter()
            .filter_map(|phase| Some((phase.as_str(), s.phase(phase).err()?)));
        let channels = s.omitted.iter().map(|(code, reason)| (code.as_str(), *reason));
        phases
            .chain(channels)
            .map(|(what, reason)| format!("{what}:{}", reason.as_str()))
            .collect::<Vec<_>>()
            .join(" ")
            .into()
    }),
];

const SENSOR_PHASE_COLUMNS: &[SensorPhaseColumn] = &[
    (["window_p_s", "window_s_s"], |seen, _| number(Some(seen.window.seconds()))),
    (["snr_p", "snr_s"], |seen, _| Cell::decimals(seen.snr(), 1)),
    (["moment_p_nm", "moment_s_nm"], |seen, _| number(seen.moment)),
    (["corner_p_hz", "corner_s_hz"], |seen, stack| {
        number(stack.and_then(|stack| seen.corner(stack)))
    }),
    (["energy_p_j", "energy_s_j"], |seen, _| number(seen.energy)),
    (["time_domain_energy_p_j", "time_domain_energy_s_j"], |seen, _| {
        number(seen.time_domain_energy)
    }),
];

pub(super) fn sensor_header() -> Vec<&'static str> {
    let names = SENSOR_COLUMNS
        .iter()
        .map(|(name, _)| *name)
        .chain(SENSOR_PHASE_COLUMNS.iter().flat_map(|(names, _)| *names));
    std::iter::once("event").chain(names).collect()
}

pub(super) fn sensor_rows(
    event: &str,
    size: &EventSize,
    sensors: &SensorArray,
) -> Result<Vec<u8>, Error> {
    let mut table = TableWriter::appending(Vec::new(), &sensor_header());
    for sensor in &size.sensors {
        let of_phases = SENSOR_PHASE_COLUMNS.iter().flat_map(|(_, cell)| {
            Phase::BOTH.map(|phase| {
                sensor.phase(phase).map_or(Cell::Empty, |seen| cell(seen, size.phase(phase)))
            })
        });
        let own = SENSOR_COLUMNS.iter().map(|(_, cell)| cell(sensor, &sensors[sensor.sensor]));
        let mut cells: Vec<Cell<'_>> = vec![event.into()];
        cells.extend(own.chain(of_phases).collect::<Vec<_>>());
        table.row(cells)?;
    }
    Ok(table.into_inner())
}

pub(super) fn write_decay(
    path: &Path,
    velocity: Option<PeakDecay>,
    acceleration: Option<PeakDecay>,
) -> Result<(), Error> {
    let header = [
        "peak",
        "a",
        "b",
        "c",
        "a_sigma",
        "b_sigma",
        "c_sigma",
        "log_scatter",
        "count",
        "min_mw",
        "max_mw",
        "min_distance_m",
        "max_distance_m",
    ];
    let row = |(name, decay): (&'static str, Option<PeakDecay>)| {
        let d = decay?;
        let fitted = [
            d.magnitude,
            d.distance,
            d.constant,
            d.sigmas[0],
            d.sigmas[1],
            d.sigmas[2],
            d.log_sigma,
        ];
        let mut cells = vec![name.into()];
        cells.extend(fitted.map(|value| logarithm(Some(value))));
        cells.push(d.count.into());
        cells.extend(d.mw_range.map(|mw| logarithm(Some(mw))));
        cells.extend(d.range_m.map(|distance| Cell::decimals(distance, 1)));
        Some(cells)
    };
    save_table(
        path,
        &header,
        [("ppv_m_s", velocity), ("ppa_m_s2", acceleration)].into_iter().filter_map(row),
    )
}
