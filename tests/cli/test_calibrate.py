"""Fits to samples whose true costs are known, and the patches made of them."""

from itertools import combinations

import numpy as np
import pytest

from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.slice_class import SliceClassSpec
from sledge_cli.calibrate.estimate import estimates
from sledge_cli.calibrate.history import History, UsageSample
from sledge_cli.calibrate.patch import Margins, patch_for
from sledge_cli.calibrate.regression import non_negative_fit
from sledge_scheduler.capacity.offers import offer
from tests.harness.world import POD

STATION = {"driver": "lte", "image": "example", "stationCost": {"gips": 10}}
CLASSES = {
    name: SliceClassSpec.model_validate(spec)
    for name, spec in {
        "relay": {"type": "networking", "workload": POD, "fixedCost": {"memoryMegabytes": 64}},
        "encode": {"type": "compute", "workload": POD},
        "lte": {"type": "networking", "radio": STATION},
        "networking": {"type": "networking"},
        "storage": {"type": "storage"},
    }.items()
}


def pods(name, sizes, throttled=False, **uses):
    """Four samples of each pod. A size is one share's amount, or a list of them."""
    shares = [each if isinstance(each, list) else [each] for each in sizes]
    return 4 * [
        UsageSample(
            {name: each}, {key: use(sum(each), len(each)) for key, use in uses.items()}, throttled
        )
        for each in shares
    ]


def node(states, use):
    """Samples of the node, for pairs of (blocks of each share, megabytes of each share)."""
    return 3 * [
        UsageSample(
            {k: v for k, v in (("networking", a), ("storage", b)) if v}, {"gips": use(a, b)}
        )
        for a, b in states
    ]


def fit(name, samples=(), rest=(), resource="gips"):
    history = History({name: list(samples)} if samples else {}, list(rest))
    found = estimates(history, CLASSES)
    return next(each for each in found if (each.slice_class, each.resource) == (name, resource))


def linear(amount, count):
    return 2 * count + 0.5 * amount


def test_least_squares_equals_the_best_of_every_support():
    random = np.random.default_rng(7)
    for _ in range(60):
        terms, measured = random.random((8, 4)), random.normal(1, 1, 8)
        terms[:, 3] = terms[:, random.integers(4)]  # often a term comes twice
        terms /= np.linalg.norm(terms, axis=0)
        errors = [np.linalg.norm(measured)]
        for support in (list(s) for size in range(1, 5) for s in combinations(range(4), size)):
            weights = np.linalg.lstsq(terms[:, support], measured)[0]
            if weights.min() >= 0:
                errors.append(np.linalg.norm(terms[:, support] @ weights - measured))
        found = non_negative_fit(terms, measured)
        assert found.min() >= 0
        assert np.linalg.norm(terms @ found - measured) == pytest.approx(min(errors))


def test_slope_and_fixed_cost_are_found_through_noise():
    random = np.random.default_rng(1)
    noisy = pods("relay", [10, 20, 40] * 20, gips=lambda a, n: linear(a, n) + random.normal(0, 0.5))
    found = fit("relay", noisy)
    assert (found.per_unit, found.per_share) == pytest.approx((0.5, 2), rel=0.1)
    assert 0.02 < found.error < 0.06
    assert found.r_squared > 0.99
    assert not found.doubt


def test_no_cost_is_negative():
    found = fit("relay", pods("relay", [10, 20, 40], gips=lambda amount, _: amount - 1))
    assert found.per_share == 0


def test_throttled_samples_are_left_out_of_the_cpu_alone():
    capped = pods("relay", [60, 80], True, gips=lambda *_: 20, memory_megabytes=linear)
    found = fit("relay", capped + pods("relay", [10, 20], gips=linear))
    assert (found.per_unit, found.samples, found.throttled) == (pytest.approx(0.5), 8, 8)
    assert "ran at its CPU limit" in fit("relay", capped).doubt
    assert fit("relay", capped, resource="memory_megabytes").per_unit == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("sizes", "use", "doubt"),
    [
        ([10], linear, "fewer than 6 steady samples"),
        ([10, 10], linear, "cannot tell its cost per unit from its fixed cost"),
        ([100, 101], linear, "cannot tell its cost per unit from its fixed cost"),
        ([10, 20, 30], lambda amount, _: 50 if amount == 20 else 1, "does not follow its amount"),
    ],
)
def test_what_the_data_cannot_show_is_said_and_not_patched(sizes, use, doubt):
    found = fit("relay", pods("relay", sizes, gips=use))
    assert doubt in found.doubt
    assert patch_for(EdgeNodeSpec(), CLASSES, [found], Margins(0, True)) is None


