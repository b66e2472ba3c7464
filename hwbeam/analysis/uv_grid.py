"""The pattern over the whole visible region: its peak, its sidelobes and its total power."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Complex, Real
from ..kernels import _lobes
from ..radiation import FarField
from ..radiation.sums import with_depth
from .cuts import vertex

_MOST_SAMPLES = 2**21
_MARGIN = 2  # samples beyond the horizon, for interpolating on it
_MOST_PEAKS = 12

Box = tuple[tuple[float, float], tuple[float, float]]
"""From and to in u, then in v."""


class Sky:
    """A grid over u and v that resolves every lobe. An axis without extent has one sample.

    An aperture too large for that gets a window, which the caller centres on the beam.
    """

    def __init__(self, far_field: FarField) -> None:
        self._far_field, array = far_field, far_field.array
        extents = [array.aperture[axis] + array.aperture[2] for axis in (0, 1)]
        per_beamwidth, least = (4, 64) if all(extents) else (16, 256)
        halves = [extent and max(least, math.ceil(per_beamwidth * extent)) for extent in extents]
        self.strides = [
            min(max(int(half / per_beamwidth / (size or 1)), 1), 4)
            for half, size in zip(halves, extents, strict=True)
        ]
        """A small array's grid is finer than its lobes need, by these factors."""
        samples = math.prod(2 * half + 1 for half in halves)
        share = min(1, (_MOST_SAMPLES / samples) ** (0.5 if all(extents) else 1))
        self.is_window = share < 1
        self.u, self.v = (
            np.arange(-int(half * share) - _MARGIN, int(half * share) + _MARGIN + 1) / half
            if half
            else np.zeros(1)
            for half in halves
        )
        self._sum = far_field.factor_grid(self.u, self.v)
        self._is_visible = self.u**2 + self.v[:, None] ** 2 <= 1 + 1e-12

    def view(self, weights: Complex, aim: tuple[float, float], side: float) -> "View":
        shift = aim if self.is_window else (0.0, 0.0)
        u = self.u + (shift[0] if len(self.u) > 1 else 0)
        v = self.v + (shift[1] if len(self.v) > 1 else 0)
        field = self._sum(weights, shift, side)
        is_visible = u**2 + v[:, None] ** 2 <= 1 + 1e-12 if self.is_window else self._is_visible
        element = None
        if not self._far_field.is_isotropic:
            along_u, along_v = (u if len(u) > 1 else aim[0]), (v if len(v) > 1 else aim[1])
            cosines = with_depth(np.atleast_1d(along_u), np.atleast_1d(along_v)[:, None], side)
            element = self._far_field.element(cosines)
        return View(self, u, v, field, is_visible, element)

    @cached_property
    def rim(self) -> tuple[Any, Real]:
        """The matrix that interpolates the grid on the horizon, and the element's field there."""
        angles = np.linspace(0, 2 * np.pi, 3 * max(len(self.u), len(self.v)), endpoint=False)
        u, v = np.cos(angles), np.sin(angles)
        return self._interpolation(u, v), self._far_field.element(with_depth(u, v))

    @cached_property
    def solid_angles(self) -> Real:
        """Weights that turn the grid's squared array factor into radiated power."""
        # The array factor is smooth in u and v where the solid angle is not, so integrate over
        # the sphere, and let each node of that pass its share on to the samples around it.
        # The sphere's poles lie on the array's longer axis, around which the field changes least.
        fewer, more = sorted((len(self.u), len(self.v)))
        counts = (2 * more, 2 * fewer) if fewer > 1 else (max(4 * more, 512), 90)
        fine, coarse = ((np.arange(count) + 0.5) * np.pi / count - np.pi / 2 for count in counts)
        cell = (fine[1] - fine[0]) * (coarse[1] - coarse[0])
        total = np.zeros(len(self.u) * len(self.v))
        for around in np.array_split(coarse, math.ceil(len(coarse) * len(fine) / 2**17)):
            along, across = np.broadcast_arrays(
                np.sin(fine), np.outer(np.sin(around), np.cos(fine))
            )
            u, v = (along, across) if len(self.u) == more else (across, along)
            power = self._far_field.element(with_depth(u, v)) ** 2 * np.cos(fine) * cell
            total += self._interpolation(u.ravel(), v.ravel()).T @ power.ravel()
        return total * (
            2 if self._far_field.is_isotropic else 1
        )  # isotropic elements radiate backward too

    def _interpolation(self, u: Real, v: Real) -> Any:
        from scipy.sparse import csr_array

        (columns, across), (rows, up) = _cubic(self.u, u), _cubic(self.v, v)
        cells = rows[:, :, None] * len(self.u) + columns[:, None, :]
        shares = up[:, :, None] * across[:, None, :]
        starts = np.arange(len(u) + 1) * shares[0].size
        shape = (len(u), len(self.u) * len(self.v))
        return csr_array((shares.ravel(), cells.ravel(), starts), shape=shape)


