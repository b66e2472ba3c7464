"""From a design's [fir] and [[filter]] sections to a table of taps."""

from functools import partial

import numpy as np

from ..fir.designing import design_bank
from ..table import Dimensions, Filter, FirTable, WidebandArray
from ..table.fir import check_fir_size
from .components import positions_of
from .loading import Design
from .schema import FirSection


def build(design: Design) -> FirTable:
    section, requests = _section(design), design.sections.filter
    at = partial(design.at, "filter")
    return design_bank(_array(design), section.taps, section.bits, requests, at)


def dimensions(design: Design) -> Dimensions:
    section, elements = _section(design), len(_array(design).positions_m)
    return Dimensions("fir", section.bits, elements, len(design.sections.filter), section.taps)


def blank(design: Design) -> FirTable:
    size = dimensions(design)
    filters = [
        Filter(request.name_at(index), passbands=request.passbands)
        for index, request in enumerate(design.sections.filter)
    ]
    taps = np.zeros((size.rows, size.elements, size.taps), int)
    return FirTable(taps, size.bits, filters, _array(design))


def _section(design: Design) -> FirSection:
    assert design.sections.fir is not None
    return design.sections.fir


def _array(design: Design) -> WidebandArray:
    section, speed = _section(design), design.sections.array.wave_speed
    positions = positions_of(design, default_spacing=speed / section.sample_rate)
    with design.at("fir"):
        check_fir_size(len(design.sections.filter), len(positions), section.taps)
        return WidebandArray(positions, section.sample_rate, section.band, speed)
