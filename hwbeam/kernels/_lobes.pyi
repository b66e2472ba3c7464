import numpy as np
from numpy.typing import NDArray

def descend(level: NDArray[np.float64], mask: NDArray[np.uint8]) -> None: ...
