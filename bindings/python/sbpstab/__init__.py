"""Tells whether a finite-difference or finite element scheme is stable, and why.

One line in a test is enough. Give it a matrix, or the function that computes u_t:

>>> import numpy as np, sbpstab
>>> report = sbpstab.assert_stable(lambda u: np.roll(u, 1) - u, shape=100, dt=1.0)
>>> report.verdict
'stable'
"""

from ._calls import assert_stable, check, gate, matrix_of, spectrum, threshold
from ._core import VERSION as __version__
from ._errors import InputError, InputWarning, InternalError
from ._reports import CheckReport, Picture, Record, Report, ThresholdReport

__all__ = [
    "CheckReport",
    "InputError",
    "InputWarning",
    "InternalError",
    "Picture",
    "Record",
    "Report",
    "ThresholdReport",
    "__version__",
    "assert_stable",
    "check",
    "gate",
    "matrix_of",
    "spectrum",
    "threshold",
]
