//! Numbers as spreadsheets of any country write them.

use super::options::DecimalMark;
use super::words::narrow;

/// Whether a cell says that there is no value.
pub(crate) fn is_blank(cell: &str) -> bool {
    let blanks = ["", "-", "--", "—", "na", "n/a", "#n/a", "null", "none"];
    cell.len() <= 4 && blanks.iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// The finite number in a cell, and the unit that follows it.
pub(crate) fn parse(cell: &str, mark: DecimalMark) -> Option<(f64, String)> {
    let (value, unit) = match cell.parse::<f64>() {
        Ok(value) if mark == DecimalMark::Point => (value, String::new()),
        _ => {
            let (figures, unit) = split(cell)?;
            (plain(&figures, mark)?, unit)
        }
    };
    value.is_finite().then_some((value, unit))
}

/// What a cell shows of the decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Evidence {
    /// It is no number, or has neither mark.
    Nothing,
    /// It can be read in one way only: `1,25`, `1.234,5`.
    Proves(DecimalMark),
    /// Its one mark may also group thousands: `1,234`.
    Suggests(DecimalMark),
}

pub(crate) fn evidence(cell: &str) -> Evidence {
    let Some((figures, unit)) = split(cell) else { return Evidence::Nothing };
    if unit.len() > 4 {
        return Evidence::Nothing;
    }
    match (plain(&figures, DecimalMark::Point), plain(&figures, DecimalMark::Comma)) {
        (Some(_), None) => Evidence::Proves(DecimalMark::Point),
        (None, Some(_)) => Evidence::Proves(DecimalMark::Comma),
        (Some(_), Some(_)) if figures.contains(',') => Evidence::Suggests(DecimalMark::Comma),
        (Some(_), Some(_)) if figures.contains('.') => Evidence::Suggests(DecimalMark::Point),
        _ => Evidence::Nothing,
    }
}

/// The figures in ASCII, with any minus sign first and a space for each group mark that cannot be
/// a decimal mark; and the unit.
fn split(cell: &str) -> Option<(String, String)> {
    let fold = |c| match narrow(c) {
        '−' | '–' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' => ' ',
        other => other,
    };
    let text: String = cell.trim_start_matches('\'').chars().map(fold).collect();
    let negated = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let text = match negated.or_else(|| text.strip_suffix('-')) {
        Some(magnitude) => format!("-{magnitude}"),
        None => text,
    };
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-., eE".contains(c));
    let end = text[..end.unwrap_or(text.len())].rfind(|c: char| c.is_ascii_digit())? + 1;
    let unit = text[end..].trim().replace('°', "deg");
    let is_unit = unit.is_empty() || unit.starts_with(char::is_alphabetic);
    is_unit.then(|| (text[..end].to_owned(), unit))
}

fn plain(figures: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, group) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, rest) =
        figures.split_at(figures.find([decimal, 'e', 'E']).unwrap_or(figures.len()));
    if rest.contains(group) {
        return None;
    }
    let mut groups = whole.trim_start_matches(['+', '-']).split([group, ' ']);
    let first = groups.next()?;
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if !groups.all(|digits| leads && digits.len() == 3 && !rest.starts_with(['e', 'E'])) {
        return None;
    }
    (whole.replace([group, ' '], "") + &rest.replace(decimal, ".")).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn spellings_give_their_value() {
        for (cell, mark, value) in [
            ("1,234.5", Point, 1234.5),
            ("1.234,5", Comma, 1234.5),
            ("1\u{a0}234,5", Comma, 1234.5),
            ("1'234.5", Point, 1234.5),
            ("−12.5", Point, -12.5),
            ("(12.5)", Point, -12.5),
            ("12.5-", Point, -12.5),
            ("１２．５", Point, 12.5),
            ("1,5E+09", Comma, 1.5e9),
        ] {
            assert_eq!(parse(cell, mark), Some((value, String::new())), "{cell}");
        }
        assert_eq!(parse("12.5 ft", Point), Some((12.5, "ft".into())));
    }

    #[test]
    fn what_is_not_a_number_is_refused() {
        for cell in ["NaN", "inf", "1e999", "12,5", "1,23,456", "about 3", "#DIV/0!", "1 2", "(-3)"]
        {
            assert_eq!(parse(cell, Point), None, "{cell}");
        }
        assert_eq!(parse("12.5", Comma), None);
    }

    #[test]
    fn three_digits_after_a_mark_prove_nothing() {
        assert_eq!(evidence("1,234"), Evidence::Suggests(Comma));
        assert_eq!(evidence("0,234"), Evidence::Proves(Comma));
        assert_eq!(evidence("1234,567"), Evidence::Proves(Comma));
        assert_eq!(evidence("1,234,567"), Evidence::Proves(Point));
        assert_eq!(evidence("01.02.2024"), Evidence::Nothing);
    }
}
