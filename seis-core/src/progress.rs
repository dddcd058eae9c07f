//! Progress reports from long calls, and the way to stop them.

/// The error of a call that its [`Progress`] stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, thiserror::Error)]
#[error("cancelled")]
#[non_exhaustive]
pub struct Cancelled;

/// Hears how far a long call has come, from any thread, and may stop it.
///
/// A closure `|task, done, total| -> bool` is one; it returns `false` to cancel.
pub trait Progress: Sync {
    /// `done` of `total` steps of `task` are finished.
    ///
    /// # Errors
    /// `Err(Cancelled::default())`, to make the call stop and return that error.
    fn report(&self, task: &str, done: u64, total: u64) -> Result<(), Cancelled>;

    /// Hears of a mishap that the call has mended or worked round, such as a damaged cache. By
    /// default it is not shown.
    fn warn(&self, _message: &str) {}
}

impl<F: Fn(&str, u64, u64) -> bool + Sync> Progress for F {
    fn report(&self, task: &str, done: u64, total: u64) -> Result<(), Cancelled> {
        if self(task, done, total) { Ok(()) } else { Err(Cancelled) }
    }
}

/// The [`Progress`] that shows nothing and never cancels.
#[derive(Debug, Clone, Copy, Default)]
pub struct Silent;

impl Progress for Silent {
    fn report(&self, _: &str, _: u64, _: u64) -> Result<(), Cancelled> {
        Ok(())
    }
}
