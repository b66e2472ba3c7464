"""What a simulated link does to the bytes that cross it."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import Field

from ..base.errors import InputError
from ..base.validation import Model

Chance = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0, le=3600)]


class Faults(Model):
    """The chances are for each byte, in both directions. The same seed hits the same bytes."""

    drop: Chance = 0.0
    corrupt: Chance = 0.0
    repeat: Chance = 0.0
    delay: Chance = 0.0
    delay_s: Seconds = 0.05
    """How long a delayed byte holds up those behind it."""
    baud: Annotated[int, Field(gt=0)] | None = None
    """Pace the bytes as a serial line would, at ten bits each."""
    deaf_s: Seconds = 0.0
    """Ignore the host for this long after its first byte, as a board that is still booting."""
    cut: Annotated[int, Field(ge=0)] | None = None
    """Go silent after this many bytes from the host, as with a pulled cable."""
    seed: Annotated[int, Field(ge=0)] = 0

    @classmethod
    def parse(cls, texts: Iterable[str]) -> Self:
        """From texts such as "drop=0.001,seed=7"."""
        pairs = [pair.partition("=") for text in texts for pair in text.split(",")]
        for key, equals, _ in pairs:
            if not equals:
                raise InputError(
                    f"the fault {key!r} has no value; write NAME=VALUE, as in drop=0.001, "
                    f"with the names {', '.join(cls.model_fields)}"
                )
        values: dict[str, Any] = {key.strip(): value for key, _, value in pairs}
        return cls(**values)
