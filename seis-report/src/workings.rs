//! The mine around the events: its plans and stopes, and how its ground shakes.

use std::path::Path;

use seis::io::MeshOptions;
use seis::pipeline::{Project, read_ground_motion};
use seis::stats::GroundMotion;
use seis::{Bounds, Mesh, Point, Volume};
use serde::{Deserialize, Serialize};

use crate::notes::Notes;
use crate::options::ReportOptions;
use crate::words::rough;

/// Keeps what [`ReportOptions`] brought from outside the folder, for the reports made there later.
const KEPT: &str = "surroundings.json";
const GROUND_MOTION: &str = "ground_motion.csv";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WorkingKind {
    Void,
    /// A body of other rock, which is drawn but is no working.
    Rock,
    Plan,
}

/// A body of the rock model, or one layer of a plan.
#[derive(Clone, Serialize, Deserialize)]
pub struct Working {
    pub name: String,
    pub kind: WorkingKind,
    pub lines: Vec<Vec<Point>>,
    pub surface: Mesh,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Surroundings {
    pub workings: Vec<Working>,
    pub ground_motion: Option<GroundMotion>,
}

impl Working {
    /// Whether it is a drawing without elevations, which has a place only when seen from above.
    pub fn is_flat(&self) -> bool {
        self.surface.triangles.is_empty() && self.lines.iter().flatten().all(|it| it.up == 0.0)
    }

    /// Its nearest point; `from` itself inside a void, and level with `from` if it is flat.
    pub fn nearest(&self, from: Point) -> Option<Point> {
        let level = |point: Point| Point::new(point.east, point.north, from.up);
        let flat = self.is_flat();
        let on_lines = self.lines.iter().flat_map(|line| line.windows(2)).map(|ends| {
            let [a, b] = [ends[0], ends[1]].map(|end| if flat { level(end) } else { end });
            let along = (from - a).dot(b - a) / (b - a).dot(b - a);
            if along > 0.0 { a + (b - a) * along.min(1.0) } else { a }
        });
        let faces = Some(&self.surface).filter(|surface| !surface.triangles.is_empty());
        let on_surface = faces.map(|surface| Volume::Mesh(surface.clone()).nearest(from));
        on_lines.chain(on_surface).min_by(|a, b| a.distance(from).total_cmp(&b.distance(from)))
    }
}

impl Surroundings {
    /// Those of the folder's own project, with what `options` name or an earlier report kept. The
    /// mine lies `near` here.
    ///
    /// # Errors
    /// A file that `options` name cannot be read.
    pub fn gather(
        folder: &Path,
        project: Option<&Project>,
        options: &ReportOptions,
        near: Option<Bounds>,
        notes: &mut Notes,
    ) -> Result<Self, seis::pipeline::Error> {
        let mut brought = Self::default();
        for path in &options.plans {
            brought.workings.extend(read_plan(path, near, notes)?);
        }
        brought.ground_motion =
            options.ground_motion.as_ref().map(read_ground_motion).transpose()?;
        for input in options.inputs.iter().rev() {
            let is_catalogue = input.ends_with("events.csv");
            let input = if is_catalogue { input.with_file_name(".") } else { input.clone() };
            if input.canonicalize().ok() == folder.canonicalize().ok() {
                continue;
            }
            // A vendor's catalogue and a file of areas are no projects, and lend nothing.
            let may_be_project = input.is_dir() || input.extension().is_some_and(|it| it == "toml");
            let run = Some(input.join("run.toml")).filter(|run| run.exists());
            let project =
                may_be_project.then(|| Project::open(run.as_ref().unwrap_or(&input)).ok());
            brought.add(Self::of_results(&input, project.flatten().as_ref(), near, notes));
        }
        let path = folder.join(KEPT);
        let kept: Option<Self> = path
            .exists()
            .then(|| notes.unless("the mine's plans", seis::io::read_json(&path)))
            .flatten();
        let is_new = !brought.workings.is_empty() || brought.ground_motion.is_some();
        if let Some(mut kept) = kept {
            if !brought.workings.is_empty() {
                kept.workings.clear();
            }
            brought.add(kept);
        }
        if is_new {
            seis::io::save_json(&path, &brought)?;
        }
        brought.add(Self::of_results(folder, project, near, notes));
        Ok(brought)
    }

