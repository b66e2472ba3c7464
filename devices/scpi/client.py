"""The host's side. Blocks are framed here: VISA libraries stop at, or leave behind, line feeds."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hwbeam.base.errors import DeviceError, InputError, abridge

from ..linked import LinkSettings
from ..links import Link

_MOST_ERRORS = 40
_MOST_BLOCK_BYTES = 999_999_999
_SLOWEST_BYTES_PER_S = 200_000


class ScpiSettings(LinkSettings):
    timeout: Annotated[float, Field(strict=True, gt=0, le=3600)] = 5.0


class Scpi:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self._link, self._timeout_s = link, timeout_s

    def identify(self, models: tuple[str, ...], kind: str) -> str:
        """The model from *IDN?. Raises DeviceError unless it starts with one of `models`."""
        identity = self.query("*IDN?")
        model = [*identity.split(","), ""][1].strip().upper()
        if not model.startswith(models):
            raise DeviceError(
                f"{self._link.address} is {identity[:80]!r}, not {kind}; check the address"
            )
        return model

    def send(self, text: str) -> None:
        """Send a command without checking the error queue."""
        self._link.write(text.encode("ascii") + b"\n")

    def query(self, text: str, extra_s: float = 0.0) -> str:
        self._ask(text)
        return self._line(text, extra_s)

    def number(self, text: str, extra_s: float = 0.0) -> float:
        return float(self._numbers(self.query(text, extra_s), text, count=1)[0])

    def write(self, *commands: str, extra_s: float = 0.0) -> None:
        """Send each command, and check the error queue after it."""
        for text in commands:
            # In one write, or the network would hold the second line back for 40 ms.
            self._ask(f"{text}\nSYST:ERR?")
            self._check_errors(text, extra_s)

    def write_block(self, prefix: str, payload: bytes) -> None:
        if len(payload) > _MOST_BLOCK_BYTES:
            raise InputError(
                f"{len(payload):,} bytes do not fit a SCPI block; use a shorter signal"
            )
        header = f"{prefix}#{len(str(len(payload)))}{len(payload)}".encode("ascii")
        self._link.ask(header + payload + b"\nSYST:ERR?\n")
        self._check_errors(prefix, len(payload) / _SLOWEST_BYTES_PER_S)

    def values(self, text: str, dtype: str, count: int) -> NDArray[np.float64]:
        """Exactly `count` numbers, whether they come as a block of `dtype` or as text."""
        link, size = self._link, np.dtype(dtype).itemsize * count
        wait_s = self._timeout_s + 5 * size / _SLOWEST_BYTES_PER_S
        self._ask(text)
        while (first := link.expect_exactly(1, wait_s, text)).isspace():
            pass
        if first != b"#":
            return self._numbers(first.decode("latin-1") + self._rest(text, wait_s), text, count)
        digits = link.expect_exactly(1, wait_s, text)
        length = link.expect_exactly(int(digits), wait_s, text) if digits.isdigit() else b"?"
        if digits != b"0" and not (length.isdigit() and int(length) == size):
            raise self._odd(text, f"a block of {length.decode('latin-1')} bytes, not {size}")
        block = link.expect_exactly(size, wait_s, text)
        # On a socket the next read skips any line feed behind it; some instruments send none.
        link.end_message(min(self._timeout_s, 0.5))
        return np.frombuffer(block, dtype).astype(np.float64)

    def _ask(self, text: str) -> None:
        self._link.ask(text.encode("ascii") + b"\n")

    def _check_errors(self, text: str, extra_s: float) -> None:
        errors: list[str] = []
        reply = self._line(text, extra_s)
        while (
            self._numbers(reply.partition(",")[0], "SYST:ERR?", 1)[0] and len(errors) < _MOST_ERRORS
        ):
            errors.append(reply)
            reply = self.query("SYST:ERR?")
        if errors:
            raise DeviceError(
                f"{self._link.address} refused {text.strip(', ')!r}: {abridge(errors, 3)}"
            )

    def _line(self, text: str, extra_s: float) -> str:
        return self._rest(text, self._timeout_s + extra_s) or self._rest(
            text, self._timeout_s + extra_s
        )

    def _rest(self, text: str, wait_s: float) -> str:
        return self._link.expect_line(wait_s, repr(text)).decode("latin-1").strip()

    def _numbers(self, reply: str, text: str, count: int) -> NDArray[np.float64]:
        try:
            numbers = np.array(reply.split(","), np.float64)
        except ValueError:
            raise self._odd(text, repr(reply[:60])) from None
        if len(numbers) != count or not np.isfinite(numbers).all():
            raise self._odd(text, f"{reply[:60]!r}, which is not {count} numbers")
        return numbers

    def _odd(self, text: str, found: str) -> DeviceError:
        return DeviceError(
            f"{self._link.address} answered {text!r} with {found}; check the instrument"
        )
