"""A *book* is a table of options on one asset each. This package prices it, or inverts its quotes.

`table.py` finds each key's cells, `reading.py` checks them and makes a `Book`, and `prices.py` or
`volatilities.py` answers it, part by part. `answers.py` leads through those steps.
"""

from typing import Any
from warnings import warn


def price_many(book: Any = None, /, **keys: Any) -> Any:
    """Price a table of puts and calls on one asset each. A row means what it means to `price`.

    >>> table = price_many(payoff="put", spot=100, strike=[90, 100, 110], maturity=0.5,
    ...                    volatility=0.2, rate=0.04, exercise="american")  # doctest: +SKIP
    >>> table["price"], table["error_estimate"], table["delta"], table["note"]  # doctest: +SKIP

    book: a DataFrame, a mapping of columns, or the path of a CSV file, with keys as titles.
    payoff, spot, strike, maturity, volatility, rate, dividend, exercise, today: each is a column of
        the book, or one value for all the rows, or a list or array with one for each. A payoff may
        be written C or P. With `today`, a maturity may be a date.
    cash_dividends, and a curve for the rate, the dividend or the volatility: these serve every row.
    greeks: True adds the columns gamma, vega, rho and theta.
    method: {"tolerance": 1e-6}, say.

    This returns the book's own columns and the new ones: as a DataFrame with the same index if one
    was given, and else as a dictionary of arrays. A row without an answer has NaN and a `note`, and
    one warning counts such rows. A fault of a whole column raises `InputError`.
    """
    return _answered("price", book, keys)


def implied_volatility(book: Any = None, /, **keys: Any) -> Any:
    """Find the volatility at which each row's price meets its quote, to within 1e-4.

    >>> table = implied_volatility(frame, rate=0.04, exercise="american")  # doctest: +SKIP
    >>> table["volatility"], table["note"]  # doctest: +SKIP

    The arguments and the answer are those of `price_many`, with the quote under `price` in place of
    `volatility`. A quote that does not determine its volatility gets NaN, and a `note` of why.
    """
    return _answered("volatility", book, keys)


def _answered(wanted: str, book: Any, keys: dict[str, Any]) -> Any:
    # These imports would slow the start of every process that has no book.
    from sparsebasket.books.answers import answer
    from sparsebasket.books.table import Table

    table, warnings = Table.of(book, keys, wanted), list[str]()
    answers = answer(table, warnings)
    for each in warnings:
        warn(each, stacklevel=3)
    return table.joined(answers)
