//! StationXML as data centres and other programs write it.

use seis_core::{Motion, Point, Response, SensorArray};
use seis_io::table::TableOptions;
use seis_io::{Geographic, MineGrid, Note};

fn channel(code: &str, attributes: &str, elevation: f64, more: &str) -> String {
    format!(
        "<Channel code='{code}' locationCode='' {attributes}><Elevation>{elevation}</Elevation>{more}</Channel>"
    )
}

fn read_with(channels: &[String], mut options: TableOptions) -> (SensorArray, String) {
    let text = format!(
        "<FDSNStationXML xmlns='urn:s' xmlns:u='urn:u'><Network code='XM'><Station code='S01'><Latitude>-30</Latitude>\
         <Longitude>121</Longitude><Elevation>100</Elevation>{}</Station></Network></FDSNStationXML>",
        channels.concat()
    );
    options.grid = MineGrid::new(Geographic::new(-30.0, 121.0, 0.0), Point::default(), 0.0).ok();
    let read = seis_io::sensors::parse_inventory(text.as_bytes(), "s.xml", &options).unwrap();
    (read.value.into_sensors().unwrap(), read.notes.iter().map(Note::to_string).collect())
}

fn read(channels: &[String]) -> (SensorArray, String) {
    read_with(channels, TableOptions::default())
}

fn response(unit: &str, sensitivity: f64, stages: &str) -> String {
    format!(
        "<Response><InstrumentSensitivity><Value>{sensitivity}</Value><Frequency>100</Frequency>\
         <InputUnits><Name>{unit}</Name></InputUnits></InstrumentSensitivity>{stages}</Response>"
    )
}

fn stage(filter: &str, gain: f64) -> String {
    let rate = "<Decimation><InputSampleRate>6000</InputSampleRate></Decimation>";
    format!(
        "<Stage>{filter}{rate}<StageGain><Value>{gain}</Value><Frequency>100</Frequency></StageGain></Stage>"
    )
}

fn response_of(xml: &str) -> Response {
    read(&[channel("GPZ", "", 0.0, xml)]).0[0].channels[0].response.clone().unwrap()
}

#[test]
fn channels_of_health_and_channels_apart_cost_only_themselves() {
    let channels = [
        ("LOG", 100.0, ""),
        ("VEP", 100.0, "<SampleRate>0.1</SampleRate>"),
        ("HNZ", 100.0, ""),
        ("GPZ", 89.0, ""),
        ("GPN", 89.0, ""),
    ];
    let (sensors, notes) =
        read(&channels.map(|(code, elevation, more)| channel(code, "", elevation, more)));
    assert_eq!((sensors.len(), sensors[0].channels.len(), sensors[0].position.up), (1, 2, 89.0));
    assert!(notes.contains("HNZ: left out, as it lies apart"), "{notes}");
}

#[test]
fn a_depth_that_is_taken_off_is_told_and_can_be_kept() {
    for (setting, up, is_told) in
        [(None, 99.5, true), (Some(true), 99.5, false), (Some(false), 100.0, false)]
    {
        let mut options = TableOptions::default();
        options.subtract_depth = setting;
        let (sensors, notes) =
            read_with(&[channel("GPZ", "", 100.0, "<Depth>0.5</Depth>")], options);
        assert_eq!((sensors[0].position.up, notes.contains("subtract_depth")), (up, is_told));
    }
}

#[test]
fn a_first_stage_without_units_takes_those_of_the_sensitivity() {
    let stages = stage("", 28.0)
        + &stage("<Coefficients><InputUnits><Name>V</Name></InputUnits></Coefficients>", 4e5);
    let found = response_of(&response("m/s**2", 1.12e7, &stages));
    assert_eq!((found.motion(), found.sensitivity()), (Motion::Acceleration, 1.12e7));
}

