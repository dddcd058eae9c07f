//! The options of every command that reads tables.

use seis::io::table::{
    CodePage, DateOrder, DecimalMark, LengthUnit, TableOptions, TimeZone, XAxis, ZAxis,
};

/// Each overrides the key of the same name under `[tables]` in the project file.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading tables", about = None, long_about = None)]
pub struct TableArgs {
    /// The zone of times that carry none, such as Australia/Perth or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,
    /// Whether 01/02/2024 has the day or the month first
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
    /// The decimal mark, where a number such as 1,234 can be read in two ways
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// Where a column called x points [default: east]
    #[arg(long, value_name = "east|north|south|west")]
    x_axis: Option<XAxis>,
    /// Where a column called z or depth points [default: z up, depth down]
    #[arg(long, value_name = "up|down")]
    z_axis: Option<ZAxis>,
    /// The height that depths are measured down from [default: 0]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, value_parser = finite)]
    depth_datum_m: Option<f64>,
    /// The unit of lengths whose heading names none [default: m]
    #[arg(long, value_name = "m|km|ft|usft")]
    length_unit: Option<LengthUnit>,
    /// The code page of a file that is not Unicode, such as cp1251 or gbk [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<CodePage>,
    /// The sheet of a workbook, by name or number; FILE#SHEET names it for one file
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Read your own heading as one of ours, such as east_m="Mine E"; may be repeated
    #[arg(long = "column", value_name = "OURS=YOURS", value_parser = pair)]
    columns: Vec<(String, String)>,
}

impl TableArgs {
    pub fn options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.time_zone = self.time_zone.clone();
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.x_axis = self.x_axis;
        options.z_axis = self.z_axis;
        options.depth_datum_m = self.depth_datum_m;
        options.length_unit = self.length_unit;
        options.encoding = self.encoding;
        options.sheet = self.sheet.clone();
        options.columns = self.columns.iter().cloned().collect();
        options
    }
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("give a finite number")
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (ours, yours) = text.split_once('=').ok_or("give two names, such as east_m=X_COORD")?;
    Ok((ours.to_owned(), yours.to_owned()))
}
