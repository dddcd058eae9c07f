//! Nuttli's magnitude, which Canadian mines report.

use std::f64::consts::TAU;

use seis_core::solve::Line;
use seis_core::{Invalid, Ml, Mn, Moment, approx_by_parts};

use super::{Ranged, ScaleFit, finite, range_of};
use crate::error::{Error, at_least, check_range};

const METRES_PER_DEGREE: f64 = 111_195.0;

/// MN from the Lg wave's vertical amplitude A and period T at an epicentral distance (Nuttli, 1973).
///
/// With A in µm and Δ in degrees, MN = 3.75 + 0.90 log10 Δ + log10(A/T) from 0.5° to 4°, and
/// 3.30 + 1.66 log10 Δ + log10(A/T) from there to 30°. The arguments are in m and s.
///
/// # Errors
/// Unless all three are finite and above zero.
pub fn nuttli(amplitude_m: f64, period_s: f64, distance_m: f64) -> Result<Ranged<Mn>, Invalid> {
    let ratio = Invalid::unless_positive("the amplitude", amplitude_m)?
        / Invalid::unless_positive("the period", period_s)?;
    let degrees = Invalid::unless_positive("the distance", distance_m)? / METRES_PER_DEGREE;
    let path =
        if degrees < 4.0 { 3.75 + 0.90 * degrees.log10() } else { 3.30 + 1.66 * degrees.log10() };
    Ok(Ranged::new(Mn::new(path + (1e6 * ratio).log10())?).within(degrees, [0.5, 30.0]))
}

/// MN as Canada computes it: Nuttli's far formula at all distances, with A/T = V/2π for the peak
/// vertical velocity V in m/s.
///
/// 0.11 is added within 50 km, and closer than 10 km is out of range (Bent, 2018).
///
/// # Errors
/// Unless both are finite and above zero.
pub fn nuttli_canada(velocity_m_s: f64, distance_m: f64) -> Result<Ranged<Mn>, Invalid> {
    let ratio = Invalid::unless_positive("the velocity", velocity_m_s)? / TAU;
    let degrees = Invalid::unless_positive("the distance", distance_m)? / METRES_PER_DEGREE;
    let close = if distance_m < 50e3 { 0.11 } else { 0.0 };
    let mn = Mn::new(3.30 + 1.66 * degrees.log10() + (1e6 * ratio).log10() + close)?;
    Ok(Ranged::new(mn).within(distance_m, [10e3, 30.0 * METRES_PER_DEGREE]))
}

/// MN = ML + 0.3, as used at Quirke for MN 0.7 to 2.3 (Semadeni et al., 1988).
pub fn mn_from_ml(ml: Ml) -> Ranged<Mn> {
    Ranged::new(finite(ml.value() + 0.3)).within(ml.value(), [0.4, 2.0])
}

/// The inverse of [`mn_from_ml`].
pub fn ml_from_mn(mn: Mn) -> Ranged<Ml> {
    Ranged::new(finite(mn.value() - 0.3)).within(mn.value(), [0.7, 2.3])
}

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// A region's relation of moment to Nuttli magnitude: log10 M0 = slope · MN + intercept, with M0 in
    /// GN m (10⁹ N m, the "GJ" of the Canadian reports).
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct MomentRelation {
        slope: f64,
        intercept: f64,
        range: [f64; 2],
    }
}

approx_by_parts!(MomentRelation, close [slope, intercept, range]);

impl MomentRelation {
    /// Eastern Canada: 0.94 and 1.32, from MN 0.9 to 4.2 (Hasegawa, 1983).
    pub const HASEGAWA: Self = Self { slope: 0.94, intercept: 1.32, range: [0.9, 4.2] };
    /// Quirke mine: 0.62 and 1.79, from MN 0.7 to 2.3 (Semadeni et al., 1988).
    ///
    /// Its authors warn that their 0.8 s window was too short: it cut off the larger events, whose
    /// moments are therefore too low, and the slope with them.
    pub const QUIRKE: Self = Self { slope: 0.62, intercept: 1.79, range: [0.7, 2.3] };

    /// A site's own relation, and the least and greatest MN for which it holds.
    ///
    /// # Errors
    /// Unless the slope is from 0.1 to 10, the intercept from −100 to 100, and the range in order.
    pub fn new(slope: f64, intercept: f64, range: [f64; 2]) -> Result<Self, Invalid> {
        let relation = Self { slope, intercept, range };
        relation.check().map(|()| relation)
    }

    fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_within("slope", self.slope, 0.1, 10.0)?;
        Invalid::unless_within("intercept", self.intercept, -100.0, 100.0)?;
        check_range("range", self.range)
    }

    /// The slope and the intercept.
    pub fn coefficients(&self) -> [f64; 2] {
        [self.slope, self.intercept]
    }

    /// MN converted from a moment.
    pub fn mn(&self, moment: Moment) -> Ranged<Mn> {
        let mn = (moment.value().log10() - 9.0 - self.intercept) / self.slope;
        Ranged::new(finite(mn)).within(mn, self.range)
    }

    /// The moment converted from MN.
    ///
    /// # Errors
    /// If the moment overflows.
    pub fn moment(&self, mn: Mn) -> Result<Ranged<Moment>, Invalid> {
        let moment = Moment::new(10f64.powf(self.slope * mn.value() + self.intercept + 9.0))?;
        Ok(Ranged::new(moment).within(mn.value(), self.range))
    }

    /// The regression of log moment on MN for a site's own events.
    ///
    /// # Errors
    /// With fewer than five events, or if moment does not grow with MN.
    pub fn calibrate(events: &[(Moment, Mn)]) -> Result<ScaleFit<Self>, Error> {
        at_least("events of known MN", events.len(), 5)?;
        let line =
            Line::fit(events.iter().map(|(moment, mn)| (mn.value(), moment.value().log10() - 9.0)))
                .ok_or(Error::Undetermined {
                    what: "the relation of moment to MN",
                    cure: "give events of several sizes",
                })?;
        let scale = Self::new(
            line.slope,
            line.intercept,
            range_of(events.iter().map(|(_, mn)| mn.value())),
        )?;
        Ok(ScaleFit { scale, rms: line.rms / line.slope, count: events.len() })
    }
}
