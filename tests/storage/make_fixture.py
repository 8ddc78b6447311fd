"""Writes the fixture of a new format version: python -m tests.storage.make_fixture

The fixtures of released versions never change.
"""

import json
from pathlib import Path

import asktell as at
from asktell.storage.schema import FORMAT_VERSION
from tests.places import MIXED, designs, drive, mixed

FIXTURES = Path(__file__).parents[1] / "fixtures"
ALGORITHMS = ["auto", "spea2+sde+sbs+jgbl", "moead-tch+bce", "pesa2", "nsga3"]


def stored(study):
    """What the user put in, which every later release must give back."""
    trials = study.trials()
    return {
        "definition": repr((study.variables, study.objectives, study.constraints)),
        "budget": [study.status().spent, study.status().budget],
        "front": study.front().ids.tolist(),
        "trials": [
            json.dumps([design, trial.state, trial.origin, trial.outputs, trial.reason])
            for design, trial in zip(designs(trials), trials, strict=True)
        ],
    }


def fill(study):
    """Leaves a trial in every state."""
    drive(study, mixed, 24, n=4)
    noted, failed, retried, _unleased = study.ask(4)
    study.ask(1, lease=60)
    study.tell(noted, {"mass": 1, "stiffness": 2, "stress": 3, "log": ["ü", None]})
    study.fail(failed, "no mesh")
    study.fail(retried, "no licence", retry=True)
    study.add(noted.params | {"width": 0.5}, [4, 5, 6])
    study.enqueue(noted.params | {"width": 0.25})


if __name__ == "__main__":
    path, expected = FIXTURES / f"format-{FORMAT_VERSION}.db", {}
    if path.exists():
        raise SystemExit(f"{path.name} exists already")
    for algorithm in ALGORITHMS:
        settings = {"algorithm": algorithm, "options": {"population": 6}, "budget": 60, "seed": 1}
        with at.Study(**MIXED, **settings, storage=path, name=algorithm) as study:
            fill(study)
            expected[algorithm] = stored(study)
    path.with_suffix(".json").write_text(json.dumps(expected, indent=1) + "\n")
    Path(f"{path}-lock").unlink()
