"""Drivers are found through entry points: ours in the same way as anyone's."""

from importlib.metadata import entry_points
from typing import Any

from ..errors import InputError, suggest
from .contract import Device

GROUP = "hwbeam.drivers"


def drivers() -> list[str]:
    """The names of the installed drivers."""
    return sorted(entry_points(group=GROUP).names)


def driver_class(name: str) -> type[Device]:
    if name not in drivers():
        raise InputError(f"there is no driver {name!r}; {suggest(name, drivers())}")
    entry = entry_points(group=GROUP)[name]
    try:
        found = entry.load()
    except Exception as error:  # another package's code can fail in any way
        raise InputError(
            f"the driver {name!r} ({entry.value}) does not load: {error}; reinstall its package"
        ) from error
    if not (isinstance(found, type) and issubclass(found, Device)):
        raise InputError(f"the driver {name!r} ({entry.value}) must derive from hwbeam.Device")
    return found


def connect(driver: str, address: str, **settings: Any) -> Device:
    """Open a device at a port, a pyserial URL, a VISA resource name, or "sim"."""
    found = driver_class(driver)
    return found(str(address), found.settings_model(**settings))
