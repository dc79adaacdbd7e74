"""The flags of `sledge replay`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sledge_cli import options
from sledge_cli.plan import flags

_PANEL = flags.POLICY_PANEL


class Queue(StrEnum):
    BY_VALUE = "by-value"
    OLDEST_FIRST = "oldest-first"


def replay(
    filenames: flags.Filenames = None,
    recursive: flags.Recursive = False,
    live: flags.Live = False,
    without_node: flags.WithoutNode = None,
    patience: Annotated[
        str, typer.Option(metavar="DURATION", help="How long a refused tenant waits.")
    ] = "0s",
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write an HTML page with plots.")
    ] = None,
    output: options.Output = options.Format.TABLE,
    pricing: flags.Pricing = None,
    queue: Annotated[
        Queue | None, typer.Option(help="Default: by-value.", rich_help_panel=_PANEL)
    ] = None,
    preemption: Annotated[
        bool | None,
        typer.Option(
            help="Let a slice evict lower priorities. Default: no.", rich_help_panel=_PANEL
        ),
    ] = None,
    hold_room_after: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="The wait after which room may be held for a slice. Default: 10m.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    algorithm: flags.Algorithm = None,
    objective: flags.Objective = None,
    epsilon: flags.Epsilon = None,
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    namespace: options.Namespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Play slices through time, and show what a policy earns. Changes nothing."""
    from sledge_cli.plan.run import Inputs
    from sledge_cli.replay.run import make_replay, show_replay

    cluster = flags.cluster_to_read("replay", live, filenames, kubeconfig, context, request_timeout)
    inputs = Inputs(filenames or [], recursive, namespace, without_node or [], system_namespace)
    policy = flags.given(
        algorithm=algorithm,
        objective=objective,
        epsilon=epsilon,
        gap=gap,
        time_limit=time_limit,
        pricing=pricing,
        queue=queue,
        preemption=preemption,
        hold_room_after=hold_room_after,
    )
    show_replay(make_replay(inputs, policy, cluster, patience), output, report)
