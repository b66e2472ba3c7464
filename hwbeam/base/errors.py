"""The errors that hwbeam raises. Each knows the exit status of the command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class HwbeamError(Exception):
    """The root of every error that hwbeam raises.

    Attributes:
        exit_status: The status with which the `hwbeam` command exits on this error.
    """

    exit_status = 2


class InputError(HwbeamError, ValueError):
    """A file, argument or request is wrong."""


class SolverError(InputError):
    """An optimisation did not converge, so there is no result."""


class UnsupportedError(InputError):
    """The device cannot do what was asked of it."""


class MismatchError(HwbeamError):
    """A device does not hold the table that it was compared with."""

    exit_status = 1


class RequirementError(HwbeamError):
    """A table misses what its design asks for.

    Args:
        message: What is missed, and by which beams or filters.
        table: The best table that was reached. It is kept as the attribute `table`.
    """

    exit_status = 1

    def __init__(self, message: str, table: object = None) -> None:
        super().__init__(message)
        self.table = table


class DeviceError(HwbeamError):
    """A device refused a command, or did not do what it was told."""

    exit_status = 3


class LinkError(DeviceError):
    """A port cannot be opened, has gone away, or stays silent."""


class HwbeamWarning(UserWarning):
    """The result is what was asked for, but probably not what was meant."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or a key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for a name that is not among the known ones."""
    choices = list(known)
    if nearest := get_close_matches(str(word).lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {abridge(choices, 16)}" if choices else "remove it"


def abridge(items: Iterable[object], most: int = 6) -> str:
    """A list for a message, cut short when it is long."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
