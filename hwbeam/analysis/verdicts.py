"""What a design asks of its beams, and where they fall short."""

from collections.abc import Iterator
from typing import Annotated, Protocol

from pydantic import Field

from ..base.validation import Model, Number


class Judged(Protocol):
    """A computed beam's figures, or a measured one's."""

    @property
    def ripple_db(self) -> float: ...
    @property
    def peak_sidelobe_db(self) -> float | None: ...
    @property
    def pointing_error_deg(self) -> float | None: ...
    @property
    def gain_db(self) -> float: ...


class Requirements(Model):
    ripple: Annotated[Number, Field(ge=0)] | None = None
    """The most, in dB."""
    sidelobe: Annotated[Number, Field(le=0)] | None = None
    """The highest, in dB against the beam's peak."""
    pointing: Annotated[Number, Field(ge=0)] | None = None
    """The largest error, in degrees."""
    gain: Number | None = None
    """The least peak gain, in dB against the unquantized pencil beam."""

    def __bool__(self) -> bool:
        return bool(self.model_dump(exclude_none=True))

    def updated(self, other: "Requirements") -> "Requirements":
        return self.model_copy(update=other.model_dump(exclude_none=True))

    def misses(self, found: Judged) -> Iterator[str]:
        ceilings = [
            ("ripple", found.ripple_db, self.ripple, "dB"),
            ("sidelobe", found.peak_sidelobe_db, self.sidelobe, "dB"),
            ("pointing error", found.pointing_error_deg, self.pointing, "degrees"),
        ]
        for name, value, most, unit in ceilings:
            if value is not None and most is not None and value > most + 1e-9:
                yield f"{name} {value:.3f} {unit} is above {most:g}"
        if self.gain is not None and found.gain_db < self.gain - 1e-9:
            yield f"gain {found.gain_db:.3f} dB is below {self.gain:g}"
