"""Values with units in a design file. A length stays text until the wavelength is known."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator

from ..base import units
from ..base.errors import InputError


def _with_unit(given: Any) -> str:
    if not isinstance(given, str):
        raise InputError(f'{given!r:.60} has no unit; write it in quotes, as "14 mm" or "10.3 GHz"')
    return given


def _parsed(parse: Callable[[str, units.Quantity], float], *, bare: bool = False) -> PlainValidator:
    return PlainValidator(lambda given: parse("the value", given if bare else _with_unit(given)))


def _length(given: Any) -> str:
    units.length("the value", _with_unit(given), wavelength_m=1.0)
    return str(given)


def _spacing(given: Any) -> str | list[str]:
    return [_length(each) for each in given] if isinstance(given, list) else _length(given)


Frequency = Annotated[float, _parsed(units.frequency)]
Speed = Annotated[float, _parsed(units.speed, bare=True)]
Length = Annotated[str, PlainValidator(_length)]
SpacingText = Annotated[str | list[str], PlainValidator(_spacing)]
