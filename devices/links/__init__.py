"""Byte streams to a device. Every wait is bounded."""

import re

from .base import Link

_VISA_NAME = re.compile(r"(ASRL|GPIB|PXI|TCPIP|USB|VICP|VXI).*::", re.IGNORECASE)


def open_link(address: str, *, baud: int, timeout_s: float) -> Link:
    """Open a port, a pyserial URL, a VISA resource name, or replay:TRACE."""
    if address.startswith("replay:"):
        from .replay_link import ReplayLink

        return ReplayLink(address)
    # Each library loads only when it is needed; pyvisa takes a while.
    if _VISA_NAME.match(address):
        from .visa_link import VisaLink

        return VisaLink(address, baud, timeout_s)
    from .serial_link import SerialLink

    return SerialLink(address, baud, timeout_s)


__all__ = ["Link", "open_link"]
