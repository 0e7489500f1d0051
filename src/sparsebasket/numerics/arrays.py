"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[Any]  # of float32, which NumPy's own annotations lose in arithmetic
Booleans = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
