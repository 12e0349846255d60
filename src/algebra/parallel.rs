//! Threads and vector instructions for the hot loops.

use std::sync::{Mutex, PoisonError};

/// faer's parallelism for the thread pool that the caller runs in.
pub fn parallelism() -> faer::Par {
    match rayon::current_num_threads() {
        1 => faer::Par::Seq,
        threads => faer::Par::rayon(threads),
    }
}

/// Keeps the pool's idle threads awake during `work`, for [`share`] and for faer's products. Waking a
/// thread can take longer than the pieces that are shared. `work` must not wait on rayon itself.
pub fn with_team<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    spindle::with_lock(rayon::current_num_threads(), work)
}

/// Does `work` on every item, each on whichever thread is free. It allocates nothing.
pub fn share<I: Iterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    let queue = Mutex::new(items);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    match rayon::current_num_threads() {
        1 => std::iter::from_fn(next).for_each(work),
        threads => spindle::for_each_raw(threads, |_| std::iter::from_fn(next).for_each(&work)),
    }
}

/// Runs `work` compiled for the widest vectors that this processor has. That reaches only what is
/// inlined, so the closure and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
