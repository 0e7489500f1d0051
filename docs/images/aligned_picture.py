"""Draw docs/images/aligned.png, the picture of a grid. Run this file from the project's root."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import sparsebasket
from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.grids.cross_axis import cross_axis
from sparsebasket.methods.grids.stencil import BEHIND, STENCIL, stencil_tables
from sparsebasket.methods.loadings import aligned_loadings

# This is the page's worked example, at the second of its four dates.
PUT = {"payoff": "arithmetic-put", "strike": 100, "maturity": 1, "exercise": 4, "rate": 0.05}
PUT |= {"spot": [100, 100], "volatility": [0.2, 0.4], "correlation": 0.3}
TIME, SPACING, BLUE, ORANGE = 0.5, 0.25 / 1.5, "#1f5fa8", "#d9822b"

option, policy = parse_option(PUT, Path(), []), sparsebasket.exercise_policy(**PUT)
figure, (plane, line) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")

levels = np.geomspace(35, 250, 300)
states = np.stack(np.meshgrid(levels, levels), axis=-1).reshape(-1, 2)
stops = policy(TIME, states).reshape(len(levels), -1)
plane.contourf(levels, levels, stops, [0.5, 1], colors=ORANGE, alpha=0.25)
plane.text(38, 80, "exercise")
for node in cross_axis(2, 9).nodes * np.sqrt(TIME):
    places = np.column_stack([SPACING * np.arange(-40, 41), np.full(81, node)])
    logs = option.market.drift(0, TIME) + places @ aligned_loadings(option).T
    plane.plot(*(option.spot * np.exp(logs)).T, ".-", color=BLUE, linewidth=0.5, markersize=3)
plane.set(xscale="log", yscale="log", xlim=levels[[0, -1]], ylim=levels[[0, -1]], aspect=1)
plane.set(xlabel="first asset", ylabel="second asset", title="Five lines along the fine axis")
for axis in (plane.xaxis, plane.yaxis):
    axis.set_ticks([50, 100, 200], ["50", "100", "200"])
    axis.set_ticks([], minor=True)

crossing, points = 0.3, np.arange(STENCIL) - BEHIND
weights = crossing ** np.arange(STENCIL + 1) @ stencil_tables()[STENCIL:, :STENCIL]
line.axvspan(crossing, points[-1] + 0.5, color=ORANGE, alpha=0.25, linewidth=0)
line.plot(points, points > crossing, "o", color="gray", fillstyle="none", label="a plain maximum")
line.plot(points, weights, ".", color=BLUE, markersize=8, label="corrected")
line.set(xlabel="points along a line", ylabel="weight ω", title="Weights at the exercise boundary")
line.legend(frameon=False)
figure.savefig("docs/images/aligned.png", dpi=110)
