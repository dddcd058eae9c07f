//! The numbers of an event, each with its column. A new field of an event needs one line here.

use seis_core::{Event, Invalid};

use super::unit::Unit;

/// One optional number of an event.
pub(crate) struct Field {
    /// The column that is written.
    pub(crate) column: &'static str,
    pub(crate) unit: Option<Unit>,
    /// The names that are read, without their unit.
    pub(crate) names: &'static [&'static str],
    pub(crate) get: fn(&Event) -> Option<f64>,
    pub(crate) set: fn(&mut Event, f64) -> Result<(), Invalid>,
}

macro_rules! field {
    ($column:literal, $unit:expr, $part:ident.$field:ident, $names:expr) => {
        Field {
            column: $column,
            unit: $unit,
            names: &$names,
            get: |event| event.$part.$field.map(f64::from),
            set: |event, value| {
                event.$part.$field = Some(Checked::checked(value)?);
                Ok(())
            },
        }
    };
}

/// A number, or a quantity that checks its own range.
trait Checked: Sized {
    fn checked(value: f64) -> Result<Self, Invalid>;
}

impl<T: TryFrom<f64, Error: 'static>> Checked for T {
    fn checked(value: f64) -> Result<Self, Invalid> {
        Self::try_from(value).map_err(|_| Invalid::new("the value", value, "above 0"))
    }
}

const JOULE: Option<Unit> = Some(Unit::Joule);
const PASCAL: Option<Unit> = Some(Unit::Pascal);
const VOLUME: Option<Unit> = Some(Unit::CubicMetre);

/// How well the origin is known.
#[rustfmt::skip]
pub(crate) const QUALITY: &[Field] = &[
    field!("rms_s", Some(Unit::Second), origin.rms_s, ["rms", "rms residual"]),
    field!("ahd_pct", None, origin.ahd_pct, ["ahd_pct", "ahd"]),
    field!("gap_deg", Some(Unit::Degree), origin.gap_deg, ["gap", "azimuthal gap"]),
];

/// The size.
#[rustfmt::skip]
pub(crate) const SIZE: &[Field] = &[
    field!("mw", None, source.mw, ["mw", "moment magnitude", "magnitude moment", "moment mag", "mag moment", "moment magnitud"]),
    field!("ml", None, source.ml, ["ml", "local magnitude", "magnitude local", "local mag", "mag local"]),
    field!("mn", None, source.mn, ["mn", "nuttli magnitude", "magnitude nuttli"]),
    field!("moment_nm", Some(Unit::NewtonMetre), source.moment, ["moment", "seismic moment", "moment total", "total moment", "scalar moment", "m0"]),
    field!("potency_m3", VOLUME, source.potency_m3, ["potency", "seismic potency", "potency total"]),
    field!("corner_hz", Some(Unit::Hertz), source.corner, ["corner", "corner frequency", "corner frequency s", "fc", "f0"]),
    field!("energy_j", JOULE, source.energy, ["energy", "energy total", "total energy", "radiated energy", "total radiated energy", "seismic energy"]),
    field!("energy_p_j", JOULE, source.energy_p, ["energy p", "p energy", "p wave energy", "ep"]),
    field!("energy_s_j", JOULE, source.energy_s, ["energy s", "s energy", "s wave energy", "es"]),
    field!("radius_m", Some(Unit::Metre), source.radius_m, ["radius", "source radius", "source radius brune 1970"]),
    field!("stress_drop_pa", PASCAL, source.stress_drop, ["stress drop", "static stress drop", "static stres drop"]),
    field!("apparent_stress_pa", PASCAL, source.apparent_stress, ["apparent stress"]),
];

/// What follows the flags.
#[rustfmt::skip]
pub(crate) const FURTHER: &[Field] = &[
    field!("time_sigma_s", Some(Unit::Second), origin.time_sigma_s, ["time sigma"]),
    field!("stated_error_m", Some(Unit::Metre), origin.error_m, ["stated error", "location error", "location residual", "loc error", "loc residual"]),
    field!("coverage", None, origin.coverage, ["coverage"]),
    field!("apparent_volume_m3", VOLUME, source.apparent_volume_m3, ["apparent volume"]),
    field!("mw_sigma", None, source.mw_sigma, ["mw sigma"]),
    field!("log_corner_sigma", None, source.log_corner_sigma, ["log corner sigma"]),
    field!("log_energy_sigma", None, source.log_energy_sigma, ["log energy sigma"]),
];

pub(crate) fn all() -> impl Iterator<Item = &'static Field> {
    QUALITY.iter().chain(SIZE).chain(FURTHER)
}

/// The columns of the covariance, with the row and column of each in the matrix.
pub(crate) const COVARIANCE: [(&str, usize, usize); 6] = [
    ("cov_ee_m2", 0, 0),
    ("cov_nn_m2", 1, 1),
    ("cov_uu_m2", 2, 2),
    ("cov_en_m2", 0, 1),
    ("cov_eu_m2", 0, 2),
    ("cov_nu_m2", 1, 2),
];

/// An event's flags as they are written: words joined by `;`.
pub(crate) fn flags_text(event: &Event) -> String {
    event.all_flags().map(|flag| flag.as_str()).collect::<Vec<_>>().join(";")
}

pub(crate) fn add_flags(event: &mut Event, text: &str) {
    for word in text.split(';').map(str::trim).filter(|word| !word.is_empty()) {
        let Ok(flag) = word.parse();
        event.add_flag(flag);
    }
}

/// Rounds an event's numbers to far finer than they can be known, so that tables are easy to read:
/// positions to 1 mm or a tenth of their error, magnitudes to 0.001 and the rest to six digits. Times are left alone.
///
/// The writers themselves never round.
pub fn round_event(event: &mut Event) {
    let digits = |value: f64| format!("{value:.5e}").parse().unwrap_or(value);
    let places = |value: f64, scale: f64| (value * scale).round() / scale + 0.0;
    let origin = &mut event.origin;
    // In a laboratory specimen, the usual last digit would be coarser than a tenth of the error.
    let steps = |usual: f64, error: Option<f64>| {
        let needed = error.filter(|&error| error > 0.0).map(|error| (10.0 / error).log10().ceil());
        needed.map_or(usual, |power| 10f64.powi(power.min(9.0) as i32).max(usual))
    };
    let per_m = steps(1e3, origin.covariance.map(|covariance| covariance.rms_m()));
    let per_s = steps(1e7, origin.rms_s);
    origin.position = origin.position.to_array().map(|metres| places(metres, per_m)).into();
    if let Some(covariance) = &mut origin.covariance {
        covariance.matrix = covariance.matrix.map(|row| row.map(digits));
    }
    for field in all() {
        let Some(value) = (field.get)(event) else { continue };
        let is_magnitude = matches!(field.column, "mw" | "ml" | "mn" | "mw_sigma");
        // A value that rounding would make invalid stays as it is.
        let _ = (field.set)(event, if is_magnitude { places(value, 1e3) } else { digits(value) });
    }
    for pick in &mut event.picks {
        pick.uncertainty_s = pick.uncertainty_s.map(digits);
        pick.residual_s = pick.residual_s.map(|seconds| places(seconds, per_s));
        pick.snr = pick.snr.map(digits);
        if let Some(line) = &mut pick.polarization {
            line.azimuth_deg = places(line.azimuth_deg, 1e2);
            line.incidence_deg = places(line.incidence_deg, 1e2);
            line.rectilinearity = places(line.rectilinearity, 1e3);
        }
    }
}
