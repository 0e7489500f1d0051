from itertools import product
from math import prod

import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import qmc

from sparsebasket.numerics.quadrature import RANDOM_RULES, SPARSE_RULES, univariate


def hermite_means(rule, degree):
    """Integrate the orthonormal Hermite polynomials. An exact rule gives 1, 0, 0, …"""
    x = rule.points
    values = [np.ones_like(x), x]
    for n in range(2, degree + 1):
        values.append((x * values[-1] - np.sqrt(n - 1) * values[-2]) / np.sqrt(n))
    return np.array(values[: degree + 1]) @ rule.weights


@pytest.mark.parametrize(
    ("name", "dimension", "level", "count"),
    [
        *(
            ("genz-keister", d, 4, m)
            for d, m in [(2, 173), (3, 495), (5, 2091), (12, 32793), (16, 86945)]
        ),
        *(("gauss-hermite", 2, q, m) for q, m in [(5, 89), (6, 137), (7, 201), (16, 1777)]),
        *(("leja", 2, q, m) for q, m in [(3, 29), (4, 65), (5, 145), (6, 321), (7, 705)]),
    ],
)
def test_point_counts(name, dimension, level, count):
    family = SPARSE_RULES[name]
    assert family.rule(dimension, level).points.shape == (count, dimension)
    assert family.size(dimension, level) >= count


@pytest.mark.parametrize(
    ("rule", "level", "degree"),
    [
        *((univariate.genz_keister, *each) for each in enumerate([1, 5, 15, 29, 51])),
        *((univariate.gauss_hermite, level, 2 * level + 1) for level in (0, 1, 5, 16)),
        *((univariate.leja, level, 2**level) for level in range(1, 8)),
    ],
)
def test_univariate_exactness(rule, level, degree):
    np.testing.assert_allclose(
        hermite_means(rule(level), degree), np.eye(degree + 1)[0], atol=1e-10
    )


def test_gauss_hermite_is_no_more_exact_than_it_can_be():
    assert abs(hermite_means(univariate.gauss_hermite(3), 8)[8]) > 0.1


def test_leja_points_maximise_their_objective():
    points = univariate.leja(7).points
    assert len(points) == 129
    np.testing.assert_allclose(points[:2], [0, -np.sqrt(2)])
    trial = np.linspace(-30, 30, 20_000)
    for n in (2, 3, 10, 64, 128):
        x = np.append(trial, points[n])
        heights = np.log(np.abs(x[:, None] - points[:n])).sum(axis=1) - x**2 / 4
        assert heights[-1] >= heights.max() - 1e-12


@pytest.mark.parametrize(
    ("name", "degree"), [("genz-keister", 7), ("gauss-hermite", 7), ("leja", 5)]
)
def test_sparse_rules_integrate_monomials(name, degree):
    rule = SPARSE_RULES[name].rule(3, 3)
    for powers in product(range(degree + 1), repeat=3):
        if sum(powers) <= degree:
            exact = prod(0 if p % 2 else prod(range(1, p, 2)) for p in powers)
            mean = rule.weights @ np.prod(rule.points**powers, axis=1)
            assert mean == pytest.approx(exact, abs=1e-10), powers


@pytest.mark.parametrize("name", RANDOM_RULES)
def test_random_rules_repeat_with_their_seed_only(name):
    first, again, other = (RANDOM_RULES[name](3, 4096, np.random.default_rng(s)) for s in (1, 1, 2))
    assert first.points.shape == (4096, 3)
    assert np.array_equal(first.points, again.points)
    assert not np.array_equal(first.points, other.points)
    assert first.weights.sum() == pytest.approx(1)
    covariance = first.points.T * first.weights @ first.points
    np.testing.assert_allclose(covariance, np.eye(3), atol=0.1)  # 4.5 standard errors


@pytest.mark.parametrize(("dimension", "count"), [(1, 1), (2, 2), (5, 4096), (200, 100)])
def test_sobol_points_are_scipys(dimension, count):
    theirs = qmc.Sobol(dimension, rng=np.random.default_rng(count)).random(4096)[:count]
    ours = RANDOM_RULES["sobol"](dimension, count, np.random.default_rng(count))
    np.testing.assert_array_equal(ours.points, ndtri(theirs + 2.0**-31))


def test_preintegration_is_exact_along_the_leading_axis():
    rule = RANDOM_RULES["sobol-preintegrated"](4, 256, np.random.default_rng(0))
    leading = rule._replace(points=rule.points[:, 0])
    np.testing.assert_allclose(hermite_means(leading, 63), np.eye(64)[0], atol=1e-10)
