from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ..array import Array
from ..base.errors import InputError
from ..base.validation import Positive
from ..table import Excitation, Sector, Span
from .base import AXES, Shape, Width, half_sine, radii, require_extent, shaped_axis
from .fitting import fit_width


class RadialChirp(Shape):
    """Linear FM for round or elliptical beams (Coleman, Scholnik and McPhail 2010, section 2.2).

    Give `beta` per square wavelength, a -3 dB `width` to fit it to, or an ellipse's nominal widths.
    """

    kind: ClassVar[str] = "radial-chirp"

    beta: Positive | None = None
    width: Width | None = None
    az_width: Width | None = None
    el_width: Width | None = None

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        ways = (self.beta, self.width, self.az_width or self.el_width)
        if len([way for way in ways if way is not None]) != 1:
            raise InputError("give one of: beta; width; az_width and el_width")
        return self

    def excitation(self, array: Array) -> Excitation:
        diameters = np.ptp(array.centred[:, :2], axis=0)
        fitted = {}
        if self.width:
            bowl = radii(array) ** 2 / 2
            axis = shaped_axis(array, self.kind)
            bound = (4 * half_sine(self.width) + 4 / diameters[axis]) / diameters[axis]
            fitted["beta"] = fit_width(array, axis, self.width, [(bowl.__mul__, bound)]).parameter
        betas = np.full(2, fitted.get("beta", self.beta or 0.0))
        for axis, width in enumerate((self.az_width, self.el_width)):
            if width:
                require_extent(array, axis, f"{AXES[axis]}_width")
                betas[axis] = 2 * half_sine(width) / diameters[axis]
        u, v = (Span.around(float(reach)) for reach in betas * diameters / 2)
        turns = array.centred[:, :2] ** 2 @ betas / 2
        return self._of_paths(turns, Sector(u=u, v=v, is_round=True), fitted)
