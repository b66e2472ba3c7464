"""What a table radiates, computed from its integer words."""

from .figures import BeamFigures, figures
from .pattern import Pattern, pattern
from .uplane import UPlane

__all__ = ["BeamFigures", "Pattern", "UPlane", "figures", "pattern"]
