import random
from itertools import combinations

import numpy as np
import pytest

from sledge_solver.eviction import least_loss
from sledge_solver.lp import cover


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("few_items", [0, 8], ids=["program", "all sets"])
def test_the_loss_is_the_least_of_any_set_that_suffices(seed, few_items, monkeypatch):
    monkeypatch.setattr(cover, "_FEW_ITEMS", few_items)
    rng, everyone = random.Random(seed), range(8)
    losses = [rng.randint(1, 20) for _ in everyone]
    stated, hidden = ([rng.randint(1, 9) for _ in everyone] for _ in range(2))

    def suffices(chosen):
        return all(sum(frees[i] for i in chosen) >= sum(frees) / 2 for frees in (stated, hidden))

    chosen = least_loss(losses, [(sum(stated) / 2, stated)], suffices)
    sets = (each for size in range(9) for each in combinations(everyone, size) if suffices(each))
    assert suffices(chosen)
    assert sum(losses[i] for i in chosen) == min(sum(losses[i] for i in each) for each in sets)


def least_by_table(losses, frees, amount):
    """The least loss of a covering knapsack, by dynamic programming."""
    least = np.array([0.0] + [np.inf] * amount)
    for loss, size in zip(losses, frees, strict=True):
        least = np.minimum(least, least[np.maximum(np.arange(amount + 1) - size, 0)] + loss)
    return least[amount]


@pytest.mark.parametrize("unit", [1, 0.37])
@pytest.mark.parametrize("count", [100, 2000])
def test_many_candidates_take_few_trials_and_lose_the_least(count, unit):
    rng, trials = random.Random(count), []
    losses = [rng.randint(1, 100) * unit for _ in range(count)]
    frees = [rng.randint(10, 30) for _ in range(count)]

    def suffices(chosen):
        trials.append(len(chosen))
        return sum(frees[i] for i in chosen) >= 10 * count

    chosen = least_loss(losses, [(10 * count, frees)], suffices)
    assert len(trials) <= 10
    assert suffices(chosen)
    least = least_by_table(losses, frees, 10 * count)
    assert sum(losses[i] for i in chosen) == pytest.approx(least)
