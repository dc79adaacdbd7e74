"""The solver's targets, each beside what was measured.

Times are CPU seconds, which other load on the machine moves least. Time limits go by the clock.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from typing import NamedTuple

from benchmarks.cases import (
    ALGORITHMS,
    AREAS,
    BOOKINGS,
    CITY,
    CITY_BY_ZONE,
    DIVISIBLE,
    EPSILON_NODES,
    GREEDY,
    KNAPSACK,
    LARGE,
    LARGE_STEPPED,
    MANY_CLASSES,
    PEERS,
    RIVALS,
    TRACE_SAMPLES,
    VILLAGES,
    WHOLE_PODS,
    WHOLE_PROCESS,
    WHOLE_TRACE,
    Case,
)
from benchmarks.results import NotMeasured, Results

Finding = tuple[str, bool]  # what was measured, and whether that meets the target


class Row(NamedTuple):
    what: str
    target: str
    measured: str
    met: bool | None


def optimality(results: Results, case: Case) -> list[float]:
    return results.ratios(case, replace(case, method="o-esp", epsilon=Case.epsilon), "value")


def _speed_up(nodes: int, target: float, results: Results) -> Finding:
    ours, printed = Case(nodes=nodes), results.mode.printed(nodes)
    values, bounds = results.each(printed, "value"), results.each(printed, "bound")
    optima = results.each(ours, "value")
    agree = all(a <= b <= c for a, b, c in zip(values, optima, bounds, strict=True))
    agree = agree and optima == results.each(ours, "bound")
    cut_off = sum(value < bound - 0.5 for value, bound in zip(values, bounds, strict=True))
    ratio = median(results.ratios(printed, ours, "cpu_seconds"))
    text = (
        f"{'at least ' if cut_off else ''}{ratio:.0f}x: {results.median(ours, 'seconds'):.2f} s "
        f"against {results.median(printed, 'seconds'):.0f} s"
        + (f", which was cut off on {cut_off} of {len(values)}" if cut_off else "")
        + ("" if agree else "; THE VALUES DIFFER")
    )
    return text, agree and ratio >= target


def _growth(results: Results) -> Finding:
    many, few = (results.median(Case(nodes=nodes), "cpu_seconds") for nodes in (10_000, 250))
    return f"{many / few:.1f}x: {many:.2f} s", many <= 3 * few


def _memory(results: Results) -> Finding:
    megabytes = max(results.each(WHOLE_PROCESS, "megabytes"))
    return f"{megabytes:.0f} MB for all of `sledge plan`", megabytes < 500


def _whole_process(results: Results) -> Finding:
    alone = replace(WHOLE_PROCESS, method="o-esp")
    names = ("cpu_seconds", "solver_seconds", "libyaml_cpu_seconds")
    whole, solved, loading = (results.each(WHOLE_PROCESS, name) for name in names)
    runs = zip(whole, solved, loading, strict=True)
    ratio = median((seconds - solving) / libyaml for seconds, solving, libyaml in runs)
    agree = results.each(WHOLE_PROCESS, "value") == results.each(alone, "value")
    text = (
        f"{ratio:.2f}x: {median(whole):.1f} s in all, {median(solved):.1f} s of it solving, "
        f"libyaml {median(loading):.1f} s"
    )
    return text + ("" if agree else "; THE VALUES DIFFER"), agree and ratio <= 2


def _proven(
    case: Case, target: float, results: Results, judged: Callable[[list[float]], float] = median
) -> Finding:
    pairs = zip(results.each(case, "value"), results.each(case, "bound"), strict=True)
    gaps = [1 - value / bound for value, bound in pairs]
    slowest = max(results.each(case, "seconds"))
    text = f"{median(gaps):.2%} (worst of {len(gaps)}: {max(gaps):.2%}), at most {slowest:.1f} s"
    return text, judged(gaps) <= target and slowest <= 1.1 * case.time_limit


def _city(results: Results) -> Finding:
    ratio = median(results.ratios(CITY, CITY_BY_ZONE, "cpu_seconds"))
    values = results.each(CITY, "value")
    agree = values == results.each(CITY, "bound") == results.each(CITY_BY_ZONE, "value")
    text = f"{ratio:.2f}x: {results.median(CITY, 'cpu_seconds'):.2f} s"
    return text + ("" if agree else "; THE VALUES DIFFER"), agree and ratio <= 1.5


def _whole_pods(results: Results) -> Finding:
    text, met = _proven(WHOLE_PODS, 0.015, results)
    return text, met and max(results.each(WHOLE_PODS, "cpu_seconds")) <= 3


def _optimal_at_both_sizes(method: str, results: Results) -> Finding:
    found = {n: median(optimality(results, Case(method, nodes=n))) for n in EPSILON_NODES}
    text = ", ".join(f"{ratio:.1%} at {nodes} nodes" for nodes, ratio in found.items())
    return text, min(found.values()) >= 0.95


def _any_epsilon(results: Results) -> Finding:
    worst = min(
        median(optimality(results, Case("v-esp", nodes=nodes, epsilon=epsilon)))
        for nodes in EPSILON_NODES
        for epsilon in results.mode.epsilons
    )
    return f"{worst:.1%} at the worst", worst >= 0.8


def _knapsacks(results: Results) -> Finding:
    figures = (results.each(KNAPSACK, name) for name in ("value", "bound", "optimum"))
    proven = [value == bound == optimum for value, bound, optimum in zip(*figures, strict=True)]
    seconds = results.median(KNAPSACK, "cpu_seconds")
    return f"{sum(proven)} of {len(proven)} proven, {seconds:.1f} s each", all(proven)


def _beside_peers(case: Case, results: Results) -> Finding:
    theirs = {peer: results.each(replace(case, method=peer), "value") for peer in PEERS}
    best = [*map(max, *theirs.values())]
    ratios = {}
    for form in ("fields", "classes"):
        ours = results.each(replace(case, form=form), "value")
        ratios[form] = [one / other for one, other in zip(ours, best, strict=True)]
    text = ", ".join(f"{form} {min(each):.1%} to {max(each):.1%}" for form, each in ratios.items())
    first = ", ".join(f"{peer} {values[0]:,.0f}" for peer, values in theirs.items())
    text += f"; at offset 0, {results.each(case, 'value')[0]:,.0f} against {first}"
    return text, min(map(min, ratios.values())) >= 0.99


def _beside_rivals(case: Case, least: float, most_gap: float, results: Results) -> Finding:
    """Judged by the worst seed."""
    theirs = {m: results.each(replace(case, method=m), "value") for m in RIVALS[case.family]}
    ours = results.each(case, "value")
    ratios = [one / max(others) for one, *others in zip(ours, *theirs.values(), strict=True)]
    gap, is_proven = _proven(case, most_gap, results, judged=max)
    first = ", ".join(f"{method} {values[0]:,.0f}" for method, values in theirs.items())
    text = (
        f"{min(ratios):.1%} to {max(ratios):.1%}; gap {gap}; at seed 0, {ours[0]:,.0f} "
        f"(bound {results.each(case, 'bound')[0]:,.0f}) against {first}"
    )
    return text, min(ratios) >= least and is_proven


def _whole_trace(case: Case, results: Results) -> Finding:
    value, bound, megabytes, seconds = (
        results.median(case, name) for name in ("value", "bound", "megabytes", "solver_seconds")
    )
    text = f"{1 - value / bound:.2%} in {seconds:.1f} s, {megabytes:.0f} MB"
    return text, value >= 0.97 * bound and megabytes < 1000 and seconds <= 11


def _many_classes(results: Results) -> Finding:
    text, met = _proven(MANY_CLASSES, 0.1, results)
    for method in ALGORITHMS:
        case = replace(MANY_CLASSES, method=method)
        worst = min(results.ratios(case, replace(case, method=GREEDY), "value"))
        text += f"; {method} at least {worst:.1%} of greedy"
        met = met and (worst > 1 or method != "o-esp") and max(results.each(case, "seconds")) <= 11
    return text, met


def _few_shares(case: Case, results: Results) -> Finding:
    pairs = zip(results.each(case, "shares"), results.each(case, "admitted"), strict=True)
    each = [shares / admitted for shares, admitted in pairs]
    gap, _ = _proven(case, 1, results)
    return f"{median(each):.2f} (worst {max(each):.2f}); gap {gap}", median(each) <= 1.3


def _over_provisioned(results: Results) -> Finding:
    runs = [figures for case, figures in results.runs.items() if case.method in ALGORITHMS]
    if not runs:
        raise NotMeasured
    nodes = sum(figures["over_provisioned"] for figures in runs)
    return f"{nodes:.0f} in {len(runs)} runs", nodes == 0


_TARGETS: list[tuple[str, str, Callable[[Results], Finding]]] = [
    ("O-ESP against ESP as printed, 250 nodes", "20x", partial(_speed_up, 250, 20)),
    ("The same at 1,000 nodes", "100x", partial(_speed_up, 1000, 100)),
    ("O-ESP at 10,000 nodes against 250", "at most 3x", _growth),
    ("Peak memory at 10,000 nodes", "under 500 MB", _memory),
    ("`sledge plan` less the solve, against libyaml", "at most 2x", _whole_process),
    (
        "Proven gap: 1,000 requests, 50 zones, 10,000 nodes, 10 s",
        "0.25% at the worst, in 11 s",
        partial(_proven, LARGE, 0.0025, judged=max),
    ),
    ("The same with steps and fixed costs", "3%, in 11 s", partial(_proven, LARGE_STEPPED, 0.03)),
    ("A city of 12 independent zones, against one by one", "at most 1.5x", _city),
    ("Proven gap: 2,000 independent zones", "0%, in 11 s", partial(_proven, VILLAGES, 0)),
    ("Proven gap: 1,000 whole pods, twice what fits", "1.5%, in 3 s", _whole_pods),
    ("V-ESP at epsilon 0.1, of the optimum", "95%", partial(_optimal_at_both_sizes, "v-esp")),
    ("V-ESP at any epsilon", "80%", _any_epsilon),
    ("DC-ESP, of the optimum", "95%", partial(_optimal_at_both_sizes, "dc-esp")),
    ("OR-Library's mknapcb1, gap 0", "every known optimum", _knapsacks),
    *(
        (f"Whole pods, {size}, of the best peer", "99%", partial(_beside_peers, case))
        for size, case in TRACE_SAMPLES.items()
    ),
    *(
        (f"Proven gap: the trace on {part} nodes", "3%, under 1 GB", partial(_whole_trace, case))
        for part, case in WHOLE_TRACE.items()
    ),
    *(
        (
            f"Bookings, {size}, of the best peer",
            "100%, proven within 8%",
            partial(_beside_rivals, case, 1, 0.08),
        )
        for size, case in BOOKINGS.items()
    ),
    *(
        (
            f"Users within {meters} m, of the best peer",
            "99%",
            partial(_beside_rivals, case, 0.99, 1),
        )
        for meters, case in AREAS.items()
    ),
    ("Proven gap: 30 classes with fixed costs", "10%, above greedy", _many_classes),
    *(
        (f"Shares for each demand, 77 x 1,000 {form}", "at most 1.3", partial(_few_shares, case))
        for form, case in DIVISIBLE.items()
    ),
    ("Over-provisioned nodes, any algorithm", "0", _over_provisioned),
]


def rows(results: Results) -> Iterator[Row]:
    for what, target, find in _TARGETS:
        try:
            yield Row(what, target, *find(results))
        except NotMeasured:
            yield Row(what, target, "not measured", None)
