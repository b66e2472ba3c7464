"""The device's end of a pty or of a loopback socket. Nothing here blocks."""

import os
import socket
import sys
from typing import Protocol

from hwbeam.base.errors import InputError

_BLOCK = 2**16


class Port(Protocol):
    address: str
    visa_address: str

    def waitables(self) -> list[int]:
        """What to wait on for input. The last one also takes output."""

    def receive(self) -> bytes | None:
        """What has arrived, or None when a host has come or gone."""

    def send(self, data: bytes) -> int:
        """Returns how many bytes were taken."""

    def close(self) -> None: ...


class PtyPort:
    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no ptys; use --listen tcp")
        import tty

        # Holding the host's end open as well keeps the pty alive from one host to the next.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)
        self.visa_address = f"ASRL{self.address}::INSTR"

    def waitables(self) -> list[int]:
        return [self._ours]

    def receive(self) -> bytes | None:
        try:
            return os.read(self._ours, _BLOCK)
        except BlockingIOError:
            return b""

    def send(self, data: bytes) -> int:
        try:
            return os.write(self._ours, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class TcpPort:
    """Serves one host at a time, as a serial port would, and hangs up on any other."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        port = self._listener.getsockname()[1]
        self.address = f"socket://127.0.0.1:{port}"
        self.visa_address = f"TCPIP::127.0.0.1::{port}::SOCKET"

    def waitables(self) -> list[int]:
        return [each.fileno() for each in (self._listener, self._host) if each]

    def receive(self) -> bytes | None:
        # The present host comes first: it may have left just before the next one called.
        if self._host:
            try:
                return self._host.recv(_BLOCK) or self._hang_up()
            except BlockingIOError:
                pass
            except OSError:
                return self._hang_up()
        try:
            caller, _ = self._listener.accept()
        except OSError:
            return b""
        if self._host:
            caller.close()
            return b""
        caller.setblocking(False)
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._host = caller
        return None

    def send(self, data: bytes) -> int:
        try:
            return self._host.send(data) if self._host else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)  # the host has gone, which the next receive will notice

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> bytes | None:
        if self._host:
            self._host.close()
        self._host = None
        return None
