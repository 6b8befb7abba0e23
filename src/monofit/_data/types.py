"""Array type aliases."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Grid = tuple[Floats, ...]
"""Increasing nodes in [0, 1] for each predictor; the grid is their Cartesian product."""
