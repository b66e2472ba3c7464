"""The commented design that `hwbeam init` writes."""

from importlib import resources
from pathlib import Path

from ..base import files
from ..base.errors import InputError


def write_starter(path: files.PathLike) -> None:
    """Write a design to start from. An existing file is never replaced."""
    if Path(path).exists():
        raise InputError(f"{path} exists already; name another file, or remove it first")
    with files.writing(path) as file:
        file.write(resources.files(__package__).joinpath("starter.toml").read_bytes())
