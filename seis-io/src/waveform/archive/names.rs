//! Matches the names in the files to those of a list in which codes have lost their leading zeros.

use std::collections::{BTreeMap, BTreeSet};

use seis_core::ChannelId;

/// A name's codes without their leading zeros. `00` and `0` are alike, but neither is the empty code.
fn without_zeros(id: &ChannelId) -> [(bool, &str); 4] {
    [&id.sensor.network, &id.sensor.station, &id.sensor.location, &id.code]
        .map(|code| (code.is_empty(), code.trim_start_matches('0')))
}

/// The listed name for each recorded one that differs from it only by leading zeros, where nothing else does.
pub(super) fn respellings<'a>(
    recorded: impl Iterator<Item = &'a ChannelId>,
    listed: &BTreeSet<ChannelId>,
) -> BTreeMap<ChannelId, ChannelId> {
    let mut alike = BTreeMap::<_, [Vec<&ChannelId>; 2]>::new();
    recorded.for_each(|id| alike.entry(without_zeros(id)).or_default()[0].push(id));
    listed.iter().for_each(|id| alike.entry(without_zeros(id)).or_default()[1].push(id));
    let pairs =
        alike.into_values().filter_map(|[recorded, listed]| match (&recorded[..], &listed[..]) {
            (&[own], &[row]) if own != row => Some((own.clone(), row.clone())),
            _ => None,
        });
    pairs.collect()
}
