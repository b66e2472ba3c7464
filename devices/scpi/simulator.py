"""The base of simulated instruments: dispatch, plain settings and the error queue."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, TypeVar

from ..serving import Simulator
from .parsing import Argument, Parser, Unit, header_pattern, short_form

ScpiReply = str | bytes | None
Handler = TypeVar("Handler", bound=Callable[..., ScpiReply])

_MESSAGES = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -161: "Invalid block data",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
}


class ScpiError(Exception):
    def __init__(self, number: int, message: str = "") -> None:
        super().__init__(f'{number:+d},"{message or _MESSAGES[number]}"')


@dataclass(frozen=True)
class Call:
    arguments: Sequence[Argument]
    suffixes: tuple[int, ...]

    @property
    def channel(self) -> int:
        return self.suffixes[0] if self.suffixes else 1

    def at_most(self, count: int) -> "Call":
        if len(self.arguments) > count:
            raise ScpiError(-108)
        return self

    def text(self, index: int = 0) -> str:
        if index >= len(self.arguments):
            raise ScpiError(-109)
        if not isinstance(argument := self.arguments[index], str):
            raise ScpiError(-104)
        return argument.strip("\"'")

    def number(self, index: int, least: float, most: float) -> float:
        text = self.text(index).upper()
        ends = {"MIN": least, "MINIMUM": least, "MAX": most, "MAXIMUM": most}
        if text not in ends and not re.fullmatch(
            r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(E[+-]?[0-9]+)?", text
        ):
            raise ScpiError(-104)
        value = ends[text] if text in ends else float(text)
        if not (least <= value <= most and math.isfinite(value)):
            raise ScpiError(-222)
        return value

    def whole(self, index: int, least: int, most: int) -> int:
        return round(self.number(index, least, most))

    def choice(self, index: int, choices: Sequence[str]) -> str:
        """The short form of the choice."""
        for each in choices:
            if self.text(index).upper() in (each.upper(), short_form(each)):
                return short_form(each)
        raise ScpiError(-224)


def command(*forms: str) -> Callable[[Handler], Handler]:
    """Marks a method as the handler of headers, written as manuals write them."""

    def mark(handler: Handler) -> Handler:
        handler.forms = forms  # type: ignore[attr-defined]
        return handler

    return mark


class ScpiSimulator(Simulator):
    """`plain` declares settings that only need storing, each as its default and its range.

    A range is the choices, the least and the most, or nothing for a switch. `get` reads one by
    its form.
    """

    listen = "tcp"
    identity: str
    plain: ClassVar[Mapping[str, tuple[Any, ...]]] = {}
    channel_count = 1
    queue_depth = 20
    no_error = '+0,"No error"'

    def __init__(self) -> None:
        self._parser = Parser()
        self.errors: list[str] = []
        self.settings: dict[tuple[str, int], Any] = {}

    def get(self, form: str, channel: int = 1) -> Any:
        return self.settings.get((form, channel), self.plain[form][0])

    def hang_up(self) -> None:
        self._parser = Parser()

    def receive(self, data: bytes) -> bytes:
        return b"".join(self._run(units) for units in self._parser.feed(data))

    def fail(self, error: ScpiError) -> None:
        if len(self.errors) < self.queue_depth:
            self.errors.append(str(error))
        else:
            self.errors[-1] = str(ScpiError(-350))

    def _run(self, units: list[Unit]) -> bytes:
        replies, branch = [], ""
        for header, arguments in units:
            # After a semicolon a header goes on from the branch of the one before.
            is_common = header.startswith("*")
            full = header if header.startswith(":") else f"{'' if is_common else branch}:{header}"
            branch = branch if is_common else full.rpartition(":")[0]
            try:
                if (reply := self._dispatch(full, arguments)) is not None:
                    replies.append(reply.encode("latin-1") if isinstance(reply, str) else reply)
            except ScpiError as error:
                self.fail(error)
        return b";".join(replies) + b"\n" if replies else b""

    def _dispatch(self, header: str, arguments: list[Argument]) -> ScpiReply:
        for pattern, name, is_plain in _routes(type(self)):
            if match := pattern.fullmatch(header):
                call = Call(arguments, tuple(int(each or 1) for each in match.groups()))
                if not 1 <= call.channel <= self.channel_count:
                    raise ScpiError(-114)
                if is_plain:
                    return (
                        self._query(name, call) if header.endswith("?") else self.store(name, call)
                    )
                reply: ScpiReply = getattr(self, name)(call)
                return reply
        raise ScpiError(-113)

    def store(self, form: str, call: Call) -> ScpiReply:
        default, *span = self.plain[form]
        call.at_most(1)
        if isinstance(default, bool):
            value: Any = call.choice(0, ("ON", "OFF", "1", "0")) in ("ON", "1")
        elif isinstance(default, str):
            value = call.choice(0, span)
        else:
            value = type(default)(call.number(0, *span))
        self.settings[form, call.channel] = value
        return None

    def _query(self, form: str, call: Call) -> str:
        value = self.get(form, call.channel)
        if call.arguments and not isinstance(value, bool | str):
            value = type(value)(call.number(0, *self.plain[form][1:]))
        if isinstance(value, bool | str):
            return value if isinstance(value, str) else str(int(value))
        return f"{value:+d}" if isinstance(value, int) else f"{value:+.15E}"

    @command("*IDN?")
    def _identify(self, call: Call) -> str:
        return self.identity

    @command("*CLS")
    def _clear_status(self, call: Call) -> None:
        self.errors.clear()

    @command("*RST")
    def reset(self, call: Call) -> None:
        self.settings.clear()

    @command("*OPC?")
    def _is_complete(self, call: Call) -> str:
        return "1"

    @command("*WAI", "*OPC")
    def _wait(self, call: Call) -> None:
        """Every simulated command is done by the time the next one starts."""

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self, call: Call) -> str:
        return self.errors.pop(0) if self.errors else self.no_error


def block(payload: bytes, digits: int | None = None) -> bytes:
    length = str(len(payload)).zfill(digits or 0)
    return f"#{len(length)}{length}".encode() + payload


@cache
def _routes(simulator: type[ScpiSimulator]) -> list[tuple[re.Pattern[str], str, bool]]:
    """Handlers come first, so that one can take a plain setting's command over."""
    routes = [
        (header_pattern(form), name, False)
        for owner in simulator.__mro__
        for name, member in vars(owner).items()
        for form in getattr(member, "forms", ())
    ]
    return routes + [
        (header_pattern(form + end), form, True) for form in simulator.plain for end in ("", "?")
    ]
