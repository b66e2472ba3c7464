"""Any positioner that Hamlib's rotctld drives. It has not been run on hardware."""

from .driver import Rotctld

__all__ = ["Rotctld"]
