"""The device commands as functions: a design or a table in, the devices opened and closed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import pydantic

from . import checks, files
from .design import Design, dimensions
from .device import Device, Faults, FlashReport, Settings, Simulation, driver_class
from .device.contract import Listen, require_sign
from .errors import InputError, located
from .models import describe, explain
from .sources import Source, as_table, open_source
from .table import Table


def flash(
    source: Source,
    driver: str | None = None,
    address: str | None = None,
    *,
    force: bool = False,
    **settings: Any,
) -> FlashReport:
    """Write, verify, then commit. A driver and an address replace the design's devices."""
    opened = open_source(source)
    target = _target(opened, driver, address, settings)
    table = as_table(opened, check=True)
    require_sign(table, target.address)
    with target.connect(table) as device:
        return device.flash(table, force=force)


def verify(
    source: Source, driver: str | None = None, address: str | None = None, **settings: Any
) -> None:
    """Raise MismatchError unless the device holds exactly this table's words."""
    opened = open_source(source)
    target = _target(opened, driver, address, settings)
    table = as_table(opened)
    with target.connect(table) as device:
        device.verify(table)


def read(
    source: Source | None = None,
    driver: str | None = None,
    address: str | None = None,
    **settings: Any,
) -> Table:
    """The table that the device holds. A source adds what the device does not store."""
    opened = None if source is None else open_source(source)
    target = _target(opened, driver, address, settings)
    like = None if opened is None else as_table(opened)
    with target.connect(like) as device:
        return device.read(like)


def select(
    beam: str | int,
    source: Source | None = None,
    driver: str | None = None,
    address: str | None = None,
    **settings: Any,
) -> None:
    """Switch the device to a beam, by name or row."""
    opened = None if source is None else open_source(source)
    target = _target(opened, driver, address, settings)
    table = None if opened is None else as_table(opened)
    with target.connect(table) as device:
        device.select(beam, table)


def simulate(
    driver: str,
    source: Source,
    *,
    listen: Listen | None = None,
    state: files.PathLike | None = None,
    faults: Faults | None = None,
    **settings: Any,
) -> Simulation:
    """Serve a simulated device sized for the source, on a pty or on loopback TCP."""
    if listen is not None:
        checks.one_of("listen", listen, get_args(Listen))
    opened = open_source(source)
    target = _target(opened, driver, "", settings)
    size = dimensions(opened) if isinstance(opened, Design) else opened.dimensions
    return target.driver.serve(target.settings, size, listen=listen, state=state, faults=faults)


@dataclass(frozen=True)
class _Target:
    driver: type[Device]
    address: str
    settings: Settings

    def connect(self, table: Table | None) -> Device:
        return self.driver(self.address, self.settings, table.dimensions if table else None)


def _target(
    source: Table | Design | None,
    driver: str | None,
    address: str | None,
    settings: Mapping[str, Any],
) -> _Target:
    """The design's device, with whatever the caller has replaced."""
    sections = source.sections.device if isinstance(source, Design) else []
    if len(sections) > 1 and (driver is None or address is None):
        raise InputError("the design has several devices; name one with --driver and --address")
    index = next((i for i, each in enumerate(sections) if driver in (None, each.driver)), None)
    if index is None or not isinstance(source, Design):
        if driver is None or address is None:
            raise InputError(
                "no device is named; give --driver and --address, or a design with a [[device]]"
            )
        found = driver_class(driver)
        return _Target(found, address, found.settings_model(**settings))

    section = sections[index]
    with source.at("device", index, "driver"):
        found = driver_class(section.driver)
    try:
        stated = found.settings_model.model_validate(
            section.model_extra, context={"folder": source.path.parent}
        )
    except pydantic.ValidationError as error:
        keys, problem = next(explain(error))
        with located(source.place("device", index, *keys)):
            raise InputError(describe((), problem)) from None
    if settings:
        stated = found.settings_model(**(stated.model_dump(exclude_unset=True) | dict(settings)))
    return _Target(found, section.address if address is None else address, stated)
