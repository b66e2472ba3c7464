"""What installed packages have registered under hwbeam's entry points."""

import sys
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import TypeVar

from .errors import InputError, suggest

Base = TypeVar("Base")


@cache
def _entries(group: str, *_path: str) -> EntryPoints:
    """A group's entry points, cached for each sys.path: the search reads every package."""
    return entry_points(group=f"hwbeam.{group}")


def installed(group: str) -> list[str]:
    return sorted(_entries(group, *sys.path).names)


def find(group: str, name: str, base: type[Base]) -> type[Base]:
    """The class that some package has registered under this name."""
    what = f"{group.removesuffix('s')} {name!r}"
    if name not in (names := installed(group)):
        raise InputError(f"there is no {what}; {suggest(name, names)}")
    entry = _entries(group, *sys.path)[name]
    try:
        found = entry.load()
    except Exception as error:  # another package's code can fail in any way
        raise InputError(
            f"the {what} ({entry.value}) does not load: {error}; reinstall its package"
        ) from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"the {what} ({entry.value}) must derive from hwbeam's {base.__name__}")
    return found
