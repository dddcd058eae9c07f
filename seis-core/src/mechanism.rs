//! What a moment tensor says about its source, and how far it can be trusted.

use crate::{Flag, Invalid, MomentTensor, Vector};

/// A fault plane and the slip on it, in the convention of Aki and Richards.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct NodalPlane {
    /// Clockwise from north, 0 to 360 degrees, with the plane dipping to the right.
    pub strike_deg: f64,
    /// Down from the horizontal, 0 to 90 degrees.
    pub dip_deg: f64,
    /// The hanging wall's slip, anticlockwise from the strike, −180 to 180 degrees: 90 is a thrust.
    pub rake_deg: f64,
}

impl NodalPlane {
    /// A plane, with strike and rake brought into their ranges.
    ///
    /// # Errors
    /// If an angle is not finite, or the dip is outside 0 to 90 degrees.
    pub fn new(strike_deg: f64, dip_deg: f64, rake_deg: f64) -> Result<Self, Invalid> {
        let rake_deg = Invalid::unless_finite("rake", rake_deg)?;
        Ok(Self {
            strike_deg: azimuth(Invalid::unless_finite("strike", strike_deg)?),
            dip_deg: Invalid::unless_within("dip", dip_deg, 0.0, 90.0)?,
            rake_deg: if rake_deg.abs() > 180.0 {
                azimuth(rake_deg + 180.0) - 180.0
            } else {
                rake_deg
            },
        })
    }

    /// The plane with this unit normal, whose side towards the normal slips along the unit vector `slip`.
    ///
    /// Where two descriptions fit, a vertical plane strikes below 180 degrees and a horizontal one along its slip.
    #[inline]
    pub fn from_normal_and_slip(normal: Vector, slip: Vector) -> Self {
        let (normal, slip) = (snapped(normal), snapped(slip));
        let upward = (normal.up, -normal.north, normal.east) > (0.0, 0.0, 0.0);
        let (normal, slip) = if upward { (normal, slip) } else { (-normal, -slip) };
        let sin_dip = (normal.east * normal.east + normal.north * normal.north).sqrt();
        if sin_dip == 0.0 {
            return Self {
                strike_deg: bearing(slip.east, slip.north),
                dip_deg: 0.0,
                rake_deg: 0.0,
            };
        }
        let along_strike = normal.east * slip.north - normal.north * slip.east;
        let up_dip = slip.up * sin_dip * sin_dip
            - normal.up * (normal.east * slip.east + normal.north * slip.north);
        Self {
            strike_deg: bearing(-normal.north, normal.east),
            dip_deg: (sin_dip / normal.up.abs()).atan().to_degrees(),
            rake_deg: (up_dip + 0.0).atan2(along_strike).to_degrees(),
        }
    }

    /// The unit normal that points into the hanging wall.
    pub fn normal(&self) -> Vector {
        Vector::from_azimuth_dip(self.strike_deg + 90.0, self.dip_deg - 90.0)
    }

    /// The unit slip of the hanging wall.
    pub fn slip(&self) -> Vector {
        let strike = Vector::from_azimuth_dip(self.strike_deg, 0.0);
        let (sine, cosine) = self.rake_deg.to_radians().sin_cos();
        strike * cosine + self.normal().cross(strike) * sine
    }

    /// The other plane of the same double couple.
    #[must_use]
    pub fn auxiliary(&self) -> Self {
        Self::from_normal_and_slip(self.slip(), self.normal())
    }
}

/// A line through the source, named by its lower end.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Axis {
    /// Clockwise from north, 0 to 360 degrees.
    pub trend_deg: f64,
    /// Down from the horizontal, 0 to 90 degrees.
    pub plunge_deg: f64,
}

impl Axis {
    /// An axis, with the trend brought into its range.
    ///
    /// # Errors
    /// If the trend is not finite, or the plunge is outside 0 to 90 degrees.
    pub fn new(trend_deg: f64, plunge_deg: f64) -> Result<Self, Invalid> {
        Ok(Self {
            trend_deg: azimuth(Invalid::unless_finite("trend", trend_deg)?),
            plunge_deg: Invalid::unless_within("plunge", plunge_deg, 0.0, 90.0)?,
        })
    }

