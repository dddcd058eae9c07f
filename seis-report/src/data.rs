//! Everything that the page draws. `page/data.d.ts` gives the scripts the same types.

use std::collections::BTreeMap;

use seis::pipeline::ShakingSummary;
use seis::stats::{RockResponses, Statistics};
use seis::{Cancelled, Progress, TimeSpan};
use serde::Serialize;

use crate::areas::{self, AreaRow};
use crate::catalogue::{self, ClusterRow, Columns, ComparisonRow, Cumulative, Listed, PickRow};
use crate::encode::Text;
use crate::findings::{self, Finding};
use crate::folder::Folder;
use crate::hazard::HazardView;
use crate::headline::Headline;
use crate::health::{self, FaultRow, SensorRow, Sensors};
use crate::large::{self, LargeEvent};
use crate::learned::Learned;
use crate::mechanisms::{self, Fit, Tensor};
use crate::notes::Notes;
use crate::options::ReportOptions;
use crate::outline::{self, Body, PlanLines};
use crate::reach::ReachView;
use crate::records::{self, EventRecord};
use crate::rejected::Rejected;
use crate::responses::{self, ResponseRow, Trigger};
use crate::spectra::{self, PhaseSpectrum};
use crate::status::{self, StatusRow};

/// Maps are keyed by an event's row in `events`. Times are seconds from `epoch_ms`.
#[derive(Serialize)]
pub struct PageData<'a> {
    title: String,
    version: &'static str,
    epoch_ms: i64,
    period: Option<TimeSpan>,
    pub findings: Vec<Finding>,
    headline: Option<Headline>,
    scale: String,
    statistics: Option<Statistics>,
    events: Columns<'a>,
    first_chosen: Option<usize>,
    picks: BTreeMap<usize, Text<Vec<PickRow>>>,
    cumulative: Option<Cumulative>,
    clusters: Vec<ClusterRow<'a>>,
    cluster_count: usize,
    comparison: Option<ComparisonRow<'a>>,
    responses: Vec<ResponseRow<'a>>,
    response_rule: &'static str,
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
    plans: Vec<PlanLines>,
    areas: Vec<AreaRow<'a>>,
    large: Vec<LargeEvent<'a>>,
    no_shaking: Option<&'static str>,
    status: Vec<StatusRow<'a>>,
    hazard: Option<HazardView<'a>>,
    shaking: Option<&'a ShakingSummary>,
    reach: Option<ReachView>,
    learned: Option<Learned>,
    sensors: Vec<SensorRow>,
    faults: Vec<FaultRow<'a>>,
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
        let statistics = folder.statistics();
        let workings = &folder.surroundings.workings;
        Ok(Self {
            title: folder.title(),
            version: env!("CARGO_PKG_VERSION"),
            epoch_ms: listed.epoch.nanos() / 1_000_000,
            findings: findings::all(folder, &sensors),
            headline: statistics
                .and_then(|it| Headline::of(&it.responses, &folder.area_responses(), it.scale)),
            period: folder.period(),
            scale: folder.scale().to_string(),
            statistics: statistics.map(catalogue::overview),
            events: listed.columns(),
            first_chosen: records.first.or(listed.by_interest.first().copied()),
            picks: listed.picks(&sensors, notes),
            cumulative: Cumulative::of(folder, listed.epoch),
            clusters: catalogue::clusters(folder),
            cluster_count: statistics.map_or(0, |statistics| statistics.clustering.clusters.len()),
            comparison: catalogue::comparison(folder),
            large: large::gather(folder, &listed, &responses, notes),
            no_shaking: large::no_shaking(folder),
            responses,
            response_rule: RockResponses::RULE,
            first_response,
            triggers: responses::triggers(folder, listed.epoch),
            records: records.by_row,
            no_record: records.why_not,
            spectra: spectra::stored(folder, &listed, notes),
            mechanisms: mechanisms::tensors(&listed, notes),
            fits: mechanisms::fits(folder, &listed, notes),
            bodies: outline::bodies(workings),
            plans: outline::plans(workings, notes),
            areas: areas::gather(folder, &listed),
            status: folder.status.iter().flat_map(|it| status::rows(it, listed.epoch)).collect(),
            hazard: HazardView::of(folder, notes),
            shaking: folder.hazard.as_ref().map(|hazard| &hazard.shaking),
            reach: ReachView::of(folder),
            learned: Learned::of(folder, notes),
            faults: health::faults(folder),
            sensors: sensors.rows,
            rejected: folder.rejected.as_deref().map(Rejected::of),
            notes: std::mem::take(&mut notes.shown),
        })
    }
}
