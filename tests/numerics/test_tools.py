import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import qmc

from sparsebasket.numerics import portable, sobol
from sparsebasket.numerics.sources import sources
from tests.conftest import ROOT


def test_sobol_points_are_scipys():
    ours = sobol.Sobol(501, 64, None)
    points = np.vstack([ours.block(n, np.uint32(0)) for n in range(16)]) / 2**sobol.BITS
    assert sorted(points.tolist()) == sorted(qmc.Sobol(501, scramble=False).random(1024).tolist())


def test_scrambled_points_are_still_one_to_a_cell_and_gaussian():
    sequence = sobol.Sobol(40, 2**16, generator := np.random.default_rng(0))
    digits = sequence.block(3, sequence.shift(generator))
    assert np.all(np.arange(2**16) == np.sort(digits >> (sobol.BITS - 16), axis=0).T)
    np.testing.assert_allclose(
        np.exp(sobol.normals(digits) / 2.0).mean(axis=0, dtype=float), math.exp(1 / 8), rtol=1e-4
    )


def test_portable_exp():
    values = np.random.default_rng(0).uniform(-700, 700, 1000)
    np.testing.assert_allclose(portable.exp(values), np.exp(values), rtol=5e-16)


@pytest.mark.parametrize("size", [1, 2, 7, 30])
def test_portable_eigh(size):
    factors = np.random.default_rng(size).standard_normal((size, size // 2 + 1))
    matrix = factors @ factors.T
    values, vectors = portable.eigh(matrix)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrix), atol=1e-12)
    np.testing.assert_allclose(vectors * values @ vectors.T, matrix, atol=1e-12)


def test_sources_follow_imports_and_data_and_no_other_method():
    found = {
        path.name: path for path in sources([ROOT / "src/sparsebasket/methods/yang_li/__init__.py"])
    }
    assert found.keys() >= {"kernel.py", "lanes.py", "genz_keister.csv", "option.py"}
    assert not any("grids" in path.parts for path in found.values())


_KERNEL = """
import numpy as np
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import LANES, fma, load, store

@inner
def doubled(row):
    return fma(row, 1.0, row)

@kernel
def double(values):
    store(values, 0, doubled(load(values, 0)))

values = np.ones(LANES)
double(values)
print(values.max(), values.min(), len(double.stats.cache_hits))
"""
# This stands for a later numba, whose private parts have other names.
_LATER_NUMBA = """
import numba.core.cpu, numba.core.runtime, numba
numba.njit(lambda: 0)()
del numba.core.cpu.CPUTargetOptions, numba.core.runtime.rtsys
"""


@pytest.mark.parametrize(
    ("start", "variables"), [("", {"NUMBA_DISABLE_JIT": "1"}), (_LATER_NUMBA, {})], ids=bool
)
def test_kernels_compile_and_are_cached_whatever_numba_is_like(tmp_path, start, variables):
    (script := tmp_path / "script.py").write_text(start + _KERNEL)
    for hits in (0, 1):
        printed = subprocess.check_output([sys.executable, script], env=os.environ | variables)
        assert printed.decode() == f"2.0 2.0 {hits}\n"
