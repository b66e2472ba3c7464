"""What every driver promises, and how drivers are found."""

from .contract import SIM, Capability, Device, FlashReport, Simulation, Verification
from .faults import Faults
from .registry import connect, driver_class, drivers
from .settings import Settings

__all__ = [
    "SIM",
    "Capability",
    "Device",
    "Faults",
    "FlashReport",
    "Settings",
    "Simulation",
    "Verification",
    "connect",
    "driver_class",
    "drivers",
]
