//! What a CAD program shows of a drawing: its unit, its layers, and its blocks in their places (DXF Reference: HEADER,
//! LAYER, BLOCK and INSERT).

use std::collections::BTreeMap;

use super::entities::{Corner, Entity};
use crate::mesh::surface::Fault;

const US_FOOT_M: f64 = 1200.0 / 3937.0;

/// The units of `$INSUNITS`, by their number, but for those of atoms and stars.
#[rustfmt::skip]
const UNITS: [(u8, &str, f64); 17] = [
    (1, "inches", 0.0254), (2, "feet", 0.3048), (3, "miles", 1609.344), (4, "millimetres", 1e-3),
    (5, "centimetres", 1e-2), (7, "kilometres", 1e3), (8, "microinches", 2.54e-8), (9, "mils", 2.54e-5),
    (10, "yards", 0.9144), (13, "micrometres", 1e-6), (14, "decimetres", 0.1), (15, "decametres", 10.0),
    (16, "hectometres", 100.0), (21, "US survey feet", US_FOOT_M), (22, "US survey inches", US_FOOT_M / 12.0),
    (23, "US survey yards", 3.0 * US_FOOT_M), (24, "US survey miles", 5280.0 * US_FOOT_M),
];

/// Names of blocks and layers ignore case.
fn folded(name: &str) -> String {
    name.to_uppercase()
}

pub(super) struct Drawing<'a> {
    /// The entities of the drawing itself.
    pub(super) top: &'a [Entity],
    /// The unit that it states and its size in metres, unless that is the metre.
    pub(super) unit: Option<(&'static str, f64)>,
    /// Each block's definition and content.
    blocks: BTreeMap<String, (&'a Entity, &'a [Entity])>,
    layers: BTreeMap<String, Layer>,
    /// The layers that the user asks for; all that are shown, if none.
    chosen: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct Layer {
    frozen: bool,
    off: bool,
}

/// What an entity takes from the insertions that it lies within.
#[derive(Clone, Copy, Default)]
pub(super) struct Within<'a> {
    /// The layer that stands in for layer 0.
    pub(super) layer: Option<&'a str>,
    frozen: Option<&'a str>,
    chosen: bool,
}

/// Whether an entity is part of the drawing.
pub(super) enum Shown<'a> {
    Yes,
    /// It is invisible, on a sheet of paper, or on a layer that was not chosen.
    No,
    /// Its layer, which is named, is frozen or switched off.
    Hidden(&'a str),
}

impl<'a> Drawing<'a> {
    pub(super) fn new(all: &'a [Entity], chosen: &[String]) -> Result<Self, Fault> {
        let (blocks, layers) = (BTreeMap::new(), BTreeMap::new());
        let mut drawing = Self {
            top: &[],
            unit: None,
            blocks,
            layers,
            chosen: chosen.iter().map(|name| folded(name)).collect(),
        };
        for (index, entity) in all.iter().enumerate() {
            let until = |end: &str| {
                all[index + 1..].split(|entity| entity.kind == end).next().unwrap_or_default()
            };
            match (entity.kind.as_str(), entity.text(2)) {
                ("BLOCK", Some(name)) => {
                    drawing.blocks.insert(folded(name), (entity, until("ENDBLK")));
                }
                ("LAYER", Some(name)) => {
                    let layer =
                        Layer { frozen: entity.flag(1)?, off: entity.number(62, 7.0)? < 0.0 };
                    drawing.layers.insert(folded(name), layer);
                }
                ("SECTION", Some("ENTITIES")) => drawing.top = until("ENDSEC"),
                ("SECTION", Some("HEADER")) => {
                    let stated = entity.groups.windows(2).find(|pair| pair[0].1 == "$INSUNITS");
                    let unit = stated
                        .and_then(|pair| UNITS.iter().find(|unit| pair[1].1.parse() == Ok(unit.0)));
                    drawing.unit = unit.map(|&(_, name, metres)| (name, metres));
                }
                _ => {}
            }
        }
        let used: BTreeMap<_, _> = all
            .iter()
            .filter_map(|entity| entity.text(8))
            .map(|name| (folded(name), name))
            .collect();
        if let Some(missing) = chosen.iter().find(|name| !used.contains_key(&folded(name))) {
            let names: Vec<_> = used.into_values().take(30).collect();
            return Err(Fault::whole(format!(
                "nothing is on a layer `{missing}`; the layers are: {}",
                names.join(", ")
            )));
        }
        Ok(drawing)
    }

