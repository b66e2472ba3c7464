"""What to set and where to stand for each point of a measured cut."""

import math
from dataclasses import dataclass

import numpy as np

from ..base import directions
from ..base.arrays import Complex, Real, Words
from ..base.errors import InputError
from ..radiation import RadiatedBeam
from ..radiation.sums import with_depth
from ..words import PhaseGenerator
from .bench import Bench
from .probe import Probe


@dataclass(frozen=True, eq=False)
class Sweep:
    """One cut through one beam. `angles` run along it; `az` and `el` are its points."""

    row: int
    axis: int
    angles: Real
    az: Real
    el: Real
    probes: list[Probe]
    words: Words
    """Of shape (points, pulses, elements)."""
    predicted: Complex
    is_steered: bool
    """Whether the beam is steered past a fixed probe, with other words than the table's."""

    @property
    def cosines(self) -> Real:
        return directions.cosines(self.az, self.el)


def plan(bench: Bench, radiated: RadiatedBeam, aim: Real, axis: int, angles: Real | None) -> Sweep:
    """A cut along azimuth (axis 0) or elevation (axis 1) through the direction `aim`."""
    array, name, excitation = radiated.design_array, radiated.beam.name, radiated.excitation
    if excitation is None or radiated.steering is None:
        raise InputError(f"the table has no shape for {name!r}; measure from its design")
    if angles is None:
        step = min(1.0, math.degrees(1 / max(radiated.far_field.extents[axis], 1)) / 6)
        # An elevation cut beside broadside meets the horizon before 90 degrees.
        end = math.degrees(math.acos(abs(aim[0]))) * (1 - 1e-12) if axis else 90
        angles = np.linspace(-end, end, 2 * math.ceil(end / step) + 1)
    az, el = directions.cut_through(aim, axis, angles)
    is_possible = ~np.isnan(az)
    if bench.positioner is None:
        # The beam is steered past the probe instead, which reaches only so far.
        points = directions.cosines(np.nan_to_num(az), el)
        steering = radiated.steering + directions.cosines(bench.probe.az, bench.probe.el) - points
        is_possible &= np.hypot(*steering[:, :2].T) <= 1
    if is_possible.sum() < 3:
        raise InputError(f"fewer than 3 of these angles can be measured for {name!r}; give more")
    angles, az, el = angles[is_possible], az[is_possible], el[is_possible]

    if bench.positioner:
        probes = [bench.probe.toward(*each) for each in zip(az.tolist(), el.tolist(), strict=True)]
        words = np.broadcast_to(radiated.words, (len(az), *radiated.words.shape))
    else:
        probes = [bench.probe] * len(az)
        u, v, w = with_depth(steering[is_possible, 0], steering[is_possible, 1]).T
        generator = PhaseGenerator(array, radiated.point.shifter, excitation, rounding="nearest")
        words = generator.words(np.degrees(np.arctan2(u, w)), np.degrees(np.arcsin(v)))
        words = words.reshape(len(az), excitation.pulses, -1)
    predicted = np.array(
        [
            radiated.channels.weights(each) @ probe.paths(array)
            for each, probe in zip(words, probes, strict=True)
        ]
    )
    is_steered = bench.positioner is None
    return Sweep(radiated.row, axis, angles, az, el, probes, words, predicted, is_steered)
