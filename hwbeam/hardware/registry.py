"""Drivers are found through entry points: ours in the same way as anyone's."""

import sys
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any, TypeVar

from ..base.errors import InputError, suggest
from .contract import Device

Base = TypeVar("Base")


@cache
def _entries(group: str, *_path: str) -> EntryPoints:
    """A group's entry points, cached for each sys.path: the search reads every package."""
    return entry_points(group=f"hwbeam.{group}")


def installed(group: str) -> list[str]:
    return sorted(_entries(group, *sys.path).names)


def find(group: str, name: str, base: type[Base]) -> type[Base]:
    """The class that some package has registered under this name."""
    what = f"{group.removesuffix('s')} {name!r}"
    if name not in (names := installed(group)):
        raise InputError(f"there is no {what}; {suggest(name, names)}")
    entry = _entries(group, *sys.path)[name]
    try:
        found = entry.load()
    except Exception as error:  # another package's code can fail in any way
        raise InputError(
            f"the {what} ({entry.value}) does not load: {error}; reinstall its package"
        ) from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"the {what} ({entry.value}) must derive from hwbeam's {base.__name__}")
    return found


def drivers() -> list[str]:
    """List the installed drivers, including those of other packages.

    Returns:
        Their names, sorted.

    Example:
        >>> "hwlink" in hwbeam.drivers()
        True
    """
    return installed("drivers")


def driver_class(name: str) -> type[Device]:
    """The class of the driver with this name. Raises InputError if there is none."""
    return find("drivers", name, Device)


def connect(driver: str, address: str, **settings: Any) -> Device:
    """Open one device, without a design. This never resets it or switches RF on.

    Args:
        driver: A name from `hwbeam.drivers()`.
        address: A port, a pyserial URL, a VISA resource name, "replay:FILE", or "sim".
        **settings: The driver's keys, as in [[device]]: `baud` in bits a second, `timeout` in
            seconds, and those on its page of the manual.

    Returns:
        The open device. Close it, or use it in a `with` block.

    Raises:
        InputError: There is no such driver, or a key is wrong.
        LinkError: The address cannot be opened, or nothing answers there.
        DeviceError: Another kind of device answers.

    Example:
        >>> with hwbeam.connect("novatech409b", "sim", channels=[0, 1]) as device:
        ...     device.set_words([0, 4096])
        ...     device.live_words().tolist()
        [0, 4096]
    """
    found = driver_class(driver)
    return found(str(address), found.settings_model(**settings))
