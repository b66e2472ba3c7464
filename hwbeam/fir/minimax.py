"""Minimax design as a linear programme, by Mehrotra's primal-dual interior-point method.

    minimise  bound + cost . size
    subject to  |A x - target| <= bound  and  |x| <= size

Both start feasible, primal and dual, so the gap between them proves how near the optimum is.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import SolverError
from .problem import Problem, Support

_MOST_ITERATIONS = 150
_TO_THE_BOUNDARY = 0.99


@dataclass(frozen=True, eq=False)
class Solution:
    values: Real
    """Of all free values, with zeros outside the support."""
    error: float
    sensitivity: Real
    """How fast the error would fall with each free value. It ranks the unused taps."""


def solve(
    problem: Problem,
    support: Support | None = None,
    cost: Real | float = 0.0,
    *,
    fixed: Real | None = None,
    tolerance: float = 1e-7,
) -> Solution:
    """`cost` weights the 1-norm. `fixed` holds values that stay as they are."""
    support = np.arange(problem.free) if support is None else support
    fixed = np.zeros(problem.free) if fixed is None else fixed
    state = _State(problem, support, np.broadcast_to(cost, len(support)), fixed)
    for _ in range(_MOST_ITERATIONS):
        if state.gap <= tolerance * state.objective + 1e-9 or not state.step():
            break
    # Rounding errors can stall the solver in digits too fine for any tap, which is harmless.
    uncertainty = state.gap + state.dual_shortfall()
    if not uncertainty <= max(10 * tolerance, 1e-4) * state.objective + 1e-7:
        raise SolverError(
            f"the filter design did not converge (error {state.objective:.3g}, uncertain by "
            f"{uncertainty:.2g}); narrow the transition band, use fewer taps, or give a finer grid"
        )
    values = fixed.copy()
    values[support] = state.x
    return Solution(values, problem.error(values), np.abs(state.sensitivity()))


class _State:
    """Slacks and duals are of shape (2, points + sized values): upper bounds, then lower."""

    def __init__(self, problem: Problem, support: Support, cost: Real, fixed: Real) -> None:
        self._problem, self._support = problem, support
        self._cost = cost if cost.any() else cost[:0]
        self._count = count = len(problem.target)
        self._matrix = np.empty((len(support) + 1,) * 2)
        self.x = np.zeros(len(support))
        residual = problem.apply(fixed) - problem.target
        self._bound = 1.1 * float(np.abs(residual).max()) + 1e-6
        self._sizes = np.full(len(self._cost), self._bound) / np.maximum(count * self._cost, 1) * 20
        self._slack = self._slack_change(residual, self.x, self._bound, self._sizes)
        self._dual = np.tile(np.concatenate([np.full(count, 1 / count), self._cost]) / 2, (2, 1))

    @property
    def objective(self) -> float:
        return self._bound + float(self._cost @ self._sizes)

    @property
    def gap(self) -> float:
        return float(np.vdot(self._slack, self._dual))

    def sensitivity(self) -> Real:
        return self._problem.adjoint(self._dual[0, : self._count] - self._dual[1, : self._count])

    def dual_shortfall(self) -> float:
        """How much the dual's bound on the optimum suffers from its not being quite feasible."""
        on_x, on_bound, on_sizes = self._transposed(self._dual)
        return float(
            np.abs(on_x) @ np.abs(self.x)
            + abs(on_bound - 1) * self._bound
            + np.abs(on_sizes - self._cost) @ self._sizes
        )

    def step(self) -> bool:
        slack, dual = self._slack, self._dual
        inverse = 1 / slack
        ratio = dual * inverse
        if not self._factor(ratio):
            return False
        *_, d_slack, d_dual = self._direction(ratio, None)
        primal_step, dual_step = _longest_step(d_slack * inverse), _longest_step(d_dual / dual)
        gap = self.gap
        predicted = np.vdot(
            slack + min(primal_step, 1) * d_slack, dual + min(dual_step, 1) * d_dual
        )
        centring = max(predicted / gap, 0.1) ** 2 * gap / slack.size
        dx, d_bound, d_sizes, d_slack, d_dual = self._direction(
            ratio, (centring - d_slack * d_dual) * inverse
        )
        primal_step = min(1, _TO_THE_BOUNDARY * _longest_step(d_slack * inverse))
        dual_step = min(1, _TO_THE_BOUNDARY * _longest_step(d_dual / dual))
        if not (np.isfinite(dx).all() and max(primal_step, dual_step) > 1e-8):
            return False
        self.x += primal_step * dx
        self._bound += primal_step * d_bound
        self._sizes += primal_step * d_sizes
        slack += primal_step * d_slack
        dual += dual_step * d_dual
        return True

    def _factor(self, ratio: Real) -> bool:
        """The normal equations in x and the bound. The sizes fold into their diagonal."""
        from scipy.linalg import lapack

        count, matrix = self._count, self._matrix
        total, tilt = ratio[0] + ratio[1], ratio[0] - ratio[1]
        self._sized = total[count:], tilt[count:]
        # Near the optimum the matrix turns singular; raise its diagonal until Cholesky succeeds.
        for lift in (1e-14, 1e-12, 1e-10, 1e-8, 1e-6):
            self._problem.gram(self._support, total[:count], matrix[:-1, :-1])
            matrix[-1, :-1] = matrix[:-1, -1] = -self._problem.adjoint(tilt[:count])[self._support]
            matrix[-1, -1] = total[:count].sum()
            diagonal = np.einsum("ii->i", matrix)
            diagonal *= 1 + lift
            diagonal[: len(self._cost)] += 4 * ratio[0, count:] * ratio[1, count:] / total[count:]
            self._cholesky, failed = lapack.dpotrf(
                matrix.T, lower=True, clean=False, overwrite_a=True
            )
            if not failed:
                return True
        return False

    def _direction(self, ratio: Real, aim: Real | None) -> tuple[Real, float, Real, Real, Real]:
        """The Newton step toward slack * dual = slack * aim, or toward zero without an aim."""
        from scipy.linalg import lapack

        sized = len(self._cost)
        on_x, on_bound, on_sizes = (
            (np.zeros(len(self.x)), 0.0, np.zeros(sized)) if aim is None else self._transposed(aim)
        )
        total, tilt = self._sized
        for_sizes = (on_sizes - self._cost) / total
        right = np.append(-on_x, on_bound - 1)
        right[:sized] += tilt * for_sizes
        solution = lapack.dpotrs(self._cholesky, right, lower=True)[0]
        dx, d_bound = solution[:-1], float(solution[-1])
        d_sizes = for_sizes + tilt / total * dx[:sized]
        values = np.zeros(self._problem.free)
        values[self._support] = dx
        d_slack = self._slack_change(self._problem.apply(values), dx, d_bound, d_sizes)
        d_dual = -self._dual - ratio * d_slack
        return dx, d_bound, d_sizes, d_slack, d_dual if aim is None else d_dual + aim

    def _slack_change(self, response: Real, x: Real, bound: float, sizes: Real) -> Real:
        signed = np.concatenate([response, x[: len(sizes)]])
        room = np.concatenate([np.full(self._count, bound), sizes])
        return np.stack([room - signed, room + signed])

    def _transposed(self, duals: Real) -> tuple[Real, float, Real]:
        count, tilt, total = self._count, duals[0] - duals[1], duals[0] + duals[1]
        on_x = self._problem.adjoint(tilt[:count])[self._support]
        on_x[: len(self._cost)] += tilt[count:]
        return on_x, float(total[:count].sum()), total[count:]


def _longest_step(relative_change: Real) -> float:
    """The longest step before any slack or dual reaches zero."""
    return 1 / max(-float(relative_change.min()), 1e-12)
