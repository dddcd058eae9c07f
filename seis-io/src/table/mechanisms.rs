//! `mechanisms.csv`, written and read.

use std::collections::BTreeSet;
use std::io::Write;

use seis_core::{
    Axis, Invalid, Mechanism, MechanismErrors, MechanismQuality, MomentTensor, NodalPlane, Shares,
};

use super::reader::{Column, Table};
use super::row::Row;
use super::unit::Unit;
use super::writer::{Cell, TableWriter};
use crate::{Error, Noted};

const TENSOR: [&str; 6] = ["mnn_nm", "mee_nm", "mdd_nm", "mne_nm", "mnd_nm", "med_nm"];
const SHARES: [&str; 3] = ["iso_pct", "clvd_pct", "dc_pct"];
const PLANES: [[&str; 3]; 2] =
    [["strike1_deg", "dip1_deg", "rake1_deg"], ["strike2_deg", "dip2_deg", "rake2_deg"]];
const AXES: [[&str; 2]; 3] = [
    ["p_trend_deg", "p_plunge_deg"],
    ["t_trend_deg", "t_plunge_deg"],
    ["b_trend_deg", "b_plunge_deg"],
];
const SIZE: [&str; 2] = ["moment_nm", "mw"];
const SOURCE_TYPE: [&str; 4] = ["hudson_u", "hudson_v", "lune_longitude_deg", "lune_latitude_deg"];
const VERDICT: [&str; 4] = ["resolved", "flags", "method", "constraint"];
const COUNTS: [&str; 2] = ["sensors", "observations"];
const FIT: [&str; 4] = ["variance_reduction_pct", "condition_number", "gap_deg", "coverage_pct"];
const SCATTER: [&str; 2] = ["tensor_error_deg", "pt_error_deg"];
const ERRORS: [&str; 5] =
    ["p_error_deg", "t_error_deg", "iso_error_pct", "clvd_error_pct", "dc_error_pct"];
const FREQUENCIES: [&str; 3] = ["band_low_hz", "band_high_hz", "corner_hz"];

/// One row of `mechanisms.csv`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EventMechanism {
    /// The event's name.
    pub event: String,
    /// Its mechanism.
    pub mechanism: Mechanism,
}

/// Writes `mechanisms.csv` from events' names and mechanisms. The tensor keeps every digit; what follows from it is rounded.
///
/// # Errors
/// Writing fails.
pub fn write_mechanisms<'a>(
    out: impl Write,
    mechanisms: impl IntoIterator<Item = (&'a str, &'a Mechanism)>,
) -> Result<(), Error> {
    let described = [
        &["event"][..],
        &TENSOR,
        &SHARES,
        PLANES.as_flattened(),
        AXES.as_flattened(),
        &SIZE,
        &SOURCE_TYPE,
    ];
    let header = [
        described.concat(),
        [&VERDICT[..], &COUNTS, &FIT, &SCATTER, &ERRORS, &FREQUENCIES].concat(),
    ]
    .concat();
    let mut writer = TableWriter::new(out, &header)?;
    mechanisms.into_iter().try_for_each(|(event, mechanism)| {
        let mut cells = vec![event.into()];
        describe(mechanism, &mut cells);
        if let Some(quality) = &mechanism.quality {
            appraise(quality, &mut cells);
        }
        cells.resize(header.len(), Cell::Empty);
        writer.row(cells)
    })
}

fn rounded<const N: usize>(values: Option<[f64; N]>) -> [Cell<'static>; N] {
    std::array::from_fn(|i| Cell::decimals(values.map(|values| values[i]), 2))
}

fn describe(mechanism: &Mechanism, cells: &mut Vec<Cell<'_>>) {
    let Mechanism { tensor, shares, planes, hudson, lune, .. } = mechanism;
    cells.extend(tensor.to_ned().map(|component| Cell::from(component + 0.0)));
    cells.extend(rounded(Some([shares.iso_pct, shares.clvd_pct, shares.dc_pct])));
    for plane in [0, 1].map(|index| planes.map(|planes| planes[index])) {
        cells.extend(rounded(plane.map(|plane| [plane.strike_deg, plane.dip_deg, plane.rake_deg])));
    }
    for axis in [mechanism.p_axis, mechanism.t_axis, mechanism.b_axis] {
        cells.extend(rounded(axis.map(|axis| [axis.trend_deg, axis.plunge_deg])));
    }
    let moment = tensor.scalar_moment().ok();
    cells.extend([
        Cell::significant(moment.map(f64::from), 5),
        Cell::decimals(moment.map(|m| m.mw().value()), 3),
    ]);
    cells.extend([hudson.u, hudson.v].map(|value| Cell::decimals(value, 4)));
    cells.extend(rounded(Some([lune.longitude_deg, lune.latitude_deg])));
}

