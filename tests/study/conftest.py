import pytest

from tests.places import PLACES


@pytest.fixture(params=PLACES)
def place(request, tmp_path):
    with PLACES[request.param](tmp_path) as place:
        yield place
