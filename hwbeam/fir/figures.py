"""The paper's measures of a filter, from its integer taps. docs/fir.md defines them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.cuts import Lobe
from ..base import checks, parallel
from ..base.arrays import Complex, Real, decibels
from ..kernels import _lobes
from ..table import Check, FirTable, Outcome, Passbands, WidebandArray
from .problem import CosineSums, centred
from .regions import Regions, regions, slope_of

_FREQUENCIES, _FINER = 61, 4


@dataclass(frozen=True)
class DirectionFigures:
    """How a FIR filter's beam toward one of its directions behaves over the band.

    Attributes:
        az_deg: The azimuth that was asked for, in degrees.
        mean_az_deg: The centre of the beam in degrees, averaged over the band.
        spread_deg: The standard deviation of that centre, in degrees.
        gain_db: The beam's peak in dB against the wanted gain of 1, averaged over the band.
        directivity_dbi: Its directivity with isotropic elements in dBi, averaged likewise.
        ripple_db: The level toward `az_deg` from its highest to its lowest over the band, in dB.

    Example:
        >>> table = hwbeam.design_fir(7, [{"az": 20}], sample_rate=6e9, band=[1.3e9, 2.8e9], taps=9)
        >>> (direction,) = hwbeam.fir_figures(table)[0].directions
        >>> direction.az_deg, round(direction.mean_az_deg)
        (20.0, 20)
    """

    az_deg: float
    mean_az_deg: float
    spread_deg: float
    gain_db: float
    directivity_dbi: float
    ripple_db: float


@dataclass(frozen=True)
class FilterFigures:
    """The figures of one FIR filter, from its integer taps. `fir_figures` computes them.

    Attributes:
        name: The filter's name. For a summed bank, all names joined by "+".
        error: The largest weighted error on the design's grid, where the wanted gain is 1.
        fine_error: The same on a grid four times finer, which is nearer the truth.
        multipliers: The non-zero taps, of which two equal ones across the centre count once.
        adders: The non-zero taps, less one for each filter.
        passband_ripple_db: The level in the passbands from its highest to its lowest, in dB.
        stopband_db: The mean of the level in dB over the stopband.
        peak_sidelobe_db: The highest sidelobe in the band, in dB against the beam's peak at the
            same frequency. None if there are no sidelobes.
        mean_sidelobe_db: Their mean power, likewise.
        directions: The figures for each direction that the filter passes.

    Example:
        >>> table = hwbeam.design_fir(7, [{"az": 20}], sample_rate=6e9, band=[1.3e9, 2.8e9], taps=9)
        >>> (figures,) = hwbeam.fir_figures(table)
        >>> round(figures.error, 2), round(figures.passband_ripple_db)
        (0.38, 2)
    """

    name: str
    error: float
    fine_error: float
    multipliers: int
    adders: int
    passband_ripple_db: float
    stopband_db: float
    peak_sidelobe_db: float | None
    mean_sidelobe_db: float | None
    directions: tuple[DirectionFigures, ...]


def filter_figures(table: FirTable, *, summed: bool = False) -> list[FilterFigures]:
    """One entry for each filter; with `summed`, one for the bank as if one signal fed all."""
    groups = [list(range(len(table)))] if summed else [[row] for row in range(len(table))]
    with parallel.one_blas_thread():
        return [_figures(table, rows) for rows in groups]


def filter_response(
    table: FirTable, name: str | int, az: ArrayLike, frequency_hz: ArrayLike
) -> Complex:
    """A filter's far field without its common delay, of shape (frequencies, azimuths)."""
    array = table.require_array()
    sines = np.sin(np.radians(checks.finite("az", az, 90).ravel()))
    hertz = checks.finite("frequency_hz", frequency_hz, array.sample_rate_hz / 2).ravel()
    weights = _weights(
        table.coefficients(table.row(name)), 2 * np.pi * hertz / array.sample_rate_hz
    )
    return _far_field(array, weights, 2 * np.pi * hertz / array.sample_rate_hz, sines)


def passbands_of(table: FirTable, row: int) -> Passbands:
    table.require_array()
    passbands = table.filters[row].passbands
    assert passbands is not None
    return passbands


def plane(coefficients: Real, grid: Regions) -> Complex:
    """The 2-D response. Taps from elsewhere need not be symmetric, so it is complex."""
    n, k = (centred(count) for count in coefficients.shape)
    if np.array_equal(coefficients, coefficients[::-1, ::-1]):
        return CosineSums(grid.wx, grid.wt, n, k).response(coefficients).astype(complex)
    response: Complex = np.exp(-1j * np.outer(grid.wx, n)) @ _weights(coefficients, grid.wt).T
    return response


def error_of(table: FirTable, row: int) -> float:
    grid = regions(table.require_array(), table.dimensions.taps, passbands_of(table, row))
    return _error(plane(table.coefficients(row), grid), grid)


