//! What the report says about its own limits.

use std::fmt::Display;

#[derive(Default)]
pub struct Notes {
    /// For the page.
    pub shown: Vec<String>,
    /// For the caller: the parts that were lost.
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn add(&mut self, note: String) {
        self.shown.push(note);
    }

    /// Notes and warns that the report is without `what`.
    pub fn without(&mut self, what: &str, problem: impl Display) {
        self.warnings.push(format!("the report is without {what}: {problem}"));
        self.add(format!("This report is without {what}: {problem}"));
    }

    /// The value; or nothing, and the report is [`without`](Self::without) `what`.
    pub fn unless<T>(&mut self, what: &str, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|problem| self.without(what, problem)).ok()
    }
}
