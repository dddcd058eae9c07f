//! What a test says about a sensor.

use std::fmt;

use crate::{SensorId, Time, TimeSpan};

word_enum! {
    /// A way in which a sensor can differ from its row in the sensor table.
    FaultKind, "fault" {
        /// Its counts have the opposite sign.
        Polarity = "polarity",
        /// Its sensitivity is wrong. The size is the true sensitivity over the listed one.
        Gain = "gain",
        /// Its times are wrong. The size is its time minus the true time, in seconds.
        Clock = "clock",
        /// It is somewhere else. The size is the distance from its listed position, in metres.
        Position = "position",
        /// It points another way. The size is the angle, in degrees.
        Orientation = "orientation",
        /// Its channels are exchanged, among themselves or with another sensor's.
        Swapped = "swapped",
    }
}

impl FaultKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Polarity,
        Self::Gain,
        Self::Clock,
        Self::Position,
        Self::Orientation,
        Self::Swapped,
    ];

    /// The unit of [`SensorCheck::size`]; empty for a kind that has no size.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Gain => "factor",
            Self::Clock => "s",
            Self::Position => "m",
            Self::Orientation => "deg",
            Self::Polarity | Self::Swapped => "",
        }
    }
}

word_enum! {
    /// The outcome of a test.
    Verdict, "verdict" {
        /// The data would have shown the fault, and do not.
        Passed = "passed",
        /// The data show the fault.
        Failed = "failed",
        /// The data cannot tell.
        NotTested = "not_tested",
    }
}

/// One test of one sensor. A failed one is a row of `sensor_faults.csv`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SensorCheck {
    /// The sensor.
    pub sensor: SensorId,
    /// What it was tested for.
    pub fault: FaultKind,
    /// The outcome.
    pub verdict: Verdict,
    /// When the verdict starts to hold; `None` if no start is known.
    pub start: Option<Time>,
    /// When it stops holding; `None` if it still held at the last event.
    pub end: Option<Time>,
    /// How large the fault is, in its kind's [unit](FaultKind::unit).
    pub size: Option<f64>,
    /// The evidence, or what was lacking, in a sentence.
    pub evidence: String,
    /// Whether the results beside it were made with the fault corrected.
    pub corrected: bool,
}

approx_by_parts!(
    SensorCheck,
    close [start, end, size],
    equal [sensor, fault, verdict, evidence, corrected]
);

impl SensorCheck {
    /// A verdict for all time, with no size, and not corrected.
    pub fn new(
        sensor: SensorId,
        fault: FaultKind,
        verdict: Verdict,
        evidence: impl Into<String>,
    ) -> Self {
        let evidence = evidence.into();
        let (start, end, size) = (None, None, None);
        Self { sensor, fault, verdict, start, end, size, evidence, corrected: false }
    }

    /// This check with the size of the fault.
    #[must_use]
    pub fn with_size(self, size: f64) -> Self {
        Self { size: Some(size), ..self }
    }

    /// This check for the time from `start` to `end`.
    #[must_use]
    pub fn with_epoch(self, start: Option<Time>, end: Option<Time>) -> Self {
        Self { start, end, ..self }
    }

    /// The time for which the verdict holds.
    pub fn epoch(&self) -> TimeSpan {
        TimeSpan::new(self.start.unwrap_or(Time::MIN), self.end.unwrap_or(Time::MAX))
    }

    /// Whether it found the fault.
    pub fn is_fault(&self) -> bool {
        self.verdict == Verdict::Failed
    }
}

/// Writes the sensor, the kind and the evidence.
impl fmt::Display for SensorCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}): {}", self.sensor, self.fault, self.evidence)
    }
}
