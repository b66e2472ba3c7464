"""The sources of a driver's reference firmware, written out of the installed package."""

from collections.abc import Iterator
from importlib.resources.abc import Traversable
from pathlib import Path

from ..base import files
from ..base.errors import InputError, abridge
from ..hardware import driver_class


def write_firmware(folder: files.PathLike, driver: str = "hwlink") -> list[Path]:
    """Write the C sources into a folder, and list them. A file that differs is never replaced."""
    root: Traversable | None = getattr(driver_class(driver), "firmware", None)
    if root is None:
        raise InputError(f"the driver {driver!r} comes with no firmware; try hwlink")
    sources = dict(_sources(root, Path(folder)))
    changed = [
        path for path in sources if path.exists() and files.read_bytes(path) != sources[path]
    ]
    if changed:
        raise InputError(
            f"{abridge(changed)} would be replaced by other text, so nothing is written; "
            "name a new folder, and compare the two"
        )
    for path, source in sources.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{path.parent}: the folder cannot be made ({error.strerror}); name another"
            ) from None
        with files.writing(path) as file:
            file.write(source)
    return list(sources)


def _sources(folder: Traversable, target: Path) -> Iterator[tuple[Path, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda each: each.name):
        if entry.is_file():
            yield target / entry.name, entry.read_bytes()
        elif entry.name != "build":  # what make leaves in a checkout
            yield from _sources(entry, target / entry.name)
