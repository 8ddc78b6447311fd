import pickle
import subprocess
import sys

import numpy as np
import pytest

from asktell import problems


def corners(problem):
    variable = problem.variables["x"]
    if problem.name == "tsp":
        return np.array([np.arange(30), np.arange(30)[::-1]])
    return np.array([np.broadcast_to(end, variable.size) for end in (variable.low, variable.high)])


@pytest.mark.parametrize("name", problems.names())
def test_batches_rows_and_calls_agree(name):
    problem = problems.get(name)
    x = corners(problem)
    x.flags.writeable = False
    outputs = problem.evaluate(x)
    names = [*problem.objectives, *problem.constraints]
    assert outputs.shape == (2, len(names))
    assert np.isfinite(outputs).all()
    assert problem.evaluate(x[:0]).shape == (0, len(names))
    # Process pools pickle the function that they run.
    copy = pickle.loads(pickle.dumps(problem))
    assert copy(x=x[1]) == pytest.approx(dict(zip(names, outputs[1], strict=True)))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("zdt5", {}, "unknown problem 'zdt5' .*expected one of: zdt1"),
        (3, {}, "unknown problem 3"),
        ("zdt1", {"objectives": 3}, "unknown setting 'objectives'; it takes variables"),
        ("kur", {"variables": 3}, "it takes none"),
        ("ZDT1", {"variables": 1}, "zdt1 variables: expected a whole number of at least 2; got 1"),
        ("dtlz2", {"objectives": 2.5}, "objectives: expected a whole number"),
        ("dtlz2", {"objectives": 5, "variables": 4}, "at least 5; got 4"),
        ("dtlz5im", {"essential": 11}, "from 2 to 10; got 11"),
        ("wfg1", {"objectives": 3, "position": 3}, "multiple of 2, got 3"),
        ("wfg2", {"variables": 5}, "must be even"),
        ("sch1", {"bound": 1}, "sch1 bound: expected a finite number from 2"),
        ("tnk", {"variant": "other"}, "'textbook' or 'sbs', got 'other'"),
        ("tsp", {"correlation": "high"}, "between -1 and 1, got 'high'"),
    ],
)
def test_bad_settings_are_named(name, settings, message):
    with pytest.raises(ValueError, match=message):
        problems.get(name, **settings)


def test_bad_calls_are_named():
    with pytest.raises(ValueError, match=r"\(n, 30\) or \(30,\), got \(4, 29\)"):
        problems.get("zdt1").evaluate(np.zeros((4, 29)))
    with pytest.raises(ValueError, match="expected a number; got 'one'"):
        problems.get("sch1").evaluate(["one"])
    with pytest.raises(ValueError, match="each of 0 to 2 once"):
        problems.get("tsp", variables=3).evaluate([0, 1, 1])
    with pytest.raises(ValueError, match="points: expected"):
        problems.get("zdt1").front(0)
    with pytest.raises(ValueError, match="true front is unknown"):
        problems.get("tsp").front()


def test_importing_needs_neither_numba_nor_scipy():
    code = (
        "import sys, asktell.problems, asktell.indicators;"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_bound_of_sch1_moves_the_box_and_not_the_front():
    wide, narrow = problems.get("sch1"), problems.get("sch1", bound=10)
    assert np.ravel([wide.variables["x"].low, narrow.variables["x"].low]).tolist() == [-1e5, -10]
    assert np.array_equal(wide.front(), narrow.front())
