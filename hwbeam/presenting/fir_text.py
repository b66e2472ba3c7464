"""What `show` says of a FIR table: as plain data, and as rows of text."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from ..base import units
from ..base.errors import InputError, counted
from ..base.units import format_frequency
from ..fir.figures import filter_checks, filter_figures
from ..table import Check, FirTable
from .sections import Data, FigureColumn, Section, figure_table

_FILTER_COLUMNS = (
    FigureColumn("error", "largest", "error", 5),
    FigureColumn("fine_error", "on 4x", "grid", 5),
    FigureColumn("multipliers", "", "multipliers", 0),
    FigureColumn("adders", "", "adders", 0),
    FigureColumn("passband_ripple_db", "passband", "ripple"),
    FigureColumn("stopband_db", "stopband", "mean", 1),
    FigureColumn("peak_sidelobe_db", "sidelobe", "peak", 1),
    FigureColumn("mean_sidelobe_db", "", "mean", 1),
)
_DIRECTION_COLUMNS = (
    FigureColumn("az_deg", "asked", "az"),
    FigureColumn("mean_az_deg", "over the", "band"),
    FigureColumn("spread_deg", "", "spread"),
    FigureColumn("gain_db", "", "gain"),
    FigureColumn("directivity_dbi", "direct.", "dBi", 1),
    FigureColumn("ripple_db", "", "ripple"),
)


def facts(
    table: FirTable, beams: Iterable[str | int] | None, frequency: units.Quantity | None
) -> tuple[dict[str, Any], list[Check]]:
    refuse_frequency(frequency)
    array, found = table.require_array(), filter_figures(table)
    rows = range(len(table)) if beams is None else list(map(table.row, beams))
    names = {table.names[row] for row in rows}
    described = {
        "taps": table.dimensions.taps,
        "sample_rate_hz": array.sample_rate_hz,
        "band_hz": list(array.band_hz),
        "spacing_m": array.spacing_m,
        "filters": [asdict(found[row]) | {"scale": table.filters[row].scale} for row in rows],
    }
    return described, [check for check in filter_checks(table) if check.name in names]


def doubts(table: FirTable) -> Iterator[str]:
    return iter(())


def refuse_frequency(frequency: units.Quantity | None) -> None:
    if frequency is not None:
        raise InputError("a FIR table is shown over its whole band; leave the frequency out")


def sections(data: Data, every: bool) -> Iterator[Section]:
    band = " to ".join(map(format_frequency, data["band_hz"]))
    rows = [
        [
            "Array",
            f"{counted(data['elements'], 'element')}, {data['spacing_m'] * 1e3:.6g} mm apart",
        ],
        ["Signals", f"{band}, sampled at {format_frequency(data['sample_rate_hz'])}"],
        [
            "Taps",
            f"{counted(data['rows'], 'filter')} of {data['taps']} delays, {data['bits']} bits",
        ],
        ["Digest", data["digest"]],
    ]
    yield Section("", rows, text_columns=2)
    yield figure_table("Filters", data["filters"], _FILTER_COLUMNS, [])
    directions = [
        {"name": each["name"], **one} for each in data["filters"] for one in each["directions"]
    ]
    note = (
        "Degrees and dB. Gain and stopband are against a response of 1, sidelobes against the gain."
    )
    yield figure_table("Beams", directions, _DIRECTION_COLUMNS, [note])
