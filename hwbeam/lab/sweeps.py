"""What to set and where to stand for each point of a measured cut."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base import directions
from ..base.arrays import Complex, Real
from ..base.errors import InputError
from ..radiation import RadiatedBeam
from ..radiation.sums import with_depth
from ..table import PhaseTable
from ..words import PhaseGenerator
from .bench import Bench
from .probe import Probe


@dataclass(frozen=True, eq=False)
class Sweep:
    """One beam's cut. `angles` run along it; `az` and `el` are its points."""

    row: int
    angles: Real
    az: Real
    el: Real
    probes: list[Probe]
    words: NDArray[np.integer]
    """Of shape (points, pulses, elements)."""
    predicted: Complex
    exact: Complex
    """The far field of the beam's exact phases, which tells its main lobe from its sidelobes."""


def plan(bench: Bench, table: PhaseTable, row: int, axis: int, angles: Real | None) -> Sweep:
    radiated = RadiatedBeam(table, row)
    array, beam, excitation = radiated.design_array, radiated.beam, radiated.excitation
    exact = radiated.exact_weights
    if excitation is None or exact is None or beam.az_deg is None or beam.el_deg is None:
        raise InputError(f"the table has no shape for {beam.name!r}; measure from its design")
    if angles is None:
        step = min(1.0, math.degrees(1 / max(array.aperture[axis], 1)) / 6)
        angles = np.linspace(-90, 90, 2 * math.ceil(90 / step) + 1)
    aim = directions.cosines(beam.az_deg, beam.el_deg)
    az, el = directions.cut_through(aim, axis, angles)
    is_possible = ~np.isnan(az)
    if bench.positioner is None:
        # The beam is steered past the probe instead, which reaches only so far.
        points = directions.cosines(np.nan_to_num(az), el)
        steering = aim + directions.cosines(bench.probe.az, bench.probe.el) - points
        is_possible &= np.hypot(*steering[:, :2].T) <= 1
    if is_possible.sum() < 3:
        raise InputError(
            f"fewer than 3 of these angles can be measured for {beam.name!r}; give more"
        )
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
    predicted = [
        radiated.channels.weights(each, excitation) @ probe.paths(array)
        for each, probe in zip(words, probes, strict=True)
    ]
    far = [exact @ Probe(*each).paths(array) for each in zip(az.tolist(), el.tolist(), strict=True)]
    return Sweep(row, angles, az, el, probes, words, np.array(predicted), np.array(far))
