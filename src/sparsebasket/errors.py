"""The errors that pricing raises."""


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
