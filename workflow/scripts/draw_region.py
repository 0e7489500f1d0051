"""Draw where each case of an experiment is exercised, and save the numbers behind the picture."""

from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.registry import Registry
from sparsebasket.model.problem import Decide, Subject
from sparsebasket.study.files import write_atomically
from sparsebasket.study.region.picture import draw
from sparsebasket.study.region.window import shared_window
from sparsebasket.study.run.script import run


def main(pdf: str, png: str, csv: str, cases: dict[str, Any], view: dict[str, Any]) -> None:
    subjects, policies = dict[str, Subject](), dict[str, Decide]()
    for label, case in cases.items():
        subject = parse_option(case["market"], Path(), [])
        try:
            policies[label] = Registry().policy(case["method"], subject, [])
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


if __name__ == "__main__":
    run(main, "plotting")
