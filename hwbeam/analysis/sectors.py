"""Points on and within the sector that a beam was designed for."""

import math
from collections.abc import Sequence

import numpy as np

from ..array import Array
from ..base.arrays import Real
from ..table import Null, Sector, Span

_MOST_POINTS = 2**18


def evenly(
    low: float, high: float, aperture: float, density: float, most: int = _MOST_POINTS
) -> Real:
    """From low to high, at `density` points or more per natural beamwidth."""
    return np.linspace(low, high, min(math.ceil((high - low) * aperture * density) + 1, most))


def covered(sector: Sector, array: Array, density: float | None = None) -> tuple[Real, Real] | None:
    """Offsets in u and v over the wanted beam, edges included, and the amplitude wanted at each."""
    spans = [span if span and span.offsets else None for span in sector.spans]
    if not any(spans):
        return None
    density = density or (8 if all(spans) else 32)
    most = int(_MOST_POINTS ** (1 / sum(map(bool, spans))))
    axes, levels = [], []
    for span, aperture in zip(spans, array.aperture, strict=False):
        if span:
            axes.append(evenly(span.offsets[0], span.offsets[-1], aperture, density, most))
            levels.append(np.interp(axes[-1], span.offsets, span.levels_db))
        else:
            axes.append(np.zeros(1))
            levels.append(np.zeros(1))
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    wanted = 10 ** ((levels[0] + levels[1][:, None]).ravel() / 20)
    if sector.is_round and all(spans):
        radii = np.array([axis[-1] for axis in axes])
        inside = points[((points / radii) ** 2).sum(axis=1) < 1]
        points = np.concatenate([inside, ellipse(radii, array, density)])
        wanted = np.ones(len(points))
    return points, wanted


def spare_width(span: Span, extent: float) -> float:
    """In sines: by how much a flat beam's -3 dB width may exceed its sector's without remark.

    No beam has edges much steeper than the natural one, and phase alone needs a soft shoulder.
    """
    return 1 / extent + 0.25 * (span.offsets[-1] - span.offsets[0])


def border(sector: Sector, array: Array, density: float = 8) -> Real:
    """Offsets in u and v along the line where a strict sector's sidelobes begin."""
    ends = [span.lobe if span else (0.0, 0.0) for span in sector.spans]
    if sector.is_round and sector.u and sector.v:
        return ellipse(np.array([high for _, high in ends]), array, density)
    u, v = (evenly(*end, size, density) for end, size in zip(ends, array.aperture, strict=False))
    sides = [(np.array(ends[0]), v)] if sector.u else []
    if sector.v:
        sides.append((u, np.array(ends[1])))
    return np.concatenate([np.stack(np.meshgrid(*side), axis=-1).reshape(-1, 2) for side in sides])


def within(null: Null, array: Array, density: float = 16) -> Real:
    return mesh(np.array([null.u, null.v]), array.aperture[:2], density, 512)


def mesh(ends: Real, extents: Sequence[float], density: float, most: int = _MOST_POINTS) -> Real:
    """Rows of u and v over a box. An axis without extent gets the one point nearest to zero."""
    axes = [
        evenly(low, high, extent, density, most) if extent else np.clip([0.0], low, high)
        for (low, high), extent in zip(ends, extents, strict=True)
    ]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def ellipse(radii: Real, array: Array, density: float) -> Real:
    angles = evenly(0, 2 * np.pi, float((radii * array.aperture[:2]).max()), density)
    return np.column_stack([radii[0] * np.cos(angles), radii[1] * np.sin(angles)])
