"""The compiled kernel checks no bounds. Here its source runs as Python, on pointers that do."""

import numpy as np
import pytest

from sparsebasket.methods.grids import kernel
from sparsebasket.methods.grids.axes import oblique_loadings
from sparsebasket.methods.grids.solver import Frame, Grid, Solver
from sparsebasket.numerics.lanes import SPAN
from tests.markets import mild_market, option_of


class Pointer:
    def __init__(self, target, index):
        is_pointer = isinstance(target, Pointer)
        self.flat = target.flat if is_pointer else target.reshape(-1)
        self.start = index + (target.start if is_pointer else 0)

    def checked(self, index, length):
        first = self.start + index
        if not 0 <= first <= len(self.flat) - length:
            raise IndexError(f"{length} at {first}, in an array of {len(self.flat)}")
        return self.flat[first : first + length]

    def __getitem__(self, index):
        return self.checked(index, 1)[0]

    def __setitem__(self, index, value):
        self.checked(index, 1)[0] = value


@pytest.fixture
def check_bounds(monkeypatch):
    plain = {
        "at": Pointer,
        "after": lambda index: index + 1,
        "fma": lambda a, b, c: a * b + c,
        "splat_span": lambda value: np.full(SPAN, value),
        "load_span": lambda pointer, index: pointer.checked(index, SPAN).copy(),
        "store_span": lambda pointer, index, span: np.copyto(pointer.checked(index, SPAN), span),
        "backward": kernel.backward.py_func,
        "forward": kernel.forward.py_func,
    }
    with np.errstate(all="ignore"):  # the compiled code divides by zero without a word
        yield lambda: [monkeypatch.setattr(kernel, *each) for each in plain.items()]


def passes_of(payoff, assets, change, cross):
    option = option_of(mild_market(1, payoff, assets, dates=2) | change)
    return Solver(option, Frame(oblique_loadings(option), 1, 4), 1e-2).passes(Grid(4, 0, cross))


@pytest.mark.parametrize(
    "case",
    [
        ("arithmetic-put", 1, {"exercise": [1e-4, 0.1, 0.101, 0.3]}, ()),  # the spacing changes
        ("arithmetic-call", 1, {"volatility": 4, "exercise": "american"}, ()),
        ("arithmetic-put", 2, {"strike": 1e4}, ((0, 2),)),  # exercised up to the window's ends
        ("arithmetic-call", 17, {}, ((0, 1), (5, 1))),  # two spans of columns
        ("max-put", 3, {}, ((0, 1), (1, 2))),
        ("min-call", 2, {"spot": [99, 99], "volatility": 0.2, "dividend": 0, "correlation": 1}, ()),
    ],
    ids=lambda case: f"{case[0]} on {case[1]}",
)
def test_the_kernel_stays_inside_its_arrays(case, check_bounds):
    passes = passes_of(*case)
    compiled = passes.backward().forward()
    check_bounds()
    np.testing.assert_allclose(passes.backward().forward(), compiled, atol=1e-10)
    assert list(passes.backward_by_dates())[-1] == 1


def test_the_check_catches_an_overrun(check_bounds):
    passes = passes_of("arithmetic-put", 1, {}, ())
    passes.fine = passes.fine._replace(taps=passes.fine.taps[:-1])
    check_bounds()
    with pytest.raises(IndexError):
        passes.backward()
