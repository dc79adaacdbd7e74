"""Tenants who book ahead, extend and come late, and a provider who plans maintenance.

Most of them have a zone to themselves, whose nodes never change. The others book among `Tenants`.
"""

import random
import time
from collections import Counter
from datetime import UTC, datetime
from itertools import count

from hack.cluster import Cluster
from hack.kube import Object
from tests.harness.cluster.bookings import seconds
from tests.harness.cluster.objects import phase
from tests.harness.cluster.tenants import CAPACITY, FIRM, SHAKY
from tests.harness.resources import resource

BOOKED = "booked"
LEAD_SECONDS = 10
_MOST_SLICES = 16


def _from_now(delay: float) -> str:
    return datetime.fromtimestamp(int(time.time() + delay), UTC).isoformat()


class Planners:
    def __init__(
        self, cluster: Cluster, namespace: str, shaky_nodes: list[str], chance: random.Random
    ) -> None:
        self._cluster, self._namespace, self._random = cluster, namespace, chance
        self._shaky_nodes, self._nodes = shaky_nodes, cluster.add_simulated_nodes(2, BOOKED, BOOKED)
        self._slices: dict[str, Object] = {}
        self._leaves_at: dict[str, float] = {}  # for those without an end
        self._numbers = count()
        self.edits = 0
        self.upsets = Counter[str]()
        for node in self._nodes:
            cluster.apply(resource("EdgeNode", node, {"capacity": CAPACITY}))

    def edit(self) -> None:
        self.edits += 1
        if len(self._slices) >= _MOST_SLICES:
            self._clear_away()
        actions = [self._book] * 5 + [self._rent, self._come_late, self._come_late]
        actions *= len(self._slices) < _MOST_SLICES
        if self._with("start"):
            actions += [self._extend] * 3 + [self._reschedule, self._resize]
        self._random.choice([*actions, self._plan_maintenance])()

    def all_that_is_due_runs(self) -> bool:
        """No booking is left waiting once its window has opened."""
        for body in self._stored():
            booking = body.get("status", {}).get("booking")
            assert not booking or seconds(booking["opensAt"]) > time.time(), body
            assert phase(body) not in ("", "Admitted"), body
        return True

    def leave(self) -> None:
        for name in list(self._slices):
            self._delete(name)
        for node in self._shaky_nodes:
            self._cluster.patch("EdgeNode", node, {"spec": {"maintenance": None}})

    def _stored(self) -> list[Object]:
        stored = self._cluster.list("Slice", self._namespace)
        return [body for body in stored if body["metadata"]["name"] in self._slices]

    def _with(self, field: str) -> list[str]:
        return sorted(name for name, spec in self._slices.items() if field in spec)

    def _put(self, name: str, spec: Object) -> None:
        self._slices[name] = spec
        self._cluster.apply(resource("Slice", name, spec, self._namespace))

    def _add(self, kind: str, zone: str, **spec: object) -> str:
        name, value = f"{kind}-{next(self._numbers)}", self._random.randint(1, 9)
        self._put(name, {"class": "idle", "value": value, "demands": self._demands(zone)} | spec)
        return name

    def _delete(self, name: str) -> None:
        del self._slices[name]
        self._cluster.delete("Slice", name, self._namespace)

    def _demands(self, zone: str) -> list[Object]:
        extra = self._random.choice([{}, {}, {"memory": "80M"}, {"replicas": 2}])
        return [{"zone": zone, "gips": self._random.randint(3, 12)} | extra]

    def _window(self) -> Object:
        start = _from_now(LEAD_SECONDS + self._random.randint(2, 40))
        return {"start": start, "duration": f"{self._random.randint(10, 30)}s"}

    def _book(self) -> None:
        self._add("booking", self._random.choice([BOOKED] * 4 + [FIRM, SHAKY]), **self._window())

    def _rent(self) -> None:
        self._add("rental", BOOKED, duration=f"{self._random.randint(5, 20)}s")

    def _come_late(self) -> None:
        """It is richer than every booking, and wants the same time, or all time from now on."""
        booked = [self._slices[name] for name in self._with("start")]
        rival = self._random.choice([{}, *booked[-2:]])
        window = {field: rival[field] for field in ("start", "duration") if field in rival}
        name = self._add("latecomer", BOOKED, value=100, **window)
        if not window:
            self._leaves_at[name] = time.time() + self._random.randint(5, 20)

    def _change(self, name: str, **fields: object) -> None:
        self._put(name, self._slices[name] | fields)

    def _extend(self) -> None:
        name = self._random.choice(self._with("duration"))
        longer = int(self._slices[name]["duration"].removesuffix("s")) + self._random.randint(3, 15)
        self._change(name, duration=f"{longer}s")

    def _reschedule(self) -> None:
        self._change(self._random.choice(self._with("start")), **self._window())

    def _resize(self) -> None:
        name = self._random.choice(self._with("start"))
        self._change(name, demands=self._demands(self._slices[name]["demands"][0]["zone"]))

    def _clear_away(self) -> None:
        """Those that are over go. If there are none, the one that has waited longest gives up."""
        stored, now = {body["metadata"]["name"]: body for body in self._stored()}, time.time()
        over = [
            name
            for name in self._slices
            if phase(stored[name]) == "Expired" or self._leaves_at.get(name, now) < now
        ]
        waiting = [name for name in self._slices if phase(stored[name]) in ("Pending", "Rejected")]
        for name in over or waiting[:1]:
            self._delete(name)

    def _plan_maintenance(self) -> None:
        self.upsets["maintenance windows"] += 1
        window = {"start": _from_now(self._random.randint(3, 30)), "duration": "5s"}
        node = self._random.choice(self._shaky_nodes)
        self._cluster.patch("EdgeNode", node, {"spec": {"maintenance": [window]}})
