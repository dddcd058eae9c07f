//! The stages that decide how much data an event needs.

use std::sync::Arc;

use seis_core::{Invalid, TravelTimes};
use seis_pick::Picker;
use seis_source::Sizer;

use super::grid::BlockGrid;
use super::settings::ChainSettings;

/// The most samples of one channel that an event may need. Real arrays, from a laboratory's to a
/// district's, need under a hundredth of this; beyond it a rate or a setting is wrong.
pub(super) const MOST_SAMPLES: f64 = 1e7;

/// The picker and the sizer of an array.
#[derive(Clone)]
pub(super) struct Stages<'a> {
    pub times: Arc<dyn TravelTimes + 'a>,
    pub rate_hz: f64,
    pub picker: Picker<'a>,
    pub sizer: Sizer<'a>,
    /// With what has been derived filled in.
    pub settings: ChainSettings,
}

impl<'a> Stages<'a> {
    pub fn new(
        times: Arc<dyn TravelTimes + 'a>,
        rate_hz: f64,
        settings: &ChainSettings,
    ) -> Result<Self, Invalid> {
        let (mut settings, sensors) = (settings.clone(), times.sensors());
        Invalid::unless_positive("rate_hz", rate_hz)?;
        let rock = settings.rock.or_else(|| sensors.iter().find_map(|s| times.rock_at(s.position)));
        let rock = rock.ok_or_else(|| {
            Invalid::new("rock", "missing", "given, as the travel times know no rock at any sensor")
        })?;
        settings.rock = Some(rock);
        check_length(&settings, rate_hz, sensors.aperture_m() / rock.vs())?;

        // The picker must look wherever the locator may.
        let array = sensors.bounds();
        let corners = [settings.locate.min, settings.locate.max].into_iter().flatten();
        let outside = corners.flat_map(|corner| (corner - array.clamp(corner)).to_array());
        let reach_m = outside.map(f64::abs).reduce(f64::max).map(|m| m.max(sensors.aperture_m()));
        settings.pick.reach_m = settings.pick.reach_m.or(reach_m.filter(|&m| m > 0.0));
        let picker = Picker::new(times.clone(), rate_hz, settings.ground_up_m, &settings.pick)
            .map_err(in_section("pick"))?;
        settings.pick = picker.settings();
        let sizer =
            Sizer::new(times.clone(), rock, &settings.source).map_err(in_section("source"))?;
        Ok(Self { times, rate_hz, picker, sizer, settings })
    }

    /// Blocks whose margins serve both stages, and are at least `margin_s` long.
    pub fn grid(&self, margin_s: f64) -> Result<BlockGrid, Invalid> {
        let aperture_m = self.times.sensors().aperture_m();
        let lead_s = margin_s.max(self.picker.lead_s()).max(self.sizer.lead_s(aperture_m));
        let tail_s = margin_s.max(self.picker.tail_s()).max(self.sizer.tail_s(aperture_m));
        let slack_s = 0.5 * self.settings.pick.time_scale_s.unwrap_or(0.0);
        BlockGrid::suiting(self.rate_hz, lead_s, tail_s, slack_s)
    }
}

/// Refuses a rate or a window with which one event would fill the memory.
fn check_length(settings: &ChainSettings, rate_hz: f64, crossing_s: f64) -> Result<(), Invalid> {
    /// An event's margins are up to about this many times each of the lengths below.
    const MARGINS: f64 = 6.0;
    let longest_s = MOST_SAMPLES / MARGINS / rate_hz;
    if crossing_s > longest_s {
        let most_hz = MOST_SAMPLES / MARGINS / crossing_s;
        let allowed = format!(
            "under {most_hz:.0} Hz in an array that waves cross in {crossing_s:.2e} s; check the \
             rate of the waveforms, and that the sensors' positions are in metres"
        );
        return Err(Invalid::new("sample_rate", rate_hz, allowed));
    }
    let given = [
        ("pick.time_scale_s", settings.pick.time_scale_s),
        ("source.window_s", settings.source.window_s),
    ];
    let too_long = |(name, seconds): (_, Option<f64>)| {
        let allowed =
            format!("under {longest_s:.2e} s at {rate_hz} Hz; leave it out to have it derived");
        seconds.filter(|&s| s > longest_s).map(|seconds| Invalid::new(name, seconds, allowed))
    };
    given.into_iter().find_map(too_long).map_or(Ok(()), Err)
}

/// Puts the name of a section before that of a refused setting.
pub(super) fn in_section(section: &str) -> impl Fn(Invalid) -> Invalid + '_ {
    move |invalid| {
        Invalid::new(format!("{section}.{}", invalid.field), invalid.value, invalid.allowed)
    }
}
