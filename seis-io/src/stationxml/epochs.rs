//! Settles what StationXML allows and a sensor cannot be: in two epochs at once, or in two places.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use seis_core::TimeSpan;

use super::remarks::Remarks;
use crate::inventory::{ChannelEpoch, MAX_EPOCHS, SAME_PLACE_M, limits};

/// The places in `epochs` of those that share each key. Groups past the limit are left for the inventory to refuse.
fn groups<K: Ord>(epochs: &[ChannelEpoch], key: impl Fn(&ChannelEpoch) -> K) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    epochs
        .iter()
        .enumerate()
        .for_each(|(index, epoch)| groups.entry(key(epoch)).or_default().push(index));
    groups.into_values().filter(|group| group.len() <= MAX_EPOCHS).collect()
}

/// Data centres often leave an epoch open, or end it late, when they add the next. So where two of a channel overlap,
/// the one that starts later or else ends sooner holds, and the other holds again after it.
pub(super) fn without_overlaps(
    mut epochs: Vec<ChannelEpoch>,
    remarks: &mut Remarks,
) -> Vec<ChannelEpoch> {
    epochs.retain(|epoch| epoch.start.is_none() || epoch.start != epoch.end);
    let mut spans: Vec<_> = epochs.iter().map(|epoch| vec![epoch.span()]).collect();
    let claim = |span: TimeSpan| (span.start, Reverse(span.end));
    for group in groups(&epochs, ChannelEpoch::id) {
        for &index in &group {
            let own = epochs[index].span();
            let rivals = group.iter().map(|&other| epochs[other].span());
            for rival in
                rivals.filter(|&rival| claim(rival) > claim(own) && rival.overlap(own).is_some())
            {
                let outside =
                    [TimeSpan::new(own.start, rival.start), TimeSpan::new(rival.end, own.end)];
                spans[index] = spans[index]
                    .iter()
                    .flat_map(|span| outside.map(|part| span.overlap(part)))
                    .flatten()
                    .collect();
            }
            if spans[index] != [own] {
                remarks.add("an epoch and its response give way to a later one that overlaps it, for as long as that lasts", &epochs[index]);
            }
        }
    }
    let pieces = epochs.iter().zip(spans).flat_map(|(epoch, spans)| {
        spans.into_iter().map(limits).map(|(start, end)| ChannelEpoch {
            start,
            end,
            ..epoch.clone()
        })
    });
    pieces.collect()
}

/// Leaves out the channels that lie apart from most of those that share their location code.
pub(super) fn leave_out_strays(epochs: &mut Vec<ChannelEpoch>, remarks: &mut Remarks) {
    let mut is_stray = vec![false; epochs.len()];
    for mut group in groups(epochs, |epoch| epoch.sensor.clone()) {
        let are_apart = |a: usize, b: usize| {
            let (a, b) = (&epochs[a], &epochs[b]);
            a.span().overlap(b.span()).map(|_| a.position.distance(b.position) > SAME_PLACE_M)
        };
        let all = group.clone();
        group.sort_by_cached_key(|&index| {
            let company =
                all.iter().filter(|&&other| are_apart(index, other) == Some(false)).count();
            Reverse((epochs[index].channel.response.is_some(), company))
        });
        for (place, &index) in group.iter().enumerate() {
            is_stray[index] = group[..place]
                .iter()
                .any(|&kept| !is_stray[kept] && are_apart(index, kept) == Some(true));
            if is_stray[index] {
                remarks.add("left out, as it lies apart from the other channels of its sensor; give it a location code of its own", &epochs[index]);
            }
        }
    }
    let mut is_stray = is_stray.into_iter();
    epochs.retain(|_| is_stray.next() == Some(false));
}
