"""Puts policies in force in the pod's network, and reads the kernel's counts."""

import itertools
import json
import subprocess
import threading
from collections.abc import Iterator

from prometheus_client.core import Metric

from sledge_api import series
from sledge_node.gateway.policy import TrafficPolicy
from sledge_node.gateway.rules import DEVICES_LINK, TABLE, Topology, class_id, firewall, shaper

_ETHERNET_HEADER = 14


def run(command: str, given: str = "") -> str:
    done = subprocess.run(command.split(), input=given, capture_output=True, text=True, check=False)
    if done.returncode:
        raise OSError(f"{command}: {done.stderr.strip()}")
    return done.stdout


def cluster_link() -> str:
    routes = json.loads(run("ip -4 -json route show default"))
    if not routes:
        raise OSError("the EPC's pod has no IPv4 default route")
    return str(routes[0]["dev"])


class Kernel:
    def __init__(self, network: Topology) -> None:
        """Shuts devices out, unless an earlier gateway in this pod has left its rules."""
        self._network, self._lock = network, threading.Lock()
        self._links = {
            "downlink": (DEVICES_LINK, 0),
            "uplink": (network.cluster_link, _ETHERNET_HEADER),
        }
        self._policy: TrafficPolicy | None = None  # None until this process knows what is in force
        self._classes: dict[str, int] = {}
        if DEVICES_LINK not in run("ip tuntap list"):
            # srsepc takes over a link that exists, and its queues then outlast srsepc's restarts.
            run(f"ip tuntap add {DEVICES_LINK} mode tun")
        if TABLE not in run("nft list tables"):
            run("nft -f -", firewall(network, TrafficPolicy({}, ()), {}, {}))

    def apply(self, policy: TrafficPolicy) -> None:
        with self._lock:
            if policy == self._policy:
                return
            # After a failure half-way, the next attempt starts afresh.
            before, self._policy = self._policy, None
            if before is None:
                self._clear_queues()
            refused = self._refused() if before else {}
            kept = {uid: n for uid, n in self._classes.items() if uid in policy.slices}
            gone = set(self._classes.values()) - set(kept.values())
            free = (n for n in itertools.count(1) if n not in self._classes.values())
            classes = {uid: kept.get(uid) or next(free) for uid in policy.slices}
            # A class is there before a packet is sent to it, and until none is.
            shapers = (
                shaper(link, classes[uid], getattr(rules.limits, direction), framing)
                for uid, rules in policy.slices.items()
                for direction, (link, framing) in self._links.items()
            )
            run("tc -batch -", "".join(shapers))
            run("nft -f -", firewall(self._network, policy, classes, refused))
            for number, (link, _) in itertools.product(gone, self._links.values()):
                run(f"tc class delete dev {link} classid {class_id(number)}")
            self._policy, self._classes = policy, classes

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            return series.families(list(self._samples()))

    def _clear_queues(self) -> None:
        self._classes = {}
        for link, _ in self._links.values():
            if "htb" in run(f"tc qdisc show dev {link} root"):
                run(f"tc qdisc delete dev {link} root")
            # What has no class, such as the core's own traffic, passes by.
            run(f"tc qdisc replace dev {link} root handle 1: htb direct_qlen 1000")

    def _refused(self) -> dict[int, int]:
        listed = json.loads(run(f"nft --json list counters table {TABLE}"))["nftables"]
        counters = (each["counter"] for each in listed if "counter" in each)
        return {int(each["name"].removeprefix("refused_")): each["bytes"] for each in counters}

    def _samples(self) -> Iterator[series.Sample]:
        if self._policy is None:
            return
        slices, refused = self._policy.slices, self._refused()
        for uid, rules in slices.items():
            yield series.GATEWAY_REFUSED, (rules.tenant, rules.name), refused[self._classes[uid]]
        for direction, (link, framing) in self._links.items():
            listed = json.loads(run(f"tc -json -stats qdisc show dev {link}"))
            queues = {each.get("parent"): each for each in listed}
            for uid, rules in slices.items():
                queue = queues[class_id(self._classes[uid])]
                labels = (rules.tenant, rules.name, direction)
                yield series.GATEWAY_BYTES, labels, queue["bytes"] - framing * queue["packets"]
                yield series.GATEWAY_DROPPED, labels, queue["drops"]
                if limit := getattr(rules.limits, direction):
                    yield series.GATEWAY_LIMIT, labels, limit / 8
