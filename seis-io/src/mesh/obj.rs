//! Wavefront OBJ: vertices and faces. Normals, textures and groups say nothing about shape.

use super::surface::{Fault, Triangle, corner, fan, lines};

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>, Fault> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    let mut statement = String::new();
    for (line, text) in (1..).zip(lines(&String::from_utf8_lossy(bytes))) {
        let text = text.split('#').next().unwrap_or_default().trim_end();
        statement.push(' ');
        statement.push_str(text.strip_suffix('\\').unwrap_or(text));
        if text.ends_with('\\') {
            continue;
        }
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v") => vertices.push(corner(&mut words, line)?),
            Some("f") => {
                let face = words
                    .map(|word| vertex(word, &vertices, line))
                    .collect::<Result<Vec<_>, _>>()?;
                if face.len() < 3 {
                    return Err(Fault::at(line, "a face needs at least 3 vertices"));
                }
                triangles.extend(fan(&face));
            }
            _ => {}
        }
        statement.clear();
    }
    Ok(triangles)
}

/// `7`, `7/2/3`, or `-1` for the latest vertex.
fn vertex(word: &str, vertices: &[[f64; 3]], line: usize) -> Result<[f64; 3], Fault> {
    let number = word.split('/').next().and_then(|number| number.parse::<isize>().ok());
    let index = number.and_then(|n| {
        if n < 0 { vertices.len().checked_add_signed(n) } else { (n as usize).checked_sub(1) }
    });
    index.and_then(|index| vertices.get(index).copied()).ok_or_else(|| {
        Fault::at(
            line,
            format!("a face names vertex `{word}`, but {} are defined before it", vertices.len()),
        )
    })
}
