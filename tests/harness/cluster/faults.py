"""Random work and random faults, on two replicas, before an independent observer."""

import random
import signal
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster.bookings import tally
from tests.harness.cluster.history import PATHS, Change, History
from tests.harness.cluster.mesh import mesh
from tests.harness.cluster.observer import Feasibility, judge
from tests.harness.cluster.planners import LEAD_SECONDS, Planners
from tests.harness.cluster.relay import Relay, Trap
from tests.harness.cluster.replica import Replica, holder, replica
from tests.harness.cluster.tenants import SHAKY, Tenants

T = TypeVar("T")

# Of every 20 faults.
MIX = {"kill": 5, "pause": 4, "restart": 1, "lost reply": 3, "late write": 3, "watch gap": 3}
MIX |= {"upgrade": 1}
VALUES = {
    "operator": {"replicas": 0, "quietSeconds": 0.1, "leaseSeconds": 3, "resyncSeconds": 30},
    "policy": {"nodeGrace": "15s", "bookingLead": f"{LEAD_SECONDS}s"},
}


@dataclass(frozen=True)
class Outcome:
    faults: Counter[str]
    edits: int
    changes: list[Change]
    admissions: int
    late_writes_refused: int
    verdict: Feasibility
    upsets: Counter[str]  # of nodes and pods
    bookings: Counter[str]


def schedule(count: int, seed: int) -> list[str]:
    kinds = [kind for kind, times in MIX.items() for _ in range(times)]
    faults = [kinds[index % len(kinds)] for index in range(count)]
    random.Random(seed).shuffle(faults)
    return faults


def run(
    release: Release,
    namespace: str,
    faults: Sequence[str],
    seed: int,
    on_fault: Callable[[], object] = lambda: None,
) -> Outcome:
    """The release must have `VALUES`."""
    cluster = release.cluster
    with ExitStack() as stack:
        history = stack.enter_context(History(cluster, list(PATHS)).recording())
        relays = {name: stack.enter_context(Relay(cluster).running()) for name in ("one", "two")}
        replicas = {
            name: stack.enter_context(replica(release, name, relay))
            for name, relay in relays.items()
        }
        tenants = Tenants(cluster, namespace, random.Random(seed))
        planners = Planners(cluster, namespace, tenants.nodes[SHAKY], random.Random(seed + 2))
        stack.enter_context(mesh(cluster, tenants.nodes[SHAKY][:1]))
        storm = _Storm(
            release, replicas, relays, tenants, planners, history, random.Random(seed + 1)
        )
        for fault in faults:
            storm.edit(3)
            storm.inflict(fault)
            on_fault()
        tenants.restore_nodes()
        storm.wait(planners.all_that_is_due_runs, "every booking that is due to run")
        planners.leave()
        storm.wait(tenants.all_is_served, "every slice to be served")
        changes = history.changes()
    admitted = {
        (each.body["metadata"]["uid"], str(each.body["status"]["allocations"]))
        for each in changes
        if each.kind == "Slice" and each.body.get("status", {}).get("allocations")
    }
    pods = (each.body for each in changes if each.kind == "Pod")
    injected = {
        p["metadata"]["uid"] for p in pods if p["spec"]["containers"][-1]["name"] == "proxy"
    }
    verdict = judge(changes, history.blind, [SHAKY])
    return Outcome(
        Counter(faults),
        tenants.edits + planners.edits,
        changes,
        len(admitted),
        storm.refused,
        verdict,
        tenants.upsets + planners.upsets + Counter({"injected pods": len(injected)}),
        tally(changes),
    )


@dataclass
class _Storm:
    release: Release
    replicas: dict[str, Replica]
    relays: dict[str, Relay]
    tenants: Tenants
    planners: Planners
    history: History
    random: random.Random
    refused: int = 0

    def wait(self, probe: Callable[[], T | None], what: str, timeout: float = 400) -> T:
        """Meanwhile a replica that exits is started again, as the kubelet would."""

        def supervised() -> T | None:
            for each in self.replicas.values():
                each.keep_alive()
            return probe()

        try:
            return wait_until(supervised, what, timeout)
        except TimeoutError as error:
            log = self.release.cluster.state.log("operator").read_text()
            error.add_note("\n".join(log.splitlines()[-40:]))
            raise

    def edit(self, times: int) -> None:
        for _ in range(times):
            self.tenants.edit(1)
            self.planners.edit()

    def inflict(self, fault: str) -> None:
        leader = self.wait(self._leader, "a leader")
        match fault:
            case "kill":
                self._catch(lambda caught: caught.process.kill(), hold=False)
            case "lost reply":
                self._catch(lambda _: None, hold=False)
            case "late write":
                self._deliver_late(self._catch(lambda _: None, hold=True)[0])
            case "pause":
                self._pause()
            case "restart":
                self._restart_api_server()
            case "upgrade":
                self._upgrade()
            case "watch gap":
                plural = self.random.choice(["", "pods", "slices", "daemonsets"])
                with self.relays[leader.name].watch_gap(plural):
                    self._let_work_pass()

    def _leader(self) -> Replica | None:
        found = self.replicas.get(holder(self.release))
        return found if found and found.leads() else None

    def _catch(self, strike: Callable[[Replica], object], hold: bool) -> tuple[Trap, Replica]:
        """Makes work until the leader is caught in a write."""
        part = self.random.choice(["", "/slices/", "/slices/", "/daemonsets/"])
        while True:
            leader = self.wait(self._leader, "a leader")
            relay = self.relays[leader.name]
            trap = Trap(part, self.random.randrange(2), partial(strike, leader), hold)
            relay.trap = trap
            for _ in range(20):
                self.edit(1)
                if trap.caught.wait(0.3):
                    return trap, leader
            relay.trap = None
            if trap.skip < 0 and trap.caught.wait(60):
                return trap, leader

    def _pause(self) -> None:
        """The leader stops with a write in flight, which lands in its successor's term."""
        trap, paused = self._catch(lambda of: of.process.send_signal(signal.SIGSTOP), hold=True)
        self.wait(lambda: holder(self.release) != paused.name, "the standby to take over")
        self._deliver_late(trap)
        paused.process.send_signal(signal.SIGCONT)

    def _upgrade(self) -> None:
        """Helm brings another policy, and the replicas are replaced in turn while work goes on."""
        policy = VALUES["policy"] | {"timeLimit": self.random.randint(5, 9)}
        self.release.install(VALUES | {"policy": policy})
        for each in self.replicas.values():
            self.edit(2)
            each.start()

    def _deliver_late(self, trap: Trap) -> None:
        self._let_work_pass()
        self.refused += trap.deliver()[0] >= 400

    def _let_work_pass(self) -> None:
        self.edit(4)
        with suppress(TimeoutError):  # an operator that hears nothing answers nothing
            self.wait(self.tenants.all_is_answered, "answers", timeout=2)

    def _restart_api_server(self) -> None:
        # The operators come back after the observer, so that it misses none of their writes.
        with self.release.cluster.stopped("kube-apiserver"):
            for relay in self.relays.values():
                relay.network = "resets"
        self.history.wait_until_watching()
        for relay in self.relays.values():
            relay.network = "up"
