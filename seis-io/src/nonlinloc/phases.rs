//! Phase files (`NLLOC_OBS`), and the `.hyp` files that add a location to them.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use seis_core::{Covariance, Event, Flag, Origin, Pick, Polarity, SensorId, Time};

use super::frame::{from_km, nonlinloc_labels, one_word};
use crate::bulletin::{Bulletin, BulletinEntry, name_in_identifier, phase_named};
use crate::table::TableOptions;
use crate::table::picks::EventPicks;
use crate::{Error, Geographic, Note, Noted, text};

/// The quality class that marks a pick as not to be used, since HYPO71.
const UNUSED_CLASS: f64 = 4.0;

/// Reads a phase file or a `.hyp` file.
pub(crate) fn parse(
    bytes: &[u8],
    path: &Path,
    options: &TableOptions,
) -> Result<Noted<Bulletin>, Error> {
    let (text, note) = text::decode(bytes, path, None, "if names look wrong, save it as UTF-8")?;
    let (mut notes, mut blocks, mut block) = (Vec::from_iter(note), Vec::new(), Block::default());
    let mut remarks = BTreeMap::new();
    let text = text.replace("\r\n", "\n");
    let mut lines = (1..).zip(text.split(['\n', '\r']));
    while let Some((number, line)) = lines.next() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let order = line.trim_start().strip_prefix('!').map(|rest| rest.split_whitespace().next());
        let is_other = !block.in_hyp && !is_phase(&words);
        match order {
            Some(Some("END_EVENT")) => {}
            // NLLoc stops at an exclamation mark that stands alone, too.
            Some(Some("END_FILE") | None) => {
                if lines.any(|(_, line)| is_phase(&line.split_whitespace().collect::<Vec<_>>())) {
                    remarks.insert(
                        "this line ends the file, so the phases after it are left out",
                        number,
                    );
                }
                break;
            }
            Some(Some(other)) => {
                lines.by_ref().take(usize::from(other == "SKIP_NEXT_LINE")).for_each(drop);
                continue;
            }
            None => {}
        }
        let is_begun = block.time.is_some() || !block.picks.is_empty() || block.skipped > 0;
        if is_begun && (is_other || matches!(words[..], ["NLLOC", ..])) {
            blocks.push(std::mem::take(&mut block));
        }
        let remark = match words[..] {
            _ if block.in_hyp || order.is_some() => None,
            [first, ..] if first.starts_with('#') => (is_begun && words.contains(&"GAU"))
                .then_some("a comment ends an event, as in NLLoc; to leave a phase out, start its line with `!`"),
            [] | ["NLLOC" | "PUBLIC_ID" | "QUALITY", ..] => None,
            _ if is_other => Some("a line that is no phase is skipped, and ends any event before it"),
            _ => (words.get(9) == Some(&"QUAL")).then_some(
                "errors of the type QUAL are classes, not seconds, so the uncertainties are unknown; picks of class 4 and above are switched off",
            ),
        };
        remark.into_iter().for_each(|remark| _ = remarks.entry(remark).or_insert(number));
        block.read(&words).map_err(|cause| Error::content(path, Some(number), cause))?;
    }
    notes.extend(remarks.into_iter().map(|(remark, line)| Note::new(path, Some(line), remark)));
    blocks.push(block);
    let skipped: usize = blocks.iter().map(|block| block.skipped).sum();
    if skipped > 0 {
        notes.push(Note::new(
            path,
            None,
            format!("{skipped} picks are neither P nor S, and are left out"),
        ));
    }
    let places = blocks.iter().filter(|block| block.projected).filter_map(|block| block.place);
    let grid = options.grid_for(places, path, &mut notes)?;
    let entries = blocks.into_iter().filter_map(|block| block.entry(grid));
    Ok(Noted::new(Bulletin::new(entries, grid), notes))
}

/// Whether a line is meant as a phase, even if it is a faulty one.
fn is_phase(words: &[&str]) -> bool {
    let is_date = |word: &&str| word.len() == 8 && word.bytes().all(|byte| byte.is_ascii_digit());
    let is_named = words.get(4).is_some_and(|name| phase_named(name).is_some());
    !words.first().is_none_or(|first| first.starts_with(['#', '!']))
        && (is_named
            || words.get(3..).is_some_and(|rest| rest.iter().take(5).any(is_date))
            || words.contains(&"GAU"))
}

