"""Plays a recorded trace back, and fails as soon as the host sends anything else."""

import re
import time
from collections import deque

from hwbeam.base import files
from hwbeam.base.errors import InputError, LinkError, abridge, located

from .base import Link

_EVENT = re.compile(r"(.+) ([<>#])((?: [0-9a-f]{2})+)")


class ReplayLink(Link):
    """The address is replay:FILE, or replay:FILE#ADDRESS for one link among several."""

    def __init__(self, address: str) -> None:
        super().__init__(address, None)
        path, _, wanted = address.removeprefix("replay:").partition("#")
        data = files.read_bytes(path)
        with located(path):
            lines = enumerate(files.decode(data).split("\n"), 1)
            events = [(line, match) for line, text in lines if (match := _EVENT.fullmatch(text))]
            recorded = list(dict.fromkeys(match[1] for _, match in events))
            if wanted not in recorded and (wanted or len(recorded) != 1):
                found = f"the traffic of {abridge(recorded)}" if recorded else "no traffic"
                raise InputError(f"it holds {found}; record with --record, or add #ADDRESS")
        self._events = deque(
            (line, match[2], bytes.fromhex(match[3]))
            for line, match in events
            if wanted in ("", match[1])
        )
        self._arrived = bytearray()
        self._has_failed = False

    def nonce(self) -> int:
        return int.from_bytes(self._next("#", None))

    def _send(self, data: bytes) -> None:
        self._next(">", data)

    def _next(self, kind: str, sent: bytes | None) -> bytes:
        self._arrived += self._replies()
        line, found, data = self._events.popleft() if self._events else (0, "", b"")
        if found != kind or sent not in (None, data):
            self._has_failed = True
            recorded = f"line {line} has {data[:24].hex(' ')}" if line else "the trace has ended"
            raise LinkError(
                f"{self.address}: the host sent {(sent or b'')[:24].hex(' ')}, but {recorded}"
            )
        return data

    def _replies(self) -> bytes:
        data = b""
        while self._events and self._events[0][1] == "<":
            data += self._events.popleft()[2]
        return data

    def _receive(self, most: int | None, timeout_s: float) -> bytes:
        data, self._arrived = bytes(self._arrived) + self._replies(), bytearray()
        if not data:
            time.sleep(timeout_s)
        return data

    def close(self) -> None:
        unsent = [line for line, kind, _ in self._events if kind == ">"]
        if unsent and not self._has_failed:
            self._has_failed = True
            raise LinkError(
                f"{self.address}: the host stopped before line {unsent[0]} of the trace"
            )
