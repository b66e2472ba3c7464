"""The far field of a set of weights."""

import numpy as np
from numpy.typing import ArrayLike

from ..array import Array
from ..base import checks, directions, units
from ..base.arrays import Complex, Real, decibels, phasors
from ..base.errors import InputError
from ..radiation.sums import GridSum, at_points, with_depth
from ..table import Table
from . import weights as table_weights


class Pattern:
    """`sum(weight * exp(2j pi (x u + y v + z w) / wavelength))`, times the element's field."""

    def __init__(
        self, array: Array, weights: ArrayLike, frequency: units.Quantity | None = None
    ) -> None:
        """At another `frequency` the weights stay as they are, so a steered beam squints."""
        self.array = array.at_frequency(frequency)
        given = np.asarray(weights)
        checks.finite("weights", np.real(given))
        checks.finite("weights", np.imag(given))
        if given.shape != (len(array),):
            raise InputError(f"weights has shape {given.shape}; give one for each element")
        self.weights: Complex = given.astype(complex)

    def field(self, az: ArrayLike, el: ArrayLike = 0.0) -> Complex:
        """Toward angles in degrees, which broadcast: `field(az, el[:, None])` is a grid."""
        cosines = directions.cosines(az, el)
        sums = at_points(self.array.centred, self.weights, cosines.reshape(-1, 3))
        return self._finish(sums.reshape(cosines.shape[:-1]), cosines)

    def uv(self, u: ArrayLike, v: ArrayLike) -> Complex:
        """Over a grid of direction cosines, of shape (v, u). NaN outside the visible region."""
        u, v = (checks.finite(*each).ravel() for each in (("u", u), ("v", v)))
        cosines = with_depth(u, v[:, None])
        field = self._finish(GridSum(self.array, u, v)(self.weights), cosines)
        return np.where(u**2 + v[:, None] ** 2 <= 1 + 1e-12, field, np.nan)

    def db(self, az: ArrayLike, el: ArrayLike = 0.0) -> Real:
        """Decibels against the peak of the unquantized pencil beam at broadside."""
        return self.to_db(self.field(az, el))

    def to_db(self, field: ArrayLike) -> Real:
        pencil = len(self.array) * self.array.element_field(np.array([0.0, 0.0, 1.0]))
        return decibels(np.abs(field) / pencil)

    def _finish(self, sums: Complex, cosines: Real) -> Complex:
        array = self.array
        middle = array.positions_m[0] / array.wavelength_m - array.centred[0]
        if np.abs(middle).max() > 1e-12:
            sums = sums * phasors(cosines @ middle)
        return sums * array.element_field(cosines) if array.element else sums


def pattern(
    table: Table,
    beam: str | int = 0,
    *,
    frequency: units.Quantity | None = None,
    ideal: bool = False,
) -> Pattern:
    """The pattern of one beam's words, or with `ideal`, of its exact phases."""
    table = table_weights.require_phase(table)
    row = table.row(beam)
    row -= table.beams[row].pulse
    weights = (table_weights.ideal if ideal else table_weights.actual)(table, row)
    if weights is None:
        raise InputError(f"the table has no shape for {table.names[row]!r}, only its words")
    return Pattern(table.require_array(), weights, frequency)
