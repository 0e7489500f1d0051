"""The key `cash_dividends` lists payments, each with a time, an amount and an asset."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.schedule import SAME_DATE, years
from sparsebasket.inputs.values import (
    check_keys,
    in_range,
    is_percentage,
    number,
    shown,
    whole_number,
)
from sparsebasket.model.contract import Contract
from sparsebasket.model.market import CashDividend

FIELD = "cash_dividends"


def parse_cash_dividends(
    value: Any, contract: Contract, warnings: list[str]
) -> tuple[CashDividend, ...]:
    """Return the payments within the option's life, in order of time and asset."""
    if hasattr(value, "columns"):  # a pandas DataFrame has a payment on each row
        value = value.to_dict("records")
    entries = [value] if isinstance(value, Mapping) else value
    if not is_list(entries):
        cause = f"expected a list like [{{time: 0.25, amount: 1.5}}], got {shown(value)}"
        raise InputError(FIELD, cause)
    if len(entries) > limits.CELLS:
        raise InputError(FIELD, f"has {len(entries)} entries, past the limit of {limits.CELLS:,}")

    amounts: dict[tuple[float, int], float] = {}
    for i, entry in enumerate(entries):
        field = f"{FIELD}[{i}]"
        time, amount, asset = _payment(entry, field, len(contract.weights))
        time = _on_a_date(time, contract)
        if not 0 < time <= contract.maturity:
            when = "after the maturity" if time > 0 else "not after today"
            warnings.append(f"{field} is ignored, as its time {time:g} is {when}")
        elif amount:
            if (time, asset) in amounts:
                warnings.append(f"{field} is a second dividend at the time {time:g}; both are paid")
            amounts[time, asset] = amounts.get((time, asset), 0.0) + amount
    if amounts:
        powers = contract.kind.terms(contract.weights)[1].min(axis=0)
        for asset in sorted({asset for _, asset in amounts if powers[asset] < 0}):
            cause = f"can take asset {asset + 1} to 0, where its negative power is infinite"
            raise InputError(FIELD, cause)
    return tuple(CashDividend(time, amounts[time, asset], asset) for time, asset in sorted(amounts))


def _payment(entry: Any, field: str, assets: int) -> CashDividend:
    given = check_keys(entry, field, CashDividend._fields)
    for key in ("time", "amount"):
        if key not in given:
            raise InputError(f"{field}.{key}", "is missing")
    if assets > 1 and "asset" not in given:
        cause = f"is missing; say which of the {assets} assets pays, counting from 1"
        raise InputError(f"{field}.asset", cause)
    if is_percentage(given["amount"]):
        raise InputError(f"{field}.amount", "is cash, in the spot's units; a yield is `dividend`")
    if (amount := number(given["amount"], f"{field}.amount")) < 0:
        raise InputError(f"{field}.amount", f"must not be negative, got {amount:g}")
    return CashDividend(
        years(given["time"], f"{field}.time", earliest=-limits.MATURITY),
        in_range(amount, f"{field}.amount", 0, limits.MAGNITUDE),
        whole_number(given.get("asset", 1), f"{field}.asset", 1, assets) - 1,
    )


def _on_a_date(time: float, contract: Contract) -> float:
    """Return the exercise date that this time means, so that rounding cannot change their order."""
    date = contract.maturity
    if contract.times is not None:
        date = float(contract.later_times[np.argmin(np.abs(contract.later_times - time))])
    return date if time > 0 and abs(date - time) <= SAME_DATE * contract.maturity else time
