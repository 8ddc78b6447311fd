import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import asktell as at
from tests.runners.support import (
    DEADLINE,
    EXAMPLES,
    GATE,
    SIMULATOR,
    assert_results_are_right,
    logged,
    processes_of,
    wait_for,
    write_study,
)

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def folder(folder, monkeypatch):
    """Without the mark, which a restarted worker would inherit; the command sets it instead."""
    monkeypatch.delenv("TEST_FOLDER")
    return folder


def kill_a_worker(client):
    os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)


def write_shipped_study(folder, before, budget):
    (folder / "sim.sh").write_text(SIMULATOR.format(before=before))
    command = ["env", f"TEST_FOLDER={folder}", "sh", "sim.sh", "{{id}}", "{{x}}", "{{y}}"]
    (folder / "data").mkdir()
    (folder / "data/table.txt").write_text("shipped")
    (folder / "in.txt").write_text("{{id}}")
    settings = 'files = ["data"]\ntemplates = ["in.txt"]'
    return write_study(folder, f"command = {json.dumps(command)}\n{settings}", budget)


def test_a_study_file_is_shipped_and_survives_a_killed_worker(client, folder, start):
    before = f"""\
    [ "$(cat data/table.txt in.txt)" = "shipped$id" ] || exit 9
    [ "$id" = 3 ] && echo "diverged" >&2 && pwd > where.txt && exit 1
    {GATE.format(6)}"""
    path = write_shipped_study(folder, before, budget=16)
    (folder / "gate").touch()
    process = start("run", path.name, "--dask", client.scheduler.address)
    wait_for(lambda: logged(folder / "waiting.txt") == [6, 7])
    for name in ("sim.sh", "in.txt", "data/table.txt"):
        (folder / name).unlink()  # the worker that comes next shares no disk with us
    kill_a_worker(client)
    client.wait_for_workers(2, DEADLINE)
    (folder / "gate").unlink()
    _, err = process.communicate(timeout=DEADLINE)
    assert process.returncode == 0, err
    assert not processes_of(folder)

    started = logged(folder / "started.txt")
    assert started in (sorted([*range(16), 6]), sorted([*range(16), 7]))
    with at.load(folder / "study.db") as study:
        trials = study.trials()
    assert_results_are_right(trials[trials.ids != 3])
    assert trials[3].reason.startswith(f"exit status 1: diverged (see {folder}/study.trials/3)")
    assert client.cluster.worker_spec[0]["options"]["local_directory"] in (
        (folder / "study.trials/3/where.txt").read_text()
    )


def test_ctrl_c_ends_the_simulators_on_the_workers(client, folder, start):
    client.wait_for_workers(2, DEADLINE)
    path = write_shipped_study(folder, GATE.format(0), budget=4)
    (folder / "gate").touch()
    process = start("run", path.name, "--dask", client.scheduler.address)
    wait_for(lambda: logged(folder / "waiting.txt") == [0, 1])
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=DEADLINE)
    assert (process.returncode, "Traceback" in err) == (130, False), err
    assert not processes_of(folder)
    with at.load(folder / "study.db") as study:
        assert study.ask(2).ids.tolist() == [0, 1]


def test_a_python_function_is_shipped_with_its_neighbours(client, folder, asktell):
    (folder / "physics.py").write_text("def drag(x, y): return 1 - x + y")
    (folder / "model.py").write_text("import physics\ndef f(x, y): return x, physics.drag(x, y)")
    path = write_study(folder, 'python = "model.py:f"', budget=4)
    asktell("run", path, "--dask", client.scheduler.address)
    with at.load(folder / "study.db") as study:
        assert_results_are_right(study.trials())


def test_a_program_that_the_workers_lack_costs_no_trial(client, folder, asktell):
    path = write_study(folder, 'command = ["no-such-solver"]')
    err = asktell("run", path, "--dask", client.scheduler.address, status=1).err
    assert "found no program 'no-such-solver'" in err
    assert not (folder / "study.db").exists()


@pytest.mark.parametrize("kind", ["client", "its executor"])
def test_optimize_fills_the_cluster_and_survives_a_killed_worker(client, tmp_path, kind):
    def model(x, y):
        import time

        if (tmp_path / "gate").exists():
            (tmp_path / f"{os.getpid()}.waiting").touch()
        while (tmp_path / "gate").exists():
            time.sleep(0.05)
        return {"mass": x, "drag": 1 - x + y}

    client.wait_for_workers(2, DEADLINE)
    (tmp_path / "gate").touch()
    variables = {"x": at.Real(0, 1), "y": at.Real(0, 1)}
    study = at.Study(variables, {"mass": "min", "drag": "min"}, algorithm="nsga2", budget=20)
    executor = client if kind == "client" else client.get_executor()
    with ThreadPoolExecutor(1) as background:
        run = background.submit(study.optimize, model, executor=executor)
        try:
            wait_for(lambda: run.done() or len(list(tmp_path.glob("*.waiting"))) == 2)
            if kind == "client":
                kill_a_worker(client)
        finally:
            (tmp_path / "gate").unlink()
        run.result()
    assert (study.status().completed, len(study.trials())) == (20, 20)
    assert_results_are_right(study.trials())


def test_a_client_that_is_closed_during_a_run_ends_it_and_loses_no_trial(client, tmp_path):
    def model(x):
        import time

        (tmp_path / "started").touch()
        while not (tmp_path / "closed").exists():
            time.sleep(0.05)
        return x

    study = at.Study({"x": at.Real(0, 1)}, {"y": "min"}, algorithm="nsga2", budget=5)
    other = distributed.Client(client.scheduler.address, set_as_default=False)
    with ThreadPoolExecutor(1) as background:
        run = background.submit(study.optimize, model, executor=other)
        wait_for(lambda: run.done() or (tmp_path / "started").exists())
        other.close()
        (tmp_path / "closed").touch()
        with pytest.raises(at.AsktellError, match="lost the connection to the Dask scheduler"):
            run.result(DEADLINE)
    study.optimize(model, executor=client)
    assert study.status().completed == 5


def test_an_address_without_a_port_is_refused(folder, asktell):
    path = write_study(folder, 'command = ["true"]')
    assert "tcp://HOST:PORT" in asktell("run", path, "--dask", "127.0.0.1", status=1).err


def test_the_cluster_example(client, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["reactor.py", client.scheduler.address])
    source = (EXAMPLES / "cluster/reactor.py").read_text()
    exec(source.replace("budget=150", "budget=30"), {"__name__": "__main__"})
    out, err = capsys.readouterr()
    assert "30/30" in err
    assert "failed" not in err
    assert {"product", "time", "waste"} <= set(out.split())
