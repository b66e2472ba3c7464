"""Azimuth and elevation in degrees, and the direction cosines that they stand for."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks
from .errors import InputError

AZ_BOUND = 360.0
EL_BOUND = 90.0


def checked(az: ArrayLike, el: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Valid angles, broadcast against each other."""
    az, el = checks.finite("az", az, AZ_BOUND), checks.finite("el", el, EL_BOUND)
    if az.shape == el.shape:
        return az, el
    try:
        shape = np.broadcast_shapes(az.shape, el.shape)
    except ValueError:
        raise InputError(
            f"az has shape {az.shape} and el {el.shape}; give one of each per direction, "
            "or a single number for either"
        ) from None
    return np.broadcast_to(az, shape), np.broadcast_to(el, shape)


def cosines(az: ArrayLike, el: ArrayLike) -> NDArray[np.float64]:
    """u, v and w, along a new last axis."""
    az, el = (np.radians(angle) for angle in checked(az, el))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], axis=-1)


def cut_through(
    point: NDArray[np.float64], axis: int, angles: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The az and el of a cut through a direction, given as cosines.

    Axis 0 sweeps azimuth at constant elevation, and axis 1 elevation at constant u. The azimuth
    is NaN where no direction has that u.
    """
    if axis == 0:
        az, el = angles, np.full_like(angles, np.degrees(np.arcsin(point[1])).round(9))
    else:
        sines = point[0] / np.maximum(np.cos(np.radians(angles)), 1e-12)
        az, el = np.degrees(np.arcsin(np.where(np.abs(sines) <= 1, sines, np.nan))), angles
    return (180 - az if point[2] < -1e-12 else az), el
