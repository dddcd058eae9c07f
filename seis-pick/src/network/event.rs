//! Picking one event at every sensor, near the times that an origin predicts.

use seis_core::{Origin, Phase, Pick, Record, Time, TimeSpan, Vector};

use super::misfit::Misfit;
use super::site::Site;
use crate::arrival::{Arrival, Expected, SensorPicker};

/// The least time scale of a sensor's windows and filters, as a share of P's travel time. Physics: far waves are slower
/// to rise. The share is a fit.
const FAR_SCALE: f64 = 0.85;
/// The least strength of a pick, in standard deviations. Fit.
const CLEAR: f64 = 3.4;
/// The same for an S that follows a P, in the final pass: the event is known to reach that sensor. Fit.
const FAINT: f64 = 2.0;
/// The standard deviations from its predicted time within which an arrival is sought. Statistics.
const SOUGHT: f64 = 4.5;
/// The time scales within which P is sought however well the model fits, for a clock may be bad. Fit.
const P_REACH: f64 = 0.35;
/// The same for S, whose predicted time moves with P. Fit.
const S_REACH: f64 = 0.1;
/// The least standard deviation of a predicted time, in time scales. Fit.
const SHARPEST: f64 = 0.004;
/// The signal-to-noise ratio of a P that is believed however far it lies from its predicted time. Fit.
const SURE_SNR: f64 = 10.0;

/// One sensor's channels round one event, with the arrivals last found in them.
#[derive(Clone)]
struct Prepared {
    /// The P time for which the picker was made.
    made_for: Time,
    scale_s: f64,
    picker: SensorPicker,
    last: [Option<Arrival>; 2],
}

/// Which picks are wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Only clear ones, for a first location.
    Rough,
    /// Faint ones too, which are believed only near a prediction that clear ones have made; and polarities.
    Final,
}

/// The sensors' channels round one event.
pub(super) struct EventPicker<'a> {
    site: &'a Site<'a>,
    records: &'a [Record],
    /// Whether another event owns an arrival of a sensor.
    is_taken: &'a dyn Fn(usize, Time) -> bool,
    prepared: Vec<Option<Prepared>>,
}

impl<'a> EventPicker<'a> {
    pub fn new(
        site: &'a Site<'a>,
        records: &'a [Record],
        is_taken: &'a dyn Fn(usize, Time) -> bool,
    ) -> Self {
        Self { site, records, is_taken, prepared: vec![None; records.len()] }
    }

    /// Picks every sensor near the times that `origin` predicts. Each pick comes with its sensor's index.
    pub fn pick(&mut self, origin: &Origin, misfit: Misfit, pass: Pass) -> Vec<(usize, Pick)> {
        let (site, mut picks) = (self.site, Vec::new());
        for (record, slot) in self.records.iter().zip(&mut self.prepared) {
            let Some(travel) = site.travel_s(record.sensor, origin.position) else { continue };
            let times = travel.map(|travel| origin.time.plus_seconds(travel));
            if slot.as_ref().is_none_or(|old| {
                times[0].seconds_since(old.made_for).abs() > P_REACH / 2.0 * old.scale_s
            }) {
                *slot = Prepared::new(record, times, site.scale.time_s.max(FAR_SCALE * travel[0]));
            }
            let Some(prepared) = slot else { continue };
            let sigmas = [0, 1].map(|n| {
                misfit.sigma_s(Phase::BOTH[n], travel[n], site).max(SHARPEST * site.scale.time_s)
            });
            let is_sound = |arrival: &Arrival, follows_p: bool| {
                arrival.strength >= if follows_p && pass == Pass::Final { FAINT } else { CLEAR }
                    && !(self.is_taken)(record.sensor, arrival.time)
            };
            let [p, s] = prepared.arrivals(times, sigmas, site, is_sound);
            let sensor = &site.sensors()[record.sensor];
            picks.extend(p.map(|p| {
                let mut pick = p.pick(&sensor.id, Phase::P);
                pick.polarization = prepared.picker.polarization(&p);
                if pass == Pass::Final {
                    // Slow ground bends a ray towards the vertical, whatever the model says.
                    let ray = || {
                        site.times
                            .ray(record.sensor, Phase::P, origin.position)
                            .map(|ray| ray.arrival)
                    };
                    let ray =
                        if sensor.free_surface { Some(Vector::new(0.0, 0.0, 1.0)) } else { ray() };
                    pick.polarity = ray.and_then(|ray| prepared.picker.polarity(&p, ray));
                }
                (record.sensor, pick)
            }));
            picks.extend(s.map(|s| (record.sensor, s.pick(&sensor.id, Phase::S))));
        }
        picks
    }
}

impl Prepared {
    fn new(record: &Record, [p, s]: [Time; 2], scale_s: f64) -> Option<Self> {
        let slack = S_REACH * s.seconds_since(p);
        let arrivals = TimeSpan::new(p, s)
            .widened(P_REACH * scale_s + slack, 2.0 * (S_REACH * scale_s + slack));
        let make = |inside| SensorPicker::new(&record.components, arrivals, inside, scale_s);
        Some(Self { made_for: p, scale_s, picker: make(p).or_else(|| make(s))?, last: [None; 2] })
    }

    /// P and S, each near its predicted time. A strong arrival that is still where it should be is not sought again.
    fn arrivals(
        &mut self,
        [p_time, s_time]: [Time; 2],
        [p_sigma, s_sigma]: [f64; 2],
        site: &Site,
        is_sound: impl Fn(&Arrival, bool) -> bool,
    ) -> [Option<Arrival>; 2] {
        let (scale_s, gap) = (self.scale_s, s_time.seconds_since(p_time));
        let kept = |n: usize, time: Time, sigma: f64| {
            self.last[n].filter(|last| {
                last.strength > site.scale.threshold
                    && last.time.seconds_since(time).abs() < 2.0 * sigma
            })
        };
        let p = kept(0, p_time, p_sigma).or_else(|| {
            let reach = (SOUGHT * p_sigma).max(P_REACH * scale_s);
            let allowed = TimeSpan::new(p_time, p_time).widened(reach, reach.min(gap / 2.0));
            let s_begins = s_time.plus_seconds(-(2.0 * s_sigma).min(gap / 3.0));
            self.picker
                .p(&Expected { time: p_time, sigma_s: p_sigma, allowed }, s_begins)
                .filter(|p| is_sound(p, false))
        });
        // What delays P, be it a clock or slow ground, delays S too.
        let late = |p: Arrival| {
            Some(p.time.seconds_since(p_time))
                .filter(|late| late.abs() < SOUGHT * p_sigma || p.snr > SURE_SNR)
        };
        let late = p.filter(|p| p.strength > site.scale.threshold).and_then(late).unwrap_or(0.0);
        let s_time = s_time.plus_seconds(late);
        let s = kept(1, s_time, s_sigma).or_else(|| {
            let reach = (SOUGHT * s_sigma).max(S_REACH * scale_s);
            let allowed = TimeSpan::new(s_time, s_time).widened(reach.min(gap / 2.0), reach);
            let expected = Expected { time: s_time, sigma_s: s_sigma, allowed };
            self.picker
                .s(&expected, p_time.plus_seconds(late), p.as_ref())
                .filter(|s| is_sound(s, p.is_some()))
        });
        self.last = [p, s.filter(|s| p.is_none_or(|p| s.time > p.time))];
        self.last
    }
}
