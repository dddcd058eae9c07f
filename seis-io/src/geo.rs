//! The mine grid on the globe.

use seis_core::{Invalid, Point};

/// WGS 84: semi-major axis in metres, and the square of the eccentricity.
const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY2: f64 = (2.0 - 1.0 / 298.257_223_563) / 298.257_223_563;

/// How messages about a missing grid begin.
pub(crate) const NO_GRID: &str = "no mine grid is defined";

/// A place on the WGS 84 ellipsoid.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Geographic {
    /// Degrees north.
    pub latitude_deg: f64,
    /// Degrees east.
    pub longitude_deg: f64,
    /// Metres above sea level.
    pub elevation_m: f64,
}

impl Geographic {
    /// From degrees north, degrees east and metres above sea level.
    pub fn new(latitude_deg: f64, longitude_deg: f64, elevation_m: f64) -> Self {
        Self { latitude_deg, longitude_deg, elevation_m }
    }
}

seis_core::approx_by_parts!(Geographic, close [latitude_deg, longitude_deg, elevation_m]);

/// Ties the mine grid to the globe by one point known in both, and the grid's rotation.
///
/// The grid is the plane tangent to WGS 84 at that point, onto which places are projected
/// orthographically (EPSG method 9840), and then scaled to the point's elevation, where a mine
/// measures its lengths. These shrink by under 1 mm in 1 km at 9 km from the point. Up is elevation plus a constant.
///
/// ```
/// use seis_core::Point;
/// use seis_io::{Geographic, MineGrid};
///
/// let portal = Geographic::new(63.66, 26.04, 150.0);
/// let grid = MineGrid::new(portal, Point::new(8000.0, 2000.0, 0.0), 12.5)?;
/// let stope = grid.to_geographic(Point::new(8300.0, 2250.0, -1280.0)).unwrap();
/// assert_eq!(stope.elevation_m, -1130.0);
/// assert!((grid.to_grid(stope).unwrap().east - 8300.0).abs() < 1e-6);
/// # Ok::<(), seis_core::Invalid>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Definition", into = "Definition")
)]
pub struct MineGrid {
    anchor: Geographic,
    point: Point,
    rotation_deg: f64,
}

impl MineGrid {
    /// The grid in which `anchor` lies at `point`, and whose north is `rotation_deg` clockwise
    /// from true north.
    ///
    /// # Errors
    /// A number is not finite, or an angle is out of range.
    pub fn new(anchor: Geographic, point: Point, rotation_deg: f64) -> Result<Self, Invalid> {
        Invalid::unless_within("latitude_deg", anchor.latitude_deg, -90.0, 90.0)?;
        Invalid::unless_within("longitude_deg", anchor.longitude_deg, -180.0, 360.0)?;
        Invalid::unless_within("rotation_deg", rotation_deg, -360.0, 360.0)?;
        Invalid::unless_within("elevation_m", anchor.elevation_m, -1e6, 1e6)?;
        Invalid::unless_finite("east_m", point.east)?;
        Invalid::unless_finite("north_m", point.north)?;
        Invalid::unless_finite("up_m", point.up)?;
        Ok(Self { anchor, point, rotation_deg })
    }

    /// An unrotated grid whose zero is at sea level under the middle of `places`, if there are any. Its known point is at
    /// their usual elevation, to the nearest 100 m, so that lengths are true there.
    pub(crate) fn centred_on(places: impl IntoIterator<Item = Geographic>) -> Option<Self> {
        let add = |sum: [f64; 3], place| {
            let [_, _, up] = axes(place);
            [sum[0] + up[0], sum[1] + up[1], sum[2] + up[2]]
        };
        let places: Vec<_> = places.into_iter().collect();
        let elevation = seis_core::solve::median(places.iter().map(|place| place.elevation_m))?;
        let elevation = (elevation.clamp(-1e4, 1e4) / 100.0).round() * 100.0 + 0.0;
        let [x, y, z] = places.into_iter().fold([0.0; 3], add);
        let round = |radians: f64| (radians.to_degrees() * 1e4).round() / 1e4;
        let middle = Geographic::new(round(z.atan2(x.hypot(y))), round(y.atan2(x)), elevation);
        Self::new(middle, Point::new(0.0, 0.0, elevation), 0.0)
            .ok()
            .filter(|_| [x, y, z] != [0.0; 3])
    }

    /// The known point, on the globe.
    pub fn anchor(&self) -> Geographic {
        self.anchor
    }

    /// The known point, in the grid.
    pub fn point(&self) -> Point {
        self.point
    }

    /// Degrees clockwise from true north to the grid's north. A true azimuth is the grid azimuth
    /// plus this.
    pub fn rotation_deg(&self) -> f64 {
        self.rotation_deg
    }

