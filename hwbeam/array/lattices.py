"""Positions of regular layouts, in metres: centred, x fastest, from the lowest x and y."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base import checks, limits, units
from ..base.errors import InputError

Spacing: TypeAlias = units.Quantity | Sequence[units.Quantity]

# Keeps the points that lie on the rim, whichever way their distance happens to round.
_RIM_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Lattice:
    dx: float
    dy: float
    stagger: float  # how far odd rows move toward +x, in units of dx

    def block(self, columns: object, rows: object) -> NDArray[np.float64]:
        across, up = checks.whole("columns", columns, 1), checks.whole("rows", rows, 1)
        limits.ELEMENTS.check(across * up)
        row, column = np.divmod(np.arange(across * up), across)
        x = column + self.stagger * (row % 2)
        return self._scale(x - x.max() / 2, row - (up - 1) / 2)

    def disc(self, radius: float, *, one_row: bool = False) -> NDArray[np.float64]:
        radius *= 1 + _RIM_TOLERANCE
        across, up = radius / self.dx, 0.0 if one_row else radius / self.dy
        # Refuse a huge disc before allocating: it has at least the points of the diamond in it.
        diamond = 2 * (across - 1) * (up - 1) if up > 1 else 0
        limits.ELEMENTS.check(max(2 * across - 1, up - 1, diamond))
        row = np.arange(-math.floor(up), math.floor(up) + 1)
        shift = self.stagger * (row % 2)
        reach = np.sqrt(np.maximum(radius**2 - (row * self.dy) ** 2, 0)) / self.dx
        first = np.ceil(-reach - shift)
        counts = (np.floor(reach - shift) - first + 1).astype(np.int64)
        limits.ELEMENTS.check(int(counts.sum()))
        along = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return self._scale(along + np.repeat(first + shift, counts), np.repeat(row, counts))

    def _scale(self, x: NDArray[np.number], y: NDArray[np.number]) -> NDArray[np.float64]:
        return np.column_stack([x * self.dx, y * self.dy, np.zeros(len(x))])


def positions(
    layout: str,
    columns: int | None,
    rows: int | None,
    radius: units.Quantity | None,
    spacing: Spacing,
    wavelength_m: float | None,
) -> NDArray[np.float64]:
    """A linear, rectangular or triangular layout, sized by its counts or by a radius."""
    lattice = _lattice(layout, spacing, wavelength_m)
    is_linear = layout == "linear"
    if radius is None and columns is not None and (is_linear or rows is not None):
        return lattice.block(columns, 1 if is_linear else rows)
    if radius is not None and columns is None and rows is None:
        return lattice.disc(units.length("radius", radius, wavelength_m), one_row=is_linear)
    counts = "columns" if is_linear else "columns and rows"
    raise InputError(f"a {layout} array is sized by either {counts} or a radius; give one of them")


def _lattice(layout: str, spacing: Spacing, wavelength_m: float | None) -> Lattice:
    is_triangular = layout == "triangular"
    if isinstance(spacing, str) or not isinstance(spacing, Sequence):
        dx = units.length("spacing", spacing, wavelength_m)
        dy = dx * math.sqrt(3) / 2 if is_triangular else dx
    elif len(spacing) == 2:
        dx, dy = (units.length("spacing", each, wavelength_m) for each in spacing)
    else:
        raise InputError(f"spacing is {spacing!r}; give one length, or two for x and y")
    return Lattice(dx, dy, 0.5 if is_triangular else 0.0)
