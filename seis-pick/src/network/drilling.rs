//! Onsets that are the blows of a drill or another machine.

use seis_core::solve::quantile;
use seis_core::{Record, Rejection, RejectionKind, SensorId, TimeSpan};

use super::pool::{OnsetId, Pool};
use super::site::{FEWEST_SENSORS, Site};
use crate::ar::autocorrelation;

/// The factor in energy between the quartiles of a machine's blows. Fit: the crests of one event's coda can be evenly
/// spaced too, but they grow or die away.
const EVEN: f64 = 4.0;
/// The share of the sensors that a blast sets beating, or keeps busy. A machine reaches fewer. Fit.
const WIDELY: f64 = 0.65;
/// The share of a beat by which a blow may be early or late. Fit.
const JITTER: f64 = 0.11;
/// The share of its beats on which a train has a blow. Fit.
const STEADY: f64 = 0.8;
/// The seconds over which energy is summed in the search for a beat. Physics: a fifth of the fastest drill's period.
const LISTENING_STEP_S: f64 = 0.002;
/// The fewest evenly spaced blows that make a train. Fit.
const FEWEST_BLOWS: usize = 6;
/// The longest time between the blows of a drill or breaker, in seconds. Physics: drills strike 5 to 100 times a second.
const SLOWEST_S: f64 = 0.2;
/// More evenly spaced pulses than this are no ripple-fired blast, however many sensors hear them.
const MOST_SHOTS: usize = 36;

/// The seconds after a lone onset in which a beat is sought. Physics: several blows of a fast drill.
const LISTENING_S: f64 = 0.3;
/// The energy of a loud onset, over that of the noise. Fit.
const LOUD: f64 = 100.0;

struct Train {
    blows: Vec<OnsetId>,
    span: std::ops::Range<f64>,
    interval_s: f64,
}

impl Train {
    /// The shots of a blast are evenly spaced too, but they are few, loud, and heard across the array.
    fn is_drill(&self, pool: &Pool) -> bool {
        let blows = self.blows.len();
        let count =
            |test: &dyn Fn(usize) -> bool| pool.sensors().filter(|&sensor| test(sensor)).count();
        let share = |count: usize| count as f64 / pool.recording(self.span.start) as f64;
        let onsets = |sensor: usize| pool.free(sensor, self.span.clone());
        let in_step = share(count(&|sensor| 2 * in_step(pool, self, sensor).0.len() >= blows));
        let busy = share(count(&|sensor| 3 * onsets(sensor).count() >= blows));
        let loud = count(&|sensor| {
            4 * onsets(sensor).filter(|(_, onset)| onset.level > LOUD).count() >= blows
        });
        let is_faint = loud <= FEWEST_SENSORS
            && share(loud) < 1.0 - WIDELY
            && self.interval_s <= SLOWEST_S / 2.0;
        let levels: Vec<f64> = self.blows.iter().map(|&blow| pool.get(blow).level).collect();
        let quartile = |n: f64| quantile(&levels, n / 4.0).unwrap_or(0.0);
        if quartile(3.0) > EVEN * quartile(1.0) {
            return false;
        }
        blows > MOST_SHOTS
            || (in_step.max(busy) <= WIDELY)
            || (is_faint && blows >= FEWEST_BLOWS + 2)
    }
}

/// Explains the trains of evenly spaced blows that machines make.
pub(super) fn remove_drilling(pool: &mut Pool, records: &[Record], site: &Site) -> Vec<Rejection> {
    let trains: Vec<Train> = pool
        .sensors()
        .flat_map(|sensor| trains(pool, sensor))
        .filter(|train| train.is_drill(pool))
        .collect();
    let mut reasons = Vec::new();
    for train in trains {
        train.blows.iter().for_each(|&blow| pool.explain(blow));
        for sensor in pool.sensors() {
            let (echoes, all) = in_step(pool, &train, sensor);
            if echoes.len() >= 4 && 2 * echoes.len() >= all {
                echoes.into_iter().for_each(|echo| pool.explain(echo));
            }
        }
        let span = TimeSpan::new(pool.time(train.span.start), pool.time(train.span.end));
        reasons.push(drilling(&site.sensors()[train.blows[0].sensor].id, span, train.interval_s));
    }
    // Fast blows hide each other from the detector, and leave a loud onset that no other sensor shares.
    for record in records {
        let mut heard_until = f64::MIN;
        for (_, onset) in
            pool.free(record.sensor, f64::MIN..f64::MAX).filter(|(_, onset)| onset.level > LOUD)
        {
            let near = onset.time - 2.0 * site.scale.time_s..onset.time + 2.0 * site.scale.time_s;
            let company = pool
                .sensors()
                .filter(|&sensor| pool.free(sensor, near.clone()).next().is_some())
                .count();
            let span = TimeSpan::new(pool.time(onset.time), pool.time(onset.time + LISTENING_S));
            if let Some(interval_s) = (onset.time > heard_until && company < FEWEST_SENSORS)
                .then(|| beat(record, span))
                .flatten()
            {
                reasons.push(drilling(&site.sensors()[record.sensor].id, span, interval_s));
                heard_until = onset.time + LISTENING_S;
            }
        }
    }
    reasons
}

