"""From an instrument's input to commands: lines, semicolons, quotes and blocks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SPECIAL = re.compile(rb"[\n;,\"'#]")
_NODE = re.compile(r"(\[?):?([*A-Za-z0-9]+)(#?):?\]?")

Argument = str | bytes


class Unit(NamedTuple):
    header: str
    arguments: list[Argument]
    """Text with its quotes, or the payload of a block."""


class Parser:
    """Takes bytes in any pieces, and yields each line's commands once it is whole."""

    def __init__(self) -> None:
        self._input = bytearray()
        self._fields: list[Argument] = []
        self._text = b""
        self._units: list[Unit] = []

    def feed(self, data: bytes) -> Iterator[list[Unit]]:
        self._input += data
        position = 0
        try:
            while match := _SPECIAL.search(self._input, position):
                start, mark = match.start(), bytes(match[0])
                self._text += self._input[position:start]
                position = start
                end = self._token_end(start, mark)
                if end is None:
                    return
                token, position = bytes(self._input[start:end]), end
                if mark == b"#" and len(token) > 1:
                    self._end_field()
                    self._fields.append(token[2 + int(token[1:2]) :])
                elif mark in b"\"'#":
                    self._text += token
                else:
                    self._end_field(is_comma=mark == b",")
                    if mark != b",":
                        self._end_unit()
                    if mark == b"\n":
                        units, self._units = self._units, []
                        yield units
        finally:
            del self._input[:position]

    def _token_end(self, start: int, mark: bytes) -> int | None:
        """Where the token that starts here ends, or None if it has not all arrived."""
        data = self._input
        if mark in b"\"'":
            close = re.compile(b"[\n" + mark + b"]").search(data, start + 1)
            if close is None:
                return None
            return close.end() if close[0] == mark else close.start()
        if mark != b"#":
            return start + 1
        if len(data) < start + 2:
            return None
        digits = data[start + 1] - ord("0")
        length = data[start + 2 : start + 2 + max(digits, 0)]
        if not 1 <= digits <= 9 or (length and not length.isdigit()):
            return start + 1
        end = start + 2 + digits + int(length or 0)
        return end if len(length) == digits and end <= len(data) else None

    def _end_field(self, *, is_comma: bool = False) -> None:
        text, self._text = self._text.decode("latin-1").strip(), b""
        if not self._fields:
            if text:
                self._fields += text.split(None, 1)
            elif is_comma:
                self._fields.append("")
        elif text:
            self._fields.append(text)

    def _end_unit(self) -> None:
        if self._fields:
            header, *arguments = self._fields
            self._units.append(Unit(header if isinstance(header, str) else "", arguments))
        self._fields = []


def header_pattern(form: str) -> re.Pattern[str]:
    """From a manual's "[SOURce#:]DATA:ARBitrary?" to what matches ":sour2:data:arb?"."""
    parts = []
    for optional, name, numbered in _NODE.findall(form):
        forms = "|".join(map(re.escape, {name.upper(), short_form(name)}))
        node = rf":(?:{forms})(\d{{0,4}})" if numbered else f":(?:{forms})"
        parts.append(f"(?:{node})?" if optional else node)
    if form.endswith("?"):
        parts.append(r"\?")
    return re.compile("".join(parts), re.IGNORECASE)


def short_form(name: str) -> str:
    return re.sub("[a-z]", "", name)
