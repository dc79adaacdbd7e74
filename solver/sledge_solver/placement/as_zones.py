"""Requests of one window as a problem of zones, where their sets of nodes do not overlap.

Each set becomes a zone of nodes that do not change, so that the fast placement of zones serves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sledge_solver.plan import Share
from sledge_solver.problem import ALWAYS, Node, Request
from sledge_solver.windows import through

Shares = dict[str, tuple[Share, ...]]  # by the request's name


@dataclass(frozen=True, slots=True)
class ZoneView:
    nodes: tuple[Node, ...]
    requests: list[Request]
    keys: dict[tuple[str, str], str]  # by request and zone, the key of the demand

    def named_back(self, shares: Shares | None) -> Shares | None:
        """Return the shares with the keys of their demands in place of the zones."""
        return shares and {
            name: tuple(replace(share, zone=self.keys[name, share.zone]) for share in own)
            for name, own in shares.items()
        }


def as_zones(nodes: Sequence[Node], requests: Sequence[Request]) -> ZoneView | None:
    """Return None unless the sets are equal or apart, and those of one request are all apart."""
    zones: dict[frozenset[str], str] = {}
    seen: dict[str, Node] = {}
    keys: dict[tuple[str, str], str] = {}
    plain = []
    for request in requests:
        labels = {}
        for key in sorted(request.demands):
            members = [node for node in nodes if request.may_use(node, key)]
            names = frozenset(node.name for node in members)
            if names not in zones or not names:
                if not names.isdisjoint(seen):
                    return None
                zone = zones[names] = f"{key} {len(keys)}"  # a key may stand for several sets
                seen |= {n.name: replace(through(n, request.window), zone=zone) for n in members}
            if (request.name, zones[names]) in keys:
                return None
            labels[key], keys[request.name, zones[names]] = zones[names], key
        demands = {labels[key]: amount for key, amount in request.demands.items()}
        whole = {labels[key]: shape for key, shape in request.whole.items() if key in labels}
        plain.append(replace(request, demands=demands, whole=whole, window=ALWAYS, areas={}))
    return ZoneView(tuple(seen.values()), plain, keys)