/// The lines of one event.
#[derive(Default)]
struct Block {
    name: Option<String>,
    picks: Vec<Pick>,
    skipped: usize,
    in_hyp: bool,
    in_phases: bool,
    rejected: bool,
    projected: bool,
    time: Option<Time>,
    xyz: Option<[f64; 3]>,
    place: Option<Geographic>,
    covariance: Option<Covariance>,
    /// RMS, number of phases and gap.
    quality: Option<[f64; 3]>,
}

impl Block {
    fn read(&mut self, words: &[&str]) -> Result<(), String> {
        match words {
            [] => {}
            [first, ..] if first.starts_with(['#', '!']) => {}
            ["PUBLIC_ID", id, ..] => {
                let name = if id.contains(':') { name_in_identifier(id) } else { id };
                self.name = Some(name.to_owned()).filter(|name| name != "None");
            }
            ["NLLOC", rest @ ..] => {
                (self.in_hyp, self.rejected) = (true, !rest.contains(&"\"LOCATED\""))
            }
            ["PHASE", "ID", ..] => self.in_phases = true,
            ["END_PHASE"] => self.in_phases = false,
            ["END_NLLOC"] => self.in_hyp = false,
            _ if self.in_phases || !self.in_hyp && is_phase(words) => self.read_pick(words)?,
            _ if !self.in_hyp => {}
            ["HYPOCENTER", ..] => self.xyz = Some(after(words, ["x", "y", "z"])?),
            ["GEOGRAPHIC", "OT", year, month, day, hour, minute, second, ..] => {
                self.time = Some(time([year, month, day, hour, minute], second)?);
                let [latitude, longitude, depth] = after(words, ["Lat", "Long", "Depth"])?;
                self.place = Some(Geographic::new(latitude, longitude, -depth * 1e3));
            }
            ["QUALITY", ..] => self.quality = after(words, ["RMS", "Nphs", "Gap"]).ok(),
            ["STATISTICS", ..] => {
                let km2 = after(words, ["CovXX", "YY", "ZZ", "XY", "XZ", "YZ"]).ok();
                self.covariance =
                    km2.map(|km2| km2.map(|value| value * 1e6)).map(|[xx, yy, zz, xy, xz, yz]| {
                        Covariance::new([[xx, xy, -xz], [xy, yy, -yz], [-xz, -yz, zz]])
                    });
            }
            ["TRANSFORM" | "TRANS", kind, ..] => self.projected = *kind != "NONE",
            _ => {}
        }
        Ok(())
    }

    fn read_pick(&mut self, words: &[&str]) -> Result<(), String> {
        let mut halves = words.splitn(2, |word| *word == ">");
        let (observed, computed) = (halves.next().unwrap_or(&[]), halves.next().unwrap_or(&[]));
        let &[label, _, _, _, phase, motion, date, clock, second, error_type, error, ref rest @ ..] =
            observed
        else {
            return Err(format!(
                "a phase line needs at least 11 fields, and this has {}",
                observed.len()
            ));
        };
        let clock = format!("{clock:0>4}");
        if !(date.len() == 8 && clock.len() == 4 && date.is_ascii() && clock.is_ascii()) {
            return Err(format!(
                "`{date:.20} {clock:.20}` is not a date and time such as 20240131 1405"
            ));
        }
        let time = time([&date[..4], &date[4..6], &date[6..], &clock[..2], &clock[2..]], second)?;
        let Some(phase) = phase_named(phase) else {
            self.skipped += 1;
            return Ok(());
        };
        let mut pick = Pick::new(SensorId::new("", label, ""), phase, time);
        let (is_class, error) = (error_type == "QUAL", number(error)?);
        pick.uncertainty_s = Some(error).filter(|&seconds| seconds > 0.0 && !is_class);
        pick.polarity = match motion {
            "c" | "C" | "u" | "U" | "+" => Some(Polarity::Compression),
            "d" | "D" | "-" => Some(Polarity::Dilatation),
            _ => None,
        };
        if let (true, [_, residual, weight, ..]) = (self.in_hyp, computed) {
            (pick.residual_s, pick.used) =
                (number(residual).ok(), number(weight).ok().map(|w| w > 0.0));
        } else if is_class && error >= UNUSED_CLASS
            || rest.get(3).is_some_and(|prior| number(prior) == Ok(0.0))
        {
            pick.used = Some(false);
        }
        self.picks.push(pick);
        Ok(())
    }

