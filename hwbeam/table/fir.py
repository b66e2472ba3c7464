"""Tables of FIR taps."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ..array.geometry import checked_positions
from ..base import checks, limits, units
from ..base.arrays import Words
from ..base.errors import HwbeamWarning, InputError, counted
from ..base.validation import Count, Model, Number, Positive
from .base import Table
from .dimensions import TABLE_TYPES, Dimensions
from .metadata import FIR_ITEMS, Metadata, rows_of
from .planes import Plane, checked_words

LEAST_BITS, MOST_BITS = 4, 24
TAP_PLANE = Plane("taps", key="taps", column="d", axes=("element", "delay"), is_signed=True)

GridPoints = Annotated[Count, Field(ge=11, le=4097)]
Weight = Annotated[Number, Field(ge=1e-3, le=1e3)]


class Passbands(Model):
    """What a FIR filter is meant to pass and to stop.

    Attributes:
        az: The directions to send the signal in, as azimuths from -90 to 90 degrees.
        half_angle: Half the angle of each passband's wedge, in degrees in the plane of spatial
            against temporal frequency. At most 40.
        transition: The width of the transition band, in units of pi radians per sample. Below 1.
        pass_weight: The weight of the error in the passbands, from 0.001 to 1000.
        stop_weight: The weight of the error in the stopband, likewise.
        grid: The numbers of spatial and of temporal frequencies at which the error is taken. By
            default 201 by 101, or finer where the filter needs it.

    Raises:
        InputError: A key is unknown or out of range.

    Example:
        >>> passbands = hwbeam.Passbands(az=[-20, 35], transition=0.15)
        >>> passbands.az, passbands.half_angle
        ((-20.0, 35.0), 3.0)
    """

    az: Annotated[tuple[Annotated[Number, Field(ge=-90, le=90)], ...], Field(min_length=1)]
    half_angle: Annotated[Positive, Field(le=40)] = 3.0
    transition: Annotated[Positive, Field(lt=1)] = 0.1
    pass_weight: Weight = 1.0
    stop_weight: Weight = 1.0
    grid: tuple[GridPoints, GridPoints] | None = None


class Filter(NamedTuple):
    """The label of one row of a FirTable. What is not known is None.

    Attributes:
        name: The name of the filter, and of the signal that it carries.
        scale: The real coefficient that a tap of 1 stands for.
        passbands: What the filter was designed to pass and to stop.

    Example:
        >>> table = hwbeam.FirTable([[[2, -4, 2]]], 8, [hwbeam.Filter("a", scale=0.125)])
        >>> table.coefficients(0)
        array([[ 0.25, -0.5 ,  0.25]])
    """

    name: str
    scale: float | None = None
    passbands: Passbands | None = None


@dataclass(frozen=True, eq=False)
class WidebandArray:
    """An evenly spaced line of elements along x, and the sampled signals that it carries.

    Attributes:
        positions_m: x, y and z of each element in metres, of shape (elements, 3), with x rising.
        sample_rate_hz: The filters' sample rate in Hz.
        band_hz: The signals' lowest and highest frequency in Hz, up to half the sample rate.
        wave_speed: The speed of the wave in m/s. By default that of light.

    Raises:
        InputError: The elements are not such a line, or the band does not rise or is too high.

    Example:
        >>> positions = [[0.05 * n, 0, 0] for n in range(4)]
        >>> array = hwbeam.WidebandArray(positions, 6e9, (1.3e9, 2.8e9))
        >>> round(array.spacing_m, 3), round(array.slowness, 3)
        (0.05, 1.001)
    """

    positions_m: NDArray[np.float64]
    sample_rate_hz: float
    band_hz: tuple[float, float]
    wave_speed: float = units.SPEED_OF_LIGHT

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions_m", checked_positions(self.positions_m))
        checks.positive("wave_speed", self.wave_speed)
        nyquist = checks.positive("sample_rate", self.sample_rate_hz) / 2
        low, high = (checks.positive("the band's edge", edge) for edge in self.band_hz)
        band = f"the band, {units.format_frequency(low)} to {units.format_frequency(high)},"
        if low >= high:
            raise InputError(f"{band} must rise; put its lower edge first")
        if high > nyquist:
            raise InputError(
                f"{band} goes past the Nyquist frequency of {units.format_frequency(nyquist)}; "
                "lower the band, or raise the sample rate"
            )
        steps = np.diff(self.positions_m, axis=0)
        if (
            not len(steps)
            or self.spacing_m <= 0
            or np.abs(steps / self.spacing_m - [1, 0, 0]).max() > 1e-3
        ):
            raise InputError(
                'FIR beams need two elements or more, evenly spaced along x; use layout = "linear"'
            )
        if not 1e-3 <= self.slowness <= 1e3:
            raise InputError(
                f"a wave takes {self.slowness:.3g} samples to the next element; check the units"
            )

    @property
    def spacing_m(self) -> float:
        """The distance between neighbouring elements, in metres."""
        x = self.positions_m[:, 0]
        return float(x[-1] - x[0]) / (len(x) - 1)

    @property
    def slowness(self) -> float:
        """The time in samples that a wave takes to travel from one element to the next."""
        return self.spacing_m * self.sample_rate_hz / self.wave_speed

    @property
    def band(self) -> tuple[float, float]:
        """The edges of the band, in radians per sample."""
        low, high = (2 * np.pi * edge / self.sample_rate_hz for edge in self.band_hz)
        return low, high


class FirTable(Table):
    """A table of FIR taps: a row for each signal, with a filter for each element.

    `design_fir` and `build` make one.

    Args:
        taps: Signed integers of shape (filters, elements, delays), earliest delay first.
        bits: The bits of a tap in two's complement, 4 to 24.
        filters: The label of each row. By default the rows are named "0", "1" and so on.
        array: The elements, sample rate and band. Figures need it, and each scale and passband.

    Attributes:
        taps: As given, read-only.
        filters: The Filter of each row.
        array: As given.

    Raises:
        InputError: A tap does not fit the bits, the sizes disagree, or two filters share a name.

    Example:
        >>> hwbeam.FirTable([[[1, -2, 1], [0, 3, 0]]], bits=8)
        <FirTable: 1 filter of 8-bit FIR taps for 2 elements x 3 delays>
    """

    kind = "fir"
    row_noun = "filter"
    contents = "FIR taps"
    PLANES = (TAP_PLANE,)
    ITEMS = FIR_ITEMS

    def __init__(
        self,
        taps: ArrayLike,
        bits: int,
        filters: Sequence[Filter] | None = None,
        array: WidebandArray | None = None,
    ) -> None:
        self._bits = checks.whole("bits", bits, LEAST_BITS, MOST_BITS)
        self.taps = checked_words(taps, bits, signed=True, name="taps")
        if self.taps.ndim != 3:
            raise InputError(f"taps has shape {self.taps.shape}; give (filters, elements, delays)")
        count, elements, delays = self.taps.shape
        check_fir_size(count, elements, delays)
        self.planes = {TAP_PLANE.name: self.taps}
        self.filters = tuple(filters or (Filter(str(row)) for row in range(count)))
        self.array: WidebandArray | None = array
        if len(self.filters) != count or (array and len(array.positions_m) != elements):
            raise InputError(
                f"taps has shape {self.taps.shape}, which does not match the filters or the array; "
                "make their sizes agree"
            )
        for each in self.filters:
            if self.names.count(checks.name(each.name)) > 1:
                raise InputError(f"two filters are named {each.name!r}; rename one of them")
            if each.scale is not None:
                checks.positive(f"the scale of {each.name!r}", each.scale)

    @property
    def dimensions(self) -> Dimensions:
        count, elements, delays = self.taps.shape
        return Dimensions("fir", self._bits, elements, count, delays)

    @property
    def rows(self) -> Sequence[Filter]:
        """The Filter of each row, as `filters`."""
        return self.filters

    def coefficients(self, row: int) -> NDArray[np.float64]:
        """A filter's real coefficients.

        Args:
            row: The filter's number, from 0.

        Returns:
            Its taps times its scale, of shape (elements, delays). An unknown scale counts as 1.
        """
        return np.asarray(self.taps[row] * (self.filters[row].scale or 1.0), np.float64)

    def require_array(self) -> WidebandArray:
        """The array, for code that needs to know what the taps are for.

        Returns:
            `array`.

        Raises:
            InputError: The array, or a filter's scale or passbands, are not known.
        """
        if self.array is None or any(None in each for each in self.filters):
            raise InputError(
                "this table holds taps but not what they are for; "
                "name its design when you read or import it"
            )
        return self.array

    @classmethod
    def check_size(cls, size: Dimensions) -> None:
        checks.whole("bits", size.bits, LEAST_BITS, MOST_BITS)
        check_fir_size(size.rows, size.elements, size.taps)

    @classmethod
    def describe_row(cls, size: Dimensions) -> str:
        shape = f"{counted(size.elements, 'element')} x {counted(size.taps, 'delay')}"
        return f"{size.bits}-bit FIR taps for {shape}"

    @classmethod
    def from_metadata(cls, planes: Mapping[str, Words], metadata: Metadata) -> Self:
        taps = planes[TAP_PLANE.name]
        columns = (rows_of(metadata, key, len(taps)) for key in ("name", "scale", "passbands"))
        filters = [
            Filter(str(row) if name is None else name, scale, Passbands(**bands) if bands else None)
            for row, (name, scale, bands) in enumerate(zip(*columns, strict=True))
        ]
        table = cls(taps, metadata["bits"], filters, _array(metadata))
        return table.with_requirements(metadata.get("requirements"), metadata.get("verdict"))

    @classmethod
    def with_defaults(cls, metadata: Metadata, rows: int, like: Table | None) -> Metadata:
        if like is None:
            return metadata
        known = {each.name: each.passbands for each in cls.require(like).filters}
        names = [name or str(row) for row, name in enumerate(rows_of(metadata, "name", rows))]
        if names == list(map(str, range(len(known)))):
            names = list(known)
        passbands = list(rows_of(metadata, "passbands", rows))
        for row, scale in enumerate(rows_of(metadata, "scale", rows)):
            if (name := names[row]) in known:
                bands = known[name]
                passbands[row] = bands.model_dump() if bands else None
            if scale is None or passbands[row] is None:
                remedy = (
                    "give --scale" if passbands[row] else "give the design a filter of that name"
                )
                problem = f"the filter {name!r} can be flashed, but not shown; {remedy}"
                warnings.warn(problem, HwbeamWarning, stacklevel=4)
        return super().with_defaults(metadata | {"name": names, "passbands": passbands}, rows, like)

    def with_planes(self, planes: Mapping[str, Words]) -> "FirTable":
        return FirTable(planes[TAP_PLANE.name], self.bits, self.filters)

    def described_like(self, like: Table) -> "FirTable":
        like = FirTable.require(like)
        is_unlabelled = len(self) == len(like) and not any(each.scale for each in self.filters)
        filters = like.filters if is_unlabelled else self.filters
        return FirTable(self.taps, self.bits, filters, self.array or like.array)

    def word_meaning(self, plane: Plane) -> str:
        return "Taps are signed (two's complement). A tap times its row's scale is the coefficient."

    def row_remarks(self) -> Iterator[str]:
        return ("" if each.scale is None else f", scale {each.scale}" for each in self.filters)


TABLE_TYPES[FirTable.kind] = FirTable


def check_fir_size(filters: int, elements: int, delays: int) -> None:
    limits.FREE_COEFFICIENTS.check((elements * delays + 1) // 2)
    limits.FILTERS.check(filters)


def _array(metadata: Metadata) -> WidebandArray | None:
    needed = [metadata.get(key) for key in ("positions_m", "sample_rate_hz", "band_hz")]
    if any(value is None for value in needed):
        return None
    return WidebandArray(
        metadata["positions_m"],
        metadata["sample_rate_hz"],
        tuple(metadata["band_hz"]),
        metadata.get("wave_speed_m_s", units.SPEED_OF_LIGHT),
    )
