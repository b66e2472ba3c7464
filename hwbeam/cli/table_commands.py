"""Commands that need no device."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Output, Source, keep_source
from .output import say

app = typer.Typer()


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The design file to write.")] = Path("design.toml"),
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The same as FILE.")] = None,
) -> None:
    """Write a commented design to start from."""
    from ..design import write_starter

    write_starter(output or file)
    say(f"Wrote {output or file}. Next: hwbeam show {output or file}")


@app.command()
def build(
    design: Annotated[Path, typer.Argument(help="A design (.toml).")], output: Output
) -> None:
    """Compute a design's table."""
    from ..design import build
    from ..formats import export
    from ..formats.exporting import check_format

    keep_source(design, output)
    check_format(output)
    table = build(design)
    export(table, output)
    say(f"Wrote {output}: {table}, digest {table.digest[:16]}")


@app.command()
def export(
    source: Source,
    output: Output,
    delays: Annotated[
        bool, typer.Option("--delays", help="Write time delays in seconds, as CSV or JSON.")
    ] = False,
    delay_bits: Annotated[
        int | None, typer.Option(help="Write time delays as words of this many bits.")
    ] = None,
    delay_step: Annotated[
        str | None, typer.Option(help='The delay of one step, such as "5 ps".')
    ] = None,
) -> None:
    """Write a table in the format that the extension names."""
    from ..formats import export
    from ..formats.exporting import check_format
    from ..sources import as_table

    keep_source(source, output)
    check_format(output)
    table = as_table(source, check=True)
    if delays or delay_bits is not None or delay_step is not None:
        from ..analysis.delays import delays as delays_of
        from ..formats.delay_export import export_delays

        found = delays_of(table, delay_bits, delay_step)
        export_delays(found, output)
        step = f" in steps of {found.step_s:.6g} s" if found.step_s else ""
        say(f"Wrote {output}: delays of up to {found.seconds.max():.6g} s{step}")
    else:
        export(table, output)
        say(f"Wrote {output}: {table}")