    fn entry(self, grid: Option<crate::MineGrid>) -> Option<BulletinEntry> {
        let time = self.time.or_else(|| self.picks.iter().map(|pick| pick.time).min())?;
        let name = self.name.unwrap_or_else(|| Event::name_at(time));
        let position = if self.projected {
            grid.zip(self.place).and_then(|(grid, place)| grid.to_grid(place))
        } else {
            self.xyz.map(|xyz| from_km(refined(xyz, self.place)))
        };
        let Some(position) = position.filter(|_| self.time.is_some()) else {
            return Some(EventPicks::new(name, self.picks).into());
        };
        let mut event = Event::new(Origin::new(time, position));
        (event.name, event.picks) = (name, self.picks);
        // A projection's axes may be turned from the mine's, which only the trace survives.
        if self.projected {
            event.origin.error_m = self.covariance.map(|c| c.rms_m()).filter(|m| m.is_finite());
        } else {
            event.origin.covariance = self.covariance;
        }
        event.origin.method = Some("nonlinloc".into());
        if let Some([rms_s, phases, gap_deg]) = self.quality {
            (event.origin.rms_s, event.origin.gap_deg) = (Some(rms_s), Some(gap_deg));
            event.origin.picks = Some(phases as usize);
        }
        if self.rejected {
            event.add_flag(Flag::Rejected);
        }
        Some(event.into())
    }
}

/// The HYPOCENTER line has six digits, which is 10 m in UTM coordinates. Without a projection, the GEOGRAPHIC line
/// repeats x, y and z as Long, Lat and Depth, with six decimals.
fn refined(xyz: [f64; 3], place: Option<Geographic>) -> [f64; 3] {
    let Some(place) = place else { return xyz };
    let fine = [place.longitude_deg, place.latitude_deg, -place.elevation_m / 1e3];
    let is_finer =
        |axis: usize| xyz[axis].abs() >= 1.0 && (fine[axis] / xyz[axis] - 1.0).abs() <= 1e-5;
    [0, 1, 2].map(|axis| if is_finer(axis) { fine[axis] } else { xyz[axis] })
}

fn number(word: &str) -> Result<f64, String> {
    let value = word.parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{word:.20}` is not a finite number"))
}

/// The number after each key.
fn after<const N: usize>(words: &[&str], keys: [&str; N]) -> Result<[f64; N], String> {
    let mut values = [0.0; N];
    for (value, key) in values.iter_mut().zip(keys) {
        let pair = words.windows(2).find(|pair| pair[0] == key);
        *value = number(pair.ok_or_else(|| format!("the line has no value for `{key}`"))?[1])?;
    }
    Ok(values)
}

/// Seconds may be negative or pass 60.
fn time([year, month, day, hour, minute]: [&str; 5], second: &str) -> Result<Time, String> {
    let text = format!("{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute:0>2}");
    let start: Time = text.parse().map_err(|_| format!("there is no such time as {text:.40}"))?;
    Ok(start.plus_seconds(number(second)?))
}

/// Writes the picks of events as a phase file, with times to the nanosecond.
///
/// Sensors get their [`nonlinloc_labels`]; an unknown uncertainty is written as 0, and a pick that
/// was not used has a prior weight of 0.
///
/// # Errors
/// Writing fails.
pub fn write_nonlinloc_phases(
    mut out: impl Write,
    events: impl IntoIterator<Item: Into<EventPicks>>,
) -> Result<(), Error> {
    let events: Vec<EventPicks> = events.into_iter().map(Into::into).collect();
    let labels =
        nonlinloc_labels(events.iter().flat_map(|event| &event.picks).map(|pick| &pick.sensor));
    for EventPicks { event, picks } in events.iter().filter(|event| !event.picks.is_empty()) {
        writeln!(out, "PUBLIC_ID {}", one_word(event))?;
        for pick in picks {
            let ((year, month, day), (hour, minute, second, nanos)) =
                (pick.time.date(), pick.time.clock());
            let motion =
                pick.polarity.map_or('?', |p| if p == Polarity::Compression { 'U' } else { 'D' });
            let (error, weight) =
                (pick.uncertainty_s.unwrap_or(0.0), u8::from(pick.used != Some(false)));
            write!(out, "{:6} ? ? ? {} {motion} ", labels[&pick.sensor], pick.phase)?;
            write!(out, "{year:04}{month:02}{day:02} {hour:02}{minute:02} {second:2}.{nanos:09} ")?;
            writeln!(out, "GAU {error:e} -1 -1 -1 {weight}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