fn drilling(sensor: &SensorId, span: TimeSpan, interval_s: f64) -> Rejection {
    let detail =
        format!("evenly spaced blows, {:.0} a second: a drill or other machine", 1.0 / interval_s);
    Rejection::new(RejectionKind::Trigger, sensor, "drilling", detail).during(span)
}

/// The seconds after which a record's energy repeats itself, if it does so several times in `span`.
fn beat(record: &Record, span: TimeSpan) -> Option<f64> {
    let trace = &record.at(span.start).next()?.trace;
    let step = (LISTENING_STEP_S * trace.rate.hz()).ceil() as usize;
    let slopes: Vec<f64> = trace.samples()[trace.indices(span)]
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    let mut levels: Vec<f64> = slopes.chunks_exact(step).map(|chunk| chunk.iter().sum()).collect();
    seis_core::signal::demean(&mut levels);
    let lags = autocorrelation(&levels, levels.len() / 4);
    let first_dip = lags.iter().position(|&sum| sum < 0.0)?;
    let best = (first_dip..lags.len()).max_by(|&a, &b| lags[a].total_cmp(&lags[b]))?;
    (lags[best] > lags[0] / 2.0).then(|| (best * step) as f64 * trace.rate.period_s())
}

/// The largest set of a sensor's onsets that keeps in step with a train, and how many it has in all.
fn in_step(pool: &Pool, train: &Train, sensor: usize) -> (Vec<OnsetId>, usize) {
    let blows: Vec<f64> = train.blows.iter().map(|&blow| pool.get(blow).time).collect();
    let beat = |time: f64| {
        (time - blows[blows.partition_point(|&blow| blow <= time).saturating_sub(1)])
            / train.interval_s
    };
    let span = train.span.start - train.interval_s..train.span.end + train.interval_s;
    let beats: Vec<(OnsetId, f64)> =
        pool.free(sensor, span).map(|(id, onset)| (id, beat(onset.time))).collect();
    let with = |a: f64| {
        beats
            .iter()
            .filter(move |(_, b)| (a - b - (a - b).round()).abs() < JITTER)
            .map(|(id, _)| *id)
    };
    let best =
        beats.iter().map(|&(_, beat)| (with(beat).count(), beat)).max_by_key(|(count, _)| *count);
    (best.map_or_else(Vec::new, |(_, beat)| with(beat).collect()), beats.len())
}

/// The trains at one sensor. A blow may be missed now and then, and other onsets may fall between.
fn trains(pool: &Pool, sensor: usize) -> Vec<Train> {
    let onsets: Vec<_> = pool.free(sensor, f64::MIN..f64::MAX).collect();
    let (mut found, mut first) = (Vec::new(), 0);
    while first + FEWEST_BLOWS <= onsets.len() {
        let follow = |second: usize| {
            let mut chain = vec![first, second];
            let (start, mut beats) = (onsets[first].1.time, 1.0);
            for (index, (_, onset)) in onsets.iter().enumerate().skip(second + 1) {
                let last = onsets[chain[chain.len() - 1]].1.time;
                let steps = (onset.time - last) * beats / (last - start);
                if steps > 2.0 + JITTER {
                    break;
                } else if steps.round() >= 1.0 && (steps - steps.round()).abs() < JITTER {
                    chain.push(index);
                    beats += steps.round();
                }
            }
            let end = chain[chain.len() - 1];
            let interval_s = (onsets[end].1.time - start) / beats;
            let steady = chain.len() as f64 >= STEADY * beats && 3 * chain.len() > end - first;
            (chain.len() >= FEWEST_BLOWS && steady && interval_s <= SLOWEST_S)
                .then_some((chain, interval_s))
        };
        let Some((chain, interval_s)) = follow(first + 1).or_else(|| follow(first + 2)) else {
            first += 1;
            continue;
        };
        let last = chain[chain.len() - 1];
        let span = onsets[first].1.time..onsets[last].1.time + interval_s;
        found.push(Train {
            blows: chain.into_iter().map(|index| onsets[index].0).collect(),
            span,
            interval_s,
        });
        first = last + 1;
    }
    found
}
