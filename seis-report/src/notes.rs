//! What the report says about its own limits.

use std::fmt::Display;

#[derive(Default)]
pub struct Notes {
    /// For the page.
    pub shown: Vec<String>,
    /// For the caller: the parts that were lost, and what had to be assumed.
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn add(&mut self, note: String) {
        self.shown.push(note);
    }

    /// Tells both the reader and the caller.
    pub fn warn(&mut self, problem: impl Display) {
        self.warnings.push(problem.to_string());
        self.add(problem.to_string());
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