def filter_checks(table: FirTable) -> Iterator[Check]:
    for row, name in enumerate(table.names):
        if most := (table.requirements_of(row) or {}).get("max_error"):
            error = error_of(table, row)
            if error <= most:
                yield Check(name, "max_error", Outcome.MET, f"error {error:.5f}")
                continue
            reason = (
                f"the least error reached is {error:.5f}, above max_error {most:g}; "
                "use more taps or elements, or a wider transition"
            )
            yield Check(name, "max_error", Outcome.MISSED, reason)


def _error(response: Complex, grid: Regions) -> float:
    return float((np.abs(response - grid.target) * grid.weight).max())


def _figures(table: FirTable, rows: list[int]) -> FilterFigures:
    array, taps = table.require_array(), table.taps[rows]
    azimuths = tuple(az for row in rows for az in passbands_of(table, row).az)
    passbands = passbands_of(table, rows[0]).model_copy(update={"az": azimuths})
    coefficients = np.sum([table.coefficients(row) for row in rows], axis=0)
    grid, fine = (regions(array, taps.shape[2], passbands, finer) for finer in (1, _FINER))
    response = plane(coefficients, fine)
    directions, peak_sidelobe, mean_sidelobe = _beams(array, coefficients, azimuths)
    # A tap and its equal across the centre share a multiplier.
    flat = taps.reshape(len(rows), -1)
    half = flat.shape[1] // 2
    shared = np.count_nonzero(flat[:, :half] * (flat == flat[:, ::-1])[:, :half])
    return FilterFigures(
        "+".join(table.names[row] for row in rows),
        _error(plane(coefficients, grid), grid),
        _error(response, fine),
        int(np.count_nonzero(taps) - shared),
        int(np.maximum(np.count_nonzero(flat, axis=1) - 1, 0).sum()),
        float(np.ptp(decibels(np.abs(response[fine.is_pass])))),
        float(decibels(np.abs(response[fine.is_stop])).mean()),
        peak_sidelobe,
        mean_sidelobe,
        directions,
    )


def _beams(
    array: WidebandArray, coefficients: Real, azimuths: Sequence[float]
) -> tuple[tuple[DirectionFigures, ...], float | None, float | None]:
    frequencies = np.linspace(*array.band, max(_FREQUENCIES, coefficients.shape[1]))
    count = max(721, min(int(16 * len(coefficients) * array.slowness), 8001)) | 1
    sines = np.linspace(-1, 1, count)
    weights = _weights(coefficients, frequencies)
    levels = np.abs(_far_field(array, weights, frequencies, sines))
    # Over the sphere a line's power is its mean over the sine.
    mean_power = np.trapezoid(levels**2, sines, axis=1) / 2
    is_main = np.zeros(levels.shape, np.uint8)
    directions, gains = [], []
    for az in azimuths:
        anchor = int(np.abs(sines - np.sin(np.radians(az))).argmin())
        lobes = [Lobe(sines, row, anchor, 0) for row in levels]
        places = np.degrees(np.arcsin([lobe.centre() for lobe in lobes]))
        heights = np.array([lobe.peak[1] for lobe in lobes])
        for lobe, mask in zip(lobes, is_main, strict=True):
            low, high, *_ = lobe.edges(3)
            mask[(sines >= low) & (sines <= high)] = 1
        along = np.exp(
            -1j * slope_of(array, az) * np.outer(frequencies, centred(len(coefficients)))
        )
        gains.append(heights)
        directions.append(
            DirectionFigures(
                az,
                float(places.mean()),
                float(places.std()),
                float(decibels(heights).mean()),
                float(decibels(heights / np.sqrt(np.maximum(mean_power, 1e-30))).mean()),
                float(np.ptp(decibels(np.abs((weights * along).sum(axis=1))))),
            )
        )
    for row, mask in zip(levels, is_main, strict=True):
        _lobes.descend(row[None], mask[None])
    sides = (levels / np.maximum(np.mean(gains, axis=0), 1e-15)[:, None])[is_main == 0]
    if not sides.size:
        return tuple(directions), None, None
    return (
        tuple(directions),
        float(decibels(sides.max())),
        float(decibels(np.sqrt(np.mean(sides**2)))),
    )


def _weights(coefficients: Real, frequencies: Real) -> Complex:
    """What each element's filter does to each frequency, of shape (frequencies, elements)."""
    weights: Complex = (
        np.exp(-1j * np.outer(frequencies, centred(coefficients.shape[1]))) @ coefficients.T
    )
    return weights


def _far_field(array: WidebandArray, weights: Complex, frequencies: Real, sines: Real) -> Complex:
    # Horner's rule in the phase step from element to element.
    steps = np.exp(1j * np.outer(frequencies, sines) * array.slowness)
    field = np.zeros(steps.shape, complex)
    for column in weights.T[::-1]:
        field = field * steps + column[:, None]
    lead = (weights.shape[1] - 1) / 2 * array.slowness
    return np.asarray(field * np.exp(-1j * lead * np.outer(frequencies, sines)))
