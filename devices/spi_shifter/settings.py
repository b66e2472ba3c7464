"""A shifter's serial word, as a design file describes it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hwbeam.base.errors import suggest
from hwbeam.base.validation import AnyCase, Count, KeyProblem, Whole

from ..serprog import SpiSettings

PRESETS: dict[str, dict[str, Any]] = {
    # The ninth bit, OPT, repeats the 90-degree bit in plain binary use.
    "pe44820": {
        "bits": 8,
        "code_bits": 9,
        "codes": [word | (word >> 6 & 1) << 8 for word in range(256)],
        "address_bits": 4,
        "bit_order": "lsb",
    },
    "maps-010164": {"bits": 6, "bit_order": "msb"},
}


class SpiShifterSettings(SpiSettings):
    """Shifters with address bits share a select. Those without are a daisy chain."""

    preset: str | None = None
    bits: Annotated[Count, Field(le=16)]
    bit_order: Annotated[Literal["msb", "lsb"], AnyCase] = "msb"
    code_bits: Annotated[Count, Field(le=32)] | None = None
    codes: list[Whole] | None = None
    """What to send for each word, where that is not the word itself."""
    address_bits: Annotated[Whole, Field(le=16)] = 0
    address_first: bool = False
    addresses: list[Whole] | None = None
    """The address of each element. By default it is the element's number."""
    daisy_chain: bool = True
    """If false, element n has chip select n. Element 0 of a chain is the nearest to the bridge."""
    count: Count | None = None
    padding: Annotated[Literal["front", "back"], AnyCase] = "front"

    @model_validator(mode="before")
    @classmethod
    def _start_from_the_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("preset") is None:
            return given
        name = str(given["preset"]).lower()
        if name not in PRESETS:
            raise KeyProblem("preset", f"there is no preset {name!r}; {suggest(name, PRESETS)}")
        return PRESETS[name] | given

    @model_validator(mode="after")
    def _fits_its_fields(self) -> Self:
        if len(self.code_table) != 2**self.bits or max(self.code_table) >> self.width:
            raise KeyProblem("codes", f"give {2**self.bits} codes of {self.width} bits or fewer")
        addresses = self.addresses or []
        if len(set(addresses)) < len(addresses) or max(addresses, default=0) >> self.address_bits:
            raise KeyProblem(
                "addresses", f"give different numbers that fit {self.address_bits} address_bits"
            )
        if addresses and self.count not in (None, len(addresses)):
            raise KeyProblem("count", f"there are {len(addresses)} addresses; make the two agree")
        if self.address_bits and (self.count or 0) > 2**self.address_bits:
            raise KeyProblem("count", f"the address bits reach {2**self.address_bits}; use a panel")
        return self

    def routing_keys(self) -> dict[str, str]:
        keys = {}
        if self.address_bits:
            keys["addresses"] = "0, 1, 2 and so on"
        else:
            keys["daisy_chain"] = "true (element 0 is nearest to the bridge)"
        if self.preset is None:  # a preset settles the form of a transfer
            keys |= {"bit_order": f'"{self.bit_order}"', "padding": f'"{self.padding}"'}
            if self.address_bits:
                keys["address_first"] = "false"
        return keys

    @property
    def width(self) -> int:
        return self.code_bits or self.bits

    @property
    def code_table(self) -> list[int]:
        return self.codes or list(range(2**self.bits))

    def elements(self, wanted: int) -> int:
        """The number of shifters: the stated one, else `wanted` as far as the addresses reach."""
        stated = self.count or len(self.addresses or [])
        return stated or min(wanted, 2**self.address_bits if self.address_bits else wanted)
