"""Values that are each valid can together overflow, pay nothing, or look like a slip."""

from collections.abc import Collection
from math import copysign, log, log10
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.curves import Curve
from sparsebasket.inputs.values import in_range
from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import MINIMUM
from sparsebasket.numerics.arrays import Floats

# From these sizes up, a value is more likely a percentage than a fraction.
_LIKELY_PERCENT = {"volatility": 2.0, "rate": 0.25, "dividend": 0.2}
# A dividend above this is more likely an amount of cash than a yield.
_LIKELY_CASH = 0.1
# From this many years up, a maturity is more likely in days or in months.
_LIKELY_DAYS = 30
# A curve in years seldom starts this late, where one in months or in days often does.
_LATE_START = 3
# A value under this, in a unit that a title gave, was more likely a fraction already.
_LIKELY_FRACTION = {"volatility": 0.01, "rate": 1e-4, "dividend": 1e-4}
# A factor in this range between strike and underlying is likely one of units. Units differ by 100
# (pence) to 100,000 (thousandths of a penny), and the range allows for an option off the money.
LEAST_FACTOR, _LARGEST_FACTOR = 50, 300_000
# A year's cash dividends are seldom more than this part of the spot.
MOST_PAID = 0.5
_SMALL_UNITS = {2: "pence or cents", 3: "thousandths"}


def check_sizes(option: Option, warnings: list[str], with_unit: Collection[str]) -> None:
    """Refuse what cannot be priced, and warn of likely slips.

    The keys `with_unit` were given with a unit, and so are meant as they are.
    """
    _check_rates(option, warnings, with_unit)
    _check_strike(option, warnings)
    _check_cash(option, warnings)
    # A geometric basket's weights are powers, so they multiply its volatility and its growth.
    terms = option.terms
    growth = max(map(abs, terms.growth(0, option.maturity).tolist()))
    if terms.largest_variance > 1.001 * limits.SPREAD**2 or growth > limits.SPREAD**2 / 2:
        raise InputError("weights", "take the basket's volatility or growth past the limit")


def check_titled(values: Floats, key: str, warnings: list[str]) -> None:
    """Warn if a title's unit has made the values tiny. A spreadsheet may have dropped a %."""
    if 0 < (largest := np.abs(values).max(initial=0)) < _LIKELY_FRACTION[key]:
        warnings.append(
            f"{key} is only {100 * largest:g}% a year, by the unit in its title or name; "
            "if its numbers are fractions, take that unit out"
        )


def is_likely_a_slip(key: str, value: Any) -> Any:
    """Tell whether a number without a unit, or each in an array, was likely meant in another."""
    if key == "maturity":
        return value >= _LIKELY_DAYS
    return (abs(value) >= _LIKELY_PERCENT[key]) | ((key == "dividend") & (value > _LIKELY_CASH))


def slip(key: str, value: float) -> str:
    """Say what such a number means, and what may have been meant."""
    if key == "maturity":
        advice = f"for days, write {value:g}/365, and for months {value:g}/12"
        return f"maturity {value:g} means {value:g} years; {advice}"
    hint = f"{key} {value:g} means {value:.0%} a year; did you mean {value / 100:g}?"
    if key == "dividend":
        hint += " It is a yield, not cash: give amounts under `cash_dividends`"
    return hint


def check_curve_times(key: str, curves: list[Curve], maturity: float, warnings: list[str]) -> None:
    """Warn if a key's curves lie so far past the maturity that their times may not be years."""
    changes = [time for each in curves for time in each.breaks]
    count = max(each.first_count for each in curves)
    if changes and count >= _LATE_START and count > maturity:
        warnings.append(
            f"{key} starts at {count:g} years, which is past the maturity; if its times are not "
            "years, title them `days`, `weeks` or `months`"
        )
    elif changes and min(changes) >= max(_LIKELY_DAYS, maturity):
        warnings.append(
            f"{key} first changes after {min(changes):g} years, which is past the maturity; "
            f"for days, write {min(changes):g}/365"
        )


