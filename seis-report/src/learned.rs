//! What was learned about the mine, as `learned.json` and `speeds.json` hold it.

use seis::{Grid, Point};
use serde::{Deserialize, Serialize};

use crate::encode::{Short, places};
use crate::folder::Folder;
use crate::notes::Notes;

#[derive(Serialize, Deserialize)]
pub struct Learned {
    notes: Vec<String>,
    shots: Vec<Shot>,
    rms_before_s: Option<f64>,
    rms_after_s: Option<f64>,
    #[serde(skip_deserializing)]
    speeds: Option<Speeds>,
}

#[derive(Serialize, Deserialize)]
struct Shot {
    name: String,
    error_m: Option<f64>,
    set_aside: bool,
}

#[derive(Deserialize)]
struct StoredSpeeds {
    vp: Grid<'static>,
    vs: Grid<'static>,
    resolution_p: Grid<'static>,
    resolution_s: Grid<'static>,
}

#[derive(Serialize)]
struct Speeds {
    origin: Point,
    spacing_m: f64,
    nodes: [usize; 3],
    /// P, then S; unknown in a void.
    speed: [Vec<Short>; 2],
    resolution: [Vec<Short>; 2],
}

impl Learned {
    pub fn of(folder: &Folder, notes: &mut Notes) -> Option<Self> {
        let learned: Self = folder.json("learned.json", "what was learned", notes)?;
        let stored: Option<StoredSpeeds> = folder.json("speeds.json", "the learned speeds", notes);
        let speeds = stored.map(|stored| {
            let shape = stored.vp.shape();
            let speed = |&m_s: &f32| places(Some(f64::from(m_s)).filter(|&m_s| m_s > 0.0), 0);
            let resolutions = [&stored.resolution_p, &stored.resolution_s];
            Speeds {
                origin: shape.origin(),
                spacing_m: shape.spacing_m(),
                nodes: shape.nodes(),
                speed: [&stored.vp, &stored.vs].map(|it| it.values().iter().map(speed).collect()),
                resolution: resolutions.map(|it| {
                    it.values().iter().map(|&share| places(f64::from(share), 2)).collect()
                }),
            }
        });
        Some(Self { speeds, ..learned })
    }
}
