import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def command():
    """Runs the `sbpstab` command that came with the package."""

    def run(*words, status=0):
        program = Path(sys.executable).with_name("sbpstab")
        done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run
