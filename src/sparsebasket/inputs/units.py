"""The units of times and of rates, as tenors and as the titles of columns spell them."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import number, shown


class TimeUnit(NamedTuple):
    name: str
    parts: int  # so many of the unit make `years` years, which keeps 3M the very double of 3/12
    years: int = 1

    def in_years(self, time: float) -> float:
        return time * self.years / self.parts


YEARS = TimeUnit("years", 1)
# These are in English, German, French, Spanish and Italian. A day is a calendar day.
_SPELLINGS = {
    TimeUnit("days", 365): "d dd dy dys day days dte dtm dtx tag tage tagen jour jours dia dias "
    "día días giorno giorni",
    TimeUnit("weeks", 365, 7): "w wk wks week weeks woche wochen semaine semaines semana semanas "
    "settimana settimane",
    TimeUnit("months", 12): "m mm mo mos mon mons mth mths mnth mnths month months monat monate "
    "monaten mois mes meses mese mesi",
    YEARS: "y yr yrs year years yte jahr jahre jahren ans années annees año años anos anno anni",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# A title may run its words together, as in `daystomaturity`.
_WITHIN_A_WORD = re.compile(r"(day|week|month|year)(?!ly)")
_NO_UNIT = re.compile(r"to ?day|day ?count|\d *-? *[^\W\d_]+")  # the last is as in "3M LIBOR"
# How many of these make a year is a matter of convention, or they are too rare to be meant.
_REFUSED = re.compile(
    r"\b(bus(iness)?|biz|trad(e|ing)|work(ing)?|week|market|[bt]) ?days?|\b(bds?|tds?|mtm)\b"
    r"|hour|\bhrs?\b|minute|\bmins\b|second|\bsecs?\b|quarter|\bqtrs?\b"
)
_TENOR = re.compile(r"([-+]?[\d.,]+) *-? *([^\W\d_]+)\.?")

# Each of these moves the decimal point by so many places. A first word `BP` is the company, and a
# sign after a number is not the column's unit, as in "vol at 90% moneyness".
_PLACES = {
    2: re.compile(r"(?<!\d)(?<!\d )[%％]|per ?cent(?!ile)|pct|pcnt|(?<=.)\b(pc|perc)\b|prozent"),
    3: re.compile(r"‰|per ?mille?\b"),
    4: re.compile(r"‱|(?<=.)\bbp\b|bps\b|basis ?(point|pt|punkt)"),
}


def tenor(text: str) -> float | None:
    """Return the years of a text like 3M, 1 Yr or 1.5 Month, or None if the text is no tenor."""
    found = _TENOR.fullmatch(text.strip().lower())
    if not found or found[2] not in _TIME_UNITS:
        return None
    try:
        return _TIME_UNITS[found[2]].in_years(number(found[1], ""))
    except InputError:
        return None


def time_unit(title: Any, field: str) -> TimeUnit | None:
    """Return the unit that a title gives its times, if it names one."""
    text = _NO_UNIT.sub(" ", _words(title))
    if refused := _REFUSED.search(text):
        cause = f"{shown(title)} counts time in {shown(refused[0])}"
        raise InputError(field, f"{cause}; give it in years, months, weeks or calendar days")
    words = re.findall(r"[^\W\d_]+", text) + _WITHIN_A_WORD.findall(text)
    units = {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}
    if re.search(r"[^\W\d] */ *\d", text) and units:  # as in days/365
        units.add(YEARS)
    if len(units) > 1:
        names = " or in ".join(sorted(unit.name for unit in units))
        raise InputError(field, f"{shown(title)} may put the times in {names}; name one unit")
    return units.pop() if units else None


def names_a_short_unit(title: Any) -> bool:
    """Tell whether a title speaks of days, weeks or months. `MO` or `DD` may well be a share."""
    words = re.findall(r"[^\W\d_]{3,}", text := _NO_UNIT.sub(" ", _words(title)))
    return any(
        _TIME_UNITS.get(word, YEARS) != YEARS for word in words + _WITHIN_A_WORD.findall(text)
    )


def decimal_places(title: Any, field: str) -> int:
    """Return 2 if a title gives its numbers in per cent, 4 if in basis points, and 0 if neither."""
    found = [places for places, unit in _PLACES.items() if unit.search(_words(title))]
    if len(found) > 1:
        raise InputError(field, f"{shown(title)} names two units for the numbers; name one")
    return found[0] if found else 0


def shifted(value: float, places: int) -> float:
    """Move the decimal point to the left, so that 4.1 per cent is the very double of 0.041."""
    return float(Decimal(repr(value)).scaleb(-places)) if places else value


def _words(title: Any) -> str:
    """Return a title in lower case, with a space at the joint of `in_months` or `TermMonths`."""
    parts = (
        title if isinstance(title, tuple) else [title]
    )  # pandas names a column of a MultiIndex so
    text = " ".join(each for each in parts if isinstance(each, str))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return text.replace("_", " ").lower()
