//! What a locator may be told. Every default is derived from the array or learned from the picks.

use seis_core::{Bounds, Invalid, Point, TravelTimes};

seis_core::word_enum! {
    /// How the best point is sought. All four minimise the same misfit.
    #[derive(Default)]
    LocateMethod, "method" {
        /// Damped linearised steps (Geiger 1912), from several starts if the first fit is in doubt.
        #[default]
        Geiger = "geiger",
        /// The downhill simplex (Nelder & Mead 1965), which needs no derivatives.
        Simplex = "simplex",
        /// Every node of a lattice over the search volume, then refinement off the lattice.
        Grid = "grid",
        /// A small lattice that moves to its best node and shrinks (Oye & Roth 2005).
        Directed = "directed",
    }
}

seis_core::word_enum! {
    /// How residuals add up to a misfit.
    #[derive(Default)]
    Norm, "norm" {
        /// Tukey's biweight: nearly as precise as L2, and blind to wrong picks, which it marks unused.
        #[default]
        Robust = "robust",
        /// The sum of absolute residuals.
        L1 = "l1",
        /// The sum of squared residuals.
        L2 = "l2",
    }
}

seis_core::word_enum! {
    /// A kind of measurement that a location may rest on.
    DataKind, "data" {
        /// P arrival times.
        P = "p",
        /// S arrival times.
        S = "s",
        /// S minus P at one sensor, which needs no common clock. It replaces that sensor's S time.
        SMinusP = "s-p",
        /// The azimuth of a P pick's polarization.
        Azimuth = "azimuth",
        /// The incidence of a P pick's polarization.
        Incidence = "incidence",
    }
}

seis_core::checked_serde! {
    serde(default, deny_unknown_fields);
    /// The choices of a [`Locator`](crate::Locator), checked when it is built and when deserialized.
    #[derive(Debug, Clone, PartialEq)]
    #[non_exhaustive]
    pub struct LocateSettings {
        /// The search method.
        pub method: LocateMethod,
        /// The misfit.
        pub norm: Norm,
        /// The measurements to use; P and S times by default.
        pub data: Vec<DataKind>,
        /// Sensors whose clocks cannot be trusted, named as in [`Correction`](crate::Correction). Of
        /// their times, only S minus P is used.
        pub untimed: Vec<String>,
        /// The least east, north and up of the search, in metres. By default the search reaches one
        /// aperture beyond the array.
        pub min: Option<Point>,
        /// The greatest east, north and up of the search, in metres.
        pub max: Option<Point>,
        /// The elevation above which no event lies, in metres.
        pub ground_up_m: Option<f64>,
        /// A point on the side of a flat array where events are, such as a surveyed shot. Of an
        /// origin and a mirror image that fits as well, the one on this side is kept.
        pub mirror_side: Option<Point>,
        /// The fewest measurements that may give a location; at least 4.
        pub min_picks: usize,
        /// One standard deviation of a pick that states none, in seconds. By default it is learned.
        pub pick_error_s: Option<f64>,
        /// One standard deviation of an error shared by all P speeds, and of another shared by all S
        /// speeds, in percent. By default, half the scatter that the event's residuals show.
        pub velocity_error_pct: Option<f64>,
        /// One standard deviation of a polarization's direction, in degrees.
        pub direction_error_deg: f64,
        /// The spacing of [`LocateMethod::Grid`], in metres. By default it gives about 100,000 nodes.
        pub grid_spacing_m: Option<f64>,
    }
}

impl Default for LocateSettings {
    fn default() -> Self {
        Self {
            method: LocateMethod::default(),
            norm: Norm::default(),
            data: vec![DataKind::P, DataKind::S],
            untimed: Vec::new(),
            min: None,
            max: None,
            ground_up_m: None,
            mirror_side: None,
            min_picks: 4,
            pick_error_s: None,
            velocity_error_pct: None,
            direction_error_deg: 10.0,
            grid_spacing_m: None,
        }
    }
}

impl LocateSettings {
    /// Checks each value by itself.
    ///
    /// # Errors
    /// The first that is out of range.
    pub fn check(&self) -> Result<(), Invalid> {
        if self.data.is_empty() {
            return Err(Invalid::new("data", "empty", "some of p, s, s-p, azimuth, incidence"));
        }
        for (name, corner) in
            [("min", self.min), ("max", self.max), ("mirror_side", self.mirror_side)]
        {
            corner
                .into_iter()
                .flat_map(Point::to_array)
                .try_for_each(|x| Invalid::unless_finite(name, x).map(drop))?;
        }
        if let (Some(min), Some(max)) =
            (self.min.map(Point::to_array), self.max.map(Point::to_array))
            && (0..3).any(|axis| min[axis] > max[axis])
        {
            return Err(Invalid::new("min", format!("{min:?}"), format!("at most max, {max:?}")));
        }
        self.ground_up_m.map(|x| Invalid::unless_finite("ground_up_m", x)).transpose()?;
        Invalid::unless_within("min_picks", self.min_picks as f64, 4.0, 10_000.0)?;
        self.pick_error_s
            .map(|x| Invalid::unless_within("pick_error_s", x, 1e-9, 100.0))
            .transpose()?;
        self.velocity_error_pct
            .map(|x| Invalid::unless_within("velocity_error_pct", x, 0.0, 50.0))
            .transpose()?;
        Invalid::unless_within("direction_error_deg", self.direction_error_deg, 0.01, 90.0)?;
        self.grid_spacing_m.map(|x| Invalid::unless_positive("grid_spacing_m", x)).transpose()?;
        Ok(())
    }

    /// The volume to search with this model: the array and one aperture round it, or `min` and
    /// `max`, cut to the ground and to where the model has answers.
    pub(super) fn volume(&self, times: &dyn TravelTimes) -> Result<Bounds, Invalid> {
        self.check()?;
        let array = times.sensors();
        // One sensor, or a few in one hole, can still locate by direction and S minus P.
        let reach =
            if array.len() < 4 { array.aperture_m().max(2000.0) } else { array.aperture_m() };
        let around = array.bounds().widened(if reach > 0.0 { reach } else { 1.0 });
        let mut min = self.min.unwrap_or(around.min).to_array();
        let mut max = self.max.unwrap_or(around.max).to_array();
        max[2] = max[2].min(self.ground_up_m.unwrap_or(f64::INFINITY));
        if let Some(model) = times.bounds() {
            min = [0, 1, 2].map(|axis| min[axis].max(model.min.to_array()[axis]));
            max = [0, 1, 2].map(|axis| max[axis].min(model.max.to_array()[axis]));
        }
        if (0..3).any(|axis| min[axis] > max[axis]) || min == max {
            let allowed = "a box: check min, max and ground_up_m against the array and the model";
            return Err(Invalid::new("the search volume", format!("{min:?} to {max:?}"), allowed));
        }
        Ok(Bounds::new(Point::from(min), Point::from(max)))
    }
}
