"""From samples to each class's cost per unit and per share, or the reason why there is none.

Measured use is regressed on the amount and the number of shares by non-negative least squares,
since no cost is below zero. A fit always gives figures, so most of this module decides when not to
trust them: too few samples, use cut off by a CPU limit, terms that are collinear in the data, or a
large residual.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from sledge_api.fields import SliceType
from sledge_api.slice_class import SliceClassSpec
from sledge_cli.calibrate.history import History, UsageSample
from sledge_cli.calibrate.regression import Regression, regress

FEWEST_SAMPLES = 6
LARGEST_ERROR = 0.25
# What is measured, as fields of `Cost`, and the type of slice whose own amount it is.
RESOURCES: dict[str, SliceType | None] = {
    "gips": "compute",
    "memory_megabytes": None,
    "megabytes": "storage",
}


@dataclass(frozen=True, slots=True)
class Estimate:
    slice_class: str
    resource: str
    samples: int
    throttled: int  # further samples, left out
    doubt: str = ""  # if set, there are no figures, or they must not be used
    per_unit: float | None = None
    per_share: float | None = None
    per_station: float | None = None  # None if it is not told from `per_share`
    error: float | None = None  # the typical residual, as a fraction
    r_squared: float | None = None
    cover: float = 1.0  # the factor that lifts the figures over every sample


class _Regressor(NamedTuple):
    slice_class: str
    kind: Literal["unit", "share", "station", "background"]

    def of(self, sample: UsageSample) -> float:
        amounts = sample.amounts.get(self.slice_class, [])
        return {"unit": sum(amounts), "share": len(amounts)}.get(self.kind, 1)


_STATION, _BACKGROUND = _Regressor("", "station"), _Regressor("", "background")


def estimates(history: History, classes: Mapping[str, SliceClassSpec]) -> list[Estimate]:
    """Each class with pods is fitted alone. The others share the rest of the node's use."""
    found: list[Estimate] = []
    without_pods = sorted(
        name
        for name in {name for sample in history.rest for name in sample.amounts}
        if name in classes and not (classes[name].workload or classes[name].radio)
    )
    for resource in RESOURCES:
        for name in history.pods.keys() & classes.keys():
            samples = history.pods[name]
            # While it carries one share, a station's own cost looks like that share's.
            shared = any(len(sample.amounts[name]) > 1 for sample in samples)
            found += _estimate([name], resource, samples, _STATION if shared else None)
        found += _estimate(without_pods, resource, history.rest, _BACKGROUND)
    return sorted(
        (each for each in found if RESOURCES[each.resource] != classes[each.slice_class].type),
        key=lambda each: (each.slice_class, each.resource),
    )


def _estimate(
    names: Sequence[str], resource: str, samples: Sequence[UsageSample], constant: _Regressor | None
) -> Iterator[Estimate]:
    measured = [sample for sample in samples if resource in sample.used]
    kept = [sample for sample in measured if not (sample.throttled and resource == "gips")]
    seen = {name: sum(name in sample.amounts for sample in kept) for name in names}
    terms = [constant] if constant else []
    terms += [_Regressor(name, kind) for name in names if seen[name] for kind in ("share", "unit")]
    fit = None
    if max(seen.values(), default=0) >= FEWEST_SAMPLES:
        fit = regress(
            np.array([[term.of(sample) for term in terms] for sample in kept], dtype=float),
            np.array([sample.used[resource] for sample in kept]),
        )
    for name in names:
        blank = Estimate(name, resource, seen[name], throttled=len(measured) - len(kept))
        if fit is None or seen[name] < FEWEST_SAMPLES:
            yield replace(blank, doubt=_too_few(blank))
        elif doubt := _confusion(name, terms, fit):
            yield replace(blank, doubt=doubt)
        else:
            yield _with_figures(blank, terms, fit, kept)


def _with_figures(
    blank: Estimate, terms: Sequence[_Regressor], fit: Regression, samples: Sequence[UsageSample]
) -> Estimate:
    name = blank.slice_class
    figures = dict(zip(terms, fit.coefficients.tolist(), strict=True))
    own = [term for term in terms if term.slice_class == name or term == _STATION]
    # The error is set against what the class accounts for, not against a busy node's background.
    accounted = [
        sum(figures[term] * term.of(sample) for term in own)
        for sample in samples
        if name in sample.amounts
    ]
    mean = sum(accounted) / len(accounted)
    error = fit.deviation / mean if mean else None
    doubt = ""
    if _BACKGROUND in terms and (error is None or error > LARGEST_ERROR):
        doubt = "the node's use does not follow this class's shares; does their work run here?"
    elif error is not None and error > LARGEST_ERROR:
        doubt = "its use does not follow its amount; measure at full load, or with a longer --step"
    return replace(
        blank,
        doubt=doubt,
        per_unit=figures[_Regressor(name, "unit")],
        per_share=figures[_Regressor(name, "share")],
        per_station=figures.get(_STATION),
        error=error,
        r_squared=fit.r_squared,
        cover=fit.cover,
    )


def _too_few(blank: Estimate) -> str:
    if blank.throttled:
        return "it ran at its CPU limit, which hides its need; raise its collateral, then measure"
    return f"fewer than {FEWEST_SAMPLES} steady samples; wait, raise --since or lower --step"


def _confusion(name: str, terms: Sequence[_Regressor], fit: Regression) -> str:
    alike = {
        terms[other]
        for term, imitators in zip(terms, fit.imitators, strict=True)
        for other in imitators
        if term.slice_class == name
    }
    if others := sorted({term.slice_class for term in alike} - {name, ""}):
        return (
            f"the data cannot tell it from class {' and '.join(others)}, whose shares changed "
            "with its own; vary one while the other stays"
        )
    if {_Regressor(name, "unit"), _Regressor(name, "share")} <= alike:
        return (
            "the data cannot tell its cost per unit from its fixed cost; "
            "run shares of different sizes"
        )
    if alike:
        constant = "base station's own cost" if _STATION in alike else "node's background use"
        return f"the data cannot tell it from the {constant}; vary the number and size of shares"
    return ""
