"""The fixed-point kernel with its threads: evenly spaced words, rounded to the nearest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import parallel, simd
from ..kernels import _phase
from ..table import packing
from .fixed_point import FixedPoint

# Below this many words a thread costs more to start than it saves.
_WORDS_PER_THREAD = 2**22


class EvenSteps:
    def __init__(self, integers: FixedPoint, threads: int) -> None:
        self._threads = threads
        self._dtype = packing.word_type(integers.bits)
        self._elements = len(integers.positions)
        layout = integers.cosine_bits, integers.shift, integers.bits, simd.path()
        self.kernels = [
            _phase.Kernel(integers.positions, each, *layout) for each in integers.offsets
        ]
        """One kernel for each pulse."""

    def words(self, az: NDArray[np.float64], el: NDArray[np.float64]) -> NDArray[np.integer]:
        out = np.empty((len(az) * len(self.kernels), self._elements), self._dtype)
        self.fill(az, el, out)
        return out

    def fill(self, az: NDArray[np.float64], el: NDArray[np.float64], out: NDArray[Any]) -> None:
        pulses = len(self.kernels)
        rows = out.view(np.uint8)
        threads = min(self._threads, out.size // _WORDS_PER_THREAD) or 1

        def fill_share(share: int) -> None:
            start, stop = len(az) * share // threads, len(az) * (share + 1) // threads
            for pulse, kernel in enumerate(self.kernels):
                own_rows = rows[start * pulses + pulse : stop * pulses : pulses]
                kernel.fill(az[start:stop], el[start:stop], own_rows)

        for _ in parallel.each(fill_share, range(threads), threads):
            pass
