//! Results are compared, written and read whole.

use approx::{assert_relative_eq, assert_relative_ne};
use seis_source::magnitude::ModifiedMl;

use crate::mine::{Mine, Source};
use crate::sizing::size;

#[test]
fn every_field_counts_in_a_comparison() {
    let scale = |range| ModifiedMl::new(0.3, 0.4, -5.0, range).unwrap();
    assert_relative_ne!(scale(Some([0.0, 1.0])), scale(Some([0.0, 3.0])), max_relative = 0.1);
    assert_relative_ne!(scale(Some([0.0, 1.0])), scale(None), max_relative = 0.1);

    let size = size(&Mine::default(), &Source::default());
    let mut other = size.clone();
    other.sensors[3].s.as_mut().unwrap().travel_s *= 1.01;
    assert_relative_eq!(size, other, max_relative = 0.02);
    assert_relative_ne!(size, other, max_relative = 0.005);
}

#[cfg(feature = "serde")]
#[test]
fn a_size_is_read_back_whole() {
    use seis_source::EventSize;

    let size = size(&Mine::default(), &Source::default());
    let mut json = serde_json::to_value(&size).unwrap();
    assert_eq!(serde_json::from_str::<EventSize>(&json.to_string()).unwrap(), size);

    json["sensors"][0]["p"]["Ok"]["observation"]["bands"][0]["index"] = 101.into();
    assert!(serde_json::from_value::<EventSize>(json.clone()).is_err());
    json.as_object_mut().unwrap().remove("sensors");
    assert_eq!(serde_json::from_value::<EventSize>(json).unwrap().p, size.p);
}

#[cfg(feature = "serde")]
#[test]
fn every_result_deserializes_and_none_round_its_check() {
    use seis_source::magnitude::{Ranged, Richter, ScaleFit};
    use seis_source::*;

    fn refuses<T: serde::de::DeserializeOwned>(text: &str) -> bool {
        serde_json::from_str::<T>(text).is_err()
    }
    assert!(refuses::<(Megf, PeakDecay, PeakMotion, QEstimate, Ranged<f64>, ScaleFit<Richter>)>(
        ""
    ));
    assert!(refuses::<Attenuation>(r#"{"q": -1, "exponent": 0, "reference_hz": 1}"#));
    assert!(refuses::<SpectralShape>(r#"{"falloff": 1, "sharpness": 1}"#));
    assert!(!refuses::<Spectrum>(r#"{"hz": [1, 2, 3], "amplitude": [1, 1, 1]}"#));
    assert!(refuses::<Spectrum>(r#"{"hz": [1, 2, 3, 4], "amplitude": [1, 1, 1]}"#));
    assert!(refuses::<Spectrum>(r#"{"hz": [1, 2, 3], "amplitude": [1, 1, 1], "ln_sigma": [1]}"#));
}
