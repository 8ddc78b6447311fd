import pytest

import asktell as at

HOSTS = ["nsga2", "spea2", "pesa2", "smsemoa", "ibea", "moead-tch", "moead-pbi", "nsga3"]
PAIRINGS = [
    *("nsga2+sbs", "spea2+sbs", "smsemoa+sbs", "nsga2+jgbl", "spea2+jgbl"),
    *("nsga2+sde", "spea2+sde", "pesa2+sde", "ibea+bce", "moead-tch+bce", "moead-pbi+bce"),
    *("spea2+sde+sbs+jgbl", "pesa2+sbs+jgbl", "nsga3+sbs+jgbl", "smsemoa+jgbl"),
]
ALGORITHMS = ["auto", *HOSTS, *PAIRINGS]


@pytest.fixture(params=ALGORITHMS)
def create(request):
    """Makes a seeded study with each algorithm in turn; `auto` chooses its own population."""

    def create(population=None, options=None, **definition):
        population = population or (None if request.param == "auto" else 12)
        options = ({"population": population} if population else {}) | (options or {})
        return at.Study(**definition, algorithm=request.param, options=options, seed=1)

    return create
