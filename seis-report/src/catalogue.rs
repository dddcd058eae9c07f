//! The events and their statistics, as the page takes them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use seis::stats::{CloudShape, Difference, MagnitudeScale, Release, Statistics};
use seis::{Event, EventKind, Flag, Phase, Time};
use serde::Serialize;

use crate::encode::{Short, Text, digits, places};
use crate::folder::Folder;
use crate::health::Sensors;
use crate::notes::Notes;
use crate::source_type::SourceType;
use crate::words::whole;

// These limits, with those of the waveforms, fits and meshes, keep the page under 20 MB.
const MOST_EVENTS: usize = 36_000;
const MOST_PICKS: usize = 60_000;
const MOST_CLUSTERS: usize = 200;
/// The points of a cumulative curve: more than it has pixels.
const CURVE_POINTS: f64 = 1000.0;

/// The events that the page lists. A row is a place in this list.
pub struct Listed<'a> {
    folder: &'a Folder,
    /// The index in the catalogue of each row, ascending.
    indices: Vec<usize>,
    /// The rows, those that most deserve detail first: inverted, then large, then well picked.
    pub by_interest: Vec<usize>,
    /// The whole second from which the page counts time.
    pub epoch: Time,
    scale: MagnitudeScale,
}

/// The listed events, one array for each value. An array that no event would fill is null.
#[derive(Default, Serialize)]
pub struct Columns<'a> {
    name: Vec<&'a str>,
    time: Vec<Short>,
    east: Vec<Short>,
    north: Vec<Short>,
    up: Vec<Short>,
    /// 1 for a blast.
    blast: Numbers,
    /// On the catalogue's own scale, whose column is then null.
    magnitude: Numbers,
    mw: Numbers,
    ml: Numbers,
    mn: Numbers,
    moment: Numbers,
    energy: Numbers,
    es_ep: Numbers,
    energy_index: Numbers,
    corner: Numbers,
    radius: Numbers,
    stress_drop: Numbers,
    apparent_stress: Numbers,
    error: Numbers,
    rms: Numbers,
    gap: Numbers,
    picks: Numbers,
    /// The rank of its cluster, from 1.
    cluster: Numbers,
    /// ee, nn, uu, en, eu, nu.
    covariance: Sparse<[Short; 6]>,
    source_type: Sparse<&'static str>,
    /// The flags that call for caution.
    warnings: Sparse<String>,
    /// The flags that only say how a value or a label came about.
    remarks: Sparse<String>,
}

type Numbers = Option<Vec<Short>>;
type Sparse<T> = Option<Vec<Option<T>>>;

/// A pick's sensor, whether it is S, its time after the origin, its residual, and whether it was used.
#[derive(Serialize)]
pub struct PickRow(usize, u8, Short, Short, u8);

pub fn is_blast(event: &Event) -> bool {
    event.kind == Some(EventKind::Blast)
}

impl<'a> Listed<'a> {
    pub fn new(folder: &'a Folder, notes: &mut Notes) -> Self {
        let scale = folder.scale();
        let mut ranked: Vec<usize> = (0..folder.events.len()).collect();
        ranked.sort_by_cached_key(|&index| {
            let event = &folder.events[index];
            let size = scale.of(event).map(|magnitude| (magnitude * 1e3) as i64);
            Reverse((event.mechanism.is_some(), size, folder.picks.of(index).len()))
        });
        if ranked.len() > MOST_EVENTS {
            let (listed, all) = (whole(MOST_EVENTS), whole(ranked.len()));
            notes.add(format!("The maps, scatter plots and table show the largest {listed} of {all} events. The statistics use them all, until a filter is set."));
            ranked.truncate(MOST_EVENTS);
        }
        let mut indices = ranked.clone();
        indices.sort_unstable();
        let by_interest = ranked.iter().flat_map(|index| indices.binary_search(index)).collect();
        let start = folder.period().map_or(0, |period| period.start.nanos());
        let epoch = Time::from_nanos(start.saturating_sub(start.rem_euclid(1_000_000_000)));
        Self { folder, indices, by_interest, epoch, scale }
    }

