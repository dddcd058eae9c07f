//! The arguments that add to the report of a command without a project.

use std::path::PathBuf;

use seis_report::ReportOptions;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The mine")]
pub struct ReportArgs {
    /// A mine plan (DXF, STL or OBJ) for the report's maps; may be repeated
    #[arg(long, value_name = "FILE")]
    plan: Vec<PathBuf>,
    /// The site's relation for shaking [default: the ground_motion.csv beside the catalogue]
    #[arg(long, value_name = "CSV")]
    pub ground_motion: Option<PathBuf>,
}

impl ReportArgs {
    /// The options for results that came from these catalogues and project files.
    pub fn options<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> ReportOptions {
        let mut options = ReportOptions::default();
        options.plans.clone_from(&self.plan);
        options.ground_motion.clone_from(&self.ground_motion);
        options.inputs = inputs.into_iter().cloned().collect();
        options
    }
}
