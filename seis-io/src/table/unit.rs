//! The units that a heading or a cell may name.

/// The US survey foot, in metres.
pub(super) const US_FOOT_M: f64 = 1200.0 / 3937.0;

/// The unit in which a column is wanted. The file may give it in any other unit of the same kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Metres, from mm, cm, m, km, ft or US survey feet.
    Metre,
    /// Cubic metres.
    CubicMetre,
    /// Seconds, from s, ms or µs.
    Second,
    /// Degrees, from degrees or radians.
    Degree,
    /// Hertz, from Hz or kHz.
    Hertz,
    /// Joules, from J, kJ, MJ (as mega) or erg.
    Joule,
    /// Newton metres, from N m, GN m or dyne cm.
    NewtonMetre,
    /// Pascals, from Pa, kPa, MPa (as mega), GPa or bar.
    Pascal,
}

impl Unit {
    /// Each spelling, as a key, with its size. The first is the unit itself.
    pub(super) fn spellings(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Metre => &[
                ("m", 1.0),
                ("metres", 1.0),
                ("meters", 1.0),
                ("masl", 1.0),
                ("km", 1e3),
                ("ft", 0.3048),
                ("feet", 0.3048),
                ("foot", 0.3048),
                ("intlft", 0.3048),
                ("ift", 0.3048),
                ("usft", US_FOOT_M),
                ("ftus", US_FOOT_M),
                ("usfeet", US_FOOT_M),
                ("usfoot", US_FOOT_M),
                ("ussurveyft", US_FOOT_M),
                ("ussurveyfeet", US_FOOT_M),
                ("ussurveyfoot", US_FOOT_M),
                ("surveyft", US_FOOT_M),
                ("surveyfeet", US_FOOT_M),
                ("metre", 1.0),
                ("meter", 1.0),
                ("mamsl", 1.0),
                ("mrl", 1.0),
                ("cm", 1e-2),
                ("mm", 1e-3),
            ],
            Self::CubicMetre => &[("m3", 1.0)],
            Self::Second => &[("s", 1.0), ("sec", 1.0), ("ms", 1e-3), ("us", 1e-6)],
            Self::Degree => {
                &[("deg", 1.0), ("degrees", 1.0), ("rad", 180.0 / std::f64::consts::PI)]
            }
            Self::Hertz => &[("hz", 1.0), ("khz", 1e3)],
            Self::Joule => &[("j", 1.0), ("kj", 1e3), ("mj", 1e6), ("erg", 1e-7)],
            Self::NewtonMetre => &[("nm", 1.0), ("gnm", 1e9), ("dynecm", 1e-7), ("dyncm", 1e-7)],
            Self::Pascal => &[("pa", 1.0), ("kpa", 1e3), ("mpa", 1e6), ("gpa", 1e9), ("bar", 1e5)],
        }
    }

    pub(super) fn size_of(self, key: &str) -> Option<f64> {
        self.spellings().iter().find(|(spelling, _)| *spelling == key).map(|&(_, size)| size)
    }

    pub(super) fn is_known(key: &str) -> bool {
        use Unit::*;
        let all = [Metre, CubicMetre, Second, Degree, Hertz, Joule, NewtonMetre, Pascal];
        all.iter().any(|unit| unit.size_of(key).is_some())
    }
}
