//! The named areas: their shapes, their events and their own statistics.

use serde::Serialize;

use crate::catalogue::Listed;
use crate::encode::base_64;
use crate::folder::Folder;
use crate::headline::{is_pressing, named, sentence};
use crate::outline::Surface;

#[derive(Serialize)]
pub struct AreaRow<'a> {
    name: &'a str,
    workplace: bool,
    surface: Surface,
    /// One bit for each event's row.
    members: String,
    summary: Option<AreaSummary>,
}

#[derive(Serialize)]
struct AreaSummary {
    events: usize,
    largest: Option<String>,
    b: Option<f64>,
    response: Option<String>,
    pressing: bool,
}

pub fn gather<'a>(folder: &'a Folder, listed: &Listed<'_>) -> Vec<AreaRow<'a>> {
    let (areas, scale) = (folder.areas(), folder.scale());
    let positions: Vec<_> = listed.events().map(|event| event.origin.position).collect();
    let each = areas.iter().map(|&area| {
        let inside = area.volume.contains_each(&positions);
        let byte =
            |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        let own = folder.summary.iter().flat_map(|it| &it.areas).find(|it| it.area == *area);
        let summary = own.map(|own| AreaSummary {
            events: own.events,
            largest: own.largest.as_ref().map(|largest| named(largest, scale)),
            b: own.gutenberg_richter.map(|law| law.b),
            response: own.responses.headline().map(|response| sentence(response, scale)),
            pressing: own.responses.headline().is_some_and(is_pressing),
        });
        AreaRow {
            name: &area.name,
            workplace: area.is_workplace(),
            surface: Surface::of_volume(&area.volume, areas.len()),
            members: base_64(&inside.chunks(8).map(byte).collect::<Vec<_>>()),
            summary,
        }
    });
    each.collect()
}