    /// Whether `entity` is shown, and what the content of a block would take from it.
    pub(super) fn shows(&self, entity: &'a Entity, within: Within<'a>) -> (Shown<'a>, Within<'a>) {
        let name = entity.text(8).filter(|&name| name != "0").or(within.layer).unwrap_or("0");
        let layer = self.layers.get(&folded(name)).copied().unwrap_or_default();
        let frozen = within.frozen.or(layer.frozen.then_some(name));
        let inner = Within {
            layer: Some(name),
            frozen,
            chosen: within.chosen || self.chosen.contains(&folded(name)),
        };
        // Group 60 makes an entity invisible, and group 67 puts it in paper space.
        let shown = match frozen.or(layer.off.then_some(name)) {
            _ if [60, 67].into_iter().any(|code| entity.text(code) == Some("1")) => Shown::No,
            // What a block holds is on layers of its own.
            _ if entity.kind == "INSERT" => Shown::Yes,
            Some(name) if self.chosen.is_empty() => Shown::Hidden(name),
            Some(_) if self.chosen.contains(&folded(name)) => Shown::Yes,
            Some(name) if !self.chosen.contains(&folded(name)) => Shown::No,
            _ if self.chosen.is_empty() || inner.chosen => Shown::Yes,
            _ => Shown::No,
        };
        (shown, inner)
    }

    /// The block that an INSERT places.
    pub(super) fn block(&self, insert: &Entity) -> Result<Block<'a>, Fault> {
        let name = insert.text(2).unwrap_or_default();
        let missing = || insert.fault(format_args!("there is no block `{name}`"));
        let &(definition, content) = self.blocks.get(&folded(name)).ok_or_else(missing)?;
        let placement = Placement {
            base: definition.corner(10)?,
            at: insert.corner(10)?,
            scale: [insert.number(41, 1.0)?, insert.number(42, 1.0)?, insert.number(43, 1.0)?],
            turn: insert.number(50, 0.0)?.to_radians().sin_cos(),
            axes: object_axes([
                insert.number(210, 0.0)?,
                insert.number(220, 0.0)?,
                insert.number(230, 1.0)?,
            ]),
        };
        // Bit 4 marks an external reference, and bit 8 one that is overlaid.
        let external = definition.flag(4 | 8)?.then(|| definition.text(1).unwrap_or_default());
        Ok(Block { content, placement, external })
    }
}

pub(super) struct Block<'a> {
    pub(super) content: &'a [Entity],
    pub(super) placement: Placement,
    /// The file that holds its content, if this one does not.
    pub(super) external: Option<&'a str>,
}

/// Where an INSERT puts the content of its block.
pub(super) struct Placement {
    base: Corner,
    at: Corner,
    scale: Corner,
    /// The sine and cosine of its rotation.
    turn: (f64, f64),
    axes: [Corner; 3],
}

impl Placement {
    pub(super) fn apply(&self, corner: Corner) -> Corner {
        let Self { base, at, scale, turn: (sin, cos), axes } = self;
        let [x, y, z] = [0, 1, 2].map(|axis| (corner[axis] - base[axis]) * scale[axis]);
        let local = [at[0] + cos * x - sin * y, at[1] + sin * x + cos * y, at[2] + z];
        [0, 1, 2].map(|axis| (0..3).map(|k| local[k] * axes[k][axis]).sum::<f64>())
    }

    pub(super) fn mirrors(&self) -> bool {
        self.scale.iter().product::<f64>() < 0.0
    }
}

/// The format's "arbitrary axis" frame for an extrusion direction.
pub(super) fn object_axes(normal: Corner) -> [Corner; 3] {
    let unit = |v: Corner| v.map(|x| x / v[0].hypot(v[1]).hypot(v[2]));
    let cross =
        |a: Corner, b: Corner| [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);
    let z = unit(normal);
    let near_vertical = z[0].abs() < 1.0 / 64.0 && z[1].abs() < 1.0 / 64.0;
    let x = unit(cross(if near_vertical { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, z));
    [x, cross(z, x), z]
}
