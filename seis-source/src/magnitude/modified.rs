//! Local magnitude from energy and moment.

use seis_core::solve::Plane;
use seis_core::{Energy, Invalid, Ml, Moment, approx_by_parts};

use super::{Ranged, ScaleFit, finite, range_of};
use crate::error::{Error, at_least, check_range};

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// ML = a log10 E + b log10 M0 + c, with E in J and M0 in N m.
    ///
    /// This is the form that IMS's software uses (Ergüncü Güçlü, 2016, Eq. 3.14, which gives no
    /// coefficients). The coefficients belong to one mine.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct ModifiedMl {
        a: f64,
        b: f64,
        c: f64,
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
        range: Option<[f64; 2]>,
    }
}

approx_by_parts!(ModifiedMl, close [a, b, c, range]);

impl ModifiedMl {
    /// Garpenberg, a hard-rock mine: 0.344, 0.516, −6.572, checked from ML −1.4 to 0.1.
    ///
    /// No study of the mine that we know prints them. They give, within 0.08, the ML of the nine
    /// solutions that Ergüncü Güçlü (2016, chapter 6) lists with their energies and moments.
    pub const GARPENBERG: Self = Self { a: 0.344, b: 0.516, c: -6.572, range: Some([-1.4, 0.1]) };
    /// Elk Creek, a coal mine: 0.272, 0.392, −4.63, used there from ML −1.5 to 4.3.
    ///
    /// They were recovered from the ML, energy and moment in the mine's RockSigma catalogue of
    /// January 2013, which NIOSH published with Boltz and others (2026).
    pub const ELK_CREEK: Self = Self { a: 0.272, b: 0.392, c: -4.63, range: Some([-1.5, 4.3]) };

    /// A mine's own coefficients, and the least and greatest ML for which they hold, if known.
    ///
    /// # Errors
    /// Unless a and b are from −10 to 10, c is from −100 to 100, and the range is in order.
    pub fn new(a: f64, b: f64, c: f64, range: Option<[f64; 2]>) -> Result<Self, Invalid> {
        let scale = Self { a, b, c, range };
        scale.check().map(|()| scale)
    }

    fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_within("a", self.a, -10.0, 10.0)?;
        Invalid::unless_within("b", self.b, -10.0, 10.0)?;
        Invalid::unless_within("c", self.c, -100.0, 100.0)?;
        self.range.map_or(Ok(()), |range| check_range("range", range))
    }

    /// a, b and c.
    pub fn coefficients(&self) -> [f64; 3] {
        [self.a, self.b, self.c]
    }

    /// The magnitude of an event.
    pub fn ml(&self, energy: Energy, moment: Moment) -> Ranged<Ml> {
        let ml = self.a * energy.value().log10() + self.b * moment.value().log10() + self.c;
        Ranged::new(finite(ml)).within(ml, self.range.unwrap_or([ml, ml]))
    }

    /// The coefficients that best give these events their known ML, by least squares.
    ///
    /// # Errors
    /// With fewer than five events, or if their energies follow from their moments.
    pub fn calibrate(events: &[(Energy, Moment, Ml)]) -> Result<ScaleFit<Self>, Error> {
        at_least("events of known ML", events.len(), 5)?;
        let points = events.iter().map(|(energy, moment, ml)| {
            [energy.value().log10(), moment.value().log10(), ml.value()]
        });
        let fit = Plane::fit(&points.collect::<Vec<_>>()).ok_or(Error::Undetermined {
            what: "the coefficients of ML",
            cure: "give events that differ in size and in apparent stress",
        })?;
        let range = range_of(events.iter().map(|(.., ml)| ml.value()));
        let [a, b, c] = fit.coefficients;
        let scale = Self::new(a, b, c, Some(range))?;
        Ok(ScaleFit {
            scale,
            rms: (fit.residual_sum / events.len() as f64).sqrt(),
            count: events.len(),
        })
    }
}
