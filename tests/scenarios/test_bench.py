"""The benchmarks still run, and still see that what they time arrives."""

import subprocess
import sys

import pytest
from rig import BIN, SOURCE


@pytest.mark.parametrize("row", ["fan-out", "one-peer", "choose", "nation", "amfs", "overtake",
                                 "load", "soak", "postgres", "takeover"])
def test_a_row_runs_at_a_tiny_size(row, tmp_path):
    done = subprocess.run([sys.executable, "-B", SOURCE / "bench/run.py", "--smoke", "--bin", BIN,
                           "--folder", tmp_path, row], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert f"{row}: " in done.stdout and " ms" in done.stdout
    assert not list(tmp_path.iterdir())
