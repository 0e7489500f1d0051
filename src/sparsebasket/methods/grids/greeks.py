"""The Greeks on one tensor grid, which is held fixed so that they are smooth in the spots.

The exercise boundary is optimal, so a first derivative may hold it fixed too: vega and rho come
from the paths that stop. Gamma takes one more solve for each term.
"""

from functools import cached_property
from math import sqrt

import numpy as np

from sparsebasket.methods.grids.columns import Columns
from sparsebasket.methods.grids.kernel import HALF_TAPS, TABLE, CrossAxes, FineAxis
from sparsebasket.methods.grids.solver import Grid, Solver
from sparsebasket.model.greeks import rho_from, spot_gamma, theta_by_scaling, theta_by_the_pde
from sparsebasket.model.valuation import Greeks
from sparsebasket.numerics.arrays import Floats

_VOLATILITY_BUMP = 1e-6
_SPOT_BUMP = 1e-3  # in spreads of the first step


class GreekSolver(Solver):
    """A solution is the continuation value, followed by the Greeks, flattened."""

    @property
    def runs(self) -> int:
        return self.columns.paying

    def _columns(self) -> Columns:
        """With a copy of a term for each volatility that it depends on, in which that is bumped."""
        option, loadings, columns = self.option, self.frame.loadings, super()._columns()
        term, asset = self._copies
        powers = _VOLATILITY_BUMP * option.terms.exponents[term, asset]
        # The covariance of each asset's own Brownian motion with each term, and with each axis.
        with_terms = option.correlation * option.volatility @ option.terms.exponents.T
        with_axes = with_terms @ np.linalg.pinv(loadings).T
        growth = columns.growth[term] + powers * (
            with_terms[asset, term] - option.volatility[asset]
        )
        return columns._replace(
            log_start=np.concatenate([columns.log_start, columns.log_start[term]]),
            growth=np.concatenate([columns.growth, growth]),
            loadings=np.vstack(
                [columns.loadings, loadings[term] + powers[:, None] * with_axes[asset]]
            ),
        )

    @cached_property
    def _copies(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.option.terms.exponents)

    def _solve(self, grid: Grid) -> Floats:
        option, times, (fine, cross) = self.option, self.times(grid.dates), self.inputs(grid)
        stopped = self.stopped(fine, cross)
        paid = self.paid(stopped)
        parts, timed = paid.sum(axis=0), times @ paid
        price, slopes = parts.sum(), parts[:-1]

        has_every_axis = not option.kind.is_basket and len(slopes) == 1 + self.cross_axes
        if has_every_axis:
            curvatures = self._curvatures_by_scores(grid, fine, cross)
        else:
            curvatures = self._curvatures_by_bumps(times[1], slopes, fine, cross)
        gamma = spot_gamma(option, slopes, curvatures)

        terms, assets = self._copies
        totals = stopped.sum(axis=0)
        changes = totals[:, fine.paying : fine.paying + len(terms)] - totals[:, terms]
        changes = np.sum(changes * self.columns.coefficients[:, terms], axis=0)
        vega = np.bincount(assets, changes, option.assets) * option.notional / _VOLATILITY_BUMP

        if option.exercise == "american":
            theta = theta_by_scaling(option, timed[:-1], timed.sum(), vega)
        else:
            theta = theta_by_the_pde(option, price, option.terms.delta(slopes), gamma)
        greeks = Greeks(gamma, vega, rho_from(option, timed[:-1], timed.sum()), theta)
        return np.concatenate([[price], greeks.flat()])

    def _slopes(self, fine: FineAxis, cross: CrossAxes) -> Floats:
        return self.paid(self.stopped(fine, cross)).sum(axis=0)[:-1]

    def _curvatures_by_bumps(
        self, first_time: float, slopes: Floats, fine: FineAxis, cross: CrossAxes
    ) -> Floats:
        bump = _SPOT_BUMP * min(np.abs(self.frame.loadings[:, 0]).max() * sqrt(first_time), 1)
        curvatures = np.diag(slopes)
        for term in range(len(slopes)):
            levels = fine.levels.copy()
            levels[:, term] *= np.exp(bump)
            moved = self._slopes(fine._replace(levels=levels), cross)
            moved[term] *= np.exp(-bump)  # its own growth is known, and is on the diagonal already
            curvatures[term] += (moved - slopes) / bump
        return curvatures

    def _curvatures_by_scores(self, grid: Grid, fine: FineAxis, cross: CrossAxes) -> Floats:
        """Move the start under the grid. A bump would move the creases across the nodes."""
        first_time, window = self.times(grid.dates)[1], fine.windows[1]
        spacing = np.linalg.norm(fine.growths[window[TABLE], : fine.paying - 1])
        spacing /= np.linalg.norm(self.frame.loadings[:, 0])
        taps = fine.taps.copy()
        taps[1] *= (window[HALF_TAPS] - np.arange(fine.tap_room)) * spacing / first_time
        slopes, start = [self._slopes(fine._replace(taps=taps), cross)], 0
        for nodes in (self.axis(*each).nodes for each in grid.cross):
            matrices = cross.transitions.copy()
            matrices[1, start : start + len(nodes)] *= nodes / sqrt(first_time)
            slopes.append(self._slopes(fine, cross._replace(transitions=matrices)))
            start += len(nodes) ** 2
        return np.linalg.solve(self.frame.loadings.T, slopes).astype(float)
