import csv
import io
import json
import re
import shutil

import numpy as np
import pytest

from asktell import indicators
from tests.runners.support import EXAMPLES


def copy(example, folder):
    ours = shutil.ignore_patterns("*.db*", "*.trials")
    shutil.copytree(EXAMPLES / example, folder, ignore=ours, dirs_exist_ok=True)
    return next(folder.glob("*.toml"))


def columns(trials, part, *names):
    return np.array([[trial[part][name] for name in names] for trial in trials]).T


def sallen_key(r1, r2, c1, c2):
    """Ripple and rejection from the transfer function, at the netlist's frequencies."""
    s = 2j * np.pi * np.linspace(0, 5000, 1001)[:, None]
    gain = -20 * np.log10(np.abs(1 + s * c2 * (r1 + r2) + s**2 * r1 * r2 * c1 * c2))
    return np.ptp(gain[:201], axis=0), gain[:201].max(axis=0) - gain[-1]


def chebyshev(ripple):
    """The most that two poles can reject at five times the edge: T2(5) = 49."""
    return 10 * np.log10(1 + (10 ** (ripple / 10) - 1) * 49**2)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice_finds_the_chebyshev_filters(folder, asktell):
    assert " " in folder.name
    path = copy("filter", folder)
    front = json.loads(asktell("run", path, "--json").out)
    trials = json.loads(asktell("export", path, "--json").out)
    assert [trial["state"] for trial in trials] == ["completed"] * 400
    exact = sallen_key(*columns(trials, "params", "r1", "r2", "c1", "c2"))
    assert columns(trials, "outputs", "ripple", "rejection") == pytest.approx(
        np.array(exact), abs=1e-6
    )

    ripple, rejection = columns(front, "outputs", "ripple", "rejection")
    assert ripple.max() <= 3
    assert (rejection <= chebyshev(ripple) + 0.01).all()
    assert np.median(chebyshev(ripple) - rejection) < 1
    levels = np.linspace(0, 3, 2000)
    found = indicators.hypervolume(np.c_[ripple, -rejection], [3, 0])
    best = indicators.hypervolume(np.c_[levels, -chebyshev(levels)], [3, 0])
    assert found / best > 0.95


def test_the_classifier_trades_error_against_size(folder, asktell):
    pytest.importorskip("sklearn")
    path = copy("classifier", folder)
    path.write_text(re.sub(r"budget = \d+", "budget = 16", path.read_text()))
    finished = asktell("run", path, "--json")
    error, nodes = columns(json.loads(finished.out), "outputs", "error", "nodes")
    assert "failed" not in finished.err
    assert error[0] < 0.1
    assert nodes[0] > 2 * nodes[-1]


def test_the_lab_example_follows_its_own_instructions(folder, asktell):
    path = copy("lab", folder)
    assert asktell("tell", path, folder / "earlier.csv").out.endswith("6 imported\n")
    header, *asked = asktell("ask", path, "-n", 6).out.splitlines()
    filled = [f"{row[:-1]}{80 + number},{4 + number}" for number, row in enumerate(asked)]
    (folder / "monday.csv").write_text("\n".join([header, *filled]))
    assert asktell("tell", path, folder / "monday.csv").out.endswith("6 completed\n")
    front = csv.DictReader(io.StringIO(asktell("front", path).out))
    assert [float(row["yield"]) for row in front] == [85, 84, 83, 82, 81, 80, 78.9, 66.4, 41.5]


def test_what_init_writes_runs_as_it_is(folder, asktell, monkeypatch):
    monkeypatch.chdir(folder)
    assert asktell("init", "my beam").out.endswith("asktell run 'my beam.toml'\n")
    finished = asktell("run", "my beam.toml", "--json")
    assert "100/100" in finished.err
    assert "failed" not in finished.err
    (stress,) = columns(json.loads(finished.out), "outputs", "stress")
    assert len(stress) > 5
    assert stress.max() <= 150
    assert "exists already" in asktell("init", "my beam", status=1).err
