import random
from itertools import combinations

import pytest

from sledge_solver.eviction import least_loss


@pytest.mark.parametrize("seed", range(12))
def test_the_loss_is_the_least_of_any_set_that_suffices(seed):
    rng, everyone = random.Random(seed), range(8)
    losses = [rng.randint(1, 20) for _ in everyone]
    stated, hidden = ([rng.randint(1, 9) for _ in everyone] for _ in range(2))

    def suffices(chosen):
        return all(sum(frees[i] for i in chosen) >= sum(frees) / 2 for frees in (stated, hidden))

    chosen = least_loss(losses, [(sum(stated) / 2, stated)], suffices)
    sets = (each for size in range(9) for each in combinations(everyone, size) if suffices(each))
    assert suffices(chosen)
    assert sum(losses[i] for i in chosen) == min(sum(losses[i] for i in each) for each in sets)