    /// The line along a unit vector. A horizontal one trends below 180 degrees, a vertical one north.
    #[inline]
    pub fn along(vector: Vector) -> Self {
        let vector = snapped(vector);
        let downward = (-vector.up, vector.east, vector.north) > (0.0, 0.0, 0.0);
        let Vector { east, north, up, .. } = if downward { vector } else { -vector };
        let plunge_deg = (up.abs() / (east * east + north * north).sqrt()).atan().to_degrees();
        Self { trend_deg: bearing(east, north), plunge_deg }
    }

    /// The unit vector towards the lower end.
    pub fn vector(&self) -> Vector {
        Vector::from_azimuth_dip(self.trend_deg, self.plunge_deg)
    }
}

/// Clears rounding error from a unit vector, which would otherwise decide which way a level line points.
#[inline]
fn snapped(vector: Vector) -> Vector {
    let [east, north, up] = vector.to_array().map(|x| if x.abs() < 1e-12 { 0.0 } else { x });
    Vector::new(east, north, up)
}

#[inline]
fn bearing(east: f64, north: f64) -> f64 {
    // Adding zero turns −0 into 0.
    let degrees = (east + 0.0).atan2(north + 0.0).to_degrees();
    if degrees < 0.0 { degrees + 360.0 } else { degrees }
}

fn azimuth(degrees: f64) -> f64 {
    degrees.rem_euclid(360.0) % 360.0
}

/// A tensor's isotropic, compensated-linear-vector-dipole and double-couple parts (Vavryčuk, 2001).
///
/// |ISO| + |CLVD| + DC = 100.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Shares {
    /// Positive for an explosion or an opening crack, negative for a collapse.
    pub iso_pct: f64,
    /// Positive when the major dipole points outwards.
    pub clvd_pct: f64,
    /// Shear.
    pub dc_pct: f64,
}

impl Shares {
    /// The shares with this ISO and CLVD; the rest is DC.
    ///
    /// # Errors
    /// If |ISO| + |CLVD| is above 100.
    #[inline]
    pub fn new(iso_pct: f64, clvd_pct: f64) -> Result<Self, Invalid> {
        let dc_pct = 100.0 - iso_pct.abs() - clvd_pct.abs();
        if dc_pct >= -1e-9 {
            Ok(Self { iso_pct, clvd_pct, dc_pct: dc_pct.max(0.0) })
        } else {
            Err(Invalid::new("|ISO| + |CLVD|", 100.0 - dc_pct, "at most 100"))
        }
    }
}

/// A point on the source-type plot of Hudson, Pearce and Rogers (1989).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Hudson {
    /// Across, within ±4/3: −1 is a positive CLVD.
    pub u: f64,
    /// Up, within ±1: 1 is an explosion.
    pub v: f64,
}

/// A point on the lune of Tape and Tape (2012).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Lune {
    /// Within ±30 degrees: −30 is a positive CLVD.
    pub longitude_deg: f64,
    /// Within ±90 degrees: 90 is an explosion.
    pub latitude_deg: f64,
}

word_enum! {
    /// What a moment tensor was fitted to.
    InversionMethod, "method" {
        /// Signed areas of the direct displacement pulses.
        Amplitude = "amplitude",
        /// Whole band-passed waveforms.
        Waveform = "waveform",
    }
}

word_enum! {
    /// The tensors among which an inversion chooses.
    Constraint, "constraint" {
        /// Any tensor.
        Full = "full",
        /// No change of volume.
        Deviatoric = "deviatoric",
        /// Pure shear.
        DoubleCouple = "double-couple",
    }
}

/// The scatter of inversions repeated with added noise (Kühn and Vavryčuk, 2013).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MechanismErrors {
    /// The mean deviation of the P axis, in degrees.
    pub p_axis_deg: f64,
    /// The mean deviation of the T axis, in degrees.
    pub t_axis_deg: f64,
    /// δISO: the standard deviation of ISO, in percentage points.
    pub iso_pct: f64,
    /// δCLVD: the standard deviation of CLVD, in percentage points.
    pub clvd_pct: f64,
    /// δDC: the standard deviation of DC, in percentage points.
    pub dc_pct: f64,
}

