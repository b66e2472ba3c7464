"""The pattern of one element, which all elements share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..base import checks, files
from ..base.errors import InputError, located
from ..inputs import DECIBELS, DEGREES, Column, read_columns

_THETA = Column("theta", ("angle", "θ"), DEGREES, required=False)
_AZ = Column("az", ("azimuth",), DEGREES, required=False)
_EL = Column("el", ("elevation",), DEGREES, required=False)
_GAIN = Column("gain", ("level",), DECIBELS)


@dataclass(frozen=True)
class CosineElement:
    """Power falls as the cosine of the angle from +z, to this power. None goes backward."""

    power: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "power", checks.positive("power", self.power))

    def field(self, cosines: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(cosines[..., 2], 0) ** (self.power / 2)


@dataclass(frozen=True, eq=False)
class TabulatedElement:
    """Gains of shape (el, az), interpolated in dB. Nothing goes backward.

    With no elevations, `az_deg` is the angle from +z and the pattern is the same all round.
    """

    az_deg: NDArray[np.float64]
    el_deg: NDArray[np.float64]
    gain_db: NDArray[np.float64]

    def __post_init__(self) -> None:
        for name in ("az_deg", "el_deg", "gain_db"):
            values = checks.finite(name, getattr(self, name), 1000)
            object.__setattr__(self, name, checks.frozen_copy(values))
        grid = {"az": (self.az_deg, -90), "el": (self.el_deg, -90)}
        axes = grid if self.el_deg.size else {"theta": (self.az_deg, 0)}
        for name, (angles, start) in axes.items():
            is_rising = angles.ndim == 1 and angles.size > 1 and (np.diff(angles) > 0).all()
            if not (is_rising and angles[0] <= start + 1e-6 and angles[-1] >= 90 - 1e-6):
                raise InputError(f"{name} must rise from {start} to 90 degrees; extend the table")
        if self.gain_db.size != self.az_deg.size * (self.el_deg.size or 1):
            raise InputError("the element's gains do not fill its grid; give one for each angle")

    @classmethod
    def from_file(cls, file: files.PathLike) -> Self:
        """Columns theta and gain_db, or az, el and gain_db on a full grid."""
        orders = [("theta", "gain"), ("az", "el", "gain")]
        table = read_columns(file, [_THETA, _AZ, _EL, _GAIN], orders)
        columns = table.values
        if "az" in columns and "el" in columns:
            az, across = np.unique(columns["az"], return_inverse=True)
            el, up = np.unique(columns["el"], return_inverse=True)
            cells = up * len(az) + across
        elif "theta" in columns and columns["theta"].min() >= 0:
            az, cells = np.unique(columns["theta"], return_inverse=True)
            el = np.empty(0)
        else:
            raise InputError(f"{file}: give a column theta from 0 to 90, or the columns az and el")
        order = table.order_by(cells, "direction")
        with located(file):
            return cls(az, el, columns["gain"][order])

    def field(self, cosines: NDArray[np.float64]) -> NDArray[np.float64]:
        u, v, w = np.moveaxis(np.clip(cosines, -1, 1), -1, 0)
        if self.el_deg.size:
            from scipy.interpolate import RegularGridInterpolator

            gains = self.gain_db.reshape(self.el_deg.size, -1)
            interpolate = RegularGridInterpolator(
                (self.el_deg, self.az_deg), gains, bounds_error=False, fill_value=None
            )
            angles = np.degrees(np.stack([np.arcsin(v), np.arctan2(u, np.abs(w))], axis=-1))
            decibels = interpolate(angles).reshape(u.shape)
        else:
            decibels = np.interp(np.degrees(np.arccos(w)), self.az_deg, self.gain_db.ravel())
        return np.where(w >= 0, 10 ** (decibels / 20), 0.0)


ElementPattern = CosineElement | TabulatedElement
