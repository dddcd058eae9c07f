//! Exact sample rates from fields that store them rounded, and the arithmetic of sample times.

use seis_core::{SampleRate, Time};

/// The rates that a file may state, in Hz.
const RATES: std::ops::RangeInclusive<f64> = 1e-6..=1e8;

/// `samples` in `seconds`, if within [`RATES`].
pub(crate) fn ratio(samples: u64, seconds: u64) -> Option<SampleRate> {
    let rate = SampleRate::new(samples.try_into().ok()?, seconds.try_into().ok()?).ok()?;
    RATES.contains(&rate.hz()).then_some(rate)
}

/// The rate as samples and seconds, in lowest terms.
pub(crate) fn terms(rate: SampleRate) -> (u64, u64) {
    let (samples, seconds) = rate.ratio();
    (samples.into(), seconds.into())
}

/// The nanoseconds that `samples` take: [`SampleRate::time_of`], made quick enough to call for every record.
pub(crate) fn duration(rate: SampleRate, samples: u64) -> i64 {
    let (count, seconds) = terms(rate);
    let exact =
        match samples.checked_mul(seconds).and_then(|product| product.checked_mul(1_000_000_000)) {
            Some(small) if small < 1 << 63 => u128::from((small + count / 2) / count),
            _ => {
                (u128::from(samples) * u128::from(seconds) * 1_000_000_000 + u128::from(count / 2))
                    / u128::from(count)
            }
        };
    i64::try_from(exact).unwrap_or(i64::MAX)
}

/// How many samples come before `time` when the first is at `start`.
pub(crate) fn samples_before(rate: SampleRate, start: i64, time: i64) -> u64 {
    rate.index_from(Time::from_nanos(start), Time::from_nanos(time)).max(0) as u64
}

/// Whether two rates are the same one, measured twice.
pub(crate) fn alike(a: SampleRate, b: SampleRate) -> bool {
    a == b || (a.hz() / b.hz() - 1.0).abs() < 1e-4
}

/// The fraction with the smallest terms from `low` to `high`, by continued fractions.
pub(crate) fn simplest(low: f64, high: f64) -> Option<SampleRate> {
    let middle = 0.5 * (low + high);
    if !(low > 0.0 && low <= high && middle < 2e8) {
        return None;
    }
    let (mut low, mut high) = (low, high);
    let (mut last, mut before) = ((1u64, 0u64), (0u64, 1u64));
    loop {
        let done = low.ceil() <= high;
        let term = if done {
            (0.5 * (low + high)).round().clamp(low.ceil(), high.floor())
        } else {
            low.floor()
        };
        let grow =
            |last: u64, before: u64| (term as u64).saturating_mul(last).saturating_add(before);
        let next = (grow(last.0, before.0), grow(last.1, before.1));
        if next.0.max(next.1) > u64::from(u32::MAX) {
            return ratio(last.0, last.1);
        }
        if done {
            return ratio(next.0, next.1);
        }
        (before, last) = (last, next);
        (low, high) = (1.0 / (high - term), 1.0 / (low - term));
    }
}

/// The rate meant by `hz`, which is known to the relative `precision`.
pub(crate) fn from_hz(hz: f64, precision: f64) -> Option<SampleRate> {
    simplest(hz * (1.0 - precision), hz * (1.0 + precision))
}

/// The rate meant by an interval in seconds, known to the relative `precision`: a whole rate, else a short
/// decimal interval, else the simplest fraction.
pub(crate) fn from_interval(interval: f64, precision: f64) -> Option<SampleRate> {
    let simplest = from_hz(1.0 / interval, precision)?;
    if terms(simplest).1 == 1 {
        return Some(simplest);
    }
    let decimal = (0..=9).map(|places| 10u64.pow(places)).find_map(|scale| {
        let digits = (interval * scale as f64).round();
        (digits < 1e4 && (digits / scale as f64 / interval - 1.0).abs() <= precision)
            .then(|| ratio(scale, digits as u64))?
    });
    decimal.or(Some(simplest))
}

/// The precision of a single-precision field: one unit in the last place, as some writers round the wrong way.
pub(crate) const SINGLE: f64 = f32::EPSILON as f64;
/// The precision granted to a double-precision field, which has often been through a division or two.
pub(crate) const DOUBLE: f64 = 1e-14;

