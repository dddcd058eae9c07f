//! How near a catalogue comes to the truth.

use seis_core::Event;
use seis_core::solve::median;

use super::SyntheticMine;

/// A catalogue compared with the events of a [`SyntheticMine`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CatalogueScore {
    /// The number of true events.
    pub simulated: usize,
    /// Those that the catalogue has.
    pub found: usize,
    /// Entries of the catalogue that match no true event.
    pub extra: usize,
    /// Found events that are rightly called a blast or not.
    pub right_kind: usize,
    /// The median distance from the true hypocentre, in metres.
    pub location_error_m: Option<f64>,
    /// The median error of Mw, among events that have one.
    pub mw_error: Option<f64>,
}

seis_core::approx_by_parts!(
    CatalogueScore,
    close [location_error_m, mw_error],
    equal [simulated, found, extra, right_kind]
);

impl SyntheticMine {
    /// Pairs each true event with the entry nearest in origin time, if that is within half the time
    /// that S waves take across the array. No entry serves twice.
    pub fn compare(&self, catalogue: &[Event]) -> CatalogueScore {
        let window_s = 0.5 * self.scenario.size_m / self.scenario.rock.vs();
        let mut unpaired: Vec<&Event> = catalogue.iter().collect();
        let mut pairs = Vec::new();
        for truth in self.events() {
            let gap_s = |event: &Event| event.origin.time.seconds_since(truth.origin.time).abs();
            let near = (0..unpaired.len()).filter(|&index| gap_s(unpaired[index]) <= window_s);
            if let Some(index) =
                near.min_by(|&a, &b| gap_s(unpaired[a]).total_cmp(&gap_s(unpaired[b])))
            {
                pairs.push((truth, unpaired.swap_remove(index)));
            }
        }
        let distance = |(a, b): &(&Event, &Event)| a.origin.position.distance(b.origin.position);
        let mw_error =
            |(a, b): &(&Event, &Event)| Some((a.source.mw?.value() - b.source.mw?.value()).abs());
        CatalogueScore {
            simulated: self.events().len(),
            found: pairs.len(),
            extra: unpaired.len(),
            right_kind: pairs.iter().filter(|(truth, found)| truth.kind == found.kind).count(),
            location_error_m: median(pairs.iter().map(distance)),
            mw_error: median(pairs.iter().filter_map(mw_error)),
        }
    }
}
