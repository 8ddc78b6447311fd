import shutil
import subprocess

import pytest

from asktell.service.client import connect
from asktell.service.server import Server
from tests.service.support import SMALL, Wire


@pytest.fixture(autouse=True)
def no_token_from_outside(monkeypatch):
    monkeypatch.delenv("ASKTELL_TOKEN", raising=False)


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
    for name in "ab":
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
            f"-keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return [(folder / f"{name}.pem", folder / f"{name}.key") for name in "ab"]
