"""Names for the kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

ComplexArray = NDArray[np.complex128]
RealArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
Dims = tuple[int, ...]