    fn of_results(
        folder: &Path,
        project: Option<&Project>,
        near: Option<Bounds>,
        notes: &mut Notes,
    ) -> Self {
        let mut workings = project.map(|project| bodies(project, notes)).unwrap_or_default();
        for path in project.iter().flat_map(|project| &project.settings.plans) {
            let plan = read_plan(path, near, notes);
            workings.extend(notes.unless("a mine plan", plan).into_iter().flatten());
        }
        // Few events give a table without a relation, or with one that means nothing.
        Self { workings, ground_motion: read_ground_motion(folder.join(GROUND_MOTION)).ok() }
    }

    fn add(&mut self, more: Self) {
        let known: Vec<_> = self.workings.iter().map(|working| working.name.clone()).collect();
        self.workings.extend(more.workings.into_iter().filter(|it| !known.contains(&it.name)));
        self.ground_motion = self.ground_motion.or(more.ground_motion);
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn read_plan(
    path: &Path,
    near: Option<Bounds>,
    notes: &mut Notes,
) -> Result<Vec<Working>, seis::io::Error> {
    let mut options = MeshOptions::default();
    options.near = near;
    let plan = seis::io::read_plan(path, &options)?;
    plan.notes.iter().for_each(|note| notes.warn(note));
    let layers = plan.value;
    let corners = layers
        .iter()
        .flat_map(|it| it.lines.iter().flatten().chain(it.surface.triangles.as_flattened()));
    if let Some((near, plan)) = near.zip(Bounds::around(corners.copied())) {
        let gap = plan.clamp(near.centre()) - near.centre();
        if gap.east.hypot(gap.north) > near.size().length() {
            let (file, km) = (path.display(), rough(gap.east.hypot(gap.north) / 1000.0));
            notes.warn(format!("{file}: the plan lies {km} km from the events; export it in the mine's grid, in metres"));
        }
    }
    let several = layers.len() > 1;
    let each = layers.into_iter().map(|layer| Working {
        name: if several { format!("{}: {}", stem(path), layer.name) } else { stem(path) },
        kind: WorkingKind::Plan,
        lines: layer.lines,
        surface: layer.surface,
    });
    Ok(each.collect())
}

fn bodies(project: &Project, notes: &mut Notes) -> Vec<Working> {
    let settings = project.settings.model.iter().flat_map(|model| &model.body);
    let bodies = notes.unless("stopes", project.rock_model()).map(|model| model.bodies);
    let each =
        bodies.into_iter().flatten().zip(settings).zip(1..).map(|((body, settings), n)| Working {
            name: settings.mesh.as_deref().map_or_else(|| format!("body {n}"), stem),
            kind: if body.rock.is_none() { WorkingKind::Void } else { WorkingKind::Rock },
            lines: Vec::new(),
            surface: body.mesh,
        });
    each.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drive_is_nearest_between_its_corners_and_a_flat_one_is_level() {
        let drive = |up| Working {
            name: String::new(),
            kind: WorkingKind::Plan,
            lines: vec![vec![
                Point::new(0.0, 0.0, up),
                Point::new(0.0, 0.0, up),
                Point::new(100.0, 0.0, up),
            ]],
            surface: Mesh::new(Vec::new()),
        };
        let event = Point::new(30.0, 40.0, -900.0);
        assert_eq!(drive(-870.0).nearest(event), Some(Point::new(30.0, 0.0, -870.0)));
        assert_eq!(drive(0.0).nearest(event), Some(Point::new(30.0, 0.0, -900.0)));
        let beyond = Point::new(130.0, 40.0, -870.0);
        assert_eq!(drive(-870.0).nearest(beyond), Some(Point::new(100.0, 0.0, -870.0)));
    }
}
