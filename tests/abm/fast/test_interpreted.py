"""The kernels as plain Python, where a NumPy integer keeps its width and Numba's would not."""

import os
import subprocess
import sys

from tests.support.inputs import ROOT

CERTAIN_ON_A_STAR = """
import siasim
star = [(0, leaf, 1) for leaf in range(1, 301)]
options = {"place": {"I": [0]}, "per_contact": True, "set": {"beta": 1000}, "dt": 1, "until": 1}
result = siasim.run("examples/si.toml", network=star, weights=3, table="transmissions", **options)
print(result.table.infector.notna().sum())
"""


def test_a_hub_infects_more_leaves_in_a_step_than_a_byte_can_count():
    done = subprocess.run(
        [sys.executable, "-c", CERTAIN_ON_A_STAR],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == "300", done.stderr
