//! How the rock and the grout round a sensor colour what it records.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_10};
use std::sync::Arc;

use num_complex::Complex64;

use crate::Invalid;

/// The response is tabulated at this step of ln f, fifty a decade.
const STEP: f64 = LN_10 / 50.0;
/// The table reaches this many steps beyond the given frequencies. Farther out the phase is
/// proportional to f below, and to 1/f above.
const MARGIN: usize = 50;
/// A site has no more frequencies than this, which bounds the work of finding its phase.
const MOST_POINTS: usize = 1000;

/// The motion of a sensor over that of the rock, by frequency: a ringing borehole, or soft ground.
///
/// The amplitude is a power law between the given frequencies, and level beyond them. The phase is
/// the minimum phase of that amplitude (Bode, 1945), as that of any resonance or loss is, so taking
/// the site out of a record restores the shape of a pulse as well as its spectrum.
///
/// ```
/// let site = seis_core::SiteResponse::new([(100.0, 1.0), (400.0, 4.0)])?;
/// assert!((site.at(200.0).norm() - 2.0).abs() < 1e-9);
/// # Ok::<(), seis_core::Invalid>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Vec<(f64, f64)>", into = "Vec<(f64, f64)>"))]
pub struct SiteResponse {
    points: Arc<[(f64, f64)]>,
    /// ln amplitude and phase, from [`MARGIN`] steps below the first frequency.
    table: Arc<[Complex64]>,
}

impl SiteResponse {
    /// From pairs of a frequency in Hz and the gain there. One pair is a plain factor.
    ///
    /// # Errors
    /// Unless there are 1 to 1000 pairs, the frequencies rise within 10⁻⁴ to 10⁸ Hz, and the gains
    /// are from 10⁻⁴ to 10⁴.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Invalid> {
        let points: Arc<[(f64, f64)]> = points.into_iter().collect();
        let count = points.len() as f64;
        Invalid::unless_within("the number of a site's gains", count, 1.0, MOST_POINTS as f64)?;
        let mut below = 0.0;
        for &(hz, gain) in points.iter() {
            Invalid::unless_within("a site's frequency", hz, 1e-4, 1e8)?;
            Invalid::unless_within("a site's gain", gain, 1e-4, 1e4)?;
            if hz.ln() <= f64::ln(below) {
                return Err(Invalid::new(format!("the frequency after {below} Hz"), hz, "higher"));
            }
            below = hz;
        }
        let logs: Vec<(f64, f64)> = points.iter().map(|(hz, gain)| (hz.ln(), gain.ln())).collect();
        let (first, last) = (logs[0], logs[logs.len() - 1]);
        let entry = |step: usize| {
            let ln_hz = first.0 + STEP * (step as f64 - MARGIN as f64);
            let slopes = logs.windows(2).map(|pair| {
                let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
                (ramp(ln_hz - pair[0].0) - ramp(ln_hz - pair[1].0)) * slope
            });
            slopes.sum::<Complex64>() + first.1
        };
        let steps = ((last.0 - first.0) / STEP).ceil() as usize + 2 * MARGIN;
        Ok(Self { table: (0..=steps).map(entry).collect(), points })
    }

    /// Each frequency in Hz with its gain.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    /// The response at a frequency in Hz, for signals that go as exp(+2πift).
    pub fn at(&self, hz: f64) -> Complex64 {
        let place = (hz.abs() / self.points[0].0).ln() / STEP + MARGIN as f64;
        let inside = place.clamp(0.0, (self.table.len() - 1) as f64);
        let below = (inside as usize).min(self.table.len() - 2);
        let (from, to) = (self.table[below], self.table[below + 1]);
        let mut log = from + (to - from) * (inside - below as f64);
        if place != inside {
            log.im *= (-STEP * (place - inside).abs()).exp();
        }
        Complex64::from_polar(log.re.exp(), log.im * hz.signum())
    }
}

/// ln amplitude and minimum phase, at `above` = ln(f/f₀), of a response that is 1 up to f₀ and f/f₀ beyond.
///
/// Below f₀ the phase is (2/π) χ₂(f/f₀), with Legendre's χ₂(x) = x + x³/9 + x⁵/25 + …
fn ramp(above: f64) -> Complex64 {
    let series =
        |x: f64| x * (0..12).rfold(0.0, |sum, k| sum * x * x + f64::from(2 * k + 1).powi(-2));
    let x = (-above.abs()).exp();
    // Landen's identity moves a large argument to where the series converges quickly.
    let mirrored = (1.0 - x) / (1.0 + x);
    let chi = match x {
        ..0.5 => series(x),
        1.0.. => 0.5 * FRAC_PI_2 * FRAC_PI_2,
        _ => 0.5 * (FRAC_PI_2 * FRAC_PI_2 - x.ln() * mirrored.ln()) - series(mirrored),
    };
    let phase = FRAC_2_PI * chi;
    Complex64::new(above.max(0.0), if above > 0.0 { FRAC_PI_2 - phase } else { phase })
}

impl TryFrom<Vec<(f64, f64)>> for SiteResponse {
    type Error = Invalid;
    fn try_from(points: Vec<(f64, f64)>) -> Result<Self, Invalid> {
        Self::new(points)
    }
}

impl From<SiteResponse> for Vec<(f64, f64)> {
    fn from(site: SiteResponse) -> Self {
        site.points.to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_amplitude_of_a_resonance_gives_its_phase() {
        let resonance = |hz: f64| {
            let s = Complex64::new(0.0, hz / 500.0);
            (s * 0.4 + 1.0) / (s * s + s * 0.4 + 1.0)
        };
        let ladder = (0..200).map(|k| 10.0 * 10f64.powf(f64::from(k) / 40.0));
        let site = SiteResponse::new(ladder.map(|hz| (hz, resonance(hz).norm()))).unwrap();
        for hz in [0.0, 0.01, 30.0, 300.0, 470.0, 500.0, 640.0, 2000.0, -640.0] {
            let ratio = site.at(hz) / resonance(hz);
            assert!((ratio - 1.0).norm() < 0.02, "{ratio} at {hz} Hz");
        }
    }

    #[test]
    fn one_gain_is_a_plain_factor_and_nonsense_is_refused() {
        let site = SiteResponse::new([(50.0, 2.0)]).unwrap();
        assert!([0.0, 50.0, 1e9].iter().all(|&hz| (site.at(hz) - 2.0).norm() < 1e-12));
        let wrong: [&[(f64, f64)]; 4] =
            [&[], &[(5.0, 0.0)], &[(f64::NAN, 1.0)], &[(5.0, 1.0), (5.0, 2.0)]];
        assert!(wrong.iter().all(|points| SiteResponse::new(points.to_vec()).is_err()));
    }
}
