"""What a table of FIR taps does."""

from numpy.typing import ArrayLike

from ..base.arrays import Complex
from ..design.sources import Source, as_table
from ..fir.figures import FilterFigures, filter_figures, filter_response
from ..fir.runner import BankRunner
from ..table import FirTable


def fir_figures(table: Source, *, summed: bool = False) -> list[FilterFigures]:
    """Measure a table's FIR filters, from their integer taps.

    Args:
        table: A table, or the path of a design or table.
        summed: Whether to measure the bank as one filter, as if one signal fed all its rows.

    Returns:
        The figures of each filter, or with `summed` a list of one.

    Raises:
        InputError: The source cannot be read, holds no FIR taps, or lacks their array, scales or
            passbands.

    Example:
        >>> table = hwbeam.design_fir(7, [{"az": 20}], sample_rate=6e9, band=[1.3e9, 2.8e9], taps=9)
        >>> [(each.name, round(each.error, 2)) for each in hwbeam.fir_figures(table)]
        [('filter', 0.38)]
    """
    return filter_figures(FirTable.require(as_table(table)), summed=summed)


def fir_response(table: Source, name: str | int, az: ArrayLike, frequency_hz: ArrayLike) -> Complex:
    """One FIR filter's far field against frequency and azimuth, for isotropic elements.

    Args:
        table: A table, or the path of a design or table.
        name: The filter's name, or its number from 0.
        az: Azimuths in degrees, from -90 to 90.
        frequency_hz: Frequencies in Hz, up to half the sample rate.

    Returns:
        The complex field, of shape (frequencies, azimuths). The wanted gain is 1. The delay of the
        filter's centre tap is left out.

    Raises:
        InputError: A value is out of range or there is no such filter; or the source cannot be
            read, holds no FIR taps, or lacks their array, scales or passbands.

    Example:
        >>> table = hwbeam.design_fir(7, [{"az": 20}], sample_rate=6e9, band=[1.3e9, 2.8e9], taps=9)
        >>> abs(hwbeam.fir_response(table, 0, [-40, 20], [1.5e9, 2.5e9])).round(1)
        array([[0. , 0.7],
               [0.3, 0.8]])
    """
    return filter_response(FirTable.require(as_table(table)), name, az, frequency_hz)


class FirRunner(BankRunner):
    """Runs FIR taps as the hardware would: int16 samples in, a stream for each element out.

    Each output is the exact sum over all filters, divided by 2^shift, rounded with ties to even,
    and saturated at plus or minus the DAC's largest positive code.

    Args:
        table: A table, or the path of a design or table.
        dac_bits: The bits of an output code, 2 to 32.
        shift: The right shift in bits, 0 to 62. By default the least at which no input can clip.

    Attributes:
        shift: The shift in use.
        scale: An output code times this is the filtered signal, in the units of the input.
        clipped: For each element, the number of samples that have been saturated so far.

    Raises:
        InputError: A value is out of range, the source cannot be read or holds no FIR taps, or the
            filters' scales differ.

    Example:
        >>> runner = hwbeam.FirRunner(hwbeam.FirTable([[[1, 2, 1], [0, -3, 0]]], 8), shift=0)
        >>> runner.process([100, 0, 10])
        array([[ 100,  200,  110],
               [   0, -300,    0]], dtype=int16)
        >>> runner.flush()
        array([[ 20,  10],
               [-30,   0]], dtype=int16)
    """

    def __init__(self, table: Source, dac_bits: int = 16, shift: int | None = None) -> None:
        super().__init__(FirTable.require(as_table(table)), dac_bits, shift)
