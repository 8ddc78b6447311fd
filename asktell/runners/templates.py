"""Text with {{name}} in it."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell.errors import InputError, unknown
from asktell.spec.space import Space

_BRACES = re.compile(r"\{\{[ \t]*([^{}\r\n]{1,300}?)[ \t]*\}\}")
# Other things in double braces, such as the {{1, 2}} of many languages, are left alone.
_LOOKS_LIKE_A_NAME = re.compile(r"[^\W\d][\w.\- ]*(\[\d+\])?")


def check_placeholders(text: str, space: Space) -> None:
    known = {"id", *space.variables, *(n for v in space.variables for n in space.flat_names(v))}
    for match in _BRACES.finditer(text):
        if match[1] not in known and _LOOKS_LIKE_A_NAME.fullmatch(match[1]):
            line = text.count("\n", 0, match.start()) + 1
            where = f"line {line}: " if "\n" in text else ""
            problem = unknown("variable", match[1], space.variables)
            raise InputError(f"{where}the placeholder {match[0]} names an {problem}")


def first_placeholder(text: str, space: Space) -> str | None:
    found = (m[0] for m in _BRACES.finditer(text) if m[1].partition("[")[0] in space.variables)
    return next(found, None)


def spellings(trial_id: int, params: Mapping[str, Any]) -> dict[str, str]:
    """What each placeholder stands for in one trial."""
    spelled = {"id": str(trial_id)}
    for name, value in params.items():
        if isinstance(value, np.ndarray | list):
            elements = [repr(element) for element in np.asarray(value).tolist()]
            spelled |= {f"{name}[{index}]": element for index, element in enumerate(elements)}
            spelled[name] = " ".join(elements)
        else:
            spelled[name] = value if isinstance(value, str) else json.dumps(value)
    return spelled


def fill(text: str, spelled: Mapping[str, str]) -> str:
    return _BRACES.sub(lambda match: spelled.get(match[1], match[0]), text)
