"""Beam shapes. To add one, write its module and list its class in KINDS."""

from .base import Shape
from .chirp import Chirp
from .pencil import Pencil
from .phases import Phases

KINDS: dict[str, type[Shape]] = {shape.kind: shape for shape in (Pencil, Chirp, Phases)}

__all__ = ["Chirp", "Pencil", "Phases", "Shape"]
