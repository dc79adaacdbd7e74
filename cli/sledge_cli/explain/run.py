"""Finds the slice, reads as much as the user's rights allow, and prints."""

from datetime import UTC, datetime

from sledge_api.reasons import Reason
from sledge_api.slice import Slice
from sledge_cli.cluster import Cluster, Forbidden
from sledge_cli.errors import BadInput, CommandError
from sledge_cli.explain import sentences
from sledge_cli.explain.prospects import Prospects, as_provider, as_tenant, standing_document
from sledge_cli.live import read_catalogue, read_items, read_learnt_markets, read_policy
from sledge_cli.standing import is_answered, shortcomings
from sledge_cli.terminal import Styled, dump, say, styled_phase, table, working
from sledge_cli.wording import some_of
from sledge_scheduler.snapshot.objects import Snapshot, key_of, read_object

_SLICE = ("slice", "slices", "slice.sl-edge.io", "slices.sl-edge.io")


def explain_one(
    cluster: Cluster, written: str, namespace: str | None, system_namespace: str, output: str
) -> None:
    kind, _, name = written.rpartition("/")
    if kind and kind.lower() not in _SLICE:
        raise BadInput(f"{written}: give the slice's name alone, and its namespace with -n")
    of, fault = _find(cluster, name, namespace)
    now = datetime.now(UTC)
    seen = None if fault else _prospects(of, cluster, system_namespace, now)
    if output != "table":
        invalid = {"reason": Reason.INVALID_SPEC.value, "message": fault}
        dump(seen.document() if seen else standing_document(of) | invalid, output)
        return
    lines = [("Why", f"{Reason.INVALID_SPEC}: {fault}")]
    if seen:
        of = seen.slice
        lines = [*sentences.standing(of, now), *sentences.prospects(seen, now)]
    label = Styled("/".join(key_of(of.metadata)), "bold")
    say("Slice ", label, " is ", styled_phase(of.status.phase or "Pending"))
    width = max(len(label) for label, _ in lines) + 2
    for heading, text in lines:
        say("  ", Styled(f"{heading}:".ljust(width), "bold"), text)


def list_lacking(cluster: Cluster, namespace: str | None, output: str) -> None:
    snapshot = Snapshot.of(map(read_object, cluster.list("Slice", namespace)))
    lacking = [
        standing_document(each)
        for _, each in sorted(snapshot.slices.items())
        if not is_answered(each) or any(shortcomings(each))
    ]
    if output != "table":
        dump({"slices": lacking}, output)
    elif not lacking:
        say(f"No slice {_where(namespace)} lacks anything.")
    else:
        rows = [
            [
                each["namespace"],
                each["name"],
                styled_phase(each["phase"] or "Pending"),
                each["reason"] or "<none>",
                each["message"] if each["answered"] else sentences.UNANSWERED,
            ]
            for each in lacking
        ]
        first = 1 if namespace else 0
        headers = ["NAMESPACE", "NAME", "PHASE", "REASON", "MESSAGE"]
        table(headers[first:], [row[first:] for row in rows])


def _where(namespace: str | None) -> str:
    return f"in namespace {namespace}" if namespace else "in any namespace"


def _find(cluster: Cluster, name: str, namespace: str | None) -> tuple[Slice, str | None]:
    """The slice, and what is wrong with its spec if that cannot be read."""
    bodies = [body for body in cluster.list("Slice", namespace) if body["metadata"]["name"] == name]
    if not bodies:
        hint = "; name another with -n, or search them all with -A" if namespace else ""
        raise CommandError(f"there is no Slice {name!r} {_where(namespace)}{hint}")
    if len(bodies) > 1:
        namespaces = some_of([body["metadata"]["namespace"] for body in bodies])
        raise BadInput(f"there is a Slice {name!r} in each of {namespaces}; choose one with -n")
    snapshot = Snapshot.of([read_object(bodies[0])])
    for found in snapshot.slices.values():
        return found, snapshot.fault(found)
    raise CommandError(f"Slice {name} cannot be read: {snapshot.broken[0].message}")


def _prospects(of: Slice, cluster: Cluster, system_namespace: str, now: datetime) -> Prospects:
    try:
        policy = read_policy(cluster, system_namespace)
        learnt = read_learnt_markets(cluster, policy, system_namespace)
        snapshot = Snapshot.of([*read_items(cluster).values(), *learnt], system_namespace)
    except Forbidden:
        bodies = cluster.list("Slice", of.metadata.namespace) if of.spec.bundle else []
        neighbours = Snapshot.of(map(read_object, bodies)).slices.values()
        return as_tenant(of, read_catalogue(cluster), neighbours, now)
    current = snapshot.slices.get(key_of(of.metadata))
    if current is None:
        raise CommandError(f"Slice {of.metadata.name} has just been deleted")
    with working("Working out its prospects"):
        return as_provider(current, snapshot, policy, now)
