"""Phase-only minimax synthesis: L-BFGS on a softened maximum that is sharpened in stages."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..analysis import sectors
from ..analysis.uplane import UPlane, grating_offsets
from ..array import Array
from ..base import directions, parallel, progress
from ..base.arrays import Complex, Real, phasors
from ..base.errors import InputError
from ..radiation import FarField
from ..radiation.sums import with_depth
from ..table import Sector
from .base import Conditions

_NEPERS_PER_DB = math.log(10) / 10
_MOST_POINTS = 2**20
_PENALTY = 10.0
# Sidelobes can also be lowered by wasting power in the transition. This makes that cost a little.
_GAIN_WEIGHT = 0.25


@dataclass(frozen=True)
class _Stage:
    sharpness: float
    density: float
    """Sidelobe samples per natural beamwidth; a line takes twice as many."""
    iterations: int
    share_kept: float


_STAGES = (
    _Stage(1, 2.2, 150, 0.65),
    _Stage(3, 2.5, 400, 0.5),
    _Stage(12, 3.5, 500, 0.5),
    _Stage(50, 4.5, 400, 0.0),
)


def solve(
    array: Array, sector: Sector, conditions: Conditions, start: Callable[[float], Real]
) -> Real:
    """Each element's phase in turns. `start` gives first phases for a beam widened by a factor."""
    # A line has few unknowns and settles quickly, but has more local minima to choose from.
    starts, iteration_factor = (6, 1.0) if all(array.aperture[:2]) else (24, 0.5)
    count = max(2, round(starts * math.sqrt(conditions.effort)))
    iteration_factor *= conditions.effort * starts / count
    random = np.random.default_rng(conditions.seed)
    stretches = np.linspace(1.0, 2.0, count + 2)[1:-1]
    # Noise breaks the symmetry of the starting phases, since the best beams are not symmetric.
    noise = 0.05 * min(1, 8 / math.sqrt(len(array)))
    candidates = [start(each) + random.normal(0, noise, len(array)) for each in stretches]

    counts = [count]
    for stage in _STAGES[:-1]:
        counts.append(max(2, round(counts[-1] * stage.share_kept)))
    work = sum(each * stage.iterations for each, stage in zip(counts, _STAGES, strict=True))
    stop = threading.Event()
    with (
        progress.task("Shaping the beam", work) as advance,
        parallel.one_blas_thread(with_scipy=True),
    ):
        for stage, kept in zip(_STAGES, counts, strict=True):
            problem = _Problem(array, sector, conditions, stage)

            def descend(turns: Real, problem: _Problem = problem) -> tuple[float, Real]:
                return problem.descend(
                    turns, iteration_factor, stop, lambda: advance(1 / iteration_factor)
                )

            threads = parallel.cores() if problem.transform.is_large else 1
            results = parallel.each(descend, candidates[:kept], threads, stop)
            candidates = [turns for _, turns in sorted(results, key=lambda result: result[0])]
    return (candidates[0] + 0.5) % 1 - 0.5


