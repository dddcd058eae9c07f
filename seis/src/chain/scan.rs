//! Finding events without picks: trigger, then locate by amplitude ratios and back-projection.

use seis_core::{Event, Invalid, Record, Rejection, TimeSpan};
use seis_locate::{BandAmplitude, ScanSettings, Scanner};
use seis_pick::{Picker, band_amplitudes};

use super::planning::{Stages, in_section};

pub(crate) struct Scan<'a> {
    pub scanner: Scanner<'a>,
    bands: Vec<[f64; 2]>,
    /// Whether amplitudes can be compared between sensors.
    is_scaled: bool,
}

impl<'a> Scan<'a> {
    pub(super) fn new(stages: &Stages<'a>, settings: &ScanSettings) -> Result<Self, Invalid> {
        let mut settings = settings.clone();
        let bands = settings.bands_hz.get_or_insert_with(|| stages.picker.bands_hz()).clone();
        let (rate, ground_up_m) = (stages.picker.function_rate(), stages.settings.ground_up_m);
        let scanner = Scanner::new(stages.times.clone(), rate, ground_up_m, &settings)
            .map_err(in_section("scan"))?;
        let nyquist_hz = 0.5 * stages.rate_hz;
        if let Some(band) = bands.iter().find(|[low, _]| *low >= nyquist_hz) {
            let allowed = format!("bands below {nyquist_hz} Hz, which is half the sample rate");
            return Err(Invalid::new("scan.bands_hz", format!("{band:?}"), allowed));
        }
        let mut channels = stages.times.sensors().iter().flat_map(|sensor| &sensor.channels);
        let is_scaled =
            !settings.site_factors.is_empty() || channels.all(|channel| channel.response.is_some());
        Ok(Self { scanner, bands, is_scaled })
    }

    pub fn amplitudes(&self, records: &[Record], span: TimeSpan) -> Vec<BandAmplitude> {
        let of = |record: &Record| {
            let values = band_amplitudes(record, span, &self.bands).into_iter().enumerate();
            values
                .filter_map(|(band, value)| Some(BandAmplitude::new(record.sensor, band, value?)))
                .collect::<Vec<_>>()
        };
        records.iter().flat_map(of).collect()
    }

    /// The events in clean records, whose spikes are bridged on the way.
    pub fn events(
        &self,
        picker: &Picker<'_>,
        records: &mut [Record],
    ) -> (Vec<Event>, Vec<Rejection>) {
        let Ok(survey) = picker.survey(records, &self.bands) else {
            unreachable!("the scanner has checked the bands");
        };
        let triggers: Vec<TimeSpan> =
            survey.coincidences.iter().map(|coincidence| coincidence.span).collect();
        let measure =
            |span| if self.is_scaled { self.amplitudes(records, span) } else { Vec::new() };
        let found = self.scanner.events(&survey.functions, &triggers, measure);
        let events = found.origins.into_iter().map(Event::new).collect();
        (events, survey.rejected.into_iter().chain(found.rejected).collect())
    }
}
