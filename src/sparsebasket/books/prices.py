"""This module prices a book's rows: together where a route takes many, and else one at a time."""

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.books.book import AMERICAN, EUROPEAN, Book
from sparsebasket.errors import InputError
from sparsebasket.methods.one_asset.quick.refinement import Stakes, Steps, refine, refine_greeks
from sparsebasket.methods.one_asset.quick.route import Formula, Route
from sparsebasket.methods.one_asset.quick.unit_put import Piece, UnitPut
from sparsebasket.methods.registry import Registry
from sparsebasket.model.bounds import NO_VARIANCE
from sparsebasket.model.greeks import GREEK_TOLERANCE, greek_floors
from sparsebasket.model.valuation import Greeks, Request
from sparsebasket.numerics.arrays import Booleans, Floats

_REGISTRY = Registry()


class Answers(NamedTuple):
    numbers: Floats  # by name and by row
    notes: dict[int, str]  # by row


def names_of(request: Request) -> tuple[str, ...]:
    """Return the names of the numbers that `price_rows` gives."""
    return ("price", "error_estimate", "delta", *(Greeks._fields if request.greeks else ()))


def price_rows(book: Book, tolerance: Floats | float, request: Request) -> Answers:
    """Price each row to the tolerance, which is one for all the rows or has one for each."""
    tolerances = np.broadcast_to(tolerance, len(book))
    prices = Answers(np.full((len(names_of(request)), len(book)), np.nan), {})
    is_random = book.total(book.volatilities**2, book.maturity) >= NO_VARIANCE
    for name, is_taken in routes_of(book).items():
        for is_call in (False, True):
            if len(rows := np.flatnonzero(is_taken & is_random & (book.is_call == is_call))):
                found = _price_together(book.take(rows), name, tolerances[rows], request)
                prices.numbers[:, rows] = found
    if not request.greeks and len(rows := np.flatnonzero(book.maturity == 0)):
        prices.numbers[:, rows] = _exercised(book.take(rows), error=0.0)
    for row in np.flatnonzero(np.isnan(prices.numbers[0])).tolist():
        _price_singly(book, row, tolerances.item(row), request, prices)
    return Answers(prices.numbers + 0.0, prices.notes)  # adding 0 turns −0.0 into 0.0


def routes_of(book: Book) -> dict[str, Booleans]:
    """Tell which rows the formula takes, and which the boundary, if their payoffs are random."""
    pieces = _pieces(book)
    is_held, start = np.ones(len(book), dtype=bool), np.zeros(len(book))
    for piece in pieces:
        is_held &= piece.is_held | (piece.end == start)  # a piece may lie past a row's life
        start = piece.end
    is_plain = (book.strike > 0) & ~book.has_cash
    is_constant = book.maturity <= min(book.breaks, default=inf)
    return {
        "formula": is_plain & (is_held | (book.exercise == EUROPEAN)),
        "boundary": is_plain
        & is_constant
        & (book.exercise == AMERICAN)
        & pieces[0].has_one_boundary,
    }


def is_priced_singly(book: Book, routes: dict[str, Booleans]) -> Booleans:
    """Tell which rows neither take one of the book's routes, nor end today."""
    return ~(routes["formula"] | routes["boundary"] | (book.maturity == 0))


def _pieces(book: Book) -> list[Piece]:
    """Return the unit puts' pieces. For a call, the rate and the dividend change places."""
    pieces = []
    for end, rate, dividend, volatility in book.pieces():
        interest = np.where(book.is_call, dividend, rate)
        payout = np.where(book.is_call, rate, dividend)
        pieces.append(Piece.of(end, interest, payout, volatility**2, book.maturity))
    return pieces


def _unit_put(book: Book) -> UnitPut:
    """Return the unit put of a book that has only puts, or only calls."""
    is_call, x = bool(book.is_call[0]), np.log(book.spot) - np.log(book.strike)
    return UnitPut(-x if is_call else x, is_call, _pieces(book), cash={}, dates=None)


def _price_together(book: Book, name: str, tolerances: Floats, request: Request) -> Floats:
    """Return the numbers of rows of one route and one side, or NaN where the route falls short."""
    route: type[Route] = Formula
    put, payoff = _unit_put(book), np.zeros(len(book))
    if name == "boundary":  # a book of Europeans need not wait for this import
        from sparsebasket.methods.one_asset.quick.boundary import Boundary

        route, payoff = Boundary, book.payoff
    unit = book.spot if put.is_call else book.strike
    stakes = Stakes(unit, book.spot, book.strike, payoff)
    reached = refine(route(put), stakes, tolerances, request.deltas)
    numbers = np.array(
        [np.maximum(reached.price, payoff), reached.error, reached.slope / book.spot]
    )
    if np.any(reached.is_exercised):
        numbers = np.where(reached.is_exercised, _exercised(book, reached.error), numbers)
    if request.greeks:
        greeks = np.where(reached.is_exercised, 0, _greeks(book, route(put), unit, numbers[0]))
        numbers = np.vstack([numbers, greeks])
    return np.where((reached.excess <= 1) & np.isfinite(numbers).all(axis=0), numbers, np.nan)


def _exercised(book: Book, error: Floats | float) -> Floats:
    """Return the price, this error and the delta of rows that are given up today."""
    delta = np.where(book.is_call, 1.0, -1.0) * (book.payoff > 0)
    return np.array([book.payoff, np.broadcast_to(error, len(book)), delta])


def _greeks(book: Book, route: Route, unit: Floats, price: Floats) -> Floats:
    """Return gamma, vega, rho and theta, which are NaN where they miss their tolerance."""
    put = route.put
    steps = Steps.of(put, book.rates[0], soonest=put.pieces[0].end)
    bumps = [
        (
            _unit_put(replace(book, volatilities=book.volatilities + steps.volatility)),
            steps.volatility,
        ),
        (_unit_put(replace(book, rates=book.rates + steps.rate)), steps.rate),
        (put._replace(start=steps.time), steps.time),
    ]
    floors = np.array(greek_floors(price, book.strike, book.spot, book.maturity))

    def greeks_of(slope: Floats, curvature: Floats, slopes: Floats) -> Floats:
        return unit * np.array([(curvature - slope) / book.spot**2, *slopes])

    def scales_of(greeks: Floats) -> Floats:
        return np.maximum(np.abs(greeks), floors)

    greeks, errors = refine_greeks(route, bumps, greeks_of, scales_of)
    return np.where(errors <= GREEK_TOLERANCE * scales_of(greeks), greeks, np.nan)


def _price_singly(
    book: Book, row: int, tolerance: float, request: Request, prices: Answers
) -> None:
    """Fill in a row as `price` prices it."""
    option = book.option(row)
    try:
        method, values = _REGISTRY.choose({"tolerance": tolerance}, option, request, [])
        found = method.price(option, values, request)
    except InputError as error:
        prices.notes[row] = str(error)
        return
    numbers: list[Any] = [found.price, found.error_estimate, found.delta]
    prices.numbers[:, row] = np.hstack([*numbers, found.greeks.flat()] if found.greeks else numbers)
    if found.warnings:
        prices.notes[row] = "; ".join(found.warnings)
