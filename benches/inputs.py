"""Operators and saved files for the benchmarks. It runs as its own process, so that its memory is not counted."""

import sys
from pathlib import Path
from typing import Any

import numpy
import scipy.io
import scipy.sparse


def wave(points: int) -> tuple[Any, Any]:
    """A fourth-order Laplacian with Neumann sides in a medium of varying density, and its norm."""
    first = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(points - 1, points))
    second = scipy.sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(points - 2, points))
    stiffness = (first.T @ first + second.T @ second / 12) * (points - 1) ** 2
    weights = 2 + numpy.sin(numpy.arange(points * points))
    return (-scipy.sparse.diags(1 / weights) @ scipy.sparse.kronsum(stiffness, stiffness)).tocsc(), weights


def transport(points: int) -> tuple[Any, Any]:
    """Central differences in two directions with varying speed, which keep the energy."""
    central = scipy.sparse.diags([1 / 12, -2 / 3, 2 / 3, -1 / 12], [-2, -1, 1, 2], shape=(points, points))
    weights = 2 + numpy.sin(numpy.arange(points * points))
    return (scipy.sparse.diags(1 / weights) @ scipy.sparse.kronsum(central, central)).tocsc(), weights


def main() -> None:
    kind, points, stem = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])
    matrix, weights = {"wave": wave, "transport": transport}[kind](points)
    scipy.io.savemat(stem.with_suffix(".mat"), {"D": matrix, "H": scipy.sparse.diags(weights)}, do_compression=True)
    scipy.sparse.save_npz(stem.with_suffix(".npz"), matrix.tocsr())
    numpy.save(stem.with_suffix(".npy"), weights)


if __name__ == "__main__":
    main()
