"""Serial ports and pyserial's URLs."""

import sys
from contextlib import suppress

import serial

from .base import Link, cannot_open

# pyserial lets termios.error through when the far end has gone.
FAULTS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import termios

    FAULTS += (termios.error,)

# Changing a port's time-out reprograms it, so reads poll with a fixed one.
_POLL_S = 0.02
_BLOCK = 4096


class SerialLink(Link):
    def __init__(self, address: str, baud: int, timeout_s: float) -> None:
        scheme = address.partition("://")[0].lower()
        self._is_socket = scheme == "socket"
        super().__init__(address, None if self._is_socket else baud)
        try:
            self._port = serial.serial_for_url(address, baudrate=baud, do_not_open=True)
            self._port.timeout = _POLL_S
            self._port.exclusive = True
            if scheme != "rfc2217":  # which refuses a write time-out, and has one of its own
                self._port.write_timeout = 10 * timeout_s + 2 * self.wire_time(_BLOCK)
            self._port.open()
        except Exception as error:  # a malformed URL raises whatever its parser met
            raise cannot_open(address, error) from error

    def _send(self, data: bytes) -> None:
        try:
            for start in range(0, len(data), _BLOCK):
                self._port.write(data[start : start + _BLOCK])
        except FAULTS as error:
            raise self._lost(error) from error

    def _receive(self, most: int | None, timeout_s: float) -> bytes:
        try:
            first = self._port.read(1)
            return first + self._waiting() if first else b""
        except FAULTS as error:
            raise self._lost(error) from error

    def _waiting(self) -> bytes:
        if not self._is_socket:
            return self._port.read(self._port.in_waiting)
        # A socket's in_waiting is never more than 1, but its time-out is free to change.
        self._port.timeout = 0
        try:
            return self._port.read(16 * _BLOCK)
        finally:
            self._port.timeout = _POLL_S

    def close(self) -> None:
        # pyserial leaves a socket open if the peer has reset it.
        connection = getattr(self._port, "_socket", None)
        with suppress(*FAULTS):
            self._port.close()
        if connection:
            connection.close()
