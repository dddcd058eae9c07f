//! A mine's own words for the type and the status of an event or a blast.

use super::words::key;

pub(super) fn is_rejection(word: &str) -> bool {
    let words = ["n", "r", "noise", "reject", "rejected", "deleted", "invalid", "notexisting"];
    !word.is_empty() && words.contains(&&*key(word))
}
