//! Reads the site's ground-motion relation.

use std::path::Path;

use seis_io::table::{Table, TableOptions};
use seis_stats::GroundMotion;

use crate::pipeline::error::{Error, refusal};

/// Reads the relation for peak velocity from a `ground_motion.csv`, as [`source`](crate::pipeline::source)
/// writes it. One written by hand needs only the columns `a`, `b`, `c` and `log_scatter`.
///
/// # Errors
/// The file cannot be read, has no row for peak velocity or more than one, or holds a relation
/// in which shaking does not grow with magnitude and fall with distance.
pub fn read_ground_motion(path: impl AsRef<Path>) -> Result<GroundMotion, Error> {
    let table = Table::open(&path, &TableOptions::default())?;
    let column = |name: &str| table.column(&[name]);
    let required = |name: &str| column(name)?.required();
    let (a, b, c, scatter) =
        (required("a")?, required("b")?, required("c")?, required("log_scatter")?);
    let (peak, sigmas) = (column("peak")?, [column("a_sigma")?, column("b_sigma")?]);
    let magnitudes = [column("min_mw")?, column("max_mw")?];
    let distances = [column("min_distance_m")?, column("max_distance_m")?];
    let rows = table.read(|row| {
        if !matches!(row.text(&peak), "" | "ppv_m_s") {
            return Ok(None);
        }
        let [a, b, c, scatter] = [&a, &b, &c, &scatter].map(|column| row.require_number(column));
        let refused = |invalid: seis_core::Invalid| row.error(invalid.to_string());
        let mut relation = GroundMotion::new(a?, b?, c?, scatter?).map_err(refused)?;
        let range = |[least, most]: &[_; 2]| -> Result<_, seis_io::Error> {
            Ok(row.number(least)?.zip(row.number(most)?).map(<[f64; 2]>::from))
        };
        (relation.mw_range, relation.range_m) = (range(&magnitudes)?, range(&distances)?);
        for (sigma, column) in relation.slope_sigmas.iter_mut().zip(&sigmas) {
            *sigma = row.number(column)?.unwrap_or(0.0);
        }
        relation.check().map_err(refused)?;
        Ok(Some(relation))
    });
    match rows?.value.into_iter().flatten().collect::<Vec<_>>()[..] {
        [relation] => Ok(relation),
        [] => Err(refusal(
            path.as_ref(),
            "it holds no relation for `ppv_m_s`; fit one to events of several sizes and distances",
        )),
        _ => Err(refusal(path.as_ref(), "it holds several relations for peak velocity; keep one")),
    }
}
