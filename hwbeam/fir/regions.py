"""The plane of spatial against temporal frequency, and its pass and stop regions."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Real
from ..base.errors import InputError
from ..table import Passbands, WidebandArray

_EDGE = 1e-9
_MOST_POINTS = 2**20


@dataclass(frozen=True, eq=False)
class Regions:
    """A grid over wx from -pi to pi and wt from 0 to pi. The maps are of shape (wx, wt)."""

    wx: Real
    wt: Real
    target: Real
    is_pass: NDArray[np.bool_]
    is_stop: NDArray[np.bool_]
    weight: Real
    """Zero in the transition band."""


def regions(array: WidebandArray, taps: int, passbands: Passbands, finer: int = 1) -> Regions:
    across, up = passbands.grid or _default_grid(array, taps, passbands)
    if across * up > _MOST_POINTS:
        raise InputError(
            f"the design grid would have {across} x {up} points, past the limit of "
            f"{_MOST_POINTS:,}; widen the band or half_angle, or give a smaller grid"
        )
    wx = np.linspace(-np.pi, np.pi, (across - 1) * finer + 1)
    wt = np.linspace(0, np.pi, (up - 1) * finer + 1)
    target, is_near = np.zeros((len(wx), len(wt))), np.zeros((len(wx), len(wt)), bool)
    margin = passbands.transition * np.pi
    for az in passbands.az:
        slopes = edge_slopes(array, az, passbands.half_angle)
        reach = [slope * edge for slope in slopes for edge in (0, array.band[1] + margin)]
        # Past the array's spatial Nyquist frequency a passband comes in again from the other side.
        periods = range(round(min(reach) / (2 * np.pi)) - 1, round(max(reach) / (2 * np.pi)) + 2)
        for period in periods:
            x = wx[:, None] + 2 * np.pi * period
            # With an even number of elements the response changes sign in each period.
            sign = (-1) ** (period * (len(array.positions_m) - 1))
            target[_within(x, wt, slopes, array.band, 0)] = sign
            is_near |= _within(x, wt, slopes, array.band, margin)
            is_near |= _within(-x, -wt, slopes, array.band, margin)
    is_pass = target != 0
    if not is_pass.any() or is_near.all():
        remedy = "lower the transition" if is_pass.any() else "use a finer grid"
        raise InputError(f"the grid has no {'stop' if is_pass.any() else 'pass'}band; {remedy}")
    weight = is_pass * passbands.pass_weight + ~is_near * passbands.stop_weight
    return Regions(wx, wt, target, is_pass, ~is_near, weight)


def slope_of(array: WidebandArray, az: float) -> float:
    """wx over wt of a wave sent toward az. The paper's sign is a receiver's, the mirror of this."""
    return -math.sin(math.radians(az)) * array.slowness


def edge_slopes(array: WidebandArray, az: float, half_angle: float) -> tuple[float, float]:
    middle, half = math.atan(slope_of(array, az)), math.radians(half_angle)
    if abs(middle) + half > math.radians(88):
        raise InputError(
            f"toward {az:g} degrees the passband would cover every spatial frequency; "
            "space the elements more closely, or lower half_angle"
        )
    return math.tan(middle - half), math.tan(middle + half)


def _within(
    wx: Real, wt: Real, slopes: tuple[float, float], band: tuple[float, float], margin: float
) -> NDArray[np.bool_]:
    """The trapezoid, with each edge moved outward by the margin at right angles to it."""
    low, high = slopes
    margin += _EDGE
    return (
        ((wt >= band[0] - margin) & (wt <= band[1] + margin))
        & (wx >= low * wt - margin * math.hypot(1, low))
        & (wx <= high * wt + margin * math.hypot(1, high))
    )


def _default_grid(array: WidebandArray, taps: int, passbands: Passbands) -> tuple[int, int]:
    """The paper's 201 x 101, or finer where a longer filter or a thinner passband needs it."""
    low, high = array.band
    thinnest = 2 * math.radians(passbands.half_angle) * low
    across = max(200, 8 * len(array.positions_m), min(4 * np.pi / thinnest, 1000))
    up = max(100, (taps - 1) * 100 / 64, min(4 * np.pi / (high - low), 1000))
    return 2 * math.ceil(across / 2) + 1, math.ceil(up) + 1
