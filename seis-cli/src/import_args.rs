//! The options of the commands that read waveform files without a project.

use std::path::PathBuf;

use seis::io::waveform::{DateOrder, ImportRule};
use seis::pipeline::Project;
use seis::{Invalid, SampleRate, Time};

use crate::terminal::Usage;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "What the files leave unsaid")]
pub struct ImportArgs {
    /// Apply the import rules of this project
    #[arg(long, value_name = "PROJECT")]
    project: Option<PathBuf>,
    /// Names for the traces in order, as NET.STA.LOC.CHA with commas between; an empty name leaves a trace out
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    channels: Option<Vec<String>>,
    /// The sample rate, in place of the files' own
    #[arg(long, value_name = "HZ")]
    sample_rate: Option<SampleRate>,
    /// The files' time zero, in ISO 8601 (not for miniSEED)
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,
    /// Whether 03/12/2025 has the day or the month first
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
}

impl ImportArgs {
    /// The project's rules, then one for the options.
    pub fn rules(&self) -> anyhow::Result<Vec<ImportRule>> {
        let mut rules = match &self.project {
            Some(path) => Project::open(path)?.settings.import,
            None => Vec::new(),
        };
        rules.push(self.rule().map_err(|invalid| Usage(invalid.to_string()))?);
        Ok(rules)
    }

    fn rule(&self) -> Result<ImportRule, Invalid> {
        let mut rule = ImportRule::new("*")?;
        if let Some(names) = &self.channels {
            rule = rule.with_channels(names)?;
        }
        if let Some(rate) = self.sample_rate {
            rule = rule.with_sample_rate(rate)?;
        }
        if let Some(order) = self.date_order {
            rule = rule.with_date_order(order);
        }
        match self.start {
            Some(start) => rule.with_start(start),
            None => Ok(rule),
        }
    }
}
