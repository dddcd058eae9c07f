//! The kind of source that a moment tensor shows.

use seis::{Mechanism, Shares};

/// From this share of double couple, slip is the greater part of a source.
const SLIP_PCT: f64 = 50.0;
/// A smaller share of volume change lies within two standard errors of zero for many tensors.
const VOLUME_PCT: f64 = 20.0;

/// The kind of source, in a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SourceType {
    Slip,
    /// Crushing, or the closing of an opening.
    Collapse,
    /// An opening crack, or an explosion.
    Opening,
    Mixed,
    Unresolved,
}

impl SourceType {
    pub const RESOLVED: [Self; 4] = [Self::Slip, Self::Collapse, Self::Opening, Self::Mixed];

    pub fn of(mechanism: &Mechanism) -> Self {
        let Shares { iso_pct, dc_pct, .. } = mechanism.shares;
        match &mechanism.quality {
            Some(quality) if !quality.is_resolved() => Self::Unresolved,
            _ if dc_pct >= SLIP_PCT => Self::Slip,
            _ if iso_pct <= -VOLUME_PCT => Self::Collapse,
            _ if iso_pct >= VOLUME_PCT => Self::Opening,
            _ => Self::Mixed,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Slip => "slip",
            Self::Collapse => "collapse",
            Self::Opening => "opening",
            Self::Mixed => "mixed",
            Self::Unresolved => "unresolved",
        }
    }
}
