"""The full-grid method prices a maximum or minimum of a few assets, on grids that have every axis.

The payoff has creases where two terms tie. They run in several directions, so no axis can be left
out as for a basket.
"""

from math import log2, sqrt

import numpy as np

from sparsebasket.methods.grids.accuracy import allowed_error, conclude
from sparsebasket.methods.grids.american import with_depth
from sparsebasket.methods.grids.axes import is_exercised_on_creases, oblique_loadings
from sparsebasket.methods.grids.clock import clock_at
from sparsebasket.methods.grids.dates import american_times
from sparsebasket.methods.grids.refinement import Directions, Refinement
from sparsebasket.methods.grids.solver import Frame, Grid, Solver
from sparsebasket.methods.grids.stencil import slope_at
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.arrays import Floats

# Fewer than this level's 17 nodes cannot follow a crease at all.
_FIRST_LEVEL = 4
# Across a crease, surpluses can be small by chance. One cross axis is cheap to probe this far.
_PROBED_LEVEL = 4
# With this many nodes for each date of the coarsest of three grids, the nodes are about two spreads
# of the finest one's step apart. Half as many leave errors that extrapolation cannot remove.
_NODES_PER_DATE = 8
# To give a delta, `SlopeSolver` divides its errors by a term, and by the first step's spread along
# an axis. So each term must be this part of the notional and of the largest term, which keeps the
# grid's errors within the tolerance, and the spread must be 10,000 times what the reach leaves out.
_SMALLEST_TERM, _SMALLEST_SPREAD = 0.2, 1e-4


class SlopeSolver(Solver):
    """This solver reads the deltas off today's value function, and needs no forward pass.

    The forward pass gives the slope as the creases move across the nodes, which is as rough as
    the nodes are far apart. Here the creases stay, and the start moves under the grid.
    """

    def _solve(self, grid: Grid) -> Floats:
        passes, mesh = self.passes(grid), self.mesh(grid)
        # Today all lines are alike. So each axis's second line can take the slope along that axis.
        start, lines = 0, [1]
        for nodes in (self.axis(*each).nodes for each in grid.cross):
            second_row = slice(start + len(nodes), start + 2 * len(nodes))
            passes.cross.transitions[1, second_row] *= nodes / sqrt(mesh.steps[0])
            start += len(nodes) ** 2
            lines.append(lines[-1] * len(nodes))
        values, centre = self.option.notional * passes.backward().values(0), passes.fine.centre
        points = mesh.points_at(0)[1]
        along_axes = [slope_at(values[0], centre) / (points[1] - points[0])]
        along_axes += values[lines[:-1], centre].tolist()
        slopes = np.linalg.solve(self.frame.loadings.T, along_axes).astype(float)
        return np.concatenate([[values[0, centre]], self.option.terms.delta(slopes)])


def price_full_grid(option: Option, tolerance: float, request: Request) -> Valuation:
    """Refine a combination of grids to the tolerance."""
    loadings = oblique_loadings(option)
    axes = tuple(range(loadings.shape[1] - 1))
    # Two cross axes are dear, and so are nodes that grow with the dates. Each halves the dates.
    first_dates = 16 >> (len(axes) > 1) + is_exercised_on_creases(option)
    frame = Frame(loadings, first_dates=first_dates)
    frame = with_depth(option, frame, tolerance, tuple((axis, 3) for axis in axes))
    solver = (SlopeSolver if _has_slopes(option, frame) else Solver)(option, frame, tolerance)
    refinement = Refinement(solver, _directions(option, axes, first_dates), request.progress)
    return conclude(refinement, refinement.run(allowed_error(option, tolerance, request)), request)


def _directions(option: Option, axes: tuple[int, ...], first_dates: int) -> Directions:
    if is_exercised_on_creases(option):
        # Its nodes must resolve a step, so more dates alone would only add error.
        level = round(log2(_NODES_PER_DATE * first_dates))
        return Directions([], with_dates=axes, first_level=level)
    probed_level = _PROBED_LEVEL if len(axes) < 2 else 2
    return Directions([axes] if axes else [], probed_level=probed_level, first_level=_FIRST_LEVEL)


def _has_slopes(option: Option, frame: Frame) -> bool:
    """Tell whether the value function's slopes along the axes give accurate deltas."""
    terms, times = option.terms.today, option.times
    if times is None:
        times = american_times(option, frame.first_dates, frame.depth, frame.first_dates)
    spread = np.linalg.norm(frame.loadings, -2) * sqrt(clock_at(option, times[times > 0])[0])
    are_alike = terms.min() >= _SMALLEST_TERM * max(terms.max(), option.notional)
    return are_alike and 1 < len(terms) == frame.loadings.shape[1] and spread > _SMALLEST_SPREAD
