//! Text as it is compared, and as it is quoted in messages.

/// What is left of a name without case, spacing and punctuation.
pub(super) fn key(name: &str) -> String {
    let fold = |c| match narrow(c) {
        '²' => '2',
        '³' => '3',
        'µ' | 'μ' => 'u',
        other => other,
    };
    name.chars().map(fold).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The ASCII form of a full-width character.
pub(super) fn narrow(c: char) -> char {
    match c {
        '！'..='～' => char::from((c as u32 - 0xFEE0) as u8),
        _ => c,
    }
}

/// Text from a file, made fit for one line of a message.
pub(super) fn shorten(text: &str) -> String {
    let printable = |c: char| if c.is_control() { '\u{fffd}' } else { c };
    let short: String = text.chars().take(60).map(printable).collect();
    if text.chars().nth(60).is_some() { short + "…" } else { short }
}

/// The words of a phrase in lower case, whether it is written `Production blast`, `production_blast` or
/// `ProductionBlast`.
pub(super) fn words(phrase: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), 0);
    for c in phrase.chars() {
        // One small letter before a capital is a unit, as in `mE`.
        spaced.extend((c.is_uppercase() && after_lower > 1).then_some(' '));
        spaced.push(c);
        after_lower = if c.is_lowercase() { after_lower + 1 } else { 0 };
    }
    spaced
        .split(|c: char| !narrow(c).is_alphanumeric())
        .map(key)
        .filter(|word| !word.is_empty())
        .collect()
}
