//! How much memory this process may still take, so that a known need is refused and does not abort.

use std::fs::read_to_string;

use crate::error::{Error, Result, memory};

/// Smaller needs are not worth a look.
const SMALLEST_CHECKED: f64 = 32e6;
/// Address space that threads reserve for their stacks and heaps as they start to work.
const RESERVED_PER_THREAD: f64 = 80e6;

/// The number after `label` in a file of the kernel's.
fn figure(path: &str, label: &str) -> Option<f64> {
    read_to_string(path)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// The bytes left by the tightest of the machine, the container and the process's own limits. Infinite
/// where the system does not say, which is anywhere but on Linux.
pub fn available() -> f64 {
    let in_use = |label: &str| 1024.0 * figure("/proc/self/status", label).unwrap_or(0.0);
    let reserved = RESERVED_PER_THREAD * rayon::current_num_threads().min(4) as f64;
    let limits = [
        figure("/proc/meminfo", "MemAvailable:")
            .map(|free| 1024.0 * (free + figure("/proc/meminfo", "SwapFree:").unwrap_or(0.0))),
        figure("/sys/fs/cgroup/memory.max", "")
            .or_else(|| figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""))
            .map(|limit| limit - in_use("VmRSS:")),
        figure("/proc/self/limits", "Max address space").map(|limit| limit - in_use("VmSize:") - reserved),
        figure("/proc/self/limits", "Max data size").map(|limit| limit - in_use("VmData:")),
    ];
    super::least(limits.into_iter().flatten()).max(0.0)
}

/// Refuses `work` if it needs more bytes than are left.
pub fn require(bytes: f64, work: &str) -> Result<()> {
    match (bytes >= SMALLEST_CHECKED).then(available).filter(|&left| left < bytes) {
        Some(left) => Err(Error::new(
            format!("{work} needs about {} of memory, and only {} are left", memory(bytes), memory(left)),
            "use fewer points, or raise the memory limit",
        )),
        None => Ok(()),
    }
}
