"""Each client's calls, against a real server."""

import json
import math
import socket

import numpy as np
import pytest

import asktell as at
from asktell.service.server import Server
from tests.certificates import make_certificate
from tests.clients.driver import MIXED, RESULT, Refused, simulate
from tests.clients.servers import TOKEN, lossy_relay


def plain(params):
    return {name: np.asarray(value).tolist() for name, value in params.items()}


def assert_same(received, trials):
    assert [row["id"] for row in received] == trials.ids.tolist()
    for row, trial in zip(received, trials, strict=True):
        assert row["params"] == plain(trial.params)
        assert type(row["params"]["label"]) is type(trial.params["label"])
        assert row["state"] == trial.state


def test_the_same_candidates_and_front_as_in_process(driver, client, name):
    local = at.Study(**MIXED, budget=100)
    driver("create", name, "nsga2", 100)
    client.study(**MIXED, name=name, budget=100)  # refused if the definitions differ
    for count in [48, None, 3, None, 1, 12, None, 100]:
        received, trials = driver("ask", count or "step", 0), local.ask(count)
        assert_same(received, trials)
        words = [word for row in received for word in (row["id"], simulate(**row["params"]))]
        driver("tell", *words)
        local.tell(trials, [simulate(**plain(trial.params)) for trial in trials])
    assert driver("ask", 1, 0) == []
    assert_same(every := driver("trials"), local.trials())
    assert len({repr(row["params"]["label"]) for row in every}) == 7
    assert_same(front := driver("front"), local.front())
    assert len(front) > 1
    assert [row["outputs"] for row in front] == [trial.outputs for trial in local.front()]
    status = local.status()
    assert driver("status") == [100, 0, 0, 0, status.feasible, 0, status.generation, True]


def test_states_reasons_and_extras(driver, join):
    study = join()
    assert len(driver("ask", 6, 0)) == 6
    extras = {'a "b"\\ü': 0.1, "big": -math.inf}
    driver("tell", 1, RESULT | {"mass": math.nan}, 0, RESULT | extras)
    driver("fail", 2, "no mesh \udcff", False)  # a byte that is not UTF-8
    study.tell(3, RESULT | {"log": 'NaN " Infinity', "curve": [math.inf]})
    assert [row["id"] for row in driver("ask", 1, 600)] == [6]
    study.enqueue(dict(study.trials()[0].params, ribs=80, width=0.125))

    assert study.trials()[0].outputs == RESULT | extras
    rows = driver("trials")
    states = ["completed", "failed", "failed", "completed", *["pending"] * 3, "queued"]
    assert [row["state"] for row in rows] == states
    assert [row["outputs"] or {} for row in rows[:3]] == [RESULT, {}, {}]
    assert rows[2]["reason"] == "no mesh \ufffd"
    read = [rows[0]["extras"], rows[3]["extras"]]
    assert [json.loads(text) if isinstance(text, str) else text for text in read] == [
        extras,
        {"log": 'NaN " Infinity', "curve": [math.inf]},
    ]
    assert driver("status")[:6] == [2, 2, 3, 1, 2, 1]


def test_lost_replies_change_nothing_twice(driver, join, server, name):
    study = join(options={"retries": 1})
    with lossy_relay(server) as relay:
        driver("connect", relay.address, TOKEN, "", 120)
        driver("load", name)
        assert [row["id"] for row in driver("ask", 3, 0)] == [0, 1, 2]
        driver("tell", 0, RESULT)
        driver("fail", 1, "flaky", True)
        driver("release", 2)
        assert sorted(row["id"] for row in driver("ask", 3, 0)) == [1, 2, 3]
    assert relay.calls == {"GetStudy": 2, "Ask": 4, "Tell": 2, "Fail": 2, "Release": 2}
    assert [trial.state for trial in study.trials()] == ["completed", *["pending"] * 3]


@pytest.fixture(scope="module")
def large(server):
    """A study whose front is 4.8 MB."""
    designs, rank = np.random.default_rng(1).random((600, 1000)), np.arange(600.0)
    with at.connect(server.address, TOKEN, server.ca) as client:
        variables, objectives = {"x": at.Real(0, 1, size=1000)}, {"f": "min", "g": "max"}
        study = client.study(variables, objectives, algorithm="nsga2", name="large")
        study.add({"x": designs}, {"f": rank, "g": rank})
    return designs


def test_a_front_of_several_pages_is_read_whole_after_a_break(driver, server, large):
    with lossy_relay(server) as relay:
        driver("connect", relay.address, TOKEN, "", 120)
        driver("load", "large")
        front = driver("front")
    assert relay.calls["ReadTrials"] == 2
    assert relay.longest_stream > 1
    assert np.array_equal([row["params"]["x"] for row in front], large)


