//! What was assumed or left out, told once for all the channels that it concerns.

use std::path::Path;

use crate::Note;
use crate::inventory::ChannelEpoch;

/// Each kind of remark, with the first channel that it concerns and the number of channels.
#[derive(Default)]
pub(super) struct Remarks(Vec<(&'static str, u64, String, usize)>);

impl Remarks {
    pub(super) fn add(&mut self, remark: &'static str, epoch: &ChannelEpoch) {
        match self.0.iter_mut().find(|(known, ..)| *known == remark) {
            Some((.., count)) => *count += 1,
            None => self.0.push((remark, epoch.line, epoch.id().to_string(), 1)),
        }
    }

    pub(super) fn notes(self, path: &Path) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(move |(remark, line, first, count)| {
            let others = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            Note::new(path, Some(line), format!("{first}{others}: {remark}"))
        })
    }
}
