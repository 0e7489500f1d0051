"""The file that a command is given, with the keys that `--set` changes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.document import parse_document
from sparsebasket.inputs.problem import Problem
from sparsebasket.inputs.problem_file import ProblemMaker
from sparsebasket.inputs.python_file import PythonFile
from sparsebasket.inputs.text import read_text
from sparsebasket.inputs.values import shown


def read_file(file: str, assignments: Sequence[str]) -> tuple[Problem | None, dict[str, Any], Path]:
    """Return a Python file's problem, the keys beside it, and the folder that paths start at."""
    path, name = (None, "standard input") if file == "-" else (Path(file), file)
    text = read_text(path, name)  # this also says clearly why a Python file cannot be read
    if path is None or path.suffix.lower() != ".py":
        settings = assigned(dict(parse_document(text, name)), assignments)
        return None, settings, path.parent if path else Path()
    maker, given = (
        ProblemMaker.of(PythonFile(path, name, is_apart=False)),
        assigned({}, assignments),
    )
    for key in given.keys() & {"tolerance", "seed"} - maker.keywords.keys():
        raise InputError(key, f"is no keyword of {name}; did you mean method.{key}?")
    is_method = "method" in given and "method" not in maker.keywords
    settings = {"method": given.pop("method")} if is_method else {}
    return maker(given), settings, path.parent


def assigned(settings: dict[str, Any], assignments: Sequence[str]) -> dict[str, Any]:
    """Return the settings with the keys that `--set` gives."""
    for each in assignments:
        key, is_pair, text = (part.strip() for part in each.partition("="))
        if not (key and is_pair and text):
            raise InputError("--set", f"expected KEY=VALUE, as in spot=95, got {shown(each)}")
        value = parse_document(f"value: {text}", f"--set {key}")["value"]
        if key.startswith("method."):
            block = settings.get("method") or {}
            block = block if isinstance(block, dict) else {"name": block}
            key, value = "method", block | {key.removeprefix("method."): value}
        settings[key] = value
    return settings
