"""All that `show` says of a table."""

from collections.abc import Iterable, Iterator
from typing import Any

from ..analysis.figures import BeamFigures
from ..base import units
from ..design import Design
from ..design.reviewing import misses
from ..design.sources import Source, as_table, open_source
from ..table import Table
from . import fir_text, phase_text
from .sections import MOST_LISTED, Data, Section

_TEXTS: dict[str, Any] = {"phase": phase_text, "fir": fir_text}
"""For each kind of table, the module with its `facts` and its `sections`."""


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
        "digest": table.digest,
    }
    facts |= _TEXTS[table.kind].facts(table, beams, frequency)
    if isinstance(origin, Design):
        facts["misses"] = misses(
            origin, table, [BeamFigures(**each) for each in facts.get("beams", ())]
        )
    return facts


def sections(description: Data, *, every: bool = False) -> Iterator[Section]:
    """A description as rows of text. `every` lists all beams of a large table."""
    yield from _TEXTS[description["kind"]].sections(description, every)
    if missed := description.get("misses"):
        lines = missed[:MOST_LISTED]
        if len(missed) > MOST_LISTED:
            lines.append(f"and {len(missed) - MOST_LISTED:,} more")
        yield Section("Requirements missed", [[line] for line in lines])
