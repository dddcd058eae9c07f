//! The groups of a DXF, as text or binary, gathered into entities.

use crate::mesh::surface::{Fault, lines};

const BINARY_MARK: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

pub(super) type Corner = [f64; 3];

/// The groups from one code 0 to the next.
pub(super) struct Entity {
    pub(super) kind: String,
    line: Option<usize>,
    pub(super) groups: Vec<(u16, String)>,
}

impl Entity {
    pub(super) fn fault(&self, problem: impl std::fmt::Display) -> Fault {
        Fault { line: self.line, problem: format!("{}: {problem}", self.kind) }
    }

    pub(super) fn text(&self, code: u16) -> Option<&str> {
        self.groups.iter().find(|group| group.0 == code).map(|group| group.1.as_str())
    }

    pub(super) fn parse(&self, text: &str) -> Result<f64, Fault> {
        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.fault(format_args!("`{text}` is not a finite number")))
    }

    pub(super) fn number(&self, code: u16, default: f64) -> Result<f64, Fault> {
        self.text(code).map_or(Ok(default), |text| self.parse(text))
    }

    pub(super) fn corner(&self, code: u16) -> Result<Corner, Fault> {
        Ok([self.number(code, 0.0)?, self.number(code + 10, 0.0)?, self.number(code + 20, 0.0)?])
    }

    pub(super) fn flag(&self, bit: u32) -> Result<bool, Fault> {
        Ok(self.number(70, 0.0)? as u32 & bit != 0)
    }
}

fn add_group(entities: &mut Vec<Entity>, code: u16, value: String, line: Option<usize>) {
    if code == 0 {
        entities.push(Entity { kind: value, line, groups: Vec::new() });
    } else if let Some(entity) = entities.last_mut() {
        entity.groups.push((code, value));
    }
}

fn text_entities(bytes: &[u8]) -> Result<Vec<Entity>, Fault> {
    let text = String::from_utf8_lossy(bytes);
    let (mut rest, mut entities) = ((1..).zip(lines(&text)), Vec::new());
    while let (Some((line, code)), Some((_, value))) = (rest.next(), rest.next()) {
        let code = code.trim().parse().map_err(|_| Fault::at(line, "expected a DXF group code"))?;
        add_group(&mut entities, code, value.trim().to_owned(), Some(line));
        if code == 0 && value.trim() == "EOF" {
            break;
        }
    }
    Ok(entities)
}

/// Reads until the bytes run out; a cut-off file is caught by its missing EOF.
fn binary_entities(mut rest: &[u8]) -> Vec<Entity> {
    fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
        rest.split_off(..N)?.try_into().ok()
    }
    // Up to release 12 a code is one byte; the file starts with code 0.
    let wide = rest.get(1) == Some(&0);
    let mut group = || {
        let first =
            if wide { None } else { Some(take::<1>(&mut rest)?[0]).filter(|&code| code != 255) };
        let code = first.map(u16::from).or_else(|| take(&mut rest).map(u16::from_le_bytes))?;
        let value = match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => {
                f64::from_le_bytes(take(&mut rest)?).to_string()
            }
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                i16::from_le_bytes(take(&mut rest)?).to_string()
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => {
                i32::from_le_bytes(take(&mut rest)?).to_string()
            }
            160..=169 => i64::from_le_bytes(take(&mut rest)?).to_string(),
            290..=299 => take::<1>(&mut rest)?[0].to_string(),
            310..=319 | 1004 => {
                let length = take::<1>(&mut rest)?[0];
                rest.split_off(..usize::from(length)).map(|_| String::new())?
            }
            _ => {
                let length = rest.iter().position(|&byte| byte == 0)?;
                String::from_utf8_lossy(&rest.split_off(..=length)?[..length]).into_owned()
            }
        };
        Some((code, value))
    };
    let mut entities = Vec::new();
    while let Some((code, value)) = group() {
        add_group(&mut entities, code, value, None);
    }
    entities
}

/// Every entity of the file, with the sections and tables among them.
pub(super) fn read(bytes: &[u8]) -> Result<Vec<Entity>, Fault> {
    let all = bytes
        .strip_prefix(BINARY_MARK)
        .map_or_else(|| text_entities(bytes), |rest| Ok(binary_entities(rest)))?;
    if !all.iter().any(|entity| entity.kind == "EOF") {
        return Err(Fault::whole(
            "the DXF does not end with EOF, so it is cut off; export it again",
        ));
    }
    Ok(all)
}
