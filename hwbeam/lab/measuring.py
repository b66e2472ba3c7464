"""Measuring cuts of a table's beams, and holding them against the design's requirements."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.cuts import Lobe, widest_dip, width_deg
from ..analysis.verdicts import Requirements
from ..base import checks, directions, files, progress
from ..base.arrays import Complex, Real, decibels
from ..base.errors import DeviceError, UnsupportedError
from ..design import build
from ..design.reviewing import requirements_by_row
from ..formats.csv.writing import text_cell
from ..kernels import _lobes
from ..radiation import Channels, FarField
from ..table import PhaseTable
from ..words import PhaseGenerator
from .bench import Bench
from .journal import Journal
from .sweeps import Sweep, plan


@dataclass(frozen=True, eq=False)
class MeasuredCut:
    """Levels are in dB against the exact pencil beam, by a reading of one toward the probe."""

    name: str
    cut: str
    angles_deg: Real
    measured_db: Real
    predicted_db: Real
    pointing_error_deg: float
    width_3db_deg: float
    ripple_db: float
    peak_sidelobe_db: float | None
    gain_db: float
    misses: tuple[str, ...] = ()


def measure(
    bench: Bench,
    beams: Iterable[str | int] | None = None,
    angles: ArrayLike | None = None,
    *,
    cut: Literal["az", "el"] = "az",
    output: files.PathLike | None = None,
    restart: bool = False,
) -> list[MeasuredCut]:
    """A cut through each of these beams of the design, or through all.

    With `output` the readings go to that CSV file, and an interrupted run goes on where it was.
    """
    checks.one_of("cut", cut, ("az", "el"))
    axis = int(cut == "el")
    table = PhaseTable.require(build(bench.design, check=False))
    rows = list(dict.fromkeys(table.first_rows(beams)))
    along = None if angles is None else np.unique(checks.finite("angles", angles, 90))
    sweeps = [plan(bench, table, row, axis, along) for row in rows]
    if any(sweep.words.shape[1] > 1 for sweep in sweeps) and not bench.is_coherent:
        raise UnsupportedError("a pulse pair is a sum of two amplitudes; measure it with a VNA")

    pencil = PhaseGenerator(bench.array, bench.shifter).words(bench.home.az, bench.home.el)
    partial = Path(f"{output}.partial") if output else None
    journal = Journal(partial, _run_name(bench, sweeps), restart=restart)
    reference, fields = _take(bench, sweeps, pencil, journal)
    if not reference:
        raise DeviceError(
            "the receiver hears nothing of the pencil beam; check the source and probe"
        )
    expected = complex(
        Channels(bench.shifter, len(bench.array)).weights(pencil) @ bench.home.paths(bench.array)
    )
    # What the pencil beam loses by design is known, so levels are as in `show`.
    unit = FarField(bench.array).pencil(directions.cosines(0, 0))
    asked = dict(requirements_by_row(bench.design, table))
    fields = [field / reference * expected / unit for field in fields]
    cuts = [
        _judge(table, sweep, field, axis, unit, asked[sweep.row])
        for sweep, field in zip(sweeps, fields, strict=True)
    ]
    if output:
        _save(output, sweeps, cuts, fields if bench.is_coherent else None)
    journal.discard()
    return cuts


def _run_name(bench: Bench, sweeps: list[Sweep]) -> str:
    digest = hashlib.sha256(
        repr((bench.array.frequency_hz, bench.home, bench.design.sections.bench.sim)).encode()
    )
    for sweep in sweeps:
        for part in (sweep.az, sweep.el, sweep.words):
            digest.update(part.tobytes())
    return digest.hexdigest()


def _take(
    bench: Bench, sweeps: list[Sweep], pencil: np.ndarray, journal: Journal
) -> tuple[complex, list[Complex]]:
    """The pencil beam first; then by direction, so that the positioner passes each only once."""
    points = [
        (index, point) for index, sweep in enumerate(sweeps) for point in range(len(sweep.az))
    ]
    points.sort(
        key=lambda each: (sweeps[each[0]].probes[each[1]].el, sweeps[each[0]].probes[each[1]].az)
    )
    steps = [
        (bench.home, pencil),
        *((sweeps[index].probes[point], sweeps[index].words[point]) for index, point in points),
    ]
    standing = None
    with journal.open(), progress.task("Measuring", len(steps)) as advance:
        advance(len(journal.readings))
        for probe, words in steps[len(journal.readings) :]:
            if bench.positioner and probe != standing:
                bench.move(probe.az, probe.el)
                standing = probe
            journal.add(sum(map(bench.reading_of, words), 0j) / len(words))
            advance(1)
    fields = [np.empty(len(sweep.az), complex) for sweep in sweeps]
    for (index, point), reading in zip(points, journal.readings[1:], strict=False):
        fields[index][point] = reading
    return journal.readings[0], fields


def _judge(
    table: PhaseTable, sweep: Sweep, field: Complex, axis: int, unit: float, asked: Requirements
) -> MeasuredCut:
    array, excitation = table.require_array(), table.excitation_of(sweep.row)
    beam = table.beams[sweep.row]
    sines = directions.cosines(sweep.az, sweep.el)[:, axis]
    aim = directions.cosines(beam.az_deg or 0, beam.el_deg or 0)
    dip = int(widest_dip(array, axis) / np.median(np.diff(sines))) * (
        excitation is not None and excitation.kind != "pencil"
    )
    level, exact = np.abs(field), np.abs(sweep.exact)
    meant = Lobe(sines, exact, int(np.abs(sines - aim[axis]).argmin()), dip)
    strong = np.flatnonzero(level >= level.max() / math.sqrt(2))
    lobe = Lobe(sines, level, int(strong[np.abs(strong - meant.top).argmin()]), dip)

    # Noise puts false nulls on a measured lobe's flanks, so the exact pattern says where it ends.
    span = excitation.sector.spans[axis] if excitation else None
    offsets, edges = sines - aim[axis], meant.edges(6)
    is_main = (
        (offsets >= span.lobe[0]) & (offsets <= span.lobe[1])
        if span
        else np.zeros(len(sines), bool)
    )
    if not (span and excitation and excitation.sector.is_strict):
        is_main |= (sines >= edges.low) & (sines <= edges.high)
        _lobes.descend(exact[None], is_main.view(np.uint8)[None])
    ripple_db = lobe.dip_db()
    if (
        span
        and span.offsets
        and (inside := (offsets >= span.offsets[0]) & (offsets <= span.offsets[-1])).any()
    ):
        ripple_db = float(
            np.ptp(
                decibels(level[inside]) - np.interp(offsets[inside], span.offsets, span.levels_db)
            )
        )

    peak, horizon = lobe.peak[1], math.sqrt(1 - aim[1] ** 2) if axis == 0 else 1.0
    found_deg, meant_deg = np.degrees(
        np.arcsin(np.clip(np.array([lobe.centre(), meant.centre()]) / horizon, -1, 1))
    )
    scan_loss = FarField(array).pencil(aim) / unit
    cut = MeasuredCut(
        beam.name,
        ("az", "el")[axis],
        sweep.angles,
        decibels(level),
        decibels(np.abs(sweep.predicted) / unit),
        float(abs(found_deg - meant_deg)),
        width_deg(lobe.edges(3), horizon),
        ripple_db,
        None if is_main.all() else float(decibels(level[~is_main].max() / peak)),
        float(decibels(peak / scan_loss)),
    )
    return replace(cut, misses=tuple(asked.misses(cut)))


def _save(
    path: files.PathLike, sweeps: list[Sweep], cuts: list[MeasuredCut], fields: list[Complex] | None
) -> None:
    with files.writing(path) as file:
        file.write(b"beam,az_deg,el_deg,measured_db,phase_deg,predicted_db\n")
        for index, (sweep, cut) in enumerate(zip(sweeps, cuts, strict=True)):
            for point, (az, el) in enumerate(zip(sweep.az, sweep.el, strict=True)):
                phase = f"{np.degrees(np.angle(fields[index][point])):z.2f}" if fields else ""
                levels = f"{cut.measured_db[point]:z.3f},{phase},{cut.predicted_db[point]:z.3f}"
                file.write(f"{text_cell(cut.name)},{az:z.6g},{el:z.6g},{levels}\n".encode())
