"""Lets a WiFi station on its node's network reach its tenant's slices.

A slice's NetworkPolicy admits the release's namespace, but such a pod counts as its node.
"""

from collections import defaultdict

from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.reconcile.desired import Desired


def widened_policies(desired: Desired, cache: InformerCache) -> dict[Key, Json]:
    """The policies of the tenants who rent such a station, with its node's addresses added."""
    addresses: dict[str, set[str]] = defaultdict(set)
    for station in desired.stations.values():
        record, node = station.record, cache.get(Key("Node", name=station.node))
        if station.is_link and record.radio.address and node:
            for share in station.shares:
                addresses[share.tenant].update(node.kept["addresses"])
    return {
        key: _admitting(policy, addresses[key.namespace])
        for key, policy in desired.objects.items()
        if key.kind == "NetworkPolicy" and addresses.get(key.namespace)
    }


def _admitting(policy: Json, addresses: set[str]) -> Json:
    rule = {"from": [{"ipBlock": {"cidr": f"{address}/32"}} for address in sorted(addresses)]}
    return policy | {"spec": policy["spec"] | {"ingress": [*policy["spec"]["ingress"], rule]}}
