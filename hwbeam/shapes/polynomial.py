import math
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..analysis.cuts import Lobe, widest_dip, width_deg
from ..array import Array
from ..base import parallel, progress
from ..base.arrays import phasors
from ..base.validation import Count, Number, Whole
from ..table import Excitation, Sector, Span
from .base import AXES, Broadened, half_sine

_WIDTH_WEIGHT = _RIPPLE_WEIGHT = 0.5
_MOST_LINES = 256


class Polynomial(Broadened):
    """A wider beam for a small array, from an optimised even polynomial phase along each axis.

    From Maman, Zach and Boag 2024, section IV. The coefficients are chosen for the widths, little
    ripple, and little sidelobe energy over the scan. An axis without a width stays narrow.

    Attributes:
        az_width: The full -3 dB width in azimuth at broadside, in degrees up to 180.
        el_width: The same in elevation.
        terms: The number of even powers, from x^2 up. At most 8.
        scan: The largest steering angle to allow for, in degrees up to 90.
        starts: The number of random starts of the optimisation.
        seed: The seed of those starts.

    Raises:
        InputError: A key is unknown or out of range, or there is no width.

    Example:
        >>> array = hwbeam.Array.linear(16, spacing="0.5 lambda", frequency="10 GHz")
        >>> excitation = hwbeam.shapes.Polynomial(az_width=10, terms=1, starts=3).excitation(array)
        >>> np.round(excitation.parameters["az_turns"], 1)  # the coefficient of (x / largest x)^2
        array([0.4])
    """

    kind: ClassVar[str] = "polynomial"

    terms: Annotated[Count, Field(le=8)] = 4
    scan: Annotated[Number, Field(ge=0, le=90)] = 25.0
    starts: Annotated[Count, Field(le=10_000)] = 12
    seed: Whole = 0

    def excitation(self, array: Array) -> Excitation:
        turns, fitted = np.zeros(len(array)), {}
        for axis, width in self._widths(array):
            with parallel.one_blas_thread():
                coefficients = self._optimise(array, axis, width)
            turns += self._powers(array.centred[:, axis]) @ coefficients
            fitted[f"{AXES[axis]}_turns"] = coefficients.tolist()
        u, v = (Span.around(half_sine(width)) for width in (self.az_width, self.el_width))
        return self._of_paths(turns, Sector(u=u, v=v), fitted)

    def _powers(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.vander((x / np.abs(x).max()) ** 2, self.terms + 1, increasing=True)[:, 1:]

    def _optimise(self, array: Array, axis: int, width: float) -> NDArray[np.float64]:
        from scipy.optimize import minimize

        x, counts = _projection(array, axis)
        aperture = array.aperture[axis]
        per_unit = max(128, math.ceil(8 * aperture))
        reach = math.ceil(per_unit * (1 + math.sin(math.radians(self.scan))))
        sines = np.arange(-reach, reach + 1) / per_unit
        visible = slice(reach - per_unit, reach + per_unit + 1)
        steering, powers = phasors(np.outer(sines, x)) * counts, self._powers(x)
        dip = int(per_unit * widest_dip(array, axis))

        def cost(coefficients: NDArray[np.float64]) -> float:
            amplitude = np.abs(steering @ phasors(powers @ coefficients))
            lobe = Lobe(sines[visible], amplitude[visible], per_unit, dip)
            edges = lobe.edges(3)
            if not edges.low < 0 < edges.high:
                return 1e9
            energy = np.cumsum(amplitude**2)
            main = float(np.ptp(np.interp(edges[:2], sines + 0.5 / per_unit, energy)))
            missed = 100 * (width_deg(edges) / width - 1)  # in per cent, to suit any width
            ratio = main / max(float(energy[-1]) - main, 1e-12)
            return -ratio + _WIDTH_WEIGHT * missed**2 + _RIPPLE_WEIGHT * lobe.dip_db()

        # Monomials are nearly parallel, which stalls a simplex; search orthonormal mixes of them.
        mixes = np.linalg.pinv(np.linalg.qr(powers - powers.mean(axis=0))[1]) * math.sqrt(len(x))
        chirp = np.linalg.pinv(mixes)[:, 0] * half_sine(width) * aperture / 4
        random = np.random.default_rng(self.seed)
        results = []
        with progress.task("Fitting a polynomial", self.starts) as advance:
            for _ in range(self.starts):
                start = chirp * random.uniform(0.8, 1.6) + random.normal(0, 0.04, len(chirp))
                simplex = start + 0.03 * np.eye(len(start) + 1, len(start), -1)
                options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-3, "maxfev": 600}
                results.append(
                    minimize(
                        lambda mix: cost(mixes @ mix), start, method="Nelder-Mead", options=options
                    )  # type: ignore[call-overload]
                )
                advance(1)
        coefficients: NDArray[np.float64] = mixes @ min(results, key=lambda result: result.fun).x
        return coefficients


def _projection(array: Array, axis: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The array seen from the side: places along the axis, and how many elements are at each."""
    lines, which = array.lines(axis)
    counts = np.bincount(which).astype(float)
    strips = max(_MOST_LINES, math.ceil(16 * array.aperture[axis]))
    if len(lines) <= strips:
        return lines, counts
    # An irregular array has a line for every element; narrow strips radiate much the same.
    places = np.linspace(lines[0], lines[-1], strips)
    nearest = np.rint((lines - lines[0]) / (places[1] - places[0])).astype(np.intp)
    return places, np.bincount(nearest, counts, strips).astype(float)
