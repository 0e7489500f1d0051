"""Draw where each case of an experiment is exercised, and save the numbers behind the picture."""

from functools import partial
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.files import write_atomically
from sparsebasket.inputs.python_file import PythonFile, running
from sparsebasket.model.problem import Decide, Subject
from sparsebasket.region.picture import draw
from sparsebasket.region.window import shared_window
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.loading import Loader
from sparsebasket.study.jobs.script import run


def main(
    pdf: str,
    png: str,
    csv: str,
    cases: dict[str, Any],
    view: dict[str, Any],
    user_files: dict[str, str],
    have_clash: bool,
    watch: CodeWatch,
) -> None:
    loader = Loader(user_files, have_clash)
    subjects, policies = dict[str, Subject](), dict[str, Decide]()
    for label, case in cases.items():
        subject = loader.instrument(case["market"]).subject
        values = dict(case["method"])
        method = loader.method(values.pop("name"))
        try:
            policy = method.policy(subject, values)
        except DivergenceError:  # the case keeps its place in the legend, and has no line
            label, policy = f"{label} (diverged)", _never
        if policy is None:
            raise InputError("region", f"needs a policy, and {method.name} gave only a price")
        subjects[label], policies[label] = subject, partial(_decide, method.file, policy)
    window = shared_window(list(subjects.values()), view, "region.")
    picture = draw(window, policies, ["pdf", "png"], subjects)
    for warning in [*picture.warnings, *watch.unforeseen(loader.files)]:
        print(f"warning: {warning}")
    for kind, path in {"pdf": pdf, "png": png, "csv": csv}.items():
        write_atomically(path, picture.files[kind])


def _decide(file: PythonFile | None, policy: Decide, time: float, states: Any) -> Any:
    with running(file):
        return policy(time, states)


def _never(time: float, states: Any) -> Any:
    return np.zeros(len(states), dtype=bool)


if __name__ == "__main__":
    run(main, "plotting")
