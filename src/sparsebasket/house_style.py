"""The style that all figures share, and their files. This module needs matplotlib alone."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

# Okabe and Ito's colours, less the yellow that fades on white. Their count and the markers'
# share no factor, so that many series still differ.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX*<>hd"

# These entries of a file would differ from one run or installation to the next.
_STAMPS = {
    "pdf": ("CreationDate", "Creator", "Producer"),
    "png": ("Software",),
    "svg": ("Creator", "Date"),
}


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the style to the figures that are drawn and saved within."""
    sheet = Path(__file__).with_name("house_style.mplstyle")
    style: list[Any] = ["default", sheet, {"svg.hashsalt": "sparsebasket"}]
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def file_bytes(figure: Figure, kind: str, title: str = "", **options: Any) -> bytes:
    """Return a figure as a pdf, png or svg file, with the same bytes every time."""
    metadata = dict.fromkeys(_STAMPS[kind]) | ({"Title": title} if title else {})
    figure.savefig(file := io.BytesIO(), format=kind, metadata=metadata, **options)
    # All of a figure's files get one layout, and the later ones are spared a pass to find it.
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    return file.getvalue()