impl MechanismErrors {
    /// δ(P/T): the mean of the two axes' deviations, in degrees.
    pub fn axes_deg(&self) -> f64 {
        0.5 * (self.p_axis_deg + self.t_axis_deg)
    }
}

/// How a tensor was found, and how well the data determine it.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct MechanismQuality {
    /// What was fitted.
    pub method: InversionMethod,
    /// The tensors that were allowed.
    pub constraint: Constraint,
    /// The number of sensors used.
    pub sensors: usize,
    /// The number of waveforms or amplitudes used.
    pub observations: usize,
    /// 100 (1 − Σ w residual² / Σ w data²).
    pub variance_reduction_pct: f64,
    /// The largest singular value of the weighted system over the smallest.
    pub condition_number: f64,
    /// The widest azimuth without a ray, in degrees.
    pub gap_deg: f64,
    /// The part of the focal sphere within 30 degrees of a ray or its opposite.
    pub coverage_pct: f64,
    /// The tensor's standard error as an angle, in degrees, from leaving out each sensor in turn.
    pub tensor_error_deg: Option<f64>,
    /// The scatter under added noise.
    pub errors: Option<MechanismErrors>,
    /// The corners of the band-pass of a waveform inversion, in Hz.
    pub band_hz: Option<[f64; 2]>,
    /// The corner of the source pulse that was fitted along with the tensor, in Hz.
    pub corner_hz: Option<f64>,
    /// Reasons for caution.
    pub flags: Vec<Flag>,
}

approx_by_parts!(
    MechanismQuality,
    close [
        variance_reduction_pct, condition_number, gap_deg, coverage_pct, tensor_error_deg, errors,
        band_hz, corner_hz
    ],
    equal [method, constraint, sensors, observations, flags]
);

impl MechanismQuality {
    /// A record to fill in: its counts and figures are zero.
    pub fn new(method: InversionMethod, constraint: Constraint) -> Self {
        Self {
            method,
            constraint,
            sensors: 0,
            observations: 0,
            variance_reduction_pct: 0.0,
            condition_number: 0.0,
            gap_deg: 0.0,
            coverage_pct: 0.0,
            tensor_error_deg: None,
            errors: None,
            band_hz: None,
            corner_hz: None,
            flags: Vec::new(),
        }
    }

    /// Whether the data determine the tensor well enough to interpret it.
    pub fn is_resolved(&self) -> bool {
        !self.flags.contains(&Flag::TensorUnresolved)
    }
}

/// A moment tensor with what follows from it. `seis_mt::decompose` makes one.
///
/// An axis whose eigenvalue repeats has no direction and is `None`; so are the planes of a tensor without shear.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mechanism {
    /// The tensor.
    pub tensor: MomentTensor,
    /// Its signed ISO, CLVD and DC.
    pub shares: Shares,
    /// The planes of its double-couple part, the steeper first. Either may be the fault.
    pub planes: Option<[NodalPlane; 2]>,
    /// The pressure axis: that of the smallest eigenvalue.
    pub p_axis: Option<Axis>,
    /// The null axis: that of the middle eigenvalue.
    pub b_axis: Option<Axis>,
    /// The tension axis: that of the largest eigenvalue.
    pub t_axis: Option<Axis>,
    /// Its place on Hudson's plot.
    pub hudson: Hudson,
    /// Its place on the lune.
    pub lune: Lune,
    /// How it was found; `None` for a tensor that was given.
    pub quality: Option<MechanismQuality>,
}

approx_by_parts!(NodalPlane, close [strike_deg, dip_deg, rake_deg]);
approx_by_parts!(Axis, close [trend_deg, plunge_deg]);
approx_by_parts!(Shares, close [iso_pct, clvd_pct, dc_pct]);
approx_by_parts!(Hudson, close [u, v]);
approx_by_parts!(Lune, close [longitude_deg, latitude_deg]);
approx_by_parts!(MechanismErrors, close [p_axis_deg, t_axis_deg, iso_pct, clvd_pct, dc_pct]);
approx_by_parts!(
    Mechanism,
    close [tensor, shares, planes, p_axis, b_axis, t_axis, hudson, lune, quality]
);
