"""The bound against every admissible set of a small stream."""

import random
from datetime import timedelta
from itertools import compress, product

import pytest

from sledge_api.policy import Policy
from sledge_scheduler.forecast.replay import replay
from sledge_scheduler.forecast.replay_bound import hindsight_bound
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.world import START, a_slice, edge_node


def snapshot_of(rentals):
    bodies = [edge_node("one", gips=60), edge_node("two", gips=40)]
    for index, (minute, minutes, gips, value) in enumerate(rentals):
        bodies.append(a_slice(f"s{index}", gips, value=value, duration=f"{minutes}m"))
        created = START + timedelta(minutes=minute)
        bodies[-1]["metadata"]["creationTimestamp"] = created.isoformat()
    return Snapshot.of(map(read_object, bodies))


def best_set(rentals):
    def fits(chosen):
        return all(
            sum(gips for start, lasts, gips, _ in chosen if start <= now < start + lasts) <= 100
            for now, *_ in chosen
        )

    sets = (list(compress(rentals, mask)) for mask in product((0, 1), repeat=len(rentals)))
    return max(sum(each[3] for each in chosen) for chosen in sets if fits(chosen))


def drawn(seed, gips):
    rng = random.Random(seed)
    return [
        (rng.randrange(120), rng.randint(10, 90), rng.choice(gips), rng.randint(1, 50))
        for _ in range(8)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_it_is_the_optimum_where_requests_are_of_one_size(seed):
    rentals = drawn(seed, [50])  # an interval matrix, so the relaxation is exact
    bound = hindsight_bound(snapshot_of(rentals), Policy())
    assert bound == pytest.approx(best_set(rentals), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_best_set_nor_patient_tenants_exceed_it(seed):
    rentals = drawn(seed, range(20, 100))
    snapshot, patience = snapshot_of(rentals), timedelta(minutes=30)
    assert best_set(rentals) <= hindsight_bound(snapshot, Policy())
    earned = sum(fate.earned for fate in replay(snapshot, Policy(), patience).fates.values())
    assert 0 < earned <= hindsight_bound(snapshot, Policy(), patience)
