"""Adding what a refusal says is missing makes the request fit, and less would not."""

import random
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from sledge_solver.deadline import Deadline
from sledge_solver.explain import shortage
from sledge_solver.explain.capacities import Capacities
from sledge_solver.explain.diagnosis import contenders, diagnose
from sledge_solver.placement.largest_fit import place_alone
from sledge_solver.plan import Plan
from sledge_solver.problem import Cell, Resources
from sledge_solver.solve import solve
from tests.harness.problems.builders import (
    compute,
    networking,
    node,
    problem,
    refusals,
    request,
    whole,
)
from tests.harness.problems.small_problems import every_feature, exact_fit, near_miss

NO_PLAN = Plan({}, 0, None)


def with_more(host, **added):
    free = {k: float(Decimal(str(getattr(host.free, k))) + more) for k, more in added.items()}
    return replace(host, free=host.free._replace(**free))


def mast(rng, name, radios):
    step, start = rng.choice((0, 3)), Resources(gips=rng.choice((0, 40)))
    cells = tuple(Cell(f"r{i}", 48, 4, step, start_cost=start) for i in range(radios))
    terms = {"cells": cells} if radios else {"step": step, "min_share": rng.choice((0, 9))}
    if rng.random() < 0.3:
        terms["curve"] = (10, Resources(gips=7)), (20, Resources(gips=9))
    offer = networking(
        rng.choice((0.49, 1 / 3)), per_share=Resources(gips=rng.choice((0, 2))), **terms
    )
    return node(name, offers={"c": offer}, blocks=48 * max(radios, 1), gips=rng.randint(0, 90) / 7)


def missing_gips(nodes, asked):
    refusal = refusals(nodes, [asked]).get(asked.name)
    found = refusal and re.search(r"([\d.]+) GIPS are missing", refusal.message)
    return found and Decimal(found[1])


def least_gips_for(host, asked):
    low, high = Decimal(0), Decimal(1024)
    for _ in range(24):
        middle = (low + high) / 2
        fits = place_alone([with_more(host, gips=middle)], asked)
        low, high = (low, middle) if fits else (middle, high)
    return low


def test_the_start_of_a_base_station_is_part_of_what_is_missing():
    offer = networking(0.49, cells=(Cell("r", 100, 4, start_cost=Resources(gips=40)),))
    assert missing_gips([node(offers={"c": offer}, blocks=100, gips=20)], request("r", 100)) == 69


@pytest.mark.parametrize("radios", [0, 1, 2])
def test_what_is_missing_is_enough_for_one_node(radios):
    rng = random.Random(radios)
    for _ in range(25):
        host, asked = mast(rng, "n", radios), request("r", rng.randint(40, 48 * max(radios, 1)))
        missing = missing_gips([host], asked)
        assert place_alone([with_more(host, gips=missing)], asked)
        if radios < 2:
            assert not place_alone([with_more(host, gips=missing * Decimal("0.998"))], asked)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_missing_is_enough_for_two_nodes_that_must_both_serve(seed):
    rng = random.Random(seed)
    hosts, total = [mast(rng, name, rng.randint(0, 1)) for name in "ab"], rng.randint(85, 96)
    splits = ((48, total - 48), (total - 48, 48))
    least = min(
        sum(
            least_gips_for(host, request("r", part))
            for host, part in zip(hosts, split, strict=True)
        )
        for split in splits
    )
    assert least <= missing_gips(hosts, request("r", total)) <= least * Decimal("1.2")


def test_no_figure_is_given_for_a_resource_that_would_not_be_enough():
    host = node(offers={"c": networking(0.5)}, blocks=50, gips=10)
    message = refusals([host], [request("r", 60)])["r"].message
    assert "0.5 GIPS as collateral, but more of that alone would not be enough." in message


def test_what_the_best_node_lacks_for_a_whole_share_is_enough():
    rng = random.Random(1)
    for _ in range(60):
        offer = compute(per_share=Resources(memory=64), step=rng.choice((0, 4)))
        sizes = (
            {"gips": rng.randint(0, 99) / 7, "memory": rng.randint(0, 999) / 3} for _ in "abcde"
        )
        hosts = [node(f"n{i}", offers={"c": offer}, **size) for i, size in enumerate(sizes)]
        asked = whole("r", rng.randint(15, 30), memory=rng.choice((0, 200)))
        gaps = refusals(hosts, [asked])["r"].message.partition("short by")[2].partition(". ")[0]
        added = {
            "gips" if unit == "GIPS" else "memory": Decimal(figure)
            for figure, unit in re.findall(r"([\d.]+) (GIPS|MB)", gaps)
        }
        assert any(place_alone([with_more(host, **added)], asked) for host in hosts)


def test_a_node_whose_cell_is_too_small_is_not_the_best():
    def host(name, blocks, gips):
        offer = networking(1, cells=(Cell("r", blocks, 4),))
        return node(name, offers={"c": offer}, blocks=99, gips=gips)

    message = refusals([host("a", 10, 19), host("b", 50, 5)], [whole("r", 20)])["r"].message
    assert "Its best node is short by 15 GIPS." in message


@pytest.mark.parametrize("draw", [every_feature, exact_fit, near_miss])
def test_a_request_is_diagnosed_among_others_as_it_is_alone(draw):
    for seed in range(25):
        batch = draw(seed)
        singles = [replace(asked, bundle="") for asked in batch.requests]
        scaled = [
            replace(asked, name=f"{asked.name}*{factor}", demands=demands)
            for asked in singles
            for factor in (2, 0.5, 1, 8)
            for demands in [{zone: amount * factor for zone, amount in asked.demands.items()}]
        ]
        together = diagnose(problem(batch.nodes, scaled), NO_PLAN, batch.nodes)
        for asked in scaled:
            alone = diagnose(problem(batch.nodes, [asked]), NO_PLAN, batch.nodes)
            assert together[asked.name] == alone[asked.name]


@pytest.mark.parametrize("draw", [every_feature, exact_fit, near_miss])
def test_no_request_that_fits_is_kept_from_the_solver(draw):
    for seed in range(25):
        batch = draw(seed)
        contest = contenders(batch, Capacities(), Deadline())
        assert solve(contest).value == solve(batch).value
        for asked in batch.requests:
            assert asked.bundle or asked in contest.requests or not place_alone(batch.nodes, asked)


def test_many_whole_demands_take_no_placement(monkeypatch):
    packings, real = [], shortage.Packing
    monkeypatch.setattr(shortage, "Packing", lambda *given: packings.append(1) or real(*given))
    empty = [node(f"n{i}", gips=200) for i in range(20)]
    now = [node(f"n{i}", gips=i) for i in range(20)]
    found = refusals(now, [whole(f"r{i}", 20 + i / 2) for i in range(300)], empty=empty)
    assert found["r100"].message.endswith(
        "70 GIPS. Its best node is short by 51 GIPS. Node n19 comes closest, and runs out of GIPS."
    )
    assert not packings
