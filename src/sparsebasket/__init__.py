"""Prices and exercise policies for options on many assets, and for any stopping problem.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from importlib import import_module
from types import ModuleType

from sparsebasket.books import implied_volatility, price_many
from sparsebasket.errors import DivergenceError, InputError, SparseBasketError
from sparsebasket.ingredients import principal_axes, quadrature_rule
from sparsebasket.inputs.correlation import nearest_correlation
from sparsebasket.inputs.problem import Problem
from sparsebasket.model.option import Option
from sparsebasket.model.policy import Policy, Score
from sparsebasket.policies import exercise_policy, score
from sparsebasket.pricing import Result, price
from sparsebasket.project import snakefile

__version__ = "0.1.0"
__all__ = [
    "DivergenceError",
    "InputError",
    "Option",
    "Policy",
    "Problem",
    "Result",
    "Score",
    "SparseBasketError",
    "__version__",
    "exercise_policy",
    "implied_volatility",
    "nearest_correlation",
    "price",
    "price_many",
    "principal_axes",
    "quadrature_rule",
    "score",
    "snakefile",
]


def __getattr__(name: str) -> ModuleType:
    """Import `problems` when it is first used, since its files import this package."""
    if name != "problems":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("sparsebasket.problems")
