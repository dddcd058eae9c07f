//! Responses from StationXML, laid over the channels of another file.

use std::collections::BTreeMap;
use std::path::Path;

use seis_core::{ChannelId, Response, Time, TimeSpan};

use crate::inventory::{ChannelEpoch, Inventory, limits};
use crate::table::MAX_BYTES;
use crate::{Error, Note, stationxml, text};

/// Each channel's responses with their starts, in order.
type Histories = BTreeMap<ChannelId, Vec<(Time, Response)>>;

impl Inventory {
    /// Replaces responses by those in StationXML files, whose positions are not read. Gives what was
    /// assumed, and a note on the channels that the files have no response for.
    ///
    /// Each response holds until the next one starts, and the first also holds before its start.
    /// So a channel is split into epochs only where its response changed. Of two that start
    /// together, the later file's wins.
    ///
    /// # Errors
    /// Those of every file that cannot be read. Nothing is then replaced.
    pub fn read_responses(
        &mut self,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Vec<Note>, Error> {
        let paths: Vec<_> = paths.into_iter().collect();
        let (mut histories, mut notes, mut errors) = (Histories::new(), Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            let read = text::read_file(path, MAX_BYTES)
                .and_then(|bytes| stationxml::parse(&bytes, path, None));
            let listed =
                read.map_err(|error| errors.push(error)).map(|read| read.noting(&mut notes));
            for (id, span, channel) in listed.iter().flat_map(Self::channels) {
                if let Some(response) = &channel.response {
                    histories.entry(id).or_default().push((span.start, response.clone()));
                }
            }
        }
        Error::all(errors)?;
        histories.values_mut().for_each(|history| history.sort_by_key(|&(start, _)| start));
        let unmatched = self.take_responses(&histories);
        if let Some((path, first)) = paths.first().zip(unmatched.first()) {
            let count = unmatched.len();
            let message = format!(
                "no response for {count} of the channels, such as {first}; they keep their own"
            );
            notes.push(Note::new(path, None, message));
        }
        Ok(notes)
    }

    /// Gives the channels that have no history.
    fn take_responses(&mut self, histories: &Histories) -> Vec<ChannelId> {
        let mut unmatched = Vec::new();
        for epoch in std::mem::take(&mut self.channels) {
            let history = histories.get(&epoch.id()).filter(|_| epoch.span().seconds() > 0.0);
            let Some(history) = history else {
                unmatched.push(epoch.id());
                self.channels.push(epoch);
                continue;
            };
            for (index, &(start, ref response)) in history.iter().enumerate() {
                let end = history.get(index + 1).map_or(Time::MAX, |&(next, _)| next);
                let holds = TimeSpan::new(if index == 0 { Time::MIN } else { start }, end);
                if let Some(span) = holds.overlap(epoch.span()) {
                    let (start, end) = limits(span);
                    let channel = epoch.channel.clone().with_response(response.clone());
                    self.channels.push(ChannelEpoch { start, end, channel, ..epoch.clone() });
                }
            }
        }
        unmatched.dedup();
        unmatched
    }
}
