"""Words from CSV or a spreadsheet: the columns of our export, or a bare matrix."""

import re
from collections import defaultdict
from typing import TypeVar, cast, get_args

import numpy as np

from ...base import checks
from ...base.errors import InputError, counted, located
from ...table import Beam, Dimensions, Filter, Sign
from ...table.fir import check_fir_size
from ..parsed_words import ParsedWords
from ..sparse import dense_taps
from .sheet import Sheet, read_sheet
from .writing import text_of

Value = TypeVar("Value")

_TOTAL = re.compile(r"(grand )?(total|sum)\w*:?", re.IGNORECASE)


def read(data: bytes, size: Dimensions | None) -> ParsedWords:
    """`size` is that of the design. It tells what a bare matrix or a sparse list cannot."""
    sheet = read_sheet(data)
    header = sheet.header
    if not header.words:
        found = _sparse(sheet, size)
    elif header.has_delays or (size and size.kind == "fir" and not header.columns):
        found = _fir(sheet, size)
    else:
        found = _phase(sheet)

    rows = list(range(len(sheet.rows)))
    if (bits := _shared(sheet, "bits", sheet.numbers("bits"), rows)) is not None:
        found.bits = checks.whole("bits", bits if bits % 1 else int(bits), 1)
    if sign := _shared(sheet, "sign", [text.lower() for text in sheet.texts("sign")], rows):
        checks.one_of("sign", sign, get_args(Sign))
        found.sign = cast(Sign, sign)
    return found


def _phase(sheet: Sheet) -> ParsedWords:
    columns = sheet.header.words
    for name in ("element", "scale", "delay", "value"):
        if name in sheet.header.columns:
            raise InputError(
                f"the column {name} is for FIR taps; remove it, or name the taps d0, d1 and so on"
            )
    found = ParsedWords(sheet.integers(columns), lambda row, n: sheet.place(row, columns[n]))
    is_sum = len(found.words) > 1 and np.array_equal(found.words[-1], found.words[:-1].sum(axis=0))
    if is_sum and _TOTAL.fullmatch(sheet.texts("name")[-1]):
        raise InputError(
            f"line {sheet.rows[-1].line} is the sum of the others; remove or rename it"
        )
    found.beams = []
    labels = zip(sheet.texts("name"), *map(sheet.numbers, ("az", "el", "pulse")), strict=True)
    for row, (name, az, el, pulse) in enumerate(labels):
        with located(f"line {sheet.rows[row].line}"):
            if pulse not in (None, 0, 1):
                raise InputError(f"pulse is {pulse:g}; use 0, or 1 for the second of a pair")
        second = int(pulse or 0)
        found.beams.append(Beam(text_of(name) or str(row - second), az, el, second))
    return found


def _fir(sheet: Sheet, size: Dimensions | None) -> ParsedWords:
    groups = _by_name(sheet)
    if "name" not in sheet.header.columns and size and len(sheet.rows) % size.elements == 0:
        runs = np.reshape(groups[""], (-1, size.elements)).tolist()
        groups = {str(index): rows for index, rows in enumerate(runs)}
    if "element" in sheet.header.columns:
        elements = sheet.integers([sheet.header.columns["element"]]).ravel().tolist()
        for rows in groups.values():
            rows.sort(key=elements.__getitem__)
            for expected, row in enumerate(rows, int(min(elements) > 0)):
                if elements[row] != expected:
                    raise InputError(
                        f"line {sheet.rows[row].line}: element {elements[row]} is where {expected} "
                        "should be; give each filter one row for each element"
                    )
    order = list(groups.values())
    for name, rows in groups.items():
        if len(rows) != len(order[0]):
            raise InputError(
                f"the filter {name!r} has {counted(len(rows), 'row')}, but the first has "
                f"{len(order[0])}; give each filter one row for each element"
            )
    columns = sheet.header.words
    return ParsedWords(
        sheet.integers(columns)[np.array(order)],
        lambda index, element, delay: sheet.place(order[index][element], columns[delay]),
        filters=_filters(sheet, groups),
    )


def _sparse(sheet: Sheet, size: Dimensions | None) -> ParsedWords:
    if size is None or size.kind != "fir":
        raise InputError(
            "a sparse list does not tell the filters' size; import it with a FIR --design"
        )
    columns = [sheet.header.columns[name] for name in ("element", "delay", "value")]
    entries = [
        (f"line {row.line}", element, delay, value)
        for row, (element, delay, value) in zip(
            sheet.rows, sheet.integers(columns).tolist(), strict=True
        )
    ]
    groups = _by_name(sheet)
    check_fir_size(len(groups), size.elements, size.taps)
    dense = [
        dense_taps((entries[row] for row in rows), size.elements, size.taps)
        for rows in groups.values()
    ]
    taps, places = zip(*dense, strict=True)
    return ParsedWords(
        np.stack(taps),
        lambda index, *tap: f"{places[index][tap]}: value",
        filters=_filters(sheet, groups),
    )


def _by_name(sheet: Sheet) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for row, name in enumerate(sheet.texts("name")):
        groups[text_of(name)].append(row)
    return dict(groups)


def _filters(sheet: Sheet, groups: dict[str, list[int]]) -> list[Filter]:
    scales = sheet.numbers("scale")
    return [
        Filter(name or str(index), _shared(sheet, "scale", scales, rows))
        for index, (name, rows) in enumerate(groups.items())
    ]


def _shared(sheet: Sheet, name: str, values: list[Value], rows: list[int]) -> Value:
    """The value that these rows must all have."""
    for row in rows:
        if values[row] != values[rows[0]]:
            raise InputError(
                f"line {sheet.rows[row].line}: {name} is {sheet.texts(name)[row]!r}, unlike on "
                f"line {sheet.rows[rows[0]].line}; make them equal"
            )
    return values[rows[0]]
