"""Words that were made elsewhere, as a table."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar, get_args

import numpy as np

from ..array import Array
from ..base import checks, files
from ..base.errors import HwbeamWarning, InputError, located
from ..table import (
    Beam,
    Dimensions,
    Filter,
    FirTable,
    PhaseTable,
    Shifter,
    Sign,
    Table,
    WidebandArray,
)
from ..table.fir import LEAST_BITS, MOST_BITS
from .csv import reading as csv_import
from .json import reading as json_import
from .parsed_words import ParsedWords

_EXTENSIONS = (".json", ".csv", ".tsv", ".txt", ".xlsx")

Value = TypeVar("Value")


@dataclass(frozen=True)
class Lender:
    """The hardware that a design or a table describes, for words that come without it."""

    size: Dimensions
    array: Array | WidebandArray | None
    shifter: Shifter | None = None
    filters: tuple[Filter, ...] = ()


def read_words(
    path: files.PathLike,
    bits: int | None = None,
    sign: Sign | None = None,
    scale: float | None = None,
    lender: Lender | None = None,
) -> Table:
    if bits is not None:
        checks.whole("bits", bits, 1, MOST_BITS)
    if sign is not None:
        checks.one_of("sign", sign, get_args(Sign))
    if scale is not None:
        checks.positive("scale", scale)
    data, size = files.read_bytes(path), lender.size if lender else None
    with located(path):
        found = _parse(data, Path(path).suffix.lower(), size)
        bits = _agreed("bits", found.bits, bits, size.bits if size else None)
        if bits is None:
            raise InputError(
                "it does not say how many bits a word has; make a table of it with "
                f"`hwbeam import {path} -o TABLE.hwb` and --bits or --design"
            )
        is_fir = found.words.ndim == 3
        if size:
            _check_size(found, bits, size)
        if is_fir and sign:
            raise InputError("it holds FIR taps, which have no sign; leave --sign out")
        if scale and not is_fir:
            raise InputError("it holds phase words, which have no scale; leave --scale out")
        table = _fir(found, bits, scale, lender) if is_fir else _phase(found, bits, sign, lender)
    if found.digest not in (None, table.digest):
        _warn(f"{path}: the words have changed since its digest was written; check, then remove it")
    return table


def _parse(data: bytes, extension: str, size: Dimensions | None) -> ParsedWords:
    if extension not in _EXTENSIONS:
        raise InputError(f"words cannot be read from {extension!r}; use {', '.join(_EXTENSIONS)}")
    if extension == ".json":
        return json_import.read(data, is_fir=size is not None and size.kind == "fir")
    return csv_import.read(data, size)


def _agreed(
    name: str, in_file: Value | None, in_option: Value | None, in_design: Value | None = None
) -> Value | None:
    claims = {"the file": in_file, f"--{name}": in_option, "the design": in_design}
    stated = {source: value for source, value in claims.items() if value is not None}
    if len(set(stated.values())) > 1:
        listed = ", but ".join(f"{value} in {source}" for source, value in stated.items())
        raise InputError(f"{name} is {listed}; make them agree")
    return next(iter(stated.values()), None)


def _check_size(found: ParsedWords, bits: int, wanted: Dimensions) -> None:
    rows, elements, *taps = found.words.shape
    size = Dimensions("fir" if taps else "phase", bits, elements, rows, *taps)
    if size.row_format != wanted.row_format:
        hint = "give each beam a row" if not taps and rows == wanted.elements else "check both"
        raise InputError(f"it has {size.row_format}, but the design {wanted.row_format}; {hint}")


def _check_range(found: ParsedWords, least: int, most: int, remedy: str) -> None:
    if found.words.min() < least or found.words.max() > most:
        indices = np.argwhere((found.words < least) | (found.words > most))[0].tolist()
        raise InputError(
            f"{found.place(*indices)} is {found.words[tuple(indices)]}, but words run from "
            f"{least} to {most}; {remedy}"
        )


def _phase(found: ParsedWords, bits: int, sign: Sign | None, lender: Lender | None) -> PhaseTable:
    lent = lender.shifter if lender else None
    sign = _agreed("sign", found.sign, sign, lent.sign if lent else None)
    shifter = replace(lent or found.shifter or Shifter(bits), sign=sign)
    _check_range(found, 0, shifter.state_count - 1, "correct the word, or the number of bits")
    array = (lender and lender.array) or found.array
    assert not isinstance(array, WidebandArray)
    return PhaseTable(found.words, shifter, array, found.beams and _with_both_angles(found.beams))


def _with_both_angles(beams: list[Beam]) -> list[Beam]:
    """As in a design, an angle that no beam states is 0. A gap among stated ones stays a gap."""
    if all(beam.el_deg is None for beam in beams):
        return [beam._replace(el_deg=None if beam.az_deg is None else 0.0) for beam in beams]
    if all(beam.az_deg is None for beam in beams):
        return [beam._replace(az_deg=None if beam.el_deg is None else 0.0) for beam in beams]
    return beams


def _fir(found: ParsedWords, bits: int, scale: float | None, lender: Lender | None) -> FirTable:
    half = 2 ** (checks.whole("bits", bits, LEAST_BITS, MOST_BITS) - 1)
    _check_range(found, -half, half - 1, "write taps with their sign, or correct the bits")
    lent = {each.name: each for each in lender.filters} if lender else {}
    filters = found.filters or [Filter(str(row)) for row in range(len(found.words))]
    if [each.name for each in filters] == list(map(str, range(len(lent)))):
        filters = [each._replace(name=name) for each, name in zip(filters, lent, strict=True)]
    filters = [
        Filter(
            name,
            _agreed("scale", own_scale, scale),
            lent[name].passbands if name in lent else passbands,
        )
        for name, own_scale, passbands in filters
    ]
    for each in filters:
        if lender and None in each:
            remedy = "give --scale" if each.passbands else "give the design a filter of that name"
            _warn(f"the filter {each.name!r} can be flashed, but not shown; {remedy}")
    array = (lender and lender.array) or found.array
    assert not isinstance(array, Array)
    return FirTable(found.words, bits, filters, array)


def _warn(message: str) -> None:
    warnings.warn(message, HwbeamWarning, stacklevel=4)
