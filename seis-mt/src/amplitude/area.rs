//! One measured pulse, and what a tensor predicts for it.

use std::f64::consts::PI;

use seis_core::{ChannelId, Invalid, MomentTensor, Phase, Ray, Rock, Vector};

/// The signed area of a displacement pulse on one channel, with the ray that brought it.
///
/// The prediction is e · M γ / (4π √(ρ ρ′ v⁵ v′) r) (Aki and Richards, 2002, eq. 4.88), for a ray of length r that leaves
/// along γ. Primes mark the rock at the sensor, and e is the part of the channel's axis that the wave moves, carried
/// back along the ray.
#[derive(Debug, Clone, PartialEq)]
pub struct PulseArea {
    pub(super) channel: ChannelId,
    pub(super) phase: Phase,
    pub(super) area_m_s: f64,
    pub(crate) sigma_m_s: f64,
    pub(super) takeoff: Vector,
    arrival: Vector,
    length_m: f64,
    /// e in the formula above.
    pub(super) polarization: Vector,
    /// The area for 1 N m of radiation.
    pub(crate) spreading: f64,
}

impl PulseArea {
    /// An area in m s, measured along `axis`, of a wave that left `source_rock` along `ray` and arrived in
    /// `sensor_rock`. Halve an area that was measured on a free surface.
    ///
    /// # Errors
    /// If the area is not finite, or the axis or the ray has no length.
    pub fn new(
        channel: ChannelId,
        phase: Phase,
        area_m_s: f64,
        axis: Vector,
        ray: &Ray,
        source_rock: Rock,
        sensor_rock: Rock,
    ) -> Result<Self, Invalid> {
        Invalid::unless_finite("the amplitude", area_m_s)?;
        let axis = axis
            * Invalid::unless_positive("the length of the channel's axis", axis.length())?.recip();
        Invalid::unless_positive("the length of the ray", ray.length_m)?;
        let impedance = |rock: Rock| rock.density() * rock.speed(phase);
        let stiffness = (impedance(source_rock) * impedance(sensor_rock)).sqrt()
            * source_rock.speed(phase).powi(2);
        let spreading = (4.0 * PI * stiffness * ray.length_m).recip();
        let Ray { takeoff, arrival, length_m, .. } = *ray;
        let polarization = Vector::default();
        let area = Self {
            channel,
            phase,
            area_m_s,
            sigma_m_s: 0.0,
            takeoff,
            arrival,
            length_m,
            polarization,
            spreading,
        };
        Ok(area.along(axis))
    }

    /// This amplitude with the standard deviation that noise gives it, in m s.
    ///
    /// # Errors
    /// If that is negative or not finite.
    pub fn with_sigma_m_s(self, sigma_m_s: f64) -> Result<Self, Invalid> {
        Ok(Self {
            sigma_m_s: Invalid::unless_within("the amplitude's sigma", sigma_m_s, 0.0, f64::MAX)?,
            ..self
        })
    }

    /// The channel.
    pub fn channel(&self) -> &ChannelId {
        &self.channel
    }

    /// The wave.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// The measured area, in m s.
    pub fn area_m_s(&self) -> f64 {
        self.area_m_s
    }

    /// The area that a tensor would give, in m s.
    pub fn predicted_m_s(&self, tensor: &MomentTensor) -> f64 {
        self.spreading * self.polarization.dot(tensor.apply(self.takeoff))
    }

    /// The area of the ground's motion that a tensor would give, as a vector in m s.
    pub(crate) fn motion_m_s(&self, tensor: &MomentTensor) -> Vector {
        let traction = tensor.apply(self.takeoff) * self.spreading;
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Vector::from);
        axes.map(|axis| self.carried_back(axis).dot(traction)).into()
    }

    /// This amplitude, had its channel pointed along the unit vector `axis`.
    pub(crate) fn along(self, axis: Vector) -> Self {
        Self { polarization: self.carried_back(axis), ..self }
    }

    /// This amplitude, had its channel been `gain` times as sensitive as was thought.
    pub(crate) fn recorded_with_gain(self, gain: f64) -> Self {
        Self { area_m_s: self.area_m_s / gain, sigma_m_s: self.sigma_m_s / gain, ..self }
    }

    /// This amplitude, of a wave that fell by e to the power `per_m` in each metre, besides spreading.
    pub(crate) fn with_loss(self, per_m: f64) -> Self {
        Self { spreading: self.spreading * (-per_m * self.length_m).exp(), ..self }
    }

    pub(crate) fn length_m(&self) -> f64 {
        self.length_m
    }

    /// The part of an axis at the sensor that the wave moves, at the source.
    fn carried_back(&self, axis: Vector) -> Vector {
        let (takeoff, arrival, along) = (self.takeoff, self.arrival, axis.dot(self.arrival));
        if self.phase == Phase::P {
            return takeoff * along;
        }
        // The least rotation from the ray's end to its start, which is exact for a ray that bends in one plane.
        let across = axis - arrival * along;
        across
            - (takeoff + arrival) * (across.dot(takeoff) / (1.0 + takeoff.dot(arrival)).max(1e-9))
    }

    /// The area for 1 N m of each north-east-down component.
    pub(crate) fn row(&self) -> [f64; 6] {
        let [nn, ee, dd, ne, nd, ed] =
            MomentTensor::from_dyad(self.polarization * self.spreading, self.takeoff).to_ned();
        [nn, ee, dd, 2.0 * ne, 2.0 * nd, 2.0 * ed]
    }
}

seis_core::approx_by_parts!(
    PulseArea,
    close [area_m_s, sigma_m_s, takeoff, arrival, length_m, polarization, spreading],
    equal [channel, phase]
);
