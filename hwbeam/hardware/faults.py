"""What a simulated link does to the bytes that cross it."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import Field

from ..base.errors import InputError
from ..base.validation import Model

Chance = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0, le=3600)]


class Faults(Model):
    """What a simulated link does to the bytes that cross it, in both directions.

    Attributes:
        drop: The chance, from 0 to 1, that a byte is lost.
        corrupt: The chance that a byte is changed.
        repeat: The chance that a byte arrives twice.
        delay: The chance that a byte is delayed.
        delay_s: Seconds for which a delayed byte holds up those behind it.
        baud: Pace the bytes as a serial line of so many bits a second, at ten bits a byte.
        deaf_s: Seconds to ignore the host after its first byte, as a board that is booting.
        cut: Go silent after this many bytes from the host, as with a pulled cable.
        seed: The same seed hits the same bytes.

    Raises:
        InputError: A name is unknown, or a value is out of range.

    Example:
        >>> hwbeam.Faults(corrupt=1e-4, seed=7).corrupt
        0.0001
    """

    drop: Chance = 0.0
    corrupt: Chance = 0.0
    repeat: Chance = 0.0
    delay: Chance = 0.0
    delay_s: Seconds = 0.05
    baud: Annotated[int, Field(gt=0)] | None = None
    deaf_s: Seconds = 0.0
    cut: Annotated[int, Field(ge=0)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0

    @classmethod
    def parse(cls, texts: Iterable[str]) -> Self:
        """Read faults as `hwbeam sim --fault` takes them.

        Args:
            texts: Texts such as "drop=0.001,seed=7".

        Returns:
            The faults of all the texts together.

        Raises:
            InputError: A name is unknown, or a value is missing or out of range.
        """
        pairs = [pair.partition("=") for text in texts for pair in text.split(",")]
        for key, equals, _ in pairs:
            if not equals:
                raise InputError(
                    f"the fault {key!r} has no value; write NAME=VALUE, as in drop=0.001, "
                    f"with the names {', '.join(cls.model_fields)}"
                )
        values: dict[str, Any] = {key.strip(): value for key, _, value in pairs}
        return cls(**values)
