"""The path from each element to the probe."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..array import Array
from ..base import directions, units
from ..base.arrays import Complex, phasors
from ..base.errors import InputError
from ..design.bench_schema import ProbeSection
from ..words.fixed_point import from_reference


@dataclass(frozen=True)
class Probe:
    az: float = 0.0
    el: float = 0.0
    distance_m: float | None = None

    @classmethod
    def of(cls, section: ProbeSection, array: Array) -> "Probe":
        if section.position_m is None:
            distance = section.distance and units.length(
                "distance", section.distance, array.wavelength_m
            )
            return cls(section.az, section.el, distance or None)
        x, y, z = section.position_m
        az, el = math.atan2(x, z), math.atan2(y, math.hypot(x, z))
        return cls(math.degrees(az), math.degrees(el), math.hypot(x, y, z))

    def toward(self, az: float, el: float) -> "Probe":
        return replace(self, az=az, el=el)

    def paths(self, array: Array) -> Complex:
        """What each element's weight is multiplied by on its way, against one at the origin."""
        positions, cosines = from_reference(array), directions.cosines(self.az, self.el)
        if self.distance_m is None:
            return phasors(positions @ cosines) * array.element_field(cosines)
        reach = self.distance_m / array.wavelength_m
        rays = reach * cosines - positions
        lengths = np.linalg.norm(rays, axis=1)
        if min(lengths.min(), reach) < 1e-3:
            raise InputError("the probe touches an element or the origin; check its position")
        paths: Complex = phasors(reach - lengths) * reach / lengths
        return paths * array.element_field(rays / lengths[:, None])