    pub fn event(&self, row: usize) -> &'a Event {
        &self.folder.events[self.indices[row]]
    }

    pub fn index_of(&self, row: usize) -> usize {
        self.indices[row]
    }

    pub fn row_of(&self, index: usize) -> Option<usize> {
        self.indices.binary_search(&index).ok()
    }

    pub fn events(&self) -> impl Iterator<Item = &'a Event> + Clone {
        self.indices.iter().map(|&index| &self.folder.events[index])
    }

    fn numbers(&self, value: impl Fn(&Event) -> Short) -> Numbers {
        Some(self.events().map(value).collect::<Vec<_>>())
            .filter(|values| values.iter().any(|value| value.is_known()))
    }

    fn sparse<T>(&self, value: impl Fn(&Event) -> Option<T>) -> Sparse<T> {
        Some(self.events().map(value).collect::<Vec<_>>())
            .filter(|values| values.iter().any(Option::is_some))
    }

    pub fn columns(&self) -> Columns<'a> {
        let Some(statistics) = self.folder.statistics() else { return Columns::default() };
        let brief = |value: fn(&Event) -> Option<f64>| self.numbers(|it| digits(value(it), 3));
        let other = |scale: MagnitudeScale| {
            self.numbers(|event| places(scale.of(event).filter(|_| scale != self.scale), 2))
        };
        let along = |axis: usize| {
            self.events().map(|event| places(event.origin.position.to_array()[axis], 1)).collect()
        };
        let mut cluster = vec![places(None, 0); self.indices.len()];
        for (found, rank) in statistics.clustering.clusters.iter().zip(1..) {
            let rows = found.members.iter().filter_map(|&index| self.row_of(index));
            rows.for_each(|row| cluster[row] = places(f64::from(rank), 0));
        }
        let time = |event: &Event| places(event.origin.time.seconds_since(self.epoch), 3);
        Columns {
            name: self.events().map(|event| &*event.name).collect(),
            time: self.events().map(time).collect(),
            east: along(0),
            north: along(1),
            up: along(2),
            blast: brief(|event| is_blast(event).then_some(1.0)),
            magnitude: self.numbers(|event| places(self.scale.of(event), 3)),
            mw: other(MagnitudeScale::Mw),
            ml: other(MagnitudeScale::Ml),
            mn: other(MagnitudeScale::Mn),
            moment: brief(|event| event.source.moment.map(f64::from)),
            energy: brief(|event| Release::of([event]).energy_j),
            es_ep: brief(|event| event.source.es_ep()),
            energy_index: self.numbers(|event| digits(statistics.scaling.energy_index(event), 3)),
            corner: brief(|event| event.source.corner.map(f64::from)),
            radius: self.numbers(|event| digits(event.source.radius_m, 2)),
            stress_drop: brief(|event| event.source.stress_drop.map(f64::from)),
            apparent_stress: brief(|event| event.source.apparent_stress.map(f64::from)),
            error: brief(|it| it.origin.covariance.map(|c| c.rms_m()).or(it.origin.error_m)),
            rms: self.numbers(|event| digits(event.origin.rms_s, 2)),
            gap: self.numbers(|event| places(event.origin.gap_deg, 0)),
            picks: self.numbers(|event| places(event.origin.picks.map(|count| count as f64), 0)),
            cluster: cluster.iter().any(|rank| rank.is_known()).then_some(cluster),
            covariance: self.sparse(covariance),
            source_type: self.sparse(|it| Some(SourceType::of(it.mechanism.as_ref()?).as_str())),
            warnings: self.sparse(|event| flags(event, true)),
            remarks: self.sparse(|event| flags(event, false)),
        }
    }

    /// The picks by row.
    pub fn picks(
        &self,
        sensors: &Sensors,
        notes: &mut Notes,
    ) -> BTreeMap<usize, Text<Vec<PickRow>>> {
        let (mut by_row, mut count) = (BTreeMap::new(), 0);
        let picks_of = |row: usize| self.folder.picks.of(self.indices[row]);
        for &row in self.by_interest.iter().filter(|&&row| !picks_of(row).is_empty()) {
            let event = self.event(row);
            count += picks_of(row).len();
            if count > MOST_PICKS {
                notes.add(format!(
                    "Picks are shown for the largest {} events.",
                    whole(by_row.len())
                ));
                break;
            }
            let picks = picks_of(row).iter().map(|pick| {
                PickRow(
                    sensors.index_of(pick),
                    u8::from(pick.phase == Phase::S),
                    places(pick.time.seconds_since(event.origin.time), 5),
                    places(pick.residual_s.map(f64::from), 5),
                    u8::from(pick.used != Some(false)),
                )
            });
            by_row.insert(row, Text::of(&picks.collect()));
        }
        by_row
    }
}

