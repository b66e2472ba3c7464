"""Measured cuts beside their predictions."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from ..base import files
from ..base.errors import InputError
from ..lab.measuring import MeasuredCut
from ..table import Outcome
from .plotting import draw, picture_format
from .style import ACCENT, SECOND, short

_MOST_DRAWN = 6


def plot_measured(cuts: Sequence[MeasuredCut], path: files.PathLike) -> None:
    """Draw measured cuts beside their predictions: up to six, those that have not passed first.

    Args:
        cuts: From `measure`.
        path: The picture to write: .png, .svg or .pdf.

    Raises:
        InputError: There are no cuts, the extension is another, or the file cannot be written.

    Example:
        >>> with hwbeam.open_bench("examples/ci-project/design.toml", simulated=True) as bench:
        ...     cuts = hwbeam.measure(bench, "scan[3]", range(-60, 61, 4))
        >>> hwbeam.plot_measured(cuts, "cuts.png")
    """
    extension = picture_format(path)
    if not cuts:
        raise InputError("there are no cuts to draw; give those from hwbeam.measure")
    shown = sorted(cuts, key=lambda cut: not cut.misses)[:_MOST_DRAWN]
    with files.writing(path) as file:
        draw([partial(_chart, cut) for cut in shown], file, extension)


def verdict_text(cut: MeasuredCut) -> str:
    if cut.verdict.passed:
        return "pass" if cut.verdict.met else "no requirements"
    return "FAIL" if cut.verdict.outcome == Outcome.MISSED else "NOT CHECKED"


def _chart(cut: MeasuredCut, axes: Axes) -> None:
    axes.plot(cut.angles_deg, cut.predicted_db, color=SECOND, lw=1, label="predicted")
    axes.plot(cut.angles_deg, cut.measured_db, ".", color=ACCENT, ms=3.5, label="measured")
    top = max(cut.measured_db.max(), cut.predicted_db.max()) + 6
    name = "Azimuth" if cut.cut == "az" else "Elevation"
    axes.set(title=f"{short(cut.name)}: {verdict_text(cut)}", ylim=(top - 55, top))
    axes.set(xlabel=f"{name}, degrees", ylabel="dB against the pencil beam")
    axes.margins(x=0)
    axes.grid()
    axes.legend(loc="upper right", ncols=2, borderaxespad=0)
