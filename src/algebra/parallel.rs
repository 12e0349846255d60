//! Threads and vector instructions for the hot loops.
//!
//! A team meets at a barrier thousands of times a second. On a busy machine one of its threads is often
//! not running, and the others then lose a whole time slice. So the waits are measured, and while they
//! cost more than the team gains, the leader works alone. The pieces and the results stay the same.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The spins at a barrier before a thread sleeps. spindle's own 65,536 keep other processes off the core.
const SPINS: u32 = 2048;
/// The waiting that is put up with at once, and the share of the time that is put up with for ever.
const MOST_LOST: Duration = Duration::from_millis(3);
const BEARABLE_SHARE: f64 = 0.15;
/// How long the leader works alone. That doubles each time the team fails again at once.
const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(3200);

/// What a thread has seen of the teams that it led.
#[derive(Clone, Copy)]
struct Record {
    lost: Duration,
    updated: Instant,
    alone_until: Instant,
    pause: Duration,
}

impl Record {
    fn new(now: Instant) -> Self {
        Self { lost: Duration::ZERO, updated: now, alone_until: now, pause: Duration::ZERO }
    }

    fn after_wait(mut self, wait: Duration, now: Instant) -> Self {
        let forgiven = now.saturating_duration_since(self.updated).mul_f64(BEARABLE_SHARE);
        (self.lost, self.updated) = ((self.lost + wait).saturating_sub(forgiven), now);
        if self.lost > MOST_LOST {
            let failed_at_once = now < self.alone_until + SHORTEST_PAUSE;
            self.pause =
                if failed_at_once { (2 * self.pause).clamp(SHORTEST_PAUSE, LONGEST_PAUSE) } else { SHORTEST_PAUSE };
            self = Self { pause: self.pause, ..Self::new(now + self.pause) };
        }
        self
    }
}

thread_local! {
    static RECORD: Cell<Record> = Cell::new(Record::new(Instant::now()));
    /// Set during work that is too small to share.
    static IS_SMALL: Cell<bool> = const { Cell::new(false) };
}

/// The threads that are worth using now.
fn threads() -> usize {
    if IS_SMALL.get() || RECORD.get().alone_until > Instant::now() { 1 } else { rayon::current_num_threads() }
}

/// faer's parallelism for the thread pool that the caller runs in.
pub fn parallelism() -> faer::Par {
    match threads() {
        1 => faer::Par::Seq,
        threads => faer::Par::rayon(threads),
    }
}

/// Whether faer's matrix products run on a team's threads. Elsewhere, as on aarch64, they wait on rayon,
/// whose threads the team holds. The leader could then pick up a helper's endless job, and never return.
fn products_use_the_team() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Keeps the pool's idle threads awake during `work`, for [`share`] and for faer's products. Waking a
/// thread can take longer than the pieces that are shared. `work` must not wait on rayon itself.
pub fn with_team<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    if !products_use_the_team() {
        return work();
    }
    spindle::SPIN_LIMIT.store(SPINS, Ordering::Relaxed);
    spindle::with_lock(rayon::current_num_threads(), work)
}

/// The same for work that `is_large`. Other work stays on this thread.
pub fn with_team_if<R: Send>(is_large: bool, work: impl FnOnce() -> R + Send) -> R {
    if is_large {
        return with_team(work);
    }
    let was_small = IS_SMALL.replace(true);
    let result = work();
    IS_SMALL.set(was_small);
    result
}

/// Does `work` on every item, each on whichever thread is free. It allocates nothing.
pub fn share<I: Iterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    let threads = threads();
    if threads == 1 {
        return items.for_each(work);
    }
    let (queue, start) = (Mutex::new(items), Instant::now());
    // The quickest item shows what one costs a thread that is not held up.
    let (count, quickest) = (AtomicU64::new(0), AtomicU64::new(u64::MAX));
    spindle::for_each_raw(threads, |_| {
        for item in std::iter::from_fn(|| queue.lock().unwrap_or_else(PoisonError::into_inner).next()) {
            let begun = Instant::now();
            work(item);
            quickest.fetch_min(begun.elapsed().as_nanos() as u64, Ordering::Relaxed);
            count.fetch_add(1, Ordering::Relaxed);
        }
    });
    // Items differ in size, so only time beyond twice that of one thread alone counts as lost.
    let alone = Duration::from_nanos(quickest.into_inner().saturating_mul(count.into_inner()));
    let wait = start.elapsed().saturating_sub(alone.saturating_mul(2).saturating_add(Duration::from_micros(500)));
    RECORD.set(RECORD.get().after_wait(wait, Instant::now()));
}

/// Runs `work` compiled for the widest vectors that this processor has. That reaches only what is
/// inlined, so the closure and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rare_waits_keep_the_team_and_frequent_ones_pause_it_for_longer_and_longer() {
        let (start, milliseconds) = (Instant::now(), Duration::from_millis);
        let calm = (1..100)
            .fold(Record::new(start), |record, k| record.after_wait(milliseconds(2), start + milliseconds(20 * k)));
        assert_eq!(calm.alone_until, start);
        let stalled = |record: Record| record.after_wait(milliseconds(8), record.alone_until + milliseconds(10));
        let pauses: Vec<u128> =
            std::iter::successors(Some(stalled(Record::new(start))), |&record| Some(stalled(record)))
                .take(7)
                .map(|record| record.pause.as_millis())
                .collect();
        assert_eq!(pauses, [100, 200, 400, 800, 1600, 3200, 3200]);
    }
}
