//! Strings the chunks of one channel together, in whatever order they were stored.

use std::collections::BTreeSet;

use super::layout::Chunk;

/// A chunk and the number of its file.
pub(crate) type Link<'a> = (u32, &'a Chunk);

/// Sorts chunks into chains in which each continues the one before. Data that was stored twice makes two chains.
/// The chains come in order of their start.
pub(crate) fn chains(mut links: Vec<Link<'_>>) -> Vec<Vec<Link<'_>>> {
    /// Only this many copies of the same data compete for a chunk, which keeps the work linear.
    const RIVALS: usize = 32;
    links.sort_by_key(|(file, chunk)| (chunk.start, *file, chunk.offset));
    let mut chains: Vec<Vec<Link<'_>>> = Vec::new();
    let mut ends = BTreeSet::<(i64, usize)>::new();
    for link @ (file, chunk) in links {
        let reach = chunk.tolerance().max(100_000) as i64;
        let near =
            ends.range((chunk.start - reach, 0)..=(chunk.start + reach, usize::MAX)).take(RIVALS);
        let best = near
            .map(|&(end, index)| (end, index, chains[index][chains[index].len() - 1]))
            .filter(|(_, _, (_, last))| last.is_continued_by(chunk) && last.start < chunk.start)
            .min_by_key(|&(_, index, (last_file, last))| {
                (last.revision != chunk.revision, last_file != file, index)
            });
        let index = best.map_or(chains.len(), |(_, index, _)| index);
        match best {
            Some((end, ..)) => {
                ends.remove(&(end, index));
                chains[index].push(link);
            }
            None => chains.push(vec![link]),
        }
        ends.insert((chunk.end, index));
    }
    chains
}
