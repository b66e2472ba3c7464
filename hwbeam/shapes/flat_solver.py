"""Phase-only minimax synthesis: L-BFGS on a softened maximum that is sharpened in stages."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.beam_metrics import beam_metrics
from ..analysis.goal import Goal, symmetric_offset
from ..analysis.predicted import Predictor
from ..array import Array
from ..base import directions, parallel, progress
from ..base.arrays import Real
from ..radiation import FarField
from ..table import Excitation
from .base import Conditions
from .flat_cost import Cost, Focus
from .flat_rank import Rank, rank


@dataclass(frozen=True)
class _Stage:
    focus: Focus
    iterations: int
    share_kept: float


_STAGES = (
    _Stage(Focus(1, 2.2), 150, 0.65),
    _Stage(Focus(3, 2.5), 400, 0.5),
    _Stage(Focus(12, 3.5), 500, 0.5),
    _Stage(Focus(50, 4.5, is_final=True), 400, 0.0),
)


def solve(
    array: Array,
    wishes: Sequence[Excitation],
    conditions: Conditions,
    start: Callable[[float], Real],
) -> Excitation:
    """The best of the wishes, which differ in their transitions, with its phases filled in.

    `start` gives first phases for a beam widened by a factor.
    """
    # A line has few unknowns and settles quickly, but has more local minima to choose from.
    starts, iteration_factor = (6, 1.0) if all(array.aperture[:2]) else (24, 0.5)
    count = max(2, round(starts * math.sqrt(conditions.effort)))
    iteration_factor *= conditions.effort * starts / count
    if len(array) <= 64:  # here a step takes microseconds, and too few would miss the ripple
        iteration_factor = max(iteration_factor, 0.2)
    counts = [max(2, round(count / len(wishes)))]
    for stage in _STAGES[:-1]:
        counts.append(max(1 if len(wishes) > 1 else 2, round(counts[-1] * stage.share_kept)))
    work = sum(each * stage.iterations for each, stage in zip(counts, _STAGES, strict=True))

    random = np.random.default_rng(conditions.seed)
    stretches = np.linspace(1.0, 2.0, counts[0] + 2)[1:-1]
    # Noise breaks the symmetry of the starting phases, since the best beams are not symmetric.
    noise = 0.05 * min(1, 8 / math.sqrt(len(array)))
    stop, finalists = threading.Event(), []
    with (
        progress.task("Shaping the beam", work * len(wishes)) as advance,
        parallel.one_blas_thread(with_scipy=True),
    ):
        step = partial(advance, 1 / iteration_factor)
        for wish in wishes:
            candidates = [start(each) + random.normal(0, noise, len(array)) for each in stretches]
            for stage, kept in zip(_STAGES, counts, strict=True):
                cost = Cost(array, wish, conditions, stage.focus)
                iterations = math.ceil(stage.iterations * iteration_factor)
                descend = partial(_descend, cost, iterations, stop, step)
                threads = parallel.cores() if cost.transform.is_large else 1
                results = parallel.each(descend, candidates[:kept], threads, stop)
                candidates = [turns for _, turns in sorted(results, key=lambda result: result[0])]
            finalists += [replace(wish, turns=(turns + 0.5) % 1 - 0.5) for turns in candidates]
        return min(finalists, key=partial(_rank, Predictor(FarField(array)), conditions))


def _descend(
    cost: Cost, iterations: int, stop: threading.Event, advance: Callable[[], None], turns: Real
) -> tuple[float, Real]:
    from scipy.optimize import minimize

    def step(_: Real) -> None:
        advance()
        if stop.is_set():
            raise StopIteration

    result = minimize(  # type: ignore[call-overload]
        cost,
        2 * np.pi * turns,
        jac=True,
        method="L-BFGS-B",
        callback=step,
        options={"maxiter": iterations, "maxcor": 20, "ftol": 1e-9, "gtol": 1e-12},
    )
    return float(result.fun), result.x / (2 * np.pi)


def _rank(predictor: Predictor, conditions: Conditions, excitation: Excitation) -> Rank:
    """The worst of the corners of the scan."""
    far_field, offset, ranks = predictor.far_field, symmetric_offset(excitation), []
    for az, el in {(az, el) for az in conditions.az for el in conditions.el}:
        steering = directions.cosines(az, el)
        goal = Goal.of(excitation, steering, offset or (0.0, 0.0))
        weights = excitation.weights * conditions.gains * far_field.path_phases(-steering)
        found = beam_metrics(predictor.pattern(weights, goal))
        ranks.append(rank(found, goal, far_field.extents, is_symmetric=offset is not None))
    return max(ranks)
