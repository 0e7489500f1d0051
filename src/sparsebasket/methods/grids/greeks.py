"""The Greeks are found on each tensor grid, which is held fixed so that they are smooth.

The exercise boundary is optimal, so a first derivative may hold it fixed too. Rho then comes from
the times at which the paths stop, and vega from where their Brownian motions stand. Gamma takes
one more solve for each term.
"""

from math import sqrt

import numpy as np

from sparsebasket.methods.grids.clock import speeds
from sparsebasket.methods.grids.cross_axis import node_moves
from sparsebasket.methods.grids.solver import Frame, Grid, Passes, Solver
from sparsebasket.model.greeks import rho_from, spot_gamma, theta_by_the_pde
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Greeks
from sparsebasket.numerics.arrays import Floats

# These are the steps of two finite differences, in standard deviations at maturity and at the
# first date. Each leaves an error of its own size, far below the Greeks' tolerance.
_TILT, _SPOT_BUMP = 1e-6, 1e-3


class GreekSolver(Solver):
    """A solution here is the value of holding on, followed by the Greeks, flattened."""

    def __init__(self, option: Option, frame: Frame) -> None:
        super().__init__(option, frame, tolerance=1e-4)
        self.runs = len(frame.loadings) + 2
        # Asset i's volatility is mean[i] · shape(t), and its Brownian motion has the covariance
        # with_axes[i, a] with the one that drives axis a.
        self._shape = np.sqrt(speeds(option))
        self._mean = np.sqrt(option.market.covariance(0, option.maturity).diagonal())
        self._mean /= sqrt(option.maturity)
        with_terms = option.correlation * self._mean @ option.terms.exponents.T
        self._with_axes = with_terms @ np.linalg.pinv(frame.loadings).T

    def _solve(self, grid: Grid) -> Floats:
        option, passes = self.option, self.passes(grid).backward()
        paid, times = self.paid(passes.forward()), self.mesh(grid).times
        parts, timed = paid.sum(axis=0), times @ paid
        price, slopes = parts.sum(), parts[:-1]

        if not option.kind.is_basket and len(slopes) == self.frame.loadings.shape[1]:
            # A bump would move the creases across the nodes, so move the start under the grid.
            first_step = (np.arange(1, len(times)) == 1) / self.mesh(grid).steps
            scores = self._with_moves(grid, passes, slopes, first_step)
            curvatures = np.linalg.solve(self.frame.loadings.T, scores).astype(float)
        else:
            curvatures = self._curvatures_by_bumps(grid, passes, slopes)
        gamma = spot_gamma(option, slopes, curvatures)
        vega = self._vega(grid, passes, paid, option.maturity)
        if option.exercise == "american":
            theta = self._theta_by_scaling(grid, passes, paid, vega)
        else:
            theta = theta_by_the_pde(option, price, option.terms.delta(slopes), gamma)
        greeks = Greeks(gamma, vega, rho_from(option, timed[:-1], timed.sum()), theta)
        return np.concatenate([[price], greeks.flat()])

    def _vega(self, grid: Grid, passes: Passes, paid: Floats, until: float) -> Floats:
        """Return the price's slope in a shift of each asset's volatility from today to `until`.

        The shift moves the asset's logarithm by its Brownian motion less its volatility's integral.
        """
        option, mesh = self.option, self.mesh(grid)
        integrals = option.market.durations(0, np.minimum(mesh.times, until)) @ self._shape
        accrued = integrals @ paid[:, :-1]
        motions = self.frame.loadings.T * accrued  # which is exact for an axis that is averaged
        present = [0, *(1 + axis for axis, _ in grid.cross)]
        slopes, weights = paid.sum(axis=0)[:-1], np.diff(integrals) / mesh.steps
        motions[present] = self._with_moves(grid, passes, slopes, weights)
        by_term = self._with_axes @ motions - np.outer(self._mean, accrued)
        return np.sum(by_term * option.terms.exponents.T, axis=1)

    def _theta_by_scaling(self, grid: Grid, passes: Passes, paid: Floats, vega: Floats) -> float:
        """Return an American option's theta. Near the boundary the PDE's terms would cancel.

        Passing time shortens the market's first piece, which is the same as scaling down that
        piece's rate, dividends and variances.
        """
        option, market = self.option, self.option.market
        until = min((*market.breaks, option.maturity))
        if market.breaks:
            vega = self._vega(grid, passes, paid, until)
        timed = np.minimum(self.mesh(grid).times, until) @ paid
        carry = timed[:-1] @ option.terms.exponents @ (market.rates[0] - market.dividends[0])
        scaling = carry - market.rates[0] * timed.sum() + market.volatilities[0] @ vega / 2
        return -float(scaling) / until

    def _with_moves(self, grid: Grid, passes: Passes, slopes: Floats, weights: Floats) -> Floats:
        """Return the expectation of what each term pays, times a weighted sum of an axis's moves.

        The result is by axis present and term. `weights` are by step. Tilting each step's law by
        1 + tilt · weight · move changes `slopes` by the tilt times this expectation.
        """
        mesh, fine, cross = self.mesh(grid), passes.fine, passes.cross
        tilt = _TILT / sqrt(weights**2 @ mesh.steps or 1.0)
        taps = fine.taps * (1 + tilt * weights.repeat(mesh.tap_counts) * mesh.moves())
        tilted, start = [passes.forward(fine._replace(taps=taps))], 0
        for each in grid.cross:
            moves, matrices = node_moves(self.axis(*each), mesh.clock), cross.transitions.copy()
            matrices[1:, start : start + moves.shape[1]] *= 1 + tilt * weights[:, None] * moves[1:]
            tilted.append(passes.forward(cross=cross._replace(transitions=matrices)))
            start += moves.shape[1]
        return (np.array([self._slopes(each) for each in tilted]) - slopes) / tilt

    def _curvatures_by_bumps(self, grid: Grid, passes: Passes, slopes: Floats) -> Floats:
        """Return the second derivatives in the terms' logarithms, by moving each term in turn."""
        spread = np.abs(self.frame.loadings[:, 0]).max() * sqrt(self.mesh(grid).steps[0])
        bump, curvatures = _SPOT_BUMP * min(spread, 1), np.diag(slopes)
        for term in range(len(slopes)):
            levels = passes.fine.levels.copy()
            levels[:, term] *= np.exp(bump)
            bumped = Passes(passes.fine._replace(levels=levels), passes.cross)
            moved = self._slopes(bumped.backward().forward())
            moved[term] *= np.exp(-bump)  # its own growth is known, and is on the diagonal already
            curvatures[term] += (moved - slopes) / bump
        return curvatures

    def _slopes(self, stopped: Floats) -> Floats:
        return self.paid(stopped).sum(axis=0)[:-1]
