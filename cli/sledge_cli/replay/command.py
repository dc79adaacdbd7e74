"""The flags of `sledge replay`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sledge_cli import options
from sledge_cli.plan.flags import SharedFlags, policy_flag, with_shared_flags


@with_shared_flags
def replay(
    shared: SharedFlags,
    patience: Annotated[
        str, typer.Option(metavar="DURATION", help="How long a refused tenant waits.")
    ] = "0s",
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write an HTML page with plots.")
    ] = None,
    output: options.Output = options.Format.TABLE,
    queue: Annotated[
        Literal["by-value", "oldest-first"] | None, policy_flag("Default: by-value.")
    ] = None,
    preemption: Annotated[
        bool | None, policy_flag("Let a slice evict lower priorities. Default: no.")
    ] = None,
    hold_room_after: Annotated[
        str | None,
        policy_flag("The wait after which room may be held for a slice. Default: 10m.", "DURATION"),
    ] = None,
) -> None:
    """Play slices through time, and show what a policy earns. Changes nothing."""
    from sledge_cli.replay.run import make_replay, show_replay

    policy = shared.policy(queue=queue, preemption=preemption, hold_room_after=hold_room_after)
    result = make_replay(shared.inputs(), policy, shared.cluster("replay"), patience)
    show_replay(result, output, report)
