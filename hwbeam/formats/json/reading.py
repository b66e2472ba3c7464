"""Words from JSON: the keys of our export, or bare lists."""

import json
from typing import Annotated, Any, Literal

import numpy as np
import pydantic
from numpy.typing import NDArray
from pydantic import ConfigDict, Field

from ...array import Array
from ...base import checks, files, units
from ...base.errors import InputError, located
from ...base.validation import AnyCase, Count, Model, Name, Number, Positive, describe, explain
from ...table import (
    Beam,
    Calibration,
    Filter,
    Passbands,
    Quantizer,
    Shifter,
    Sign,
    States,
    WidebandArray,
)
from ...table.fir import check_fir_size
from ..parsed_words import HUGE, ParsedWords, not_a_word
from ..sparse import dense_taps


class _Keys(Model):
    model_config = ConfigDict(extra="ignore")  # other tools add their own


class _Beam(_Keys):
    name: Name | None = None
    az_deg: Number | None = None
    el_deg: Number | None = None
    pulse: Literal[0, 1] = 0
    words: Any


class _Filter(_Keys):
    name: Name | None = None
    scale: Positive | None = None
    az_deg: list[Number] | Number | None = None
    passbands: dict[str, Any] = Field(default_factory=dict)
    taps: Any = None
    sparse: list[Any] | None = None


class _Measured(_Keys):
    phase_deg: Any
    gain_db: Any = None


class _File(_Keys):
    kind: Annotated[Literal["phase", "fir"], AnyCase] | None = None
    bits: Count | None = None
    digest: str | None = None
    positions_m: Any = None
    wave_speed_m_s: Positive = units.SPEED_OF_LIGHT

    beams: Annotated[list[_Beam], Field(min_length=1)] | None = None
    words: Any = None
    sign: Annotated[Sign, AnyCase] | None = None
    sign_stated: bool = True
    frequency_hz: Positive | None = None
    quantizer: Quantizer = "phase"
    dead: tuple[int, ...] = ()
    states: _Measured | None = None
    calibration: _Measured | None = None

    filters: Annotated[list[_Filter], Field(min_length=1)] | None = None
    taps: Any = None
    elements: Count | None = None
    delays: Count | None = None
    sample_rate_hz: Positive | None = None
    band_hz: tuple[Positive, Positive] | None = None


def read(data: bytes, is_fir: bool) -> ParsedWords:
    """`is_fir` tells a bare matrix of one filter's taps from one of phase words."""
    try:
        content = json.loads(files.decode(data))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg}); mend it") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("a number or a nesting is far too long; check the file") from None
    if isinstance(content, list):
        if not (content and isinstance(content[0], dict)):
            return _bare(content, "", 3 if is_fir or _depth(content) >= 3 else 2)
        content = {"beams" if "words" in content[0] else "filters": content}
    try:
        keys = _File.model_validate(content if isinstance(content, dict) else {})
    except pydantic.ValidationError as error:
        raise InputError(describe(*next(explain(error)))) from None

    lists = [key for key in ("beams", "words", "filters", "taps") if getattr(keys, key) is not None]
    if len(lists) != 1:
        raise InputError(
            f'it has {" and ".join(map(json.dumps, lists)) or "no words"}; give one of "beams", '
            '"words", "filters" and "taps", or just a list of lists'
        )
    kind = "phase" if lists[0] in ("beams", "words") else "fir"
    if keys.kind not in (None, kind):
        raise InputError(f'its kind is "{keys.kind}", but it has "{lists[0]}"; correct the kind')
    found = _phase(keys) if kind == "phase" else _fir(keys)
    found.bits, found.digest = keys.bits, keys.digest
    return found


def _phase(keys: _File) -> ParsedWords:
    if keys.beams is None:
        found = _bare(keys.words, "words", 2)
    else:
        rows = [(f"beams[{row}].words", beam.words) for row, beam in enumerate(keys.beams)]
        found = ParsedWords(_stacked(rows, 1), "beams[{}].words[{}]".format)
        found.beams = [
            Beam(beam.name or str(row - beam.pulse), beam.az_deg, beam.el_deg, beam.pulse)
            for row, beam in enumerate(keys.beams)
        ]
    found.sign = keys.sign if keys.sign_stated else None
    if keys.positions_m is not None and keys.frequency_hz:
        found.array = Array(keys.positions_m, keys.frequency_hz, wave_speed=keys.wave_speed_m_s)
    if keys.quantizer == "iq" or keys.dead or keys.states or keys.calibration:
        found.shifter = _shifter(keys)
    return found


