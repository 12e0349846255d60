//! The search for a growing mode, against whole spectra.

use fastrand::Rng;

use super::families::{FAMILIES, Truth};
use super::waves::acoustics;
use super::{analyse, plain};
use crate::algebra::Sparse;
use crate::algebra::field::Field;
use crate::analysis::operator::{Damping, Operator, System};
use crate::analysis::verdict::{Evidence, Verdict};
use crate::eigen::Solver;
use crate::model::scheme::{Coupling, Scheme};
use crate::operators::builtin::Interpolation;

#[test]
fn what_the_search_finds_is_a_growing_eigenvalue() {
    let [oscillating, wave] = acoustics("4", 8, Interpolation::NonSbp);
    let slow = Scheme::example("4:2", 9, Interpolation::Sbp, Coupling::Characteristic).assemble().unwrap();
    let small = acoustics("2", 6, Interpolation::NonSbp);
    let size = small[0].unknowns();
    let damped = Operator {
        damping: Some(Damping { matrix: Sparse::identity(size).scaled(-1e-3), rounding: None }),
        ..small[1].clone()
    };
    let turned = Field::Complex.join(small[0].matrix.clone(), Some(&Sparse::identity(size).scaled(-30.0)));
    let complex = Operator { field: Field::Complex, ..Operator::new(turned, vec![1.0; 2 * size], 0.1) };
    let chain = (0..400).flat_map(|i| [(i, i, 1e-9 - 2.0), (i, (i + 1) % 400, 1.0), ((i + 1) % 400, i, 1.0)]);
    let buckling = Operator {
        system: System::SecondOrder,
        ..Operator::new(Sparse::from_entries(400, 400, chain), vec![1.0; 400], 1.0)
    };
    for (k, operator) in [oscillating, wave, slow, damped, complex, buckling].iter().enumerate() {
        let found = analyse(operator, Solver::Search);
        assert_eq!(
            (found.verdict, found.evidence(), found.mode.is_some()),
            (Verdict::Unstable, Evidence::Mode, true),
            "{k}"
        );
        let mode = found.decisive.unwrap();
        assert!(
            analyse(operator, Solver::Auto)
                .eigenvalues()
                .any(|z| (z - mode.value).norm() <= mode.accuracy.error() + 1e-13),
            "{k}: {mode:?}"
        );
    }
}

#[test]
fn the_search_calls_nothing_unstable_that_is_not_and_proves_nothing() {
    let (mut growing, mut caught) = (0, 0);
    for (name, family) in FAMILIES {
        for seed in 0..6 {
            let sample = family(&mut Rng::with_seed(seed));
            let found = analyse(&plain(&sample.matrix), Solver::Search);
            assert!(sample.truth.allows(found.verdict), "{name} {seed}: {:?}", found.decisive);
            assert!(found.verdict != Verdict::Stable || found.evidence() == Evidence::Energy);
            growing += usize::from(sample.truth == Truth::Grows);
            caught += usize::from(found.verdict == Verdict::Unstable);
        }
    }
    assert!(2 * caught > growing, "{caught} of {growing}");
}
