"""What every driver promises, and how drivers are found."""

from .contract import SIM, Capability, Device, FlashReport, Settings, Simulation
from .faults import Faults
from .registry import connect, driver_class, drivers

__all__ = [
    "SIM",
    "Capability",
    "Device",
    "Faults",
    "FlashReport",
    "Settings",
    "Simulation",
    "connect",
    "driver_class",
    "drivers",
]
