"""The live page in Chromium, over a file and over a server."""

import subprocess
import sys
from functools import partial
from urllib.parse import urlsplit

import pytest

import asktell as at
from asktell.service.server import Server
from asktell.views.dashboard import Dashboard
from tests.views import studies
from tests.views.browsing import dashboard

STUDY_FILE = """
name = "lab"
algorithm = "nsga2"
[variables]
x = { low = 0, high = 1 }
[objectives]
cost = "min"
gain = "max"
"""


@pytest.fixture(params=["file", "server"])
def watched(request, tmp_path, monkeypatch):
    """A study, and the arguments that name it."""
    monkeypatch.delenv("ASKTELL_TOKEN", raising=False)
    path = tmp_path / "line.db"
    if request.param == "file":
        with studies.line(storage=path) as study:
            yield study, [path]
    else:
        with Server(path, "127.0.0.1:0") as server, at.connect(server.address) as client:
            yield studies.line(client.study), ["--server", server.address]


def test_results_appear_without_a_reload_and_the_selection_stays(visit, watched):
    study, source = watched
    with dashboard(*source) as (url, _):
        tab = visit(url)
        tab.expect("#pulse").to_have_text("Live")
        before = tab.expect_curve(22)
        tab.drag(tab.spot(2.75, 9), tab.spot(6.25, 1))
        tab.expect_column(2, [3, 4, 5, 6])

        first, second = study.ask(2)
        tab.expect_column(1, [first.id, second.id], "pending")
        study.tell(first, {"cost": 3.5, "gain": 5, "note": "<b>new</b>"})
        tab.expect_column(2, [3, 3.5, 6])
        tab.expect_column(6, ["", "<b>new</b>", ""])
        tab.expect_count("on the front", 10)
        assert tab.expect_curve(23) > before
        study.fail(second, "<i>rig</i> down")
        tab.expect_column(2, ["<i>rig</i> down"], "failed")
        tab.expect("#pending h2").to_have_text("No pending trials")
        assert tab.requests.count(url) == 1
        tab.page.close()


def test_a_late_result_replaces_its_failure(visit, tmp_path, clock):
    with (
        studies.line(storage=tmp_path / "line.db") as study,
        Dashboard(partial(at.load, tmp_path / "line.db"), "127.0.0.1:0") as board,
    ):
        tab = visit(board.url)
        trial = study.ask(1, lease=1)[0]
        while not study.status().failed:
            clock.now += 2
            study.ask(1, lease=1)
        tab.expect_column(1, [trial.id], "failed")
        study.tell(trial, {"cost": -1, "gain": 99})
        tab.expect_column(1, [trial.id])
        tab.expect("#failed h2").to_have_text("No failed trials")
        assert tab.download()[0]["reason"] == ""
        tab.page.close()


def test_the_page_waits_for_a_study_to_start_and_outlives_the_dashboard(visit, tmp_path):
    file = tmp_path / "lab.toml"
    file.write_text(STUDY_FILE)
    with dashboard(file) as (url, _):
        tab = visit(url)
        tab.expect("#front-empty").to_have_text("No results yet.")
        assert not (tmp_path / "lab.db").exists()
        subprocess.run([sys.executable, "-m", "asktell", "ask", file, "-n", "1"], check=True)
        tab.expect_count("pending", 1)
    tab.expect("#problem").to_contain_text("The dashboard does not answer")
    with at.load(tmp_path / "lab.db") as study:
        study.tell(0, {"cost": 4, "gain": 2})
    with Dashboard(partial(at.load, tmp_path / "lab.db"), urlsplit(url).netloc):
        tab.expect_column(2, [4])
        tab.expect("#problem").to_be_hidden()
        tab.page.close()
    tab.complaints = [text for text in tab.complaints if "net::ERR_" not in text]


def test_a_file_that_is_replaced_is_followed(visit, tmp_path):
    path = tmp_path / "study.db"
    studies.line(storage=path).close()
    with Dashboard(partial(at.load, path), "127.0.0.1:0") as board:
        tab = visit(board.url)
        tab.expect("#selected").to_have_text("11 front designs")
        path.unlink()
        tab.expect("#problem").to_contain_text("The study is gone")
        studies.hostile(storage=tmp_path / "other.db").close()
        (tmp_path / "other.db").rename(path)
        tab.expect_column(5, studies.HOSTILE)
        tab.expect("#pulse").to_have_text("Live")
        tab.expect("img, a, main script").to_have_count(0)
        tab.page.close()
