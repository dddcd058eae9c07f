//! Workbooks, laid out here from their standards, give what their text would.

use std::io::{Cursor, Write};

use seis_io::catalogue::{read_blasts, read_catalogue};
use seis_io::table::{Table, TableOptions};
use seis_io::{Error, Problem};

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(name.as_str(), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Rows of cells between bars. `@` marks a date, and `=` a formula with its stored value.
fn xlsx(is_1904: bool, sheets: &[(&str, &str, &str)]) -> Vec<u8> {
    let cell = |row: usize, (column, text): (usize, &str)| {
        let place = format!("r='{}{row}'", char::from(b'A' + column as u8));
        match text.split_at_checked(1) {
            None => String::new(),
            Some(("@", days)) => format!("<c {place} s='1'><v>{days}</v></c>"),
            Some(("=", "")) => format!("<c {place}><f>1+1</f></c>"),
            Some(("=", value)) => format!("<c {place}><f>1+1</f><v>{value}</v></c>"),
            _ if text.parse::<f64>().is_ok() => format!("<c {place}><v>{text}</v></c>"),
            _ => format!("<c {place} t='inlineStr'><is><t>{text}</t></is></c>"),
        }
    };
    let row = |(row, line): (usize, &str)| {
        format!(
            "<row r='{row}'>{}</row>",
            line.split('|').enumerate().map(|each| cell(row, each)).collect::<String>()
        )
    };
    let (mut parts, mut listed, mut linked) = (Vec::new(), String::new(), String::new());
    let relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    for (k, (name, rows, merged)) in (1..).zip(sheets) {
        let merges: String =
            merged.split_whitespace().map(|area| format!("<mergeCell ref='{area}'/>")).collect();
        let rows: String = (1..).zip(rows.lines()).map(row).collect();
        parts.push((format!("xl/worksheets/s{k}.xml"), format!("<worksheet><sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells></worksheet>")));
        listed += &format!("<sheet name='{name}' sheetId='{k}' r:id='r{k}'/>");
        linked += &format!(
            "<Relationship Id='r{k}' Type='{relation}/worksheet' Target='worksheets/s{k}.xml'/>"
        );
    }
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships><Relationship Id='r' Type='{relation}/officeDocument' Target='xl/workbook.xml'/></Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook xmlns:r='{relation}'><workbookPr date1904='{}'/><sheets>{listed}</sheets></workbook>", u8::from(is_1904))),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{linked}</Relationships>")),
        ("xl/styles.xml".into(), "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/></cellXfs></styleSheet>".into()),
    ]);
    zipped(&parts)
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table table:name='S'>{rows}</table:table></office:document-content>"
    );
    let parts = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest/>"),
        ("content.xml", &content),
    ];
    zipped(&parts.map(|(name, text)| (name.to_owned(), text.to_owned())))
}

fn open(bytes: &[u8]) -> Result<Table, Error> {
    Table::from_bytes(bytes, "book", &TableOptions::default())
}

#[test]
fn merged_cells_formulas_and_remarks_give_the_plain_table() {
    let rows = "Sensors of the mine\n\nStation|Channel|Position\n||East (m)|North (m)|Up (m)\n\
                S01|Z|=1.234|2000.5|-500||moved in May\n|N|1.234|2000.5|-500\n||||||checked";
    let sheet = open(&xlsx(
        false,
        &[("Sheet1", rows, "A1:E1 A3:A4 B3:B4 C3:E3 A5:A6"), ("Sheet2", "", "")],
    ))
    .unwrap();
    let text = open(
        b"station,channel,east_m,north_m,up_m\nS01,Z,1.234,2000.5,-500\nS01,N,1.234,2000.5,-500\n",
    )
    .unwrap();
    let [sheet, text] =
        [sheet, text].map(|table| table.inventory().unwrap().value.into_sensors().unwrap());
    assert_eq!(sheet, text);
}

