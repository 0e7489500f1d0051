"""What a table or a figure needs to know of its experiment, beside the rows."""

from typing import NamedTuple

# These measure what a case costs, and an error can be plotted against them.
MEASURES = ("nodes", "quadrature_points", "work", "seconds")


class View(NamedTuple):
    swept: list[str]
    settings: list[str]  # those of the swept keys that are a method's
    symbols: dict[str, str]  # in LaTeX, for the swept keys that the paper has one for
    x: str
    columns: str | None
    caption: str
    is_captioned: bool  # by the user
    texts: dict[str, list[str]]  # by column, the labels that are text, whatever they look like
