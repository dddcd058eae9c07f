//! What the XML formats share: decoding, limits, and values that know their line.

use std::path::Path;

use roxmltree::{Document, Node};
use seis_core::{Point, Time};

use crate::table::{MAX_BYTES, TableOptions};
use crate::{Error, Note, Problem, text};

const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 256;

/// Parses a document whose root has one of the names `roots`, and hands that to `read`. Document type
/// declarations are refused, so no entity is ever expanded or fetched.
pub(crate) fn read<T>(
    bytes: &[u8],
    path: &Path,
    roots: &[&str],
    read: impl FnOnce(Element<'_, '_>, &mut Vec<Note>) -> Result<T, Error>,
) -> Result<crate::Noted<T>, Error> {
    text::check_size(path, bytes.len() as u64, MAX_BYTES)?;
    let cure = "if names look wrong, state the encoding in the XML declaration";
    let (text, note) = text::decode(bytes, path, declared_encoding(bytes), cure)?;
    let body = text.trim_start();
    let skipped = text::line_at(text.as_bytes(), text.len() - body.len()) - 1;
    let at = |offset| Some(skipped + text::line_at(body.as_bytes(), offset));
    check_limits(body).map_err(|(offset, cause)| {
        Error::located(path, at(offset), Problem::TooLarge(cause.into()))
    })?;
    let document = Document::parse(body).map_err(|error| {
        let cut = matches!(
            error,
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream
        );
        match error {
            _ if cut => {
                Error::content(path, at(body.len()), "the XML ends early; is the file cut off?")
            }
            roxmltree::Error::DtdDetected => {
                Error::content(path, None, "XML with a DOCTYPE is refused; remove that declaration")
            }
            _ => {
                let line = skipped + u64::from(error.pos().row);
                Error::content(path, Some(line), format!("this is not well-formed XML: {error}"))
            }
        }
    })?;
    let top = Element { node: document.root_element(), path, skipped };
    if !roots.contains(&top.name()) {
        return Err(top.error(format!(
            "the root element is <{}>, not <{}>",
            top.name(),
            roots.join("> or <")
        )));
    }
    let mut notes = Vec::from_iter(note);
    Ok(crate::Noted::new(read(top, &mut notes)?, notes))
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(128)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    text::encoding_named(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?)
}

/// The parser recurses once a level, and compares each attribute with the others.
fn check_limits(text: &str) -> Result<(), (usize, &'static str)> {
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(start) = text[at..].find('<').map(|found| at + found) {
        let rest = &text[start..];
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")];
        if let Some((open, close)) = opaque.iter().find(|(open, _)| rest.starts_with(open)) {
            let Some(end) = rest[open.len()..].find(close) else { break };
            at = start + open.len() + end + close.len();
            continue;
        }
        let (mut quote, mut attributes) = (None, 0);
        let end = rest.bytes().position(|byte| {
            match (quote, byte) {
                (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
            quote.is_none() && byte == b'>'
        });
        let Some(end) = end else { break };
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err((start, "elements are nested deeper than the limit of 64"));
        }
        if attributes > MAX_ATTRIBUTES {
            return Err((start, "an element has more than the limit of 256 attributes"));
        }
        at = start + end + 1;
    }
    Ok(())
}

/// An element of a file. Children are found by local name, whatever their prefix.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Element<'a, 'input> {
    node: Node<'a, 'input>,
    path: &'a Path,
    /// Blank lines before the document.
    skipped: u64,
}

