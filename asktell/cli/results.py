"""The commands that read a study: status, front and export."""

import dataclasses
from typing import Annotated

import typer

from asktell.cli.output import Decimal, Json, note, print_json, print_trials
from asktell.cli.source import Ca, Name, Server, Source, TokenFile, open_study
from asktell.errors import InputError, unknown
from asktell.spec.states import STATES
from asktell.study.study import Study


def status(
    source: Source = None,
    server: Server = None,
    name: Name = None,
    token_file: TokenFile = None,
    ca: Ca = None,
    as_json: Json = False,
) -> None:
    """Show how far a study has come."""
    with open_study(source, server, name, token_file, ca, allow_unstarted=True) as study:
        now, front_size = study.status(), len(study.front())
        if as_json:
            fields = {field.name: getattr(now, field.name) for field in dataclasses.fields(now)}
            operators = {key: dataclasses.asdict(value) for key, value in now.operators.items()}
            print_json({"name": study.name, **fields, "operators": operators, "front": front_size})
        else:
            print(f"{study.name}: {now}\nOn the front: {front_size:,}")


def front(
    source: Source = None,
    decimal: Decimal = ".",
    server: Server = None,
    name: Name = None,
    token_file: TokenFile = None,
    ca: Ca = None,
    as_json: Json = False,
) -> None:
    """Print the best trade-offs: a table on a terminal, CSV into a pipe."""
    with open_study(source, server, name, token_file, ca, allow_unstarted=True) as study:
        print_front(study, as_json, decimal)


def export(
    source: Source = None,
    state: Annotated[
        str | None,
        typer.Option("--state", metavar="STATE", help=f"Only one of: {', '.join(STATES)}."),
    ] = None,
    decimal: Decimal = ".",
    server: Server = None,
    name: Name = None,
    token_file: TokenFile = None,
    ca: Ca = None,
    as_json: Json = False,
) -> None:
    """Print every trial: a table on a terminal, CSV into a pipe."""
    if state is not None and state not in STATES:
        raise InputError(f"--state: {unknown('state', state, STATES)}")
    with open_study(source, server, name, token_file, ca, allow_unstarted=True) as study:
        trials = study.trials()
    if state is not None:
        trials = trials[trials["state"] == state]
    print_trials(trials, as_json, decimal)


def print_front(
    study: Study, as_json: bool, decimal: str = ".", most_rows: int | None = None
) -> int:
    """Returns the size of the front."""
    best = study.front()
    print_trials(best, as_json, decimal, most_rows)
    if not len(best):
        nearest = study.status().least_violating
        note(
            "The front is empty: no trial is completed."
            if nearest is None
            else f"The front is empty: nothing is feasible yet. The least violating: {nearest}"
        )
    return len(best)
