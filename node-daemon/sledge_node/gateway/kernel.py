"""Puts policies in force in the pod's network, and reads the kernel's counts."""

import itertools
import json
import subprocess
import threading
from collections.abc import Iterator
from ipaddress import IPv4Address

from prometheus_client.core import Metric

from sledge_api import series
from sledge_node.gateway.policy import TrafficPolicy
from sledge_node.gateway.rules import (
    START_AFRESH,
    TABLE,
    Topology,
    class_id,
    counter_name,
    device_changes,
    firewall,
    shaper,
)

_ETHERNET_HEADER = 14


def run(command: str, given: str = "") -> str:
    done = subprocess.run(command.split(), input=given, capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError(f"{command}: {done.stderr.strip()}")
    return done.stdout


def cluster_link() -> tuple[str, int]:
    """The name and the MTU of the link that leads to the cluster."""
    routes = json.loads(run("ip -4 -json route show default"))
    if not routes:
        raise OSError("the core's pod has no IPv4 default route")
    name = routes[0]["dev"]
    (link,) = json.loads(run(f"ip -json link show dev {name}"))
    # Cilium lowers the route's MTU, and not the link's.
    return name, min([link["mtu"], *(m["mtu"] for m in routes[0].get("metrics", ()) if "mtu" in m)])


def _refuse_overlap(network: Topology) -> None:
    """What the pod sends to the devices' network never gets to the cluster."""
    (link,) = json.loads(run(f"ip -4 -json address show dev {network.cluster_link}"))
    for address in (network.dns, *(IPv4Address(entry["local"]) for entry in link["addr_info"])):
        if address in network.own.network:
            raise ValueError(
                f"the devices' network {network.own.network} holds the cluster's address "
                f"{address}; choose one that pods and Services do not use"
            )


class Kernel:
    def __init__(self, network: Topology) -> None:
        """Shuts everyone out, unless an earlier gateway in this pod has left its rules."""
        self._network, self._lock = network, threading.Lock()
        self._links = {
            "downlink": (network.core.link, 0),
            "uplink": (network.cluster_link, _ETHERNET_HEADER),
        }
        self._policy: TrafficPolicy | None = None  # None until this process knows what is in force
        self._classes: dict[str, int] = {}
        _refuse_overlap(network)
        if TABLE not in run("nft list tables"):
            run("nft -f -", START_AFRESH + firewall(network, TrafficPolicy({}, {}), {}))
        self._make_link()

    def apply(self, policy: TrafficPolicy) -> None:
        with self._lock:
            if policy == self._policy:
                return
            # After a failure half-way, the next attempt starts afresh.
            before, self._policy = self._policy, None
            if before is None:
                self._clear_queues()
            kept = {uid: n for uid, n in self._classes.items() if uid in policy.slices}
            gone = set(self._classes.values()) - set(kept.values())
            free = (n for n in itertools.count(1) if n not in self._classes.values())
            classes = {uid: kept.get(uid) or next(free) for uid in policy.slices}
            # A class is there before a packet is sent to it, and until none is.
            shapers = (
                shaper(link, classes[uid], getattr(rules.limits, direction), framing)
                for uid, rules in policy.slices.items()
                if before is None or uid not in kept or rules.limits != before.slices[uid].limits
                for direction, (link, framing) in self._links.items()
            )
            run("tc -batch -", "".join(shapers))
            run("nft -f -", "".join(self._transaction(before, policy, classes)))
            for number in gone:
                run(f"nft delete counter {TABLE} {counter_name(number)}")
                for link, _ in self._links.values():
                    run(f"tc class delete dev {link} classid {class_id(number)}")
            self._policy, self._classes = policy, classes

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            return series.families(list(self._samples()))

    def _make_link(self) -> None:
        """A core takes over a link that exists, and its queues then outlast the core's restarts."""
        link, owner = self._network.core.link, self._network.core.link_owner
        if link not in run("ip -brief link show"):
            run(f"ip tuntap add {link} mode tun {f'user {owner}' if owner else ''}")
        if owner:
            run(f"ip address replace {self._network.own} dev {link}")
            run(f"ip link set {link} mtu {self._network.devices_mtu} up")

    def _transaction(
        self, before: TrafficPolicy | None, policy: TrafficPolicy, classes: dict[str, int]
    ) -> Iterator[str]:
        if before is None:
            yield START_AFRESH
        if before is None or before._replace(devices={}) != policy._replace(devices={}):
            yield firewall(self._network, policy, classes)
        old = {a: self._classes[uid] for a, uid in before.devices.items()} if before else {}
        yield device_changes(old, {a: classes[uid] for a, uid in policy.devices.items()})

    def _clear_queues(self) -> None:
        self._classes = {}
        for link, _ in self._links.values():
            if "htb" in run(f"tc qdisc show dev {link} root"):
                run(f"tc qdisc delete dev {link} root")
            # What has no class, such as the core's own traffic, passes by.
            run(f"tc qdisc replace dev {link} root handle 1: htb direct_qlen 1000")

    def _refused(self) -> dict[str, int]:
        listed = json.loads(run(f"nft --json list counters table {TABLE}"))["nftables"]
        counters = (entry["counter"] for entry in listed if "counter" in entry)
        return {counter["name"]: counter["bytes"] for counter in counters}

    def _samples(self) -> Iterator[series.Sample]:
        if self._policy is None:
            return
        slices, refused = self._policy.slices, self._refused()
        for uid, rules in slices.items():
            counted = refused[counter_name(self._classes[uid])]
            yield series.GATEWAY_REFUSED, (rules.tenant, rules.name), counted
        for direction, (link, framing) in self._links.items():
            listed = json.loads(run(f"tc -json -stats qdisc show dev {link}"))
            queues = {queue.get("parent"): queue for queue in listed}
            for uid, rules in slices.items():
                queue = queues[class_id(self._classes[uid])]
                labels = (rules.tenant, rules.name, direction)
                yield series.GATEWAY_BYTES, labels, queue["bytes"] - framing * queue["packets"]
                yield series.GATEWAY_DROPPED, labels, queue["drops"]
                if limit := getattr(rules.limits, direction):
                    yield series.GATEWAY_LIMIT, labels, limit / 8