impl<'a, 'input> Element<'a, 'input> {
    pub(crate) fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(crate) fn namespace(self) -> Option<&'a str> {
        self.node.tag_name().namespace()
    }

    pub(crate) fn elements(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// Children with this name, in this element's own namespace unless it is the root.
    pub(crate) fn children(self, name: &str) -> impl Iterator<Item = Self> {
        let is_root = self.node.parent_element().is_none();
        self.elements().filter(move |child| {
            child.name() == name && (is_root || child.namespace() == self.namespace())
        })
    }

    /// The first element along a path such as `time/value`.
    pub(crate) fn child(self, path: &str) -> Option<Self> {
        path.split('/').try_fold(self, |element, name| element.children(name).next())
    }

    pub(crate) fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim)
    }

    pub(crate) fn own_text(self) -> &'a str {
        self.node.children().filter(Node::is_text).find_map(|node| node.text()).unwrap_or("").trim()
    }

    /// The text at a path, unless it is empty.
    pub(crate) fn text(self, path: &str) -> Option<&'a str> {
        self.child(path).map(Self::own_text).filter(|text| !text.is_empty())
    }

    pub(crate) fn own_number(self) -> Result<f64, Error> {
        let number = self.own_text().parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.refuse(self.own_text(), "a finite number"))
    }

    /// The number at a path. Empty, `None` and `NaN` are how writers say that there is none.
    pub(crate) fn number(self, path: &str) -> Result<Option<f64>, Error> {
        let given = |child: &Self| !matches!(child.own_text(), "" | "None" | "NaN" | "nan");
        self.child(path).filter(given).map(Self::own_number).transpose()
    }

    #[cfg(feature = "stationxml")]
    pub(crate) fn require(self, path: &str) -> Result<f64, Error> {
        self.number(path)?.ok_or_else(|| self.error(format!("<{}> has no <{path}>", self.name())))
    }

    /// An `xs:dateTime` of this element. One with no zone is UTC.
    pub(crate) fn time(self, text: &str) -> Result<Time, Error> {
        text.parse().map_err(|_| self.refuse(text, "a time such as 2024-01-31T14:05:09.123Z"))
    }

    /// Counts from the top of the file, so it is for messages only.
    pub(crate) fn line(self) -> u64 {
        let text = self.node.document().input_text();
        self.skipped + text::line_at(text.as_bytes(), self.node.range().start)
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Error {
        Error::content(self.path, Some(self.line()), message)
    }

    pub(crate) fn refuse(self, value: &str, expected: &str) -> Error {
        self.error(format!("<{}> holds `{value:.60}`; expected {expected}", self.name()))
    }

    pub(crate) fn invalid(self, invalid: seis_core::Invalid) -> Error {
        Error::located(self.path, Some(self.line()), invalid)
    }

    /// The position in the mine grid that mine systems add in a namespace of their own: as `x`, `y` and `z`, or as
    /// uquake's `coordinates`.
    pub(crate) fn own_position(self, options: &TableOptions) -> Result<Option<Point>, Error> {
        let is_foreign = |child: &Self| {
            child.namespace() != self.namespace() && !matches!(child.own_text(), "None" | "null")
        };
        let find = |name| self.elements().filter(is_foreign).find(|child| child.name() == name);
        match (
            ["x", "y", "z"].map(find),
            find("coordinates").filter(|json| json.own_text().starts_with('{')),
        ) {
            (_, Some(json)) => json.coordinates(options).map(Some),
            ([Some(x), Some(y), Some(z)], _) => {
                Ok(Some(options.point_at([x.own_number()?, y.own_number()?, z.own_number()?])))
            }
            _ => Ok(None),
        }
    }

    /// JSON with `x`, `y`, `z` and a `coordinate_system` that spells where each points, such as `NED`.
    fn coordinates(self, options: &TableOptions) -> Result<Point, Error> {
        let read = || {
            let json: serde_json::Value = serde_json::from_str(self.own_text()).ok()?;
            let system =
                json["coordinate_system"].as_str()?.rsplit('.').next()?.to_ascii_uppercase();
            let mut point = [None; 3];
            for (letter, name) in system.chars().zip(["x", "y", "z"]) {
                let place = "EWNSUD".find(letter).filter(|_| system.len() == 3)?;
                let datum = if letter == 'D' { options.depth_datum_m.unwrap_or(0.0) } else { 0.0 };
                point[place / 2] = json[name]
                    .as_f64()
                    .map(|metres| if place % 2 == 0 { metres } else { datum - metres });
            }
            Some(Point::new(point[0]?, point[1]?, point[2]?))
        };
        read().ok_or_else(|| {
            self.refuse(
                self.own_text(),
                "uquake's x, y, z and a coordinate_system such as ENU or NED",
            )
        })
    }
}

/// Gives the lines of elements met in the file's order, without counting from the top each time.
#[cfg(feature = "stationxml")]
#[derive(Default)]
pub(crate) struct LineCounter {
    offset: usize,
    breaks: u64,
}

#[cfg(feature = "stationxml")]
impl LineCounter {
    pub(crate) fn line_of(&mut self, element: Element<'_, '_>) -> u64 {
        let (text, start) = (element.node.document().input_text(), element.node.range().start);
        let between = text.as_bytes().get(self.offset..start).unwrap_or_default();
        self.breaks += text::line_at(between, between.len()) - 1;
        self.offset = start;
        element.skipped + self.breaks + 1
    }
}
