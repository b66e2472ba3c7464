"""The approximation problem, as operators that never form its matrix.

A centrosymmetric filter's response is a sum of cosines, one for each free value: the centre tap,
and twice each other tap of the filter's first half.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Real
from .regions import Regions

Support = NDArray[np.intp]
"""The indices of the free values that may differ from zero."""

_ROWS_AT_ONCE = 256


class CosineSums:
    """Sums of cos(wx n + wt k) between a grid of frequencies and a grid of indices."""

    def __init__(self, wx: Real, wt: Real, n: Real, k: Real) -> None:
        across, up = np.outer(wx, n), np.outer(k, wt)
        self._across = np.hstack([np.cos(across), -np.sin(across)])
        self._up = np.stack([np.cos(up), np.sin(up)])

    def response(self, taps: Real) -> Real:
        sums: Real = self._across @ (taps @ self._up).reshape(-1, self._up.shape[2])
        return sums

    def adjoint(self, values: Real) -> Real:
        halves = (self._across.T @ values).reshape(2, -1, values.shape[1])
        sums: Real = halves[0] @ self._up[0].T + halves[1] @ self._up[1].T
        return sums


def centred(count: int) -> Real:
    return np.arange(count, dtype=np.float64) - (count - 1) / 2


class Problem:
    """Vectors run over the free values, or over the grid's pass and stop points, weighted."""

    def __init__(self, regions: Regions, elements: int, taps: int) -> None:
        self.regions, self.shape = regions, (elements, taps)
        self.free = (elements * taps + 1) // 2
        self._points = np.flatnonzero(regions.weight)
        self._weight = regions.weight.ravel()[self._points]
        self.target: Real = regions.target.ravel()[self._points] * self._weight
        self.sums = CosineSums(regions.wx, regions.wt, centred(elements), centred(taps))
        self.shares: Real = np.full(self.free, 2.0)
        """How many taps each free value stands for."""
        if elements * taps % 2:
            self.shares[-1] = 1.0  # the centre tap has no mirror image

    def taps(self, halves: NDArray[np.number]) -> NDArray[np.number]:
        """The whole filter from the taps of its first half."""
        mirrored = halves[: self.shape[0] * self.shape[1] // 2][::-1]
        return np.concatenate([halves, mirrored]).reshape(self.shape)

    def apply(self, values: Real) -> Real:
        padded = np.zeros(self.shape)
        padded.ravel()[: self.free] = values
        weighted: Real = self.sums.response(padded).take(self._points) * self._weight
        return weighted

    def adjoint(self, values: Real) -> Real:
        return self.sums.adjoint(self._on_grid(values * self._weight)).ravel()[: self.free]

    def error(self, values: Real) -> float:
        return float(np.abs(self.apply(values) - self.target).max())

    def columns(self, support: Support, points: NDArray[np.intp]) -> Real:
        """A small part of the matrix, of shape (support, points)."""
        n, k = np.divmod(support, self.shape[1])
        x, t = np.divmod(self._points[points], len(self.regions.wt))
        angles = np.outer(centred(self.shape[0])[n], self.regions.wx[x])
        angles += np.outer(centred(self.shape[1])[k], self.regions.wt[t])
        part: Real = np.cos(angles) * self._weight[points]
        return part

    def gram(self, support: Support, weights: Real, out: Real) -> None:
        """The matrix's transpose, times a diagonal, times the matrix.

        A product of two cosines is half the sum of two others, so every entry comes from one
        cosine transform of the diagonal: at the difference and at the sum of the two indices.
        """
        lags = self._lag_sums.adjoint(self._on_grid(weights * self._weight**2 / 2)).ravel()
        n, k = np.divmod(support, self.shape[1])
        places = n * (2 * self.shape[1] - 1) + k
        # Lag zero is in the middle of `lags`. `places` count from a corner, so a sum of two
        # already includes that offset, and a difference needs it added.
        for start in range(0, len(support), _ROWS_AT_ONCE):
            rows = places[start : start + _ROWS_AT_ONCE, None]
            out[start : start + len(rows)] = lags.take(rows + places) + lags.take(
                rows + (len(lags) // 2 - places)
            )

    @cached_property
    def _lag_sums(self) -> CosineSums:
        n, k = (centred(2 * count - 1) for count in self.shape)
        return CosineSums(self.regions.wx, self.regions.wt, n, k)

    def _on_grid(self, values: Real) -> Real:
        grid = np.zeros(self.regions.weight.shape)
        grid.ravel()[self._points] = values
        return grid
