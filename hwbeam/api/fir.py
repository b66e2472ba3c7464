"""What a table of FIR taps does."""

from numpy.typing import ArrayLike

from ..base.arrays import Complex
from ..design.sources import Source, as_table
from ..fir.figures import FilterFigures, filter_figures, filter_response
from ..fir.runner import BankRunner
from ..table import FirTable


def fir_figures(table: Source, *, summed: bool = False) -> list[FilterFigures]:
    """One entry for each filter; with `summed`, one for the bank as if one signal fed all."""
    return filter_figures(FirTable.require(as_table(table)), summed=summed)


def fir_response(table: Source, name: str | int, az: ArrayLike, frequency_hz: ArrayLike) -> Complex:
    """A filter's far field without its common delay, of shape (frequencies, azimuths)."""
    return filter_response(FirTable.require(as_table(table)), name, az, frequency_hz)


class FirRunner(BankRunner):
    """Runs a table as the hardware would: int16 samples in, one stream for each element out."""

    def __init__(self, table: Source, dac_bits: int = 16, shift: int | None = None) -> None:
        super().__init__(FirTable.require(as_table(table)), dac_bits, shift)
