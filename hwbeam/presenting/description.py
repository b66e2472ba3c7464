"""All that `show --json` says of a table, as plain data."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any

from ..analysis import BeamFigures, figures
from ..base import units
from ..base.errors import InputError
from ..design import Design
from ..design.reviewing import misses
from ..design.sources import Source, as_table, open_source
from ..fir.figures import fir_figures
from ..table import FirTable, PhaseTable, Table

# The figures that a summary covers, and which end of each is the bad one.
WORST: dict[str, Callable[..., Any]] = {
    "pointing_error_deg": max,
    "az_width_3db_deg": max,
    "el_width_3db_deg": max,
    "ripple_db": max,
    "peak_sidelobe_db": max,
    "mean_sidelobe_db": max,
    "gain_db": min,
    "directivity_dbi": min,
    "quantization_loss_db": max,
}


def describe(
    source: Source,
    beams: Iterable[str | int] | None = None,
    *,
    frequency: units.Quantity | None = None,
) -> dict[str, Any]:
    """The table's facts and figures. For a design, also the requirements that it misses."""
    opened = open_source(source)
    return describe_table(as_table(opened), opened, beams, frequency)


def describe_table(
    table: Table,
    origin: Table | Design,
    beams: Iterable[str | int] | None = None,
    frequency: units.Quantity | None = None,
) -> dict[str, Any]:
    size = table.dimensions
    facts: dict[str, Any] = {
        "kind": size.kind,
        "bits": size.bits,
        "elements": size.elements,
        "rows": size.rows,
    }
    facts["digest"] = table.digest
    found = None
    if isinstance(table, PhaseTable):
        found = figures(table, beams, frequency=frequency)
        facts |= _phase_facts(table, frequency, found)
    elif isinstance(table, FirTable):
        refuse_frequency(frequency)
        facts |= _fir_facts(table, beams)
    if isinstance(origin, Design):
        facts["misses"] = misses(origin, table, found)
    return facts


def refuse_frequency(frequency: units.Quantity | None) -> None:
    if frequency is not None:
        raise InputError("a FIR table is shown over its whole band; leave the frequency out")


def _phase_facts(
    table: PhaseTable, frequency: units.Quantity | None, found: Sequence[BeamFigures]
) -> dict[str, Any]:
    array, shifter = table.require_array(), table.shifter
    first_beams: dict[int, str] = {}
    for beam in table.beams:
        if beam.taper is not None:
            first_beams.setdefault(beam.taper, beam.name)
    return {
        "sign": table.sign,
        "is_sign_stated": shifter.sign is not None,
        "quantizer": shifter.quantizer,
        "measured_states": shifter.state_count if shifter.states else None,
        "is_calibrated": shifter.calibration is not None,
        "dead": list(shifter.dead),
        "design_frequency_hz": array.frequency_hz,
        "frequency_hz": array.at_frequency(frequency).frequency_hz,
        "shapes": [
            {"first_beam": name, "kind": table.tapers[index].kind, **table.tapers[index].parameters}
            for index, name in first_beams.items()
        ],
        "summary": {key: each for key in WORST if (each := _summary(found, key))},
        "beams": [vars(each) for each in found],
    }


def _summary(found: Sequence[BeamFigures], key: str) -> dict[str, Any] | None:
    having = [each for each in found if getattr(each, key) is not None]
    if not having:
        return None
    values = [getattr(each, key) for each in having]
    worst = WORST[key](having, key=lambda each: getattr(each, key))
    middle = statistics.median(values)
    return {"least": min(values), "median": middle, "most": max(values), "worst_beam": worst.name}


def _fir_facts(table: FirTable, names: Iterable[str | int] | None) -> dict[str, Any]:
    array, found = table.require_array(), fir_figures(table)
    rows = range(len(table)) if names is None else map(table.row, names)
    return {
        "taps": table.dimensions.taps,
        "sample_rate_hz": array.sample_rate_hz,
        "band_hz": list(array.band_hz),
        "spacing_m": array.spacing_m,
        "filters": [asdict(found[row]) | {"scale": table.filters[row].scale} for row in rows],
    }
