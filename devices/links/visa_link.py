"""VISA resources: through a vendor's library where one is installed, else through pyvisa-py."""

import math
import os
import re
import sys
import threading
from contextlib import ExitStack, suppress

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource, SerialInstrument

from hwbeam.base.errors import LinkError

from .base import Link, cannot_open
from .serial_link import FAULTS as SERIAL_FAULTS

_FAULTS: tuple[type[Exception], ...] = (pyvisa.Error, *SERIAL_FAULTS)
_OPEN_TIMEOUT_MS = 5000
_BLOCK = 2**16
# pyvisa-py looks at a socket's time-out only when nothing arrives, so a peer that trickles bytes
# holds a read for as many bytes as were asked for.
_SOCKET_LINE_BLOCK = 128
# A socket takes this much without blocking, even from a peer that has stopped reading.
_SOCKET_BUFFER = 2**13
_SLOWEST_BYTES_PER_S = 100_000


class VisaLink(Link):
    def __init__(self, address: str, baud: int, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._is_socket = address.upper().endswith("SOCKET")
        with ExitStack() as undo:
            try:
                _lock_port(address, undo)
                # The manager is shared with the user's own resources, so it is never closed.
                resource = pyvisa.ResourceManager().open_resource(
                    address, open_timeout=_OPEN_TIMEOUT_MS
                )
                undo.callback(resource.close)
                if not isinstance(resource, MessageBasedResource):
                    raise ValueError("this kind of resource carries no messages")
                resource.set_visa_attribute(ResourceAttribute.termchar, ord("\n"))
                resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
                if isinstance(resource, SerialInstrument):
                    resource.baud_rate = baud
            except Exception as error:  # pyvisa-py raises plain Exceptions here
                raise cannot_open(address, error) from error
            self._resource = resource
            self._marks_ends = not (self._is_socket or isinstance(resource, SerialInstrument))
            self._has_ended = True
            self._cleanup = undo.pop_all()
        super().__init__(address, baud if isinstance(resource, SerialInstrument) else None)

    def _send(self, data: bytes) -> None:
        allowed_s = 10 * self._timeout_s + 2 * self.wire_time(len(data))
        allowed_s += len(data) / _SLOWEST_BYTES_PER_S
        try:
            self._resource.timeout = _milliseconds(allowed_s)
            if self._is_socket and len(data) > _SOCKET_BUFFER:
                self._send_watched(data, allowed_s)
            else:
                self._resource.write_raw(data)
        except _FAULTS as error:
            raise self._lost(error) from error

    def _send_watched(self, data: bytes, allowed_s: float) -> None:
        """pyvisa-py writes to a socket with no time-out at all."""
        errors: list[Exception] = []

        def send() -> None:
            try:
                self._resource.write_raw(data)
            except Exception as error:
                errors.append(error)

        writer = threading.Thread(target=send, daemon=True)
        writer.start()
        writer.join(allowed_s)
        if writer.is_alive():
            raise LinkError(f"{self.address} has stopped taking data; restart it and try again")
        if errors:
            raise self._lost(errors[0]) from errors[0]

    def _receive(self, most: int | None, timeout_s: float) -> bytes:
        resource = self._resource
        count = most or (_SOCKET_LINE_BLOCK if self._is_socket else _BLOCK)
        try:
            resource.timeout = _milliseconds(timeout_s)
            # read_raw would go on for as long as bytes keep coming.
            with resource.ignore_warning(
                StatusCode.success_max_count_read, StatusCode.success_device_not_present
            ):
                data, status = resource.visalib.read(resource.session, min(count, _BLOCK))
        except _FAULTS as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                return b""
            raise self._lost(error) from error
        self._has_ended = status == StatusCode.success
        return bytes(data)

    def end_message(self, timeout_s: float) -> None:
        # On GPIB, USB and VXI-11 a command that interrupts a reply is an error.
        if self._marks_ends and not self._has_ended:
            self.read_line(timeout_s)

    def close(self) -> None:
        with suppress(*_FAULTS):
            self._cleanup.close()


def _milliseconds(seconds: float) -> int:
    return max(1, math.ceil(seconds * 1000))  # VISA takes 0 to mean "do not wait"


def _lock_port(address: str, undo: ExitStack) -> None:
    """Take the lock that pyserial's exclusive mode takes, which pyvisa-py leaves out."""
    port = re.fullmatch(r"ASRL(/.+)::INSTR", address, re.IGNORECASE)
    if port and sys.platform != "win32":
        import fcntl

        descriptor = os.open(port[1], os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        undo.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
