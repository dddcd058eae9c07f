//! What `seis status` found.

use std::path::Path;

use seis_core::{Area, TimeSpan};
use seis_io::Note;
use seis_stats::{AreaState, Closures, MagnitudeScale, ReentryRules, Replay, Status};
use serde::{Deserialize, Serialize};

use crate::pipeline::error::Error;
use crate::pipeline::results::STATUS_SUMMARY;

/// What [`status`](crate::pipeline::status) found, and the content of `status.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatusSummary {
    /// The names of the catalogues' files.
    pub catalogues: Vec<String>,
    /// The scale of the magnitudes.
    pub scale: MagnitudeScale,
    /// The declared areas.
    pub areas: Vec<Area>,
    /// One for the whole mine, and then one for each area. Every row is in `status.csv`.
    pub histories: Vec<StatusHistory>,
    /// What was assumed or left out. It is not saved.
    #[serde(skip)]
    pub notes: Vec<Note>,
}

/// The states of one area through the times that were asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatusHistory {
    /// The area's name, or [`Area::WHOLE_MINE`].
    pub area: String,
    /// The rules that it was judged by, as a sentence.
    pub rule: String,
    /// The status at the last time.
    pub latest: Status,
    /// The runs of one state, in order. The last ends at the last time.
    pub periods: Vec<StatePeriod>,
    /// The hours in each state, and the large events that fell in those that were closed.
    pub closures: Closures,
}

/// A time through which an area kept one state.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatePeriod {
    /// From its first row to the first row with another state.
    pub span: TimeSpan,
    /// The state.
    pub state: AreaState,
}

impl StatusSummary {
    /// Reads back the summary in a results folder; `None` if it has none.
    ///
    /// # Errors
    /// The file is damaged.
    pub fn read(folder: impl AsRef<Path>) -> Result<Option<Self>, Error> {
        let path = folder.as_ref().join(STATUS_SUMMARY);
        Ok(path.exists().then(|| seis_io::read_json(&path)).transpose()?)
    }
}

impl StatusHistory {
    /// `None` for a replay without rows.
    pub(super) fn new(area: &str, rules: &ReentryRules, replay: &Replay) -> Option<Self> {
        let mut periods: Vec<StatePeriod> = Vec::new();
        for row in &replay.rows {
            if let Some(last) = periods.last_mut() {
                last.span.end = row.time;
            }
            if periods.last().is_none_or(|last| last.state != row.state) {
                periods.push(StatePeriod {
                    span: TimeSpan::new(row.time, row.time),
                    state: row.state,
                });
            }
        }
        Some(Self {
            area: area.to_owned(),
            rule: rules.to_string(),
            latest: replay.rows.last()?.clone(),
            periods,
            closures: replay.closures,
        })
    }
}
