//! Work spread over threads with the `threads` feature, and done in turn without it.
//!
//! Results keep the order of their inputs, so they do not depend on the number of threads.
//! The threads are rayon's: call from inside a rayon pool to choose your own.

#[cfg(feature = "threads")]
use rayon::prelude::*;

/// More threads than any machine has cores: starting them would only exhaust it.
#[cfg(feature = "threads")]
const MOST_THREADS: usize = 4096;

/// Applies `work` to each item.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    #[cfg(feature = "threads")]
    {
        let items: Vec<T> = items.into_iter().collect();
        items.into_par_iter().with_max_len(1).map(&work).collect()
    }
    #[cfg(not(feature = "threads"))]
    items.into_iter().map(work).collect()
}

/// The number of threads that [`map`] uses.
pub fn threads() -> usize {
    #[cfg(feature = "threads")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "threads"))]
    1
}

/// Sets the number of threads for the whole process. Returns `false`, and changes nothing, if
/// threads have been used already or are turned off, or `count` is over 4096.
pub fn set_threads(count: usize) -> bool {
    #[cfg(feature = "threads")]
    return count <= MOST_THREADS
        && rayon::ThreadPoolBuilder::new().num_threads(count).build_global().is_ok();
    #[cfg(not(feature = "threads"))]
    return count == 1;
}
