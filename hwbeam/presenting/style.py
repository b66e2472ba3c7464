"""The look that all pictures share."""

from collections.abc import Callable
from typing import Any, TypeAlias

from matplotlib.axes import Axes

INK, ACCENT, SECOND, QUIET = "#1c2733", "#1668a8", "#d1600f", "#8a96a3"
SECTOR, TRANSITION, NULL = "#d5ead8", "#fbf0cf", "#d62f4b"
LEVELS = "viridis"
MOST_PICTURED = 8
"""Beams or filters in a report."""

RC: dict[Any, Any] = {
    "axes.edgecolor": QUIET,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "font.size": 9,
    "grid.color": "#e3e8ed",
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.hashsalt": "hwbeam",
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a beam's name is a dollar sign
    "text.usetex": False,
    "xtick.color": INK,
    "ytick.color": INK,
}

Chart: TypeAlias = Callable[[Axes], None]


def colour_bar(axes: Axes, image: Any, label: str) -> None:
    bar = axes.figure.colorbar(image, ax=axes, label=label, shrink=0.9)
    bar.outline.set_visible(False)


def short(name: str) -> str:
    """A name that fits a title."""
    name = "".join(each if each.isprintable() else " " for each in name)
    return name if len(name) <= 32 else name[:31] + "…"
