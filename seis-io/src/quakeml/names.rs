//! What the reader and the writer agree on.

use seis_core::{MomentTensor, Vector};

/// Our elements carry the names of the columns of our tables.
pub(super) const NAMESPACE: &str = "urn:seis:quakeml:1";
pub(super) const GRID: [&str; 7] =
    ["latitude_deg", "longitude_deg", "elevation_m", "east_m", "north_m", "up_m", "rotation_deg"];
pub(super) const POSITION: [&str; 3] = ["east_m", "north_m", "up_m"];
pub(super) const POLARIZATION: [&str; 3] =
    ["polarization_azimuth_deg", "polarization_incidence_deg", "rectilinearity"];
pub(super) const TENSOR_NED: [&str; 6] =
    ["mnn_nm", "mee_nm", "mdd_nm", "mne_nm", "mnd_nm", "med_nm"];
pub(super) const TENSOR_USE: [&str; 6] = ["Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"];

pub(super) const METRES_PER_DEGREE: f64 = 111_195.0;

/// The tensor in a frame where every azimuth is `degrees` larger.
pub(super) fn turned(tensor: MomentTensor, degrees: f64) -> MomentTensor {
    if degrees == 0.0 {
        return tensor;
    }
    let [north, east] = [0.0, 90.0].map(|azimuth| Vector::from_azimuth_dip(azimuth - degrees, 0.0));
    let down = Vector::new(0.0, 0.0, -1.0);
    let pairs =
        [(north, north), (east, east), (down, down), (north, east), (north, down), (east, down)];
    MomentTensor::from_ned(pairs.map(|(a, b)| a.dot(tensor.apply(b))))
}
