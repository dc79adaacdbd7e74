"""The flags of `sledge calendar`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sledge_cli import options
from sledge_cli.errors import BadInput
from sledge_cli.plan.flags import SharedFlags


class CalendarFormat(StrEnum):
    TABLE = "table"
    WIDE = "wide"
    JSON = "json"
    YAML = "yaml"


def calendar(
    zone: Annotated[str | None, typer.Option(metavar="NAME", help="Only this zone.")] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write an HTML page with a timeline and a map."),
    ] = None,
    output: Annotated[
        CalendarFormat,
        typer.Option("--output", "-o", help="The output format. wide lists each node."),
    ] = CalendarFormat.TABLE,
    filenames: options.Filenames = None,
    recursive: options.Recursive = False,
    values: options.Values = None,
    now: options.Now = None,
    namespace: options.Namespace = None,
    all_namespaces: options.IgnoredAllNamespaces = False,
    kubeconfig: options.Kubeconfig = None,
    context: options.Context = None,
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE,
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT,
) -> None:
    """Show what is booked, planned maintenance, and what is free when. With -f, of a plan."""
    from sledge_cli.calendar.run import read_overview, show_calendar

    if filenames:
        from sledge_cli.plan.run import make_plan

        if kubeconfig or context:
            raise BadInput("--kubeconfig and --context do not go with -f, which reads no cluster")
        files = SharedFlags(filenames, recursive, values, namespace=namespace).inputs()
        overview = make_plan(files, {}, None, written_now=now).overview
    elif values or now is not None:
        raise BadInput("--values and --now need -f; without it the cluster is shown as it is")
    else:
        from sledge_cli.cluster import Cluster

        cluster = Cluster(kubeconfig, context, request_timeout)
        overview = read_overview(cluster, namespace or cluster.namespace, system_namespace)
    show_calendar(overview, zone, output, report)
