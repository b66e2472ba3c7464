"""The commented design that `hwbeam init` writes."""

from importlib import resources
from pathlib import Path

from ..base import files
from ..base.errors import InputError


def write_starter(path: files.PathLike) -> None:
    """Write a commented design file to start from, as `hwbeam init` does.

    Args:
        path: The file to write.

    Raises:
        InputError: The file exists already, or cannot be written.

    Example:
        >>> hwbeam.write_starter("design.toml")
        >>> hwbeam.build("design.toml")
        <PhaseTable: 11 beams of 6-bit phase words for 256 elements>
    """
    if Path(path).exists():
        raise InputError(f"{path} exists already; name another file, or remove it first")
    with files.writing(path) as file:
        file.write(resources.files(__package__).joinpath("starter.toml").read_bytes())
