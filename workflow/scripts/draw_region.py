"""Draw where each case of an experiment is exercised, and save the numbers behind the picture."""

from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.registry import Registry
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.problem import Decide, Subject
from sparsebasket.study.files import write_atomically
from sparsebasket.study.named_problem import NamedProblem
from sparsebasket.study.region.picture import draw
from sparsebasket.study.region.window import shared_window
from sparsebasket.study.run.script import EXIT, run


def main(pdf: str, png: str, csv: str, cases: dict[str, Any], view: dict[str, Any]) -> None:
    subjects, policies = dict[str, Subject](), dict[str, Decide]()
    for label, case in cases.items():
        subject = _subject(case["market"], case["problem_file"])
        try:
            policies[label] = _policy(case["method"], case["method_file"], subject)
        except DivergenceError:  # the case keeps its place in the legend, and has no line
            label += " (diverged)"
            policies[label] = lambda time, states: np.zeros(len(states), dtype=bool)
        subjects[label] = subject
    window = shared_window(list(subjects.values()), view, "region.")
    picture = draw(window, policies, ["pdf", "png"], subjects)
    for warning in picture.warnings:
        print(f"warning: {warning}")
    for kind, path in {"pdf": pdf, "png": png, "csv": csv}.items():
        write_atomically(path, picture.files[kind])


def _subject(market: dict[str, Any], file: str | None) -> Subject:
    if "problem" not in market:
        return parse_option(market, Path(), [])
    return NamedProblem(market["problem"], Path(file) if file else None).subject(market)


def _policy(method: dict[str, Any], file: str | None, subject: Subject) -> Decide:
    if file is None:
        return Registry().policy(method, subject, [])
    EXIT.is_quick = False
    values = {key: each for key, each in method.items() if key != "name"}
    policy = UserFile(method["name"], Path(file)).answer(subject, values)[1]
    if policy is None:
        raise InputError("region", f"needs a policy, and {method['name']} gave only a price")
    return policy


if __name__ == "__main__":
    run(main, "plotting")
