//! The analyses that can be run on blocks.

use std::fmt;
use std::str::FromStr;

use seis_core::{Invalid, Progress};

use super::chain::prepare;
use crate::chain::blocks::BlockAnalysis;
use crate::pipeline::error::Error;
use crate::pipeline::inputs::{Project, ProjectSettings};

/// How events are found in waveforms. Its text is the name of its command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DetectionMethod {
    /// Trigger, pick, and locate from the picks, as `seis process` does.
    #[default]
    Process,
    /// Trigger, and locate by amplitude ratios and back-projection, as `seis scan` does.
    Scan,
}

/// An analysis, and the project's settings with the values that it derived.
type Prepared = (Box<dyn BlockAnalysis>, ProjectSettings);

/// Builds an analysis from a project and its typical sample rate in Hz.
pub(crate) type Prepare = fn(&Project, f64, &dyn Progress) -> Result<Prepared, Error>;

fn boxed<const SCAN: bool>(
    project: &Project,
    rate_hz: f64,
    progress: &dyn Progress,
) -> Result<Prepared, Error> {
    let (processor, settings) = prepare(project, SCAN, rate_hz, progress)?;
    Ok((Box::new(processor), settings))
}

impl DetectionMethod {
    const ALL: &[Self] = &[Self::Process, Self::Scan];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Process => "process",
            Self::Scan => "scan",
        }
    }

    pub(crate) fn prepare(self) -> Prepare {
        match self {
            Self::Process => boxed::<false>,
            Self::Scan => boxed::<true>,
        }
    }
}

impl fmt::Display for DetectionMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for DetectionMethod {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::ALL.iter().copied().find(|method| method.name() == text).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            Invalid::new("the method", text, names.join(" or "))
        })
    }
}
