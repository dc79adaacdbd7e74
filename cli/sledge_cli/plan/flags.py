"""The flags that `plan` and `replay` share: what is read, and how it is solved."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sledge_cli import completion
from sledge_cli.errors import BadInput

if TYPE_CHECKING:
    from sledge_cli.cluster import Cluster

POLICY_PANEL = "Policy (with --live, the defaults are the cluster's)"


class AlgorithmName(StrEnum):
    O_ESP = "o-esp"
    V_ESP = "v-esp"
    DC_ESP = "dc-esp"


class ObjectiveName(StrEnum):
    VALUE = "value"
    COUNT = "count"


class PricingName(StrEnum):
    OFF = "off"
    AUTO = "auto"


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
Live = Annotated[
    bool, typer.Option("--live", help="Start from the cluster, with the files as if applied.")
]
WithoutNode = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="As if this node were lost. Repeatable.",
        autocompletion=completion.edge_nodes,
    ),
]
Algorithm = Annotated[
    AlgorithmName | None,
    typer.Option(help="Default: o-esp, the exact one.", rich_help_panel=POLICY_PANEL),
]
Objective = Annotated[
    ObjectiveName | None, typer.Option(help="Default: value.", rich_help_panel=POLICY_PANEL)
]
Epsilon = Annotated[
    float | None,
    typer.Option(
        help="For v-esp: the distance up to which nodes are alike. Default: 0.1.",
        rich_help_panel=POLICY_PANEL,
    ),
]
Gap = Annotated[
    float | None,
    typer.Option(
        help="Stop when proven within this fraction of the optimum. Default: 0.",
        rich_help_panel=POLICY_PANEL,
    ),
]
Pricing = Annotated[
    PricingName | None,
    typer.Option(
        help="auto learns prices from demand. Default: off.", rich_help_panel=POLICY_PANEL
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="For each batch. Default: 10.", rich_help_panel=POLICY_PANEL
    ),
]


def given(**policy: object) -> dict[str, Any]:
    """The fields of the policy that were set on the command line."""
    return {
        name: value.value if isinstance(value, StrEnum) else value
        for name, value in policy.items()
        if value is not None
    }


def cluster_to_read(
    verb: str,
    live: bool,
    filenames: object,
    kubeconfig: str | None,
    context: str | None,
    timeout: str,
) -> "Cluster | None":
    if live:
        from sledge_cli.cluster import Cluster

        return Cluster(kubeconfig, context, timeout)
    if not filenames:
        raise BadInput(f"nothing to {verb}; give -f FILE, or --live to read the cluster")
    if kubeconfig or context:
        raise BadInput("--kubeconfig and --context need --live; without it no cluster is read")
    return None
