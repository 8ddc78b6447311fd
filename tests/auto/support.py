import numpy as np

import asktell as at


def study_of(size=4, objectives=2, seed=1, **settings):
    return at.Study(
        variables={"x": at.Real(0, 1, size=size)},
        objectives={f"f{i}": "min" for i in range(objectives)},
        seed=seed,
        **settings,
    )


def run(study, function, batches, size=20):
    for _ in range(batches):
        trials = study.ask(size)
        assert len(trials) == size
        study.tell(trials, np.column_stack(function(trials["x"])))
    return study.trials()


def bowl(x, centre=0.2):
    return ((x - centre) ** 2).sum(axis=1)


def two_bowls(x):
    return bowl(x), bowl(x, 0.8)


def origins(trials):
    return np.array([trial.origin for trial in trials])
