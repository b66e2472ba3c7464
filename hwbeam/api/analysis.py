"""What a table of phase words radiates."""

from collections.abc import Iterable

from ..analysis.delays import Delays, delays_of
from ..analysis.figures import BeamFigures, table_figures
from ..base import units
from ..base.errors import InputError
from ..design.sources import Source, as_table
from ..radiation import Pattern, RadiatedBeam
from ..table import PhaseTable


def figures(
    table: Source,
    beams: Iterable[str | int] | None = None,
    *,
    frequency: units.Quantity | None = None,
) -> list[BeamFigures]:
    """The figures of these beams, or of all. A pulse pair counts as one beam."""
    return table_figures(PhaseTable.require(as_table(table)), beams, frequency=frequency)


def pattern(
    table: Source,
    beam: str | int = 0,
    *,
    frequency: units.Quantity | None = None,
    ideal: bool = False,
) -> Pattern:
    """The pattern of one beam's words, or with `ideal`, of its exact phases."""
    table = PhaseTable.require(as_table(table))
    radiated = RadiatedBeam(table, table.first_rows([beam])[0], frequency)
    weights = radiated.exact_weights if ideal else radiated.weights
    if weights is None:
        raise InputError(f"the table has no shape for {radiated.beam.name!r}, only its words")
    return Pattern(radiated.far_field.array, weights)


def delays(table: Source, bits: int | None = None, step: units.Quantity | None = None) -> Delays:
    """The delays in seconds, or rounded to `bits` bits. Without a step, the longest fills them.

    Calibration is left out: a phase offset at one frequency says nothing of a delay.
    """
    return delays_of(PhaseTable.require(as_table(table)), bits, step)
