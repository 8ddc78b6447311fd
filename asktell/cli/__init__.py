"""The command line. Its modules import what is slow inside their commands, to keep --help quick."""

import io
import os
import sys

from asktell.errors import AsktellError


def main() -> None:
    from asktell.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the console cannot show
    try:
        app(prog_name="asktell")
    except BrokenPipeError:
        # The reader has what it wanted, as with `asktell export | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (AsktellError, OSError, ModuleNotFoundError) as error:
        lines = [f"error: {error}", *getattr(error, "__notes__", ())]
        print(*lines, sep="\n", file=sys.stderr)
        sys.exit(1)
