//! Joins the stages of a StationXML response (FDSN StationXML 1.2, "Response"; SEED 2.4, appendix C).

use std::f64::consts::TAU;

use num_complex::Complex64;
use seis_core::{DigitalStage, Invalid, PolesZeros, Response};

use super::units::motion;
use crate::Error;
use crate::xml::Element;

const MAX_ROOTS: usize = 200;

/// The units of the first stage. One that is only a gain has none, and then the sensitivity names the input.
fn input_units<'a>(response: Element<'a, '_>) -> Option<&'a str> {
    let of_stage =
        |stage: Element<'a, '_>| stage.elements().find_map(|filter| filter.text("InputUnits/Name"));
    let first = response.child("Stage").and_then(of_stage);
    first
        .or_else(|| response.text("InstrumentSensitivity/InputUnits/Name"))
        .or_else(|| response.children("Stage").find_map(of_stage))
}

pub(super) fn measures_no_motion(response: Element<'_, '_>) -> bool {
    let others = [
        "c", "degc", "celsius", "k", "pa", "hpa", "kpa", "mbar", "%", "percent", "t", "nt", "rad",
        "rad/s",
    ];
    input_units(response).is_some_and(|name| others.contains(&&*name.to_ascii_lowercase()))
}

/// The response, if it is known, and what the user should hear about it.
pub(super) fn read(
    element: Element<'_, '_>,
) -> Result<(Option<Response>, Option<&'static str>), Error> {
    let stated = element.number("InstrumentSensitivity/Value")?;
    let stated_hz = element.number("InstrumentSensitivity/Frequency")?;
    let Some(units) = input_units(element) else { return Ok((None, None)) };
    let Some((motion, size)) = motion(units) else {
        return Ok((
            None,
            Some("the response is unknown, as its input is no unit of ground motion"),
        ));
    };
    let mut chain = Chain::default();
    for stage in element.children("Stage") {
        chain.add(stage, stated_hz)?;
    }
    if chain.tabulated {
        return Ok((None, Some("the response is unknown, as a stage is a list or a polynomial")));
    }
    let hz = stated_hz.or(chain.first_hz).unwrap_or(1.0);
    let digital: Complex64 = chain.digital.iter().map(|stage| stage.at(hz)).product();
    let level = Some((chain.analog.at(hz) * digital).norm()).filter(|level| level.is_normal());
    let (sensitivity, remark) = match (chain.gain.filter(|_| !chain.lacks_a_gain), stated) {
        (Some(gain), Some(stated)) => {
            let product = gain * level.unwrap_or(1.0);
            let remark =
                "the response's stages, which are used, differ from its sensitivity by over 5%";
            let remark = ((product / stated).abs().ln().abs() > 0.05).then_some(remark);
            // The sensitivity only restates the stages, unless it alone records a reversed polarity.
            if stated < 0.0 && chain.reversals == 0 {
                (
                    -product,
                    Some(
                        "only the sensitivity is negative, and no stage; the channel is taken as reversed",
                    ),
                )
            } else {
                (product, remark)
            }
        }
        (Some(gain), None) => (gain * level.unwrap_or(1.0), None),
        (None, Some(stated)) if chain.reversals > 0 => {
            (stated.abs() * chain.gain.map_or(1.0, f64::signum), None)
        }
        (None, stated) => (stated.unwrap_or(0.0), None),
    };
    let Ok(mut response) = Response::new(sensitivity / size, motion) else {
        return Ok((None, Some("the response is unknown, as it has no sensitivity")));
    };
    chain.analog.gain /= level.unwrap_or(1.0);
    let PolesZeros { poles, zeros, gain, .. } = &chain.analog;
    if !(poles.is_empty() && zeros.is_empty() && *gain == 1.0) {
        response = response.with_shape(chain.analog).map_err(|invalid| element.invalid(invalid))?;
    }
    Ok((Some(chain.digital.into_iter().fold(response, Response::with_digital_stage)), remark))
}

