"""The device commands as functions: a design or a table in, the devices opened and closed."""

from typing import Any, get_args

from ..base import checks, files
from ..design import Design, dimensions
from ..design.sources import Source, as_table, open_source
from ..hardware import Device, Faults, FlashReport, Simulation, Verification
from ..hardware.contract import Listen, require_sign
from ..hardware.targets import open_all, targets
from ..table import Dimensions, Table


def open_devices(
    source: Source, driver: str | None = None, address: str | None = None, **settings: Any
) -> Device:
    """The design's device, or its panel as one device. A driver and an address replace them."""
    opened = open_source(source)
    return open_all(targets(opened, driver, address, settings), size_of(opened))


def flash(
    source: Source,
    driver: str | None = None,
    address: str | None = None,
    *,
    force: bool = False,
    **settings: Any,
) -> FlashReport:
    """Write, verify, then commit."""
    opened = open_source(source)
    found = targets(opened, driver, address, settings)
    table = as_table(opened, check=True)
    for target in found:
        require_sign(table, target.address)
    with open_all(found, table.dimensions) as device:
        return device.flash(table, force=force)


def verify(
    source: Source, driver: str | None = None, address: str | None = None, **settings: Any
) -> Verification:
    """Raise MismatchError if the device does not hold this table's words."""
    opened = open_source(source)
    found, table = targets(opened, driver, address, settings), as_table(opened)
    with open_all(found, table.dimensions) as device:
        return device.verify(table)


def read(
    source: Source | None = None,
    driver: str | None = None,
    address: str | None = None,
    **settings: Any,
) -> Table:
    """The table that the device holds. A source adds what the device does not store."""
    device, like = _open_with_any(source, driver, address, settings)
    with device:
        return device.read(like)


def select(
    beam: str | int,
    source: Source | None = None,
    driver: str | None = None,
    address: str | None = None,
    **settings: Any,
) -> None:
    """Switch the device to a beam, by name or row."""
    device, table = _open_with_any(source, driver, address, settings)
    with device:
        device.select(beam, table)


def simulate(
    driver: str,
    source: Source,
    *,
    listen: Listen | None = None,
    state: files.PathLike | None = None,
    faults: Faults | None = None,
    board: int | None = None,
    **settings: Any,
) -> Simulation:
    """Serve a simulated device sized for the source, or for one board of its panel."""
    if listen is not None:
        checks.one_of("listen", listen, get_args(Listen))
    opened = open_source(source)
    if board is None:
        target = targets(opened, driver, "unused", settings)[0]
    else:
        boards = targets(opened, None, None, settings)
        target = boards[checks.whole("board", board, 0, len(boards) - 1)]
    size = target.share_of(size_of(opened))
    return target.driver.serve(target.settings, size, listen=listen, state=state, faults=faults)


def size_of(source: Table | Design) -> Dimensions:
    return dimensions(source) if isinstance(source, Design) else source.dimensions


def _open_with_any(
    source: Source | None, driver: str | None, address: str | None, settings: dict[str, Any]
) -> tuple[Device, Table | None]:
    opened = None if source is None else open_source(source)
    found = targets(opened, driver, address, settings)
    table = None if opened is None else as_table(opened)
    return open_all(found, table.dimensions if table else None), table
