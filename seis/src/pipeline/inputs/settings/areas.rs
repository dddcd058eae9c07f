//! The `[[area]]` sections: named parts of the mine.

use std::path::PathBuf;

use seis_core::{Area, AreaKind, Bounds, Invalid, Point, Volume};
use seis_io::TomlFile;
use seis_stats::ReentryRules;
use serde::{Deserialize, Serialize};

/// One `[[area]]`: a name, and a box, a sphere or a mesh.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AreaSettings {
    /// Its name in the results.
    pub name: String,
    /// What it is used for.
    pub kind: Option<AreaKind>,
    /// A box along the grid's axes.
    #[serde(rename = "box")]
    pub bounds: Option<Bounds>,
    /// A sphere.
    pub sphere: Option<SphereSettings>,
    /// A closed surface.
    pub mesh: Option<PathBuf>,
    /// The layers of a DXF to read; by default those that a CAD program shows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<String>,
    /// The metres in one unit of the mesh. A DXF that states another unit than the metre needs it.
    pub unit_m: Option<f64>,
    /// Its own rules for re-entry, which override those of `[status]`.
    pub rules: Option<ReentryRules>,
}

/// The `sphere` of an `[[area]]`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SphereSettings {
    /// Its middle: east, north, up.
    #[serde(alias = "center")]
    pub centre: Point,
    /// Its radius, in metres.
    #[serde(alias = "radius")]
    pub radius_m: f64,
}

impl AreaSettings {
    /// The area; or the key that is wrong, and why.
    fn area(&self) -> Result<Area, (&'static str, String)> {
        let (key, volume) = match (self.bounds, self.sphere, &self.mesh) {
            (Some(bounds), None, None) => ("box", Volume::Box(bounds)),
            (None, Some(SphereSettings { centre, radius_m }), None) => {
                ("sphere", Volume::Sphere { centre, radius_m })
            }
            (None, None, Some(path)) => {
                let mut options = seis_io::MeshOptions::default();
                (options.layers, options.unit_m) = (self.layers.clone(), self.unit_m);
                let read =
                    seis_io::read_mesh_with(path, &options).map_err(|e| ("mesh", e.to_string()))?;
                // An area that is misplaced or incomplete holds too few events, and would look quiet.
                let is_grave = |note: &&seis_io::Note| {
                    ["`unit_m`", "is left out"].iter().any(|part| note.message.contains(part))
                };
                if let Some(note) = read.notes.iter().find(is_grave) {
                    return Err((
                        "mesh",
                        format!("an area's mesh must leave no doubt, but {note}"),
                    ));
                }
                ("mesh", Volume::Mesh(read.value))
            }
            _ => return Err(("name", "an area needs exactly one of box, sphere and mesh".into())),
        };
        let refuse = |invalid: Invalid| {
            (if invalid.field == "name" { "name" } else { key }, invalid.to_string())
        };
        let mut area = Area::new(self.name.trim(), volume).map_err(refuse)?;
        area.kind = self.kind;
        Ok(area)
    }
}

/// The areas of `file`, with their meshes read. The error lists every problem with its line.
pub(crate) fn read_areas(
    file: &TomlFile,
    settings: &[AreaSettings],
) -> Result<Vec<Area>, seis_io::Error> {
    let (mut areas, mut problems) = (Vec::<Area>::new(), Vec::new());
    for (index, one) in settings.iter().enumerate() {
        let at = |key, problem| file.error_at(&format!("area.{index}.{key}"), problem);
        match one.area() {
            Ok(area) if areas.iter().any(|earlier| earlier.name == area.name) => {
                problems
                    .push(at("name", format!("two areas are named {:?}; rename one", area.name)));
            }
            Ok(area) => areas.push(area),
            Err((key, problem)) => problems.push(at(key, problem)),
        }
    }
    seis_io::Error::all(problems).map(|()| areas)
}
