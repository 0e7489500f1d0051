"""Prices of Bermudan, American and European options on many assets.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from sparsebasket.errors import DivergenceError, InputError, SparseBasketError
from sparsebasket.inputs.correlation import nearest_correlation
from sparsebasket.model.option import Option
from sparsebasket.pricing import Result, price

__version__ = "0.1.0"
__all__ = [
    "DivergenceError",
    "InputError",
    "Option",
    "Result",
    "SparseBasketError",
    "__version__",
    "nearest_correlation",
    "price",
]
