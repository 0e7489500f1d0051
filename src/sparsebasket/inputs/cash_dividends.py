"""The key `cash_dividends` lists payments, each with a time, an amount and an asset."""

import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.curve_file import Columns, Row
from sparsebasket.inputs.curves import columns_of_file, has_no_times, is_file, is_series
from sparsebasket.inputs.dates import is_date, settled
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.schedule import SAME_DATE, years
from sparsebasket.inputs.units import decimal_places, time_unit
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
_CASH = "is cash, in the spot's units; a yield is `dividend`"

# Each payment is listed under the field that names it in a message.
Payments = dict[str, CashDividend]


def read_payments(value: Any, assets: int, folder: Path, today: date | None) -> Payments:
    """Read a list of payments, a DataFrame, or one asset's Series or file of times and amounts."""
    if is_file(value):
        entries = _entries_of(columns_of_file(value, FIELD, folder))
    elif is_series(value) and not (len(value) and isinstance(value.iloc[0], Mapping)):
        entries = _entries_of(_columns_of_series(value))
    else:
        entries = _listed(value)
    if len(entries) > limits.CELLS:
        raise InputError(FIELD, f"has {len(entries)} entries, past the limit of {limits.CELLS:,}")
    given = {
        field: check_keys(each, field, CashDividend._fields) for field, each in entries.items()
    }
    times = settled(each.get("time") for each in given.values())
    return {
        field: _payment(each | {"time": time}, field, assets, today)
        for (field, each), time in zip(given.items(), times, strict=True)
    }


def within_life(
    payments: Payments, contract: Contract, warnings: list[str]
) -> tuple[CashDividend, ...]:
    """Return the payments within the option's life, in order of time and asset."""
    amounts: dict[tuple[float, int], float] = {}
    for field, (given, amount, asset) in payments.items():
        time = _on_a_date(given, contract)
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


def _listed(value: Any) -> dict[str, Any]:
    if hasattr(value, "columns"):  # a pandas DataFrame has a payment on each row
        titles = {} if "time" in value.columns else {"date": "time"}
        value = value.rename(columns=titles).to_dict("records")
    entries = [value] if isinstance(value, Mapping) else value
    if not is_list(entries):
        wanted = "a list like [{time: 0.25, amount: 1.5}], or the path of a CSV file"
        raise InputError(FIELD, f"expected {wanted}, got {shown(value)}")
    return {f"{FIELD}[{i}]": entry for i, entry in enumerate(entries)}


def _columns_of_series(series: Any) -> Columns:
    if has_no_times(series):
        raise InputError(FIELD, "is a Series without times; give it the dates as its index")
    rows = [
        Row(time, amount, f"{FIELD}[{i}]", f"{FIELD}[{i}]")
        for i, (time, amount) in enumerate(series.items())
    ]
    return Columns(FIELD, series.index.name, series.name, rows)


def _entries_of(columns: Columns) -> dict[str, Any]:
    """Return an entry for each row, with the unit that the times' title gives."""
    title = columns.number_title
    if decimal_places(title, columns.field) or re.search(r"(?i)\b(cents|pence)\b", str(title)):
        raise InputError(columns.field, f"is titled {shown(title)}, but an amount {_CASH}")
    plain = [row.time for row in columns.rows if not is_date(row.time)]
    unit = time_unit(columns.time_title, plain, columns.field) if plain else None
    entries = {}
    for time, amount, field, _ in columns.rows:
        if unit and not is_date(time):
            time = years(time, field, -limits.MATURITY, unit)
        entries[field] = {"time": time, "amount": amount}
    return entries


def _payment(given: dict[str, Any], field: str, assets: int, today: date | None) -> CashDividend:
    for key in ("time", "amount"):
        if given.get(key) is None:
            raise InputError(f"{field}.{key}", "is missing")
    if assets > 1 and "asset" not in given:
        cause = f"is missing; say which of the {assets} assets pays, counting from 1"
        raise InputError(f"{field}.asset", cause)
    if is_percentage(given["amount"]):
        raise InputError(f"{field}.amount", _CASH)
    if (amount := number(given["amount"], f"{field}.amount")) < 0:
        raise InputError(f"{field}.amount", f"must not be negative, got {amount:g}")
    return CashDividend(
        years(given["time"], f"{field}.time", earliest=-limits.MATURITY, today=today),
        in_range(amount, f"{field}.amount", 0, limits.MAGNITUDE),
        whole_number(given.get("asset", 1), f"{field}.asset", 1, assets) - 1,
    )


def _on_a_date(time: float, contract: Contract) -> float:
    """Return the exercise date that this time means, so that rounding cannot change their order."""
    nearest = contract.maturity
    if contract.times is not None:
        nearest = float(contract.later_times[np.argmin(np.abs(contract.later_times - time))])
    return nearest if time > 0 and abs(nearest - time) <= SAME_DATE * contract.maturity else time
