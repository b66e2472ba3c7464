"""The main lobe along one cut: its edges, its dips and its centre."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..array import Array
from ..base.arrays import Complex, Real
from ..radiation import FarField
from ..radiation.sums import with_depth

_SAMPLES_PER_BEAMWIDTH = 16
_MOST_SAMPLES = 2**17
# A dip lies within a broadened beam if it is no wider than this many natural beamwidths, or if
# it stays above this share of the level that the edges are taken at.
_WIDEST_DIP, _SHALLOW = 2.0, 0.5


class Edges(NamedTuple):
    """Where a lobe crosses a level. One that runs off the visible region is cut there."""

    low: float
    high: float
    is_low_cut: bool
    is_high_cut: bool


@dataclass(frozen=True)
class Lobe:
    """The lobe of a sampled cut that holds, or lies next to, the sample `anchor`."""

    sines: Real
    amplitude: Real
    anchor: int
    widest_dip: int
    """In samples."""

    @cached_property
    def top(self) -> int:
        """The lobe's highest sample. A grating lobe elsewhere may be higher still."""
        near = max(self.anchor - self.widest_dip // 2, 0)
        top = near + int(self.amplitude[near : self.anchor + self.widest_dip // 2 + 1].argmax())
        while True:
            first, last = self._run(top, self.amplitude[top] / math.sqrt(2))
            higher = first + int(self.amplitude[first : last + 1].argmax())
            if self.amplitude[higher] <= self.amplitude[top]:
                return top
            top = higher

    @cached_property
    def peak(self) -> tuple[float, float]:
        """Its place and its amplitude, between samples."""
        top = self.top
        if not 0 < top < len(self.sines) - 1:
            return float(self.sines[top]), float(self.amplitude[top])
        offset, height = vertex(*self.amplitude[top - 1 : top + 2].tolist())
        step = self.sines[top + (1 if offset > 0 else -1)] - self.sines[top]
        return float(self.sines[top] + abs(offset) * step), height

    def edges(self, below_db: float) -> Edges:
        """The outermost crossings of a level below the peak."""
        level = self.peak[1] * 10 ** (-below_db / 20)
        first, last = self._run(self.top, level)
        ends = []
        for inside, outside in ((first, first - 1), (last, last + 1)):
            if 0 <= outside < len(self.sines):
                a, b = self.amplitude[inside], self.amplitude[outside]
                share = (a - level) / (a - b) if a > b else 0.0
                ends.append(self.sines[inside] + share * (self.sines[outside] - self.sines[inside]))
            else:
                ends.append(self.sines[inside])
        return Edges(float(ends[0]), float(ends[1]), first == 0, last == len(self.sines) - 1)

    def dip_db(self) -> float:
        """How far the deepest dip between the -3 dB edges lies below the peak."""
        first, last = self._run(self.top, self.peak[1] * 10 ** (-3 / 20))
        inside = self.amplitude[first : last + 1]
        dips = inside[1:-1][(inside[1:-1] < inside[:-2]) & (inside[1:-1] <= inside[2:])]
        return 20 * math.log10(self.peak[1] / max(dips.min(), 1e-15)) if dips.size else 0.0

    def centre(self) -> float:
        """The centroid of the power above -6 dB. Unlike the peak, it does not hop with ripple."""
        floor = self.peak[1] / 2
        first, last = self._run(self.top, floor)
        excess = np.maximum(self.amplitude[first : last + 1] ** 2 - floor**2, 0)
        total = excess.sum()
        return float(excess @ self.sines[first : last + 1] / total) if total else self.peak[0]

    def peaks(self) -> NDArray[np.intp]:
        """The samples of the whole cut that are higher than their neighbours, ends included."""
        padded = np.pad(self.amplitude, 1, constant_values=-1)
        return np.flatnonzero((padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:]))

    def _run(self, start: int, level: float) -> tuple[int, int]:
        """The first and last samples at the level that are joined to `start` across dips."""
        is_above = self.amplitude >= level
        is_above[start] = True
        above = np.flatnonzero(is_above)
        breaks = np.flatnonzero(above[1:] - above[:-1] > self.widest_dip + 1)
        if self.widest_dip and breaks.size:
            floors = np.minimum.reduceat(self.amplitude, above)[breaks]
            breaks = breaks[floors < _SHALLOW * level]
        run = int(np.searchsorted(above[breaks], start))
        first = above[breaks[run - 1] + 1] if run else above[0]
        return int(first), int(above[breaks[run]] if run < len(breaks) else above[-1])


Lobes = tuple[Lobe | None, Lobe | None]
"""On the cuts along u and along v. A line has only one."""


class Cutter:
    """Cuts along u (axis 0) or v (axis 1), through any point."""

    def __init__(self, far_field: FarField, axis: int) -> None:
        self._far_field, self._axis, array = far_field, axis, far_field.array
        aperture = far_field.extents[axis]
        half = max(256, math.ceil(_SAMPLES_PER_BEAMWIDTH * aperture))
        self._is_window = half > _MOST_SAMPLES
        self._offsets = np.arange(-min(half, _MOST_SAMPLES), min(half, _MOST_SAMPLES) + 1) / half
        axes = (self._offsets, np.zeros(1))
        self._sum = far_field.factor_grid(*(axes[::-1] if axis else axes))
        self._widest_dip = int(half * widest_dip(array, axis))

    def lobe(
        self,
        weights: Complex,
        through: tuple[float, float] = (0, 0),
        *,
        is_broadened: bool = True,
        side: float = 1.0,
    ) -> Lobe:
        along, fixed = through[self._axis], through[1 - self._axis]
        start = along if self._is_window else 0.0
        shift = (fixed, start) if self._axis else (start, fixed)
        sines, amplitude = self._offsets + start, np.abs(self._sum(weights, shift, side)).ravel()
        horizon = math.sqrt(max(1 - fixed**2, 0))
        if not self._far_field.is_isotropic:
            amplitude = amplitude * self._far_field.element(self._cosines(sines, fixed, side))
        if horizon < max(-sines[0], sines[-1]):
            ends = np.clip(sines[[0, -1]], -horizon, horizon)
            at_ends = np.abs(self._far_field.toward(weights, self._cosines(ends, fixed, side)))
            is_inner = (sines > ends[0] + 1e-12) & (sines < ends[1] - 1e-12)
            sines = np.concatenate([ends[:1], sines[is_inner], ends[1:]])
            amplitude = np.concatenate([at_ends[:1], amplitude[is_inner], at_ends[1:]])
        anchor = int(np.abs(sines - along).argmin())
        return Lobe(sines, amplitude, anchor, self._widest_dip if is_broadened else 0)

    def _cosines(self, sines: Real, fixed: float, side: float) -> Real:
        return with_depth(fixed, sines, side) if self._axis else with_depth(sines, fixed, side)


def widest_dip(array: Array, axis: int) -> float:
    """In sines. On a tiny array the gap to a grating lobe is as short as a dip, so allow less."""
    beamwidths = min(_WIDEST_DIP, (len(array.lines(axis)[0]) - 1) / 4)
    return beamwidths / (array.aperture[axis] + array.aperture[2] or 1)


def width_deg(edges: Edges, horizon: float = 1.0) -> float:
    """`horizon` is the cosine of the elevation for an azimuth cut."""
    low, high = (math.asin(max(-1, min(1, edge / (horizon or 1)))) for edge in edges[:2])
    return math.degrees(high - low)


def vertex(before: float, middle: float, after: float) -> tuple[float, float]:
    """The offset and height of the parabola's top, if the middle sample is the highest."""
    bend = before - 2 * middle + after
    if bend >= 0 or middle < max(before, after):
        return 0.0, middle
    offset = (before - after) / (2 * bend)
    return offset, middle - (before - after) * offset / 4
