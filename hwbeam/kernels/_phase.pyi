import numpy as np
from numpy.typing import NDArray

PATHS: tuple[str, ...]

def cosines(az: float, el: float, cosine_bits: int) -> tuple[int, int, int]: ...

class Kernel:
    def __init__(
        self,
        positions: NDArray[np.int64],
        offsets: NDArray[np.uint32],
        cosine_bits: int,
        shift: int,
        bits: int,
        path: int,
    ) -> None: ...
    def fill_one(self, az: float, el: float, out: bytearray) -> None: ...
    def fill(
        self, az: NDArray[np.float64], el: NDArray[np.float64], out: NDArray[np.uint8]
    ) -> None: ...
