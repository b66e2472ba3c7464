"""rotctld's extended protocol, in which every reply ends with an RPRT line."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Annotated, ClassVar

from pydantic import Field

from hwbeam.base.errors import DeviceError, LinkError
from hwbeam.base.validation import Number, Positive
from hwbeam.hardware import Settings
from hwbeam.lab.instruments import Pointer, Positioner

from ..links import open_link
from ..serving import Server
from .simulator import RotctldSimulator

_MOST_LINES = 20
_MOST_TRAVEL = 720  # degrees. Ends the wait for a rotator that oscillates around its target


class RotctldSettings(Settings):
    az_zero: Number = 0.0
    el_zero: Number = 0.0
    """What the rotator reads when the probe is on the array's broadside."""
    az_reversed: bool = False
    el_reversed: bool = False
    """Whether turning it one way takes the probe the other way, as the array sees it."""
    tolerance: Annotated[Positive, Field(le=10)] = 0.1
    settle: Annotated[Number, Field(ge=0, le=600)] = 0.0
    timeout: Annotated[Positive, Field(le=3600)] = 5.0
    """Seconds to wait for a reply, and for the rotator to show any progress."""

    @property
    def axes(self) -> tuple[tuple[float, int], tuple[float, int]]:
        """For azimuth and elevation: the rotator's zero, and 1, or -1 if it is reversed."""
        return (
            (self.az_zero, -1 if self.az_reversed else 1),
            (self.el_zero, -1 if self.el_reversed else 1),
        )


class Rotctld(Positioner):
    settings_model: ClassVar[type[Settings]] = RotctldSettings

    def __init__(self, address: str, settings: RotctldSettings) -> None:
        self._settings, self._may_be_moving = settings, False
        if "://" not in address and "::" not in address and not address.startswith("replay:"):
            address = f"socket://{address}" if ":" in address else f"socket://{address}:4533"
        with ExitStack() as undo:
            self._link = open_link(address, baud=9600, timeout_s=settings.timeout)
            undo.callback(self._link.close)
            self.position()
            undo.pop_all()

    @classmethod
    def serve(cls, settings: RotctldSettings, pointer: Pointer) -> Server:
        def turned(*angles: float) -> None:
            pointer(
                *((at - zero) * way for at, (zero, way) in zip(angles, settings.axes, strict=True))
            )

        return Server(RotctldSimulator(turned, (settings.az_zero, settings.el_zero)), "tcp")

    def position(self) -> tuple[float, float]:
        """The azimuth and elevation in degrees, as the rotator reports them."""
        fields = self._ask("p")
        try:
            return float(fields["Azimuth"]), float(fields["Elevation"])
        except (KeyError, ValueError):
            raise DeviceError(
                f"{self._link.address} gave the position {fields}; check rotctld"
            ) from None

    def move(self, az: float, el: float) -> None:
        settings = self._settings
        target = [
            zero + way * angle for angle, (zero, way) in zip((az, el), settings.axes, strict=True)
        ]
        self._may_be_moving = True
        self._ask(f"P {target[0]:.2f} {target[1]:.2f}")  # answered at once, long before it is there
        self._await(target)
        self._may_be_moving = False
        time.sleep(settings.settle)

    def _await(self, target: list[float]) -> None:
        tolerance, timeout_s = self._settings.tolerance, self._settings.timeout
        before, mark = None, self.position()
        marked, travel, pause_s = time.monotonic(), 0.0, 0.0005
        while True:
            here = self.position()
            if (step := _apart(here, mark)) > tolerance:
                mark, marked, travel = here, time.monotonic(), travel + step
            still_s, is_there = time.monotonic() - marked, _apart(here, target) <= tolerance
            # A position 360 degrees from the target is either another name for it, or a point
            # on the way. It counts only once the rotator has stood still there.
            is_sure = math.dist(here, target) < 180 or still_s > min(timeout_s, 1)
            # Within the tolerance it may still be creeping, which a second look shows.
            if is_there and is_sure and (here == before or still_s > timeout_s):
                return
            if not is_there and (still_s > timeout_s or travel > _MOST_TRAVEL):
                raise DeviceError(
                    f"the positioner is stuck at {here}, short of {tuple(target)}; free it, "
                    "or raise its tolerance"
                )
            before = here
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, 0.1)

    def close(self) -> None:
        try:
            if self._may_be_moving:
                self._may_be_moving = False
                self._link.write(b"+S\n")
                with suppress(LinkError):
                    self._link.discard_input(0.1)
        finally:
            self._link.close()

    def _ask(self, text: str) -> dict[str, str]:
        self._link.ask(f"+{text}\n".encode())
        fields: dict[str, str] = {}
        for _ in range(_MOST_LINES):
            line = (
                self._link.expect_line(self._settings.timeout, repr(text)).decode("latin-1").strip()
            )
            if line == "RPRT 0":
                return fields
            if line.startswith("RPRT"):
                break
            key, _, value = line.partition(":")
            fields[key] = value
        raise DeviceError(
            f"the positioner answered {text!r} with {line[:40]!r}; check its range and zeros"
        )


def _apart(one: Sequence[float], other: Sequence[float]) -> float:
    return max(abs((a - b + 180) % 360 - 180) for a, b in zip(one, other, strict=True))
