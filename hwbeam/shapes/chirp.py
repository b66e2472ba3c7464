import math
from typing import ClassVar

import numpy as np

from ..array import Array
from ..table import Taper
from .base import Broadened, half_sine


class Chirp(Broadened):
    """A quadratic phase along each axis (Orlando and Farina 2023, equations 19 and 20).

    The widths are nominal. The -3 dB width is smaller, and `hwbeam show` tells it.
    """

    kind: ClassVar[str] = "chirp"

    def taper(self, array: Array) -> Taper:
        reach = [
            half_sine(self.az_width) * math.cos(math.radians((self.el_width or 0) / 2)),
            half_sine(self.el_width),
        ]
        turns = np.zeros(len(array))
        for axis, _ in self._widths(array):
            turns += reach[axis] / array.aperture[axis] * array.centred[:, axis] ** 2
        return self._taper(turns)
