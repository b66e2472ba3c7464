"""hwlink, the open protocol of docs/hwlink.md. It has not been run on hardware."""

from .driver import Hwlink
from .simulator import HwlinkSimulator

__all__ = ["Hwlink", "HwlinkSimulator"]
