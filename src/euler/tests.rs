use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::flow::Vortex;
use super::gas::{self, Direction, Primitive, State, of_jacobian};
use super::run::{Experiment, Outcome};
use super::stepper::Stepper;
use crate::keyword::Keyword;
use crate::model::scheme::{Coupling, Scheme};
use crate::operators::builtin::Interpolation;

fn error(scheme: &Scheme, strength: f64, end_time: f64) -> [f64; 4] {
    let experiment = Experiment { vortex: Vortex::new(strength, 0.3).unwrap(), end_time, cfl: 0.8 };
    match experiment.run(scheme, &|_, _| ()).unwrap() {
        Outcome::Finished(run) => run.error.to_array(),
        Outcome::BlewUp(place) => panic!("{place:?}"),
    }
}

#[test]
fn a_uniform_flow_stays_uniform() {
    for (orders, fewest) in [("2", 2), ("4", 8), ("6", 12), ("8", 16), ("4:2", 8), ("8:4", 16)] {
        for (&coupling, extra) in Coupling::ALL.iter().zip([0, 1, 17]) {
            let scheme = Scheme::example(orders, fewest + extra, Interpolation::Contracting, coupling);
            assert!(error(&scheme, 0.0, 0.3).iter().all(|&error| error < 1e-13), "{orders} {coupling}");
        }
    }
}

#[test]
fn small_grids_converge_at_the_expected_rate() {
    for (orders, expected) in [("2", 2.0), ("4", 3.0), ("6", 4.0)] {
        for &coupling in Coupling::ALL {
            let [coarse, fine] =
                [26, 51].map(|points| error(&Scheme::example(orders, points, Interpolation::Sbp, coupling), 1.0, 1.0));
            let rate = (coarse[1] / fine[1]).log2();
            assert!((rate - expected).abs() < 0.5, "{orders} {coupling}: {rate}");
        }
    }
}

#[test]
fn the_jacobian_and_its_splitting_match_finite_differences() {
    let close = |a: State, b: State| (0..4).all(|c| (a[c] - b[c]).abs() < 1e-6);
    let change = [0.3, -0.7, 0.2, 1.1];
    for [u, v] in [[0.9, -0.4], [-0.2, 0.6], [3.0, -3.0]] {
        let state = Primitive { rho: 1.2, u, v, p: 2.0 }.state();
        for direction in [Direction::X, Direction::Y] {
            let flux = |step: f64| {
                let moved = std::array::from_fn(|c| state[c] + step * change[c]);
                gas::flux(pulp::Scalar::new(), moved, direction).0
            };
            let slope: State = std::array::from_fn(|c| (flux(1e-5)[c] - flux(-1e-5)[c]) / 2e-5);
            let apply = |f: fn(f64) -> f64, change: State| of_jacobian(state, direction, f, change);
            let (plus, minus) = (apply(|speed| speed.max(0.0), change), apply(|speed| speed.min(0.0), change));
            assert!(close(std::array::from_fn(|c| plus[c] + minus[c]), slope));
            // The parts act on different waves, and |A|² = A².
            assert!(close(apply(|speed| speed.min(0.0), plus), [0.0; 4]));
            assert!(close(apply(f64::abs, apply(f64::abs, change)), apply(|speed| speed, slope)));
        }
    }
}

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_step_allocates_nothing() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let scheme = Scheme::example("6", 21, Interpolation::Sbp, Coupling::Quadratic);
        let mut stepper = Stepper::new(&scheme, Vortex::new(1.0, 0.3).unwrap()).unwrap();
        let before = ALLOCATIONS.get();
        assert!(before > 0 && stepper.step(0.0, 1e-3).is_none());
        assert_eq!(ALLOCATIONS.get(), before);
    });
}
