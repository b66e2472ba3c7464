"""The words with the lowest sidelobes that still give a shape's main lobe."""

import math
import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..analysis import sectors
from ..analysis.beam_metrics import BeamMetrics, beam_metrics
from ..analysis.goal import Goal, symmetric_offset
from ..analysis.predicted import PredictedPattern, Predictor
from ..array import Array
from ..base import simd
from ..base.arrays import Complex, Real, phasors
from ..kernels import _anneal
from ..radiation import Channels, FarField
from ..radiation.sums import with_depth
from ..table import Excitation, Shifter
from .state_lookup import StateLookup

_NEPERS_PER_DB = math.log(10) / 10
# For a shape that states no ripple: the dB by which its main lobe may deviate, and its gain fall.
_FORM_DB, _GAIN_DB = 0.5, 0.5
_RIPPLE_MARGIN_DB = 0.01  # for what lies between the samples
_SWEEPS, _TERMS = 3000, 4e8  # limits at effort 1: tries of each move, and points evaluated
_STAGES, _RESTARTS = 24, 6


@dataclass(frozen=True)
class _Targets:
    """Main-lobe and sidelobe points as direction cosines, with their relative amplitudes."""

    main: Real
    wanted: Real
    sides: Real
    allowed: Real
    ripple_db: float


