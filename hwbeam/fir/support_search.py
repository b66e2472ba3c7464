"""A search for which taps to keep, starting from the two-step design.

Reweighted 1-norm rounds give a start. Then exchanges add the unused taps that the dual solution
ranks highest, prune back to the budget, and keep the result if it is better.
"""

import math
from collections.abc import Callable

import numpy as np

from ..base import progress
from ..base.arrays import Real
from .methods import RoundedError, largest
from .minimax import Solution, solve
from .problem import Problem, Support
from .request import FilterRequest

_ROUGH = 3e-4  # enough to rank supports, in half the iterations
_ROUNDS, _EXCHANGES = 4, 56


def search(
    problem: Problem, request: FilterRequest, start: Real, rounded_error: RoundedError
) -> Real:
    """From the two-step result `start`: a lower error, or with max_error, fewer multipliers."""
    exchanges = math.ceil(_EXCHANGES * request.effort)
    count = request.multipliers or int(np.count_nonzero(start))
    if count == problem.free:
        return start
    with progress.task("Searching taps", exchanges + _ROUNDS) as advance:
        searcher = _Searcher(problem, request.seed, advance)
        best = searcher.reweighted(start, count, request.mu)
        kept = start
        for _ in range(exchanges):
            while request.max_error and best.error <= request.max_error and count > 1:
                polished = solve(problem, np.flatnonzero(best.values)).values
                if rounded_error(polished) > request.max_error:
                    break
                kept, count = polished, count - 1
                best = searcher.pruned(best, count)
            best = searcher.exchanged(best, count)
    polished = solve(problem, np.flatnonzero(best.values)).values
    return (
        polished if rounded_error(polished) <= (request.max_error or rounded_error(start)) else kept
    )


class _Searcher:
    def __init__(self, problem: Problem, seed: int, advance: Callable[[float], None]) -> None:
        self._problem, self._advance = problem, advance
        self._random = np.random.default_rng(seed)
        self._solved: dict[bytes, Solution] = {}
        self._failures = 0

    def reweighted(self, start: Real, count: int, mu: float) -> Solution:
        """Weight the 1-norm by the inverse of each value, so that it nearly counts the taps."""
        best = self._fit(np.flatnonzero(start))
        values = solve(self._problem, cost=mu / 2, tolerance=_ROUGH).values
        for _ in range(_ROUNDS):
            support = largest(values, 3 * count)
            knee = max(np.abs(values[largest(values, count)]).min(), 1e-6)
            cost = mu * 2 * knee / (np.abs(values[support]) + knee)
            values = solve(self._problem, support, cost, tolerance=_ROUGH).values
            found = self.pruned(self._fit(largest(values, count + count // 8)), count)
            best = min(best, found, key=lambda solution: solution.error)
            self._advance(1)
        return best

    def exchanged(self, best: Solution, count: int) -> Solution:
        # After failures, look further down the ranking.
        noise = self._random.normal(0, min(0.15 * self._failures, 0.7), self._problem.free)
        ranks = np.where(best.values == 0, best.sensitivity * np.exp(noise), 0)
        added = np.argsort(-ranks, kind="stable")[: self._random.integers(2, 7)]
        found = self.pruned(self._fit(np.union1d(np.flatnonzero(best.values), added)), count)
        self._advance(1)
        self._failures = 0 if found.error < best.error * (1 - _ROUGH) else self._failures + 1
        return min(best, found, key=lambda solution: solution.error)

    def pruned(self, solution: Solution, count: int) -> Solution:
        """Drop the smallest taps down to `count`: half of the excess at a time, then refit."""
        while (excess := np.count_nonzero(solution.values) - count) > 0:
            solution = self._fit(largest(solution.values, count + int(excess) // 2))
        return solution

    def _fit(self, support: Support) -> Solution:
        key = support.tobytes()
        if key not in self._solved:
            self._solved[key] = solve(self._problem, support, tolerance=_ROUGH)
        return self._solved[key]