fn covariance(event: &Event) -> Option<[Short; 6]> {
    let matrix = event.origin.covariance?.matrix;
    Some([(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|(i, j)| digits(matrix[i][j], 3)))
}

/// The event's flags that are warnings, or those that are not, as the page shows them.
fn flags(event: &Event, warnings: bool) -> Option<String> {
    use Flag::{AllCompressional, BlastHours, BlastLog, LowEsEp, RepeatedShots};
    let is_warning = |flag: &Flag| {
        !matches!(flag, Flag::MlConverted | Flag::MnConverted)
            && !matches!(flag, RepeatedShots | AllCompressional | LowEsEp | BlastHours | BlastLog)
    };
    let chosen = event.all_flags().filter(|flag| is_warning(flag) == warnings);
    let words: Vec<_> = chosen.map(|flag| flag.as_str().replace('_', " ")).collect();
    (!words.is_empty()).then(|| words.join(", "))
}

/// The statistics, less the long lists that go to the page apart.
pub fn overview(statistics: &Statistics) -> Statistics {
    const MOST_BINS: usize = 2000;
    let mut short = statistics.clone();
    short.responses = Default::default();
    short.clustering.clusters.clear();
    let joined = short.rate.counts.len().div_ceil(MOST_BINS).max(1);
    short.rate.counts = short.rate.counts.chunks(joined).map(|bins| bins.iter().sum()).collect();
    short.rate.bin_s *= joined as f64;
    short
}

/// The running sums of the events that the statistics count, thinned to what a plot can show.
#[derive(Serialize)]
pub struct Cumulative {
    time: Vec<Short>,
    energy: Numbers,
    energy_p: Numbers,
    energy_s: Numbers,
    moment: Numbers,
    volume: Numbers,
}

impl Cumulative {
    pub fn of(folder: &Folder, epoch: Time) -> Option<Self> {
        let statistics = folder.statistics()?;
        let mut events: Vec<_> =
            folder.events.iter().filter(|e| statistics.events == 0 || !is_blast(e)).collect();
        events.sort_by_key(|event| event.origin.time);
        let steps_a_second = CURVE_POINTS / statistics.span.seconds();
        let step = |event: &Event| (event.origin.time.seconds_since(epoch) * steps_a_second) as i64;
        let (mut sum, mut points) = (Release::default(), Vec::new());
        for together in events.chunk_by(|a, b| step(a) == step(b)) {
            sum = together.iter().copied().fold(sum, Release::plus);
            points.push((together[0].origin.time, sum));
        }
        let curve = |of: fn(&Release) -> Option<f64>| {
            of(&sum).map(|_| points.iter().map(|(_, sum)| digits(of(sum), 4)).collect())
        };
        Some(Self {
            time: points.iter().map(|(time, _)| places(time.seconds_since(epoch), 3)).collect(),
            energy: curve(|sum| sum.energy_j),
            energy_p: curve(|sum| sum.energy_p_j),
            energy_s: curve(|sum| sum.energy_s_j),
            moment: curve(|sum| sum.moment_nm),
            volume: curve(|sum| sum.apparent_volume_m3),
        })
    }
}

#[derive(Serialize)]
pub struct ClusterRow<'a> {
    rank: usize,
    events: usize,
    first: Time,
    last: Time,
    shape: &'a CloudShape,
    energy_j: Option<f64>,
}

pub fn clusters(folder: &Folder) -> Vec<ClusterRow<'_>> {
    let clusters =
        folder.statistics().into_iter().flat_map(|statistics| &statistics.clustering.clusters);
    let rows = clusters.take(MOST_CLUSTERS).zip(1..).map(|(cluster, rank)| ClusterRow {
        rank,
        events: cluster.members.len(),
        first: cluster.first,
        last: cluster.last,
        shape: &cluster.shape,
        energy_j: cluster.release.energy_j,
    });
    rows.collect()
}

#[derive(Serialize)]
pub struct ComparisonRow<'a> {
    name: &'a str,
    pairs: usize,
    only_first: usize,
    only_second: usize,
    tolerance_s: f64,
    differences: &'a [Difference],
}

pub fn comparison(folder: &Folder) -> Option<ComparisonRow<'_>> {
    let summary = folder.summary.as_ref()?;
    let comparison = summary.comparison.as_ref()?;
    Some(ComparisonRow {
        name: summary.compared_with.as_deref()?,
        pairs: comparison.pairs.len(),
        only_first: comparison.only_first,
        only_second: comparison.only_second,
        tolerance_s: comparison.tolerance_s,
        differences: &comparison.differences,
    })
}