def _check_rates(option: Option, warnings: list[str], with_unit: Collection[str]) -> None:
    time, days = option.maturity, ""
    if is_likely_a_slip("maturity", time) and "maturity" not in with_unit:
        warnings.append(days := slip("maturity", time))
    market = option.market
    for field, pieces, power, formula, limit in (
        ("volatility", market.volatilities, 2, "volatility · √maturity", limits.SPREAD),
        ("rate", market.rates[:, None], 1, "|rate| · maturity", limits.GROWTH),
        ("dividend", market.dividends, 1, "|dividend| · maturity", limits.GROWTH),
    ):
        largest = max(pieces.ravel().tolist(), key=abs)
        if abs(largest) > limits.YEARLY:
            in_range(largest, field, -limits.YEARLY, limits.YEARLY)
        if market.breaks and np.ptp(pieces, axis=0).any():
            # A short piece may well be extreme, as on the day of an announcement.
            mean = (market.durations(0, time) @ np.abs(pieces) ** power).max() / time
            largest = copysign(mean ** (1 / power), largest)
        hint = ""
        if is_likely_a_slip(field, largest) and field not in with_unit:
            warnings.append(slip(field, largest))
            hint = warnings[-1].removeprefix(f"{field} ")
        if (size := abs(largest) * time ** (1 / power)) > limit:
            cause = f"{formula} is {size:g}, past the limit of {limit:g}"
            raise InputError(field, "; ".join(filter(None, [cause, hint or days])))


def _check_strike(option: Option, warnings: list[str]) -> None:
    signs, strike = option.terms.signs.tolist(), option.strike
    if min(signs) == max(signs) and signs[0] * strike <= 0:
        sign = "positive" if signs[0] > 0 else "negative"
        if option.kind.side * signs[0] < 0:
            cause = f"must be {sign}, as the underlying is: at {strike:g} this option can never pay"
            raise InputError("strike", cause)
        if strike:
            warnings.append(f"the underlying is {sign}, so at the strike {strike:g} it always pays")

    sizes = option.terms.log_start.tolist()
    largest, unit = max(sizes), log(abs(strike)) if strike else max(sizes)
    decisive = min(sizes) if option.kind.aggregate == MINIMUM else largest
    if (distance := max(abs(decisive - unit), largest - unit)) > log(limits.MONEYNESS):
        factor = f"a factor of {limits.MONEYNESS:g}"
        raise InputError("strike", f"differs from the underlying by more than the limit, {factor}")
    if abs(largest) > 2 * log(limits.MAGNITUDE):
        raise InputError("weights", "take the basket's value past the limit")
    if largest - unit > log(10) and abs(option.weights.sum() - 100) < 0.5:
        warnings.append("weights are used as given, and these sum to 100; did you mean per cent?")
    elif strike > 0 and max(signs) > 0 and distance >= log(LEAST_FACTOR / 2 / len(sizes)):
        _check_strike_unit(option, warnings)


def _check_strike_unit(option: Option, warnings: list[str]) -> None:
    terms, strike = option.terms.today, option.strike
    # A spread may be near 0, and its strike far smaller than its legs.
    is_spread = terms.min() < 0
    size = float(np.abs(terms).max() if is_spread else option.kind.combine(terms))
    if LEAST_FACTOR * size <= strike <= _LARGEST_FACTOR * size:
        places = round(log10(strike / size))
        unit = _SMALL_UNITS.get(places, "another unit")
        warnings.append(
            f"strike {strike:g} is {strike / size:.4g} times the underlying; if it is in {unit}, "
            f"write {strike / 10**places:g}"
        )
    elif LEAST_FACTOR * strike <= size <= _LARGEST_FACTOR * strike and not is_spread:
        places = round(log10(size / strike))
        unit = _SMALL_UNITS.get(places, "another unit")
        warnings.append(
            f"strike {strike:g} is 1/{size / strike:.4g} of the underlying; if the spot is in "
            f"{unit}, write the strike as {strike * 10**places:g}. It is not a part of the spot"
        )


def _check_cash(option: Option, warnings: list[str]) -> None:
    dividends = option.market.cash_dividends
    for asset in sorted({each.asset for each in dividends}):
        amounts = [each.amount for each in dividends if each.asset == asset]
        spot, largest = float(option.spot[asset]), max(amounts)
        if max(largest, sum(amounts) / max(option.maturity, 1)) > MOST_PAID * spot:
            warnings.append(
                f"cash_dividends take most of the spot {spot:g} of asset {asset + 1}; if the "
                f"amount {largest:g} is in pence or cents, write {largest / 100:g}"
            )