#[test]
fn dates_are_read_in_either_epoch() {
    for (is_1904, day) in [(false, 45_730.0), (true, 44_268.0)] {
        let fraction = (17.5 * 3600.0 + 1.25) / 86_400.0;
        for rows in [
            format!("Name|Time\nR|@{}", day + fraction),
            format!("Name|Date|Time\nR|@{day}|@{fraction}"),
            format!("Name|Time\nR|{}", day + fraction),
        ] {
            let log = open(&xlsx(is_1904, &[("Log", &rows, "")])).unwrap().blasts().unwrap().value;
            assert_eq!(log[0].time.to_string(), "2025-03-14T17:30:01.250000Z", "{rows}");
        }
    }
}

#[test]
fn a_sheet_is_chosen_by_its_name_and_never_by_chance() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("mine.xlsx"), TableOptions::default());
    let sheets = [
        ("Read me", "Kept by the surveyors", ""),
        ("Blast log", "Name|Time\nring|@45730.5", ""),
        ("Events", "Event|Time\nburst|@45731.5", ""),
    ];
    std::fs::write(&path, xlsx(false, &sheets)).unwrap();
    assert_eq!(read_blasts(&path, &options).unwrap().value[0].name, "ring");
    assert_eq!(read_catalogue(&path, &options).unwrap().value[0].name, "burst");
    assert!(
        Table::open(&path, &options).unwrap_err().to_string().contains("`Blast log`, `Events`")
    );
    options.sheet = Some("3".into());
    assert_eq!(read_blasts(&path, &options).unwrap().value[0].name, "burst");
    assert_eq!(
        read_blasts(folder.path().join("mine.xlsx#blast LOG"), &options).unwrap().value[0].name,
        "ring"
    );
}

#[test]
fn a_formula_without_a_value_is_told() {
    let read =
        open(&xlsx(false, &[("S", "Time|Mw\n@45730.5|=", "")])).unwrap().catalogue().unwrap();
    assert!(
        read.notes
            .iter()
            .any(|note| note.line == Some(2) && note.message.contains("no stored value"))
    );
}

fn text_cell(text: &str, attributes: &str) -> String {
    format!(
        "<table:table-cell office:value-type='string' {attributes}><text:p>{text}</text:p></table:table-cell>"
    )
}

#[test]
fn an_open_document_has_dates_times_and_merged_cells() {
    let header = ["Name", "Date", "Time"].map(|name| text_cell(name, "")).concat();
    let date = "<table:table-cell office:value-type='date' office:date-value='2025-03-14' table:number-rows-spanned='2'/>";
    let time = |time: &str| {
        format!("<table:table-cell office:value-type='time' office:time-value='{time}'/>")
    };
    let rows = [
        header,
        text_cell("a", "") + date + &time("PT17H30M00S"),
        text_cell("b", "") + "<table:covered-table-cell/>" + &time("PT18H00M00.5S"),
    ];
    let rows = rows.map(|cells| format!("<table:table-row>{cells}</table:table-row>")).concat();
    let blank = "<table:table-row table:number-rows-repeated='1048000'><table:table-cell table:number-columns-repeated='1024'/></table:table-row>";
    let log = open(&ods(&(rows + blank))).unwrap().blasts().unwrap().value;
    assert_eq!(
        [0, 1].map(|k| log[k].time.to_string()),
        ["2025-03-14T17:30:00.000000Z", "2025-03-14T18:00:00.500000Z"]
    );
}

#[test]
fn a_workbook_that_unpacks_too_far_or_is_cut_off_is_refused() {
    let cell = text_cell("x", "table:number-columns-repeated='4000'");
    let repeated = ods(&format!(
        "<table:table-row table:number-rows-repeated='1000000'>{cell}</table:table-row>"
    ));
    let whole = xlsx(false, &[("S", "Time|Mw\n@45730.5|1", "")]);
    // The size in the first entry of the zip's directory.
    let (mut swollen, entry) =
        (whole.clone(), whole.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap());
    swollen[entry + 24..entry + 28].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    for bytes in [repeated, swollen] {
        let error = open(&bytes).unwrap_err();
        assert!(matches!(error.problem(), Problem::TooLarge(_)), "{error}");
    }
    for bytes in [&whole[..whole.len() / 2], b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"] {
        assert!(open(bytes).unwrap_err().to_string().contains("save the sheet as CSV"));
    }
}
