//! What a job starts from: the project, and the travel times and Green's functions of its rock.

mod catalogue;
mod classifier;
mod greens;
mod ground_motion;
mod guard;
mod imported;
mod learned;
mod loading;
mod memory;
mod picks;
mod project;
mod rock;
mod rock_checks;
mod settings;
mod shots;
mod site;
mod travel;

pub(crate) use catalogue::{Catalogue, any_size, file_name};
pub(crate) use classifier::classifier;
pub use greens::{GreensEstimate, greens_functions};
pub(crate) use greens::{GreensJob, load as load_greens};
pub use ground_motion::read_ground_motion;
pub(crate) use guard::Inputs;
pub(crate) use loading::Loaded;
pub(crate) use picks::attach_picks;
pub use project::Project;
pub(crate) use project::open_archive;
pub(crate) use rock::round_up;
pub use settings::{
    AreaSettings, BlastSettings, BodySettings, GreensSettings, LayerSettings, ModelSettings,
    ProjectSettings, SiteSettings, SphereSettings,
};
pub(crate) use shots::ShotLog;
pub(crate) use site::Site;
pub(crate) use travel::Tables;
pub use travel::{locator, travel_times};
