from dataclasses import replace

import pytest

from sledge_solver.deadline import OutOfTime, clock, cut_off_at
from sledge_solver.instance.arrays import zones_of
from sledge_solver.instance.totals import exceed_in_sum
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.placement.packing import Packing
from sledge_solver.solve import solve
from tests.harness.problems.builders import node, whole
from tests.harness.problems.small_problems import every_feature, exact_fit


@pytest.mark.parametrize("family", [every_feature, exact_fit])
def test_the_sum_never_rules_out_a_set_that_fits(family):
    for seed in range(60):
        problem = family(seed)
        shares = solve(problem).shares
        admitted = [request for request in problem.requests if request.name in shares]
        assert not exceed_in_sum(zones_of(problem.nodes), admitted), seed


def test_a_bundle_above_its_zone_in_sum_is_refused_without_placing(monkeypatch):
    nodes = [node(f"n{i}", gips=10) for i in range(4)]
    bundle = [replace(whole(f"r{i}", 4, replicas=4), bundle="b") for i in range(3)]
    assert place_together(nodes, bundle[:2])
    monkeypatch.setattr(Packing, "add", lambda *_: pytest.fail("it placed a demand"))
    assert place_together(nodes, bundle) is None


def test_a_placement_that_is_cut_off_has_no_answer():
    before = cut_off_at(clock())
    try:
        with pytest.raises(OutOfTime):
            place_together([node(gips=10)], [whole("r", 4)])
    finally:
        cut_off_at(before)
