import shutil

import pytest

from asktell.service.client import connect
from asktell.service.server import Server
from tests.certificates import make_certificate
from tests.service.support import SMALL, Wire


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "studies.db", "127.0.0.1:0") as server:
        yield server


@pytest.fixture
def client(server):
    with connect(server.address, retry_seconds=30) as client:
        yield client


@pytest.fixture
def study(client):
    return client.study(**SMALL)


@pytest.fixture
def wire(server):
    with Wire(server.address) as wire:
        yield wire


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """Two unrelated (certificate, key) pairs for 127.0.0.1."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("tls")
    return [(make_certificate(folder, name), folder / f"{name}.key") for name in "ab"]
