"""This module leads from an option or problem file to the picture of its region of exercise."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from warnings import catch_warnings

from sparsebasket.errors import InputError
from sparsebasket.files import write_atomically
from sparsebasket.inputs.command_file import read_file
from sparsebasket.inputs.document import parse_document
from sparsebasket.inputs.values import shown
from sparsebasket.methods.registry import Registry
from sparsebasket.model.problem import native
from sparsebasket.pricing import parse_subject
from sparsebasket.region.window import parse_window

KINDS = ("pdf", "png", "svg")


def draw_file(
    file: str,
    assignments: Sequence[str],
    methods: Sequence[str],
    view: Mapping[str, Any],
    output: Path,
) -> list[str]:
    """Write the picture, and its numbers as CSV beside it. Return the warnings.

    Each of `methods` is YAML for a `method` block, and they replace the file's own. `view` has the
    keys of a window. All the input is checked before the first policy is computed.
    """
    if find_spec("matplotlib") is None:
        advice = "add it with `pip install matplotlib`, or install this package's extra `plot`"
        raise InputError("region", f"drawing needs matplotlib; {advice}")
    from sparsebasket.region.picture import draw

    kind = _check_output(output)
    problem, settings, folder = read_file(file, assignments)
    warnings, registry = list[str](), Registry()
    subject, own = parse_subject(problem, settings, folder, warnings)
    subject = native(subject)
    given = [parse_document(f"method: {each}", "--method")["method"] for each in methods]
    blocks = {}
    for block in [registry.block(each, "--method") for each in given] or [own]:
        chosen = registry.choose_for_policy(block, subject, warnings)
        words = (f"{key} {chosen.values[key]}" for key in block if key in chosen.values)
        blocks[", ".join([chosen.method.name, *words])] = block
    window = parse_window(subject, view, "--")

    with catch_warnings(record=True) as caught:  # a policy warns when it misses its accuracy
        policies = {label: registry.policy(block, subject, []) for label, block in blocks.items()}
        picture = draw(window, policies, [kind])
    warnings += dict.fromkeys(str(each.message) for each in caught)
    _write({output: picture.files[kind], output.with_suffix(".csv"): picture.files["csv"]})
    return warnings + picture.warnings


def _check_output(output: Path) -> str:
    """Return the type of file that the path asks for."""
    if (kind := output.suffix.lower().removeprefix(".")) not in KINDS:
        raise InputError("--output", f"must end in .pdf, .png or .svg, got {shown(str(output))}")
    numbers = output.with_suffix(".csv")
    try:
        if output.is_dir():
            raise InputError("--output", f"{shown(str(output))} is a folder")
        # The user named only the picture, and a CSV of that name may well be one of the inputs.
        if numbers.exists() and not numbers.read_bytes().startswith(b"method,time,"):
            cause = f"its numbers would replace {shown(str(numbers))}, which holds something else"
            raise InputError("--output", cause)
    except OSError as error:
        raise _unwritable(numbers, error) from None
    return kind


def _write(files: Mapping[Path, bytes]) -> None:
    """Write all the files, or else leave none of the new ones."""
    for count, (path, content) in enumerate(files.items()):
        try:
            write_atomically(path, content)
        except OSError as error:
            for written in list(files)[:count]:
                written.unlink()
            raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError("--output", f"cannot write {shown(str(path))}: {error.strerror}")
