"""The path from each element to the probe."""

import math
from dataclasses import dataclass, replace

from ..array import Array
from ..base import directions, units
from ..base.arrays import Complex
from ..design.bench_schema import ProbeSection
from ..radiation import FarField


@dataclass(frozen=True)
class Probe:
    """Where the array sees the probe.

    Attributes:
        az: Azimuth in degrees.
        el: Elevation in degrees.
        distance_m: Metres from the array's origin, or None in the far field.
    """

    az: float = 0.0
    el: float = 0.0
    distance_m: float | None = None

    @classmethod
    def of(cls, section: ProbeSection, array: Array) -> "Probe":
        """Internal: the probe that a design's `probe` key describes."""
        if section.position_m is None:
            distance = section.distance and units.length(
                "distance", section.distance, array.wavelength_m
            )
            return cls(section.az, section.el, distance or None)
        x, y, z = section.position_m
        az, el = math.atan2(x, z), math.atan2(y, math.hypot(x, z))
        return cls(math.degrees(az), math.degrees(el), math.hypot(x, y, z))

    def toward(self, az: float, el: float) -> "Probe":
        """Internal: the same probe in another direction, in degrees."""
        return replace(self, az=az, el=el)

    def paths(self, array: Array) -> Complex:
        """Internal: the factor from each element to the probe, against one at the origin."""
        return FarField(array).paths(directions.cosines(self.az, self.el), self.distance_m)
