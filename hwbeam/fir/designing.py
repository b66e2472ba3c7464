"""From requests to a table: a bank of filters with one scale, so that hardware can sum them."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..array import lattices
from ..base import checks, parallel, progress, units
from ..base.arrays import Real
from ..base.errors import HwbeamWarning, InputError, RequirementError, located
from ..table import Filter, FirTable, Verdict, WidebandArray
from ..table.fir import LEAST_BITS, MOST_BITS, check_fir_size
from . import methods
from .figures import filter_checks
from .integers import Halves, TapRounder
from .problem import Problem
from .regions import edge_slopes, regions, slope_of
from .request import FilterRequest
from .support_search import search

_MOST_SEARCHED_BITS = 8
_SCALES_TRIED = (1.0, 0.94, 0.88)

ErrorLocator = Callable[[int], AbstractContextManager[None]]


def design_fir(
    elements: int,
    filters: Sequence[Mapping[str, Any]],
    *,
    sample_rate: units.Quantity,
    band: Sequence[units.Quantity],
    taps: int,
    bits: int = 16,
    spacing: units.Quantity | None = None,
    wave_speed: units.Quantity = units.SPEED_OF_LIGHT,
) -> FirTable:
    """Design a bank of wideband FIR filters for a line of elements, as [fir] does in a design.

    Args:
        elements: The number of elements, at least 2.
        filters: For each signal, a mapping with the keys of [[filter]] (see docs/fir.md). `az` is
            its direction in degrees, or several. At most one of `multipliers`, `threshold` and
            `max_error` makes the filter sparse. The rest are `name`, `method`, `mu`, `attenuation`,
            `effort`, `seed` and the keys of Passbands.
        sample_rate: The sample rate, as text with a unit ("6 GHz") or a number in Hz.
        band: The signals' lowest and highest frequency, each written likewise.
        taps: The taps of each element's filter.
        bits: The bits of a tap, 4 to 24.
        spacing: The distance between elements, as text with a unit ("50 mm") or a number in metres.
            By default the wave speed over the sample rate.
        wave_speed: The speed of the wave, as text ("1500 m/s") or a number in m/s. By default that
            of light.

    Returns:
        The integer taps, with one scale for all filters.

    Raises:
        InputError: A value is wrong, two passbands overlap, or the design does not converge.
        RequirementError: A filter misses its `max_error`. The error's `table` is the best reached.

    Example:
        >>> filters = [{"name": "a", "az": 20, "multipliers": 12}]
        >>> band = ["1.3 GHz", "2.8 GHz"]
        >>> hwbeam.design_fir(7, filters, sample_rate="6 GHz", band=band, taps=17)
        <FirTable: 1 filter of 16-bit FIR taps for 7 elements x 17 delays>
    """
    rate, speed = units.frequency("sample_rate", sample_rate), units.speed("wave_speed", wave_speed)
    if isinstance(band, str) or len(band) != 2:
        raise InputError(f'band is {band!r}; give its two edges, as ["1.3 GHz", "2.8 GHz"]')
    low, high = (units.frequency("band", edge) for edge in band)
    positions = lattices.positions("linear", elements, None, None, spacing or speed / rate, None)
    requests = [FilterRequest(**keys) for keys in filters]
    array = WidebandArray(positions, rate, (low, high), speed)
    table = design_bank(array, taps, bits, requests, lambda index: located(f"filters[{index}]"))
    verdict = Verdict.of(filter_checks(table))
    table = table.with_requirements(table.requirements, verdict)
    if not verdict.passed:
        raise RequirementError("; ".join(verdict.lines), table.waived())
    return table


def design_bank(
    array: WidebandArray, taps: int, bits: int, requests: Sequence[FilterRequest], at: ErrorLocator
) -> FirTable:
    """Design all filters. `at(index)` prefixes errors with where that filter was asked for."""
    checks.whole("taps", taps, 1)
    checks.whole("bits", bits, LEAST_BITS, MOST_BITS)
    check_fir_size(
        checks.whole("the number of filters", len(requests), 1), len(array.positions_m), taps
    )
    names = [each.name_at(index) for index, each in enumerate(requests)]
    for index, name in enumerate(names):
        if name in names[:index]:
            with at(index):
                raise InputError(f"two filters are named {name!r}; rename one of them")
    for problem in _warnings(array, requests, names, at):
        warnings.warn(problem, HwbeamWarning, stacklevel=3)

    jobs = []
    with (
        progress.task("Designing filters", len(requests)) as advance,
        parallel.one_blas_thread(with_scipy=True),
    ):
        for index, request in enumerate(requests):
            with at(index):
                jobs.append(_Job.start(array, taps, bits, request))
            advance(1)
        scale, halves = min(_quantized_banks(jobs), key=lambda bank: _rank(jobs, *bank))
    filters = [
        Filter(name, scale, each.passbands) for name, each in zip(names, requests, strict=True)
    ]
    all_taps = [job.problem.taps(each) for job, each in zip(jobs, halves, strict=True)]
    asked = [{"max_error": each.max_error} if each.max_error else None for each in requests]
    return FirTable(all_taps, bits, filters, array).with_requirements(asked)


@dataclass(frozen=True)
class _Job:
    array: WidebandArray
    problem: Problem
    bits: int
    request: FilterRequest
    designs: tuple[Real, ...] = ()
    """The real-valued design. For a search, the two-step design that it began with follows."""

    @classmethod
    def start(cls, array: WidebandArray, taps: int, bits: int, request: FilterRequest) -> "_Job":
        problem = Problem(regions(array, taps, request), len(array.positions_m), taps)
        if (request.multipliers or 0) > problem.free:
            raise InputError(
                f"multipliers is {request.multipliers}, but the filter has only {problem.free} "
                'free values; ask for fewer, or use method = "dense"'
            )
        return cls(array, problem, bits, request, cls(array, problem, bits, request).design())

    def design(self, scale: float | None = None) -> tuple[Real, ...]:
        """Design the filter. Errors are taken after rounding at `scale`, or at full scale."""
        problem, request = self.problem, self.request

        def rounded_error(values: Real) -> float:
            rounder = self.rounder(scale or self.full_scale(values))
            return rounder.error(rounder.rounded(values))

        if request.chosen_method == "dense":
            return (methods.dense(problem),)
        if request.chosen_method == "window":
            fine = Problem(regions(self.array, problem.shape[1], request, 4), *problem.shape)
            return (methods.window(problem, fine, request, rounded_error),)
        start = methods.two_step(problem, request, rounded_error)
        return (
            (search(problem, request, start, rounded_error), start)
            if request.method == "search"
            else (start,)
        )

    @property
    def searches_integers(self) -> bool:
        return self.request.method == "search" and self.bits <= _MOST_SEARCHED_BITS

    def full_scale(self, values: Real) -> float:
        return TapRounder.full_scale(self.problem, self.bits, values)

    def rounder(self, scale: float) -> TapRounder:
        return TapRounder(self.problem, self.bits, scale)

    def halves(self, values: Real, scale: float, *, may_search: bool) -> Halves:
        rounder = self.rounder(scale)
        is_searched = may_search and self.searches_integers
        halves = rounder.searched(values) if is_searched else rounder.rounded(values)
        is_missed = rounder.error(halves) > (self.request.max_error or math.inf)
        if is_missed and scale > self.full_scale(values):
            # max_error was met at this filter's own, finer scale. Design again at the bank's.
            return min(halves, rounder.rounded(self.design(scale)[0]), key=rounder.error)
        return halves


def _quantized_banks(jobs: Sequence[_Job]) -> Iterator[tuple[float, list[Halves]]]:
    """Candidate banks, each as its scale and the integer taps of its filters."""
    full_scale = max(job.full_scale(job.designs[0]) for job in jobs)
    # A smaller scale clips the largest taps and gives finer steps. Only an integer search can
    # make up for the clipping.
    may_clip = all(job.searches_integers for job in jobs)
    for share in _SCALES_TRIED if may_clip else (1.0,):
        scale = full_scale * share
        yield scale, [job.halves(job.designs[0], scale, may_search=True) for job in jobs]
    # The plain two-step bank is a candidate too, so that a search never does worse than it.
    if any(len(job.designs) > 1 for job in jobs):
        scale = max(job.full_scale(job.designs[-1]) for job in jobs)
        yield scale, [job.halves(job.designs[-1], scale, may_search=False) for job in jobs]


def _rank(jobs: Sequence[_Job], scale: float, halves: Sequence[Halves]) -> tuple[float, int, float]:
    """Lower is better: the excess over max_error, then multipliers, then the summed error."""
    errors = [job.rounder(scale).error(each) for job, each in zip(jobs, halves, strict=True)]
    missed, multipliers = 0.0, 0
    for job, each, error in zip(jobs, halves, errors, strict=True):
        if job.request.max_error:
            missed += max(error - job.request.max_error, 0)
            multipliers += int(np.count_nonzero(each))
    return missed, 0 if missed else multipliers, sum(errors)


def _warnings(
    array: WidebandArray, requests: Sequence[FilterRequest], names: Sequence[str], at: ErrorLocator
) -> Iterator[str]:
    """Warnings about the directions. Those that cannot be told apart at all are an error."""
    beams = [(index, az) for index, request in enumerate(requests) for az in request.az]
    low, high = array.band
    edges = {}
    for index, az in beams:
        with at(index):
            edges[index, az] = edge_slopes(array, az, requests[index].half_angle)
        if (abs(slope_of(array, az)) + array.slowness) * high > 2 * np.pi:
            limit = array.sample_rate_hz / (abs(slope_of(array, az)) + array.slowness)
            yield (
                f"spatial aliasing: above {units.format_frequency(limit)}, {names[index]!r} toward "
                f"{az:g} degrees also radiates a grating lobe; space the elements more closely"
            )
    for first, second in itertools.pairwise(sorted(beams, key=lambda beam: -beam[1])):
        gap = edges[second][0] - edges[first][1]
        pair = " and ".join(f"{az:g} degrees of {names[index]!r}" for index, az in (second, first))
        if gap <= 0:
            with at(max(first[0], second[0])):
                raise InputError(
                    f"the directions {pair} are too close: their passbands overlap; "
                    "move them apart, or lower half_angle"
                )
        transition = max(requests[index].transition for index, _ in (first, second)) * np.pi
        if first[0] != second[0] and gap * low < transition:
            yield (
                f"the directions {pair} are so close that each lies in the other's transition "
                "band, so the signals will mix; move them apart, or narrow the transition"
            )
