//! Fitting the theoretical spectrum to a measured one.

use std::array::from_fn;
use std::f64::consts::PI;

use seis_core::solve::{Cholesky, Search};
use seis_core::{Frequency, approx_by_parts};

use crate::error::Error;
use crate::{SpectralModel, SpectralShape, Spectrum};

/// How far outside the band a corner is looked for, as a factor.
pub(crate) const CORNER_REACH: f64 = 4.0;
/// The most that t* may take from the highest frequency, in nepers.
const MOST_LOSS: f64 = 7.0;
/// The fall in χ² that makes a fall-off of 3 the better choice: three standard deviations.
const SIGNIFICANT: f64 = 9.0;

/// Which [`SpectralShape`] to fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ShapeChoice {
    /// Brune's, unless a fall-off of 3 fits significantly better. If Brune's with a t* fits better
    /// still, as it does behind an unknown high cut, that is taken: see [`SpectralFitter::with_t_star`].
    #[default]
    Auto,
    /// [`SpectralShape::BRUNE`].
    Brune,
    /// [`SpectralShape::BOATWRIGHT`].
    Boatwright,
    /// [`SpectralShape::HASKELL`].
    Haskell,
    /// [`SpectralShape::CUBIC`].
    Cubic,
    /// Brune's form, with the fall-off fitted from 1.6 to 5.
    Free,
}

impl ShapeChoice {
    /// The shape that is named, or Brune's where the fit chooses.
    pub(crate) fn shape(self) -> SpectralShape {
        match self {
            Self::Auto | Self::Brune | Self::Free => SpectralShape::BRUNE,
            Self::Boatwright => SpectralShape::BOATWRIGHT,
            Self::Haskell => SpectralShape::HASKELL,
            Self::Cubic => SpectralShape::CUBIC,
        }
    }
}

/// Fits a [`SpectralModel`] to the logarithm of a [`Spectrum`] by Levenberg-Marquardt.
///
/// ```
/// use seis_source::{SpectralFitter, Spectrum};
///
/// let cubic = |hz: f64| (hz, 2e-9 / (1.0 + (hz / 120.0).powi(3)));
/// let fit = SpectralFitter::default().fit(&Spectrum::new((15..1350).map(f64::from).map(cubic))?)?;
/// assert_eq!(fit.model.shape.falloff(), 3.0);
/// assert!((fit.model.corner.value() - 120.0).abs() < 0.1);
/// # Ok::<(), seis_source::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct SpectralFitter {
    shape: ShapeChoice,
    /// Unset, t* is fitted only as the rival of a fall-off of 3.
    t_star: Option<bool>,
    /// A shape to keep, and ln fc with its standard deviation.
    guide: Option<(SpectralShape, f64, f64)>,
}

/// A fitted spectrum.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SpectralFit {
    /// The best model.
    pub model: SpectralModel,
    /// The weighted RMS of log10 of measured over fitted amplitude.
    pub misfit: f64,
    /// Whether the corner lies within the spectrum's band. If not, it is an extrapolation; so is
    /// the plateau when the corner lies below, and most of the energy when it lies above.
    pub corner_in_band: bool,
}

approx_by_parts!(SpectralFit, close [model, misfit], equal [corner_in_band]);

/// ln Ω₀, ln fc, n, and the nepers that t* takes from the highest frequency.
type Parameters = [f64; 4];

struct Point {
    ln_hz: f64,
    /// The frequency over the highest.
    height: f64,
    ln_amplitude: f64,
    root_weight: f64,
}

impl Point {
    fn all(spectrum: &Spectrum) -> Vec<Self> {
        let top = spectrum.band_hz()[1];
        let point = |((hz, amplitude), weight): ((f64, f64), f64)| Self {
            ln_hz: hz.ln(),
            height: hz / top,
            ln_amplitude: amplitude.ln(),
            root_weight: weight.sqrt(),
        };
        spectrum.points().zip(spectrum.weights()).map(point).collect()
    }

