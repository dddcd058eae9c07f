//! The `[greens]` section.

use seis_core::{Bounds, Invalid, Point};
use seis_wave::SolverSettings;

seis_core::checked_serde! {
    serde(deny_unknown_fields);
    /// The `[greens]` section: how the Green's functions of a `[model]` are computed.
    #[derive(Debug, Clone, Default, PartialEq)]
    #[non_exhaustive]
    pub struct GreensSettings {
        /// The band, in Hz. By default it is the two octaves below the frequency at which the slowest
        /// S wave spans 15 cells.
        pub band_hz: Option<[f64; 2]>,
        /// The size of the solver's cells, in metres; by default the model's spacing.
        pub spacing_m: Option<f64>,
        /// The lowest corner of the volume of sources; by default the model's.
        pub min: Option<Point>,
        /// Its highest corner.
        pub max: Option<Point>,
        /// The distance between stored source points away from voids, in metres.
        pub source_spacing_m: Option<f64>,
        /// The length of the seismograms, in seconds.
        pub duration_s: Option<f64>,
        /// The thickness of the absorbing layers, in cells.
        pub absorbing_cells: Option<usize>,
        /// A run or shard that would take longer than this is refused, in hours; by default a week.
        pub max_hours: Option<f64>,
    }
}

impl GreensSettings {
    /// Checks every setting.
    ///
    /// # Errors
    /// Names the first that is outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        let lengths = [
            ("spacing_m", self.spacing_m),
            ("source_spacing_m", self.source_spacing_m),
            ("duration_s", self.duration_s),
            ("max_hours", self.max_hours),
        ];
        for (name, value) in lengths {
            value.map(|value| Invalid::unless_positive(name, value)).transpose()?;
        }
        if let Some(Err(invalid)) = self.band_hz.map(|band| SolverSettings::new(band).check()) {
            return Err(Invalid::new("band_hz", invalid.value, invalid.allowed));
        }
        if let Some(cells) = self.absorbing_cells {
            Invalid::unless_within("absorbing_cells", cells as f64, 4.0, 100.0)?;
        }
        let text = |corner: Point| format!("{:?}", corner.to_array());
        for (name, corner) in [("min", self.min), ("max", self.max)] {
            if let Some(corner) = corner.filter(|corner| !corner.is_finite()) {
                return Err(Invalid::new(name, text(corner), "finite"));
            }
        }
        match self.min.zip(self.max) {
            Some((min, max)) if Bounds::new(min, max).min != min => Err(Invalid::new(
                "max",
                text(max),
                format!("above min {} on every axis", text(min)),
            )),
            _ => Ok(()),
        }
    }
}
