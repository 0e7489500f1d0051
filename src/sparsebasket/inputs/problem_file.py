"""A function `problem(...)`, of a user's Python file or a built-in one, makes problems."""

from collections.abc import Mapping
from copy import copy
from typing import Any, Self

from sparsebasket.errors import InputError, LoadError, users_traceback
from sparsebasket.inputs.keywords import check_keywords, keywords_of
from sparsebasket.inputs.problem import FUNCTIONS, Problem
from sparsebasket.inputs.python_file import PythonFile, running
from sparsebasket.inputs.values import shown


class ProblemMaker:
    """A maker is a function `problem(...)`, whose keywords are the keys of its markets."""

    def __init__(self, function: Any, field: str, file: PythonFile | None = None) -> None:
        self._function, self._field, self.file = function, field, file
        self.keywords = keywords_of(function)

    @classmethod
    def of(cls, file: PythonFile) -> Self:
        if not callable(function := getattr(file.module, "problem", None)):
            raise LoadError(file.field, f"{file.path.name} has no function problem(...)")
        return cls(function, file.field, file)

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return check_keywords(self.keywords, given, self._field)

    def __call__(self, given: Mapping[str, Any]) -> Problem:
        values = self.check(given)
        try:
            with running(self.file):
                problem = self._function(**values)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"its problem() failed.\n{users_traceback(error)}"
            kind = LoadError if isinstance(error, ImportError) else InputError
            raise kind(self._field, cause) from None
        if not isinstance(problem, Problem):
            cause = f"its problem() must return a sparsebasket.Problem, but gave {shown(problem)}"
            raise InputError(self._field, cause)
        return _bound(problem, self.file) if self.file else problem


def _bound(problem: Problem, file: PythonFile) -> Problem:
    """Return a copy whose functions find their file's helpers, whichever method calls them."""
    bound = copy(problem)
    for name in FUNCTIONS:
        function = getattr(problem, name)
        if function and not hasattr(function, "py_func"):  # what numba compiles imports nothing
            object.__setattr__(bound, name, file.bind(function))
    return bound
