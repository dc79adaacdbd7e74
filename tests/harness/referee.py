"""An observer of priorities, preemption and held room that shares no code with the decision.

It knows one zone, one tenant and one resource, GIPS, and finds least losses by brute force.
"""

from collections import Counter
from copy import deepcopy
from datetime import datetime
from itertools import combinations
from typing import NamedTuple


class Seen(NamedTuple):
    """A Slice as the API server holds it."""

    spec: dict
    status: dict

    @property
    def priority(self):
        return self.spec["priority"]

    @property
    def value(self):
        return self.spec["value"]

    @property
    def gips(self):
        return self.spec["demands"][0]["gips"]

    @property
    def replicas(self):
        """None for a demand that may be split."""
        return self.spec["demands"][0].get("replicas")

    @property
    def shares(self):
        return {share["node"]: share["amount"] for share in self.status.get("allocations", [])}

    @property
    def is_nominated(self):
        return "nomination" in self.status

    def time(self, field):
        return datetime.fromisoformat(self.status[field]) if field in self.status else None

    def is_lesser_than(self, other):
        if self.priority != other.priority:
            return self.priority < other.priority
        ours, theirs = (of.gips * (of.replicas or 1) for of in (self, other))
        return self.value <= other.value and self.value * theirs < 4 * other.value * ours


def fits(wanted, slices, nodes, gone=()):
    free = Counter(nodes)
    for name in slices.keys() - set(gone):
        free.subtract(slices[name].shares)
    if wanted.replicas is None:
        return sum(max(free[node], 0) for node in nodes) >= wanted.gips
    return sum(free[node] >= wanted.gips for node in nodes) >= wanted.replicas


def cost_of(victims, slices):
    """The highest priority that is hit comes first, and then the value that is lost."""
    return max(slices[name].priority for name in victims), sum(slices[n].value for n in victims)


def least_cost(wanted, slices, nodes):
    lower = [name for name, of in slices.items() if of.shares and of.priority < wanted.priority]
    sets = (chosen for size in range(len(lower)) for chosen in combinations(lower, size + 1))
    enough = (chosen for chosen in sets if fits(wanted, slices, nodes, chosen))
    return min((cost_of(chosen, slices) for chosen in enough), default=None)


