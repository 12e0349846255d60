#!/usr/bin/env python3
"""Times the release build. Run it on an otherwise idle Linux machine.

spectra  whole `spectrum` commands against numpy's eigvals on the same exported matrices
gate     the energy estimate at one and at ten million unknowns
vortex   nanoseconds per point and Runge-Kutta stage, and all six tables
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SETUPS = [
    "--order 6",
    "--order 6 --interpolation non-sbp",
    "--order 6 --coupling characteristic",
    "--order 6 --viscosity 0.01",
    "--order 4 --coupling characteristic",
]


@dataclass(frozen=True)
class Timing:
    seconds: float
    mebibytes: float
    report: dict[str, Any]


def sbpstab(arguments: str, folder: Path) -> Timing:
    command = [str(ROOT / "target/release/sbpstab"), *arguments.split(), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"sbpstab {arguments} failed")
    return Timing(time.perf_counter() - start, usage.ru_maxrss / 1024, json.loads(output))


def spread(values: list[float]) -> str:
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def spectra(folder: Path, repeats: int) -> None:
    # These pin OpenBLAS to a slower kernel, and are read when numpy loads.
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(variable, None)
    import numpy
    import scipy.io
    import threadpoolctl

    blas = threadpoolctl.threadpool_info()[0]
    print(
        f"numpy {numpy.__version__}, {blas['internal_api']} {blas.get('architecture')}, {blas['num_threads']} threads"
    )
    for setup in SETUPS:
        scale = sbpstab(f"export {setup} --out matrices", folder).report["h_fine"]
        matrix = scipy.io.mmread(folder / "matrices/operator.mtx").toarray()
        ours, theirs = [], []
        # In turns, so that both see the same load on the host.
        for _ in range(repeats):
            run = sbpstab(f"spectrum {setup} --out spectrum", folder)
            start = time.perf_counter()
            values = numpy.linalg.eigvals(matrix)
            theirs.append(time.perf_counter() - start)
            ours.append(run.seconds)
            if abs(values.real.max() * scale - run.report["max_real"]) > 1e-9:
                raise SystemExit(f"{setup}: the largest real parts differ")
        ratios = [numpy_time / our_time for numpy_time, our_time in zip(theirs, ours, strict=True)]
        print(f"{setup}: {run.report['solver']} {spread(ours)} s, numpy {spread(theirs)} s, ratio {spread(ratios)}")


def gate(folder: Path, repeats: int) -> None:
    for setup in ("--points 321", "--points 1015", "--points 101 --viscosity 0.01"):
        runs = [sbpstab(f"gate --order 6 --coupling quadratic {setup}", folder) for _ in range(repeats)]
        unknowns = runs[0].report["cases"][0]["unknowns"]
        print(f"{setup}: {unknowns} unknowns, {spread([run.seconds for run in runs])} s, {runs[0].mebibytes:.0f} MiB")


def nanoseconds(row: dict[str, Any]) -> float:
    return float(1e9 * row["seconds"] / (4 * row["steps"] * (row["points"] ** 2 + row["fine_points"] ** 2)))


def vortex(folder: Path, repeats: int) -> None:
    for threads in (1, 2):
        runs = [sbpstab(f"vortex --order 4 --points 151 --threads {threads}", folder) for _ in range(3 * repeats)]
        times = [nanoseconds(run.report["rows"][0]) for run in runs]
        print(f"order 4, --threads {threads}: {spread(times)} ns per point and stage")
    tables = [sbpstab("vortex --order 2,4,6,8,4:2,8:4 --threads 2", folder).seconds for _ in range(repeats)]
    print(f"all six tables: {spread(tables)} s")


def main() -> None:
    # `gate` goes first: a child's peak memory counts this process's own, which numpy then inflates.
    parts: dict[str, Callable[[Path, int], None]] = {"gate": gate, "vortex": vortex, "spectra": spectra}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=list(parts), help="default: all three")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.part] if arguments.part else parts:
            parts[name](Path(folder), arguments.repeats)


if __name__ == "__main__":
    main()