/// The stages so far: their shapes, each 1 at its own frequency, and the product of their gains.
struct Chain {
    analog: PolesZeros,
    digital: Vec<DigitalStage>,
    gain: Option<f64>,
    first_hz: Option<f64>,
    /// The rate of the samples that leave the last stage.
    rate_hz: Option<f64>,
    /// How many gains, factors and filters are negative.
    reversals: usize,
    lacks_a_gain: bool,
    tabulated: bool,
}

impl Default for Chain {
    fn default() -> Self {
        Self {
            analog: PolesZeros::new(Vec::new(), Vec::new(), 1.0),
            digital: Vec::new(),
            gain: None,
            first_hz: None,
            rate_hz: None,
            reversals: 0,
            lacks_a_gain: false,
            tabulated: false,
        }
    }
}

impl Chain {
    /// Takes the sign of a factor whose size the stage's gain replaces.
    fn take_sign(&mut self, factor: f64) {
        if factor < 0.0 {
            (self.analog.gain, self.reversals) = (-self.analog.gain, self.reversals + 1);
        }
    }

    /// Counts a filter that turns its input over. One of a single coefficient is not kept, so its sign is taken here.
    fn note_sign(&mut self, above: &[f64], below: &[f64]) {
        let sum = |taps: &[f64]| if taps.is_empty() { 1.0 } else { taps.iter().sum() };
        if above.len() <= 1 && below.len() <= 1 {
            self.take_sign(sum(above) * sum(below));
        } else {
            // The sum is the response at 0 Hz, which says nothing of a filter that blocks that.
            let passes = sum(above).abs() > 0.1 * above.iter().map(|tap| tap.abs()).sum::<f64>();
            self.reversals += usize::from(passes && sum(above) * sum(below) < 0.0);
        }
    }

    fn add(&mut self, stage: Element<'_, '_>, stated_hz: Option<f64>) -> Result<(), Error> {
        let (gain, hz) = (stage.number("StageGain/Value")?, stage.number("StageGain/Frequency")?);
        self.gain = gain.map(|gain| gain * self.gain.unwrap_or(1.0)).or(self.gain);
        self.lacks_a_gain |= gain.is_none();
        self.reversals += usize::from(gain.is_some_and(|gain| gain < 0.0));
        self.first_hz = self.first_hz.or(hz);
        let rate_hz = stage.number("Decimation/InputSampleRate")?.or(self.rate_hz);
        let factor = stage.number("Decimation/Factor")?.unwrap_or(1.0);
        self.rate_hz = rate_hz.map(|rate| rate / factor);
        let correction_s = stage.number("Decimation/Correction")?.unwrap_or(0.0);
        let digital = Digital { stage, rate_hz, gain_hz: hz.unwrap_or(0.0), correction_s };

        if let Some(filter) = stage.child("PolesZeros") {
            let (poles, zeros) = (roots(filter, "Pole")?, roots(filter, "Zero")?);
            let kind = filter.text("PzTransferFunctionType").unwrap_or("").to_ascii_uppercase();
            if kind.starts_with("DIGITAL") {
                self.take_sign(filter.number("NormalizationFactor")?.unwrap_or(1.0));
                let delay = vec![0.0; poles.len().saturating_sub(zeros.len())];
                self.digital
                    .extend(digital.stage([delay, expand(&zeros)].concat(), expand(&poles))?);
                return Ok(());
            }
            let radians = if kind.contains("HERTZ") { TAU } else { 1.0 };
            let scaled = |roots: &[Complex64]| roots.iter().map(|root| root * radians).collect();
            let factor = filter.number("NormalizationFactor")?.filter(|a0| *a0 != 0.0);
            let excess = poles.len() as i32 - zeros.len() as i32;
            let shape = PolesZeros::new(
                scaled(&poles),
                scaled(&zeros),
                factor.unwrap_or(1.0) * radians.powi(excess),
            );
            // As evalresp does, trust the factor only where all three frequencies are one.
            let trusted = factor.is_some()
                && hz == stated_hz
                && hz == filter.number("NormalizationFrequency")?;
            let level = hz
                .filter(|_| !trusted)
                .map(|hz| shape.at(hz).norm())
                .filter(|level| level.is_normal());
            self.reversals += usize::from(shape.gain < 0.0);
            self.analog.gain *= shape.gain / level.unwrap_or(1.0);
            self.analog.poles.extend(shape.poles);
            self.analog.zeros.extend(shape.zeros);
        } else if let Some(filter) = stage.child("Coefficients") {
            let (above, below) = (numbers(filter, "Numerator")?, numbers(filter, "Denominator")?);
            self.note_sign(&above, &below);
            let is_analog =
                filter.text("CfTransferFunctionType").is_some_and(|k| k.starts_with("ANALOG"));
            if is_analog {
                self.tabulated |= above.len() > 1 || below.len() > 1;
            } else {
                self.digital.extend(digital.stage(above, below)?);
            }
        } else if let Some(filter) = stage.child("FIR") {
            let mut taps = numbers(filter, "NumeratorCoefficient")?;
            let mirrored = match filter.text("Symmetry") {
                Some("EVEN") => taps.len(),
                Some("ODD") => taps.len().saturating_sub(1),
                _ => 0,
            };
            taps.extend(taps[..mirrored].iter().rev().copied().collect::<Vec<_>>());
            self.note_sign(&taps, &[]);
            self.digital.extend(digital.stage(taps, Vec::new())?);
        } else {
            self.tabulated |= stage.child("ResponseList").or(stage.child("Polynomial")).is_some();
        }
        Ok(())
    }
}

