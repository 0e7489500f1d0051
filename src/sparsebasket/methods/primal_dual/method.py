"""The primal-dual method: fit the value, size the samples by a pilot, and bound the price."""

from dataclasses import replace
from functools import partial
from math import ceil, hypot, log2, sqrt

import numpy as np

from sparsebasket.methods.american import bermudans, orders, richardson_weights
from sparsebasket.methods.primal_dual.effort import AMERICAN_DATES, budget_seconds, step_seconds
from sparsebasket.methods.primal_dual.interval import Bounder
from sparsebasket.methods.primal_dual.sensitivities import GreekSampler, deltas
from sparsebasket.methods.primal_dual.value_function import ValueFunction
from sparsebasket.model.greeks import greeks_of_exercise, shortfall
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Greeks, Request, Valuation, price_scale
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.threads import in_parallel, serial_blas

# The deltas' paths at the default tolerance, and the most seconds that they and the Greeks get.
_DELTA_PATHS, _DELTA_SECONDS, _GREEK_SECONDS = 65536, 1.5, 8.0
_GROUPS = 32
_STANDARD_ERRORS = 2.5


def price_primal_dual(option: Option, tolerance: float, seed: int, request: Request) -> Valuation:
    budget, generator = budget_seconds(option, tolerance), np.random.default_rng(seed)
    with serial_blas():
        if option.exercise == "american":
            held, errors = _american(option, tolerance, budget, generator, request)
        else:
            held, errors = _bermudan(option, tolerance, budget, generator, request)
    return _conclude(option, tolerance, held, errors)


def _bermudan(
    option: Option,
    tolerance: float,
    budget: float,
    generator: np.random.Generator,
    request: Request,
) -> tuple[Valuation, Floats]:
    """Of holding on today, with the errors of its Greeks."""
    for_bounds, for_deltas, for_greeks = generator.spawn(3)
    bounder = Bounder(option, tolerance, budget, for_bounds, request.progress)
    low, high = bounder.interval()
    price, effort = (low + high) / 2, max(1e-3 / tolerance, 0.25)
    paths = min(
        _DELTA_PATHS * effort,
        _DELTA_SECONDS * effort / (step_seconds(option) * option.contract.dates),
    )
    size = _paths_at_a_time(option)
    streams = for_deltas.spawn(ceil(paths / size))
    delta = np.mean(in_parallel(partial(deltas, bounder.values, size), streams), axis=0)
    greeks, errors = (
        _greeks(bounder.values, price, for_greeks) if request.greeks else (None, np.zeros(0))
    )
    return Valuation(price, delta, (high - low) / 2, (), bounder.size, (low, high), greeks), errors


def _greeks(
    values: ValueFunction, price: float, generator: np.random.Generator
) -> tuple[Greeks, Floats]:
    """The number of paths does not depend on the spots, so that the Greeks are smooth in them."""
    option = values.process.option
    size, sampler = _paths_at_a_time(option), GreekSampler(values, price)
    rounds = ceil(
        _GREEK_SECONDS / (step_seconds(option) * (option.contract.dates + 3) * size * _GROUPS)
    )

    def group(stream: np.random.Generator) -> Floats:
        return sum((sampler(size, stream) for _ in range(rounds)), np.zeros(1)) / rounds

    means = np.array(in_parallel(group, generator.spawn(_GROUPS)))
    errors = _STANDARD_ERRORS * means.std(axis=0, ddof=1) / sqrt(_GROUPS)
    return Greeks.of(means.mean(axis=0), option.assets), errors


def _paths_at_a_time(option: Option) -> int:
    return 2 ** int(np.clip(15 - log2(len(option.terms.signs)), 8, 12))


def _american(
    option: Option,
    tolerance: float,
    budget: float,
    generator: np.random.Generator,
    request: Request,
) -> tuple[Valuation, Floats]:
    """Richardson's extrapolation from the two most dates. The fewest tell how good it is."""
    factor = -richardson_weights(orders(option)[:1])[0]
    parts, greek_errors = list[Valuation](), list[Floats]()
    for bermudan, asked in bermudans(option, AMERICAN_DATES, request):
        share = bermudan.contract.dates / sum(AMERICAN_DATES)
        asked = asked._replace(greeks=request.greeks and bool(parts))
        part, errors = _bermudan(
            bermudan, tolerance / (3 * factor), share * budget, generator.spawn(1)[0], asked
        )
        parts, greek_errors = [*parts, part], [*greek_errors, errors]

    def limit(coarse: Floats, fine: Floats) -> Floats:
        return fine + factor * (fine - coarse)

    solutions = [np.append(part.price, np.asarray(part.delta)) for part in parts]
    rough, best = limit(*solutions[:2]), limit(*solutions[1:])
    _, coarse, fine = (part.error_estimate or 0.0 for part in parts)
    estimate = hypot((1 + factor) * fine, factor * coarse) + factor * abs(best[0] - rough[0]) * 0.7
    size = {key: sum(part.size[key] for part in parts) for key in parts[0].size}
    held = Valuation(float(best[0]), best[1:], float(estimate), size=size)
    if not (parts[1].greeks and parts[2].greeks):
        return held, np.zeros(0)
    greeks = Greeks.of(limit(parts[1].greeks.flat(), parts[2].greeks.flat()), option.assets)
    return replace(held, greeks=greeks), np.hypot(
        factor * greek_errors[1], (1 + factor) * greek_errors[2]
    )


def _conclude(option: Option, tolerance: float, held: Valuation, errors: Floats) -> Valuation:
    """Exercise today raises both ends to the payoff."""
    payoff, radius = option.value_today[0], held.error_estimate or 0.0
    low, high = max(held.price - radius, payoff), max(held.price + radius, payoff)
    price, delta = option.hold_or_exercise(held.price, np.asarray(held.delta))
    estimate, interval = high - price, None
    if held.interval:
        price, estimate, interval = (low + high) / 2, (high - low) / 2, (low, high)
    warnings: tuple[str, ...] = ()
    if estimate > tolerance * price_scale(price, option.notional):
        finding = "the interval is wider" if interval else "the price may be off"
        warnings = (
            f"the work budget ran out before the tolerance {tolerance:g} was met: {finding}, "
            f"{'at ±' if interval else 'by '}{estimate:.2g}",
        )
    greeks = held.greeks
    if greeks and payoff >= held.price > 0:
        greeks = greeks_of_exercise(option)
    elif greeks:
        warnings += shortfall(option, price, greeks.flat(), errors)
    return Valuation(price, delta, estimate, warnings, held.size, interval, greeks)
