"""The flags of `sledge plan`."""

from pathlib import Path
from typing import Annotated

import typer

from sledge_cli import options
from sledge_cli.plan.flags import SharedFlags, with_shared_flags


@with_shared_flags
def plan(
    shared: SharedFlags,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write an HTML page with a map and node loads."),
    ] = None,
    output: options.Output = options.Format.TABLE,
    *,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the batch as an .lp or .mps file."),
    ] = None,
    now: options.Now = None,
) -> None:
    """Show which slices would be admitted, and where. Changes nothing."""
    from sledge_cli.plan.run import make_plan, show_plan

    result = make_plan(shared.inputs(), shared.policy(), shared.cluster("plan"), export, now)
    show_plan(result, output, report)
