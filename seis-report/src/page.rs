//! Joins the page's files and its data into one document.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
/// They share one scope, and each may use those before it while loading.
const SCRIPT: &str = concat!(
    include_str!("page/dom.js"),
    include_str!("page/numbers.js"),
    include_str!("page/model.js"),
    include_str!("page/scales.js"),
    include_str!("page/tally.js"),
    include_str!("page/filter.js"),
    include_str!("page/colour.js"),
    include_str!("page/sheet.js"),
    include_str!("page/axes.js"),
    include_str!("page/figure.js"),
    include_str!("page/table.js"),
    include_str!("page/mine.js"),
    include_str!("page/summary.js"),
    include_str!("page/status.js"),
    include_str!("page/hazard.js"),
    include_str!("page/scene.js"),
    include_str!("page/maps.js"),
    include_str!("page/activity.js"),
    include_str!("page/response.js"),
    include_str!("page/sizes.js"),
    include_str!("page/large.js"),
    include_str!("page/catalogue.js"),
    include_str!("page/event.js"),
    include_str!("page/record.js"),
    include_str!("page/mechanism.js"),
    include_str!("page/learned.js"),
    include_str!("page/reach.js"),
    include_str!("page/health.js"),
    include_str!("page/main.js"),
);

pub fn write(out: &mut dyn Write, data: &impl Serialize) -> io::Result<()> {
    let page = PAGE.replacen("{{style}}", STYLE, 1).replacen("{{script}}", SCRIPT, 1);
    let (before, after) = page.split_once("{{data}}").unwrap_or((&page, ""));
    out.write_all(before.as_bytes())?;
    data.serialize(&mut Serializer::with_formatter(&mut *out, Embedded))?;
    out.write_all(after.as_bytes())
}

/// JSON without `<`, so that no name can end the element that holds it.
struct Embedded;

impl Formatter for Embedded {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        for (index, part) in text.split('<').enumerate() {
            out.write_all(if index == 0 { b"" } else { b"\\u003c" })?;
            out.write_all(part.as_bytes())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_the_data() {
        let data = "</script><!--{{script}}<b>x";
        let mut page = Vec::new();
        write(&mut page, &data).unwrap();
        let page = String::from_utf8(page).unwrap();
        let (_, after) = page.split_once(r#"type="application/json">"#).unwrap();
        let (embedded, _) = after.split_once('<').unwrap();
        assert_eq!(serde_json::from_str::<String>(embedded).unwrap(), data);
    }
}