    /// How much longer east and north are at the known point than on the ellipsoid under it: 1 + h/R, with the
    /// radius of curvature R across the meridian and along it.
    fn scales(&self) -> [f64; 2] {
        let flattening = 1.0 - ECCENTRICITY2 * self.anchor.latitude_deg.to_radians().sin().powi(2);
        let across = RADIUS / flattening.sqrt();
        [across, across * (1.0 - ECCENTRICITY2) / flattening]
            .map(|radius| 1.0 + self.anchor.elevation_m / radius)
    }

    /// Where a place lies in the grid; `None` if it is no place, or is over 60° of arc away.
    pub fn to_grid(&self, place: Geographic) -> Option<Point> {
        let [east, north, up] = axes(self.anchor);
        if !(place.latitude_deg.abs() <= 90.0 && dot(axes(place)[2], up) >= 0.5) {
            return None;
        }
        let (here, there) = (on_ellipsoid(self.anchor), on_ellipsoid(place));
        let offset = [0, 1, 2].map(|i| there[i] - here[i]);
        let [wider, longer] = self.scales();
        let (e, n) = (wider * dot(offset, east), longer * dot(offset, north));
        let (sin, cos) = self.rotation_deg.to_radians().sin_cos();
        Some(Point::new(
            self.point.east + e * cos - n * sin,
            self.point.north + e * sin + n * cos,
            self.point.up + (place.elevation_m - self.anchor.elevation_m),
        ))
    }

    /// Where a point of the grid lies on the globe; `None` if it is beyond the globe's edge.
    pub fn to_geographic(&self, point: Point) -> Option<Geographic> {
        let (x, y) = (point.east - self.point.east, point.north - self.point.north);
        let (sin, cos) = self.rotation_deg.to_radians().sin_cos();
        let [wider, longer] = self.scales();
        let (e, n) = ((x * cos + y * sin) / wider, (y * cos - x * sin) / longer);
        let ([east, north, up], here) = (axes(self.anchor), on_ellipsoid(self.anchor));
        let on_plane = [0, 1, 2].map(|i| here[i] + e * east[i] + n * north[i]);

        // The nearer root of |on_plane + t up| = RADIUS, with z stretched to make a sphere.
        let form = |p: [f64; 3], q: [f64; 3]| {
            p[0] * q[0] + p[1] * q[1] + p[2] * q[2] / (1.0 - ECCENTRICITY2)
        };
        let (a, b) = (form(up, up), form(on_plane, up));
        let c = form(on_plane, on_plane) - RADIUS * RADIUS;
        let t = -c / (b + (b * b - a * c).sqrt());
        let [x, y, z] = [0, 1, 2].map(|i| on_plane[i] + t * up[i]);
        t.is_finite().then(|| Geographic {
            latitude_deg: z.atan2((1.0 - ECCENTRICITY2) * x.hypot(y)).to_degrees(),
            longitude_deg: y.atan2(x).to_degrees(),
            elevation_m: self.anchor.elevation_m + (point.up - self.point.up),
        })
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Unit vectors east, north and up, in Earth-centred coordinates.
fn axes(place: Geographic) -> [[f64; 3]; 3] {
    let (sin_lat, cos_lat) = place.latitude_deg.to_radians().sin_cos();
    let (sin_lon, cos_lon) = place.longitude_deg.to_radians().sin_cos();
    [
        [-sin_lon, cos_lon, 0.0],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
}

/// Earth-centred coordinates of the ellipsoid's surface under a place.
fn on_ellipsoid(place: Geographic) -> [f64; 3] {
    let [_, _, [x, y, z]] = axes(place);
    let normal = RADIUS / (1.0 - ECCENTRICITY2 * z * z).sqrt();
    [normal * x, normal * y, normal * (1.0 - ECCENTRICITY2) * z]
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Definition {
    latitude_deg: f64,
    longitude_deg: f64,
    #[serde(default)]
    elevation_m: f64,
    #[serde(default)]
    east_m: f64,
    #[serde(default)]
    north_m: f64,
    #[serde(default)]
    up_m: f64,
    #[serde(default)]
    rotation_deg: f64,
}

#[cfg(feature = "serde")]
impl TryFrom<Definition> for MineGrid {
    type Error = Invalid;

    fn try_from(given: Definition) -> Result<Self, Invalid> {
        let anchor = Geographic::new(given.latitude_deg, given.longitude_deg, given.elevation_m);
        Self::new(anchor, Point::new(given.east_m, given.north_m, given.up_m), given.rotation_deg)
    }
}

#[cfg(feature = "serde")]
impl From<MineGrid> for Definition {
    fn from(MineGrid { anchor, point, rotation_deg }: MineGrid) -> Self {
        let Geographic { latitude_deg, longitude_deg, elevation_m } = anchor;
        let (east_m, north_m, up_m) = (point.east, point.north, point.up);
        Self { latitude_deg, longitude_deg, elevation_m, east_m, north_m, up_m, rotation_deg }
    }
}
