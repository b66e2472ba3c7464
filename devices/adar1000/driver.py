"""Beams in an ADAR1000's RAM and registers. Only `power` resets, enables or biases anything."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hwbeam.base import checks, files, progress
from hwbeam.base.errors import DeviceError, InputError, MismatchError
from hwbeam.hardware import Capability, FlashReport, Settings
from hwbeam.hardware.contract import Switch
from hwbeam.table import Dimensions, PhaseTable, Shifter, Table
from hwbeam.table.comparing import differences
from hwbeam.table.planes import checked_row

from ..linked import LinkedDevice
from ..serprog import SerprogBus
from ..single_beam import refuse_iq
from . import registers as r
from .chip import Chip
from .power import Power
from .settings import Adar1000Settings, Channel
from .simulator import Adar1000Simulator

Entry = tuple[int, ...]
"""A channel's gain, I and Q."""

# A fetch loads all four channels, so one that no element uses needs a harmless entry too.
_QUIET = (0, *r.IQ_OF_WORD[0])
_END = (0, 0, 0)  # no word has this, so a row of it marks where the table ends


class Adar1000(LinkedDevice):
    """ADAR1000s on one bridge. They have the methods of `hwbeam.Device`, and those below.

    Attributes:
        power: The calls that reset the chips, bias amplifiers and switch RF.
    """

    summary = "Analog Devices ADAR1000 beamformers, through a serprog SPI bridge"
    settings_model: ClassVar[type[Settings]] = Adar1000Settings
    capabilities = frozenset({Capability.PHASE, Capability.STORED_BEAMS, Capability.READ_BACK})

    @classmethod
    def make_simulator(
        cls, settings: Any, size: Dimensions | None, state: files.PathLike | None
    ) -> Adar1000Simulator:
        return Adar1000Simulator(settings)

    def _greet(self) -> None:
        settings: Adar1000Settings = self.settings
        bus = SerprogBus(self.link, settings)
        self._chips = {number: Chip(bus, number) for number in settings.chips}
        self._path, self._channels = r.PATHS[settings.path], settings.channels
        self._staged_rows = 0
        self._held_rows: int | None = None
        self.power = Power(
            list(self._chips.values()), self._path, settings.read_back, self.simulator
        )
        if settings.read_back:
            self._probe()
        else:
            self.capabilities = self.capabilities - {Capability.READ_BACK}

    def check(self, table: Table) -> None:
        own = Dimensions("phase", r.BITS, len(self._channels), 0)
        self._require_format(
            table.dimensions, own, "it needs bits = 7, and chips or wiring to match"
        )
        refuse_iq(table, self.address)
        if len(table) > r.POSITIONS:
            raise InputError(
                f"the table has {len(table)} beams, and an ADAR1000 holds {r.POSITIONS}: beyond "
                "them lies amplifier bias memory; use fewer beams"
            )

    def stage(self, table: Table, *, force: bool = False) -> FlashReport:
        """Internal: overwrite the chips' one RAM and verify it. The beam in use does not change."""
        rows = [self._entries(words) for words in table.words.tolist()]
        if len(rows) < r.POSITIONS:
            rows.append(dict.fromkeys(self._channels, _END))
        self._held_rows = None
        # Clear the fetched position, or `live_words` would report that row of the new table.
        self._write_each(self._path.position, 0)
        with progress.task(f"Writing to {self.address}", len(rows) * len(self._chips)) as advance:
            for chip in self._chips.values():
                with chip.ascending():
                    for position, entries in enumerate(rows):
                        for index in range(r.CHANNELS):
                            entry = entries.get(Channel(chip.number, index), _QUIET)
                            chip.write(self._path.entry(position, index), *entry)
                        advance(1)
        if self.settings.read_back:
            try:
                self.verify(table)
            except MismatchError as error:
                raise DeviceError(f"after writing, {error}, or lower spi_hz") from None
        self._staged_rows = self._held_rows = len(table)
        note = "" if self.settings.read_back else "read_back is off"
        return FlashReport(written=True, verified=self.settings.read_back, note=note)

    def commit(self) -> None:
        """Internal: set the sequencer's first and last position to those of the staged table."""
        rows, self._staged_rows = self._staged_rows, 0
        if not rows:
            raise InputError("no table is staged; use flash, which stages and commits")
        self._write_each(self._path.start, 0)
        self._write_each(self._path.stop, rows - 1)

    def _read(self, like: Table | None) -> Table | None:
        if not self.settings.read_back:
            return super()._read(like)
        if like is None:
            self._held_rows = None  # another host may have flashed since
            rows = self._length()
        else:  # its rows must be there, and any that follow them belong to the table too
            rows = self._end_from(min(len(like), r.POSITIONS))
        if not rows:
            return None
        with progress.task(f"Reading from {self.address}", rows) as advance, self._mismatch():
            words = []
            for position in range(rows):
                is_expected = like is not None and position < len(like)
                words.append(self._stored_words(position, check_gain=is_expected))
                advance(1)
        return PhaseTable(words, Shifter(r.BITS))

    def _select(self, beam: str | int, table: Table | None) -> None:
        self.prepare_select(beam, table)()

    def prepare_select(self, beam: str | int, table: Table | None) -> Switch:
        if table is not None:
            self.check(table)
            row = table.row(beam)
        elif isinstance(beam, str) and not beam.isdecimal():
            raise InputError(
                f"an ADAR1000 stores no names; name the table with {beam!r}, or give its row"
            )
        else:
            row = self._stored_row("the beam's row", int(beam))
        if self.settings.read_back:  # RAM holds noise after power-up, which must not go on the air
            with self._mismatch():
                held = PhaseTable(
                    [self._stored_words(row, check_gain=table is not None)], Shifter(r.BITS)
                )
                if table and (
                    found := differences(PhaseTable(table.words[[row]], held.shifter), held)
                ):
                    raise MismatchError(f"holds another beam in row {row}: {found}; flash it again")
        return partial(self._apply_row, row)

    def _apply_row(self, row: int) -> None:
        self._set_memory(0)
        self._write_each(self._path.position, r.FETCH | row)
        self._load()

    def check_words(self, words: ArrayLike) -> None:
        checked_row(words, r.BITS, len(self._channels))

    def set_words(self, words: ArrayLike) -> None:
        row = checked_row(words, r.BITS, len(self._channels))[0].tolist()
        for channel, entry in self._entries(row).items():
            for register, value in zip(self._path.registers(channel.number), entry, strict=True):
                self._chips[channel.chip].write(register, value)
        self._set_memory(r.BEAM_FROM_REGISTERS)
        self._load()

    def live_words(self) -> NDArray[np.integer]:
        """Read the words that were last written or fetched. The working registers are unreadable.

        Returns:
            One word for each element.

        Raises:
            UnsupportedError: `read_back` is off, or neither `select` nor `set_words` came last.
            MismatchError: The chips hold values that are no phase words.
        """
        if not self.settings.read_back:
            return super().live_words()
        memory, index = next(iter(self._chips.values())).read([r.MEMORY, self._path.position])
        with self._mismatch():
            if memory & r.BEAM_FROM_REGISTERS:
                return np.array(
                    self._words(self._path.registers, "its registers", check_gain=False)
                )
            if memory & self._path.step_bit or not r.FETCH <= index < r.FETCH + r.POSITIONS:
                raise self._unsupported("tells its words only after select or set_words")
            return np.array(self._stored_words(index - r.FETCH, check_gain=False))

    def start_sequence(self, first: int, last: int) -> None:
        """Make each `step`, or pulse on the LOAD pin, apply the next stored row, in a loop.

        Args:
            first: The first row, counted from 0.
            last: The last row, which is included.

        Raises:
            InputError: A row is outside 0 to 120, or `last` is before `first`.
            MismatchError: A row is past the end of the stored table.
        """
        self._stored_row("last", last, least=self._stored_row("first", first))
        self._write_each(self._path.start, first)
        self._write_each(self._path.stop, last)
        self._set_memory(0)
        self._set_memory(self._path.step_bit)

    def step(self) -> None:
        """Apply the sequence's next row, as a pulse on the LOAD pin does.

        Raises:
            LinkError: The bridge does not answer.
        """
        self._load()

    def _length(self) -> int:
        """How many rows precede the end marker. RAM after it holds older tables, or noise."""
        if self._held_rows is None and self.settings.read_back:
            self._probe()
            self._held_rows = self._end_from(0)
        return r.POSITIONS if self._held_rows is None else self._held_rows

    def _end_from(self, first: int) -> int:
        """The first position from this one on at which no chip holds a beam."""
        one_of_each_chip = {channel.chip: channel for channel in reversed(self._channels)}

        def holds_a_word(channel: Channel, position: int) -> bool:
            start = self._path.entry(position, channel.number)
            return tuple(self._chips[channel.chip].read([start + 1, start + 2])) in r.WORD_OF_IQ

        for position in range(first, r.POSITIONS):
            if not any(holds_a_word(each, position) for each in one_of_each_chip.values()):
                return position
        return r.POSITIONS

    def _stored_row(self, name: str, row: int, least: int = 0) -> int:
        checks.whole(name, row, least, r.POSITIONS - 1)
        if row >= self._length():
            with self._mismatch():
                raise MismatchError(f"holds no such beam: row {row} is past its table; flash one")
        return row

    def _entries(self, words: Sequence[int]) -> dict[Channel, Entry]:
        triples = zip(self._channels, self.settings.gain_bytes, words, strict=True)
        return {channel: (gain, *r.IQ_OF_WORD[word]) for channel, gain, word in triples}

    def _stored_words(self, position: int, *, check_gain: bool) -> list[int]:
        def addresses(index: int) -> Sequence[int]:
            return range(self._path.entry(position, index), self._path.entry(position, index) + 3)

        return self._words(addresses, f"row {position}", check_gain=check_gain)

    def _words(
        self, addresses: Callable[[int], Sequence[int]], place: str, *, check_gain: bool
    ) -> list[int]:
        entries: dict[Channel, Entry] = {}
        for number, chip in self._chips.items():
            own = [channel for channel in self._channels if channel.chip == number]
            values = chip.read(
                [address for channel in own for address in addresses(channel.number)]
            )
            entries |= {channel: tuple(values[3 * i : 3 * i + 3]) for i, channel in enumerate(own)}
        words = []
        for element, (channel, wanted) in enumerate(
            zip(self._channels, self.settings.gain_bytes, strict=True)
        ):
            gain, i, q = entries[channel]
            if (i, q) not in r.WORD_OF_IQ or (check_gain and gain != wanted):
                self._probe()  # a chip that has gone silent reads as all ones
                raise MismatchError(
                    f"holds no such beam: in {place}, element {element} has gain 0x{gain:02X}, "
                    f"I 0x{i:02X} and Q 0x{q:02X}; flash it first"
                )
            words.append(r.WORD_OF_IQ[i, q])
        return words

    def _set_memory(self, bits: int) -> None:
        """Choose where beams come from, and leave alone where bias comes from."""
        ours = r.BEAM_FROM_REGISTERS | r.STEP_BITS | self._path.per_channel_bit
        assumed = 0 if self.settings.bias_from_ram else r.BIAS_FROM_REGISTERS
        for chip in self._chips.values():
            present = chip.read_to_change(r.MEMORY) if self.settings.read_back else assumed
            chip.write(r.MEMORY, present & ~ours | bits)

    def _load(self) -> None:
        for select in dict.fromkeys(chip.select for chip in self._chips.values()):
            chips = [chip for chip in self._chips.values() if chip.select == select]
            chips[0].clock()
            if len(chips) == 4:  # a write to all must not reach a chip that is not ours
                chips[0].write_all(r.LOAD, self._path.load_bit)
            else:
                for chip in chips:
                    chip.write(r.LOAD, self._path.load_bit)

    def _write_each(self, register: int, value: int) -> None:
        for chip in self._chips.values():
            chip.write(register, value)

    def _probe(self) -> None:
        for chip in self._chips.values():
            chip.rest()
        for chip in self._chips.values():
            chip.probe()