    /// The weighted residual and its derivatives.
    fn residual(&self, p: &Parameters, sharpness: f64) -> (f64, Parameters) {
        let ln_ratio = self.ln_hz - p[1];
        let (ln_shape, steepness) =
            SpectralShape { falloff: p[2], sharpness }.ln_and_steepness(ln_ratio);
        let residual = p[0] + ln_shape - p[3] * self.height - self.ln_amplitude;
        let slopes = [1.0, p[2] * steepness, -ln_ratio * steepness, -self.height];
        (residual * self.root_weight, slopes.map(|slope| slope * self.root_weight))
    }
}

impl SpectralFitter {
    /// Fits this shape, without t* unless [`ShapeChoice::Auto`] needs it.
    pub fn new(shape: ShapeChoice) -> Self {
        Self { shape, ..Self::default() }
    }

    /// Whether to fit t* too. It trades against the corner, so leave it off where Q is known.
    /// `false` also keeps [`ShapeChoice::Auto`] from explaining a steep fall with it.
    #[must_use]
    pub fn with_t_star(self, t_star: bool) -> Self {
        Self { t_star: Some(t_star), ..self }
    }

    /// Keeps the shape of `model`, and expects the corner within a factor e^`ln_sigma` of its corner.
    pub(crate) fn guided_by(self, model: &SpectralModel, ln_sigma: f64) -> Self {
        Self { guide: Some((model.shape, model.corner.value().ln(), ln_sigma)), ..self }
    }

    /// The best model, with its corner at most a factor of 4 outside the spectrum's band.
    ///
    /// # Errors
    /// If the spectrum's numbers are so extreme that the fit overflows.
    pub fn fit(&self, spectrum: &Spectrum) -> Result<SpectralFit, Error> {
        let points = Point::all(spectrum);
        let mut shape = self.guide.map_or(self.shape.shape(), |(shape, ..)| shape);
        let (mut p, mut chi2) = self.descend(&points, shape)?;
        let freedom = points.len().saturating_sub(3).max(1) as f64;
        let least_variance = if spectrum.has_sigmas() { 1.0 } else { 1e-6 };
        if self.shape == ShapeChoice::Auto
            && self.guide.is_none()
            && chi2 > SIGNIFICANT * least_variance
        {
            let (steep, steep_chi2) = self.descend(&points, SpectralShape::CUBIC)?;
            if chi2 - steep_chi2 > SIGNIFICANT * (steep_chi2 / freedom).max(least_variance) {
                (shape, p, chi2) = (SpectralShape::CUBIC, steep, steep_chi2);
                // A loss that nobody described steepens only the top of the band. A fall-off of 3
                // would follow it by raising the corner, and so miss the plateau.
                if self.t_star.is_none() {
                    let (lossy, lossy_chi2) =
                        self.with_t_star(true).descend(&points, SpectralShape::BRUNE)?;
                    if lossy_chi2 < steep_chi2 {
                        (shape, p, chi2) = (SpectralShape::BRUNE, lossy, lossy_chi2);
                    }
                }
            }
        }
        let [low, high] = spectrum.band_hz();
        let corner = Frequency::new(p[1].exp())?;
        let shape = SpectralShape { falloff: p[2], ..shape };
        let weight: f64 = points.iter().map(|point| point.root_weight.powi(2)).sum();
        Ok(SpectralFit {
            model: SpectralModel {
                plateau: p[0].exp(),
                corner,
                shape,
                t_star_s: p[3] / (PI * high),
            },
            misfit: (chi2 / weight).sqrt() * std::f64::consts::LOG10_E,
            corner_in_band: (low..=high).contains(&corner.value()),
        })
    }

    fn frees_falloff(&self) -> bool {
        self.shape == ShapeChoice::Free && self.guide.is_none()
    }

    /// The residual that holds the corner near the guide's, and its slope.
    fn pull(&self, ln_corner: f64) -> (f64, f64) {
        self.guide.map_or((0.0, 0.0), |(_, expected, sigma)| {
            ((ln_corner - expected) / sigma, 1.0 / sigma)
        })
    }