fn appraise(quality: &MechanismQuality, cells: &mut Vec<Cell<'_>>) {
    let flags: Vec<&str> = quality.flags.iter().map(|flag| flag.as_str()).collect();
    cells.extend([quality.is_resolved().into(), flags.join(";").into()]);
    cells.extend([quality.method.as_str(), quality.constraint.as_str()].map(Cell::from));
    cells.extend([quality.sensors, quality.observations].map(Cell::from));
    cells.extend(rounded(Some([
        quality.variance_reduction_pct,
        quality.condition_number,
        quality.gap_deg,
        quality.coverage_pct,
    ])));
    cells.extend(
        [quality.tensor_error_deg, quality.errors.map(|errors| errors.axes_deg())]
            .map(|deg| Cell::decimals(deg, 2)),
    );
    cells.extend(rounded(
        quality.errors.map(|e| [e.p_axis_deg, e.t_axis_deg, e.iso_pct, e.clvd_pct, e.dc_pct]),
    ));
    let [low_hz, high_hz] = [0, 1].map(|index| quality.band_hz.map(|band| band[index]));
    cells.extend([
        Cell::significant(low_hz, 6),
        Cell::significant(high_hz, 6),
        Cell::significant(quality.corner_hz, 4),
    ]);
}

/// Columns that are filled or empty together.
struct Group<'t, const N: usize>(Vec<Column<'t>>);

impl<'t, const N: usize> Group<'t, N> {
    fn new(table: &'t Table, names: [&str; N]) -> Result<Self, Error> {
        names.iter().map(|name| table.column(&[name])).collect::<Result<_, _>>().map(Self)
    }

    fn require(&self, row: &Row<'_>) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        for (value, column) in values.iter_mut().zip(&self.0) {
            *value = row.require_number(column)?;
        }
        Ok(values)
    }

    fn read(&self, row: &Row<'_>) -> Result<Option<[f64; N]>, Error> {
        row.number(&self.0[0])?.map(|_| self.require(row)).transpose()
    }
}

