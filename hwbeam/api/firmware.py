"""The sources of a driver's reference firmware, written out of the installed package."""

from collections.abc import Iterator
from importlib.resources.abc import Traversable
from pathlib import Path

from ..base import files
from ..base.errors import InputError, abridge
from ..hardware import driver_class


def write_firmware(folder: files.PathLike, driver: str = "hwlink") -> list[Path]:
    """Write out the C sources of a driver's reference firmware.

    Args:
        folder: The folder to write them in. It is made if it does not exist.
        driver: The driver's name.

    Returns:
        The paths of the files written.

    Raises:
        InputError: The driver is unknown or has no firmware, or a file cannot be written. Also if
            one exists with other contents, in which case nothing is written.

    Example:
        >>> paths = hwbeam.write_firmware("firmware")
        >>> [path.name for path in paths if path.stem == "hwlink"]
        ['hwlink.c', 'hwlink.h']
    """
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
