import io

from rich.console import Console

import asktell as at
from asktell.cli.output import table


def shown(trials, width, most_rows=None):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    console.print(table(trials, width, most_rows))
    return [line.split() for line in console.file.getvalue().splitlines()]


def new_study():
    return at.Study({"x": at.Real(0, 1, size=30)}, {"a": "min", "b": "min"}, algorithm="nsga2")


def test_a_narrow_terminal_keeps_the_objectives_and_both_ends_of_the_front():
    study = new_study()
    study.add([{"x": [n / 7] * 30} for n in range(7)], [[n, -n * 1e-7] for n in range(7)])
    header, _, *rows, caption = shown(study.front(), 60, most_rows=3)
    assert header == ["id", "x[0]", "x[1]", "x[2]", "x[3]", "a", "b"]
    assert [row[0] for row in rows] == ["0", "3", "6"]
    assert rows[1] == ["3", *["0.428571"] * 4, "3", "-3e-07"]
    assert " ".join(caption) == "3 of 7 trials; 26 more columns in CSV or JSON"


def test_failed_trials_show_their_reasons_as_plain_text():
    study = new_study()
    study.fail(study.ask(1), "[/bold] \x1b[2Jmelted\nand more")
    assert shown(study.trials(), 60)[2][-3:] == ["failed", "[/bold]", "[2Jmelted"]
