"""A description as rows of text, for the terminal and for the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..base.errors import abridge, counted
from ..base.units import format_frequency

Data = Mapping[str, Any]

_MOST_LISTED = 40


@dataclass(frozen=True)
class Section:
    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[Sequence[str]] = ()
    text_columns: int = 1
    notes: Sequence[str] = field(default_factory=list)


class FigureColumn(NamedTuple):
    key: str
    top: str
    bottom: str
    decimals: int = 2


_BEAM_COLUMNS = (
    FigureColumn("centre_az_deg", "points", "az"),
    FigureColumn("centre_el_deg", "at", "el"),
    FigureColumn("pointing_error_deg", "pointing", "error"),
    FigureColumn("az_width_3db_deg", "az width", "-3 dB", 1),
    FigureColumn("az_width_6db_deg", "", "-6 dB", 1),
    FigureColumn("el_width_3db_deg", "el width", "-3 dB", 1),
    FigureColumn("el_width_6db_deg", "", "-6 dB", 1),
    FigureColumn("ripple_db", "", "ripple"),
    FigureColumn("peak_sidelobe_db", "sidelobe", "peak", 1),
    FigureColumn("mean_sidelobe_db", "", "mean", 1),
    FigureColumn("gain_db", "", "gain"),
    FigureColumn("weakest_gain_db", "weakest", "gain"),
    FigureColumn("directivity_dbi", "direct.", "dBi", 1),
    FigureColumn("quantization_loss_db", "quant.", "loss"),
)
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
_SUMMARY_NAMES = {
    "pointing_error_deg": "pointing error",
    "az_width_3db_deg": "az width, -3 dB",
    "el_width_3db_deg": "el width, -3 dB",
    "ripple_db": "ripple",
    "peak_sidelobe_db": "peak sidelobe",
    "mean_sidelobe_db": "mean sidelobe",
    "gain_db": "gain",
    "directivity_dbi": "directivity, dBi",
    "quantization_loss_db": "quantization loss",
}


def sections(description: Data, *, every: bool = False) -> Iterator[Section]:
    if description["kind"] == "fir":
        yield from _fir_sections(description)
    else:
        yield from _phase_sections(description, every)
    if missed := description.get("misses"):
        more = [f"and {len(missed) - _MOST_LISTED:,} more"] * (len(missed) > _MOST_LISTED)
        yield Section("Requirements missed", [[line] for line in missed[:_MOST_LISTED] + more])


def _phase_sections(data: Data, every: bool) -> Iterator[Section]:
    yield Section("", list(_phase_facts(data)), text_columns=2)
    beams, title = data["beams"], "Beams"
    if len(beams) > _MOST_LISTED and not every:
        rows = [
            [
                _SUMMARY_NAMES[key],
                each["worst_beam"],
                *(_number(each[end], 2) for end in ("least", "median", "most")),
            ]
            for key, each in data["summary"].items()
        ]
        header = [["figure", "worst beam", "least", "median", "most"]]
        yield Section(f"Summary of {counted(len(beams), 'beam')}", rows, header, 2)
        worst = {each["worst_beam"] for each in data["summary"].values()}
        beams, title = [each for each in beams if each["name"] in worst], "The worst beams"
    yield _table(title, beams, _BEAM_COLUMNS, list(_phase_notes(data, beams)))


def _phase_facts(data: Data) -> Iterator[list[str]]:
    frequency = format_frequency(data["frequency_hz"])
    if data["frequency_hz"] != data["design_frequency_hz"]:
        frequency += f" (designed for {format_frequency(data['design_frequency_hz'])})"
    dead = f", dead: {abridge(data['dead'])}" if data["dead"] else ""
    yield ["Array", f"{counted(data['elements'], 'element')} at {frequency}{dead}"]
    if data["measured_states"]:
        meaning = f"{data['measured_states']} measured states"
    else:
        meaning = data["sign"] + ("" if data["is_sign_stated"] else " (not stated)")
    meaning += ", I above Q" * (data["quantizer"] == "iq") + ", calibrated" * data["is_calibrated"]
    yield ["Words", f"{counted(data['rows'], 'row')} of {data['bits']} bits, {meaning}"]
    yield ["Digest", data["digest"]]
    for index, shape in enumerate(data["shapes"][:8]):
        keys = {key: value for key, value in shape.items() if key not in ("first_beam", "kind")}
        settings = "".join(
            f", {key} {_setting(value)}" for key, value in keys.items() if value not in (False, [])
        )
        yield ["" if index else "Shapes", f"{shape['first_beam']}: {shape['kind']}{settings}"]
    if len(data["shapes"]) > 8:
        yield ["", f"and {len(data['shapes']) - 8:,} more"]


def _phase_notes(data: Data, beams: Sequence[Data]) -> Iterator[str]:
    yield "Degrees and dB. Sidelobes are against the peak, gains against the exact pencil beam."
    if any(beam["at_least"] for beam in beams):
        yield "A width after > runs off the visible region."
    kinds = {shape["kind"] for shape in data["shapes"]}
    if kinds & {"flat", "profile", "phases"}:
        yield "Where a shape is lopsided, pointing error is from where its exact phases point."
    if "pulse-pair" in kinds:
        yield "A pulse pair counts as the mean of its rows, and halves the unambiguous velocity."
    if reach := beams and beams[0]["searched_within"]:
        yield f"On this aperture, sidelobes were sought only within {reach:.3g} in u and v."
    for beam in beams:
        if beam["nulls_db"]:
            levels = ", ".join(_number(each, 1) for each in beam["nulls_db"])
            yield f"Nulls of {beam['name']}: {levels} dB"


def _fir_sections(data: Data) -> Iterator[Section]:
    band = " to ".join(map(format_frequency, data["band_hz"]))
    facts = [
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
    yield Section("", facts, text_columns=2)
    yield _table("Filters", data["filters"], _FILTER_COLUMNS, [])
    directions = [
        {"name": each["name"], **one} for each in data["filters"] for one in each["directions"]
    ]
    note = (
        "Degrees and dB. Gain and stopband are against a response of 1, sidelobes against the gain."
    )
    yield _table("Beams", directions, _DIRECTION_COLUMNS, [note])


def _table(
    title: str, entries: Sequence[Data], columns: Sequence[FigureColumn], notes: list[str]
) -> Section:
    shown = [each for each in columns if any(entry[each.key] is not None for entry in entries)]
    header = [["", *(each.top for each in shown)], ["name", *(each.bottom for each in shown)]]
    rows = [[entry["name"], *(_cell(entry, each) for each in shown)] for entry in entries]
    return Section(title, rows, header, notes=notes)


def _cell(entry: Data, column: FigureColumn) -> str:
    return ">" * (column.key in entry.get("at_least", ())) + _number(
        entry[column.key], column.decimals
    )


def _number(value: float | None, decimals: int) -> str:
    return "none" if value is None else f"{value:z.{decimals}f}"


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key} {_setting(each)}" for key, each in value.items()).removeprefix(
            "kind "
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_setting, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
