"""What a Python user of a remote study sees."""

import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import asktell as at
from asktell.errors import ServerError
from asktell.service import connection, limits
from asktell.service.client import connect
from asktell.service.server import Server
from asktell.study.backend import View
from benchmarks.service.proxy import DroppingProxy
from tests.service.support import MIXED, SMALL, Gate, wait_until


def test_a_remote_study_equals_a_local_one(client):
    local, remote = at.Study(**MIXED), client.study(**MIXED)
    assert remote._backend.definition.to_dict() == local._backend.definition.to_dict()
    for study in (local, remote):
        rng = np.random.default_rng(0)
        for _ in range(5):
            first, second, *rest = study.ask(8)
            study.fail(first, "naïve \n reason")
            study.tell(second, {"mass": 1, "stiffness": 2, "stress": 3, "log": [float("inf"), "é"]})
            study.tell(rest[1:], 1 + rng.random((5, 3)))
    for view in View:
        tables = [list(map(repr, study._backend.read(view))) for study in (local, remote)]
        assert tables[0] == tables[1]
    assert remote.trials()["origin"].tolist() == local.trials()["origin"].tolist()
    assert remote.status().least_violating is not None
    assert repr(remote.status()) == repr(local.status())


@pytest.mark.parametrize(
    "call",
    [
        lambda study: study.tell(99, [1, 2]),
        lambda study: study.tell(0, [5, 5]),
        lambda study: study.renew(-1, 5),
        lambda study: study.ask(10**12),
        lambda study: study.add(study.trials(), [7, 7]),
        lambda study: study.tell(0, {"f": 1, "g": 2, "log": "x" * 2**20}),
    ],
)
def test_an_error_has_the_same_class_and_message_as_locally(study, call):
    errors = []
    for one in (at.Study(**SMALL), study):
        one.tell(one.ask(1), [1, 2])
        with pytest.raises(at.InputError) as raised:
            call(one)
        errors.append((type(raised.value), str(raised.value)))
    assert errors[0] == errors[1]


def test_studies_are_listed_joined_and_deleted(client, monkeypatch):
    monkeypatch.setattr(limits, "STUDIES_PER_PAGE", 2)
    with pytest.raises(at.NotFoundError, match="holds no study"):
        client.load()
    client.study(**SMALL, name="e").ask(3)
    assert client.load().status().pending == 3
    for name in "dcba":
        client.study(**SMALL, name=name)
    assert client.studies() == list("abcde")
    with pytest.raises(at.InputError, match="several studies"):
        client.load()
    client.delete("c")
    assert client.studies() == list("abde")
    for call in (client.load, client.delete, client.watch):
        with pytest.raises(at.NotFoundError, match=r"unknown study 'c'.*a, b, d, e"):
            call("c")


def test_a_joiner_may_raise_the_budget_and_change_nothing_else(client):
    first = client.study(**SMALL, budget=2)
    first.tell(first.ask(5), np.ones((2, 2)))
    assert first.done
    with pytest.raises(at.ConflictError, match="objective 'f'"):
        client.study(**SMALL | {"objectives": {"f": "max"}}, budget=2)
    client.study(**SMALL | {"seed": None}, budget=3)
    assert len(first.ask(5)) == 1


def test_a_worker_of_a_deleted_study_cannot_reach_its_namesake(client, study):
    trial = study.ask(1)
    client.delete("study")
    namesake = client.study(**SMALL)
    namesake.ask(1)
    with pytest.raises(at.NotFoundError, match="is gone"):
        study.tell(trial, [1, 2])
    assert namesake.status().completed == 0


def test_watch_follows_a_study_to_its_end(client):
    study = client.study(**SMALL, budget=2)
    trials = study.ask(2)
    statuses = client.watch(interval=0.01)
    for completed, trial in enumerate(trials):
        assert next(statuses).completed == completed
        study.tell(trial, [1, 2])
    assert [status.done for status in statuses] == [True]


def test_6000_trials_of_100_variables_are_imported_and_read(client):
    study = client.study(**SMALL | {"variables": {"x": at.Real(0, 1, size=100)}})
    x = np.random.default_rng(0).random((6000, 100))
    ids = study.add({"x": x}, {"f": x[:, 0], "g": x[:, 0], "row": np.arange(6000)})
    assert ids == list(range(6000))
    trials = study.trials()
    assert np.array_equal(trials["x"], x)
    assert trials["row"].tolist() == ids
    assert np.array_equal(study.front()["f"], np.sort(x[:, 0]))
    assert study._backend.read(View.ALL, 100, 5000).ids.tolist() == ids[100:5100]
    assert len(study.ask(6000)) == 6000


