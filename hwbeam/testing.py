"""Assertions for users' tests, which say the beam and the element that differ."""

from .base.errors import MismatchError, abridge
from .design.sources import Source, as_table
from .hardware import Device
from .table.comparing import differences

__all__ = ["assert_beam_is_live", "assert_holds", "assert_same_words"]


def assert_same_words(actual: Source, expected: Source) -> None:
    __tracebackhide__ = True
    if found := differences(as_table(expected), as_table(actual)):
        raise AssertionError(f"the tables are not the same: {found}")


def assert_holds(device: Device, table: Source) -> None:
    """The device must be able to confirm every word."""
    __tracebackhide__ = True
    try:
        verification = device.verify(table)
    except MismatchError as error:
        raise AssertionError(str(error)) from None
    if not verification.is_complete:
        raise AssertionError(f"{device.address} cannot confirm every word: {verification.note}")


def assert_beam_is_live(device: Device, table: Source, beam: str | int) -> None:
    __tracebackhide__ = True
    table = as_table(table)
    row = table.row(beam)
    pairs = zip(device.live_words().tolist(), table.words[row].tolist(), strict=True)
    if wrong := [
        f"element {n} is {got} not {want}" for n, (got, want) in enumerate(pairs) if got != want
    ]:
        listed = abridge(wrong, 5)
        raise AssertionError(f"{table.names[row]!r} is not the live beam: {listed}")