impl Table {
    /// The rows of `mechanisms.csv`, as they stand.
    ///
    /// # Errors
    /// A column is missing, a cell is wrong, or an event has two rows.
    pub fn mechanisms(&self) -> Result<Noted<Vec<EventMechanism>>, Error> {
        let (shares, source_type) = (Group::new(self, SHARES)?, Group::new(self, SOURCE_TYPE)?);
        let planes = [Group::new(self, PLANES[0])?, Group::new(self, PLANES[1])?];
        let axes =
            [Group::new(self, AXES[0])?, Group::new(self, AXES[1])?, Group::new(self, AXES[2])?];
        for name in SHARES.iter().chain(&SOURCE_TYPE) {
            self.column(&[name])?.required()?;
        }
        self.read_mechanisms(|row, tensor| {
            let invalid = |invalid| row.invalid(invalid);
            let plane = |group: &Group<'_, 3>| {
                group
                    .read(row)?
                    .map(|[s, d, r]| NodalPlane::new(s, d, r).map_err(invalid))
                    .transpose()
            };
            let axis = |group: &Group<'_, 2>| {
                group.read(row)?.map(|[t, p]| Axis::new(t, p).map_err(invalid)).transpose()
            };
            let (mut mechanism, mut parts) = (Mechanism::default(), Shares::default());
            [parts.iso_pct, parts.clvd_pct, parts.dc_pct] = shares.require(row)?;
            (mechanism.tensor, mechanism.shares) = (tensor, parts);
            mechanism.planes = plane(&planes[0])?.zip(plane(&planes[1])?).map(<[_; 2]>::from);
            [mechanism.p_axis, mechanism.t_axis, mechanism.b_axis] =
                [axis(&axes[0])?, axis(&axes[1])?, axis(&axes[2])?];
            let Mechanism { hudson, lune, .. } = &mut mechanism;
            [hudson.u, hudson.v, lune.longitude_deg, lune.latitude_deg] =
                source_type.require(row)?;
            Ok(mechanism)
        })
    }

    /// The mechanisms that `decompose` makes of a table's tensors.
    ///
    /// The table needs `event` and six components: north-east-down (`mnn_nm, mee_nm, mdd_nm, mne_nm, mnd_nm, med_nm`),
    /// up-south-east (`mrr_nm, mtt_nm, mpp_nm, mrt_nm, mrp_nm, mtp_nm`) or east-north-up (`mee_nm, mnn_nm, muu_nm, men_nm,
    /// meu_nm, mnu_nm`). The quality columns of `mechanisms.csv` are kept, so that an unresolved tensor stays marked.
    ///
    /// # Errors
    /// A column is missing, a cell is wrong, an event has two rows, or `decompose` refuses a tensor.
    pub fn tensors(
        &self,
        decompose: impl Fn(&MomentTensor) -> Result<Mechanism, Invalid>,
    ) -> Result<Noted<Vec<EventMechanism>>, Error> {
        self.read_mechanisms(|row, tensor| {
            decompose(&tensor).map_err(|invalid| row.invalid(invalid))
        })
    }

    fn read_mechanisms(
        &self,
        describe: impl Fn(&Row<'_>, MomentTensor) -> Result<Mechanism, Error>,
    ) -> Result<Noted<Vec<EventMechanism>>, Error> {
        type Frame = fn([f64; 6]) -> MomentTensor;
        let component = |name: &str| self.quantity(&[name], Unit::NewtonMetre);
        let has = |name| component(name).map(|column| column.is_present());
        let (frame, names): (Frame, _) = match (has("mdd")?, has("mrr")?, has("muu")?) {
            (false, true, _) => {
                (MomentTensor::from_use, ["mrr", "mtt", "mpp", "mrt", "mrp", "mtp"])
            }
            (false, _, true) => {
                (MomentTensor::from_enu, ["mee", "mnn", "muu", "men", "meu", "mnu"])
            }
            _ => (MomentTensor::from_ned, ["mnn", "mee", "mdd", "mne", "mnd", "med"]),
        };
        let event = self.column(&["event", "name", "id"])?;
        let components: Group<'_, 6> =
            Group(names.iter().map(|name| component(name)?.required()).collect::<Result<_, _>>()?);
        let event = event.required()?;
        let quality = QualityColumns::new(self)?;
        let mut seen = BTreeSet::new();
        self.read(|row| {
            let name = row.require_text(&event)?;
            if !seen.insert(name) {
                return Err(row.refuse(&event, "a name that no other row has"));
            }
            let mut mechanism = describe(&row, frame(components.require(&row)?))?;
            mechanism.quality =
                quality.as_ref().map(|columns| columns.read(&row)).transpose()?.flatten();
            Ok(EventMechanism { event: name.to_owned(), mechanism })
        })
    }
}

struct QualityColumns<'t> {
    verdict: Group<'t, 4>,
    counts: Group<'t, 2>,
    fit: Group<'t, 4>,
    tensor_error: Column<'t>,
    errors: Group<'t, 5>,
    band: Group<'t, 2>,
    corner: Column<'t>,
}

impl<'t> QualityColumns<'t> {
    /// `None` for a table of another program, whose `method` would mean something else.
    fn new(table: &'t Table) -> Result<Option<Self>, Error> {
        let verdict = Group::new(table, VERDICT)?;
        if !verdict.0.iter().all(Column::is_present) {
            return Ok(None);
        }
        Ok(Some(Self {
            verdict,
            counts: Group::new(table, COUNTS)?,
            fit: Group::new(table, FIT)?,
            tensor_error: table.column(&SCATTER[..1])?,
            errors: Group::new(table, ERRORS)?,
            band: Group::new(table, [FREQUENCIES[0], FREQUENCIES[1]])?,
            corner: table.column(&FREQUENCIES[2..])?,
        }))
    }

