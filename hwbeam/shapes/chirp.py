import math
from typing import ClassVar

import numpy as np

from ..array import Array
from ..table import Excitation, Sector, Span
from .base import Broadened, half_sine
from .fitting import fit_width


class Chirp(Broadened):
    """A quadratic phase along each axis (Orlando and Farina 2023, equations 19 and 20).

    The widths are nominal, and the beam is narrower, unless `fit` makes them the -3 dB widths.
    """

    kind: ClassVar[str] = "chirp"

    fit: bool | None = None

    def excitation(self, array: Array) -> Excitation:
        reach = [
            half_sine(self.az_width) * math.cos(math.radians((self.el_width or 0) / 2)),
            half_sine(self.el_width),
        ]
        turns = np.zeros(len(array))
        for axis, width in self._widths(array):
            bowl = array.centred[:, axis] ** 2 / array.aperture[axis]
            if self.fit:
                bound = 2 * half_sine(width) + 2 / array.aperture[axis]
                reach[axis] = fit_width(array, axis, width, [(bowl.__mul__, bound)]).parameter
            turns += reach[axis] * bowl
        sector = Sector(u=Span.around(reach[0]), v=Span.around(reach[1]))
        return self._of_paths(turns, sector, {"reach": reach} if self.fit else {})
