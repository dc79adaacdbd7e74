"""Tab completion: names from the cluster, and the `kubectl_complete-sledge` program."""

import sys
from collections.abc import Callable

import typer

from sledge_cli.errors import CommandError

_TIMEOUT = "2s"
# Cobra's directives, which kubectl reads from the last line.
_OFFER_FILES, _NO_FILES = ":0", ":4"
_TAKE_FILES = ("-f", "--filename", "--report", "--kubeconfig")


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


def main() -> None:
    """kubectl passes the words after `sledge`; the last is the one being typed."""
    from typer._completion_classes import BashComplete

    from sledge_cli.main import application, as_kubectl_takes

    *words, incomplete = sys.argv[1:] or [""]
    if (words and words[-1] in _TAKE_FILES) or incomplete.partition("=")[0] in _TAKE_FILES[1:]:
        print(_OFFER_FILES)
        return
    completer = BashComplete(typer.main.get_command(application(as_plugin=True)), {}, "sledge", "")
    for item in completer.get_completions(as_kubectl_takes(words), incomplete):
        print(f"{item.value}\t{item.help}" if item.help else item.value)
    print(_NO_FILES)
