//! Threads and vector instructions for the hot loops.
//!
//! A team meets at a barrier thousands of times a second. On a busy machine one of its threads is often
//! not running, and the others then lose a whole time slice. So the team's gains and losses are
//! added up, and while it loses, the leader works alone. The pieces and the results stay the same.

use std::cell::Cell;
use std::fs::File;
use std::io::Read;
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

/// A leader that waits for a core during more than this share of a pause has no use for helpers.
const CROWDED: f64 = 0.2;

/// How long this thread has waited for a core in all. Only Linux says, and elsewhere it stays zero.
fn queued() -> Duration {
    // On the stack, since `share` must not allocate. The file holds three 64-bit numbers.
    let mut bytes = [0; 64];
    let length = File::open("/proc/thread-self/schedstat").and_then(|mut file| file.read(&mut bytes)).unwrap_or(0);
    let figures = str::from_utf8(&bytes[..length]).unwrap_or_default();
    Duration::from_nanos(figures.split(' ').nth(1).and_then(|figure| figure.parse().ok()).unwrap_or(0))
}

/// A time in which the leader works alone.
#[derive(Clone, Copy)]
struct Pause {
    since: Instant,
    /// What `queued` gave then.
    queued: Duration,
}

/// What a thread has seen of the teams that it led.
#[derive(Clone, Copy)]
struct Record {
    credit: Duration,
    pause: Option<Pause>,
    /// The length of this pause, or of the last.
    length: Duration,
}

impl Record {
    const NEW: Self = Self { credit: FIRST_CREDIT, pause: None, length: Duration::ZERO };

    /// After the team `took` so long for what one thread does `alone`.
    fn after(self, took: Duration, alone: Duration, pause: impl FnOnce() -> Pause) -> Self {
        if let Some(credit) = (self.credit + alone).checked_sub(took) {
            let length = if credit >= MOST_CREDIT { Duration::ZERO } else { self.length };
            return Self { credit: credit.min(MOST_CREDIT), length, ..self };
        }
        Self { pause: Some(pause()), length: (2 * self.length).clamp(SHORTEST_PAUSE, LONGEST_PAUSE), ..Self::NEW }
    }

    /// Ends a pause that is over, or renews it if the cores are still crowded.
    fn at(self, now: Instant, queued: impl FnOnce() -> Duration) -> Self {
        let Some(ended) = self.pause.filter(|pause| now >= pause.since + self.length) else { return self };
        let next = Pause { since: now, queued: queued() };
        let is_crowded = next.queued.saturating_sub(ended.queued) > (now - ended.since).mul_f64(CROWDED);
        Self { pause: is_crowded.then_some(next), ..self }
    }
}

thread_local! {
    static RECORD: Cell<Record> = const { Cell::new(Record::NEW) };
    /// Set during work that is too small to share, or that runs beside others of its kind.
    static IS_SMALL: Cell<bool> = const { Cell::new(false) };
}

/// The threads that are worth using now.
fn threads() -> usize {
    if IS_SMALL.get() {
        return 1;
    }
    RECORD.set(RECORD.get().at(Instant::now(), queued));
    if RECORD.get().pause.is_some() { 1 } else { rayon::current_num_threads() }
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
    if IS_SMALL.get() || !products_use_the_team() {
        return work();
    }

    spindle::with_lock(rayon::current_num_threads(), work)
}

/// The same for work that `is_large`. Other work stays on this thread.
pub fn with_team_if<R: Send>(is_large: bool, work: impl FnOnce() -> R + Send) -> R {
    if is_large {
        return with_team(work);
    }
    /// Restores the flag also where cancelled work unwinds.
    struct WasSmall(bool);
    impl Drop for WasSmall {
        fn drop(&mut self) {
            IS_SMALL.set(self.0);
        }
    }
    let _before = WasSmall(IS_SMALL.replace(true));
    work()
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
    let pause = || Pause { since: Instant::now(), queued: queued() };
    RECORD.set(RECORD.get().after(start.elapsed(), Duration::from_nanos(alone), pause));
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

    /// After the team took so many milliseconds for what takes so many alone.
    fn after(record: Record, took: u64, alone: u64) -> Record {
        let pause = || Pause { since: Instant::now(), queued: Duration::ZERO };
        record.after(Duration::from_millis(took), Duration::from_millis(alone), pause)
    }

    #[test]
    fn a_team_that_gains_on_the_whole_outlasts_its_stalls() {
        assert!((0..100).fold(Record::NEW, |record, _| after(after(record, 50, 100), 41, 1)).pause.is_none());
    }

    #[test]
    fn a_team_that_loses_pauses_for_longer_and_longer_until_it_gains_again() {
        let stalled = |&record: &Record| Some(after(record, 200, 1));
        let records: Vec<Record> = std::iter::successors(stalled(&Record::NEW), stalled).take(7).collect();
        let lengths: Vec<u128> = records.iter().map(|record| record.length.as_millis()).collect();
        assert_eq!(lengths, [100, 200, 400, 800, 1600, 3200, 3200]);
        assert_eq!(after(after(records[6], 100, 200), 200, 1).length, SHORTEST_PAUSE);
    }

    #[test]
    fn a_pause_ends_in_its_time_unless_the_leader_itself_waits_for_a_core() {
        let (paused, milliseconds) = (after(Record::NEW, 200, 1), Duration::from_millis);
        let since = paused.pause.unwrap().since;
        let goes_on = |passed, queued| paused.at(since + milliseconds(passed), || milliseconds(queued)).pause.is_some();
        assert_eq!([goes_on(50, 0), goes_on(110, 5), goes_on(110, 50)], [true, false, true]);
    }
}
