//! Looks over a project's rock before anything is computed in it.

use seis_core::{Bounds, GridShape, SensorArray};
use seis_io::{Note, TomlFile};
use seis_locate::{Body, select_sensors};

use super::rock::model_shape;
use super::settings::ProjectSettings;

/// Checks the rock against the sensors, and notes what is allowed but probably not meant.
pub(super) fn check_rock(
    file: &TomlFile,
    settings: &ProjectSettings,
    sensors: &SensorArray,
    notes: &mut Vec<Note>,
    problems: &mut Vec<seis_io::Error>,
) {
    if let Some(Err(invalid)) = settings.layers.as_ref().map(|layers| layers.layers(&settings.rock))
    {
        problems.push(file.error_at(&format!("layers.{}", invalid.field), invalid.to_string()));
    }
    for (index, correction) in settings.correction.iter().enumerate() {
        let key = format!("correction.{index}.sensor");
        problems.extend(
            select_sensors(sensors, &correction.sensor)
                .err()
                .map(|invalid| file.error_at(&key, invalid.to_string())),
        );
    }
    let Some(model) =
        settings.model.as_ref().filter(|model| model.problems(&settings.rock).is_empty())
    else {
        return;
    };
    let shape = match model_shape(model, settings, sensors) {
        Ok(shape) => shape,
        Err((key, message)) => return problems.push(file.error_at(key, message)),
    };
    let outside: Vec<_> =
        sensors.iter().filter(|sensor| !shape.bounds().contains(sensor.position)).collect();
    if outside.len() == sensors.len() {
        let (min, max) = (sensors.bounds().min.to_array(), sensors.bounds().max.to_array());
        let message = format!(
            "the model holds no sensor; they lie from {min:?} to {max:?} (east, north, up)"
        );
        return problems.push(file.error_at("model.min", message));
    } else if let Some(first) = outside.first() {
        let message = format!(
            "{} of the sensors, such as {}, lie outside [model], so their times ignore its bodies; widen min and max",
            outside.len(),
            first.id
        );
        notes.push(Note::new(file.path(), None, message));
    }
    if model.nonlinloc.len() > 2 {
        problems.push(
            file.error_at("model.nonlinloc", "give a P grid, and at most an S grid after it"),
        );
    } else if model.nonlinloc.iter().all(|path| path.exists()) {
        match super::imported::read_rock(&model.nonlinloc, &settings.rock) {
            Ok(Some(read)) => {
                if !read.noting(notes).shape().bounds().contains(shape.bounds().centre()) {
                    let message = "it misses the middle of the model; its x, y and z must be the mine's east, north and down, in km";
                    notes.push(Note::new(&model.nonlinloc[0], None, message));
                }
            }
            other => problems.extend(other.err()),
        }
    }
    for (index, body) in model.body.iter().enumerate() {
        let mesh = body.mesh.as_ref().filter(|path| path.exists());
        let mesh = mesh.map(|path| Ok(body.read_mesh(path, Some(shape.bounds()))?.noting(notes)));
        let (path, name) = match &body.mesh {
            Some(path) => (path.as_path(), "the mesh".to_owned()),
            None => (file.path(), format!("the box of body {}", index + 1)),
        };
        match mesh.or(body.bounds.map(|bounds| Ok(bounds.into()))) {
            Some(Ok(mesh)) => notes.extend(
                doubts(&Body::new(mesh, None), &shape)
                    .map(|doubt| Note::new(path, None, format!("{name} {doubt}"))),
            ),
            Some(Err(error)) => problems.push(error),
            None => {}
        }
    }
}

/// What looks wrong with a body, worded to follow its name.
fn doubts(body: &Body, shape: &GridShape) -> impl Iterator<Item = String> {
    let open = Some(body.open_edges()).filter(|&edges| edges > 0).map(|edges| {
        format!("is open along {edges} edges, so its inside is a guess; close it in the program that made it")
    });
    let (grid, spacing) = (shape.bounds(), shape.spacing_m());
    let meets = |bounds: Bounds| bounds.contains(grid.clamp(bounds.centre()));
    let misplaced = body.mesh.bounds().and_then(|bounds| {
        if meets(bounds) {
            let small = shape.node_count() < 1 << 28 && body.nodes_inside(shape) == 0;
            return small.then(|| format!("holds no node at a spacing of {spacing} m, so it has no effect; use a finer spacing"));
        }
        type Change = fn([f64; 3]) -> [f64; 3];
        let guesses: [(&str, Change); 7] = [
            ("east and north were swapped", |[x, y, z]| [y, x, z]),
            ("its z were depth, not elevation", |[x, y, z]| [x, y, -z]),
            ("its axes were north, east, down", |[x, y, z]| [y, x, -z]),
            ("its y were up", |[x, y, z]| [x, -z, y]),
            ("north and up were swapped", |[x, y, z]| [x, z, y]),
            ("it were in feet", |corner| corner.map(|x| x * 0.3048)),
            ("it were in millimetres", |corner| corner.map(|x| x * 0.001)),
        ];
        let changed = |change: Change| Bounds::new(change(bounds.min.to_array()).into(), change(bounds.max.to_array()).into());
        let guess = guesses.into_iter().find(|guess| meets(changed(guess.1)));
        let cure = guess.map_or("check its axes and units".to_owned(), |guess| format!("it would fit if {}", guess.0));
        let (at, model) = (bounds.centre().to_array(), grid.centre().to_array());
        Some(format!("misses the array: it is centred on {at:.0?} and the model on {model:.0?}; {cure}"))
    });
    open.into_iter().chain(misplaced)
}
