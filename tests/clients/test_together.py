"""All the languages at once. Where a test has to wait, they share the wait."""

import os
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.clients.driver import LANGUAGES, MIXED, PATIENCE, RESULT, Refused, program, simulate
from tests.clients.servers import TOKEN


@pytest.fixture
def drivers(start):
    return [start(language) for language in LANGUAGES]


def test_four_languages_finish_one_study_over_tls_with_a_token(drivers, client, name):
    for driver in drivers:
        driver("create", name, "nsga2", 200)
    study = client.study(**MIXED, name=name, budget=200)
    # Nobody reports before everybody holds a trial, so that all four take part.
    all_hold_one, in_python = threading.Barrier(4, timeout=PATIENCE), []

    def evaluate(**params):
        in_python.append(params)
        if len(in_python) == 1:
            all_hold_one.wait()
        return simulate(**params)

    def work(driver):
        driver.send("work", 1, 0)
        first = driver.receive("evaluate")
        all_hold_one.wait()
        driver.send("return", simulate(**first["params"]))
        return [first["id"], *driver.evaluate_all()]

    with ThreadPoolExecutor(4) as threads:
        shares = threads.map(work, drivers)
        study.optimize(evaluate, executor=threads)
        ids = [trial_id for share in shares for trial_id in share]
    assert len(set(ids)) == len(ids) == 200 - len(in_python)
    assert study.done
    assert study.status().completed == 200
    for trial in study.trials():
        assert trial.outputs == pytest.approx(simulate(**trial.params))
    for driver in drivers:
        assert [row["id"] for row in driver("front")] == study.front().ids.tolist()


def test_leases_are_renewed_while_a_worker_lives(drivers, client, name):
    lease = 4
    study = client.study(**MIXED, name=name, budget=3)
    # A first ask may wait for numba, and that would eat the lease.
    client.study(**MIXED, name=f"{name}/warm").ask(3)
    for driver in drivers:
        driver("load", name)
        driver.send("work", 1, lease)
        driver.receive("evaluate")
    end = time.monotonic() + 1.5 * lease
    while time.monotonic() < end:
        assert not len(study.ask(3))
        time.sleep(0.2)

    for driver in drivers:
        driver.process.kill()
    end, ids = time.monotonic() + PATIENCE, []
    while len(ids) < 3 and time.monotonic() < end:
        ids += study.ask(3).ids.tolist()
        time.sleep(0.2)
    assert sorted(ids) == [0, 1, 2]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_restart_is_ridden_out(drivers, server, client, name, ending):
    study = client.study(**MIXED, name=name, budget=30)
    held = []
    for driver in drivers:
        driver("load", name)
        driver.send("work", 1, 600)
        held.append(driver.receive("evaluate"))
    # Frozen first, so that the end finds the results on their way.
    server.process.send_signal(signal.SIGSTOP)
    try:
        for driver in drivers:
            driver.send("return", RESULT)
        assert drivers[0].is_silent_for(0.3)
    finally:
        server.process.send_signal(ending)
        server.process.send_signal(signal.SIGCONT)
        server.process.communicate()
        server.start()
    with ThreadPoolExecutor(3) as threads:
        shares = list(threads.map(lambda driver: driver.evaluate_all(), drivers))
    assert sorted(trial_id for share in shares for trial_id in share) == list(range(3, 30))
    assert [study.trials()[trial["id"]].outputs for trial in held] == [RESULT] * 3
    assert study.status().completed == 30


def test_a_stop_during_an_outage_ends_and_shows_the_result(drivers, server, client, name):
    client.study(**MIXED, name=name)
    for driver in drivers:
        driver("load", name)
        driver.send("work", 1, 600)
        driver.receive("evaluate")
    server.kill()
    try:
        for driver in drivers:
            driver.process.terminate()
            driver.receive("stopping")
            driver.send("return", RESULT)
        for driver in drivers:
            with pytest.raises(Refused, match=r"trial \d gave .*mass\W+1\.5.*not be stored"):
                driver.receive()
    finally:
        server.start()


def test_the_examples_share_one_study(server, build):
    def run(language, token=TOKEN):
        command = [*program(build(language), "beam"), server.address, server.ca]
        environment = os.environ | {"ASKTELL_TOKEN": token}
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=PATIENCE
        )

    for language in LANGUAGES:
        refused = run(language, "not-the-token")
        assert refused.returncode == 1
        assert re.fullmatch(r"error: .*token.*\n", refused.stderr)
    with ThreadPoolExecutor(3) as threads:
        runs = list(threads.map(run, LANGUAGES))
    assert [(done.returncode, done.stderr) for done in runs] == [(0, "")] * 3
    fronts = [re.findall(r"^trial (\d+): \S+ kg, \S+ N/mm$", done.stdout, re.M) for done in runs]
    assert fronts[0] == fronts[1] == fronts[2]
    assert len(fronts[0]) > 5