def test_a_class_is_not_fitted_in_its_own_resource():
    history = History({"encode": pods("encode", [1, 2], gips=linear), "deleted": []}, [])
    assert {each.resource for each in estimates(history, CLASSES)} == {
        "memory_megabytes",
        "megabytes",
    }


def both_classes(blocks, megabytes):
    return 7 + 0.49 * sum(blocks) + len(blocks) + 0.15 * sum(megabytes)


def test_classes_without_pods_are_fitted_together_from_the_nodes_use():
    states = [([], []), ([10], []), ([30], [100]), ([5, 5], [400]), ([], [50, 50]), ([20], [300])]
    samples = node(states, both_classes)
    networking, storage = fit("networking", rest=samples), fit("storage", rest=samples)
    assert (networking.per_unit, networking.per_share) == pytest.approx((0.49, 1))
    assert (storage.per_unit, storage.per_share) == pytest.approx((0.15, 0), abs=1e-9)


def test_two_classes_that_move_together_cannot_be_told_apart():
    samples = node([([], []), ([10], [100]), ([20], [200]), ([40], [400])], both_classes)
    assert "cannot tell it from class storage" in fit("networking", rest=samples).doubt
    assert "cannot tell it from class networking" in fit("storage", rest=samples).doubt


def test_a_share_that_never_leaves_looks_like_the_background():
    samples = node([([10], []), ([20], []), ([40], [])], both_classes)
    assert "from the node's background use" in fit("networking", rest=samples).doubt


def test_room_that_is_reserved_and_not_used_gives_no_patch():
    samples = node([([], []), ([10], []), ([20], []), ([5, 5], [])], lambda *_: 7)
    assert "does their work run here" in fit("networking", rest=samples).doubt


def patched(spec, found, margins):
    patch = patch_for(EdgeNodeSpec.model_validate(spec), CLASSES, found, margins)
    return patch["spec"], EdgeNodeSpec.model_validate(spec | patch["spec"])


def test_a_patch_keeps_what_was_not_fitted():
    curve = [{"amount": 5, "gips": 9, "megabytes": 3}]
    spec = {"collateral": {"networking": {"megabytes": 26, "gips": 9, "curve": curve}}}
    samples = pods("relay", [10, 20], gips=linear, memory_megabytes=linear)
    found = estimates(History({"relay": samples}, []), CLASSES)
    patch, after = patched(spec, found, Margins(0.2, hard_limits=False))
    kept = [{"amount": 5, "megabytes": 3}]
    assert patch == {
        "collateral": {"relay": {"megabytes": 26, "gips": 0.6, "curve": kept}},
        "fixedCosts": {"relay": {"memoryMegabytes": 64, "gips": 2.4}},
    }
    assert offer(after, "relay", CLASSES["relay"]).per_unit.gips == 0.6


def test_a_hard_limit_lies_above_every_sample():
    samples = pods("relay", [10, 20, 40], memory_megabytes=lambda amount, _: 100 + amount)
    samples.append(UsageSample({"relay": [20]}, {"memory_megabytes": 170}))
    found = fit("relay", samples, resource="memory_megabytes")
    _, after = patched({}, [found], Margins(0, hard_limits=True))
    charge = offer(after, "relay", CLASSES["relay"])
    assert 170 <= charge.per_share.memory + 20 * charge.per_unit.memory < 175


@pytest.mark.parametrize(
    ("sizes", "station", "fixed"),
    [([6, 24], None, 6), ([6, 24, [6, 6], [3, 9, 30]], pytest.approx(14), 6)],
)
def test_shares_pay_what_the_class_does_not_charge_for_its_station(sizes, station, fixed):
    found = fit("lte", pods("lte", sizes, gips=lambda *load: 14 + linear(*load)))
    assert found.per_station == station
    patch, _ = patched({}, [found], Margins(0, False))
    assert patch == {"collateral": {"lte": {"gips": 0.5}}, "fixedCosts": {"lte": {"gips": fixed}}}
