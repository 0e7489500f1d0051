"""The frame makes the log-prices independent (section 2), and a rule integrates their step."""

from typing import NamedTuple

import numpy as np

from sparsebasket.methods.yang_li.auto_scale import auto_scale, centre_at_maturity
from sparsebasket.methods.yang_li.basket_axes import basket_axes
from sparsebasket.methods.yang_li.settings import AUTO, BASKET, Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.eigenvectors import principal_axes
from sparsebasket.numerics.portable import dot
from sparsebasket.numerics.quadrature import Rule, named_rule


class Frame(NamedTuple):
    """At the time t, the coordinates x stand for ln(S/S₀) = axes · (x + t · velocity).

    The grid is in z = tanh(scale · x). In the paper the axes are the rotation Q, the scale is L on
    every axis, and the velocity is 0.
    """

    axes: Floats  # as columns of length 1
    duals: Floats  # the transposed inverse of the axes, which for a rotation is Q again
    variances: Floats  # of the coordinates, a year
    scale: Floats
    velocity: Floats  # of the grid's centre


def frame_of(option: Option, method: Settings) -> Frame:
    if method.axes == BASKET:
        variances, axes = basket_axes(option)
        duals = np.asarray(np.linalg.inv(axes).T, dtype=float)
    else:
        variances, axes = principal_axes(option.market.covariance(0, 1))
        duals = axes
    if method.scale != AUTO:
        scale = np.full(option.assets, method.scale)
        return Frame(axes, duals, variances, scale, np.zeros(option.assets))
    centre = centre_at_maturity(option)
    scale = auto_scale(option, axes, variances)
    return Frame(axes, duals, variances, scale, centre @ duals / option.maturity)


def step_quadrature(option: Option, method: Settings, frame: Frame) -> Rule:
    """Return a rule for the law of one step, which in the paper is N(Qᵀ(r − δ − σ²/2)Δt, ΛΔt)."""
    standard = named_rule(
        option.assets, method.quadrature, method.quadrature_level, method.points, method.seed
    )
    step = option.maturity / option.contract.dates
    mean = (dot(option.market.drift(0, 1), frame.duals) - frame.velocity) * step
    return Rule(mean + standard.points * np.sqrt(frame.variances * step), standard.weights)
