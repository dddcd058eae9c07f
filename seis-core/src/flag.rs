//! Warnings and evidence attached to an event.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

/// The part of an event that a flag is kept with.
pub(crate) enum Topic {
    Origin,
    Source,
    Event,
}

macro_rules! flags {
    ($($topic:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ })+) => {
        /// Something to know before trusting a result, or evidence for its label.
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Flag {
            $($($(#[$doc])* $variant,)+)+
            /// A word from another program, or from a later release.
            Other(String),
        }

        impl Flag {
            /// The word that stands for this flag in tables.
            pub fn as_str(&self) -> &str {
                match self {
                    $($(Self::$variant => $word,)+)+
                    Self::Other(word) => word,
                }
            }

            pub(crate) fn topic(&self) -> Topic {
                match self {
                    $($(Self::$variant)|+ => Topic::$topic,)+
                    Self::Other(_) => Topic::Event,
                }
            }
        }

        impl FromStr for Flag {
            type Err = Infallible;
            fn from_str(word: &str) -> Result<Self, Infallible> {
                Ok(match word {
                    $($($word => Self::$variant,)+)+
                    _ => Self::Other(word.to_owned()),
                })
            }
        }
    };
}

flags! {
    Origin {
        /// The sensors lie so far to one side that the position is poorly fixed in some direction.
        PoorCoverage = "poor_coverage",
        /// The solution touches the edge of the search volume, and may truly lie outside.
        SearchEdge = "search_edge",
        /// The solution lies in a void of the rock model.
        InVoid = "in_void",
        /// The sensors lie near a plane or a line, and the mirror image of the solution fits as well.
        Mirror = "mirror",
        /// A plane wave fits the picks about as well, so the event may lie much farther away.
        RangeUnknown = "range_unknown",
        /// The residual is over a tenth of the distance: check the picks, the speeds and the units of the positions.
        PoorFit = "poor_fit",
    }
    Source {
        /// No sensor has a sensitivity, so the event has no size.
        NoSensitivity = "no_sensitivity",
        /// The corner frequency lies outside the band in which signal exceeds noise.
        CornerOutsideBand = "corner_outside_band",
        /// Only one of P and S stands above the noise, so the moment assumes a double couple.
        OnePhase = "one_phase",
        /// Another event arrives within the S window at most sensors.
        Overlapped = "overlapped",
        /// No spectrum stands above the noise, so the event has no size.
        BelowNoise = "below_noise",
        /// Many sensors are clipped, so the size is too low, or missing.
        Clipped = "clipped",
        /// No recording covers a window long enough for a spectrum, so the event has no size.
        NoSpectra = "no_spectra",
        /// ML was converted from energy and moment, not measured from amplitudes.
        MlConverted = "ml_converted",
        /// The scale of ML was used outside the range that it was made for.
        MlOutsideRange = "ml_outside_range",
        /// MN was converted from moment or ML, not measured from amplitudes.
        MnConverted = "mn_converted",
        /// The scale of MN was used outside the range that it was made for.
        MnOutsideRange = "mn_outside_range",
    }
    Event {
        /// Evidence of a blast: one of several shots in quick succession from one place.
        RepeatedShots = "repeated_shots",
        /// Evidence of a blast: the first motions are all compressions.
        AllCompressional = "all_compressional",
        /// Evidence of a blast: little S energy for its P energy.
        LowEsEp = "low_es_ep",
        /// Evidence of a blast: it falls within the mine's blasting hours.
        BlastHours = "blast_hours",
        /// Evidence of a blast: it matches an entry of the blast log.
        BlastLog = "blast_log",
        /// The catalogue that it came from marks it as noise, rejected or deleted.
        Rejected = "rejected",
        /// The data do not determine the moment tensor; the flags beside this one say why.
        TensorUnresolved = "mt_unresolved",
        /// Too few sensors for the moment tensor to be checked against them.
        TensorFewSensors = "mt_few_sensors",
        /// The moment tensor explains too little of the data.
        TensorPoorFit = "mt_poor_fit",
        /// The array is nearly blind to some combination of the moment tensor's components.
        TensorIllConditioned = "mt_ill_conditioned",
        /// The moment tensor changes much when one sensor is left out.
        TensorUnstable = "mt_unstable",
        /// The rays leave most of the focal sphere unsampled.
        TensorPoorCoverage = "mt_poor_coverage",
        /// The band lies above the source's corner, so the moment tensor's size is extrapolated.
        TensorSizeUncertain = "mt_size_uncertain",
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

serde_as_text!(Flag);
