"""This part surveys a book's prices against the reference, and its volatilities by round trips."""

import warnings

import numpy as np

from benchmarks.measure import show, survey
from sparsebasket import implied_volatility, price_many
from sparsebasket.methods.one_asset.method import price_one_asset
from sparsebasket.model.valuation import PRICE_FLOOR
from tests.markets import option_of
from tests.seeded_books import CASH, CURVES, quoted, rows_of, usual_book, wide_book

# The kernel and the search were tuned on other seeds.
_SEED, _ROWS, _SLOW_ROWS = 200, 10_000, 1000
# With a vega of this part of the strike, 1e-4 in the volatility moves the price by 1e-7 of it.
_CLEAR_VEGA = 1e-3


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    books = {"usual": usual_book(_SEED, _ROWS), "wide": wide_book(_SEED, _ROWS)}
    references = {
        name: np.array(survey(_reference, [rows_of(book, row) for row in range(_ROWS)])).T
        for name, book in books.items()
    }
    rows = [
        [name, f"{tolerance:g}", *_prices(book, tolerance, *references[name])]
        for name, book in books.items()
        for tolerance in (1e-4, 1e-6)
    ]
    header = ["book", "tolerance", "number", "unjudged", "warned", "silent misses", "worst price"]
    show("Prices:", [*header, "worst delta", "within 2 × estimate"], rows)

    rows = []
    for name, book in books.items():
        rows.append([name, "our prices", *_round_trips(book, None)])
        rows.append([name, "the reference's", *_round_trips(book, references[name][0])])
    for name, market in (("a rate curve", CURVES), ("quarterly dividends", CASH)):
        book = usual_book(_SEED, _SLOW_ROWS) | market
        tight = price_many(**book, method={"tolerance": 1e-6})["price"]
        rows.append([f"usual, with {name}", "our prices", *_round_trips(book, None)])
        rows.append([f"usual, with {name}", "ours at 1e-6", *_round_trips(book, tight)])
    header = ["book", "quotes", "number", "found", "off by over 1e-4", "worst", "clear, not found"]
    show("Implied volatilities:", header, rows)


def _reference(market: dict[str, object]) -> list[float]:
    found = price_one_asset(option_of(market))
    return [found.price, found.delta[0], found.error_estimate]


def _prices(
    book: dict, tolerance: float, exact: np.ndarray, delta: np.ndarray, own: np.ndarray
) -> list[object]:
    """Count as `accuracy` does, with only the part of an error that exceeds the reference's own."""
    table = price_many(**book, method={"tolerance": tolerance})
    allowed = tolerance * np.maximum(exact, PRICE_FLOOR * book["strike"])
    errors = np.maximum(np.abs(table["price"] - exact) - own, 0)
    is_judged, is_warned = own <= allowed / 2, table["note"] != ""
    prices, deltas = (
        each[is_judged & ~is_warned]
        for each in (errors / allowed, np.abs(table["delta"] - delta) / tolerance)
    )
    within = np.mean((errors <= 2 * table["error_estimate"])[is_judged])
    counts = [np.sum(~is_judged), np.sum(is_warned), np.sum(np.maximum(prices, deltas) > 1)]
    return [len(exact), *counts, f"{prices.max():.2f}", f"{deltas.max():.2f}", f"{within:.2%}"]


def _round_trips(book: dict, quotes: np.ndarray | None) -> list[object]:
    priced = price_many(**book, greeks=True)
    table = implied_volatility(**quoted(book, priced["price"] if quotes is None else quotes))
    errors = np.abs(table["volatility"] - book["volatility"])
    is_found, is_clear = np.isfinite(errors), priced["vega"] >= _CLEAR_VEGA * book["strike"]
    assert np.array_equal(is_found, table["note"] == "")
    worst = f"{np.nanmax(errors):.1e}"
    return [len(errors), is_found.sum(), np.sum(errors > 1e-4), worst, np.sum(is_clear & ~is_found)]
