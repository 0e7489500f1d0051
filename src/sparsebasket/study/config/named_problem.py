"""A problem that a config can name: a built-in one, or a file under `problems`."""

import inspect
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError, LoadError
from sparsebasket.inputs.problem_file import ProblemMaker
from sparsebasket.inputs.python_file import PythonFile, running
from sparsebasket.model.problem import Subject, check_functions, native

# These keywords came after their problems were released. At its default each is left out of a
# market, so that the cases keep their names.
_ADDED_LATER = {
    "heston-put": ("speed", "level", "variance_volatility"),
    "merton-put": ("jump_rate", "jump_mean", "jump_deviation"),
}


class NamedProblem:
    """A market of this problem has its name under `problem`, and then its function's keywords.

    A built-in problem has no `file`.
    """

    def __init__(self, name: str, file: PythonFile | None = None) -> None:
        self.name, self.file, self._subjects = name, file, dict[str, Subject]()
        if file:
            self.source, self._maker = file.path, ProblemMaker.of(file)
        else:
            function = built_in_problems()[name]
            self.source = Path(inspect.getfile(inspect.unwrap(function)))
            self._maker = ProblemMaker(function, name)
        self.keywords = self._maker.keywords
        later = () if file else _ADDED_LATER.get(name, ())
        self.implied = {key: self.keywords[key].default for key in later}

    def market(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the market that these keywords give, with every default that is not `implied`."""
        values = self._maker.check(given).items()
        spelled = {key: each for key, each in values if (key, each) not in self.implied.items()}
        return json.loads(json.dumps({"problem": self.name} | spelled))

    def subject(self, market: Mapping[str, Any]) -> Subject:
        """Return a market's problem, or the option behind it. A user's problem gets a trial run."""
        if (key := json.dumps(market)) not in self._subjects:
            # A default is left to the function, since JSON has made a list of any tuple.
            changed = {
                name: market[name]
                for name, each in self.keywords.items()
                if name in market
                and json.dumps(market[name]) != json.dumps(each.default, default=str)
            }
            try:
                subject = native(self._maker(changed))
                if self.file:
                    with running(self.file):
                        check_functions(subject)
            except InputError as error:
                if error.field in changed or isinstance(error, LoadError):
                    raise
                cause = str(error).removeprefix(f"problems.{self.name}: ")
                raise InputError("problem", f"in {self.source.name}, {cause}") from None
            self._subjects[key] = subject
        return self._subjects[key]


def built_in_problems() -> Mapping[str, Any]:
    """Return the built-in problems' functions by name. A job on options never imports them."""
    from sparsebasket.problems import BY_NAME

    return BY_NAME
