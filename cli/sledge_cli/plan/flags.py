"""The flags that `plan` and `replay` share: what is read, and how it is solved."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Signature, signature
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sledge_cli import completion, options
from sledge_cli.errors import BadInput
from sledge_solver.plan import Algorithm, Objective

if TYPE_CHECKING:
    from sledge_cli.cluster import Cluster
    from sledge_cli.plan.run import Inputs

_POLICY_FIELDS = (
    "algorithm",
    "objective",
    "epsilon",
    "gap",
    "time_limit",
    "pricing",
    "booking_lead",
)
_INPUT_FLAGS = 5  # the first of `SharedFlags`, which the help lists before a command's own


def policy_flag(text: str, metavar: str | None = None) -> Any:
    panel = "Policy (overrides that of --values or --live)"
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True, slots=True)
class SharedFlags:
    filenames: options.Filenames = None
    recursive: options.Recursive = False
    values: options.Values = None
    live: Annotated[
        bool, typer.Option("--live", help="Start from the cluster, with the files as if applied.")
    ] = False
    without_node: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="As if this node were lost. Repeatable.",
            autocompletion=completion.edge_nodes,
        ),
    ] = None
    algorithm: Annotated[Algorithm | None, policy_flag("Default: o-esp, the exact one.")] = None
    objective: Annotated[Objective | None, policy_flag("Default: value.")] = None
    epsilon: Annotated[
        float | None,
        policy_flag("For v-esp: the distance up to which nodes are alike. Default: 0.1."),
    ] = None
    gap: Annotated[
        float | None,
        policy_flag("Stop when proven within this fraction of the optimum. Default: 0."),
    ] = None
    time_limit: Annotated[float | None, policy_flag("For each batch. Default: 10.", "SECONDS")] = (
        None
    )
    namespace: options.Namespace = None
    all_namespaces: options.IgnoredAllNamespaces = False
    kubeconfig: options.Kubeconfig = None
    context: options.Context = None
    system_namespace: options.SystemNamespace = options.DEFAULT_SYSTEM_NAMESPACE
    request_timeout: options.RequestTimeout = options.DEFAULT_TIMEOUT
    pricing: Annotated[
        Literal["off", "auto"] | None, policy_flag("auto learns prices from demand. Default: off.")
    ] = None
    booking_lead: Annotated[
        str | None,
        policy_flag("How long before its start a booking has its room. Default: 2m.", "DURATION"),
    ] = None

    def inputs(self) -> "Inputs":
        from sledge_cli.plan.run import Inputs

        files, lost = self.filenames or [], self.without_node or []
        return Inputs(
            files, self.recursive, self.namespace, lost, self.system_namespace, self.values or []
        )

    def policy(self, **more: object) -> dict[str, Any]:
        """The fields of the policy that were set on the command line."""
        given = {name: getattr(self, name) for name in _POLICY_FIELDS} | more
        return {name: value for name, value in given.items() if value is not None}

    def cluster(self, verb: str) -> "Cluster | None":
        if self.live and self.values:
            raise BadInput("--values does not go with --live; the cluster has its own classes")
        if self.live:
            from sledge_cli.cluster import Cluster

            return Cluster(self.kubeconfig, self.context, self.request_timeout)
        if not self.filenames:
            raise BadInput(f"nothing to {verb}; give -f FILE, or --live to read the cluster")
        if self.kubeconfig or self.context:
            raise BadInput("--kubeconfig and --context need --live; without it no cluster is read")
        return None


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads flags from a signature, so this spells out the command's first parameter."""
    shared = list(signature(SharedFlags).parameters.values())
    _, *own = signature(command).parameters.values()
    listed = [*shared[:_INPUT_FLAGS], *own, *shared[_INPUT_FLAGS:]]
    whole = Signature(sorted(listed, key=lambda each: each.kind))

    @wraps(command)
    def run(*arguments: Any, **named: Any) -> None:
        given = whole.bind(*arguments, **named).arguments
        command(SharedFlags(*(given.pop(each.name, each.default) for each in shared)), **given)

    run.__signature__ = whole  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in listed}
    return run
