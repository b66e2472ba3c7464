"""The main lobe along one cut: its edges, its dips and its centre."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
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
_SHARP_DIP = 0.3  # of the top; a parabola through the samples misjudges a dip below it
_EQUAL = 10 ** (-0.003 / 20)
_HORIZON_STEPS, _HORIZON_SAMPLES = 6, 24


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
        top = self._highest(*self._near_anchor())
        while True:
            higher = self._highest(*self._run(top, self.amplitude[top] / math.sqrt(2)))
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

    def body(self, core: tuple[float, float], below_db: float) -> tuple[float, float]:
        """The -6 dB edges, but no farther than the first fall below a level beyond the core."""
        low, high, *_ = self.edges(6)
        # A dip in the core may reach past its end by less than a sample.
        sines = np.append(self.sines, core)
        levels = np.append(self.amplitude, np.interp(core, self.sines, self.amplitude))
        under = sines[levels < self.peak[1] * 10 ** (-below_db / 20)]
        before, beyond = under[under <= core[0]], under[under >= core[1]]
        return float(before.max(initial=low)), float(beyond.min(initial=high))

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

    def _highest(self, first: int, last: int) -> int:
        return first + int(self.amplitude[first : last + 1].argmax())

    def _near_anchor(self) -> tuple[int, int]:
        return max(self.anchor - self.widest_dip // 2, 0), self.anchor + self.widest_dip // 2

    def _wide_gaps(self, above: NDArray[np.intp], level: float) -> NDArray[np.intp]:
        """Which of the samples at the level are followed by too wide a dip."""
        return np.flatnonzero(above[1:] - above[:-1] > self.widest_dip + 1)

    def _run(self, start: int, level: float) -> tuple[int, int]:
        """The first and last samples at the level that are joined to `start` across dips."""
        is_above = self.amplitude >= level
        is_above[start] = True
        above = np.flatnonzero(is_above)
        breaks = self._wide_gaps(above, level)
        if self.widest_dip and breaks.size:
            floors = np.minimum.reduceat(self.amplitude, above)[breaks]
            breaks = breaks[floors < _SHALLOW * level]
        run = int(np.searchsorted(above[breaks], start))
        first = above[breaks[run - 1] + 1] if run else above[0]
        return int(first), int(above[breaks[run]] if run < len(breaks) else above[-1])


@dataclass(frozen=True)
class ExactLobe(Lobe):
    """The lobe of a cut that has a sample on each crest and in each dip.

    Whether a dip ends the beam can change a width by half, so that must not hang on where the
    samples happen to fall.
    """

    widest_gap: float
    """The widest dip, in sines."""
    level_at: Callable[[Real], Real]
    _runs: dict[tuple[int, float], tuple[int, int]] = field(default_factory=dict)

    @cached_property
    def peak(self) -> tuple[float, float]:
        return float(self.sines[self.top]), float(self.amplitude[self.top])

    def dip_db(self) -> float:
        height = self.peak[1]
        first, last = self._run(self.top, height * 10 ** (-3 / 20))
        inside = self.amplitude[first : last + 1]
        # The margin keeps rounding error on a level cut from counting.
        is_dip = (inside[1:-1] < inside[:-2] * (1 - 1e-7)) & (inside[1:-1] <= inside[2:])
        dips = first + 1 + np.flatnonzero(is_dip)
        lowest = float(self.amplitude[dips].min(initial=height))
        if lowest < _SHARP_DIP * height:
            dips = dips[np.argsort(self.amplitude[dips])[:8]]
            places, reach = self.sines[dips], (self.sines[dips + 1] - self.sines[dips - 1]) / 2
            for zoom in range(6):
                around = places[:, None] + np.outer(reach / 4**zoom, np.linspace(-1, 1, 9))
                levels = self.level_at(around)
                places = around[np.arange(len(dips)), levels.argmin(axis=1)]
            lowest = float(levels.min())
        return 20 * math.log10(max(height, 1e-15) / max(lowest, 1e-15))

    def centre(self) -> float:
        first, last = self._run(self.top, self.peak[1] * 10 ** (-6 / 20))
        low, high, *_ = self.edges(6)
        sines = np.concatenate([[low], self.sines[first : last + 1], [high]])
        excess = np.maximum(self.amplitude[first : last + 1] ** 2 - self.peak[1] ** 2 / 4, 0)
        shares = excess * (sines[2:] - sines[:-2])
        total = shares.sum()
        return float(shares @ sines[1:-1] / total) if total else self.peak[0]

    def _run(self, start: int, level: float) -> tuple[int, int]:
        if (start, level) not in self._runs:
            self._runs[start, level] = super()._run(start, level)
        return self._runs[start, level]

    def _highest(self, first: int, last: int) -> int:
        """Grating lobes are equal, and rounding error must not be what chooses among them."""
        inside = self.amplitude[first : last + 1]
        equals = first + np.flatnonzero(inside >= _EQUAL * inside.max())
        if equals[-1] - equals[0] >= len(equals):
            lobes = np.split(equals, np.flatnonzero(np.diff(equals) > 1) + 1)
            place = self.sines[self.anchor]
            equals = min(lobes, key=lambda lobe: np.abs(self.sines[lobe] - place).min())
        return int(equals[self.amplitude[equals].argmax()])

    def _near_anchor(self) -> tuple[int, int]:
        place, reach = self.sines[self.anchor], self.widest_gap / 2
        first, beyond = np.searchsorted(self.sines, [place - reach, place + reach + 1e-12])
        return int(first), int(beyond) - 1

    def _wide_gaps(self, above: NDArray[np.intp], level: float) -> NDArray[np.intp]:
        gaps = np.flatnonzero(above[1:] - above[:-1] > 1)
        if not (self.widest_gap and gaps.size):
            return gaps
        inside = np.stack([above[gaps], above[gaps + 1]])
        outside = inside + np.array([[1], [-1]])
        a, b = self.amplitude[inside], self.amplitude[outside]
        share = (a - level) / np.maximum(a - b, 1e-300)
        begin, end = self.sines[inside] + share * (self.sines[outside] - self.sines[inside])
        return np.asarray(gaps[end - begin > self.widest_gap])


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
        self._widest_gap = widest_dip(array, axis)
        self._widest_dip = int(half * self._widest_gap)
        self._follows_w = bool(array.aperture[2]) or not far_field.is_isotropic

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

    def exact_lobe(
        self, weights: Complex, through: tuple[float, float], *, is_broadened: bool, side: float
    ) -> ExactLobe:
        sampled = self.lobe(weights, through, is_broadened=is_broadened, side=side)
        sines, amplitude = sampled.sines, sampled.amplitude
        along, fixed = through[self._axis], through[1 - self._axis]

        def level_at(places: Real) -> Real:
            cosines = self._cosines(places, fixed, side)
            return np.abs(self._far_field.toward(weights, cosines, rough=True))

        if self._follows_w and not self._is_window:
            sines, amplitude = _finer_at_horizon(sines, amplitude, level_at)
        sines, amplitude = _with_extremes(sines, amplitude)
        anchor = int(np.abs(sines - along).argmin())
        gap = self._widest_gap if is_broadened else 0.0
        return ExactLobe(sines, amplitude, anchor, sampled.widest_dip, gap, level_at)

    def _cosines(self, sines: Real, fixed: float, side: float) -> Real:
        return with_depth(fixed, sines, side) if self._axis else with_depth(sines, fixed, side)


def _finer_at_horizon(
    sines: Real, amplitude: Real, level_at: Callable[[Real], Real]
) -> tuple[Real, Real]:
    """There a step in sines is many degrees. Where it matters, samples go evenly in angle."""
    count = min(_HORIZON_STEPS, (len(sines) - 1) // 2)
    if not count or max(amplitude[:count].max(), amplitude[-count:].max()) < amplitude.max() / 8:
        return sines, amplitude
    shares = np.linspace(0, 1, _HORIZON_SAMPLES, endpoint=False) ** 2
    low = sines[0] + (sines[count] - sines[0]) * shares
    high = sines[-1] + (sines[-1 - count] - sines[-1]) * shares[::-1]
    at_low, at_high = level_at(np.stack([low, high]))
    return (
        np.concatenate([low, sines[count:-count], high]),
        np.concatenate([at_low, amplitude[count:-count], at_high]),
    )


def _with_extremes(sines: Real, amplitude: Real) -> tuple[Real, Real]:
    """Moves the sample next to each crest or dip onto it, by a parabola through the power."""
    power = amplitude**2
    rises, steps = power[1:] - power[:-1], sines[1:] - sines[:-1]
    at = np.flatnonzero(rises[:-1] * rises[1:] < 0)
    before, after = rises[at] / steps[at], rises[at + 1] / steps[at + 1]
    bend = (after - before) / (steps[at] + steps[at + 1])
    offsets = -(before + bend * steps[at]) / (2 * bend)
    sines, amplitude = sines.copy(), amplitude.copy()
    sines[at + 1] += offsets
    amplitude[at + 1] = np.sqrt(np.maximum(power[at + 1] - bend * offsets**2, 0))
    return sines, amplitude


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
