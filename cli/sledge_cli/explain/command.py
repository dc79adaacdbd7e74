"""The flags of `sledge explain`."""

from typing import Annotated

import typer

from sledge_cli import completion, options


def explain(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[SLICE]",
            help="Without it, every slice that lacks something is listed with its reason.",
            autocompletion=completion.slices,
        ),
    ] = None,
    output: options.Output = options.Format.TABLE,
    namespace: options.Namespace = None,
    all_namespaces: options.AllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Say why a slice waits, what fits now, what value would win, and when there will be room."""
    from sledge_cli.cluster import Cluster
    from sledge_cli.explain.run import explain_one, list_lacking

    cluster = Cluster(kubeconfig, context, request_timeout)
    scope = None if all_namespaces else namespace or cluster.namespace
    if name is None:
        list_lacking(cluster, scope, output)
    else:
        explain_one(cluster, name, scope, system_namespace, output)
