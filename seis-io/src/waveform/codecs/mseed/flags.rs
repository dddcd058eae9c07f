//! What a recorder says against its own data: SEED manual 2.4, fixed header, fields 12 to 14, and the flags and
//! reserved extra headers of miniSEED 3. A flag in the data's favour, such as a locked clock, is often never set, so
//! its absence says nothing.

/// One thing that a record may admit.
pub(super) struct Admission {
    /// The byte and the bit in a header of version 2.
    second: (usize, u8),
    third: Third,
    pub(super) reason: &'static str,
    pub(super) detail: &'static str,
}

/// Where version 3 keeps a flag.
enum Third {
    /// A bit of the header's fourth byte.
    Bit(u8),
    /// A key of `FDSN.Flags` in the extra headers.
    Key(&'static str),
}

const CLOCK: &str = "the recorder marks its time tags as questionable, so locations may be off; check its clock, and correct or remove these records";
const CLIPPED: &str =
    "the recorder marks its samples as clipped or saturated, so sizes may be too small";
const GLITCHES: &str =
    "the recorder marks its samples as holding spikes or glitches, which may be taken for arrivals";
const PADDED: &str =
    "the recorder marks data as missing and padded, so some samples are not ground motion";
const CALIBRATION: &str =
    "the recorder marks a calibration signal, which is not ground motion; remove these records";
const GARBLED: &str =
    "the recorder marks an error of telemetry or storage, so some samples may be wrong";
const UNSETTLED: &str =
    "the recorder marks its digital filter as still charging, so the first samples may be wrong";

const fn flag(
    second: (usize, u8),
    third: Third,
    reason: &'static str,
    detail: &'static str,
) -> Admission {
    Admission { second, third, reason, detail }
}

#[rustfmt::skip]
static ADMISSIONS: [Admission; 12] = [
    flag((36, 0), Third::Bit(0), "marked_calibration", CALIBRATION),
    flag((37, 0), Third::Key("StationVolumeParityError"), "marked_faulty", GARBLED),
    flag((37, 1), Third::Key("LongRecordRead"), "marked_faulty", GARBLED),
    flag((37, 2), Third::Key("ShortRecordRead"), "marked_padded", PADDED),
    flag((38, 0), Third::Key("AmplifierSaturation"), "marked_clipped", CLIPPED),
    flag((38, 1), Third::Key("DigitizerClipping"), "marked_clipped", CLIPPED),
    flag((38, 2), Third::Key("Spikes"), "marked_faulty", GLITCHES),
    flag((38, 3), Third::Key("Glitches"), "marked_faulty", GLITCHES),
    flag((38, 4), Third::Key("MissingData"), "marked_padded", PADDED),
    flag((38, 5), Third::Key("TelemetrySyncError"), "marked_faulty", GARBLED),
    flag((38, 6), Third::Key("FilterCharging"), "marked_faulty", UNSETTLED),
    flag((38, 7), Third::Bit(1), "doubtful_time", CLOCK),
];

/// What a whole record admits. `extra` is the JSON of its extra headers.
pub(super) fn admissions<'a>(
    version: u8,
    record: &'a [u8],
    extra: &'a [u8],
) -> impl Iterator<Item = &'static Admission> + 'a {
    let is_set = |byte: u8, bit: u8| (byte >> bit) & 1 == 1;
    // Nearly every record admits nothing, and is done with here.
    let any = match version {
        2 => record[36] & 1 | record[37] & 7 | record[38] != 0,
        _ => record[3] & 3 != 0 || extra.windows(7).any(|key| key == b"\"Flags\""),
    };
    ADMISSIONS[..if any { ADMISSIONS.len() } else { 0 }].iter().filter(move |flag| {
        match (version, &flag.third) {
            (2, _) => is_set(record[flag.second.0], flag.second.1),
            (_, Third::Bit(bit)) => is_set(record[3], *bit),
            (_, Third::Key(key)) => is_true(extra, key),
        }
    })
}

/// Whether some object in `json` has `"key": true`.
fn is_true(json: &[u8], key: &str) -> bool {
    let mut pieces = json.split(|&byte| byte == b'"');
    pieces.any(|piece| piece == key.as_bytes())
        && pieces
            .next()
            .and_then(|rest| rest.trim_ascii_start().strip_prefix(b":"))
            .is_some_and(|value| value.trim_ascii_start().starts_with(b"true"))
}
