import runpy
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[1] / "examples/suspension"


@pytest.mark.parametrize("script", ["local.py", "served.py"])
def test_the_example_prints_a_front(script, tmp_path):
    command = [sys.executable, EXAMPLE / script]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=600)
    assert "300 completed, 0 failed" in printed
    rows = [line.split() for line in printed.splitlines() if " completed " in line]
    discomfort, load_swing, travel = ([float(row[i]) for row in rows] for i in (5, 6, 7))
    assert len(rows) >= 5
    assert discomfort == sorted(discomfort)
    assert load_swing == sorted(load_swing, reverse=True)
    assert max(travel) <= 55


def test_the_simulation_has_converged_in_its_step():
    simulate = runpy.run_path(str(EXAMPLE / "car.py"))["simulate"]
    design = {"spring": 20e3, "bump": 1000, "rebound": 2000, "tyre": 200e3}
    coarse = simulate(**design)
    simulate.__globals__.update(STEP=0.0005, STEPS=4000)
    fine = simulate(**design)
    assert coarse != fine
    assert coarse == pytest.approx(fine, rel=0.005)
