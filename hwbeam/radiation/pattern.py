"""The far field of a set of weights."""

import numpy as np
from numpy.typing import ArrayLike

from ..array import Array
from ..base import checks, directions, units
from ..base.arrays import Complex, Real, decibels, phasors
from ..base.errors import InputError
from .far_field import FarField
from .sums import with_depth


class Pattern:
    """`sum(weight * exp(2j pi (x u + y v + z w) / wavelength))`, times the element's field."""

    def __init__(
        self, array: Array, weights: ArrayLike, frequency: units.Quantity | None = None
    ) -> None:
        """At another `frequency` the weights stay as they are, so a steered beam squints."""
        self.array = array.at_frequency(frequency)
        self._far_field = FarField(self.array)
        given = np.asarray(weights)
        checks.finite("weights", np.real(given))
        checks.finite("weights", np.imag(given))
        if given.shape != (len(array),):
            raise InputError(f"weights has shape {given.shape}; give one for each element")
        self.weights: Complex = given.astype(complex)

    def field(self, az: ArrayLike, el: ArrayLike = 0.0) -> Complex:
        """Toward angles in degrees, which broadcast: `field(az, el[:, None])` is a grid."""
        cosines = directions.cosines(az, el)
        return self._from_origin(self._far_field.toward(self.weights, cosines), cosines)

    def uv(self, u: ArrayLike, v: ArrayLike) -> Complex:
        """Over a grid of direction cosines, of shape (v, u). NaN outside the visible region."""
        u, v = (checks.finite(*each).ravel() for each in (("u", u), ("v", v)))
        field = self._far_field.factor_grid(u, v)(self.weights) * self._far_field.element_grid(u, v)
        field = self._from_origin(field, with_depth(u, v[:, None]))
        return np.where(u**2 + v[:, None] ** 2 <= 1 + 1e-12, field, np.nan)

    def db(self, az: ArrayLike, el: ArrayLike = 0.0) -> Real:
        """Decibels against the peak of the unquantized pencil beam at broadside."""
        return self.to_db(self.field(az, el))

    def to_db(self, field: ArrayLike) -> Real:
        return decibels(np.abs(field) / self._far_field.pencil(np.array([0.0, 0.0, 1.0])))

    def _from_origin(self, field: Complex, cosines: Real) -> Complex:
        middle = self.array.positions_m[0] / self.array.wavelength_m - self.array.centred[0]
        return field * phasors(cosines @ middle) if np.abs(middle).max() > 1e-12 else field
