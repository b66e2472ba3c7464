"""Each beam's figures. docs/analysis.md defines them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..base import directions, parallel, progress, units
from ..base.arrays import decibels, phasors
from ..radiation import FarField, RadiatedBeam
from ..radiation.sums import with_depth
from ..table import Excitation, OperatingPoint, PhaseTable
from .beam_metrics import Measurement, Meter, Point
from .cuts import width_deg


@dataclass(frozen=True)
class BeamFigures:
    """None stands for a figure that the beam does not have, or that the table cannot tell."""

    name: str
    row: int
    az_deg: float | None
    el_deg: float | None
    centre_az_deg: float
    centre_el_deg: float
    pointing_error_deg: float | None
    az_width_3db_deg: float | None
    az_width_6db_deg: float | None
    el_width_3db_deg: float | None
    el_width_6db_deg: float | None
    at_least: tuple[str, ...]
    """The names of the widths that run off the visible region, and so are lower bounds."""
    ripple_db: float
    peak_sidelobe_db: float | None
    mean_sidelobe_db: float | None
    nulls_db: tuple[float, ...]
    gain_db: float
    weakest_gain_db: float | None
    directivity_dbi: float | None
    quantization_loss_db: float | None
    searched_within: float | None
    """On a huge aperture, how far from the beam, in u and v, sidelobes were looked for."""


def table_figures(
    table: PhaseTable,
    beams: Iterable[str | int] | None = None,
    *,
    frequency: units.Quantity | None = None,
) -> list[BeamFigures]:
    """The figures of these beams, or of all. A pulse pair counts as one beam."""
    rows = table.first_rows(beams)
    measurers = {point: _Measurer(point, frequency) for point in table.points}

    def measure(row: int) -> BeamFigures:
        return measurers[table.point_of(row)].figures(RadiatedBeam(table, row, frequency))

    # Small grids spend their time in Python, where threads only get in each other's way.
    sky = measurers[table.points[0]].meter.sky
    is_heavy = len(sky.u) * len(sky.v) > 40_000
    found = []
    with progress.task("Measuring beams", len(rows)) as advance, parallel.one_blas_thread():
        # The first beam fills the caches that the threads then share.
        for some, threads in ((rows[:1], 1), (rows[1:], parallel.cores() if is_heavy else 1)):
            for each in parallel.each(measure, some, threads):
                found.append(each)
                advance(1)
    return found


class _Measurer:
    def __init__(self, point: OperatingPoint, frequency: units.Quantity | None) -> None:
        self._array = point.require_array()
        self.meter = Meter(FarField(self._array.at_frequency(frequency)))
        self._bare_meter: Meter | None = None
        self._own_centre = cache(self._find_own_centre)

    def figures(self, radiated: RadiatedBeam) -> BeamFigures:
        beam, array, excitation = radiated.beam, self.meter.array, radiated.excitation
        u, v, w = directions.cosines(beam.az_deg or 0, beam.el_deg or 0).tolist()
        side = -1.0 if w < -1e-12 else 1.0
        offset = (0.0, 0.0) if excitation is None else self._own_centre(excitation)
        aim = u + offset[0], v + offset[1]
        # Off the design frequency, phase steering squints: the same phases fit other cosines.
        squint = self._array.frequency_hz / array.frequency_hz
        weights = radiated.weights
        is_broadened = not excitation or excitation.kind != "pencil"
        found = self.meter.measure(
            weights,
            (u * squint, v * squint),
            excitation.sector if excitation else None,
            aim=(aim[0] * squint, aim[1] * squint),
            is_broadened=is_broadened,
            side=side,
        )

        centre, meant = (with_depth(each[0], each[1], side) for each in (found.centre, aim))
        error = math.atan2(float(np.linalg.norm(np.cross(centre, meant))), float(centre @ meant))
        is_aimed = beam.az_deg is not None
        toward = np.array([u, v, w]) if is_aimed else centre
        pencil = self.meter.far_field.pencil(toward)
        widths, at_least = _widths(found)
        power = found.radiated_power
        return BeamFigures(
            beam.name,
            radiated.row,
            beam.az_deg,
            beam.el_deg,
            math.degrees(math.atan2(centre[0], centre[2])),
            math.degrees(math.asin(centre[1])),
            math.degrees(error) if is_aimed else None,
            widths["az_width_3db_deg"],
            widths["az_width_6db_deg"],
            widths["el_width_3db_deg"],
            widths["el_width_6db_deg"],
            at_least,
            found.ripple_db,
            _db(found.sidelobe, found.peak),
            _db(found.mean_sidelobe, found.peak),
            tuple(_db(level, found.peak) or 0.0 for level in found.nulls),
            float(decibels(found.peak / max(pencil, 1e-15))),
            _db(found.weakest, pencil),
            _db(found.peak * math.sqrt(4 * math.pi), math.sqrt(max(power, 0))) if power else None,
            self._loss_db(radiated, found, is_broadened, side),
            float(self.meter.sky.u[-1] or self.meter.sky.v[-1])
            if self.meter.sky.is_window
            else None,
        )

    def _loss_db(
        self, radiated: RadiatedBeam, found: Measurement, is_broadened: bool, side: float
    ) -> float | None:
        ideal = radiated.exact_weights
        if ideal is None:
            return None
        exact = self.meter.cut(ideal, found.cut_through, is_broadened, side)
        if not any(exact):
            return _db(float(abs(ideal.sum())), float(abs(radiated.weights.sum())))
        best, got = (max(lobe.peak[1] for lobe in each if lobe) for each in (exact, found.lobes))
        return _db(best, got)

    def _find_own_centre(self, excitation: Excitation) -> Point:
        """Where a shape puts its beam by itself: a cosecant beam lies beside the steering."""
        if excitation.kind == "pencil" or excitation.sector.is_centred:
            return 0.0, 0.0
        array = self._array
        at_broadside = excitation.weights * phasors(-array.centred[:, 2])
        if self._bare_meter is None:
            self._bare_meter = Meter(FarField(array).isotropic())
        return self._bare_meter.measure(at_broadside, sector=excitation.sector).centre


def _widths(found: Measurement) -> tuple[dict[str, float | None], tuple[str, ...]]:
    widths: dict[str, float | None] = {}
    at_least = []
    horizons = math.sqrt(max(1 - found.cut_through[1] ** 2, 0)), 1.0
    for axis, lobe, horizon in zip(("az", "el"), found.lobes, horizons, strict=True):
        for level in (3, 6):
            name, edges = f"{axis}_width_{level}db_deg", lobe.edges(level) if lobe else None
            if edges is None or (edges.is_low_cut and edges.is_high_cut):
                widths[name] = None
                continue
            widths[name] = width_deg(edges, horizon)
            if edges.is_low_cut or edges.is_high_cut:
                at_least.append(name)
    return widths, tuple(at_least)


def _db(level: float | None, reference: float) -> float | None:
    return None if level is None or not reference else float(decibels(level / reference))
