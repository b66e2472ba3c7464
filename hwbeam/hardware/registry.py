"""Drivers are found through entry points: ours in the same way as anyone's."""

from typing import Any

from ..base.plugins import find, installed
from .contract import Device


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
