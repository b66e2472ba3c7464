"""Measuring one set of weights: where its beam is, how wide, and what lies around it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Complex, Real
from ..radiation import FarField
from ..radiation.sums import with_depth
from ..table import Sector
from . import sectors
from .cuts import Cutter, Edges, Lobe
from .uv_grid import Box, Sky, View

Point = tuple[float, float]
Lobes = tuple[Lobe | None, Lobe | None]

_MOST_PAIRS = 2**26


@dataclass(frozen=True)
class Measurement:
    """Directions are in u and v, and levels are amplitudes."""

    centre: Point
    lobes: Lobes
    cut_through: Point
    peak: float
    ripple_db: float
    weakest: float | None
    sidelobe: float | None
    mean_sidelobe: float | None
    radiated_power: float | None
    nulls: tuple[float, ...]


class Meter:
    def __init__(self, far_field: FarField) -> None:
        self.far_field = far_field
        self.array = array = far_field.array
        self.sky = Sky(far_field)
        self._extents = [array.aperture[axis] + array.aperture[2] for axis in (0, 1)]
        self._cutters = [
            Cutter(far_field, axis) if self._extents[axis] else None for axis in (0, 1)
        ]

    def measure(
        self,
        weights: Complex,
        steering: Point = (0, 0),
        sector: Sector | None = None,
        *,
        aim: Point | None = None,
        is_broadened: bool = True,
        side: float = 1.0,
    ) -> Measurement:
        """`aim` is where the beam is expected, if that is not the steering direction."""
        sector = sector or Sector()
        view = self.sky.view(weights, aim or steering, side)
        through, centre, lobes = self._locate(view, weights, aim or steering, is_broadened, side)
        main = self._main_lobe(view, _main_box(lobes, through, sector, steering), sector)
        on_cuts = max((lobe.peak[1] for lobe in lobes if lobe), default=0.0)
        peak = on_cuts if on_cuts and not is_broadened else max(on_cuts, view.highest(main) or 0)
        sidelobe = view.highest(~main)
        if sidelobe is not None:
            sidelobe = max(sidelobe, view.highest_on_horizon(~main))
            if sector.is_strict:
                border = sectors.border(sector, self.array) + steering
                sidelobe = max(sidelobe, self._highest(weights, border, side))
        ripple_db, weakest = self._flatness(weights, lobes, sector, steering, side)
        return Measurement(
            centre,
            lobes,
            through,
            peak,
            ripple_db,
            weakest,
            sidelobe,
            None if sidelobe is None else math.sqrt(view.mean_power(~main)),
            self._radiated_power(weights, view),
            tuple(
                self._highest(weights, sectors.within(null, self.array) + steering, side)
                for null in sector.nulls
            ),
        )

    def main_lobe(
        self, weights: Complex, steering: Point, sector: Sector, side: float
    ) -> tuple[View, NDArray[np.bool_]]:
        view = self.sky.view(weights, steering, side)
        through, _, lobes = self._locate(view, weights, steering, True, side)
        return view, self._main_lobe(view, _main_box(lobes, through, sector, steering), sector)

    def _locate(
        self, view: View, weights: Complex, aim: Point, is_broadened: bool, side: float
    ) -> tuple[Point, Point, Lobes]:
        """The point that the cuts pass through, the beam's centre, and the cuts."""
        through = self._start(view, aim)
        lobes = self.cut(weights, through, is_broadened, side)
        centre = _centre(lobes, through, is_broadened)
        # Cuts that passed beside the beam would show it too narrow.
        if max(abs(centre[axis] - through[axis]) * self._extents[axis] for axis in (0, 1)) > 0.02:
            through = centre
            lobes = self.cut(weights, through, is_broadened, side)
            centre = _centre(lobes, through, is_broadened)
        return through, centre, lobes

    def _start(self, view: View, aim: Point) -> Point:
        """The aim if the beam is there, else wherever the beam has gone."""
        found = view.strong_point_near(aim)
        is_near = all(abs(found[i] - aim[i]) * self._extents[i] <= 0.75 for i in (0, 1))
        return aim if is_near else found

    def cut(self, weights: Complex, through: Point, is_broadened: bool, side: float) -> Lobes:
        along_u, along_v = (
            cutter.lobe(weights, through, is_broadened=is_broadened, side=side) if cutter else None
            for cutter in self._cutters
        )
        return along_u, along_v

    def _main_lobe(self, view: View, box: Box, sector: Sector) -> NDArray[np.bool_]:
        """Out to its nulls, but not past a strict sector's ends."""
        seed = view.region(box, is_round=sector.is_round)
        if not sector.is_strict:
            return view.down_to_nulls(seed)
        if all(span or not size for span, size in zip(sector.spans, self._extents, strict=True)):
            return seed
        u, v = (box[axis] if sector.spans[axis] else (-9.0, 9.0) for axis in (0, 1))
        return view.down_to_nulls(seed) & view.region((u, v), is_round=False)

    def _flatness(
        self,
        weights: Complex,
        lobes: Lobes,
        sector: Sector,
        steering: Point,
        side: float,
    ) -> tuple[float, float | None]:
        if covered := sectors.covered(sector, self.array):
            levels = self._visible(weights, covered[0] + steering, side) / covered[1]
            if not np.isnan(levels).all():
                weakest = max(float(np.nanmin(levels)), 1e-15)
                return 20 * math.log10(max(np.nanmax(levels), weakest) / weakest), weakest
        return max((lobe.dip_db() for lobe in lobes if lobe), default=0.0), None

    def _highest(self, weights: Complex, points: Real, side: float) -> float:
        return float(np.nanmax(self._visible(weights, points, side), initial=0))

    def _visible(self, weights: Complex, points: Real, side: float) -> Real:
        """Exact amplitudes at points in u and v, and NaN beyond the horizon."""
        cosines = with_depth(points[:, 0], points[:, 1], side)
        levels = np.abs(self.far_field.toward(weights, cosines))
        return np.where((points**2).sum(axis=1) <= 1, levels, np.nan)

    def _radiated_power(self, weights: Complex, view: View) -> float | None:
        is_isotropic = self.far_field.is_isotropic
        if not self.sky.is_window and (not is_isotropic or not self.array.aperture[2]):
            return view.radiated_power()
        if not is_isotropic or len(self.array) ** 2 > _MOST_PAIRS:
            return None
        parts = np.stack([weights.real, weights.imag]).astype(np.float32)
        return 4 * math.pi * float(((parts @ self._coupling) * parts).sum())

    @cached_property
    def _coupling(self) -> NDArray[np.float32]:
        """The mean over the sphere of each pair of isotropic elements' product."""
        positions = self.array.centred
        coupling = np.empty((len(positions),) * 2, np.float32)
        for row, position in enumerate(positions):
            coupling[row] = np.sinc(2 * np.linalg.norm(positions - position, axis=1))
        return coupling


def _centre(lobes: Lobes, through: Point, is_broadened: bool) -> Point:
    u, v = (
        fixed if lobe is None else lobe.centre() if is_broadened else lobe.peak[0]
        for lobe, fixed in zip(lobes, through, strict=True)
    )
    beyond = max(math.hypot(u, v), 1)
    return u / beyond, v / beyond


def _main_box(lobes: Lobes, through: Point, sector: Sector, steering: Point) -> Box:
    """Between the -6 dB edges, and at least as wide as the shape meant the beam to be."""
    ends = []
    for lobe, fixed, span, origin in zip(lobes, through, sector.spans, steering, strict=True):
        low, high, *_ = lobe.edges(6) if lobe else Edges(fixed, fixed, True, True)
        if span and span.lobe[0] <= fixed - origin <= span.lobe[1]:
            meant = origin + span.lobe[0], origin + span.lobe[1]
            low, high = meant if sector.is_strict else (min(low, meant[0]), max(high, meant[1]))
        ends.append((low, high))
    return ends[0], ends[1]
