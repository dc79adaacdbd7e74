"""Many multidimensional knapsacks at once, by randomised greedy filling.

Each step takes the item that earns most for what it uses, where a resource counts more
the less of it is left. So the resources run out together, and little is wasted.
"""

import numpy as np

from sledge_solver.instance.arrays import Floats
from sledge_solver.tolerances import SMALL, SUMMING

_FITS = 1 + SUMMING
_BARE = 0.02  # keeps the weight of a resource that has run out finite


def fill(
    costs: Floats, profits: Floats, weights: Floats, stock: Floats, rng: np.random.Generator
) -> Floats:
    """How many of each item go into each knapsack, which holds 1 of each resource.

    `costs` are by knapsack, resource and item; `profits` by knapsack and item; `weights` by
    knapsack and resource; and `stock` by item.
    """
    counts, left = np.zeros_like(profits), np.full(weights.shape, _FITS)
    fits = (profits > 0) & (stock > 0)
    live = np.arange(len(profits))
    while len(live):
        fits &= (costs <= left[:, :, None]).all(axis=1)
        if not (alive := fits.any(axis=1)).all():
            live, fits, costs, left = live[alive], fits[alive], costs[alive], left[alive]
            profits, weights = profits[alive], weights[alive]
            continue
        used = np.einsum("kri,kr->ki", costs, weights / (left + _BARE)) + SMALL
        picks = np.where(fits, profits / used, -1.0).argmax(axis=1)
        rows = np.arange(len(live))
        cost = costs[rows, :, picks]
        most = (left / np.maximum(cost, SMALL)).min(axis=1, where=cost > 0, initial=np.inf)
        # Several at a time, so that a node of a hundred pods takes few steps.
        taken = np.maximum(np.floor(most * (0.1 + 0.4 * rng.random(len(live)))), 1)
        taken = np.minimum(taken, stock[picks] - counts[live, picks])
        counts[live, picks] += taken
        left = np.maximum(left - cost * taken[:, None], 0.0)
        fits[rows, picks] = counts[live, picks] < stock[picks]
    return counts
