"""What the links share: buffering, deadlines and the trace."""

import errno
import logging
import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from hwbeam.base.errors import LinkError

wire_log = logging.getLogger("hwbeam.wire")

_MOST_LINE_BYTES = 2**26


class Link(ABC):
    """Reads return None when their time is up, and keep what came for the next read."""

    def __init__(self, address: str, baud: int | None) -> None:
        self.address = address
        self._baud = baud
        self._received = bytearray()
        self._missed = ""
        self._is_asking = False

    @abstractmethod
    def _send(self, data: bytes) -> None: ...

    @abstractmethod
    def _receive(self, most: int | None, timeout_s: float) -> bytes:
        """Some bytes, or none if none come in time. Never waits for more than `most`."""

    @abstractmethod
    def close(self) -> None: ...

    def wire_time(self, count: int) -> float:
        """Seconds that this many bytes take on a serial line."""
        return count * 10 / self._baud if self._baud else 0.0

    def write(self, data: bytes) -> None:
        self._trace(">", data)
        self._send(data)

    def ask(self, data: bytes) -> None:
        """Write a request whose reply `expect_line` or `expect_exactly` will read."""
        if self._is_asking:  # Ctrl-C came between the last request and the wait for its reply
            self._missed = self._missed or "an earlier request"
        self._is_asking = True
        self.write(data)

    @property
    def is_out_of_step(self) -> bool:
        """Whether the reply to an earlier request may still come."""
        return self._is_asking or bool(self._missed)

    def fall_in_step(self) -> None:
        """Forget missed replies. Call it only when sure that none is still on its way."""
        self._is_asking, self._missed = False, ""

    def end_message(self, timeout_s: float) -> None:  # noqa: B027
        """Read what is left of a reply, on a bus that marks where each ends."""

    def read_line(self, timeout_s: float) -> bytes | None:
        """The bytes before the next line feed."""
        deadline, searched = time.monotonic() + timeout_s, 0
        while (end := self._received.find(b"\n", searched)) < 0:
            searched = len(self._received)
            if searched > _MOST_LINE_BYTES:
                raise LinkError(f"{self.address} sends without end; check address and driver")
            if not self._fill(None, deadline):
                return None
        return self._take(end + 1)[:-1]

    def read_exactly(self, count: int, timeout_s: float) -> bytes | None:
        deadline = time.monotonic() + timeout_s
        while len(self._received) < count:
            if not self._fill(count - len(self._received), deadline):
                return None
        return self._take(count)

    def expect_line(self, timeout_s: float, what: str) -> bytes:
        """The next line, or LinkError. For protocols whose replies do not name their request."""
        return self._expected(partial(self.read_line, timeout_s), timeout_s, what)

    def expect_exactly(self, count: int, timeout_s: float, what: str) -> bytes:
        timeout_s += self.wire_time(count)
        return self._expected(partial(self.read_exactly, count, timeout_s), timeout_s, what)

    def discard_input(self, quiet_s: float) -> None:
        """Drop what an earlier host has left unread, until the line falls quiet."""
        give_up = time.monotonic() + 20 * quiet_s
        self._received.clear()
        while self.read_exactly(1, quiet_s) and time.monotonic() < give_up:
            self._received.clear()

    def nonce(self) -> int:
        """32 random bits, which go into the trace so that a replay can use the same."""
        value = secrets.token_bytes(4)
        self._trace("#", value)
        return int.from_bytes(value)

    def _expected(self, read: Callable[[], bytes | None], timeout_s: float, what: str) -> bytes:
        """Read a reply. After a missed one all reads fail, lest it be taken for a later reply."""
        if self._missed:
            raise LinkError(f"{self.address} has not answered {self._missed}; connect again")
        self._missed = what  # stays set if Ctrl-C ends the wait, too
        data = read()
        if data is None:
            raise LinkError(
                f"{self.address} did not answer {what} within {timeout_s:.1f} s; check the power, "
                "the cable and the driver, or raise the device's timeout setting"
            )
        self.fall_in_step()
        return data

    def _fill(self, most: int | None, deadline: float) -> bool:
        """Wait for more bytes. False once the deadline has passed."""
        remaining = deadline - time.monotonic()
        if remaining > 0 and (data := self._receive(most, remaining)):
            self._trace("<", data)
            self._received += data
        return remaining > 0

    def _take(self, count: int) -> bytes:
        data = bytes(self._received[:count])
        del self._received[:count]
        return data

    def _trace(self, direction: str, data: bytes) -> None:
        if wire_log.isEnabledFor(logging.DEBUG):
            wire_log.debug("%s %s %s", self.address, direction, data.hex(" "))

    def _lost(self, error: BaseException) -> LinkError:
        if isinstance(error, ConnectionRefusedError):
            return cannot_open(self.address, error)
        return LinkError(
            f"the link to {self.address} has failed ({error}); check the cable and the power, "
            "and that no other program has taken the device, then try again"
        )


def cannot_open(address: str, error: BaseException) -> LinkError:
    """The libraries wrap the system's error in their own; the remedy depends on the inner one."""
    chain = [error]
    while chain[-1].__context__ is not None:
        chain.append(chain[-1].__context__)
    codes = {getattr(each, "errno", None) for each in chain}
    text = str(error)
    # On Windows pyserial only quotes the error, and a port in use is "access denied".
    if codes & {errno.EAGAIN, errno.EBUSY} or "PermissionError(13" in text:
        problem = "another program is using it; close that program, or wait for it to finish"
    elif errno.EACCES in codes:
        problem = "permission denied; join its group (`sudo usermod -aG dialout $USER`) and log in"
    elif errno.ENOENT in codes or "FileNotFoundError" in text:
        problem = "there is no such port; check the cable, and list ports with `hwbeam devices`"
    elif errno.ECONNREFUSED in codes:
        problem = "nothing listens there; check the host and port, and that the device is running"
    else:
        problem = (
            f"{text}; an address is a port (COM3, /dev/ttyUSB0), a URL (socket://host:port), "
            "a VISA name (TCPIP::host::5025::SOCKET) or sim"
        )
    return LinkError(f"cannot open {address}: {problem}")
