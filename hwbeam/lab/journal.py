"""Readings kept on disk as they come, so that an interrupted run can go on."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..base import files
from ..base.errors import InputError


class Journal:
    """A first line that names the run, then one line for each reading, in order."""

    def __init__(self, path: Path | None, run: str, *, restart: bool) -> None:
        self._path, self._heading = path, f"hwbeam measurement {run}"
        self._file: TextIO | None = None
        self.readings: list[complex] = []
        if path and path.exists() and not restart:
            # What follows the last line end was cut off as it was written.
            heading, *lines = files.decode(files.read_bytes(path)).split("\n")[:-1] or [""]
            try:
                if heading != self._heading:
                    raise ValueError
                self.readings = [complex(line) for line in lines]
            except ValueError:
                raise InputError(
                    f"{path} holds the readings of another run; finish that one, or use --restart"
                ) from None

    @contextmanager
    def open(self) -> Iterator[None]:
        if self._path is None:
            yield
            return
        with files.writing(self._path) as file:
            file.write("".join(f"{line}\n" for line in (self._heading, *self.readings)).encode())
        with self._path.open("a", encoding="ascii", newline="") as self._file:
            yield

    def add(self, reading: complex) -> None:
        self.readings.append(reading)
        if self._file:
            try:
                print(reading, file=self._file, flush=True)
                os.fsync(self._file.fileno())
            except OSError as error:
                raise InputError(
                    f"{self._path}: cannot be written ({error.strerror}); make room, then run again"
                ) from None

    def discard(self) -> None:
        if self._path:
            self._path.unlink()
