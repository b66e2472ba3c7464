"""The complex weights behind a table's beams: as its words give them, and as they were meant."""

import numpy as np

from ..base import directions
from ..base.arrays import Complex, phasors
from ..base.errors import InputError
from ..table import Excitation, PhaseTable, Table


def require_phase(table: Table) -> PhaseTable:
    if not isinstance(table, PhaseTable):
        raise InputError(f"this needs a table of phase words, not {table!r:.80}")
    return table


def taper_of(table: PhaseTable, row: int) -> Excitation | None:
    index = table.beams[row].taper
    return None if index is None else table.tapers[index]


def first_rows(table: PhaseTable) -> list[int]:
    """One row for each direction: a pulse pair counts once."""
    return [row for row, beam in enumerate(table.beams) if not beam.pulse]


def actual(table: PhaseTable, row: int) -> Complex:
    """From the words. The first row of a pulse pair stands for the mean of the two."""
    is_pair = row + 1 < len(table) and table.beams[row + 1].pulse == 1
    weights: Complex = table.shifter.weights(table.words[row : row + 1 + is_pair]).mean(axis=0)
    taper = taper_of(table, row)
    if taper and taper.amplitudes is not None and table.shifter.quantizer == "phase":
        return weights * taper.amplitudes
    return weights


def ideal(table: PhaseTable, row: int) -> Complex | None:
    """With exact phases on the same channels, or None if the table does not know the shape."""
    beam, taper, array = table.beams[row], taper_of(table, row), table.require_array()
    if taper is None or beam.az_deg is None or beam.el_deg is None:
        return None
    shifter = table.shifter
    gains = np.abs(shifter.channels(len(array)))
    if shifter.states:
        gains = gains * np.abs(shifter.responses).max(axis=1)
    cosines = directions.cosines(beam.az_deg, beam.el_deg)
    return gains * taper.weights * phasors(-(array.positions_m @ cosines) / array.wavelength_m)
