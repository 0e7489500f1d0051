"""The units of times and of rates, as tenors and as the titles of columns spell them."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import is_percentage, number, shown


class TimeUnit(NamedTuple):
    name: str
    parts: int  # so many of the unit make `years` years, which keeps 3M the very double of 3/12
    years: int = 1

    def in_years(self, time: float) -> float:
        return time * self.years / self.parts


YEARS = TimeUnit("years", 1)
# These are in English, German, French, Spanish and Italian. A day is a calendar day.
_SPELLINGS = {
    TimeUnit("days", 365): "d dd dy dys day days dte dtm dtx tag tage tagen kalendertage jour "
    "jours dia dias día días giorno giorni",
    TimeUnit("weeks", 365, 7): "w wk wks week weeks woche wochen semaine semaines semana semanas "
    "settimana settimane",
    TimeUnit("months", 12): "m mm mo mos mon mons mth mths mnth mnths month months monat monate "
    "monaten mois mes meses mese mesi",
    YEARS: "y yr yrs year years yte jahr jahre jahren ans années annees año años anos anno anni",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIME_WORD = re.compile(r"time|until|tenor|term|matur|expir|^t$")
_SMALL_WORDS = {"to", "in", "of", "n", "calendar"}
# A title may run its words together, as in `daystomaturity`.
_WITHIN_A_WORD = re.compile(r"(day|week|month|mth|monat|year)(?!ly)")
# These speak of a calendar, and not of a unit.
_NO_UNIT = re.compile(
    r"(to|mon|tues|wednes|thurs|fri|satur|sun)day|\bas of .*|day ?count(?= ?frac)"
    r"|(day|week|month|quarter|year).?end\b|end of (day|week|month|quarter|year)"
)
# How many of these make a year is a matter of convention, or they are too rare to be meant.
_REFUSED = re.compile(
    r"\b(bus(iness)?|biz|trad(e|ing)|work(ing)?|week|market|[bt]) ?days?|\b(bds?|tds?|mtm)\b"
    r"|(handels|arbeits|werk)tage|ouvr[ée]s|[úu]teis|h[áa]biles|day ?count"
    r"|hour|\bhrs?\b|minute|\bmins\b|seconds|\bsecs\b|quarter|\bq(trs?)?\b"
    r"|session|weekly|monthly"
)
_SHORT_UNITS = re.compile(r"(?<!\d )(?<!\d)(days|weeks|months|mths|wks)|\bdte\b")
_TENOR = re.compile(r"([-+]?[\d.,]+) *-? *([^\W\d_]+)\.?")

# Each of these moves the decimal point by so many places. A sign after a number is not the column's
# unit, as in "vol at 90% moneyness".
_PLACES = {
    2: re.compile(
        r"(?<!\d)(?<!\d )[%％]| %$|p(er|our|or)\W*cent(?!ile)|prozent"
        r"|pct(?![a-z])|pcnt|\(pc\)|\bp\.c\.|\bperc\b"
    ),
    3: re.compile(r"‰|per.?mille?\b"),
    4: re.compile(r"‱|(?<!g)bps?\b|basis.?(point|pt|punkt)"),
}
# In capitals and outside brackets, this is a company.
_COMPANY = re.compile(r"(?<![(\[])(?<!in )(?<!IN )BP(?![Ss])")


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
    text = _text(title)
    units = _time_units(text)
    refused = _REFUSED.search(text)
    if refused and not (YEARS in units and "count" in refused[0]):
        cause = f"{shown(title)} counts time in {shown(refused[0])}"
        raise InputError(field, f"{cause}; give it in years, months, weeks or calendar days")
    if refused:  # years by some day count
        return YEARS
    if re.search(r"(day|week|month)s? */ *\d", text):  # as in days/365
        units.add(YEARS)
    if len(units) > 1:
        names = " or in ".join(sorted(unit.name for unit in units))
        raise InputError(field, f"{shown(title)} may put the times in {names}; name one unit")
    return units.pop() if units else None


def unit_of(word: str) -> TimeUnit | None:
    """Return the unit of time that a single word is."""
    return _TIME_UNITS.get(word.lower().strip(".()"))


def is_about_time(title: str) -> bool:
    """Tell whether a title has a word for a time or for its unit."""
    text = _text(title)
    return bool(_TIME_WORD.search(text) or _time_units(text)) and text != "y"


def is_only_about_time(title: str) -> bool:
    """Tell whether a title has no other words than those, as "Days to maturity" has none."""
    words = [word for word in _words(_text(title)) if word not in _SMALL_WORDS]
    return is_about_time(title) and all(
        each in _TIME_UNITS or _TIME_WORD.match(each) for each in words
    )


def names_a_short_unit(text: Any) -> bool:
    """Tell whether any text counts in days, weeks or months. "250 days" or "one-month" does not."""
    return bool(_SHORT_UNITS.search(_text(text)))


def decimal_places(title: Any, field: str) -> int:
    """Return 2 if a title gives its numbers in per cent, 4 if in basis points, and 0 if neither."""
    text = _text(title)
    found = [places for places, unit in _PLACES.items() if unit.search(text)]
    if len(found) + bool(found and re.search(r"decimal|fraction", text)) > 1:
        raise InputError(field, f"{shown(title)} names two units for the numbers; name one")
    return found[0] if found else 0


def in_unit(cell: Any, places: int, field: str) -> float:
    """Read a number under a title that has these decimal places. A cell's own % comes first."""
    value = number(cell, field)
    if not places or is_percentage(cell):
        return value
    # Moving the decimal point makes 4.1 per cent the very double of 0.041.
    return float(Decimal(repr(value)).scaleb(-places))


def _time_units(text: str) -> set[TimeUnit]:
    words = _words(text)
    # One or two letters are a unit only at the end, and not in "time w/ stub" or "d'échéance".
    words = [word for word in words[:-1] if len(word) > 2] + words[-1:]
    words += re.findall(r"[(\[](\w+)[)\]]", text) + _WITHIN_A_WORD.findall(text)
    return {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _text(title: Any) -> str:
    """Return a title in lower case, with a space at the joint of `in_months` or `TermMonths`."""
    parts = title if isinstance(title, tuple) else [title]  # a MultiIndex has such names
    text = _COMPANY.sub("", " ".join(each for each in parts if isinstance(each, str)))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return _NO_UNIT.sub(" ", text.replace("_", " ").lower()).strip()