/// What a stage says about its digital filter, apart from the coefficients.
struct Digital<'a, 'input> {
    stage: Element<'a, 'input>,
    rate_hz: Option<f64>,
    gain_hz: f64,
    correction_s: f64,
}

impl Digital<'_, '_> {
    /// The filter, made 1 at the frequency of its gain; `None` if it is only a gain.
    fn stage(&self, mut above: Vec<f64>, below: Vec<f64>) -> Result<Option<DigitalStage>, Error> {
        if above.len() <= 1 && below.len() <= 1 {
            return Ok(None);
        }
        let rate_hz = self
            .rate_hz
            .ok_or_else(|| self.stage.error("a digital stage needs <InputSampleRate>"))?;
        if above.is_empty() {
            above.push(1.0);
        }
        // Recorders take a symmetric filter's delay off their time stamps, whatever the file says.
        let is_symmetric = below.len() <= 1 && above.iter().eq(above.iter().rev());
        let advance_s =
            if is_symmetric { (above.len() - 1) as f64 / 2.0 / rate_hz } else { self.correction_s };
        let build = |above: Vec<f64>| -> Result<_, Invalid> {
            DigitalStage::new(rate_hz, above, below.clone(), advance_s)
        };
        let normalised = build(above.clone()).and_then(|raw| match raw.at(self.gain_hz).norm() {
            level if level > 1e-9 && level.is_finite() => {
                build(above.iter().map(|tap| tap / level).collect())
            }
            _ => Ok(raw),
        });
        normalised.map(Some).map_err(|invalid| self.stage.invalid(invalid))
    }
}

fn numbers(filter: Element<'_, '_>, name: &str) -> Result<Vec<f64>, Error> {
    filter.children(name).map(Element::own_number).collect()
}

fn roots(filter: Element<'_, '_>, name: &str) -> Result<Vec<Complex64>, Error> {
    if filter.children(name).count() > MAX_ROOTS {
        return Err(
            filter.error(format!("a stage has more than the limit of {MAX_ROOTS} poles or zeros"))
        );
    }
    let root = |root: Element<'_, '_>| {
        Ok(Complex64::new(root.require("Real")?, root.require("Imaginary")?))
    };
    filter.children(name).map(root).collect()
}

/// The coefficients of Π(1 − root z⁻¹), which are real as the roots come in conjugate pairs.
fn expand(roots: &[Complex64]) -> Vec<f64> {
    let mut coefficients = vec![Complex64::ONE];
    for root in roots {
        coefficients.push(Complex64::ZERO);
        for k in (1..coefficients.len()).rev() {
            coefficients[k] = coefficients[k] - root * coefficients[k - 1];
        }
    }
    coefficients.iter().map(|coefficient| coefficient.re).collect()
}
