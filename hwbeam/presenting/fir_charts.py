"""Pictures of a FIR table."""

from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..api.fir import fir_response
from ..base import units
from ..base.arrays import decibels
from ..fir.figures import passbands_of, plane
from ..fir.regions import regions
from ..table import FirTable
from .fir_text import refuse_frequency
from .sections import Data
from .style import LEVELS, MOST_PICTURED, QUIET, Chart, colour_bar, short

_GAIN = "dB against a response of 1"


class FirCharts:
    def __init__(
        self, table: FirTable, name: str | int | None, frequency: units.Quantity | None = None
    ) -> None:
        refuse_frequency(frequency)
        self._table, self._array = table, table.require_array()
        self._row = table.row(name or 0)
        self._name = short(table.names[self._row])

    def kinds(self) -> dict[str, list[Chart]]:
        return {
            "overview": [self._response, self._beams, self._over_the_band, self._taps],
            "response": [self._response],
            "beams": [self._beams, self._over_the_band],
            "taps": [self._taps],
        }

    @classmethod
    def for_report(cls, table: FirTable, description: Data) -> Iterator[tuple[str, list[Chart]]]:
        for name in table.names[:MOST_PICTURED]:
            yield f"Filter {name}", cls(table, name).kinds()["overview"]

    def _response(self, axes: Axes) -> None:
        table = self._table
        grid = regions(self._array, table.dimensions.taps, passbands_of(table, self._row), finer=2)
        levels = decibels(np.abs(plane(table.coefficients(self._row), grid)))
        image = axes.imshow(
            levels.T,
            origin="lower",
            extent=(-1, 1, 0, 1),
            cmap=LEVELS,
            vmin=-40,
            vmax=2,
            aspect="auto",
        )
        for region, style in ((grid.is_pass, "-"), (grid.is_stop, ":")):
            axes.contour(
                grid.wx / np.pi,
                grid.wt / np.pi,
                region.T,
                [0.5],
                colors="white",
                linewidths=0.8,
                linestyles=style,
            )
        axes.set(title=f"{self._name}: response, with passband and transition")
        axes.set(
            xlabel="Spatial frequency, π rad/element", ylabel="Temporal frequency, π rad/sample"
        )
        colour_bar(axes, image, _GAIN)

    def _beams(self, axes: Axes) -> None:
        angles, frequencies = np.linspace(-90, 90, 721), np.linspace(*self._array.band_hz, 4)
        levels = decibels(np.abs(fir_response(self._table, self._row, angles, frequencies)))
        colours = colormaps["plasma"](np.linspace(0, 0.8, len(frequencies)))
        for hertz, level, colour in zip(frequencies, levels, colours, strict=True):
            axes.plot(
                angles,
                level,
                color=colour,
                lw=1.2,
                label=units.format_frequency(float(f"{hertz:.3g}")),
            )
        for az in passbands_of(self._table, self._row).az:
            axes.axvline(az, ymax=0.86, color=QUIET, lw=0.8, ls=":")
        axes.set(title=f"{self._name}: beams", xlabel="Azimuth, degrees", ylabel=_GAIN)
        axes.set(xlim=(-90, 90), ylim=(-40, 8))
        axes.grid()
        axes.legend(loc="upper center", ncols=4, borderaxespad=0, columnspacing=1, handlelength=1.2)

    def _over_the_band(self, axes: Axes) -> None:
        angles, frequencies = np.linspace(-90, 90, 361), np.linspace(*self._array.band_hz, 181)
        levels = decibels(np.abs(fir_response(self._table, self._row, angles, frequencies)))
        unit = units.format_frequency(frequencies[-1]).split()[1]
        low, high = frequencies[[0, -1]] / units.frequency("unit", f"1 {unit}")
        image = axes.imshow(
            levels,
            origin="lower",
            extent=(-90, 90, low, high),
            cmap=LEVELS,
            vmin=-40,
            vmax=2,
            aspect="auto",
        )
        axes.set(title=f"{self._name}: over the band", xlabel="Azimuth, degrees", ylabel=unit)
        colour_bar(axes, image, _GAIN)

    def _taps(self, axes: Axes) -> None:
        taps = self._table.taps[self._row]
        most = max(int(np.abs(taps).max()), 1)
        image = axes.imshow(
            np.where(taps, taps, np.nan),
            origin="lower",
            cmap="coolwarm",
            vmin=-most,
            vmax=most,
            aspect="auto",
            interpolation="nearest",
        )
        title = f"{self._name}: {np.count_nonzero(taps):,} taps of {taps.size:,} in use"
        axes.set(title=title, xlabel="Delay, samples", ylabel="Element")
        colour_bar(axes, image, "Tap")
