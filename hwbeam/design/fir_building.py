"""From a design's [fir] and [[filter]] sections to a table of taps."""

from functools import partial

from ..fir.designing import design_bank
from ..table import Dimensions, FirTable, WidebandArray
from ..table.fir import check_fir_size
from .components import positions_of
from .loading import Design
from .schema import FirSection


def build(design: Design, section: FirSection) -> FirTable:
    array, requests = array_of(design, section), design.sections.filter
    return design_bank(array, section.taps, section.bits, requests, partial(design.at, "filter"))


def dimensions(design: Design, section: FirSection) -> Dimensions:
    elements = len(array_of(design, section).positions_m)
    return Dimensions("fir", section.bits, elements, len(design.sections.filter), section.taps)


def array_of(design: Design, section: FirSection) -> WidebandArray:
    speed = design.sections.array.wave_speed
    positions = positions_of(design, default_spacing=speed / section.sample_rate)
    with design.at("fir"):
        check_fir_size(len(design.sections.filter), len(positions), section.taps)
        return WidebandArray(positions, section.sample_rate, section.band, speed)
