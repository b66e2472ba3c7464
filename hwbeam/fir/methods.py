"""The paper's design methods. Each returns the real free values."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from .minimax import solve
from .problem import Problem, Support
from .request import FilterRequest

RoundedError = Callable[[Real], float]
"""The error of some values once they are integers, which is what max_error bounds."""


def dense(problem: Problem) -> Real:
    return solve(problem).values


def two_step(problem: Problem, request: FilterRequest, rounded_error: RoundedError) -> Real:
    """Minimise the error plus mu times the 1-norm, keep the largest values, then refit those."""
    rough = solve(problem, cost=request.mu).values
    return _within_budget(
        rough, lambda support: solve(problem, support).values, request, rounded_error
    )


def window(
    problem: Problem, fine: Problem, request: FilterRequest, rounded_error: RoundedError
) -> Real:
    """The ideal response's taps under a Dolph-Chebyshev window, at the gain of least error."""
    from scipy.optimize import minimize_scalar
    from scipy.signal.windows import chebwin

    with warnings.catch_warnings(action="ignore"):  # advice on spectral analysis
        window_2d = np.outer(*(chebwin(count, request.attenuation) for count in problem.shape))
    values = (fine.sums.adjoint(fine.regions.target) * window_2d).ravel()[
        : problem.free
    ] * problem.shares

    def fitted(values: Real) -> Real:
        response = problem.apply(values)
        unit = np.abs(problem.target).max() / np.abs(response).max()
        best = minimize_scalar(
            lambda gain: np.abs(gain * unit * response - problem.target).max(), bounds=(0, 3)
        )
        return values * (float(best.x) * float(unit))

    def cut_to(support: Support) -> Real:
        return fitted(np.where(np.isin(np.arange(problem.free), support), values, 0))

    values = fitted(values)
    return _within_budget(values, cut_to, request, rounded_error)


def largest(values: Real, count: int) -> Support:
    # Rounded, so that the last bits do not decide between taps that a symmetry makes equal.
    return np.sort(np.argsort(-np.abs(values).round(9), kind="stable")[:count])


def _within_budget(
    rough: Real,
    refit: Callable[[Support], Real],
    request: FilterRequest,
    rounded_error: RoundedError,
) -> Real:
    @cache
    def with_count(count: int) -> Real:
        return refit(largest(rough, count))

    if request.threshold:
        if not (count := int((np.abs(rough) >= request.threshold).sum())):
            raise InputError(
                f"threshold {request.threshold:g} leaves no tap; the largest value is "
                f"{np.abs(rough).max():.4g}, so make it less than that"
            )
        return with_count(count)
    if request.max_error is None:
        return with_count(request.multipliers or len(rough))

    # Doubling, then bisection: small supports are quick to refit.
    too_few, enough = 0, min(16, len(rough))
    while rounded_error(with_count(enough)) > request.max_error and enough < len(rough):
        too_few, enough = enough, min(2 * enough, len(rough))
    while enough - too_few > 1 and rounded_error(with_count(enough)) <= request.max_error:
        middle = (too_few + enough) // 2
        if rounded_error(with_count(middle)) <= request.max_error:
            enough = middle
        else:
            too_few = middle
    return with_count(enough)
