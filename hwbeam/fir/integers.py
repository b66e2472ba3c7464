"""From real free values to the integer taps of a filter's first half."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Real
from .minimax import solve
from .problem import Problem

Halves = NDArray[np.int32]

_FIXING_ROUNDS = 10
_WATCHED_POINTS = 1500


@dataclass(frozen=True)
class TapRounder:
    problem: Problem
    bits: int
    scale: float

    @staticmethod
    def full_scale(problem: Problem, bits: int, values: Real) -> float:
        """The scale at which the largest tap just fits. The range is kept symmetric."""
        return float(np.abs(values / problem.shares).max()) / ((1 << (bits - 1)) - 1) or 1.0

    @property
    def most(self) -> int:
        return (1 << (self.bits - 1)) - 1

    @property
    def steps(self) -> Real:
        return self.problem.shares * self.scale

    def rounded(self, values: Real) -> Halves:
        return np.asarray(np.clip(np.rint(values / self.steps), -self.most, self.most), np.int32)

    def error(self, halves: Halves) -> float:
        return self.problem.error(halves * self.steps)

    def searched(self, values: Real) -> Halves:
        """Integers for the same non-zero taps, with an error no larger than rounding gives."""
        support = np.flatnonzero(values)
        starts = (self.rounded(values), self._fixed_in_turn(values))
        return min((self._descended(start, support) for start in starts), key=self.error)

    def _fixed_in_turn(self, values: Real) -> Halves:
        """Round a few values at a time, and refit the rest so that they make up for it."""
        free = np.flatnonzero(values)
        batch = -(-len(free) // _FIXING_ROUNDS)
        fixed = np.zeros(len(values))
        while len(free) > batch:
            rounded = self.rounded(values) * self.steps
            # Fix clipped values first, while many others are still free to make up for them.
            is_clipped = np.abs(values) > (self.most + 0.5) * self.steps
            order = np.argsort((np.abs(rounded - values) - is_clipped)[free], kind="stable")
            fixed[free[order[:batch]]] = rounded[free[order[:batch]]]
            free = np.sort(free[order[batch:]])
            values = solve(self.problem, free, fixed=fixed, tolerance=1e-3).values
        return self.rounded(values)

    def _descended(self, halves: Halves, support: NDArray[np.intp]) -> Halves:
        """Change one tap at a time by 1 to lower a high norm of the error.

        The maximum would not do, since most single steps leave it as it is.
        """
        best, halves = halves, halves.copy()
        for squarings in (4, 6):
            for _ in range(2 * len(support)):
                residual = self.problem.apply(halves * self.steps) - self.problem.target
                points = np.argsort(-np.abs(residual), kind="stable")[:_WATCHED_POINTS]
                unit = abs(residual[points[0]]) or 1.0
                moves = self.problem.columns(support, points) * self.steps[support, None]
                trials = np.concatenate([moves, -moves]) + residual[points]
                costs = _norm(trials / unit, squarings)
                costs[np.concatenate([halves[support], -halves[support]]) >= self.most] = np.inf
                down, index = divmod(int(costs.argmin()), len(support))
                if costs.min() >= _norm(residual[points] / unit, squarings):
                    break
                halves[support[index]] += -1 if down else 1
                best = min(best, halves.copy(), key=self.error)
        return best


def _norm(errors: Real, squarings: int) -> Real:
    """The sum of a high even power. Tiny terms are lifted, as they would go denormal and slow."""
    powers = np.maximum(np.abs(errors), 0.01)
    for _ in range(squarings):
        powers *= powers
    return np.asarray(powers.sum(axis=-1))