    fn descend(&self, points: &[Point], shape: SpectralShape) -> Result<(Parameters, f64), Error> {
        let (low, high) = (points[0].ln_hz, points[points.len() - 1].ln_hz);
        let t_star = self.t_star == Some(true);
        let guided = self.guide.map_or(0.5 * (low + high), |(_, ln_corner, _)| ln_corner);
        let (least, most) = if self.frees_falloff() {
            SpectralShape::FALLOFFS
        } else {
            (shape.falloff, shape.falloff)
        };
        let min = [f64::NEG_INFINITY, (low - CORNER_REACH.ln()).min(guided), least, 0.0];
        let max = [
            f64::INFINITY,
            (high + CORNER_REACH.ln()).max(guided),
            most,
            if t_star { MOST_LOSS } else { 0.0 },
        ];
        let from = |ln_corner: f64| {
            let mut start = [0.0, ln_corner, shape.falloff, 0.0];
            let sums = points.iter().map(|point| point.residual(&start, shape.sharpness));
            let (pull, stiffness) = sums.fold((0.0, 0.0), |(a, b), (r, slopes)| {
                (a + r * slopes[0], b + slopes[0] * slopes[0])
            });
            start[0] = -pull / stiffness;
            Search::new(start, [1.0; 4])
                .with_bounds(min, max)
                .with_tolerance(1e-4)
                .levenberg_marquardt_with_jacobian(points.len() + 1, |p, residuals, slopes| {
                    for (i, point) in points.iter().enumerate() {
                        (residuals[i], slopes[i]) = point.residual(p, shape.sharpness);
                    }
                    let (pull, slope) = self.pull(p[1]);
                    (residuals[points.len()], slopes[points.len()]) =
                        (pull, [0.0, slope, 0.0, 0.0]);
                })
        };
        // t* can stand in for a corner, which makes a second minimum at each end of the band.
        let ends = t_star.then_some([low, high]).into_iter().flatten();
        let best = std::iter::once(guided)
            .chain(ends)
            .filter_map(from)
            .min_by(|a, b| a.residual_sum.total_cmp(&b.residual_sum));
        best.map(|fit| (fit.parameters, fit.residual_sum)).ok_or(Error::Undetermined {
            what: "a spectral model",
            cure: "check the spectrum's units",
        })
    }

    /// For each frequency, how ln Ω₀, ln fc and t* (in s) follow a small change of ln amplitude there.
    pub(crate) fn influence(
        &self,
        spectrum: &Spectrum,
        model: &SpectralModel,
    ) -> Option<Vec<[f64; 3]>> {
        let per_neper = 1.0 / (PI * spectrum.band_hz()[1]);
        let p = [
            model.plateau.ln(),
            model.corner.value().ln(),
            model.shape.falloff,
            model.t_star_s / per_neper,
        ];
        let free = [true, true, self.frees_falloff(), model.t_star_s > 0.0];
        let points = Point::all(spectrum);
        let rows: Vec<Parameters> = points
            .iter()
            .map(|point| point.residual(&p, model.shape.sharpness).1)
            .map(|slopes| from_fn(|j| if free[j] { slopes[j] } else { 0.0 }))
            .collect();
        let mut normal: [Parameters; 4] =
            from_fn(|i| from_fn(|j| rows.iter().map(|row| row[i] * row[j]).sum()));
        // The bounds act as a weak prior, which keeps an unresolved parameter's response finite.
        (1..4).for_each(|j| normal[j][j] += 0.25);
        normal[1][1] += self.pull(p[1]).1.powi(2);
        let normal = Cholesky::new(&normal)?;
        let response = |(row, point): (&Parameters, &Point)| {
            let step = normal.solve(row).map(|x| x * point.root_weight);
            [step[0], step[1], step[3] * per_neper]
        };
        Some(rows.iter().zip(&points).map(response).collect())
    }
}
