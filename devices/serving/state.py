"""A simulator's non-volatile memory, kept in a file."""

import hashlib
from pathlib import Path

import construct as cs

from hwbeam.base import files
from hwbeam.base.errors import InputError

_STATE = cs.Struct(
    "content"
    / cs.RawCopy(
        cs.Struct(
            cs.Const(b"hwbeam sim 1\n"),
            "device" / cs.PascalString(cs.Int16ul, "utf8"),
            "memory" / cs.Prefixed(cs.Int64ul, cs.GreedyBytes),
        )
    ),
    cs.Checksum(cs.Bytes(32), lambda data: hashlib.sha256(data).digest(), cs.this.content.data),
)


class StateFile:
    """`device` describes the simulator, so that another one refuses the file."""

    def __init__(self, path: files.PathLike | None, device: str) -> None:
        self._path = path
        self._device = device

    def load(self) -> bytes:
        """What was saved last. A missing or empty file is blank memory."""
        if self._path is None:
            return b""
        if not Path(self._path).exists() or not Path(self._path).stat().st_size:
            self.save(b"")  # find out now, not at the first commit, whether it can be written
        with files.reading(self._path) as file:
            try:
                content = _STATE.parse(file.read()).content.value
            except (cs.ConstructError, UnicodeError):
                raise InputError("not a simulator's state, or damaged; name another file") from None
            if content.device != self._device:
                raise InputError(
                    f"this is the state of {content.device}, not of {self._device}; "
                    "name another file"
                )
        return bytes(content.memory)

    def save(self, memory: bytes) -> None:
        if self._path is not None:
            content = {"device": self._device, "memory": memory}
            with files.writing(self._path) as file:
                file.write(_STATE.build({"content": {"value": content}}))
