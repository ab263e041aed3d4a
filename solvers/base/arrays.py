"""Names for the kinds of array that are passed around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Floats = NDArray[np.floating]  # What NumPy's arithmetic is typed as giving.
Complex = NDArray[np.complex128]
Integers = NDArray[np.int64]
# Unsigned, so that compiled code skips the test for a negative index.
Indices = NDArray[np.uint32]
