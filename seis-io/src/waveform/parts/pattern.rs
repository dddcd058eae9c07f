//! Patterns for file names: wildcards, and fields in braces that take their value from the name.

use std::collections::HashSet;

use seis_core::Invalid;

/// The fields that may stand in braces, with the digits of those that have a fixed number.
const FIELDS: [(&str, Option<usize>); 12] = [
    ("network", None),
    ("station", None),
    ("location", None),
    ("channel", None),
    ("year", Some(4)),
    ("month", Some(2)),
    ("day", Some(2)),
    ("day_of_year", Some(3)),
    ("hour", Some(2)),
    ("minute", Some(2)),
    ("second", Some(2)),
    ("fraction", None),
];
/// The most characters in a pattern, which also bounds the depth of the search.
const LONGEST: usize = 255;

#[derive(Debug, Clone, PartialEq)]
enum Token {
    Literal(char),
    /// One character that is (true) or is not (false) in one of the ranges.
    Set(bool, Vec<(char, char)>),
    Any,
    Field(&'static str, Option<usize>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pattern(Vec<Token>);

/// The value of each field of a pattern.
pub(crate) type Fields = Vec<(&'static str, String)>;

impl Pattern {
    /// A pattern of `*`, `?` and `[a-z]`, and of `{fields}` too if they are allowed.
    pub(crate) fn new(text: &str, fields: bool) -> Result<Self, Invalid> {
        let refuse = |allowed: String| Invalid::new("files", format!("\"{text}\""), allowed);
        if text.chars().count() > LONGEST {
            return Err(refuse(format!("at most {LONGEST} characters long")));
        }
        let (mut tokens, mut rest) = (Vec::new(), text);
        while let Some(next) = rest.chars().next() {
            rest = &rest[next.len_utf8()..];
            tokens.push(match (next, rest.split_once(if next == '[' { ']' } else { '}' })) {
                ('*', _) => Token::Any,
                ('?', _) => Token::Set(false, Vec::new()),
                ('[', Some((set, after))) => {
                    rest = after;
                    set.strip_prefix(['!', '^']).map_or_else(
                        || Token::Set(true, ranges(set)),
                        |set| Token::Set(false, ranges(set)),
                    )
                }
                ('{', closed) if fields => {
                    let known = closed.and_then(|(name, after)| {
                        Some((FIELDS.iter().find(|field| field.0 == name)?, after))
                    });
                    let names = || FIELDS.map(|field| format!("{{{}}}", field.0)).join(", ");
                    let (&(name, digits), after) = known.ok_or_else(|| {
                        refuse(format!("a pattern with no fields but {}", names()))
                    })?;
                    rest = after;
                    Token::Field(name, digits)
                }
                (other, _) => Token::Literal(other),
            });
        }
        Ok(Self(tokens))
    }

    pub(crate) fn has(&self, field: &str) -> bool {
        self.0.iter().any(|token| matches!(token, Token::Field(name, _) if *name == field))
    }

    /// The fields, if `name` matches. Names are as short, and a fraction as long, as can be.
    pub(crate) fn matches(&self, name: &str) -> Option<Fields> {
        let mut fields = Vec::new();
        search(&self.0, &name.chars().collect::<Vec<_>>(), &mut fields, &mut HashSet::new())
            .then_some(fields)
    }
}

fn ranges(set: &str) -> Vec<(char, char)> {
    let (characters, mut ranges) = (set.chars().collect::<Vec<_>>(), Vec::new());
    let mut rest = &characters[..];
    while let [low, '-', high, after @ ..] | [low @ high, after @ ..] = rest {
        ranges.push((*low, *high));
        rest = after;
    }
    ranges
}

fn search(
    tokens: &[Token],
    name: &[char],
    fields: &mut Fields,
    tried: &mut HashSet<(usize, usize)>,
) -> bool {
    let Some((token, later)) = tokens.split_first() else { return name.is_empty() };
    if !tried.insert((tokens.len(), name.len())) {
        return false;
    }
    let digits = name.iter().take_while(|character| character.is_ascii_digit()).count();
    let one_if = |fits: bool| if fits { vec![1] } else { Vec::new() };
    let lengths = match token {
        Token::Literal(literal) => one_if(name.first() == Some(literal)),
        Token::Set(inside, ranges) => one_if(name.first().is_some_and(|c| {
            ranges.iter().any(|(low, high)| (low..=high).contains(&c)) == *inside
        })),
        Token::Field(_, Some(count)) => (*count..=digits.min(*count)).collect(),
        Token::Field("fraction", None) => (1..=digits).rev().collect(),
        Token::Field(field, None) => (usize::from(*field != "location")..=name.len()).collect(),
        Token::Any => (0..=name.len()).collect(),
    };
    let found = lengths.into_iter().find(|&length| search(later, &name[length..], fields, tried));
    if let (Some(length), Token::Field(field, _)) = (found, token) {
        fields.push((field, name[..length].iter().collect()));
    }
    found.is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, name: &str) -> Option<Fields> {
        Pattern::new(pattern, true).unwrap().matches(name)
    }

    #[test]
    fn wildcards_work_as_in_a_shell() {
        assert!(matches("*.m[r-t]e?d", "a.b.mseed").is_some());
        assert!(matches("[!a]*", "a.b").is_none());
        assert!(matches(&"*a".repeat(60), &("a".repeat(200) + "b")).is_none());
    }

    #[test]
    fn fields_are_captured() {
        let fields =
            matches("{station}_{year}{day_of_year}.{fraction}*", "S_1_2026061.25.sac").unwrap();
        let expected =
            [("fraction", "25"), ("day_of_year", "061"), ("year", "2026"), ("station", "S_1")];
        assert_eq!(fields, expected.map(|(field, value)| (field, value.to_owned())));
        assert!(Pattern::new("{staton}", true).unwrap_err().to_string().contains("{station}"));
    }
}
