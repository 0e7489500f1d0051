"""This survey scores the grids on seeded markets from the tails, against independent answers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import show, survey
from sparsebasket.model.valuation import price_scale
from tests.hard_markets import FAMILIES, drawn, errors_in_tolerances, on_the_grids
from tests.markets import option_of

# The methods' constants were chosen on seeds below this.
_FIRST_SEED = 50_000


class Score(NamedTuple):
    price: float  # the error, in tolerances
    delta: float
    is_honest: bool  # the error is within twice the estimate
    warned: bool
    is_unjudged: bool  # the judge's own error is over half the tolerance
    seconds: float


def main() -> None:
    report(FAMILIES, on_the_grids)


def report(families: dict[Any, int], pricer: Callable[..., Any]) -> None:
    draws = [(family, _FIRST_SEED + n) for family, count in families.items() for n in range(count)]
    scores = list(zip(draws, survey(partial(_score, pricer), draws), strict=True))
    groups = {f.__name__.replace("_", " "): [s for (g, _), s in scores if g is f] for f in families}
    groups["all"] = [score for _, score in scores]
    header = ["markets", "number", "unjudged", "warned", "silent misses", "worst price"]
    header += ["worst delta", "within 2 × estimate", "median s", "longest s"]
    title = (
        "At the default tolerance, on one thread. The worst errors are the unwarned, in tolerances:"
    )
    show(title, header, [[name, *_summary(each)] for name, each in groups.items()])
    for (family, seed), score in scores:
        if score.warned or (not score.is_unjudged and (_is_miss(score) or not score.is_honest)):
            print(family.__name__, seed, score)
    print()


def _score(pricer: Callable[..., Any], draw: tuple[Any, int]) -> Score:
    market, judge = drawn(*draw)
    result, answers = pricer(market), judge(market)
    errors, own = errors_in_tolerances(market, result, answers)
    unit = result.method["tolerance"] * price_scale(answers[0][0], option_of(market).notional)
    # An option exercised today has the estimate 0, and an error of rounding alone.
    is_honest = bool(errors[0] <= 2 * (result.error_estimate or 0) / unit + 1e-8)
    warned = bool(result.warnings)
    price, delta = float(errors[0]), float(errors[1:].max())
    return Score(price, delta, is_honest, warned, bool(own.max() > 0.5), result.seconds)


def _is_miss(score: Score) -> bool:
    return not score.warned and max(score.price, score.delta) > 1


def _summary(scores: list[Score]) -> list[object]:
    judged = [each for each in scores if not each.is_unjudged]
    quiet, times = [each for each in judged if not each.warned], [each.seconds for each in scores]
    return [
        len(scores),
        len(scores) - len(judged),
        sum(each.warned for each in scores),
        sum(map(_is_miss, judged)),
        f"{max(each.price for each in quiet):.2f}",
        f"{max(each.delta for each in quiet):.2f}",
        f"{np.mean([each.is_honest for each in judged]):.1%}",
        float(np.median(times)),
        max(times),
    ]
