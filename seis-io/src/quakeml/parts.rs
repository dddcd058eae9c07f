//! Gathers what belongs to each event, from QuakeML or from SeisComP's XML.
//!
//! The two describe events alike. SeisComP lists picks, origins and mechanisms beside the events and not inside them,
//! keeps magnitudes in their origins, names a few elements differently, and gives depths and errors in km.

use std::collections::{HashMap, HashSet};

use crate::xml::Element;

/// The elements of one event.
pub(super) struct Parts<'a, 'i> {
    pub(super) event: Element<'a, 'i>,
    pub(super) origin: Option<Element<'a, 'i>>,
    /// Whether the file leaves open which of several origins stands.
    pub(super) is_chosen: bool,
    /// The preferred one first.
    pub(super) magnitudes: Vec<Element<'a, 'i>>,
    pub(super) mechanism: Option<Element<'a, 'i>>,
    pub(super) picks: Vec<Element<'a, 'i>>,
}

pub(super) fn of_quakeml<'a, 'i>(root: Element<'a, 'i>) -> Vec<Parts<'a, 'i>> {
    let parts = |event: Element<'a, 'i>| {
        let all = |name| event.children(name).collect::<Vec<_>>();
        Parts {
            picks: all("pick"),
            ..Parts::new(event, &all("origin"), all("magnitude"), &all("focalMechanism"))
        }
    };
    root.children("eventParameters").flat_map(|all| all.children("event")).map(parts).collect()
}

/// A file without events, as SeisComP's locators write, has an event for each origin.
pub(super) fn of_seiscomp<'a, 'i>(root: Element<'a, 'i>) -> Vec<Parts<'a, 'i>> {
    let listed = || root.children("EventParameters").flat_map(Element::elements);
    let nested = listed().flat_map(|origin| origin.children("magnitude"));
    let by_id: HashMap<_, _> = listed()
        .chain(nested)
        .filter_map(|element| Some(((element.name(), element.attribute("publicID")?), element)))
        .collect();
    let kind = if listed().any(|element| element.name() == "event") { "event" } else { "origin" };
    let parts = |event: Element<'a, 'i>| {
        let named = |kind: &'static str, pointers: &[&str]| {
            let mut seen = HashSet::new();
            let ids = event
                .elements()
                .filter(|child| pointers.contains(&child.name()))
                .map(Element::own_text);
            ids.filter(|id| seen.insert(*id))
                .filter_map(|id| by_id.get(&(kind, id)).copied())
                .collect::<Vec<_>>()
        };
        let origins = if kind == "origin" {
            vec![event]
        } else {
            named("origin", &["preferredOriginID", "originReference"])
        };
        let mechanisms =
            named("focalMechanism", &["preferredFocalMechanismID", "focalMechanismReference"]);
        let mut parts =
            Parts::new(event, &origins, named("magnitude", &["preferredMagnitudeID"]), &mechanisms);
        parts.magnitudes.extend(
            parts
                .origin
                .iter()
                .flat_map(|origin| origin.children("magnitude"))
                .filter(|&magnitude| !is_rejected(magnitude)),
        );
        let mut seen = HashSet::new();
        let ids = parts
            .origin
            .iter()
            .chain(&origins)
            .flat_map(|origin| origin.children("arrival"))
            .filter_map(|arrival| arrival.text("pickID"));
        parts.picks = ids
            .filter(|id| seen.insert(*id))
            .filter_map(|id| by_id.get(&("pick", id)).copied())
            .collect();
        parts
    };
    listed().filter(|element| element.name() == kind).map(parts).collect()
}

impl<'a, 'i> Parts<'a, 'i> {
    fn new(
        event: Element<'a, 'i>,
        origins: &[Element<'a, 'i>],
        mut magnitudes: Vec<Element<'a, 'i>>,
        mechanisms: &[Element<'a, 'i>],
    ) -> Self {
        let is_named = |element: Element<'_, '_>, pointer| {
            event.text(pointer).is_some_and(|id| element.attribute("publicID") == Some(id))
        };
        // The first of equals stands.
        let best = |all: &[Element<'a, 'i>], pointer| {
            all.iter()
                .copied()
                .rev()
                .max_by_key(|&element| (is_named(element, pointer), standing(element)))
        };
        let origin = best(origins, "preferredOriginID");
        let origin_id = origin.and_then(|origin| origin.attribute("publicID"));
        magnitudes.retain(|&magnitude| {
            is_named(magnitude, "preferredMagnitudeID") || !is_rejected(magnitude)
        });
        magnitudes.sort_by_key(|&magnitude| {
            let is_of_origin = origin_id.is_some() && magnitude.text("originID") == origin_id;
            std::cmp::Reverse((is_named(magnitude, "preferredMagnitudeID"), is_of_origin))
        });
        let is_chosen = origins.len() > 1
            && !origin.is_some_and(|origin| is_named(origin, "preferredOriginID"));
        Self {
            event,
            origin,
            is_chosen,
            magnitudes,
            mechanism: best(mechanisms, "preferredFocalMechanismID"),
            picks: Vec::new(),
        }
    }
}

pub(super) fn is_rejected(element: Element<'_, '_>) -> bool {
    element.text("evaluationStatus") == Some("rejected")
}

/// How far a solution has been checked, and then how new it is.
fn standing<'a>(element: Element<'a, '_>) -> impl Ord + 'a {
    let status = element.text("evaluationStatus").unwrap_or("");
    let is_manual = element.text("evaluationMode") == Some("manual");
    let made = element
        .text("creationInfo/creationTime")
        .and_then(|text| text.parse::<seis_core::Time>().ok());
    (
        status != "rejected",
        status == "final",
        status == "reviewed",
        is_manual,
        status == "confirmed",
        made,
    )
}
