"""A 409B in single-tone mode. Its error code for each bad input is our guess."""

import copy
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..serving import Simulator

BITS = 14
MOST_TENTHS_OF_HERTZ = 1_711_276_031

_LONGEST_LINE = 64


class Novatech409BSimulator(Simulator):
    def __init__(self, channels: Sequence[int] = range(4)) -> None:
        self._channels = list(channels)
        self._line = b""
        self._reset()

    @property
    def outputs(self) -> NDArray[np.integer]:
        """The phase of each element's signal, as a word: its own plus its accumulator's offset."""
        phases = np.array(self.applied["P"]) + self._offsets
        return np.asarray(phases[self._channels] % 2**BITS)

    def receive(self, data: bytes) -> bytes:
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[: _LONGEST_LINE + 1]
        replies = []
        for line in (each.strip().decode("ascii", "replace") for each in lines):
            if self._echoes:
                replies.append(line)
            replies += self._execute(" ".join(line.upper().split()))
        return "".join(f"{reply}\r\n" for reply in replies).encode("ascii", "replace")

    def _reset(self) -> None:
        self.applied = {"F": [100_000_000] * 4, "P": [0] * 4, "V": [1023] * 4}
        self._held = copy.deepcopy(self.applied)
        self._echoes, self._is_holding, self._clears = True, False, False
        self._offsets = np.array([0, 5011, 9377, 14250])  # as earlier frequency changes leave them

    def _execute(self, line: str) -> list[str]:
        if len(line) > _LONGEST_LINE:
            return ["?3"]
        if match := re.fullmatch(r"([FPV])([0-3]) (\S+)", line):
            return [self._set(match[1], int(match[2]), match[3])]
        match line:
            case "QUE":
                rows = zip(*self.applied.values(), strict=True)
                tail = "0000 00000000 00000000 000301"
                return [
                    *(f"{f:08X} {p:04X} {v:04X} {tail}" for f, p, v in rows),
                    "80 BC0000 0000 0102 21",
                ]
            case "R":
                self._reset()
                return []
            case "E D" | "E E":
                self._echoes = line == "E E"
            case "I A" | "I M" | "I E":
                self._is_holding = line != "I A"
            case "I P":
                self._update()
            case "M A" | "M N":
                self._clears = line == "M A"
            case _ if line not in ("", "M 0", "S"):
                return ["?6" if line.startswith("M ") else "?0"]
        return ["OK"]

    def _set(self, kind: str, channel: int, text: str) -> str:
        is_valid = re.fullmatch(r"\d+\.\d*" if kind == "F" else r"\d+", text)
        value = round(float(text) * (1e7 if kind == "F" else 1)) if is_valid else -1
        if value < 0 or value > {"F": MOST_TENTHS_OF_HERTZ, "P": 2**BITS - 1}.get(kind, value):
            return {"F": "?1", "P": "?4", "V": "?7"}[kind]
        self._held[kind][channel] = min(value, 1023) if kind == "V" else value
        if not self._is_holding:
            self._update()
        return "OK"

    def _update(self) -> None:
        self.applied = copy.deepcopy(self._held)
        if self._clears:
            self._offsets = np.zeros(4, int)
