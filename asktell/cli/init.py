"""asktell init: a study file to start from."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.output import Json, print_json
from asktell.errors import ConflictError

_STUDY = """\
# Start with `asktell run` on this file. Ctrl-C stops it, and the same command resumes.
# Paths start from this file's folder.

name = NAME  # results go to a database of this name, beside this file
budget = 100  # how many designs to evaluate; raise it to go on
# seed = 1
# algorithm = "auto"
# storage = "results.db"

[variables]
width = { low = 10, high = 80 }  # mm
height = { low = 10, high = 200, log = true }  # mm; log for a range of many sizes
material = { choices = ["steel", "aluminium"] }
# ribs = { low = 1, high = 8, integer = true }
# shape = { low = 0, high = 1, size = 5 }  # a vector
# route = { permutation = 6 }

[objectives]  # "min" or "max"
mass = "min"
deflection = "min"

[constraints]  # "<= limit" or ">= limit"; optional
stress = "<= 150"

[evaluate]
python = FUNCTION  # takes the variables, returns the outputs
# Or any program. It runs in a new directory that holds params.json, and either writes
# results.json or prints lines such as `mass = 1.5`:
# command = ["simulator", "input.txt", "--width", "{{width}}"]
# templates = ["input.txt"]  # copied, with {{width}} and the like filled in
# files = ["meshes/"]  # copied as they are
timeout = 600  # seconds for one try
retries = 0  # further tries after a failure
# keep = true  # keep the directories of trials that succeed, too
"""

_MODEL = '''\
"""A cantilever, 1 m long, with 1 kN at its tip. Replace it with your own model."""

LENGTH, LOAD = 1000.0, 1000.0  # mm, N
MATERIALS = {"steel": (7.85e-6, 210e3), "aluminium": (2.7e-6, 69e3)}  # kg/mm^3, MPa


def simulate(width, height, material):
    density, modulus = MATERIALS[material]
    inertia = width * height**3 / 12
    return {
        "mass": density * width * height * LENGTH,
        "deflection": LOAD * LENGTH**3 / (3 * modulus * inertia),
        "stress": LOAD * LENGTH * height / (2 * inertia),
    }
'''


def init(
    path: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="The file to write, or a folder for it.")
    ] = Path("study.toml"),
    as_json: Json = False,
) -> None:
    """Write a commented study file, and a small model for it to run."""
    if path.is_dir():
        path /= "study.toml"
    elif path.suffix.lower() != ".toml":
        path = path.with_name(f"{path.name}.toml")
    model = path.with_name(f"{path.stem}_model.py")
    for target in (path, model):
        if target.exists():
            raise ConflictError(f"{target} exists already; give another name: asktell init NAME")
    function = json.dumps(f"{model.name}:simulate", ensure_ascii=False)
    text = _STUDY.replace("FUNCTION", function)
    text = text.replace("NAME", json.dumps(path.stem, ensure_ascii=False), 1)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    model.write_text(_MODEL, encoding="utf-8")
    if as_json:
        print_json({"study": str(path), "model": str(model)})
    else:
        print(f"Wrote {path} and {model}. Next: asktell run {shlex.quote(str(path))}")
