"""The flags of `sledge nodes`."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated

import typer

from sledge_cli import options


class ListFormat(StrEnum):
    TABLE = "table"
    WIDE = "wide"
    NAME = "name"
    JSON = "json"
    YAML = "yaml"


def nodes(
    zone: Annotated[str | None, typer.Option(metavar="NAME", help="Only this zone.")] = None,
    slice_class: Annotated[
        str | None,
        typer.Option("--class", metavar="NAME", help="Only nodes that offer this class."),
    ] = None,
    output: Annotated[
        ListFormat, typer.Option("--output", "-o", help="The output format.")
    ] = ListFormat.TABLE,
    namespace: options.IgnoredNamespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """List the edge nodes: where they are, what they cover, and how much of each class fits."""
    from sledge_cli.cluster import Cluster
    from sledge_cli.live import read_catalogue
    from sledge_cli.nodes.listing import show_nodes

    catalogue = read_catalogue(Cluster(kubeconfig, context, request_timeout))
    show_nodes(catalogue, zone, slice_class, output, datetime.now(UTC))