/// The rate that digitisers offer which lies from `low` to `high` and is nearest to `hz`.
pub(crate) fn usual(low: f64, high: f64, hz: f64) -> Option<SampleRate> {
    const LEADING: [u64; 19] =
        [1, 2, 3, 4, 5, 6, 8, 12, 15, 16, 24, 25, 32, 48, 64, 75, 96, 125, 192];
    let decimal =
        LEADING.iter().flat_map(|leading| (0..7).map(move |power| leading * 10u64.pow(power)));
    let rates = decimal.chain((0..21).map(|power| 1 << power)).chain([11_025, 22_050, 44_100]);
    let distance = |rate: &u64| (*rate as f64 - hz).abs();
    let best = rates
        .filter(|&rate| (low..=high).contains(&(rate as f64)))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    ratio(best?, 1)
}

/// The rate meant by an interval that was rounded or cut to a multiple of `unit` seconds. 167 µs is 6 kHz, but
/// 300 µs, which looks chosen rather than rounded, is taken at its word.
pub(crate) fn from_decimal_interval(interval: f64, unit: f64) -> Option<SampleRate> {
    let literal = from_interval(interval, 1e-12)?;
    let (hz, digits) = (1.0 / interval, (interval / unit).round());
    if let Some(whole) = from_hz(hz, SINGLE).filter(|&rate| terms(rate).1 == 1) {
        return Some(whole);
    }
    let chosen = digits < 10.0
        || (digits < 1000.0 && digits % 5.0 == 0.0)
        || (digits < 100.0 && hz < 1000.0);
    let (low, high) = (1.0 / (interval + 0.999 * unit), 1.0 / (interval - 0.501 * unit));
    let whole = || {
        ratio(hz.round() as u64, 1)
            .filter(|rate| digits >= 1e5 && (low..=high).contains(&rate.hz()))
    };
    if chosen { Some(literal) } else { usual(low, high, hz).or_else(whole).or(Some(literal)) }
}

/// The rate meant by an interval written as `text`, in units of `seconds`, to the precision of its digits.
pub(crate) fn from_written_interval(text: &str, seconds: f64) -> Option<SampleRate> {
    let text = text.to_ascii_lowercase().replace(',', ".");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let places = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len().min(99) as i32);
    let unit = 10f64.powi(i32::from(exponent.parse::<i8>().ok()?) - places);
    from_decimal_interval(text.parse::<f64>().ok()? * seconds, unit * seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_intervals_give_exact_rates() {
        for hz in [100, 3000, 6000, 8192, 12_000, 16_000, 24_000, 44_100, 48_000] {
            let interval = 1.0 / hz as f64;
            assert_eq!(from_interval(f64::from(interval as f32), SINGLE), ratio(hz, 1));
            assert_eq!(from_interval(interval, DOUBLE), ratio(hz, 1));
            for unit in [1e-6, 1e-7, 1e-9] {
                assert_eq!(
                    from_decimal_interval((interval / unit).round() * unit, unit),
                    ratio(hz, 1),
                    "{hz} {unit}"
                );
            }
        }
        assert_eq!(from_decimal_interval(166e-6, 1e-6), ratio(6000, 1));
    }

    #[test]
    fn nothing_snaps_beyond_the_precision_of_its_field() {
        assert_eq!(from_interval(f64::from(0.000167f32), SINGLE), ratio(1_000_000, 167));
        assert_eq!(from_decimal_interval(0.0001670, 1e-7), ratio(1_000_000, 167));
        assert_eq!(from_decimal_interval(300e-6, 1e-6), ratio(10_000, 3));
        assert_eq!(from_decimal_interval(20e-6, 1e-6), ratio(50_000, 1));
        assert_eq!(from_hz(5999.9, DOUBLE), ratio(59_999, 10));
    }

    #[test]
    fn nonsense_is_refused() {
        for value in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-300, 1e300] {
            assert_eq!((from_hz(value, SINGLE), from_decimal_interval(value, 1e-6)), (None, None));
        }
    }

    #[test]
    fn counting_samples_undoes_timing_them() {
        for rate in
            [ratio(6000, 1), ratio(1024, 1), ratio(1000, 3), ratio(48_000, 1)].map(Option::unwrap)
        {
            for index in (0..200).chain([1 << 40]) {
                assert_eq!(samples_before(rate, 0, duration(rate, index)), index);
                assert_eq!(samples_before(rate, 0, duration(rate, index) + 1), index + 1);
            }
        }
    }
}
