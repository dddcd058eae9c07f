//! The options that every command shares, and what commands do with them.

use std::fmt::Display;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use seis::io::table::TableOptions;
use seis::pipeline::Project;
use seis_report::{ReportOptions, ReportSummary};

use crate::progress::Bar;
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct GlobalArgs {
    /// Keep travel times and Green's functions here [default: the user's cache folder]
    #[arg(long, global = true, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Use this many threads; results do not depend on it [default: one a core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Show no progress bar and no summary
    #[arg(long, short, global = true)]
    quiet: bool,
}

/// What a command is given besides its own arguments.
#[derive(Debug)]
pub struct Context {
    /// The folder given with `--cache`.
    pub cache: Option<PathBuf>,
    quiet: bool,
}

impl Context {
    pub fn new(args: GlobalArgs) -> anyhow::Result<Self> {
        if let Some(threads) = args.threads {
            let started = seis::parallel::set_threads(threads.get());
            anyhow::ensure!(started, "cannot start {threads} threads: give a smaller --threads");
        }
        Ok(Self { cache: args.cache, quiet: args.quiet })
    }

    /// This context, made quiet where standard output is meant for another program.
    pub fn quiet_if(&self, quiet: bool) -> Self {
        Self { cache: self.cache.clone(), quiet: self.quiet || quiet }
    }

    /// Opens a project with the cache folder of `--cache`, and warns of what had to be assumed.
    pub fn open_project(&self, path: &Path, tables: TableOptions) -> anyhow::Result<Project> {
        let mut project = Project::open_with(path, tables)?;
        if let Some(cache) = &self.cache {
            project.cache.clone_from(cache);
        }
        project.notes.iter().for_each(|note| self.warn(note));
        Ok(project)
    }

    /// The last step of every command that writes a catalogue: its report, and where to look.
    pub fn finish(&self, out: &Path) -> anyhow::Result<()> {
        self.finish_with(out, ReportOptions::default())
    }

    /// As [`finish`](Self::finish), with more for the report than the folder holds.
    pub fn finish_with(&self, out: &Path, options: ReportOptions) -> anyhow::Result<()> {
        self.report(out, options)?;
        self.say(format!("Results are in {}; open {} there", out.display(), seis_report::FILE));
        Ok(())
    }

    /// As [`finish`](Self::finish), for the commands whose summary is the report's findings.
    pub fn finish_with_findings(&self, out: &Path, options: ReportOptions) -> anyhow::Result<()> {
        self.report(out, options)?.findings.iter().for_each(|finding| self.say(&finding.text));
        self.say(format!("Results are in {}; open {} there", out.display(), seis_report::FILE));
        Ok(())
    }

    /// Writes the report of a results folder, and warns of the parts that it is without.
    pub fn report(&self, out: &Path, mut options: ReportOptions) -> anyhow::Result<ReportSummary> {
        options.cache.clone_from(&self.cache);
        let report = seis_report::write(out, &options, &self.progress())?;
        report.warnings.iter().for_each(|warning| self.warn(warning));
        Ok(report)
    }

    /// A progress bar to lend to one library call. It clears itself when dropped.
    pub fn progress(&self) -> Bar {
        Bar::new(!self.quiet)
    }

    /// Prints a line of the closing summary, unless `--quiet` was given.
    pub fn say(&self, line: impl Display) {
        if !self.quiet {
            outln!("{line}");
        }
    }

    /// Tells of a problem that does not stop the command, on standard error.
    pub fn warn(&self, problem: impl Display) {
        terminal::write_stderr(format_args!("warning: {problem}\n"));
    }
}
