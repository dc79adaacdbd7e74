"""The timeline of the paper's testbed, on simulated servers of six cores."""

import copy
from collections import Counter
from pathlib import Path

import pytest
import yaml

from hack.waiting import wait_until
from sledge_api import labels
from sledge_scheduler.snapshot.nodes_and_pods import read_pod
from tests.harness.cluster.tenant import Tenant, message_of

ARENA = Path(__file__).parents[2] / "examples" / "arena"


class Arena(Tenant):
    def __init__(self, cluster, namespace):
        super().__init__(cluster, namespace)
        documents = yaml.safe_load_all((ARENA / "slices.yaml").read_text())
        self.bodies = {body["metadata"]["name"]: body for body in documents}
        self.busiest_cores = 0

    def submit(self, *names, **spec):
        for name in names:
            body = copy.deepcopy(self.bodies[name])
            body["spec"] |= spec
            self.cluster.apply(body, namespace=self.namespace)

    def observe(self):
        """Holds what must be true at every moment, and gives each slice's status."""
        pods = self.cluster.list("Pod", labels=f"{labels.MANAGED_BY}={labels.MANAGER}")
        occupants = list(filter(None, map(read_pod, pods)))
        channels = [each.claim.channel for each in occupants if each.claim.channel]
        cores = Counter()
        for each in occupants:
            cores[each.node] += each.requests.cores
        slices = self.cluster.list("Slice", self.namespace)
        statuses = {each["metadata"]["name"]: each.get("status", {}) for each in slices}
        recorded, stations = Counter(), {}
        for share in (
            each for status in statuses.values() for each in status.get("allocations", [])
        ):
            recorded[share["node"]] += share["cost"]["gips"] / 40
            if "station" in share:
                stations[share["node"]] = share["station"]["cost"]["gips"] / 40
        recorded.update(stations)
        self.busiest_cores = max(self.busiest_cores, *cores.values(), *recorded.values(), 0)
        wifi = [channel for channel in channels if channel.isdigit()]
        if len(set(channels)) < len(channels) or len(wifi) > 3 or self.busiest_cores > 5:
            pytest.fail(f"channels {channels}; cores {cores}, on record {recorded}")
        return statuses

    def expect(self, running, waiting, ls1):
        def seen():
            statuses = self.observe()
            by_phase = {name: status.get("phase") for name, status in statuses.items()}
            wanted = dict.fromkeys(running, "Running") | dict.fromkeys(waiting, "Pending")
            assert by_phase == wanted
            blocks = {each["zone"]: each["amount"] for each in statuses["ls1"]["allocations"]}
            assert blocks == ls1
            return True

        wait_until(seen, f"{running} to run", timeout=120)

    def enbs(self):
        pods = self.cluster.list("Pod", "sl-edge-system", f"{labels.RADIO}=x310")
        return {pod["spec"]["nodeName"]: pod["metadata"]["uid"] for pod in pods}


def numbered(name, *numbers):
    return [f"{name}-{number}" for number in numbers]


def test_the_arena_timeline(cluster, release, namespace):
    cluster.add_simulated_nodes(10, prefix="arena", cpu="6")
    cluster.apply((ARENA / "classes.yaml").read_text(), (ARENA / "testbed.yaml").read_text())
    radios = [radio for node in cluster.list("EdgeNode") for radio in node["spec"]["radios"]]
    assert Counter(radio["model"] for radio in radios) == {"n210": 10, "x310": 4}
    arena, transcodes = Arena(cluster, namespace), numbered("transcode", 1, 2, 3, 4, 5)

    # 0 s
    table = {"d1": 24, "d3": 24, "d4": 42}
    arena.submit("ls1", demands=[{"zone": z, "resourceBlocks": n} for z, n in table.items()])
    arena.submit(*numbered("wifi", 1, 2, 3, 4, 5), *transcodes)
    flows = numbered("wifi", 1, 2, 3)
    arena.expect(["ls1", *flows, *transcodes], numbered("wifi", 4, 5), ls1=table)
    assert "channels" in message_of(arena.until("wifi-4"))
    first_enbs = arena.enbs()

    # 40 s
    table = {"d3": 24, "d4": 24}
    arena.submit("ls2", "ls1")
    arena.expect(["ls1", "ls2", *flows, *transcodes], numbered("wifi", 4, 5), ls1=table)

    # 70 s
    arena.delete("wifi-3")
    flows = numbered("wifi", 1, 2, 4)
    arena.expect(["ls1", "ls2", *flows, *transcodes], ["wifi-5"], ls1=table)

    # 80 s
    arena.submit("ls3")
    eleven = ["ls1", "ls2", "ls3", *flows, *transcodes]
    arena.expect(eleven, ["wifi-5"], ls1=table)
    assert len(eleven) == 11
    arena.submit("ls1", suspend=True)
    arena.expect(eleven[1:], ["ls1", "wifi-5"], ls1={})

    # 140 s
    arena.delete("wifi-1")
    arena.expect(["ls2", "ls3", *numbered("wifi", 2, 4, 5), *transcodes], ["ls1"], ls1={})
    assert arena.enbs()["arena-2"] == first_enbs["arena-2"]
    assert arena.busiest_cores > 4.5
