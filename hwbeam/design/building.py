"""From a design to its table."""

import numpy as np
from numpy.typing import NDArray

from .. import files, progress
from ..array import Array, lattices
from ..array.position_file import read_positions
from ..errors import InputError
from ..table import Beam, Calibration, Dimensions, PhaseTable, Shifter, Table, packing
from ..table.phase import check_size
from ..words import PhaseGenerator
from . import angles
from .loading import Design, load_design
from .schema import BeamSection


def build(design: Design | files.PathLike) -> Table:
    """Compute the table that a design file describes."""
    design = design if isinstance(design, Design) else load_design(design)
    array = array_of(design)
    size = _dimensions(design, len(array))
    shifter = shifter_of(design, len(array))
    words = np.empty((size.rows, size.elements), packing.word_type(size.bits))
    beams: list[Beam] = []
    tapers = []
    with progress.task("Building", size.rows) as advance:
        for index, section in enumerate(design.sections.beam):
            with design.at("beam", index, "az"):
                az, el = _directions(section, array)
            with design.at("beam", index, "shape"):
                tapers.append(section.shape.taper(array))
            with design.at("array"):
                generator = PhaseGenerator(
                    array, size.bits, tapers[-1], sign=shifter.sign, calibration=shifter.calibration
                )
            rows = _rows(section, index, az, el)
            generator.words(az, el, out=words[len(beams) : len(beams) + len(rows)])
            beams += rows
            advance(len(rows))
    words.flags.writeable = False
    with design.at("beam"):
        return PhaseTable(words, shifter, array, beams, tapers)


def dimensions(design: Design) -> Dimensions:
    """The size of the design's table, without the work of computing it."""
    return _dimensions(design, len(array_of(design)))


def array_of(design: Design) -> Array:
    section = design.sections.array
    assert section.frequency is not None
    wavelength = section.wave_speed / section.frequency
    with design.at("array", *(["file"] if section.file else [])):
        if section.file:
            positions = read_positions(section.file, section.unit, section.axes, wavelength)
        else:
            assert section.spacing is not None
            positions = lattices.positions(
                section.layout,
                section.columns,
                section.rows,
                section.radius,
                section.spacing,
                wavelength,
            )
        return Array(positions, section.frequency, wave_speed=section.wave_speed)


def shifter_of(design: Design, elements: int) -> Shifter:
    section = design.sections.shifter
    with design.at("shifter", "calibration"):
        file = section.calibration
        calibration = Calibration.from_file(file, elements) if file else None
    return Shifter(section.bits, section.sign, calibration)


def _dimensions(design: Design, elements: int) -> Dimensions:
    rows = sum(
        angles.count(section.az) * angles.count(section.el) * section.shape.pulses
        for section in design.sections.beam
    )
    with design.at("beam"):
        check_size(rows, elements)
    return Dimensions("phase", design.sections.shifter.bits, elements, rows)


def _directions(
    section: BeamSection, array: Array
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    az, el = np.meshgrid(angles.values(section.az), angles.values(section.el))
    behind = np.cos(np.radians(az)) < -1e-12
    if behind.any() and not array.aperture[2]:
        raise InputError(
            f"{az[behind][0]:g} degrees is behind this flat array; azimuth counts from "
            "broadside, so use -90 to 90"
        )
    return az.ravel(), el.ravel()


def _rows(
    section: BeamSection, index: int, az: NDArray[np.float64], el: NDArray[np.float64]
) -> list[Beam]:
    name = section.name or f"beam{index or ''}"
    is_single = isinstance(section.az, float) and isinstance(section.el, float)
    return [
        Beam(name if is_single else f"{name}[{number}]", *direction, pulse, index)
        for number, direction in enumerate(zip(az.tolist(), el.tolist(), strict=True))
        for pulse in range(section.shape.pulses)
    ]