#[test]
fn a_hydrophone_is_kept_without_a_response_and_a_barometer_is_not() {
    let (sensors, _) =
        read(&["GDH", "HDO"].map(|code| channel(code, "", 0.0, &response("Pa", 1e3, ""))));
    assert_eq!(sensors[0].channels, [seis_core::Channel::new("GDH")]);
}

#[test]
fn an_epoch_holds_again_after_one_within_it() {
    let (sensors, _) = read(&[
        channel("GPZ", "startDate='2020-01-01T00:00:00'", 1.0, ""),
        channel("GPZ", "startDate='2022-01-01T00:00:00' endDate='2023-01-01T00:00:00'", 50.0, ""),
    ]);
    let up = |year: &str| {
        sensors[sensors.find(&sensors[0].id, format!("{year}-06-01").parse().unwrap()).unwrap()]
            .position
            .up
    };
    assert_eq!(["2021", "2022", "2025"].map(up), [1.0, 50.0, 1.0]);
}

#[test]
fn the_sign_is_that_of_the_product_of_the_stages() {
    let poles = |kind: &str, factor: f64| {
        format!(
            "<PolesZeros><PzTransferFunctionType>{kind}</PzTransferFunctionType><NormalizationFactor>{factor}</NormalizationFactor></PolesZeros>"
        )
    };
    let taps = |taps: &[f64]| {
        format!(
            "<Coefficients>{}</Coefficients>",
            taps.iter().map(|tap| format!("<Numerator>{tap}</Numerator>")).collect::<String>()
        )
    };
    for (filter, gain, stated, sign) in [
        (poles("LAPLACE (RADIANS/SECOND)", -1.0), 10.0, -10.0, -1.0),
        (poles("LAPLACE (HERTZ)", -1.0), 10.0, 10.0, -1.0),
        (poles("LAPLACE (HERTZ)", -1.0), -10.0, 10.0, 1.0),
        (poles("DIGITAL (Z-TRANSFORM)", -1.0), 10.0, 10.0, -1.0),
        (taps(&[-1.0]), 10.0, -10.0, -1.0),
        (taps(&[-0.5, -0.5]), 10.0, -10.0, -1.0),
        (String::new(), -10.0, -10.0, -1.0),
        (String::new(), 10.0, -10.0, -1.0),
    ] {
        let found = response_of(&response("m/s", stated, &stage(&filter, gain)));
        let digital: f64 = found.digital_stages().iter().map(|stage| stage.at(100.0).re).product();
        let whole = found.sensitivity() * found.shape().map_or(1.0, |shape| shape.gain) * digital;
        assert!((whole - 10.0 * sign).abs() < 1e-9, "{filter} {gain} {stated}: {whole}");
    }
}

#[test]
fn units_are_read_as_data_sheets_spell_them() {
    use Motion::{Acceleration, Displacement, Velocity};
    for (unit, motion, size) in [
        ("µm/s", Velocity, 1e-6),
        ("μm·s⁻¹", Velocity, 1e-6),
        ("m/s²", Acceleration, 1.0),
        ("M/S/S", Acceleration, 1.0),
        ("nm s-2", Acceleration, 1e-9),
        ("in/sec", Velocity, 0.0254),
        ("inches per second", Velocity, 0.0254),
        ("Gal", Acceleration, 0.01),
        ("mGal", Acceleration, 1e-5),
        ("g", Acceleration, 9.80665),
        ("mm", Displacement, 1e-3),
    ] {
        let found = response_of(&response(unit, 1.0, ""));
        assert!(
            found.motion() == motion && (found.sensitivity() * size - 1.0).abs() < 1e-12,
            "{unit}"
        );
    }
}

#[test]
fn uquake_coordinates_place_a_channel() {
    let json =
        r#"<u:coordinates>{"x": 2, "y": 1, "z": 3, "coordinate_system": "NED"}</u:coordinates>"#;
    assert_eq!(read(&[channel("GPZ", "", 0.0, json)]).0[0].position, Point::new(1.0, 2.0, -3.0));
}
