//! Everything that the page draws. `page/data.d.ts` gives the scripts the same types.

use std::collections::BTreeMap;

use seis::stats::Statistics;
use seis::{Cancelled, Progress};
use serde::Serialize;

use crate::bodies::{self, Body};
use crate::catalogue::{self, ClusterRow, Columns, ComparisonRow, Cumulative, Listed, PickRow};
use crate::encode::Text;
use crate::findings::{self, Finding};
use crate::folder::Folder;
use crate::headline::Headline;
use crate::health::{SensorRow, Sensors};
use crate::mechanisms::{self, Fit, Tensor};
use crate::notes::Notes;
use crate::options::ReportOptions;
use crate::records::{self, EventRecord};
use crate::rejected::Rejected;
use crate::responses::{self, ResponseRow, Trigger};
use crate::spectra::{self, PhaseSpectrum};

/// Maps are keyed by an event's row in `events`. Times are seconds from `epoch_ms`.
#[derive(Serialize)]
pub struct PageData<'a> {
    title: &'a str,
    version: &'static str,
    epoch_ms: i64,
    pub findings: Vec<Finding>,
    headline: Option<Headline>,
    scale: Option<String>,
    statistics: Option<Statistics>,
    events: Columns<'a>,
    first_chosen: Option<usize>,
    picks: BTreeMap<usize, Text<Vec<PickRow>>>,
    cumulative: Option<Cumulative>,
    clusters: Vec<ClusterRow<'a>>,
    cluster_count: usize,
    comparison: Option<ComparisonRow<'a>>,
    responses: Vec<ResponseRow<'a>>,
    /// The place in `responses` of the one that is shown first.
    first_response: Option<usize>,
    triggers: Vec<Trigger>,
    records: BTreeMap<usize, Text<EventRecord>>,
    /// What to say of an event without a record.
    no_record: Option<String>,
    spectra: BTreeMap<usize, Vec<PhaseSpectrum>>,
    mechanisms: BTreeMap<usize, Tensor<'a>>,
    fits: BTreeMap<usize, Text<Fit>>,
    bodies: Vec<Body>,
    sensors: Vec<SensorRow>,
    rejected: Option<Rejected<'a>>,
    notes: Vec<String>,
}

impl<'a> PageData<'a> {
    pub fn gather(
        folder: &'a Folder,
        options: &ReportOptions,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let listed = Listed::new(folder, notes);
        let sensors = Sensors::new(folder);
        let records = records::gather(folder, &listed, options.waveforms, notes, progress)?;
        let (responses, first_response) = responses::listed(folder, notes);
        let statistics = folder.statistics.as_ref();
        Ok(Self {
            title: &folder.title,
            version: env!("CARGO_PKG_VERSION"),
            epoch_ms: listed.epoch.nanos() / 1_000_000,
            findings: findings::all(folder, &sensors),
            headline: statistics.and_then(Headline::of),
            scale: statistics.map(|statistics| statistics.scale.to_string()),
            statistics: statistics.map(catalogue::overview),
            events: listed.columns(),
            first_chosen: records.first.or(listed.by_interest.first().copied()),
            picks: listed.picks(&sensors, notes),
            cumulative: Cumulative::of(folder, listed.epoch),
            clusters: catalogue::clusters(folder),
            cluster_count: statistics.map_or(0, |statistics| statistics.clustering.clusters.len()),
            comparison: catalogue::comparison(folder),
            responses,
            first_response,
            triggers: responses::triggers(folder, listed.epoch),
            records: records.by_row,
            no_record: records.why_not,
            spectra: spectra::stored(folder, &listed, notes),
            mechanisms: mechanisms::tensors(&listed, notes),
            fits: mechanisms::fits(folder, &listed, notes),
            bodies: bodies::gather(folder, notes),
            sensors: sensors.rows,
            rejected: folder.rejected.as_deref().map(Rejected::of),
            notes: std::mem::take(&mut notes.shown),
        })
    }
}
