"""The moments at which a limit can bind. If it holds at these, it holds at all."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.problem import Budget, Problem, Window


def busiest(windows: Collection[Window], changes: Iterable[float] = ()) -> list[float]:
    """Return, in order, each opening or change that a closing or a change follows."""
    changed = set(changes)
    rises = sorted(changed.union(window.start for window in windows))
    falls = sorted(changed.union(window.end for window in windows))
    return [
        moment
        for moment, following in zip(rises, [*rises[1:], math.inf], strict=False)
        if bisect_right(falls, moment) < bisect_right(falls, following)
    ]


def span_of(window: Window, moments: Sequence[float]) -> slice:
    """Return the positions of the moments at which the window is open."""
    return slice(bisect_left(moments, window.start), bisect_left(moments, window.end))


@exactly
def steady_budgets(problem: Problem) -> tuple[Budget, ...]:
    """Return budgets that know no time: one for each moment at which a budget can be exceeded."""
    windows = {request.name: request.window for request in problem.requests}
    return tuple(
        Budget(budget.description, limit, weights, for_good=True)
        for budget in problem.budgets
        for limit, weights in _by_moment(budget, windows)
        if sum(map(exact, weights.values()), ZERO) > max(exact(limit), ZERO)
    )


def _by_moment(
    budget: Budget, windows: dict[str, Window]
) -> Iterator[tuple[float, dict[str, float]]]:
    counted = {
        name: Window() if budget.for_good else windows[name]
        for name in sorted(budget.weights)
        if name in windows and budget.weights[name] > 0
    }
    moments = busiest(counted.values(), (moment for moment, _ in budget.later))
    present: list[list[str]] = [[] for _ in moments]
    for name, window in counted.items():
        for names in present[span_of(window, moments)]:
            names.append(name)
    limits: dict[tuple[str, ...], float] = {}
    for moment, together in zip(moments, map(tuple, present), strict=True):
        limit = [budget.limit, *(limit for since, limit in budget.later if since <= moment)][-1]
        limits[together] = min(limit, limits.get(together, limit))
    for together, limit in limits.items():
        yield limit, {name: budget.weights[name] for name in together}
