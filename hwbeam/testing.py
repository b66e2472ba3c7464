"""Assertions for users' tests, which say the beam and the element that differ."""

from .base.errors import MismatchError
from .hardware import Device
from .table import Table
from .table.comparing import differences


def assert_same_words(actual: Table, expected: Table) -> None:
    __tracebackhide__ = True
    if found := differences(expected, actual):
        raise AssertionError(f"the tables are not the same: {found}")


def assert_holds(device: Device, table: Table) -> None:
    """The device must be able to confirm every word."""
    __tracebackhide__ = True
    try:
        verification = device.verify(table)
    except MismatchError as error:
        raise AssertionError(str(error)) from None
    if not verification.is_complete:
        raise AssertionError(f"{device.address} cannot confirm every word: {verification.note}")


def assert_beam_is_live(device: Device, table: Table, beam: str | int) -> None:
    __tracebackhide__ = True
    row = table.row(beam)
    pairs = zip(device.live_words().tolist(), table.words[row].tolist(), strict=True)
    if wrong := [
        f"element {n} is {got} not {want}" for n, (got, want) in enumerate(pairs) if got != want
    ]:
        listed = ", ".join(wrong[:5] + ["..."] * (len(wrong) > 5))
        raise AssertionError(f"{table.names[row]!r} is not the live beam: {listed}")
