"""A problem that a config can name: a built-in one, or a file under `problems`."""

import inspect
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.problem import ProblemMaker
from sparsebasket.model.problem import Subject, check_functions, native


class NamedProblem:
    """A market of this problem has its name under `problem`, and then its function's keywords.

    A built-in problem has no `file`. `inputs` are the data files that the problem's code reads.
    """

    def __init__(self, name: str, file: Path | None = None, inputs: tuple[Path, ...] = ()) -> None:
        self.name, self.file, self.inputs = name, file, inputs
        self._subjects: dict[str, Subject] = {}

    @cached_property
    def maker(self) -> ProblemMaker:
        if self.file:
            return ProblemMaker.load(self.file, f"problems.{self.name}")
        return ProblemMaker(built_in_problems()[self.name], self.name)

    @property
    def source(self) -> Path:
        return self.file or Path(inspect.getfile(inspect.unwrap(built_in_problems()[self.name])))

    def market(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the market that these keywords give, with no default left out."""
        return json.loads(json.dumps({"problem": self.name} | self.maker.check(given)))

    def subject(self, market: Mapping[str, Any]) -> Subject:
        """Return a market's problem after a trial of its functions, or the option behind it."""
        if (key := json.dumps(market)) not in self._subjects:
            keywords = self.maker.keywords
            # A default is left to the function, since JSON has made a list of any tuple.
            changed = {
                name: market[name]
                for name, each in keywords.items()
                if json.dumps(market[name]) != json.dumps(each.default, default=str)
            }
            try:
                self._subjects[key] = subject = native(self.maker(changed))
                check_functions(subject)
            except InputError as error:
                self._subjects.pop(key, None)
                if error.field in changed:
                    raise
                cause = str(error).removeprefix(f"problems.{self.name}: ")
                raise InputError("problem", f"in {self.source.name}, {cause}") from None
        return self._subjects[key]


def built_in_problems() -> Mapping[str, Any]:
    """Return the built-in problems' functions by name. A job on options never imports them."""
    from sparsebasket.problems import BY_NAME

    return BY_NAME
