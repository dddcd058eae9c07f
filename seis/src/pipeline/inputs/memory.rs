//! How much memory a job may plan to use.

use std::fs;

/// What is assumed where the system does not say, in bytes.
const ASSUMED: u64 = 16 << 30;

/// The machine's memory in bytes, or the limit of this process's control group if that is less.
pub(crate) fn memory_bytes() -> u64 {
    let number = |text: &str| text.split_whitespace().find_map(|word| word.parse::<u64>().ok());
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let machine =
        read("/proc/meminfo").lines().find_map(|line| number(line.strip_prefix("MemTotal:")?));
    let groups = read("/proc/self/cgroup");
    let own = std::path::Path::new(
        groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/"),
    );
    let limits =
        own.ancestors().map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()));
    let limits = limits.chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned()]);
    limits
        .filter_map(|path| number(&read(&path)))
        .fold(machine.map_or(ASSUMED, |kib| kib.saturating_mul(1024)), u64::min)
}
