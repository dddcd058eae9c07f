//! How hard a sensor shook, band by band.

use seis_core::signal::Filter;
use seis_core::{Component, Motion, Record, TimeSpan};

use crate::scale::HIGHEST;

/// How much more energy than the noise a band must have for its amplitude to count. Fit.
const LEAST_GAIN: f64 = 1.5;

/// For each band, given as its corners in Hz, the root of the energy that `span` holds beyond that of the
/// noise just before it: √∫v²dt of the ground velocity, in m/√s, scaled to three components.
///
/// A band is `None` where the noise is nearly as strong. Clipped channels are left out, and a channel
/// without a sensitivity is taken at one count for 1 m/s.
pub fn band_amplitudes(record: &Record, span: TimeSpan, bands_hz: &[[f64; 2]]) -> Vec<Option<f64>> {
    let amplitude = |&[low, high]: &[f64; 2]| {
        let sound = record.at(span.start).filter(|component| !component.is_clipped(span));
        let energies: Vec<[f64; 2]> =
            sound.filter_map(|component| energies(component, span, low, high)).collect();
        let [noise, total] =
            energies.iter().fold([0.0; 2], |sum, x| [sum[0] + x[0], sum[1] + x[1]]);
        (total > LEAST_GAIN * noise).then(|| (3.0 * (total - noise) / energies.len() as f64).sqrt())
    };
    bands_hz.iter().map(amplitude).collect()
}

/// The energy that the noise before would put in `span`, and that which is there.
fn energies(component: &Component, span: TimeSpan, low: f64, high: f64) -> Option<[f64; 2]> {
    let (trace, rate) = (&component.trace, component.trace.rate.hz());
    let (all, inside) = (trace.indices(span.widened(span.seconds(), 0.0)), trace.indices(span));
    let mut samples = trace.samples()[all.clone()].to_vec();
    Filter::bandpass(2, low, high.min(HIGHEST * rate), rate).ok()?.apply_settled(&mut samples);
    let (before, during) = samples.split_at(inside.start - all.start);
    let before = Some(&before[before.len() / 4..]).filter(|before| before.len() >= 8)?;
    let centre = (low * high).sqrt();
    let gain = component
        .channel
        .response
        .as_ref()
        .map_or(1.0, |response| response.at(centre, Motion::Velocity).norm());
    let power = |part: &[f64]| part.iter().map(|x| x * x).sum::<f64>() / (gain * gain * rate);
    Some([power(before) * during.len() as f64 / before.len() as f64, power(during)])
}
