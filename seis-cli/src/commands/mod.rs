//! One module a command, each with `Args` and `run`. The doc comment of `Args` is its help.

mod associate;
mod check;
mod completions;
mod convert;
mod decompose;
mod demo;
mod export;
mod greens;
mod hazard;
mod info;
mod init;
mod learn;
mod locate;
mod merge;
mod model;
mod mt;
mod pick;
mod process;
mod report;
mod scan;
mod source;
mod stats;
mod status;
mod watch;

use crate::context::Context;

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
pub enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Check(check::Args),
    Process(process::Args),
    Learn(learn::Args),
    Watch(watch::Args),
    Scan(scan::Args),
    Pick(pick::Args),
    Associate(associate::Args),
    Locate(locate::Args),
    Source(source::Args),
    Mt(mt::Args),
    Decompose(decompose::Args),
    Model(model::Args),
    Greens(greens::Args),
    Stats(Box<stats::Args>),
    Status(Box<status::Args>),
    Hazard(Box<hazard::Args>),
    Report(report::Args),
    Merge(merge::Args),
    Info(info::Args),
    Convert(convert::Args),
    Export(export::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self {
            Self::Demo(args) => demo::run(args, context),
            Self::Init(args) => init::run(args, context),
            Self::Check(args) => check::run(args, context),
            Self::Process(args) => process::run(args, context),
            Self::Learn(args) => learn::run(args, context),
            Self::Watch(args) => watch::run(args, context),
            Self::Scan(args) => scan::run(args, context),
            Self::Pick(args) => pick::run(args, context),
            Self::Associate(args) => associate::run(args, context),
            Self::Locate(args) => locate::run(args, context),
            Self::Source(args) => source::run(args, context),
            Self::Mt(args) => mt::run(args, context),
            Self::Decompose(args) => decompose::run(args, context),
            Self::Model(args) => model::run(args, context),
            Self::Greens(args) => greens::run(args, context),
            Self::Stats(args) => stats::run(*args, context),
            Self::Status(args) => status::run(*args, context),
            Self::Hazard(args) => hazard::run(*args, context),
            Self::Report(args) => report::run(args, context),
            Self::Merge(args) => merge::run(args, context),
            Self::Info(args) => info::run(args, context),
            Self::Convert(args) => convert::run(args, context),
            Self::Export(args) => export::run(args, context),
            Self::Completions(args) => completions::run(args, context),
        }
    }
}