def test_an_ask_of_more_than_four_megabytes(driver, join):
    join(variables={"x": at.Real(0, 1, size=1000)})
    assert len(driver("ask", 550, 0)) == 550


def test_bad_calls_name_their_cause_and_change_nothing(driver, join, client, name):
    study = join()
    driver("ask", 2, 0)
    driver("tell", 0, RESULT)
    for words, message in [
        (("load", "absent"), r"not-found: .*'absent'"),
        (("create", "other", "nsga9", 0), r"input: .*'nsga9'"),
        (("create", "other", "nsga2", -1), r"input: .*budget.*-1"),
        (("create", name, "spea2", 0), r"conflict: .*spea2"),
        (("ask", -1, 0), r"input: .*-1"),
        (("ask", 1, -5), r"input: lease.*-5"),
        (("ask", 10**6, 0), r"limit: .*100,000"),
        (("tell", 99, RESULT), r"not-found: .*99"),
        (("tell", 0, RESULT | {"mass": 9}), r"conflict: .*0"),
        (("tell", 1, {"mass": 1, "stifness": 2}), r"input: .*output .stiffness.; got .*stifness"),
        (("work", -1, 0), r"input: workers: expected at least 1; got -1"),
        (("work", 1, -5), r"input: lease.*-5"),
    ]:
        driver("load", name)
        with pytest.raises(Refused, match=f"^{message}"):
            driver(*words)
    assert [trial.state for trial in study.trials()] == ["completed", "pending"]
    assert "other" not in client.studies()


def test_a_study_that_was_replaced_is_not_reached(driver, join, client, name):
    join()
    client.delete(name)
    client.study(**MIXED, name=name)
    with pytest.raises(Refused, match=r"^not-found: "):
        driver("ask", 1, 0)


@pytest.mark.parametrize("token", ["not-the-token", ""])
def test_a_wrong_token(driver, server, token):
    driver("connect", server.address, token, server.ca, 120)
    with pytest.raises(Refused, match=r"^authentication: .*token") as refused:
        driver("load", "any")
    assert "not-the-token" not in str(refused.value)


def test_bad_settings(driver, server, tmp_path):
    (tmp_path / "empty.pem").touch()
    addresses = ["", "50051", "127.0.0.1:", "127.0.0.1:70000", "ftp://127.0.0.1:1", "::1", "a b"]
    for words, message in [
        *(((address, "", "", 0), "input: address: expected HOST:PORT") for address in addresses),
        ((f"http://{server.address}", "", server.ca, 0), "input: address: expected no http://"),
        ((server.address, "two secrets", "", 0), "input: token: expected one word[^;]*$"),
        ((server.address, "", tmp_path / "absent.pem", 0), "not-found: ca .*absent.pem"),
        ((server.address, "", tmp_path / "empty.pem", 0), "input: ca .*empty.pem.*PEM"),
        ((server.address, "", tmp_path, 0), "input: ca "),
        ((server.address, "", "", -1), "input: .*expected at least 0"),
    ]:
        with pytest.raises(Refused, match=f"^{message}"):
            driver("connect", *words)


def test_a_ca_file_and_a_token_saved_on_windows(driver, server, tmp_path):
    (tmp_path / "ca.pem").write_text(server.ca.read_text(), "utf-8-sig", newline="\r\n")
    driver("connect", f"https://{server.address}/", f" {TOKEN} ", tmp_path / "ca.pem", 120)
    with pytest.raises(Refused, match=r"^not-found: .*'absent'"):
        driver("load", "absent")


def test_no_answer_says_where_and_how(driver, server, tmp_path):
    stranger = make_certificate(tmp_path, "stranger", "DNS:connected-by-ip-address.invalid")
    tls = {"tls_cert": stranger, "tls_key": stranger.with_suffix(".key")}
    with socket.socket() as deaf, Server(tmp_path / "s.db", "127.0.0.1:0", **tls) as misnamed:
        deaf.bind(("127.0.0.1", 0))
        for address, ca, how in [
            (f"127.0.0.1:{deaf.getsockname()[1]}", "", "without TLS"),
            (server.address, "", "without TLS"),
            (server.address, stranger, "with TLS"),
            (f"https://{server.address}", "", "with TLS"),
            (misnamed.address, stranger, "with TLS"),  # trusted, but not for this address
        ]:
            driver("connect", address, TOKEN, ca, 0.1)
            where = address.removeprefix("https://")
            with pytest.raises(Refused, match=rf"^server: no answer .*{where} \({how}\) in 0.1 s"):
                driver("load", "any")
