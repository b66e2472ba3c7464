"""One direction of a simulated cable: it damages, delays and paces bytes."""

import math
import random
from collections import deque

from hwbeam.hardware import Faults

_KINDS = ("drop", "corrupt", "repeat", "delay")
_PACED_BYTES = 128


class Wire:
    def __init__(self, faults: Faults, direction: str) -> None:
        self._faults = faults
        # A stream of its own for each fault, so that how bytes are grouped changes nothing.
        self._random = {kind: random.Random(f"{faults.seed} {direction} {kind}") for kind in _KINDS}
        self._next_hit = {kind: self._gap(kind) for kind in _KINDS}
        self._position = 0
        self._queue: deque[tuple[float, bytes]] = deque()
        self._busy_until = 0.0

    def put(self, data: bytes, now: float) -> None:
        start, done = self._position, 0
        self._position += len(data)
        self._busy_until = max(self._busy_until, now)
        while (hit := min(self._next_hit.values())) < self._position:
            index = int(hit) - start
            self._enqueue(data[done:index])
            self._enqueue(self._damage(data[index], hit))
            done = index + 1
        self._enqueue(data[done:])

    def take(self, now: float) -> bytes:
        """The bytes that have reached the far end."""
        arrived = bytearray()
        while self._queue and self._queue[0][0] <= now:
            arrived += self._queue.popleft()[1]
        return bytes(arrived)

    def next_arrival(self) -> float:
        return self._queue[0][0] if self._queue else math.inf

    def clear(self) -> None:
        self._queue.clear()
        self._busy_until = 0.0

    def _damage(self, byte: int, position: float) -> bytes:
        kinds = [kind for kind in _KINDS if self._next_hit[kind] == position]
        for kind in kinds:
            self._next_hit[kind] += 1 + self._gap(kind)
        if "corrupt" in kinds:
            byte ^= self._random["corrupt"].randrange(1, 256)
        if "delay" in kinds:
            self._busy_until += self._faults.delay_s
        if "drop" in kinds:
            return b""
        return bytes([byte, byte] if "repeat" in kinds else [byte])

    def _gap(self, kind: str) -> float:
        """How many bytes pass unharmed before the next fault of this kind."""
        chance = getattr(self._faults, kind)
        if chance in (0, 1):
            return 0 if chance else math.inf
        return math.floor(
            min(math.log(1 - self._random[kind].random()) / math.log1p(-chance), 2**53)
        )

    def _enqueue(self, data: bytes) -> None:
        baud = self._faults.baud
        step = _PACED_BYTES if baud else len(data) or 1
        for start in range(0, len(data), step):
            piece = data[start : start + step]
            self._busy_until += len(piece) * 10 / baud if baud else 0
            self._queue.append((self._busy_until, piece))
