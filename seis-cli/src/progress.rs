//! The progress bar, drawn on standard error when that is a terminal.

use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use seis::{Cancelled, Progress};

const TEMPLATE: &str = "{msg} [{wide_bar}] {percent:>3}%  {eta} left";

/// Shows whichever task last reported, and clears itself when dropped.
#[derive(Debug)]
pub struct Bar {
    bar: ProgressBar,
    task: Mutex<String>,
}

impl Bar {
    pub fn new(visible: bool) -> Self {
        let bar = if visible { ProgressBar::no_length() } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template(TEMPLATE) {
            bar.set_style(style.progress_chars("=> "));
        }
        Self { bar, task: Mutex::default() }
    }
}

impl Progress for Bar {
    fn report(&self, task: &str, done: u64, total: u64) -> Result<(), Cancelled> {
        let mut current = self.task.lock().unwrap_or_else(PoisonError::into_inner);
        if *current != task || self.bar.length() != Some(total) {
            task.clone_into(&mut current);
            self.bar.set_length(total);
            self.bar.set_message(task.to_owned());
            self.bar.reset();
        }
        self.bar.set_position(done);
        Ok(())
    }

    fn warn(&self, message: &str) {
        self.bar.suspend(|| crate::terminal::write_stderr(format_args!("warning: {message}\n")));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
