//! What an inversion returns.

use seis_core::{ChannelId, Mechanism, Phase, Polarity, Rejection};

/// A tensor, with the data that it was fitted to.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MtSolution {
    /// The tensor, its decomposition and its quality.
    pub mechanism: Mechanism,
    /// One for each channel of a waveform inversion.
    pub waveforms: Vec<WaveformFit>,
    /// One for each amplitude of an amplitude inversion.
    pub amplitudes: Vec<PulseAreaFit>,
    /// The channels that this inversion left out, beyond [`Recordings::rejected`](crate::Recordings::rejected).
    pub rejected: Vec<Rejection>,
}

impl MtSolution {
    /// Whether the data determine the tensor well enough to interpret it. If not, its quality's flags say why.
    pub fn is_resolved(&self) -> bool {
        self.mechanism.quality.as_ref().is_some_and(|quality| quality.is_resolved())
    }
}

/// A channel's band-passed, windowed displacement beside the solution's.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct WaveformFit {
    /// The channel.
    #[cfg_attr(feature = "serde", serde(with = "dotted"))]
    pub channel: ChannelId,
    /// The time of the first sample after the origin time, in seconds.
    pub start_s: f64,
    /// The time between samples, in seconds.
    pub step_s: f64,
    /// What was recorded, in metres.
    pub observed_m: Vec<f64>,
    /// What the tensor predicts, aligned, in metres.
    pub fitted_m: Vec<f64>,
    /// The delay that cross-correlation gave the prediction, beyond the picks' residuals, in seconds.
    pub shift_s: f64,
    /// 100 (1 − Σ residual² / Σ observed²).
    pub variance_reduction_pct: f64,
    /// False for the sensors that were left out of the second solution.
    pub used: bool,
}

/// The signed area of a displacement pulse beside the solution's.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PulseAreaFit {
    /// The channel.
    #[cfg_attr(feature = "serde", serde(with = "dotted"))]
    pub channel: ChannelId,
    /// The wave.
    pub phase: Phase,
    /// The ray's azimuth at the source, in degrees clockwise from north.
    pub azimuth_deg: f64,
    /// The ray's angle from straight down at the source, in degrees.
    pub takeoff_deg: f64,
    /// What was measured along the channel's axis, in m s.
    pub observed_m_s: f64,
    /// What the tensor predicts, in m s.
    pub fitted_m_s: f64,
    /// The sense of a P pulse along its ray, where the channel shows it clearly.
    pub polarity: Option<Polarity>,
    /// False for an outlier that was left out.
    pub used: bool,
}

seis_core::approx_by_parts!(MtSolution, close [mechanism, waveforms, amplitudes], equal [rejected]);
seis_core::approx_by_parts!(
    WaveformFit,
    close [start_s, step_s, observed_m, fitted_m, shift_s, variance_reduction_pct],
    equal [channel, used]
);
seis_core::approx_by_parts!(
    PulseAreaFit,
    close [azimuth_deg, takeoff_deg, observed_m_s, fitted_m_s],
    equal [channel, phase, polarity, used]
);

/// A channel as `network.station.location.code`.
#[cfg(feature = "serde")]
mod dotted {
    use seis_core::{ChannelId, SensorId};
    use serde::de::{Deserialize, Deserializer, Error};

    pub fn serialize<S: serde::Serializer>(
        channel: &ChannelId,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_str(channel)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<ChannelId, D::Error> {
        let text = String::deserialize(input)?;
        // Any further dots belong to the station.
        let channel = text.split_once('.').and_then(|(network, rest)| {
            let (rest, code) = rest.rsplit_once('.')?;
            let (station, location) = rest.rsplit_once('.')?;
            Some(SensorId::new(network, station, location).channel(code))
        });
        channel.ok_or_else(|| {
            Error::custom(format!("`{text}` is not network.station.location.channel"))
        })
    }
}
