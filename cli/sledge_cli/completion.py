"""Tab completion: names from the cluster."""

from collections.abc import Callable

import typer

from sledge_cli.errors import CommandError

_TIMEOUT = "2s"


def contexts(ctx: typer.Context, incomplete: str) -> list[str]:
    from sledge_cli.cluster import context_names

    return _matching(lambda: context_names(ctx.params.get("kubeconfig")), incomplete)


def namespaces(ctx: typer.Context, incomplete: str) -> list[str]:
    return _matching(lambda: _names(ctx, "Namespace"), incomplete)


def slices(ctx: typer.Context, incomplete: str) -> list[str]:
    return _matching(lambda: _names(ctx, "Slice"), incomplete)


def edge_nodes(ctx: typer.Context, incomplete: str) -> list[str]:
    return _matching(lambda: _names(ctx, "EdgeNode"), incomplete)


def _names(ctx: typer.Context, kind: str) -> list[str]:
    from sledge_cli.cluster import Cluster

    cluster = Cluster(ctx.params.get("kubeconfig"), ctx.params.get("context"), _TIMEOUT)
    namespace = (ctx.params.get("namespace") or cluster.namespace) if kind == "Slice" else None
    return [body["metadata"]["name"] for body in cluster.list(kind, namespace)]


def _matching(names: Callable[[], list[str]], incomplete: str) -> list[str]:
    try:
        return [name for name in names() if name.startswith(incomplete)]
    except CommandError:
        return []  # a message would land in the middle of the line being typed
