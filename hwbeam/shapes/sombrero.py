from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..array import Array
from ..base.errors import InputError
from ..base.validation import Number, Positive
from ..table import Excitation, Sector
from .base import Shape, Width, radii, shaped_axis
from .fitting import fit_width
from .gaussian import bowl, choices_of_r0


class Sombrero(Shape):
    """A narrow crown on a wide brim (Coleman et al. 2010, equation 8).

    The Gaussian taper, with the radius r replaced by `b r + (a^m + r^m)^(1/m) - a`. `spread` sets
    the brim and `a` the crown, or is fitted to the crown's -3 dB `width`. The defaults are the
    paper's, with `a` and `r0` scaled to the array.
    """

    kind: ClassVar[str] = "sombrero"

    spread: Positive = 0.3291
    r0: Positive | None = None
    a: Positive | None = None
    b: Annotated[Number, Field(ge=0)] = 0.41
    m: Annotated[Number, Field(ge=1, le=100)] = 8.0
    width: Width | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if self.width and (self.a or self.r0):
            raise InputError("width is met by fitting a and r0; give either it or them")
        return self

    def excitation(self, array: Array) -> Excitation:
        axis, r = shaped_axis(array, self.kind), radii(array)
        largest = float(r.max())

        def shaped(a: float, b: float) -> tuple[NDArray[np.float64], float]:
            larger = np.maximum(r, max(a, 1e-9))  # scaled by it, the powers cannot overflow
            knee = larger * ((a / larger) ** self.m + (r / larger) ** self.m) ** (1 / self.m)
            distances = b * r + knee - a
            reach = float(distances.max())
            # The paper's r0 is 1.125 times its largest distance.
            r0 = choices_of_r0(self.r0 or 1.125 * reach, reach)[0]
            return self.spread * bowl(distances, r0), r0

        a, b = self.a or largest * 10 / 20.306, self.b
        if self.width:
            slopes = [b] if "b" in self.model_fields_set else [b, 0.1, 0.2, 0.3, 0.5, 0.6, 0.8]
            families = [(lambda a, b=b: shaped(a, b)[0], largest) for b in slopes]
            fit = fit_width(array, axis, self.width, families)
            a, b = fit.parameter, slopes[fit.family]
        turns, r0 = shaped(a, b)
        return self._of_paths(turns, Sector(is_round=True), {"r0": r0, "a": a, "b": b})
