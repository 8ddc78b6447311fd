"""`asktell choose` and `asktell report`."""

import csv
import json
import sys

import pytest

import asktell as at
from asktell.cli import main
from asktell.service.server import Server
from tests.views import studies


@pytest.fixture
def asktell(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with line.db. Gives its status, output and error output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ASKTELL_TOKEN", raising=False)
    studies.line(storage="line.db").close()

    def run(command):
        monkeypatch.setattr(sys, "argv", ["asktell", *command.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("", [5]),
        ("--weight cost=4", [2]),
        ("--target gain=7", [7]),
        ("--target gain=4,cost=8", [6]),
        ("--spread 3", [0, 5, 10]),
    ],
)
def test_choose(asktell, flags, ids):
    status, output, remark = asktell(f"choose line.db {flags}")
    assert (status, remark) == (0, "")
    assert [int(row["id"]) for row in csv.DictReader(output.splitlines())] == ids
    assert [row["id"] for row in json.loads(asktell(f"choose line.db {flags} --json")[1])] == ids


def test_a_missed_target_is_named(asktell):
    _, _, remark = asktell("choose line.db --target gain=12")
    assert remark == "No design reaches every target. In the nearest, gain is 10, not 12.\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("choose line.db --weight 2", "--weight: expected OBJECTIVE=NUMBER"),
        ("choose line.db --weight cost=1,5", "such as mass=2.5"),
        ("choose line.db --target cost=1 --target cost=2", "'cost' twice"),
        ("choose line.db --target cots=1", "did you mean 'cost'"),
        ("choose line.db --spread 0", "--spread: expected a whole number of at least 1"),
        ("choose line.db --spread 2 --weight cost=1", "got both"),
        ("report line.db -o line.db", "expected a new file or a page to replace"),
        ("report line.db -o no/such.html", "a directory that exists"),
        ("report missing.db", "no such file"),
        ("dashboard missing.db --listen 127.0.0.1:0", "no such file"),
        ("dashboard line.db --listen 8050", "expected HOST:PORT, such as 127.0.0.1:8050"),
    ],
)
def test_bad_input_is_named_and_harms_nothing(asktell, command, message):
    status, output, error = asktell(command)
    assert (status, output) == (1, "")
    assert message in error
    with at.load("line.db") as study:
        assert len(study.front()) == 11


def test_the_report_is_one_file_that_the_browser_opens(asktell, tmp_path, visit):
    with Server("line.db", "127.0.0.1:0") as server:
        status, output, _ = asktell(f"report --server {server.address} --json")
    assert (status, json.loads(output)["path"]) == (0, "line.html")
    tab = visit((tmp_path / "line.html").as_uri(), offline=True)
    tab.expect_column(2, range(10))


def test_a_studys_name_cannot_send_its_report_elsewhere(asktell, tmp_path):
    studies.holding([[1]], storage="odd.db", name="../up/a b").close()
    assert asktell("report odd.db")[0] == 0
    assert [path.name for path in tmp_path.glob("*.html")] == ["_up_a_b.html"]
    assert asktell("report odd.db -o -")[1].startswith("<!doctype html>")
