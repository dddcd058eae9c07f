//! What a trace header says of time and scale.

use seis_core::SampleRate;

use super::reel::{Reel, TRACE_HEADER, exact_rate};
use crate::waveform::index::layout::{Layout, Stated};
use crate::waveform::parts::{calendar, rate};

const LAGS: &str = "its lag times are not 0, and are not used; if they hold the milliseconds and microseconds of the start, as in ESG's files, set `add_lag_times = true` under [[import]], and else false";
const LOCAL: &str =
    "its time basis is local time, which is taken as UTC; give `utc_offset_h` under [[import]]";
const GPS: &str = "its time basis is GPS time, which is taken as UTC but has been 18 s ahead of it since 2017; give `utc_offset_h = 0.005` under [[import]]";
const OTHER: &str = "its time basis is neither UTC nor GMT, and is taken as UTC; give `utc_offset_h` under [[import]]";
const SCALED: &str = "its samples are multiplied by their weighting factor or transduction constant, so the sensitivity must be in those units; set `descale` under [[import]] to true, or to false to keep the counts";
const UNSCALED: &str = "its weighting factor or transduction constant is out of range or not of its revision, and is not applied; set `descale = false` under [[import]] if the samples need none";

impl Reel {
    pub(super) fn rate(&self, header: &[u8]) -> Option<SampleRate> {
        let micros =
            Some(self.order.u16(header, 116)).filter(|&own| own > 0).unwrap_or(self.interval);
        let exact = exact_rate(self.order.f64(header, TRACE_HEADER + 144)).or(self.exact_rate);
        exact.or_else(|| rate::from_decimal_interval(f64::from(micros) / 1e6, 1e-6))
    }

    fn date(&self, header: &[u8]) -> Option<i64> {
        let [year, day, hour, minute, second] =
            std::array::from_fn(|k| i64::from(self.order.i16(header, 156 + 2 * k)));
        let nanos = i64::from(self.order.i32(header, TRACE_HEADER + 140));
        calendar::from_ordinal(calendar::full_year(year), day, [hour, minute, second])
            .filter(|_| year > 0)
            .map(|time| time + nanos)
    }

    /// The recording delay, in seconds.
    fn delay(&self, header: &[u8]) -> f64 {
        let scalar = self.order.i16(header, 214);
        let factor = if matches!(scalar.unsigned_abs(), 10 | 100 | 1000 | 10_000) {
            f64::from(scalar.unsigned_abs())
        } else {
            1.0
        };
        let millis = f64::from(self.order.i16(header, 108));
        (if scalar < 0 { millis / factor } else { millis * factor }) / 1e3
    }

    /// The time of the first sample and whether it has a date, if it is in range.
    pub(super) fn start(
        &self,
        header: &[u8],
        stated: Stated,
        layout: &mut Layout,
    ) -> Option<(i64, bool)> {
        let (date, mut delay_s) = (self.date(header), self.delay(header));
        match ([104, 106].map(|at| self.order.i16(header, at)), stated.add_lags) {
            ([0, 0], _) | (_, Some(false)) => {}
            ([millis, micros], Some(true)) => {
                delay_s += f64::from(millis) / 1e3 + f64::from(micros) / 1e6
            }
            (_, None) => layout.doubt("doubtful_time", LAGS),
        }
        match self.order.u16(header, 166) {
            _ if date.is_none() || !stated.lacks_zone() => {}
            0 | 2 | 4 => {}
            1 => layout.doubt("doubtful_time", LOCAL),
            5 => layout.doubt("doubtful_time", GPS),
            _ => layout.doubt("doubtful_time", OTHER),
        }
        stated.first_sample(date, delay_s)
    }

    /// The weighting factor, 2^-N, times the transduction constant, which revision 1 added.
    pub(super) fn scale(&self, header: &[u8], stated: Stated, layout: &mut Layout) -> f64 {
        /// No digitiser's or sensor's factor is further from 1; such a field is in some other use.
        const FACTORS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
        let weighting = 2f64.powi(-i32::from(self.order.i16(header, 168)));
        let transduction = match self.order.i32(header, 204) {
            0 => 1.0,
            mantissa => f64::from(mantissa) * 10f64.powi(self.order.i16(header, 208).into()),
        };
        let mut scale = 1.0;
        for (factor, defined) in [(weighting, true), (transduction, self.revised)] {
            let applies = defined && FACTORS.contains(&factor.abs());
            scale *= if applies { factor } else { 1.0 };
            match stated.descale {
                _ if factor == 1.0 => {}
                None if applies => layout.doubt("doubtful_scale", SCALED),
                None | Some(true) if !applies => layout.doubt("doubtful_scale", UNSCALED),
                _ => {}
            }
        }
        scale
    }
}
