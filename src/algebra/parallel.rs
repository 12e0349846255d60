//! Threads and vector instructions for the hot loops.
//!
//! A team meets at a barrier thousands of times a second. On a busy machine one of its threads is often
//! not running, and the others then lose a whole time slice. So the team's gains and losses are
//! added up, and while it loses, the leader works alone. The pieces and the results stay the same.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The time that a team may lose before it has gained any. Threads that wake need a few time slices to spread out.
const FIRST_CREDIT: Duration = Duration::from_millis(20);
/// The most that earlier gains make up for. It outlasts the short stalls of a virtual machine's host.
const MOST_CREDIT: Duration = Duration::from_millis(100);
/// How long the leader works alone. That doubles until the team has earned its full credit.
const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(3200);

/// What a thread has seen of the teams that it led.
#[derive(Clone, Copy)]
struct Record {
    credit: Duration,
    alone_until: Instant,
    pause: Duration,
}

impl Record {
    fn new(now: Instant) -> Self {
        Self { credit: FIRST_CREDIT, alone_until: now, pause: Duration::ZERO }
    }

    /// After the team `took` so long for what one thread does `alone`.
    fn after(self, took: Duration, alone: Duration, now: Instant) -> Self {
        if let Some(credit) = (self.credit + alone).checked_sub(took) {
            let pause = if credit >= MOST_CREDIT { Duration::ZERO } else { self.pause };
            return Self { credit: credit.min(MOST_CREDIT), pause, ..self };
        }
        let pause = (2 * self.pause).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        Self { pause, ..Self::new(now + pause) }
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
    let [count, busy, best_pace] = [0, 0, u64::MAX].map(AtomicU64::new);
    spindle::for_each_raw(threads, |_| {
        let begun = Instant::now();
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let done = std::iter::from_fn(next).map(&work).count() as u64;
        let spent = begun.elapsed().as_nanos() as u64;
        if let Some(pace) = spent.checked_div(done) {
            count.fetch_add(done, Ordering::Relaxed);
            busy.fetch_add(spent, Ordering::Relaxed);
            best_pace.fetch_min(pace, Ordering::Relaxed);
        }
    });
    // Items differ in size, but time beyond twice that at the best thread's pace was most likely a stall.
    let alone = busy.into_inner().min(best_pace.into_inner().saturating_mul(2 * count.into_inner()));
    RECORD.set(RECORD.get().after(start.elapsed(), Duration::from_nanos(alone), Instant::now()));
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
    fn a_team_that_gains_on_the_whole_outlasts_its_stalls() {
        let (start, milliseconds) = (Instant::now(), Duration::from_millis);
        let round = |record: Record, _| {
            record.after(milliseconds(50), milliseconds(100), start).after(milliseconds(41), milliseconds(1), start)
        };
        assert_eq!((0..100).fold(Record::new(start), round).alone_until, start);
    }

    #[test]
    fn a_team_that_loses_pauses_for_longer_and_longer_until_it_gains_again() {
        let (start, milliseconds) = (Instant::now(), Duration::from_millis);
        let stalled = |record: Record| record.after(milliseconds(200), milliseconds(1), record.alone_until);
        let records: Vec<Record> =
            std::iter::successors(Some(stalled(Record::new(start))), |&record| Some(stalled(record))).take(7).collect();
        let pauses: Vec<u128> = records.iter().map(|record| record.pause.as_millis()).collect();
        assert_eq!(pauses, [100, 200, 400, 800, 1600, 3200, 3200]);
        let recovered = records[6].after(milliseconds(100), milliseconds(200), records[6].alone_until);
        assert_eq!(stalled(recovered).pause, SHORTEST_PAUSE);
    }
}
