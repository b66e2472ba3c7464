"""Commands for those who write a board's firmware."""

from pathlib import Path
from typing import Annotated

import typer

from .output import say

app = typer.Typer()


@app.command()
def firmware(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write the C sources of the reference hwlink firmware."""
    from ..api.firmware import write_firmware

    written = write_firmware(folder)
    say(f"Wrote {len(written)} files to {folder}. hwlink.h says what a board must provide.")
    say(f"To try it on this computer: make -C {folder} host")