def _shifter(keys: _File) -> Shifter:
    bits, spare = divmod(checks.whole("bits", keys.bits, 1), 2 if keys.quantizer == "iq" else 1)
    if spare:
        raise InputError(f"bits is {keys.bits}; give those of I and Q together, an even number")
    with located("calibration"):
        calibration = Calibration(**dict(keys.calibration)) if keys.calibration else None
    with located("states"):
        states = States(**dict(keys.states)) if keys.states else None
    return Shifter(bits, None, calibration, keys.quantizer, states, keys.dead)


def _fir(keys: _File) -> ParsedWords:
    if keys.filters is None:
        found = _bare(keys.taps, "taps", 3)
    elif all(each.sparse is not None for each in keys.filters):
        found = _sparse([each.sparse or [] for each in keys.filters], keys)
    else:
        rows = [(f"filters[{row}].taps", each.taps) for row, each in enumerate(keys.filters)]
        found = ParsedWords(_stacked(rows, 2), "filters[{}].taps[{}][{}]".format)
    if keys.filters:
        found.filters = [_filter(row, each) for row, each in enumerate(keys.filters)]
    if keys.positions_m is not None and keys.sample_rate_hz and keys.band_hz:
        found.array = WidebandArray(
            keys.positions_m, keys.sample_rate_hz, keys.band_hz, keys.wave_speed_m_s
        )
    return found


def _filter(row: int, keys: _Filter) -> Filter:
    passbands = None
    if keys.az_deg is not None:
        with located(f"filters[{row}]"):
            passbands = Passbands(**keys.passbands | {"az": np.ravel(keys.az_deg).tolist()})
    return Filter(keys.name or str(row), keys.scale, passbands)


def _sparse(filters: list[list[Any]], keys: _File) -> ParsedWords:
    if not (keys.elements and keys.delays):
        raise InputError('a sparse list does not tell the size; add "elements" and "delays"')
    check_fir_size(len(filters), keys.elements, keys.delays)
    dense = []
    for row, listed in enumerate(filters):
        entries = []
        for index, entry in enumerate(listed):
            place = f"filters[{row}].sparse[{index}]"
            if len(numbers := _words(entry, place, 1).tolist()) != 3:
                raise InputError(f"{place} is {numbers!r:.40}; give element, delay and value")
            element, delay, value = numbers
            entries.append((place, element, delay, value))
        dense.append(dense_taps(entries, keys.elements, keys.delays))
    taps, places = zip(*dense, strict=True)
    return ParsedWords(np.stack(taps), lambda row, *tap: f"the value at {places[row][tap]}")


def _depth(content: Any) -> int:
    depth = 0
    while isinstance(content, list) and content:
        content, depth = content[0], depth + 1
    return depth


def _bare(content: Any, key: str, dimensions: int) -> ParsedWords:
    """Nested lists. A single beam or filter may do without the outermost."""
    depth = dimensions - (_depth(content) < dimensions)
    words = _words(content, key, depth)
    return ParsedWords(
        words if depth == dimensions else words[None],
        lambda *indices: key + "".join(f"[{index}]" for index in indices[-depth:]),
    )


def _words(content: Any, place: str, depth: int) -> NDArray[np.int64]:
    if not (isinstance(content, list) and content):
        raise InputError(f"{place or 'the file'} is {_shown(content)}; give a list of words")
    if depth > 1:
        return _stacked([(f"{place}[{n}]", each) for n, each in enumerate(content)], depth - 1)
    if set(map(type, content)) != {int} or not -HUGE < min(content) <= max(content) < HUGE:
        for index, word in enumerate(content):
            if type(word) not in (int, float) or not abs(word) < HUGE or word % 1:
                raise not_a_word(f"{place}[{index}]", _shown(word))
    return np.array(content, np.int64)


def _stacked(rows: list[tuple[str, Any]], depth: int) -> NDArray[np.int64]:
    arrays = [_words(content, place, depth) for place, content in rows]
    for (place, _), array in zip(rows, arrays, strict=True):
        if array.shape != arrays[0].shape:
            sizes = [" x ".join(map(str, each.shape)) for each in (array, arrays[0])]
            raise InputError(
                f"{place} has size {sizes[0]}, but {rows[0][0]} has {sizes[1]}; make them equal"
            )
    return np.stack(arrays)


def _shown(content: Any) -> str:
    return json.dumps(content)[:40]
