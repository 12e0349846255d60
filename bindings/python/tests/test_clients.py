"""Operators that other packages assemble."""

import numpy as np
import pytest
import scipy.linalg
import skfem
from findiff import Diff
from skfem.models.poisson import laplace, mass

import sbpstab


def test_heat_and_waves_from_scikit_fem():
    basis = skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP2())
    K, B = skfem.condense(laplace.assemble(basis), mass.assemble(basis), D=basis.get_dofs(), expand=False)
    largest = scipy.linalg.eigvalsh(K.toarray(), B.toarray())[-1]
    report = sbpstab.assert_stable(-K, mass=B, integrator="euler")
    assert report.evidence == "energy" and report.safe_dt == pytest.approx(2 / largest, rel=0.02)
    wave = {"mass": B, "system": "second-order", "integrator": "leapfrog"}
    sbpstab.assert_stable(-K, dt=1.9 / np.sqrt(largest), **wave)
    with pytest.raises(AssertionError, match="time step"):
        sbpstab.assert_stable(-K, dt=2.01 / np.sqrt(largest), **wave)


def test_the_first_dirichlet_eigenvalue_is_the_threshold_of_a_reaction():
    basis = skfem.Basis(skfem.MeshTri().refined(3), skfem.ElementTriP2())
    K, B = skfem.condense(laplace.assemble(basis), mass.assemble(basis), D=basis.get_dofs(), expand=False)
    assert sbpstab.threshold(-K, 0, 50, term=B, mass=B).proved[0][1] == pytest.approx(2 * np.pi**2, rel=1e-3)


@pytest.mark.parametrize("accuracy, verdict", [(2, "stable"), (6, "unstable")])
def test_findiff_with_an_injected_boundary_value(accuracy, verdict):
    derivative = Diff(0, 1 / 60, acc=accuracy)

    def rhs(inner):
        return -derivative(np.r_[0.0, inner])[1:]

    eigenvalues = np.linalg.eigvals(-derivative.matrix((61,)).toarray()[1:, 1:])
    report = sbpstab.spectrum(rhs, shape=60)
    assert report.verdict == verdict and report.max_real == pytest.approx(eigenvalues.real.max(), rel=1e-6)