    fn read(&self, row: &Row<'_>) -> Result<Option<MechanismQuality>, Error> {
        let [flags, method, constraint] = [1, 2, 3].map(|index| row.text(&self.verdict.0[index]));
        if method.is_empty() {
            return Ok(None);
        }
        let invalid = |invalid| row.invalid(invalid);
        let mut quality = MechanismQuality::new(
            method.parse().map_err(invalid)?,
            constraint.parse().map_err(invalid)?,
        );
        quality.flags = flags
            .split(';')
            .map(str::trim)
            .filter(|word| !word.is_empty())
            .flat_map(str::parse)
            .collect();
        let count = |column| row.count(column)?.ok_or_else(|| row.refuse(column, "a whole number"));
        (quality.sensors, quality.observations) =
            (count(&self.counts.0[0])?, count(&self.counts.0[1])?);
        [
            quality.variance_reduction_pct,
            quality.condition_number,
            quality.gap_deg,
            quality.coverage_pct,
        ] = self.fit.require(row)?;
        quality.tensor_error_deg = row.number(&self.tensor_error)?;
        quality.errors = self.errors.read(row)?.map(|values| {
            let mut errors = MechanismErrors::default();
            [
                errors.p_axis_deg,
                errors.t_axis_deg,
                errors.iso_pct,
                errors.clvd_pct,
                errors.dc_pct,
            ] = values;
            errors
        });
        (quality.band_hz, quality.corner_hz) = (self.band.read(row)?, row.number(&self.corner)?);
        Ok(Some(quality))
    }
}

#[cfg(test)]
mod tests {
    use seis_core::{Constraint, Flag, InversionMethod};

    use super::*;
    use crate::table::TableOptions;

    fn table(text: impl AsRef<[u8]>) -> Table {
        Table::from_bytes(text.as_ref(), "tensors.csv", &TableOptions::default()).unwrap()
    }

    fn bare(tensor: &MomentTensor) -> Result<Mechanism, Invalid> {
        let mut mechanism = Mechanism::default();
        mechanism.tensor = *tensor;
        Ok(mechanism)
    }

    #[test]
    fn every_field_survives_the_table() {
        let plain =
            bare(&MomentTensor::from_ned([1e9, -2e9, 3.5e9, 4e8, -5.123_456_789e8, 6e8])).unwrap();
        let mut full = plain.clone();
        full.shares = Shares::new(-20.5, 30.25).unwrap();
        full.planes = Some([
            NodalPlane::new(10.0, 80.0, -30.0).unwrap(),
            NodalPlane::new(105.75, 60.5, -168.5).unwrap(),
        ]);
        [full.p_axis, full.t_axis, full.b_axis] =
            [1.0, 2.0, 3.0].map(|x| Axis::new(100.0 * x, 10.0 * x).ok());
        [full.hudson.u, full.hudson.v, full.lune.longitude_deg, full.lune.latitude_deg] =
            [0.1, 0.2, 3.0, 4.0];
        let mut quality =
            MechanismQuality::new(InversionMethod::Waveform, Constraint::DoubleCouple);
        (quality.sensors, quality.observations, quality.band_hz) = (5, 9, Some([30.0, 80.0]));
        [
            quality.variance_reduction_pct,
            quality.condition_number,
            quality.gap_deg,
            quality.coverage_pct,
        ] = [91.0, 4.5, 120.0, 44.0];
        let mut errors = MechanismErrors::default();
        [errors.p_axis_deg, errors.t_axis_deg, errors.iso_pct, errors.clvd_pct, errors.dc_pct] =
            [1.0, 2.0, 3.0, 4.0, 5.0];
        (quality.errors, quality.tensor_error_deg, quality.corner_hz) =
            (Some(errors), Some(7.0), Some(250.0));
        quality.flags = vec![Flag::TensorUnresolved, Flag::TensorFewSensors];
        full.quality = Some(quality);

        let mut text = Vec::new();
        write_mechanisms(&mut text, [("a", &plain), ("b", &full)]).unwrap();
        let rows = table(&text).mechanisms().unwrap().value;
        assert_eq!([&rows[0].mechanism, &rows[1].mechanism], [&plain, &full]);
        assert_eq!(table(&text).tensors(bare).unwrap().value[1].mechanism.quality, full.quality);
    }

    #[test]
    fn the_headings_name_the_frame() {
        for text in [
            "event,mnn_nm,mee_nm,mdd_nm,mne_nm,mnd_nm,med_nm\na,1,2,3,4,5,6\n",
            "event,mrr_nm,mtt_nm,mpp_nm,mrt_nm,mrp_nm,mtp_nm\na,3,1,2,5,-6,-4\n",
            "event,mee_nm,mnn_nm,muu_nm,men_nm,meu_nm,mnu_nm\na,2,1,3,4,-6,-5\n",
        ] {
            let rows = table(text).tensors(bare).unwrap().value;
            assert_eq!(rows[0].mechanism.tensor.to_ned(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        }
    }
}
