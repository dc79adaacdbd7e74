"""The flags of `sledge plan`."""

from pathlib import Path
from typing import Annotated

import typer

from sledge_cli import options
from sledge_cli.plan import flags

Algorithm, Objective = flags.AlgorithmName, flags.ObjectiveName


def plan(
    filenames: flags.Filenames = None,
    recursive: flags.Recursive = False,
    live: flags.Live = False,
    without_node: flags.WithoutNode = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write an HTML page with a map and node loads."),
    ] = None,
    output: options.Output = options.Format.TABLE,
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
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the batch as an .lp or .mps file."),
    ] = None,
    pricing: flags.Pricing = None,
) -> None:
    """Show which slices would be admitted, and where. Changes nothing."""
    from sledge_cli.plan.run import Inputs, make_plan, show_plan

    cluster = flags.cluster_to_read("plan", live, filenames, kubeconfig, context, request_timeout)
    inputs = Inputs(filenames or [], recursive, namespace, without_node or [], system_namespace)
    policy = flags.given(
        algorithm=algorithm,
        objective=objective,
        epsilon=epsilon,
        gap=gap,
        time_limit=time_limit,
        pricing=pricing,
    )
    show_plan(make_plan(inputs, policy, cluster, export), output, report)