class _Problem:
    def __init__(self, array: Array, sector: Sector, conditions: Conditions, stage: _Stage) -> None:
        self._stage, self._gains = stage, conditions.gains
        density = stage.density * (1 if all(array.aperture[:2]) else 2)
        main, wanted = sectors.covered(sector, array, 2 * density) or (
            np.empty((0, 2)),
            np.empty(0),
        )
        lobe, sides = _lobe_and_sides(array, sector, conditions, density)
        nulls = [sectors.within(null, array, 2 * density) for null in sector.nulls]
        # Deeper than asked, to leave room for rounding.
        depths = np.array([10 ** ((null.depth_db - 3) / 20) for null in sector.nulls])
        groups = [
            (main, wanted),
            (lobe, np.full(len(lobe), wanted.max())),
            (sides, np.ones(len(sides))),
            (np.concatenate([main[:0], *nulls]), depths.repeat([len(each) for each in nulls])),
        ]
        ends = np.cumsum([0, *(len(points) for points, _ in groups)])
        self._main, self._lobe, self._sides, self._nulls = (slice(*each) for each in pairwise(ends))
        self._capped = slice(self._lobe.stop)
        points, units = (np.concatenate(each) for each in zip(*groups, strict=True))

        steering = directions.cosines(*conditions.steering)
        cosines = with_depth(points[:, 0] + steering[0], points[:, 1] + steering[1])
        self._ripple = 0.95 * (sector.ripple_db or 0) * _NEPERS_PER_DB
        self.transform = FarField(array).transform(cosines, steering, units)

    def descend(
        self,
        turns: Real,
        iteration_factor: float,
        stop: threading.Event,
        advance: Callable[[], None],
    ) -> tuple[float, Real]:
        from scipy.optimize import minimize

        def step(_: Real) -> None:
            advance()
            if stop.is_set():
                raise StopIteration

        iterations = math.ceil(self._stage.iterations * iteration_factor)
        result = minimize(  # type: ignore[call-overload]
            self._cost,
            2 * np.pi * turns,
            jac=True,
            method="L-BFGS-B",
            callback=step,
            options={"maxiter": iterations, "maxcor": 20, "ftol": 1e-12, "gtol": 1e-12},
        )
        return float(result.fun), result.x / (2 * np.pi)

    def _cost(self, radians: Real) -> tuple[float, Real]:
        """In natural logarithms of power, with its gradient."""
        weights = self._gains * phasors(radians / (2 * np.pi))
        field: Complex = self.transform.forward(weights)
        power = field.real**2 + field.imag**2 + 1e-20
        levels, slope = np.log(power), np.zeros(len(power))
        sharpness = self._stage.sharpness

        # Ripple spans far less than sidelobes do, so its extremes need a sharper maximum.
        # The maximum takes in the transition too, so that no lobe rises there.
        most, toward_most = _soft_max(levels[self._capped], 8 * sharpness)
        negated, toward_least = _soft_max(-levels[self._main], 8 * sharpness)
        cost = (1 + _GAIN_WEIGHT) * negated
        slope[self._main] = -(1 + _GAIN_WEIGHT) * toward_least
        if self._sides.stop > self._sides.start:
            highest, slope[self._sides] = _soft_max(levels[self._sides], sharpness)
            cost += highest

        ripple = most + negated
        if self._stage is not _STAGES[-1]:
            # Soft maxima overstate the ripple by up to this much. Taking most of it off keeps
            # the early stages from flattening the beam more than was asked.
            overstated = 2 * math.log(self._main.stop) / (8 * sharpness)
            ripple -= 0.7 * overstated
        penalty, steepness = _hinge(ripple - self._ripple, sharpness)
        cost += penalty
        slope[self._main] -= steepness * toward_least
        slope[self._capped] += steepness * toward_most
        if self._nulls.stop > self._nulls.start:
            loudest, toward_loudest = _soft_max(levels[self._nulls], sharpness)
            penalty, steepness = _hinge((loudest - most) / 8, sharpness)
            cost += penalty
            slope[self._nulls] = steepness / 8 * toward_loudest
            slope[self._capped] -= steepness / 8 * toward_most

        gradient = self.transform.backward(field, slope / power)
        return cost, 2 * (gradient * weights.conj()).imag


def _soft_max(levels: Real, sharpness: float) -> tuple[float, Real]:
    """A smooth maximum, and its gradient."""
    top = levels.max()
    shares = np.exp(np.maximum(sharpness * (levels - top), -60))
    total = shares.sum()
    return float(top + math.log(total) / sharpness), shares / total


def _hinge(excess: float, sharpness: float) -> tuple[float, float]:
    """A penalty that sets in smoothly at zero, and its slope."""
    knee = 0.5 / sharpness
    if excess <= 0:
        return 0.0, 0.0
    root = math.hypot(excess, knee)
    return _PENALTY * (root - knee), _PENALTY * excess / root


def _lobe_and_sides(
    array: Array, sector: Sector, conditions: Conditions, density: float
) -> tuple[Real, Real]:
    """Sample offsets in the main lobe, and among the sidelobes that the scan brings into view."""
    support = UPlane(conditions.az, conditions.el)
    extents = [array.aperture[axis] + array.aperture[2] for axis in (0, 1)]
    low, high = support.boundary.min(axis=0), support.boundary.max(axis=0)
    if math.prod((high - low) * extents * density + 1) > _MOST_POINTS:
        raise InputError(
            f"the array is {max(extents):.0f} wavelengths across, too many lobes to optimise; "
            "use a profile or a chirp"
        )
    grid = sectors.mesh(np.column_stack([low, high]), extents, density)
    # An axis that is not broadened keeps its natural lobe, which ends a beamwidth away.
    ends = np.array(
        [
            span.lobe if span else (-1.2 / (size or 1), 1.2 / (size or 1))
            for span, size in zip(sector.spans, extents, strict=True)
        ]
    )

    def is_outside(points: Real) -> NDArray[np.bool_]:
        away = np.abs(points - ends.mean(axis=1)) / (np.ptp(ends, axis=1) / 2)
        outside: NDArray[np.bool_] = (
            np.hypot(*away.T) if sector.is_round else away.max(axis=1)
        ) > 1
        return outside

    copies = (np.zeros(2), *grating_offsets(array))
    is_side = np.all([support.contains(*grid.T), *(is_outside(grid - at) for at in copies)], axis=0)
    border = sectors.border(sector, array, 2 * density)
    lobe = sectors.mesh(ends, extents, density)
    sides = np.concatenate([grid[is_side], border[support.contains(*border.T)]])
    return lobe[~is_outside(lobe)], sides
