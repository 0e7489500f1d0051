"""This module writes a result as the command prints it for a reader."""

import math
from collections.abc import Sequence

from sparsebasket.pricing import Result

_MARGIN, _A_LINE = 16, 5
# Beyond this many assets, gamma's matrix would fill the screen.
_WHOLE_GAMMA = 8


def describe(result: Result) -> str:
    """Return the result's lines, with the price to two digits past its error."""
    digits, estimate = 8, "not known"
    if result.error_estimate is not None:
        estimate = f"{result.error_estimate:.2g}"
        if result.error_estimate and result.price:
            known = math.log10(abs(result.price)) - math.log10(result.error_estimate)
            digits = min(max(math.ceil(known) + 2, 5), 10)
    lines = {"price": [f"{result.price:.{digits}g}"], "error estimate": [estimate]}
    if result.interval:
        lines["95% interval"] = [" to ".join(f"{end:.{digits}g}" for end in result.interval)]
    if result.draws:
        lines["draws"] = ["{paths:,} paths, and {per_step:,} for each step".format(**result.draws)]
    if result.delta is not None:
        lines["delta"] = _wrapped(result.delta, ".5g")
    if greeks := result.greeks:
        gamma = greeks["gamma"]
        if len(gamma) <= _WHOLE_GAMMA:
            width = max(len(f"{each:.4g}") for row in gamma for each in row)
            lines["gamma"] = ["  ".join(f"{each:>{width}.4g}" for each in row) for row in gamma]
        else:
            diagonal = _wrapped([row[i] for i, row in enumerate(gamma)], ".4g")
            lines["gamma"] = ["the diagonal; --json gives the whole matrix", *diagonal]
        lines["vega"] = _wrapped(greeks["vega"], ".4g")
        lines |= {name: [f"{greeks[name]:.4g}"] for name in ("rho", "theta")}
    settings = ", ".join(f"{key} {value}" for key, value in result.method.items() if key != "name")
    lines |= {
        "method": [f"{result.method['name']} ({settings})"],
        "time": [f"{result.seconds:.2f} s"],
    }
    indent = "\n" + " " * _MARGIN
    return "\n".join(f"{label:<{_MARGIN}}{indent.join(rows)}" for label, rows in lines.items())


def _wrapped(values: Sequence[float], layout: str) -> list[str]:
    cells = [format(each, layout) for each in values]
    return ["  ".join(cells[i : i + _A_LINE]) for i in range(0, len(cells), _A_LINE)]