class Referee:
    def __init__(self, world):
        self.world = world
        self.checked = Counter()  # how often each rule applied
        self._owed = {}  # by the slice that room was freed for: the victims that have yet to leave

    def slices(self):
        return {
            body["metadata"]["name"]: Seen(body["spec"], deepcopy(body.get("status", {})))
            for body in self.world.of_kind("Slice")
        }

    def nodes(self):
        specs = {body["metadata"]["name"]: body["spec"] for body in self.world.of_kind("EdgeNode")}
        return {name: s["capacity"]["gips"] for name, s in specs.items() if not s.get("drain")}

    def excuse(self, name=None):
        """The slice has been edited or deleted. With no name, a node has changed under all."""
        self._owed = {n: rest for n, rest in self._owed.items() if name and n != name}

    def run_pass(self, lands):
        """Check one decision, and record its statuses for the slices that `lands` accepts."""
        before, decision = self.slices(), self.world.decide()
        after, victims = dict(before), {}
        for (_, name), change in decision.slices.items():
            after[name] = Seen(before[name].spec, change.status.to_json())
            for event in change.events:
                if event.reason == "Preempted":
                    winner = event.message.split()[3].rstrip(",")
                    victims.setdefault(winner, set()).add(name)
        gained = {
            name
            for name, of in after.items()
            if of.shares.items() - before[name].shares.items()
            or (
                of.is_nominated and of.status["nomination"] != before[name].status.get("nomination")
            )
        }
        self._check_victims(before, after, victims, gained)
        self._check_owed(before, after, victims, gained)
        self._check_holds(before, after, gained)
        landed = {name for name in sorted(before) if lands(name)}
        self.world.record(decision, landed.__contains__)
        for winner, names in victims.items():
            if names <= landed or winner in landed:
                self._owed[winner] = names
                self.checked["lost nomination"] += winner not in landed
                self.checked["lost eviction"] += not names <= landed
        now = self.slices()
        for name in list(self._owed):
            self._owed[name] = {v for v in self._owed[name] if v in now and v not in landed}
            is_served = name in landed and not now[name].is_nominated
            if is_served:
                del self._owed[name]

    def check_at_rest(self):
        """Nobody waits who would fit, if need be in the room of lower priorities."""
        slices, nodes = self.slices(), self.nodes()
        assert not any(of.is_nominated or "preemptedFor" in of.status for of in slices.values())
        if any(
            (of.time("roomHeldUntil") or self.world.now) > self.world.now for of in slices.values()
        ):
            return
        for name, wanted in slices.items():
            if wanted.status["phase"] == "Pending" and self.world.reason(name) != "Queued":
                assert not fits(wanted, slices, nodes), name
                assert not (self.world.policy.preemption and least_cost(wanted, slices, nodes)), (
                    name
                )
                self.checked["rest"] += 1

    def _check_victims(self, before, after, victims, gained):
        for winner, names in victims.items():
            assert after[winner].is_nominated or winner in gained
            assert all(after[name].priority < after[winner].priority for name in names)
            others = {name: of for name, of in before.items() if name != winner}
            is_alone = gained == {winner} and all(
                (after[name].shares == of.shares or name in names)
                and not (
                    of.is_nominated or "preemptedFor" in of.status or self._is_held(after[name])
                )
                for name, of in others.items()
            )
            if is_alone and not (before[winner].is_nominated or before[winner].shares):
                assert not fits(after[winner], others, self.nodes())
                assert cost_of(names, others) == least_cost(after[winner], others, self.nodes())
                self.checked["least loss"] += 1

    def _check_owed(self, before, after, victims, gained):
        for name, yet_to_leave in list(self._owed.items()):
            of = after[name]
            is_outranked = any(
                after[other].priority > of.priority for other in gained | victims.keys()
            )
            has_ended = (
                of.time("expiresAt") or datetime.max.replace(tzinfo=self.world.now.tzinfo)
            ) <= self.world.now
            if is_outranked or has_ended:
                del self._owed[name]
                continue
            has_all = sum(of.shares.values()) >= of.gips * (of.replicas or 1)
            assert of.is_nominated or has_all, f"{name} has lost the room that was freed for it"
            if not any(self._owed.values()):
                assert name not in victims, f"others are evicted for {name} a second time"
            self.checked["owed"] += 1
            self.checked["lingering"] += (
                before[name].is_nominated and not yet_to_leave and not has_all
            )

    def _check_holds(self, before, after, gained):
        """Lesser slices that get in leave the holder the room that it would have had in time."""
        if any(of.is_nominated for of in (*before.values(), *after.values())):
            return
        for name, holder in before.items():
            until = holder.time("roomHeldUntil")
            is_unedited = holder.status.get("waitingFor") == after[name].status.get("waitingFor")
            if not (self._is_held(holder) and is_unedited) or holder.shares:
                continue
            if not all(after[n].is_lesser_than(holder) and not before[n].shares for n in gained):
                continue

            def starts_in_time(slices, until=until, holder=holder):
                ends = {n: of.time("expiresAt") for n, of in slices.items()}
                return fits(
                    holder, slices, self.nodes(), [n for n in ends if ends[n] and ends[n] <= until]
                )

            rivals = [of for n, of in after.items() if n != name and self._is_held(of)]
            if starts_in_time(before) and not rivals and holder.status["phase"] == "Pending":
                assert starts_in_time(after), f"the room that is held for {name} was given away"
                self.checked["hold"] += 1

    def _is_held(self, of):
        until = of.time("roomHeldUntil")
        return bool(until and until > self.world.now)
