"""What is measured: each section is a list of cases, and each case is one run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from sledge_solver.plan import Algorithm, Objective

ALGORITHMS: tuple[Algorithm, ...] = ("o-esp", "v-esp", "dc-esp")
QUEUES = ("highest value first", "first come")
PRINTED, BLIND, COMMAND = "as printed", "coupling-blind", "sledge plan"
PEERS = ("SCIP", "plain HiGHS")
GREEDY, ZONE_BY_ZONE = "greedy", "zone by zone"
OBJECTIVES: tuple[Objective, ...] = ("count", "value")
BATCH_NODES, EPSILON_NODES = (75, 150), (75, 250)
SPEED_NODES = (75, 250, 1000, 10_000)


@dataclass(frozen=True)
class Case:
    method: str = "o-esp"
    seed: int = 0
    family: str = "paper"  # `measure` has the others
    form: str = "fields"  # of the trace, in which `nodes` says which nodes: every so-manyth
    nodes: int = 75
    requests: int = 70
    zones: int = 5
    meters: int = 0  # in Melbourne, from a user to the sites that may serve it
    load: float = 3.0
    objective: Objective = "value"
    epsilon: float = 0.1
    time_limit: float = 300.0


@dataclass(frozen=True)
class Mode:
    name: str
    seeds: int
    knapsacks: int
    batch_sizes: tuple[int, ...]
    epsilons: tuple[float, ...]
    cut_offs: dict[int, float]  # seconds that ESP as printed is given, by number of nodes

    def printed(self, nodes: int) -> Case:
        return Case(PRINTED, nodes=nodes, time_limit=self.cut_offs[nodes])

    def seeded(self, case: Case) -> list[Case]:
        count = self.knapsacks if case.family == "mknapcb1" else self.seeds
        count = 1 if case in WHOLE_TRACE.values() else count
        count = FULL.seeds if case in (LARGE, CITY, CITY_BY_ZONE) else count
        return [replace(case, seed=seed) for seed in range(count)]


QUICK = Mode("quick", 1, 3, (10, 40, 70), (0.001, 0.01, 0.1, 1), {75: 20, 250: 20, 1000: 45})
FULL = Mode(
    "full", 5, 30, (10, 30, 50, 70), (0.001, 0.01, 0.03, 0.1, 0.3, 1), {75: 60, 250: 120, 1000: 120}
)

LARGE = Case(nodes=10_000, requests=1000, zones=50, time_limit=10)
LARGE_STEPPED = replace(LARGE, family="stepped")
CITY = Case(family="city", nodes=125, zones=12, time_limit=10)
CITY_BY_ZONE = replace(CITY, method=ZONE_BY_ZONE)
VILLAGES = Case(family="villages", zones=2000, time_limit=10)
WHOLE_PODS = Case(family="whole pods", nodes=200, load=2, time_limit=10)
KNAPSACK = Case(family="mknapcb1")
WHOLE_PROCESS = Case(COMMAND, nodes=10_000)
MANY_CLASSES = Case(family="many classes", time_limit=10)
TRACE_SAMPLES = {
    "16 x 200": Case(family="trace", nodes=100, requests=200, time_limit=10),
    "77 x 1,000": Case(family="trace", nodes=20, requests=1000, time_limit=10),
}
WHOLE_TRACE = {
    "all": Case(COMMAND, family="trace", nodes=1, requests=0),
    "half": Case(COMMAND, family="trace", nodes=2, requests=0),
}
DIVISIBLE = {
    form: replace(TRACE_SAMPLES["77 x 1,000"], form=form)
    for form in ("divisible", "divisible with GPUs")
}
BOOKINGS = {
    "500 on 4 nodes": Case(family="bookings", nodes=400, requests=500, time_limit=10),
    "2,000 on 8": Case(family="bookings", nodes=200, requests=2000, time_limit=10),
    "all on 31": Case(family="bookings", nodes=50, requests=0, time_limit=10),
}
AREAS = {meters: Case(family="areas", meters=meters, time_limit=10) for meters in (150, 400)}
RIVALS = {"bookings": (*PEERS, GREEDY, "first come"), "areas": (*PEERS, GREEDY)}  # by family


def _beside_rivals(cases: Iterable[Case]) -> list[Case]:
    return [replace(case, method=m) for case in cases for m in ("o-esp", *RIVALS[case.family])]


def growing_batch(method: str, requests: int, **more: Any) -> Case:
    """Requests keep their size, as in the paper, so the load grows with their number."""
    return replace(Case(method, requests=requests, load=3 * requests / 70), **more)


def sections(mode: Mode) -> dict[str, list[Case]]:
    unseeded = {
        "speed": [*(Case(nodes=n) for n in SPEED_NODES), *map(mode.printed, mode.cut_offs)],
        "command": [Case(nodes=WHOLE_PROCESS.nodes), WHOLE_PROCESS],
        "large": [LARGE, LARGE_STEPPED],
        "parts": [CITY, CITY_BY_ZONE, VILLAGES, WHOLE_PODS],
        "knapsacks": [KNAPSACK],
        "classes": [replace(MANY_CLASSES, method=method) for method in (*ALGORITHMS, GREEDY)],
        "trace": [
            *(replace(c, form=f) for c in TRACE_SAMPLES.values() for f in ("fields", "classes")),
            *(replace(case, method=peer) for case in TRACE_SAMPLES.values() for peer in PEERS),
            *WHOLE_TRACE.values(),
            *DIVISIBLE.values(),
        ],
        "bookings": _beside_rivals(BOOKINGS.values()),
        "areas": _beside_rivals(AREAS.values()),
        "coupling": [
            growing_batch(method, requests, family="no storage")
            for method in ("o-esp", BLIND)
            for requests in mode.batch_sizes
        ],
        "batches": [
            growing_batch(method, requests, nodes=nodes, objective=objective)
            for objective in OBJECTIVES
            for nodes in BATCH_NODES
            for requests in mode.batch_sizes
            for method in ALGORITHMS + QUEUES
        ],
        "epsilon": [
            *(Case(method, nodes=n) for method in ALGORITHMS for n in EPSILON_NODES),
            *(Case("v-esp", nodes=n, epsilon=e) for e in mode.epsilons for n in EPSILON_NODES),
            *map(mode.printed, EPSILON_NODES),
        ],
    }
    return {
        name: [each for case in cases for each in mode.seeded(case)]
        for name, cases in unseeded.items()
    }
