"""The flags of `sledge plan`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sledge_cli import completion, options

_SOLVER = "Solver (with --live, the defaults are the cluster's)"


class Algorithm(StrEnum):
    O_ESP = "o-esp"
    V_ESP = "v-esp"
    DC_ESP = "dc-esp"


class Objective(StrEnum):
    VALUE = "value"
    COUNT = "count"


def plan(
    filenames: Annotated[
        list[str] | None,
        typer.Option(
            "--filename",
            "-f",
            metavar="PATH",
            help="A YAML or JSON file, a folder of them, or - for standard input. Repeatable.",
        ),
    ] = None,
    recursive: Annotated[
        bool, typer.Option("--recursive", "-R", help="Read subfolders too.")
    ] = False,
    live: Annotated[
        bool, typer.Option("--live", help="Start from the cluster, with the files as if applied.")
    ] = False,
    without_node: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Plan as if this node were lost. Repeatable.",
            autocompletion=completion.edge_nodes,
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write an HTML page with a map and node loads."),
    ] = None,
    output: options.Output = options.Format.TABLE,
    algorithm: Annotated[
        Algorithm | None,
        typer.Option(help="Default: o-esp, the exact one.", rich_help_panel=_SOLVER),
    ] = None,
    objective: Annotated[
        Objective | None, typer.Option(help="Default: value.", rich_help_panel=_SOLVER)
    ] = None,
    epsilon: Annotated[
        float | None,
        typer.Option(
            help="For v-esp: the distance up to which nodes are alike. Default: 0.1.",
            rich_help_panel=_SOLVER,
        ),
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(
            help="Stop when proven within this fraction of the optimum. Default: 0.",
            rich_help_panel=_SOLVER,
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="For each batch. Default: 10.", rich_help_panel=_SOLVER
        ),
    ] = None,
    namespace: options.Namespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Show which slices would be admitted, and where. Changes nothing."""
    from sledge_cli.errors import BadInput
    from sledge_cli.plan.run import Inputs, make_plan, show_plan

    cluster = None
    if live:
        from sledge_cli.cluster import Cluster

        cluster = Cluster(kubeconfig, context, request_timeout)
    elif not filenames:
        raise BadInput("nothing to plan; give -f FILE, or --live to read the cluster")
    elif kubeconfig or context:
        raise BadInput("--kubeconfig and --context need --live; without it no cluster is read")
    inputs = Inputs(filenames or [], recursive, namespace, without_node or [], system_namespace)
    flags = {
        "algorithm": algorithm and algorithm.value,
        "objective": objective and objective.value,
        "epsilon": epsilon,
        "gap": gap,
        "time_limit": time_limit,
    }
    given = {name: value for name, value in flags.items() if value is not None}
    show_plan(make_plan(inputs, given, cluster), output, report)
