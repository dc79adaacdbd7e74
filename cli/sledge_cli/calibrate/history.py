"""A node's history as samples: what was allocated, beside what was used.

Use lags behind a change of shares, and a pod at its CPU limit shows the limit and not its need. So
a step counts only once its shares have been steady for a while, and throttled samples are marked.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sledge_api import series
from sledge_api.series import Holder, Series
from sledge_cli.calibrate.prometheus import Prometheus

# A sample in which more of the periods ran into the limit shows the limit, not the need.
THROTTLED_ABOVE = 0.05
# A sample counts once the shares have been the same for its own step and the one before it.
WARM_UP_STEPS = 2
_HOLDER = "class, tenant, slice, radio"


class UsageSample(NamedTuple):
    """One step during which the shares stayed the same."""

    amounts: Mapping[str, list[float]]  # of each share, by class; in blocks, megabytes or GIPS
    used: Mapping[str, float]  # by the fields of `Cost`; what was not measured is left out
    throttled: bool = False


@dataclass(frozen=True, slots=True)
class History:
    # By class: each is one pod, with the shares that it carries.
    pods: Mapping[str, list[UsageSample]]
    # The node less those pods, with the shares of the classes that have none.
    rest: list[UsageSample]


_SharesByStep = dict[int, dict[Holder, float]]  # by step
_UseByHolder = dict[Holder, dict[int, dict[str, float]]]  # by step and figure
_WHOLE_NODE = Holder("", "", "", "")


def read_history(prometheus: Prometheus, node: str, gips_per_core: float) -> History:
    queries = _NodeQueries(prometheus, node, gips_per_core)
    shares = queries.shares()
    if not any(shares.values()):
        return History({}, [])
    use = queries.use()
    whole = use.pop(_WHOLE_NODE, {})
    pods: dict[str, list[UsageSample]] = defaultdict(list)
    for holder, sample in _pod_samples(shares, use, queries.starting()):
        pods[holder.slice_class].append(sample)
    return History(pods, list(_node_samples(shares, use, whole)))


def _pod_samples(
    shares: _SharesByStep,
    use: _UseByHolder,
    starting: Mapping[tuple[str, str], Mapping[int, float]],
) -> Iterator[tuple[Holder, UsageSample]]:
    carried: dict[Holder, _SharesByStep] = defaultdict(lambda: defaultdict(dict))
    for step, held in shares.items():
        for share, amount in held.items():
            if step not in starting.get((share.tenant, share.slice_name), ()):
                carried[share.pod][step][share] = amount
    for holder, steps in use.items():
        for step, used in steps.items():
            if _is_steady(carried[holder], step):
                amounts = {holder.slice_class: list(carried[holder][step].values())}
                yield holder, UsageSample(amounts, used, used.get("throttled", 0) > THROTTLED_ABOVE)


def _node_samples(
    shares: _SharesByStep, use: _UseByHolder, whole: Mapping[int, Mapping[str, float]]
) -> Iterator[UsageSample]:
    with_pods = {holder.slice_class for holder in use}
    for step, used in whole.items():
        # While any pod comes or goes, the node's own work is not at rest either.
        if _is_steady(shares, step):
            amounts = defaultdict(list)
            for share, amount in shares[step].items():
                if share.slice_class not in with_pods:
                    amounts[share.slice_class].append(amount)
            pods = [steps[step] for steps in use.values() if step in steps]
            rest = {name: used[name] - sum(pod.get(name, 0) for pod in pods) for name in used}
            yield UsageSample(amounts, rest)


def _is_steady(shares: _SharesByStep, step: int) -> bool:
    before = range(step - WARM_UP_STEPS, step)
    return step in shares and all(shares.get(each) == shares[step] for each in before)


class _NodeQueries:
    """Takes `max` where a series could come twice: from two leaders, or two Prometheus replicas."""

    def __init__(self, prometheus: Prometheus, node: str, gips_per_core: float) -> None:
        self._query, self._gips_per_core = prometheus.query, gips_per_core
        self._here, self._window = f'edge_node="{node}"', f"[{prometheus.step_seconds}s]"

    def shares(self) -> _SharesByStep:
        """Has every step at which an operator reported the node, with shares or with none."""
        speeds = self._query(f"max({series.NODE_SPEED.name}{{{self._here}}})")
        speed = speeds[0].values if speeds else {}
        shares: _SharesByStep = {step: {} for step in speed}
        direct = f'{series.ALLOCATION.name}{{{self._here}, part="direct"}}'
        for labels, values in self._query(f"max by ({_HOLDER}, resource) ({direct})"):
            for step in values.keys() & speed.keys():
                scale = {"cpu": speed[step], "storage": 1e-6}.get(labels.get("resource", ""), 1)
                shares[step][_holder(labels)] = values[step] * scale
        return shares

    def starting(self) -> dict[tuple[str, str], dict[int, float]]:
        """The steps at which a slice's pods were not all ready."""
        unready = f'{series.SLICE_INFO.name}{{phase=~"Admitted|Degraded"}}'
        here = f"{series.ALLOCATION.name}{{{self._here}}}"
        found = self._query(f"max by (tenant, slice) ({unready} and on (tenant, slice) {here})")
        return {(labels["tenant"], labels["slice"]): values for labels, values in found}

    def use(self) -> _UseByHolder:
        def over(function: str, *listed: Series) -> str:
            return " or ".join(
                f"max by ({_HOLDER}) ({function}({each.name}{{{self._here}}}{self._window}))"
                for each in listed
            )

        memory = over("max_over_time", series.USAGE_MEMORY, series.NODE_MEMORY)
        storage = over("max_over_time", series.USAGE_STORAGE, series.NODE_STORAGE)
        throttled, periods = series.USAGE_THROTTLED_PERIODS, series.USAGE_PERIODS
        figures = {
            "gips": (over("rate", series.USAGE_CPU, series.NODE_CPU), self._gips_per_core),
            "memory_megabytes": (memory, 1e-6),
            "megabytes": (storage, 1e-6),
            "throttled": (f"{over('rate', throttled)} / {over('rate', periods)}", 1),
        }
        use: _UseByHolder = defaultdict(lambda: defaultdict(dict))
        for name, (expression, scale) in figures.items():
            for labels, values in self._query(expression):
                for step, value in values.items():
                    use[_holder(labels)][step][name] = value * scale
        return use


def _holder(labels: Mapping[str, str]) -> Holder:
    return Holder(*(labels.get(name, "") for name in _HOLDER.split(", ")))