class View:
    """One set of weights on the grid."""

    def __init__(
        self,
        sky: Sky,
        u: Real,
        v: Real,
        field: Complex,
        is_visible: NDArray[np.bool_],
        element: Real | None,
    ) -> None:
        self._sky, self.u, self.v = sky, u, v
        self._field, self._is_visible = field, is_visible
        self._factor = np.abs(field)
        self.amplitude = self._factor if element is None else self._factor * element

    def thinned(self, aim: tuple[float, float]) -> tuple[NDArray[np.bool_], Real]:
        """The fewest visible samples that still resolve every lobe: as a mask, and as u and v."""
        kept = [
            np.arange(len(axis)) % stride == 0
            for axis, stride in zip((self.u, self.v), self._sky.strides, strict=True)
        ]
        is_inner = np.ones_like(self._is_visible)
        for axis in np.flatnonzero(np.array(is_inner.shape) > 1):
            is_inner &= np.roll(self._is_visible, 1, axis) & np.roll(self._is_visible, -1, axis)
        mask = self._is_visible & ((kept[0] & kept[1][:, None]) | ~is_inner)
        # Along an axis without extent any place would do; take the beam's.
        u, v = (
            axis if len(axis) > 1 else axis * 0 + at
            for axis, at in zip((self.u, self.v), aim, strict=True)
        )
        return mask, np.stack(np.meshgrid(u, v), axis=-1)[mask]

    def strong_point_near(self, aim: tuple[float, float]) -> tuple[float, float]:
        """Of the samples within 3 dB of the strongest, the nearest. So no grating lobe wins."""
        visible = self._factor * self._is_visible
        rows, columns = np.nonzero(visible >= visible.max() / math.sqrt(2))
        u = self.u[columns] if len(self.u) > 1 else np.full(len(rows), aim[0])
        v = self.v[rows] if len(self.v) > 1 else np.full(len(rows), aim[1])
        nearest = np.hypot(u - aim[0], v - aim[1]).argmin()
        return float(u[nearest]), float(v[nearest])

    def region(self, box: Box, *, is_round: bool) -> NDArray[np.bool_]:
        offsets = [
            (axis - (low + high) / 2) / max((high - low) / 2, 1e-12) if len(axis) > 1 else axis * 0
            for axis, (low, high) in zip((self.u, self.v), box, strict=True)
        ]
        across, up = offsets[0] ** 2, offsets[1][:, None] ** 2
        inside: NDArray[np.bool_] = across + up <= 1 if is_round else (across <= 1) & (up <= 1)
        return inside

    def down_to_nulls(self, seed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        mask = seed.copy()
        _lobes.descend(np.ascontiguousarray(self.amplitude), mask.view(np.uint8))
        return mask

    def highest(self, among: NDArray[np.bool_]) -> float | None:
        """The highest amplitude in the visible part of a region, between samples."""
        levels = self.amplitude * (among & self._is_visible)
        if not (best := float(levels.max())):
            return None
        cells = np.flatnonzero(levels >= 0.8 * best)  # sampling can hide 2 dB of a peak
        if len(cells) > _MOST_PEAKS:
            cells = cells[np.argpartition(-levels.ravel()[cells], _MOST_PEAKS)[:_MOST_PEAKS]]
        return max(self._between_samples(*divmod(int(cell), len(self.u))) for cell in cells)

    def highest_on_horizon(self, among: NDArray[np.bool_]) -> float:
        """A grating lobe that is about to enter is highest right on the horizon."""
        if self._sky.is_window or 1 in self.amplitude.shape:
            return 0.0  # a line's grid ends on the horizon anyway
        interpolation, element = self._sky.rim
        is_clear = among.ravel()[interpolation.indices].reshape(len(element), -1).all(axis=1)
        return float((np.abs(interpolation @ self._field.ravel()) * element * is_clear).max())

    def mean_power(self, among: NDArray[np.bool_]) -> float:
        levels = self.amplitude[among & self._is_visible]
        return float(levels @ levels / len(levels))

    def radiated_power(self) -> float:
        return float(self._sky.solid_angles @ (self._factor**2).ravel())

    def _between_samples(self, row: int, column: int) -> float:
        level = float(self.amplitude[row, column])
        tops = [
            vertex(*line[index - 1 : index + 2].tolist())[1] / level
            for line, index in ((self.amplitude[row], column), (self.amplitude[:, column], row))
            if 0 < index < len(line) - 1
        ]
        return level * math.prod(tops)


def _cubic(axis: Real, points: Real) -> tuple[NDArray[np.intp], Real]:
    """For each point, the four samples around it and their Lagrange weights."""
    if len(axis) == 1:
        return np.zeros((len(points), 1), np.intp), np.ones((len(points), 1))
    place = (points - axis[0]) / (axis[1] - axis[0])
    below = np.clip(np.floor(place).astype(np.intp), 1, len(axis) - 3)
    t = place - below
    weights = [
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    ]
    return below[:, None] + np.arange(-1, 3), np.stack(weights, axis=1)
