"""The calls that can harm amplifiers or put RF on the air. Nothing else in hwbeam makes them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hwbeam.base import checks
from hwbeam.base.errors import InputError

from ..serving import Simulator
from . import registers as r
from .chip import Chip
from .simulator import Adar1000Simulator, Hazard


class Power:
    """An ADAR1000 device's `power`. Each call acts on all of its chips."""

    def __init__(
        self, chips: Sequence[Chip], path: r.SignalPath, can_read: bool, simulator: Simulator | None
    ) -> None:
        self._chips, self._path, self._can_read, self._simulator = chips, path, can_read, simulator

    def reset(self, *, drains_are_off: bool) -> None:
        """Reset the chips. This puts 0 V on every PA gate, which turns external PAs fully on.

        Resetting chip 0 also resets every other chip on its select.

        Args:
            drains_are_off: Must be True, to confirm that the PAs have no drain supply.

        Raises:
            InputError: It is not True. Nothing is written.
        """
        if drains_are_off is not True:
            raise InputError("a reset turns external PAs fully on; switch their drains off first")
        with self._allowing("reset", "bias"):
            for chip in self._chips:
                chip.write(r.CONFIG, r.RESET)
            for chip in self._chips:
                for register, value in r.LDO_TRIM:
                    chip.write(register, value)
                chip.write(r.MEMORY, r.BEAM_FROM_REGISTERS | r.BIAS_FROM_REGISTERS)

    def set_pa_bias(self, on_volts: float, off_volts: float) -> None:
        """Set the bias of every PA gate, and make it follow the T/R switch.

        Args:
            on_volts: The gate while transmitting, from 0 to -4.8 V.
            off_volts: The gate otherwise, from 0 to -4.8 V.

        Raises:
            InputError: A voltage is out of range. Nothing is written.
            DeviceError: A chip does not answer.
        """
        on, off = _bias_code("on_volts", on_volts), _bias_code("off_volts", off_volts)
        with self._allowing("bias"):
            for chip in self._chips:
                for channel in range(r.CHANNELS):
                    chip.write(r.PA_BIAS_OFF + channel, off)
                    chip.write(r.PA_BIAS_ON + channel, on)
                self._change(chip, r.MEMORY, r.BIAS_FROM_REGISTERS, 0)
                self._change(chip, r.MISC_ENABLES, r.BIAS_FOLLOWS_SWITCH, r.BIAS_DISABLED)

    def enable(self) -> None:
        """Switch the path on, with its nominal internal bias. For "tx" this transmits.

        Raises:
            DeviceError: A chip does not answer.
        """
        with self._allowing("bias", "output"):
            for chip in self._chips:
                for register, value in self._path.internal_bias:
                    chip.write(register, value)
                chip.write(self._path.enables, 0x7F)
                self._change(chip, r.SWITCH, self._path.switch, _EITHER_PATH)

    def disable(self) -> None:
        """Switch the path off. The channels go off before anything is read, as a read could fail.

        Raises:
            DeviceError: A chip does not answer. Its channels have been told to go off even so.
        """
        for chip in self._chips:
            chip.write(self._path.enables, 0)
            chip.rest()
        for chip in self._chips:
            self._change(chip, r.SWITCH, 0, _EITHER_PATH)

    def _change(self, chip: Chip, register: int, on: int, off: int) -> None:
        """Set the bits `on` and clear the bits `off`. With read-back, other bits are kept."""
        present = chip.read_to_change(register) if self._can_read else 0
        chip.write(register, present & ~off | on)

    @contextmanager
    def _allowing(self, *hazards: Hazard) -> Iterator[None]:
        """Tell a simulator in this process that these hazardous writes are intended."""
        simulator = self._simulator
        if not isinstance(simulator, Adar1000Simulator):
            yield
            return
        before, simulator.allowed = simulator.allowed, simulator.allowed | set(hazards)
        try:
            yield
        finally:
            simulator.allowed = before


_EITHER_PATH = r.PATHS["tx"].switch | r.PATHS["rx"].switch


def _bias_code(name: str, volts: float) -> int:
    code = round(float(checks.finite(name, volts)) / r.VOLTS_PER_BIAS_CODE)
    if not 0 <= code <= 255:
        raise InputError(f"{name} is {volts}; a gate takes 0 to -4.8 V")
    return code