class ShapedSearch:
    def __init__(
        self, array: Array, shifter: Shifter, excitation: Excitation, effort: float, seed: int
    ) -> None:
        self._array, self._shifter, self._excitation = array, shifter, excitation
        self._effort, self._seed = effort, seed
        self._far_field, self._channels = FarField(array), Channels(shifter, len(array))
        self._predictor = Predictor(self._far_field)
        self._lookup = StateLookup.by_phase(self._channels.responses)
        self.stop = threading.Event()

    def improve(
        self, cosines: Real, nearest: NDArray[np.integer], phases: NDArray[np.integer]
    ) -> NDArray[np.integer]:
        """Better words than `nearest`, or else those. `phases` are the exact ones in 16 bits.

        Both are of shape (pulses, elements).
        """
        before = self._measure(nearest, cosines)
        targets = self._targets(cosines, nearest, before)
        if not (len(targets.main) and len(targets.sides) and before.peak):
            return nearest
        words = self._lookup.words_of(self._search(cosines, targets, nearest, phases))
        after = self._measure(words, cosines)
        return words if self._rank(after) < self._rank(before) else nearest

    def _weights(self, words: NDArray[np.integer]) -> Complex:
        return self._channels.weights(words)

    def _measure(self, words: NDArray[np.integer], cosines: Real) -> BeamMetrics:
        return beam_metrics(self._pattern(self._weights(words), cosines))

    def _pattern(self, weights: Complex, cosines: Real) -> PredictedPattern:
        offset = symmetric_offset(self._excitation) or (0.0, 0.0)
        return self._predictor.pattern(weights, Goal.of(self._excitation, cosines, offset))

    def _rank(self, found: BeamMetrics) -> tuple[float, float]:
        """Lower is better: the dB by which ripple and nulls are missed, then the sidelobe."""
        sector = self._excitation.sector
        missed = max((found.ripple_db or 0) - (sector.ripple_db or math.inf), 0)
        for null, level in zip(sector.nulls, found.nulls, strict=True):
            missed += max(20 * math.log10(max((level or 0) / found.peak, 1e-15)) - null.depth_db, 0)
        return missed, (found.sidelobe or 0) / found.peak

    def _targets(
        self, cosines: Real, nearest: NDArray[np.integer], before: BeamMetrics
    ) -> _Targets:
        array, sector, side = self._array, self._excitation.sector, _side(cosines)
        steering = cosines[0], cosines[1]
        ideal = (
            self._channels.settable(self._excitation)
            * self._channels.gains
            * self._far_field.path_phases(-cosines)
        )
        view, lobe = self._pattern(ideal, cosines).main_lobe()
        kept, grid = view.thinned(steering)
        levels, is_main = view.amplitude[kept], lobe[kept]
        peak, sidelobe = levels[is_main].max(initial=0), (before.sidelobe or 0) / before.peak

        if sector.ripple_db is None:
            # The low skirt of the main lobe must stay low too, or a bump there would be a lobe.
            is_side = ~is_main | (levels < peak * sidelobe / 4)
            is_top = is_main & (levels >= peak * 0.45)
            main, wanted, sides = grid[is_top], levels[is_top], grid[is_side]
            found = (
                self._levels(self._weights(nearest), with_depth(main[:, 0], main[:, 1], side))
                / wanted
            )
            ripple_db = min(max(_FORM_DB, _spread_db(found) / 2), 3)
        else:
            offsets, wanted = sectors.covered(sector, array) or (np.empty((0, 2)), np.empty(0))
            is_visible = ((offsets + steering) ** 2).sum(axis=1) <= 1
            main, wanted = (offsets + steering)[is_visible], wanted[is_visible]
            sides = np.concatenate([grid[~is_main], sectors.border(sector, array) + steering])
            ripple_db = sector.ripple_db - _RIPPLE_MARGIN_DB
        allowed = np.ones(len(sides))
        for null in sector.nulls:
            points = sectors.within(null, array) + steering
            # A little deeper than asked, since the search only evens out the weighted lobes.
            depth = 10 ** ((null.depth_db - 2) / 20) / max(sidelobe, 1e-6)
            sides = np.concatenate([sides, points])
            allowed = np.concatenate([allowed, np.full(len(points), min(depth, 1))])
        is_visible = (sides**2).sum(axis=1) <= 1 + 1e-9
        main, sides = (
            with_depth(points[:, 0], points[:, 1], side) for points in (main, sides[is_visible])
        )
        return _Targets(main, wanted, sides, allowed[is_visible], ripple_db)

    def _levels(self, weights: Complex, cosines: Real) -> Real:
        return np.abs(self._far_field.toward(weights, cosines))

    def _search(
        self,
        cosines: Real,
        targets: _Targets,
        nearest: NDArray[np.integer],
        phases: NDArray[np.integer],
    ) -> NDArray[np.int32]:
        array, weights = self._array, self._weights(nearest)
        # Both groups are scaled to start near 1, where single precision holds their 8th powers.
        typical = np.median(self._levels(weights, targets.main) / targets.wanted)
        highest = (self._levels(weights, targets.sides) / targets.allowed).max()
        main = self._kernel_points(targets.main, cosines, targets.wanted * max(typical, 1e-15))
        sides = self._kernel_points(targets.sides, cosines, targets.allowed * max(highest, 1e-15))
        points = np.ascontiguousarray(np.concatenate([main, sides]).T, np.float32)
        carriers = (
            self._channels.factors / self._excitation.pulses * phasors(array.centred @ cosines)
        )
        best = np.ascontiguousarray(self._lookup.choices_of(nearest))
        annealer = _anneal.Annealer(
            array.centred.astype(np.float32),
            points,
            len(main),
            self._lookup.states,
            carriers,
            best,
            self._seed % 2**64,
            simd.path(),
        )
        annealer.most_ripple = targets.ripple_db * _NEPERS_PER_DB
        annealer.least_gain = -(_GAIN_DB + targets.ripple_db / 2) * _NEPERS_PER_DB

        kinds_of_move = len(array) * (3**self._excitation.pulses - 1)
        sweeps = self._effort * min(_SWEEPS, max(_TERMS / points.shape[1] / kinds_of_move, 2))
        starts = [best.copy(), *self._offset_starts(phases, int(min(sweeps / 4, 256)))]
        scores = [annealer.load(start) for start in starts]
        restarts = _RESTARTS if sweeps > 200 else 1
        for index in np.argsort(scores, kind="stable")[:restarts]:
            if len(starts) > 1:
                annealer.load(starts[index])
            self._anneal_from_start(annealer, sweeps / restarts, kinds_of_move)
        return best

    def _offset_starts(self, phases: NDArray[np.integer], count: int) -> list[NDArray[np.int32]]:
        """Nearest rounding after adding a common phase, which leaves the exact beam as it is."""
        span = 2**16 if self._shifter.states else 2**16 / self._shifter.state_count
        turns = (np.arange(count) + 0.5) * span / max(count, 1)
        turned = (phases + turns.astype(np.uint16)[:, None, None]).reshape(-1, phases.shape[1])
        return list(self._lookup.nearest_choices(turned).reshape(count, *phases.shape))

    def _anneal_from_start(
        self, annealer: _anneal.Annealer, sweeps: float, kinds_of_move: int
    ) -> None:
        """Anneal, adjusting the temperature so that a falling share of the moves is accepted."""
        moves = math.ceil(sweeps * kinds_of_move / _STAGES / 8)
        # The share of moves to accept at first. A single row starts near its optimum, and needs
        # few. A pulse pair gains from more, if the array is small enough to converge again.
        first_share = 0.06
        if self._excitation.pulses == 2:
            first_share = max(0.33 * min(1, math.sqrt(16 / len(self._array))), first_share)
        # A short run has no time to cool down, so it starts colder.
        first_share *= min(1, sweeps / 300)
        temperature = 1e-2 if sweeps > 20 else 0.0
        for share in np.geomspace(first_share, first_share / 10, _STAGES).repeat(8):
            if self.stop.is_set():
                return
            taken = annealer.walk(moves, temperature) / moves
            temperature *= 1.25 if taken < share else 0.8

    def _kernel_points(self, points: Real, steering: Real, unit: Real) -> Real:
        """Rows of u, v and w from the steering, and the scale, padded with repeats."""
        rows = np.column_stack([points - steering, self._far_field.element(points) / unit])
        return np.resize(rows, (len(rows) + -len(rows) % _anneal.LANES, 4))


def _side(cosines: Real) -> float:
    return -1.0 if cosines[2] < -1e-12 else 1.0


def _spread_db(levels: Real) -> float:
    return 20 * math.log10(levels.max(initial=1e-15) / max(levels.min(initial=1e15), 1e-15))
