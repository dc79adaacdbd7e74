"""The flags that the commands share with kubectl."""

from enum import StrEnum
from typing import Annotated

import typer

from sledge_cli import completion

DEFAULT_TIMEOUT = "20s"
DEFAULT_SYSTEM_NAMESPACE = "sl-edge-system"
_PANEL = "Cluster"


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    YAML = "yaml"


Output = Annotated[Format, typer.Option("--output", "-o", help="The output format.")]
Filenames = Annotated[
    list[str] | None,
    typer.Option(
        "--filename",
        "-f",
        metavar="PATH",
        help="A YAML or JSON file, a folder of them, or - for standard input. Repeatable.",
    ),
]
Recursive = Annotated[bool, typer.Option("--recursive", "-R", help="Read subfolders too.")]
Values = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE",
        help="The chart's values, which bring its classes and policy. Needs helm. Repeatable.",
    ),
]
Now = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="Plan the files as at this time, such as 2030-01-01T08:00:00Z."
    ),
]
Kubeconfig = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="Default: $KUBECONFIG, then ~/.kube/config.", rich_help_panel=_PANEL
    ),
]
Context = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The kubeconfig context to use.",
        autocompletion=completion.contexts,
        rich_help_panel=_PANEL,
    ),
]
Namespace = Annotated[
    str | None,
    typer.Option(
        "--namespace",
        "-n",
        metavar="NAME",
        help="The tenant. Default: the context's namespace.",
        autocompletion=completion.namespaces,
        rich_help_panel=_PANEL,
    ),
]
AllNamespaces = Annotated[
    bool, typer.Option("--all-namespaces", "-A", help="Every tenant.", rich_help_panel=_PANEL)
]
# kubectl takes both with kinds that have no namespace, and aliases often add them.
IgnoredNamespace = Annotated[str | None, typer.Option("--namespace", "-n", hidden=True)]
IgnoredAllNamespaces = Annotated[bool, typer.Option("--all-namespaces", "-A", hidden=True)]
SystemNamespace = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        envvar="SLEDGE_SYSTEM_NAMESPACE",
        help="Where the chart is installed.",
        autocompletion=completion.namespaces,
        rich_help_panel=_PANEL,
    ),
]
RequestTimeout = Annotated[
    str,
    typer.Option(
        metavar="DURATION", help="How long to wait for each answer.", rich_help_panel=_PANEL
    ),
]
