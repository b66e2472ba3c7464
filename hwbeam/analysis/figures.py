"""Each beam's figures. docs/analysis.md defines them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..base import directions, parallel, progress, units
from ..base.arrays import decibels, phasors
from ..radiation.sums import with_depth
from ..table import PhaseTable, Table
from . import weights as table_weights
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


def figures(
    table: Table,
    beams: Iterable[str | int] | None = None,
    *,
    frequency: units.Quantity | None = None,
) -> list[BeamFigures]:
    """The figures of these beams, or of all. A pulse pair counts as one beam."""
    table = table_weights.require_phase(table)
    if beams is None:
        rows = table_weights.first_rows(table)
    else:
        rows = [row - table.beams[row].pulse for row in map(table.row, beams)]
    measurer = _Measurer(table, Meter(table.require_array().at_frequency(frequency)))
    # Small grids spend their time in Python, where threads only get in each other's way.
    is_heavy = len(measurer.meter.sky.u) * len(measurer.meter.sky.v) > 40_000
    found = []
    with progress.task("Measuring beams", len(rows)) as advance, parallel.one_blas_thread():
        # The first beam fills the caches that the threads then share.
        for some, threads in ((rows[:1], 1), (rows[1:], parallel.cores() if is_heavy else 1)):
            for each in parallel.each(measurer.figures, some, threads):
                found.append(each)
                advance(1)
    return found


class _Measurer:
    def __init__(self, table: PhaseTable, meter: Meter) -> None:
        self.table, self.meter = table, meter
        self._bare_meter: Meter | None = None
        self._own_centre = cache(self._find_own_centre)

    def figures(self, row: int) -> BeamFigures:
        beam, array = self.table.beams[row], self.meter.array
        taper = table_weights.taper_of(self.table, row)
        u, v, w = directions.cosines(beam.az_deg or 0, beam.el_deg or 0).tolist()
        side = -1.0 if w < -1e-12 else 1.0
        offset = (0.0, 0.0) if beam.taper is None else self._own_centre(beam.taper)
        aim = u + offset[0], v + offset[1]
        # Off the design frequency, phase steering squints: the same phases fit other cosines.
        squint = self.table.require_array().frequency_hz / array.frequency_hz
        weights = table_weights.actual(self.table, row)
        is_broadened = not taper or taper.kind != "pencil"
        found = self.meter.measure(
            weights,
            (u * squint, v * squint),
            taper.sector if taper else None,
            aim=(aim[0] * squint, aim[1] * squint),
            is_broadened=is_broadened,
            side=side,
        )

        centre, meant = (with_depth(each[0], each[1], side) for each in (found.centre, aim))
        error = math.atan2(float(np.linalg.norm(np.cross(centre, meant))), float(centre @ meant))
        is_aimed = beam.az_deg is not None
        toward = np.array([u, v, w]) if is_aimed else centre
        pencil = len(array) * float(array.element_field(toward))
        widths, at_least = _widths(found)
        power = found.radiated_power
        return BeamFigures(
            beam.name,
            row,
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
            self._loss_db(row, found, is_broadened, side),
            float(self.meter.sky.u[-1] or self.meter.sky.v[-1])
            if self.meter.sky.is_window
            else None,
        )

    def _loss_db(
        self, row: int, found: Measurement, is_broadened: bool, side: float
    ) -> float | None:
        ideal = table_weights.ideal(self.table, row)
        if ideal is None:
            return None
        exact = self.meter.cut(ideal, found.cut_through, is_broadened, side)
        if not any(exact):
            return _db(
                float(abs(ideal.sum())), float(abs(table_weights.actual(self.table, row).sum()))
            )
        best, got = (max(lobe.peak[1] for lobe in each if lobe) for each in (exact, found.lobes))
        return _db(best, got)

    def _find_own_centre(self, index: int) -> Point:
        """Where a shape puts its beam by itself: a cosecant beam lies beside the steering."""
        taper = self.table.tapers[index]
        if taper.kind == "pencil" or taper.sector.is_centred:
            return 0.0, 0.0
        array = self.table.require_array()
        at_broadside = taper.weights * phasors(-array.centred[:, 2])
        if self._bare_meter is None:
            self._bare_meter = Meter(array.with_element(None))
        return self._bare_meter.measure(at_broadside, sector=taper.sector).centre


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
