"""Checking a table against its design's requirements."""

from collections.abc import Iterator, Sequence

from ..analysis.figures import BeamFigures, table_figures
from ..analysis.verdicts import Requirements
from ..base.errors import RequirementError, counted
from ..fir.figures import missed_errors
from ..table import FirTable, PhaseTable, Table
from .loading import Design
from .phase_building import names_of

_MOST_NAMED = 20


def enforce_requirements(design: Design, table: Table) -> None:
    if found := misses(design, table):
        listed = found[:_MOST_NAMED]
        if len(found) > _MOST_NAMED:
            listed.append(f"and {len(found) - _MOST_NAMED:,} more")
        lines = "\n  ".join(listed)
        count = counted(len(found), table.row_noun)
        raise RequirementError(
            f"{design.path}: what it asks is missed by {count}:\n  {lines}\n"
            "Ask for less, or use more bits, elements or effort; `hwbeam show` gives all figures.",
            table,
        )


def misses(design: Design, table: Table, known: Sequence[BeamFigures] | None = None) -> list[str]:
    """A line for each beam that falls short. `known` saves measuring all beams again."""
    if isinstance(table, FirTable):
        return list(missed_errors(table, design.sections.filter))
    assert isinstance(table, PhaseTable)
    asked = {row: wanted for row, wanted in requirements_by_row(design, table) if wanted}
    lines = []
    if known is None:
        known = table_figures(table, asked) if asked else []
    for found in known:
        problems = list(asked.get(found.row, Requirements()).misses(found))
        excitation = table.excitation_of(found.row)
        for null, level in zip(
            excitation.sector.nulls if excitation else (), found.nulls_db, strict=True
        ):
            if level > null.depth_db:
                problems.append(f"a null reaches {level:.1f} dB, not {null.depth_db:g}")
        if problems:
            lines.append(f"{found.name!r}: {'; '.join(problems)}")
    return lines


def requirements_by_row(design: Design, table: PhaseTable) -> Iterator[tuple[int, Requirements]]:
    """Each beam's first row and its requirements.

    Those of its [[beam]] override the design's. A flat shape's `ripple` is a requirement too.
    """
    rows = iter(table.first_rows())
    for index, section in enumerate(design.sections.beam):
        own_rows = [next(rows) for _ in names_of(section, index)]
        wanted = design.sections.requirements.updated(section.requirements)
        excitation = table.excitation_of(own_rows[0])
        if excitation and (ripple := excitation.sector.ripple_db):
            stated = ripple if wanted.ripple is None else wanted.ripple
            wanted = wanted.updated(Requirements(ripple=min(ripple, stated)))
        yield from ((row, wanted) for row in own_rows)
