"""What is held and free through time, against a count at each moment."""

import random
from datetime import timedelta

from sledge_api.cost import Load
from sledge_api.edge_node import CalendarStep, Ledger
from sledge_cli.schedule import node_schedule, together
from sledge_scheduler.decision import NodeReport
from sledge_scheduler.snapshot.objects import read_object
from sledge_solver.problem import GIPS, MEMORY
from tests.harness.command_line import START, at, edge_node


def minute(count):
    return START + timedelta(minutes=count)


def schedule(tenths, outages=(), now=START):
    """`tenths` are the GIPS that are held from each minute on, in tenths."""
    maintenance = [{"start": at(start), "duration": f"{length}m"} for start, length in outages]
    steps = [
        CalendarStep(start=minute(start) if start else None, held=Load(gips=held / 10))
        for start, held in sorted(tenths.items())
    ]
    report = NodeReport(Ledger(capacity=Load(gips=1)), [])
    return node_schedule(read_object(edge_node(maintenance=maintenance)), report, steps, now)


def test_a_sum_of_nodes_is_right_at_every_moment():
    for seed in range(50):
        draw = random.Random(seed)
        nodes = [
            (
                {start: draw.randint(0, 10) for start in (0, *draw.sample(range(1, 30), 5))},
                [(draw.randint(-5, 25), draw.randint(1, 9)) for _ in range(draw.randint(0, 2))],
            )
            for _ in range(3)
        ]
        summed = together([schedule(*node) for node in nodes], START)
        totals = []
        for moment in range(40):
            held = [tenths[max(s for s in tenths if s <= moment)] for tenths, _ in nodes]
            down = [any(s <= moment < s + n for s, n in outages) for _, outages in nodes]
            free = sum(10 - some for some, is_down in zip(held, down, strict=True) if not is_down)
            *_, period = (period for period in summed.periods if period.start <= minute(moment))
            assert (period.held[GIPS], period.free[GIPS]) == (sum(held) / 10, free / 10), seed
            assert period.in_maintenance == sum(down)
            totals.append(sum(held) / 10)
        assert summed.peak[GIPS] == max(totals)


def test_steps_and_outages_that_are_past_are_left_out():
    found = schedule({0: 1, 10: 5, 30: 0}, [(2, 3)], now=minute(20))
    assert [(period.start, period.held[GIPS]) for period in found.periods] == [
        (minute(20), 0.5),
        (minute(30), 0),
    ]
    assert not found.maintenance and MEMORY not in found.capacity
