"""Threads, signals and forks. The time limits only end a test that hangs."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import sbpstab

HANG = 120
# Far longer than any test.
LONG_WORK = "sbpstab.spectrum(order=4, points=41, coupling='characteristic', solver='dense', threads=1)"


def largest_real_part(seed):
    matrix = np.random.default_rng(seed).normal(size=(300, 300))
    report = sbpstab.spectrum(matrix)
    assert report.picture().png and np.isclose(report.max_real, np.linalg.eigvals(matrix).real.max())
    return report.max_real


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_works_after_its_parent():
    own = largest_real_part(0)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(largest_real_part, [0, 0]).get(HANG) == pytest.approx([own, own])


def test_calls_from_several_threads_do_not_mix():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: sbpstab.spectrum(lambda u: k * u, shape=50).max_real, range(1, 9)))
    assert found == list(range(1, 9))


def test_other_threads_run_meanwhile():
    frames, done = [], threading.Event()
    caller = threading.get_ident()

    def watch():
        while not done.wait(0.001):
            frames.append(sys._current_frames()[caller].f_code.co_name)

    watcher = threading.Thread(target=watch)
    watcher.start()
    sbpstab.spectrum(order=4, points=11, coupling="characteristic")
    done.set()
    watcher.join()
    assert frames.count("spectrum") > 3


def test_ctrl_c_stops_long_work_and_the_next_call_works():
    code = f"""
import os, signal, threading, sbpstab
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {LONG_WORK}
except KeyboardInterrupt:
    print(sbpstab.gate([[-1]]).verdict)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=HANG)
    assert (done.returncode, done.stdout, done.stderr) == (0, "stable\n", "")


def test_ctrl_c_stops_the_command(tmp_path):
    words = ["spectrum", "--points", "41", "--coupling", "characteristic", "--out", tmp_path / "out"]
    with subprocess.Popen(
        [Path(sys.executable).with_name("sbpstab"), *words],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        with pytest.raises(subprocess.TimeoutExpired):
            running.wait(2)
        running.send_signal(signal.SIGINT)
        assert running.wait(HANG) == -signal.SIGINT


def test_the_command_has_the_programs_statuses(command):
    assert command("--version").split() == ["sbpstab", sbpstab.__version__]
    assert "PASS" in command("gate", "--order", 2)
    command("gate", "--order", 3, status=2)
