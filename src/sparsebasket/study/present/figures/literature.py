"""The figure of the max-call benchmark. `plan/catalogue.py` reads its docstring's fields."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sparsebasket.study.present.figures.canvas import COLOURS, Drawing
from sparsebasket.study.present.literature import INTERVALS, compared

# Each one's label, colour, line width, and offset from its row's place.
_STYLES = {
    "BCJ": ("Becker, Cheridito and Jentzen", COLOURS[5], 5.5, 0.0),
    "BC": ("Broadie and Cao", COLOURS[1], 1.5, 0.42),
    "ours": ("primal-dual", "black", 2.5, 0.0),
}


def max_calls(rows: pd.DataFrame) -> Drawing:
    """Draw each interval about the middle of ours, with a bar for each spot.

    Experiment: literature.max_calls
    Title: The max-call benchmark
    Caption: 95% intervals for the Bermudan max-call: ours by the primal-dual method, those of
        Becker, Cheridito and Jentzen (BCJ), and those of Broadie and Cao (BC).
    """
    numbers = compared(rows)
    groups = list(numbers.groupby("volatilities", sort=False))
    figure = Figure(figsize=(6.2, 0.7 + 2.1 * len(groups)))
    for number, (kind, cases) in enumerate(groups, start=1):
        axes = figure.add_subplot(len(groups), 1, number, title=f"{kind} volatilities")
        places = np.arange(len(cases)) + pd.factorize(cases["assets"])[0]
        middles = cases[list(INTERVALS["ours"])].mean(axis=1)
        for name, (label, colour, width, offset) in _STYLES.items():
            low, high = (100 * (cases[end] / middles - 1) for end in INTERVALS[name])
            axes.vlines(places + offset, low, high, colour, linewidth=width, label=label)
        centres = pd.Series(places).groupby(cases["assets"].to_numpy(), sort=False).mean()
        axes.set_xticks(centres, [str(each) for each in centres.index])
        axes.grid(visible=False, axis="x")
    spots = ", ".join(str(each) for each in numbers["spot"].unique()).replace(".0", "")
    figure.supxlabel(f"assets $d$, each at the spots {spots}", fontsize="medium")
    figure.supylabel("95% interval, about the middle of ours (%)", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return Drawing(figure, numbers)
