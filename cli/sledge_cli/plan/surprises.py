"""What is written, and valid, but has no effect on the plan or cannot have been meant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from sledge_api.edge_node import EdgeNode, EdgeNodeSpec
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClass
from sledge_api.slice_quota import SliceQuota
from sledge_api.unit_slips import unit_slips
from sledge_cli.files.manifests import identify
from sledge_cli.wording import some_of
from sledge_scheduler.capacity.offers import offer_fault
from sledge_scheduler.snapshot.objects import Snapshot

_MOST_ENTRIES = 10


def surprises(snapshot: Snapshot) -> Iterator[str]:
    for broken in snapshot.broken:
        yield f"{identify(broken.body)}: {broken.message}"
    nodes = sorted(snapshot.edge_nodes.items())
    without_node = [(name, node) for name, node in nodes if name not in snapshot.nodes]
    yield from providers_slips(snapshot)
    if snapshot.live and without_node:
        names = some_of([name for name, _ in without_node])
        yield f"no Node stands behind {names}; add one to the files to count such an EdgeNode"
    elif zoneless := [n for n, node in without_node if not (node.spec.zone or node.status.ledger)]:
        yield f"in no zone, and so unused: {some_of(zoneless)}; set spec.zone, or add the Node"
    holders: defaultdict[str, list[str]] = defaultdict(list)
    for name, node in nodes:
        for fault in _idle_entries(node.spec, snapshot.classes):
            holders[fault].append(name)
    for fault, holding in list(holders.items())[:_MOST_ENTRIES]:
        yield f"EdgeNode {some_of(holding)}: {fault}"
    if len(holders) > _MOST_ENTRIES:
        yield f"and {len(holders) - _MOST_ENTRIES} more such entries"


def providers_slips(snapshot: Snapshot) -> Iterator[str]:
    objects: list[EdgeNode | SliceQuota] = [
        *snapshot.edge_nodes.values(),
        *snapshot.quotas.values(),
    ]
    for written in objects:
        for slip in unit_slips(written):
            yield f"{written.kind} {written.metadata.name}: {slip}"


def _idle_entries(spec: EdgeNodeSpec, classes: Mapping[str, SliceClass]) -> Iterator[str]:
    """A cluster takes an entry for a class that is yet to come, so a misspelt one is no error."""
    named: dict[str, Iterable[str] | None] = {
        "collateral": spec.collateral,
        "fixedCosts": spec.fixed_costs,
        "kbpsPerBlock": spec.kbps_per_block,
        "classes": spec.classes,
    }
    for field, names in named.items():
        for name in names or ():
            if name not in classes:
                yield f"spec.{field}: {name} is no class; correct the name, or add its SliceClass"
    for name in spec.collateral:
        is_defined = name in classes and name not in BUILT_IN_CLASSES
        if is_defined and (fault := offer_fault(spec, name, classes[name].spec)):
            yield f"class {name} is not offered: {fault}"
