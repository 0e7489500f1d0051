"""The units of times and of rates, as tenors and as the titles of columns spell them."""

import re
from collections.abc import Iterable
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


YEARS, DAYS = TimeUnit("years", 1), TimeUnit("days", 365)
# These are in English, German, Dutch, French, Spanish and Italian. A day is a calendar day.
_SPELLINGS = {
    DAYS: "d dd dy dys day days dte dtes dtm dtx tag tage tagen dagen jour "
    "jours dia dias día días giorno giorni",
    TimeUnit("weeks", 365, 7): "w wk wks week weeks woche wochen weken semaine semaines semana "
    "semanas settimana settimane",
    TimeUnit("months", 12): "m mm mo mos mon mons mth mths mnth mnths month months monat monate "
    "monaten maanden mois mes meses mese mesi",
    YEARS: "y yr yrs year years yte jahr jahre jahren ans années annees año años anos anno anni",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIME_WORD = re.compile(r"time|until|tenor|term|matur|expir|^t$")
_SMALL_WORDS = {"to", "in", "of", "n", "cal", "calendar"}
# A title may run its words together, as `daystomaturity` and `Resttage` do, and `percentage`
# does not.
_WITHIN_A_WORD = re.compile(r"(day|week|month|mth|monat|year|(?<![nl])tage\b)(?!ly)")
# These speak of a calendar, and not of a unit.
_NO_UNIT = re.compile(
    r"(to|mon|tues|wednes|thurs|fri|satur|sun)day|day ?count(?= ?frac)"
    r"|\bas of [a-z ]*?(mon|day|week|month|quarter|year)\b"
    r"|(day|week|month|quarter|year).?end\b|end of (day|week|month|quarter|year)"
)
# How many of these make a year is a matter of convention, or they are too rare to be meant.
_REFUSED = re.compile(
    r"\b(bus(iness)?|biz|trad(e|ing)|work(ing)?|week|market|[bt]) ?days?|\b(bds?|tds?|mtm)\b"
    r"|(handels|arbeits|werk)tage|ouvr[ée]s|[úu]teis|h[áa]biles|day ?count"
    r"|hour|\bhrs?\b|minute|\bmins\b|seconds|\bsecs\b|quarter(?!ly)|\bq(trs?)?\b|session"
)
# Over whole numbers these may be the unit. Over fractions they tell how far apart the times are.
_FREQUENCY = re.compile(r"weekly|monthly|quarterly")
_SHORT_UNITS = re.compile(r"(?<!\d )(?<!\d)(days|weeks|months|mths|wks)|\bdte\b")
# In running text, any spelling of a unit counts after one of these words.
_AS_A_UNIT = re.compile(r"\b(?:in|en|units?|einheit)\b(?=\W+(\w+))")
_TENOR = re.compile(r"([-+]?[\d.,]+) *-? *([^\W\d_]+)\.?")

# Each of these moves the decimal point by so many places. A sign after a number is not the column's
# unit, as in "vol at 90% moneyness", unless the number ends a day count such as ACT/365.
_PLACES = {
    2: re.compile(
        r"((?<!\d)(?<!\d )|36[05] ?)[%％]| %$|p(er|our|or)\W*cent(?!ile)|pro[cz]ent"
        r"|pr?ct(?!i?le|l\b)|pcnt|\bpc\b|\bp\.c\.|\bperc\b|(\bx|[*×]) ?100\b"
    ),
    3: re.compile(r"‰|per.?mille?\b"),
    4: re.compile(r"‱|(?<!g)bps?\b|basis.?(point|pt|punkt)"),
}
# This is a company in `bp_yield` or `bp.l`, and in capitals where no unit is due.
_COMPANY = re.compile(r"\bbp(?=[_.]\w)|(?i:(?<![(\[])(?<!in[ _])(?<!rate[ _])(?<!rate))BP(?![Ss])")


def tenor(text: str) -> float | None:
    """Return the years of a text like 3M, 1 Yr or 1.5 Month, or None if the text is no tenor."""
    found = _TENOR.fullmatch(text.strip().lower())
    if not found or found[2] not in _TIME_UNITS:
        return None
    try:
        return _TIME_UNITS[found[2]].in_years(number(found[1], ""))
    except InputError:
        return None


def time_unit(title: Any, times: Iterable[Any], field: str) -> TimeUnit | None:
    """Return the unit that a title gives its times, if it names one."""
    if not (text := _text(title)):
        return None
    units, refused = _time_units(text), _REFUSED.search(text)
    if not refused and not units and are_whole(times):
        refused = _FREQUENCY.search(text)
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


def are_whole(times: Iterable[Any]) -> bool:
    """Tell whether all times are plain whole numbers, as counts of days or of months are."""
    return all(re.fullmatch(r"\d+([.,]0*)?", str(each).strip()) for each in times)


def unit_of(word: str) -> TimeUnit | None:
    """Return the unit of time that a single word is."""
    return _TIME_UNITS.get(word.lower().strip(".()"))


def is_about_time(title: str) -> bool:
    """Tell whether a title has a word for a time or for its unit."""
    text = _text(title)
    return bool(_TIME_WORD.search(text) or _time_units(text)) and text != "y"


def is_title_of_times(title: str) -> bool:
    """Tell whether a title is surely about times, and not just about some day or month."""
    return bool(_TIME_WORD.search(_text(title))) or is_only_about_time(title)


def is_only_about_time(title: str) -> bool:
    """Tell whether a title has only such words, as "Days to maturity" has. A tenor is no title."""
    if re.match(r"\W*\d", title):
        return False
    words = [word for word in _words(_text(title)) if word not in _SMALL_WORDS]
    return is_about_time(title) and all(
        each in _TIME_UNITS or _TIME_WORD.match(each) for each in words
    )


def names_a_short_unit(text: Any) -> bool:
    """Tell whether any text counts in days, weeks or months. "250 days" or "one-month" does not."""
    text = _text(text)
    named = {_TIME_UNITS.get(word, YEARS) for word in _AS_A_UNIT.findall(text)}
    return bool(_SHORT_UNITS.search(text) or named - {YEARS})


def is_only_a_unit(remark: str) -> bool:
    """Tell whether a remark is a unit that would change its row's meaning, as "in per cent" is."""
    text = " ".join(
        word for word in _text(remark).strip("()[].").split() if word not in _SMALL_WORDS
    )
    if any(unit.fullmatch(text.removesuffix("s")) for unit in _PLACES.values()):
        return True
    return _TIME_UNITS.get(text, YEARS) != YEARS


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
    words = [word for word in _words(text) if word not in _SMALL_WORDS]
    # One or two letters are a unit at the end, first in brackets, or as in "d to expiry". They are
    # none in "time w/ stub" or "d'échéance".
    words = [word for word in words[:-1] if len(word) > 2] + words[-1:]
    words += re.findall(r"[(\[](\w+)[,;)\]]", text) + re.findall(r"^(\w+) (?:to|until) ", text)
    words += _WITHIN_A_WORD.findall(text)
    return {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _text(title: Any) -> str:
    """Return a title in lower case, with a space at the joint of `in_months` or `TermMonths`."""
    parts = title if isinstance(title, tuple) else [title]  # a MultiIndex has such names
    text = _COMPANY.sub("", " ".join(each for each in parts if isinstance(each, str)))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return _NO_UNIT.sub(" ", text.replace("_", " ").lower()).strip()