def test_each_call_takes_effect_once_when_its_reply_is_lost(server, client):
    replies = []

    def every_other():
        replies.append(None)
        return len(replies) % 2 == 1

    settings = SMALL | {"options": {"retries": 1}}
    with DroppingProxy(server.address, every_other) as proxy, connect(proxy.address) as unlucky:
        tables = []
        for study in (at.Study(**settings), unlucky.study(**settings)):
            a, b, c = study.ask(3, lease=600)
            study.tell(a, [1, 2])
            study.fail(b, "once", retry=True)
            study.renew(c, 600)
            ids = study.add({"x": [0.5, 0.5]}, [3, 4]) + study.enqueue({"x": [0.25, 0.25]})
            ids += study.ask(3).ids.tolist()
            tables.append((ids, list(map(repr, study.trials()))))
        assert tables[0] == tables[1]
        unlucky.delete("study")
        assert proxy.dropped == 11
    assert client.studies() == []


def test_the_same_seed_gives_the_same_candidates_on_different_server_threads(client):
    def run(study):
        for _ in range(10):
            trials = study.ask()
            study.tell(trials, trials["x"])
        return study.trials()["x"]

    settings = SMALL | {"algorithm": "nsga2+sbs+jgbl"}
    with ThreadPoolExecutor(4) as threads:
        runs = list(threads.map(run, [client.study(**settings, name=name) for name in "abcd"]))
    alone = run(at.Study(**settings))
    assert all(np.array_equal(alone, other) for other in runs)


def test_retries_are_bounded(monkeypatch):
    monkeypatch.setattr(connection, "FIRST_CONTACT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ServerError, match=rf"{address} \(without TLS\) in 0.3 seconds"):
            connect(address).studies()


def test_a_call_that_stays_unanswered_is_sent_again(study, monkeypatch):
    monkeypatch.setattr(connection, "ATTEMPT_SECONDS", (0.3, 60))
    attempts, attempt = [], connection.Connection._attempt

    def noted(self, method, data, timeout):
        attempts.append(data)
        return attempt(self, method, data, timeout)

    monkeypatch.setattr(connection.Connection, "_attempt", noted)
    with ThreadPoolExecutor(1) as threads:
        with Gate(monkeypatch, "study"):
            asking = threads.submit(study.ask, 2)
            wait_until(lambda: len(attempts) == 2)
        assert asking.result().ids.tolist() == [0, 1]
    assert attempts[0] == attempts[1]
    assert study.status().spent == 2


def test_a_connection_outlives_a_long_evaluation(tmp_path, monkeypatch):
    """The same settings, on a faster clock. A server hangs up at the third ping that is early."""
    assert limits.LEAST_PING_SECONDS < 10 <= limits.KEEPALIVE_SECONDS
    faster = limits.KEEPALIVE_SECONDS
    monkeypatch.setattr(limits, "LEAST_PING_SECONDS", limits.LEAST_PING_SECONDS / faster)
    monkeypatch.setattr(limits, "KEEPALIVE_SECONDS", 1.0)
    with (
        Server(tmp_path / "s.db", "127.0.0.1:0") as server,
        DroppingProxy(server.address, lambda: False) as proxy,
        connect(proxy.address, retry_seconds=0) as client,
    ):
        study = client.study(**SMALL)
        trial = study.ask(1)
        time.sleep(5.5)
        study.tell(trial, [1, 2])
        assert proxy.connections == 1


FORKING = """
import multiprocessing, sys, threading
from asktell.service.client import connect

def work(inherited):
    mine = study if inherited else connect(sys.argv[1]).load()
    mine.tell(mine.ask(1), [1, 2])
    try:
        mine.tell(99, [1, 2])
    except ValueError:
        return len(mine.trials())

study = connect(sys.argv[1]).load()
statuses = connect(sys.argv[1]).watch()
threading.Thread(target=list, args=(statuses,), daemon=True).start()
study.tell(study.ask(1), [1, 2])
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert all(pool.map(work, [True, False, True], chunksize=1))
study.tell(study.ask(1), [1, 2])
assert "numba" not in sys.modules
"""


def test_a_client_works_after_a_fork_and_never_imports_numba(server, study):
    subprocess.run([sys.executable, "-c", FORKING, server.address], check=True, timeout=120)
    assert study.status().completed == 5


@pytest.mark.parametrize("address", ["", 50051, "50051", "a:b", "a:70000", "unix:///a", "::1"])
def test_a_bad_address_is_refused(address):
    with pytest.raises(at.InputError, match="address: expected"):
        connect(address)


def test_a_closed_client_says_so(client, study):
    client.close()
    with pytest.raises(at.InputError, match="is closed"):
        study.ask(1)
