"""How kernels are compiled, cached and imported."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import asktell
from asktell.kernels import crossover, distances, dominance, strength


def python(script, **how):
    return subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        check=True,
        timeout=600,
        **how,
    )


@pytest.mark.parametrize(
    "use",
    [
        "pass",
        "asktell.connect",
        "sys.argv[1:] = ['--help']; import asktell.cli; asktell.cli.main()",
    ],
)
def test_numba_is_not_imported(use):
    report = "import atexit, sys; atexit.register(lambda: print('numba' in sys.modules))"
    assert python(f"{report}; import asktell; {use}").stdout.split()[-1] == "False"


KERNEL = (
    "import numpy; from asktell.kernels import sorting; print(sorting.__file__); "
    "assert sorting.argsort(numpy.array([2.0, 1.0])).tolist() == [1, 0]"
)


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(KERNEL, env=env).stderr.count("compiling") == 1
    assert python(KERNEL, env=env).stderr == ""


def test_it_runs_without_a_writable_cache(tmp_path):
    # Files stand where the cache's folders would go: permissions would not stop root.
    source = Path(asktell.__file__).parent
    shutil.copytree(source, tmp_path / "asktell", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "asktell/kernels/__pycache__"
    blocked.touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert python(KERNEL, cwd=tmp_path, env=env).stdout.startswith(str(tmp_path))
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_workers_can_be_forked_after_a_kernel_ran(algorithm):
    script = f"""
import multiprocessing, asktell as at
from tests.places import PLANE, drive, plane
def work(seed):
    study = at.Study(**PLANE, algorithm={algorithm!r}, seed=seed, budget=150)
    return drive(study, plane, 150).front().ids.tolist()
expected = work(1)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(work, [1, 1]) == [expected] * 2)
"""
    assert python(script, cwd=Path(__file__).parents[2]).stdout == "True\n"


POINTS, GENES = np.zeros((3, 8)), np.zeros(8)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs x86-64")
@pytest.mark.parametrize(
    ("kernel", "arguments", "instruction"),
    [
        (dominance.pareto_ranks, (POINTS,), r"fcmp \w+"),
        (strength.raw_fitness, (POINTS,), r"fcmp \w+"),
        (distances.squared_distances, (POINTS, 0, POINTS, True, GENES), "fmul"),
        (crossover._cross_ordered, (GENES, GENES, GENES.view(np.uint64), 20.0), "fdiv"),
    ],
    ids=["ranks", "strength", "distances", "sbx"],
)
def test_the_inner_loop_vectorises(kernel, arguments, instruction):
    fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)  # cached code cannot be inspected
    fresh(*arguments)
    assert re.search(rf"{instruction} <\d+ x double>", fresh.inspect_llvm(fresh.signatures[0]))
