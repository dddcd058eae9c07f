//! What location without picks needs from the waveforms: triggers, and functions to back-project.

use seis_core::{Invalid, Record, Rejection, SampleRate, Trace, parallel};

use super::site::FEWEST_SENSORS;
use super::{Onsets, Picker};

use crate::scale::{HIGHEST, NARROWEST};
use crate::{Characteristic, Coincidence, Statistic, Threshold, Trigger, coincidences};

/// The STA/LTA at which a channel triggers, and that at which it stops. Fit.
const STA_LTA: (f64, f64) = (3.8, 2.0);
/// The short and the long average, in time scales. Fit.
const AVERAGES: (f64, f64) = (0.25, 2.0);
/// The kurtosis at which a channel triggers, and that at which it stops. Fit; Gaussian noise has 3.
const KURTOSIS: (f64, f64) = (8.0, 5.0);
/// The time scales before an explained onset over which its filters ring. Fit.
const BLANKED: f64 = 0.4;

/// What a [`Picker::survey`] saw.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Survey {
    /// Where several sensors triggered together.
    pub coincidences: Vec<Coincidence>,
    /// Characteristic functions at [`Picker::function_rate`], each with its sensor's index: near zero in noise, and
    /// peaked at arrivals. The value is ln(1 + (z − 1)²/2) for a rise of energy of z standard deviations in the
    /// best band, so that many faint arrivals outweigh one loud one.
    pub functions: Vec<(usize, Trace)>,
    /// Spikes and drilling, which the functions leave out.
    pub rejected: Vec<Rejection>,
}

impl Picker<'_> {
    /// The sample rate of the functions of a [`Survey`]: 32 samples in a time scale.
    pub fn function_rate(&self) -> SampleRate {
        self.site.function_rate
    }

    /// Three bands of equal width in octaves that fill the band of detection, each as its corners in Hz.
    pub fn bands_hz(&self) -> Vec<[f64; 2]> {
        let scale = &self.site.scale;
        let edge = |n: i32| scale.low_hz * (scale.high_hz / scale.low_hz).powf(f64::from(n) / 3.0);
        (0..3).map(|n| [edge(n), edge(n + 1)]).collect()
    }

    /// Triggers on the greatest STA/LTA and the greatest kurtosis over `bands_hz`, and makes the functions that
    /// back-projection stacks. The thresholds are low: the stack is left to decide what is an event.
    ///
    /// Treat the records as for [`Picker::events`]. A band above a channel's Nyquist frequency is skipped for it.
    ///
    /// # Errors
    /// If a band's corners do not rise from above zero.
    pub fn survey(&self, records: &mut [Record], bands_hz: &[[f64; 2]]) -> Result<Survey, Invalid> {
        if let Some(band) = bands_hz.iter().find(|[low, high]| !(0.0 < *low && low < high)) {
            return Err(Invalid::new(
                "bands",
                format!("{band:?}"),
                "rising pairs of frequencies above 0",
            ));
        }
        let (site, rate) = (&self.site, self.function_rate());
        let Onsets { records, rises, pool, rejected } = self.onsets(records, true);
        let each = parallel::map(records.iter().zip(rises), |(record, rises)| {
            let functions = rises.strengths.into_iter().flatten().map(|(first_bin, mut values)| {
                let start_s = first_bin as f64 * site.scale.bin_s();
                values.iter_mut().for_each(|z| {
                    *z = if *z > 1.0 { ((*z - 1.0).powi(2) / 2.0).ln_1p() } else { 0.0 }
                });
                for id in
                    pool.all(record.sensor, f64::MIN..f64::MAX).filter(|&id| !pool.is_free(id))
                {
                    let onset = pool.get(id);
                    let bin = |offset: f64| {
                        (((onset.time + offset - start_s) * rate.hz()).round() as usize)
                            .min(values.len())
                    };
                    let (first, end) = (
                        bin(-BLANKED * site.scale.time_s),
                        bin(onset.width + 2.0 * site.scale.bin_s()),
                    );
                    values[first..end].fill(0.0);
                }
                let id = site.sensors()[record.sensor].id.channel("");
                (record.sensor, Trace::new(id, pool.time(start_s), rate, values))
            });
            (functions.collect::<Vec<_>>(), self.triggers(record, bands_hz))
        });
        let (functions, triggers): (Vec<_>, Vec<_>) = each.into_iter().unzip();
        let window_s = 2.0 * site.scale.time_s;
        Ok(Survey {
            coincidences: coincidences(&triggers.concat(), FEWEST_SENSORS - 1, window_s),
            functions: functions.into_iter().flatten().collect(),
            rejected,
        })
    }

    fn triggers(&self, record: &Record, bands_hz: &[[f64; 2]]) -> Vec<Trigger> {
        let scale_s = self.site.scale.time_s;
        let statistics = [
            (Statistic::recursive_sta_lta(AVERAGES.0 * scale_s, AVERAGES.1 * scale_s), STA_LTA),
            (Statistic::kurtosis(scale_s), KURTOSIS),
        ];
        let (mut triggers, mut values) = (Vec::new(), Vec::new());
        for trace in record.components.iter().map(|component| &component.trace) {
            let top = HIGHEST * trace.rate.hz();
            let bands_hz: Vec<[f64; 2]> = bands_hz
                .iter()
                .map(|&[low, high]| [low, high.min(top)])
                .filter(|[low, high]| *high > NARROWEST * low)
                .collect();
            for (statistic, (on, off)) in statistics {
                // A channel too slow for these bands or windows cannot trigger.
                let (Ok(mut function), Ok(mut threshold)) = (
                    Characteristic::over_bands(statistic, &bands_hz, trace.rate.hz()),
                    Threshold::new(record.sensor, on, off),
                ) else {
                    continue;
                };
                trace.samples().clone_into(&mut values);
                function.process(&mut values);
                triggers.extend(
                    threshold
                        .process(trace.start, trace.rate, &values)
                        .into_iter()
                        .chain(threshold.open()),
                );
            }
        }
        triggers
    }
}
