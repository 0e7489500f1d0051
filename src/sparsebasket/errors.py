"""The errors that pricing raises."""

import traceback


class SparseBasketError(Exception):
    """This is the base of every error that sparsebasket raises on purpose."""


class InputError(SparseBasketError, ValueError):
    """The input cannot be priced. `field` names the key or file at fault, and `cause` says why."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class DivergenceError(SparseBasketError, ArithmeticError):
    """The method gave a number that no arbitrage-free price can equal."""

    def __init__(self, message: str, size: dict[str, int] | None = None) -> None:
        super().__init__(message)
        self.size = size or {}  # of the run that diverged


def users_traceback(error: BaseException) -> str:
    """Return an error's traceback without its first frame, which is the caller of user's code."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
