"""The radiation model: words -> channel weights -> field.

All that predicts a pattern does it through these classes. So no other code applies element
patterns, measured states or calibration.
"""

from .beam import RadiatedBeam
from .channels import Channels
from .far_field import FarField
from .pattern import Pattern

__all__ = ["Channels", "FarField", "Pattern", "RadiatedBeam"]
