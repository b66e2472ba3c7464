"""Long work reports here. Nothing is shown unless the caller asks with `show_progress`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.3
_display: ContextVar["Progress | None"] = ContextVar("display", default=None)


@contextmanager
def show_progress() -> Iterator[None]:
    """Draw progress bars on standard error, if it is a terminal, during long work.

    Returns:
        A context manager. Builds, searches, exports and transfers inside it show a bar once they
        have taken 0.3 seconds.

    Example:
        >>> with hwbeam.show_progress():
        ...     table = hwbeam.build("examples/lab/bench.toml")
        >>> print(table)
        3 beams of 6-bit phase words for 16 elements
    """
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    display = Progress(console=console, transient=True, redirect_stdout=False)
    token = _display.set(display if console.is_terminal else None)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def task(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with each amount of work done."""
    display = _display.get()
    if display is None:
        yield lambda amount: None
        return

    from rich.markup import escape

    bar = display.add_task(escape(title), total=total, visible=False)
    started = time.monotonic()

    def advance(amount: float) -> None:
        is_long = time.monotonic() - started > _QUIET_SECONDS
        display.update(bar, advance=amount, visible=is_long)
        if is_long:
            display.start()

    try:
        yield advance
    finally:
        display.remove_task(bar)
        if not display.tasks and display.live.is_started:
            display.stop()
