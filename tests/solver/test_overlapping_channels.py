"""Channels whose frequencies overlap, through the exact check and all three algorithms."""

import random

import pytest

from sledge_solver.check import violations
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import BLOCKS, Cell, Node, Offer, Problem, Request, Resources, Whole
from sledge_solver.solve import solve
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.small_problems import ALGORITHMS


def cell(radio, *choices, domain="roof", blocks=5):
    spectrum = tuple((str(spans), spans) for spans in choices)
    names = tuple(name for name, _ in spectrum)
    return Cell(radio, blocks, 2, step=1, channels=names, domain=domain, spectrum=spectrum)


def node(name, zone, **cells):
    offers = {of: Offer(BLOCKS, Resources(blocks=1), cells=(one,)) for of, one in cells.items()}
    return Node(name, zone, Resources(blocks=100), offers)


@pytest.mark.parametrize(
    ("spans", "domain", "overlaps"),
    [
        (((19, 29),), "roof", True),
        (((12, 14),), "roof", True),
        (((70, 80), (45, 55)), "roof", True),
        (((20, 40),), "roof", False),
        (((19, 29),), "cellar", False),
    ],
)
def test_the_check_finds_an_overlap(spans, domain, overlaps):
    cells = {"a": cell("r", ((10, 20), (40, 50))), "b": cell("r", spans, domain=domain)}
    nodes = tuple(node(name, name, lte=one) for name, one in cells.items())
    requests = tuple(Request(name, "lte", 1, {name: 5}) for name in cells)
    shares = {name: (Share(name, name, 5, "r", one.channels[0]),) for name, one in cells.items()}
    found = violations(Problem(nodes, requests), Plan(shares, 2, None))
    assert ["overlap in domain roof" in fault for fault in found] == [True] * overlaps


@pytest.mark.parametrize("seed", range(30))
def test_plans_keep_carriers_apart_and_the_search_finds_the_best(seed):
    rng = random.Random(seed)

    def spans():
        lows = rng.sample(range(12), rng.randint(1, 2))
        return tuple((low, low + rng.randint(1, 4)) for low in lows)

    def cells():
        lte = cell("r", spans(), blocks=rng.randint(3, 8))
        return {"lte": lte, "wifi": cell(rng.choice("rs"), *{spans(), spans()})}

    zones = ["north", "south"]
    nodes = tuple(node(f"{zone}-{index}", zone, **cells()) for zone in zones for index in (0, 1))
    requests = tuple(
        Request(
            f"slice-{index}",
            rng.choice(("lte", "wifi")),
            rng.randint(1, 20),
            {zone: rng.randint(2, 7) for zone in rng.sample(zones, rng.choice((1, 1, 2)))},
        )
        for index in range(4)
    )
    problem = Problem(nodes, requests)
    best = optimum(problem, "value")
    for algorithm in ALGORITHMS:
        plan = solve(problem, Options(algorithm, time_limit=300))
        assert violations(problem, plan) == [], algorithm
        assert plan.value <= best <= plan.bound, algorithm
        assert plan.value == best or algorithm != "o-esp"
        assert not plan.silent_zones


LOW, HIGH = ((0, 10),), ((20, 30),)
CHOOSY = (
    node("n", "north", wifi=cell("r", LOW, HIGH)),
    node("s", "south", wifi=cell("r", LOW)),
)


def wifi(name, *zones, value=1, whole=(), bundle=""):
    wholes = dict.fromkeys(whole, Whole())
    return Request(name, "wifi", value, dict.fromkeys(zones, 1), wholes, bundle)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "requests",
    [
        pytest.param([wifi("a", "north", "south")], id="one request"),
        pytest.param([wifi("a", "north", "south", whole=["north"])], id="a whole demand"),
        pytest.param([wifi("a", "north", bundle="b"), wifi("b", "south", bundle="b")], id="bundle"),
        pytest.param([wifi("a", "north", value=9), wifi("b", "south")], id="two requests"),
    ],
)
def test_a_zone_with_a_choice_leaves_another_its_only_channel(algorithm, requests):
    plan = solve(Problem(CHOOSY, tuple(requests)), Options(algorithm, time_limit=300))

    assert len(plan.shares) == len(requests)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_zone_with_a_choice_of_radios_leaves_another_its_only_channel(algorithm):
    nodes = (
        node("n1", "north", wifi=cell("r", LOW)),
        node("n2", "north", wifi=cell("r", LOW, domain="cellar")),
        CHOOSY[1],
    )
    both = wifi("a", "north", "south", whole=["north"])

    assert solve(Problem(nodes, (both,)), Options(algorithm, time_limit=300)).value == 1


@pytest.mark.parametrize("seed", range(40))
def test_no_algorithm_leaves_out_a_request_that_fits_beside_its_plan(seed):
    rng, zones = random.Random(seed), ["east", "north", "south"]
    channels = [LOW, HIGH, ((40, 50),), ((5, 25),)]
    nodes = tuple(
        node(f"{zone}-{n}", zone, wifi=cell("r", *rng.sample(channels, rng.randint(1, 3))))
        for zone in zones
        for n in range(rng.randint(1, 2))
    )
    asked = [rng.sample(zones, rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
    requests = [
        wifi(f"r{n}", *where, value=rng.randint(1, 9), whole=where[: rng.randint(0, 1)])
        for n, where in enumerate(asked)
    ]

    for algorithm in ALGORITHMS:
        plan = solve(Problem(nodes, tuple(requests)), Options(algorithm, time_limit=300))

        admitted = [request for request in requests if request.name in plan.shares]
        for left_out in (request for request in requests if request not in admitted):
            assert optimum(Problem(nodes, (*admitted, left_out)), "count") == len(admitted)


def test_a_crowd_for_two_channels_is_settled_without_a_program():
    nodes = tuple(node(f"n{n}", "north", wifi=cell("r", LOW, HIGH)) for n in range(30))
    requests = tuple(wifi(f"r{n}", "north", value=1 + n % 9) for n in range(200))

    plan = solve(Problem(nodes, requests), Options(time_limit=300))

    assert (plan.value, plan.bound, plan.effort) == (4 * 9, 4 * 9, 0)
