//! The tables of papers and vendors.

use std::collections::BTreeMap;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use seis_source::magnitude::{ModifiedMl, MomentRelation, mw_with_constant};
use seis_source::seis_core::{Energy, Invalid, Ml, Moment, Phase, Rock};
use seis_source::*;

struct Row(BTreeMap<String, String>);

impl Row {
    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }

    fn get<T: TryFrom<f64, Error = Invalid>>(&self, column: &str) -> T {
        self.number(column).try_into().unwrap()
    }
}

fn table(name: &str) -> Vec<Row> {
    let text =
        std::fs::read_to_string(format!("{}/../../shared/data/{name}", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header: Vec<String> = lines.next().unwrap().collect();
    lines.map(|cells| Row(header.iter().cloned().zip(cells).collect())).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn quirke() -> Result<(), Error> {
    let rows = table("paper-tables/quirke-1988.csv");
    let fit = MomentRelation::calibrate(
        &rows.iter().map(|row| (row.get("moment_nm"), row.get("mn"))).collect::<Vec<_>>(),
    )?;
    assert_eq!(fit.count, 39);
    assert_abs_diff_eq!(fit.scale.coefficients()[..], [0.608, 1.808][..], epsilon = 0.0005);
    assert_abs_diff_eq!(fit.scale, MomentRelation::QUIRKE, epsilon = 0.02);

    let rock = Rock::new(6200.0, 3600.0)?;
    let radius_m = |row: &Row| RadiusModel::Brune.radius_m(row.get("corner_hz"), Phase::S, &rock);
    let mut kpa: Vec<f64> = rows
        .iter()
        .map(|row| stress_drop(row.get("moment_nm"), radius_m(row)).unwrap().value() / 1e3)
        .collect();
    kpa.sort_by(f64::total_cmp);
    assert_abs_diff_eq!([kpa[0], kpa[38]][..], [161.0, 3894.0][..], epsilon = 0.5);
    Ok(())
}

#[test]
#[ignore = "needs ../shared"]
fn garpenberg() -> Result<(), Error> {
    let (rows, rock) =
        (table("paper-tables/garpenberg-2016-sources.csv"), Rock::new(6000.0, 3500.0)?);
    assert_eq!(rows.len(), 9);
    for row in &rows {
        let (moment, energy): (Moment, Energy) = (row.get("moment_nm"), row.get("energy_j"));
        assert_abs_diff_eq!(moment.mw().value(), row.number("mw"), epsilon = 0.04);
        assert_relative_eq!(
            apparent_stress(energy, moment, &rock)?,
            row.get("apparent_stress_pa"),
            max_relative = 0.051
        );
        assert_abs_diff_eq!(
            ModifiedMl::GARPENBERG.ml(energy, moment).checked().unwrap(),
            row.get("ml"),
            epsilon = 0.08
        );
        let misprinted = row.0["table"] == "6.5" && row.0["network"] == "merged";
        let radius_m = if misprinted { 6.1 } else { row.number("radius_m") };
        assert_relative_eq!(
            RadiusModel::Brune.radius_m(row.get("corner_hz"), Phase::S, &rock),
            radius_m,
            max_relative = 0.02
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs ../shared"]
fn elk_creek() -> Result<(), Error> {
    let rows = table("catalogues/elkcreek/2013-01_rocksigma.csv");
    let rows: Vec<&Row> = rows
        .iter()
        .filter(|row| ["ML", "Moment", "totalRadiatedEnergy"].iter().all(|&c| !row.0[c].is_empty()))
        .collect();
    let events: Vec<(Energy, Moment, Ml)> = rows
        .iter()
        .map(|row| (row.get("totalRadiatedEnergy"), row.get("Moment"), row.get("ML")))
        .collect();
    assert!(events.len() > 6000);
    for (&(energy, moment, ml), row) in events.iter().zip(&rows) {
        assert_abs_diff_eq!(
            ModifiedMl::ELK_CREEK.ml(energy, moment).checked().unwrap(),
            ml,
            epsilon = 1e-3
        );
        assert_abs_diff_eq!(
            mw_with_constant(moment, 6.03)?,
            row.get("Moment Magnitud"),
            epsilon = 1e-3
        );
    }
    assert_abs_diff_eq!(
        ModifiedMl::calibrate(&events)?.scale.coefficients()[..],
        ModifiedMl::ELK_CREEK.coefficients()[..],
        epsilon = 1e-3
    );
    Ok(())
}
