"""What `sledge calibrate` prints."""

import json
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from pydantic.alias_generators import to_camel

from sledge_api.slice_class import BUILT_IN_CLASSES
from sledge_cli.calibrate.estimate import Estimate
from sledge_cli.calibrate.run import Calibration
from sledge_cli.options import Format
from sledge_cli.terminal import dump, say, table, warn

_HEADERS = ("NODE", "CLASS", "RESOURCE", "PER UNIT", "PER SHARE", "PER STATION", "ERROR", "R2")


def show(calibrations: Sequence[Calibration], output: Format, kubectl_flags: Sequence[str]) -> None:
    if output != Format.TABLE:
        dump({"nodes": [_document(each) for each in calibrations]}, output)
        return
    rows = (_row(each.node, estimate) for each in calibrations for estimate in each.estimates)
    table([*_HEADERS, "SAMPLES"], rows)
    for each in calibrations:
        for remark in _remarks(each):
            warn(f"{each.node}: {remark}")
    patches = [each for each in calibrations if each.patch]
    say()
    nothing = "There is nothing to patch. The memory and storage of pods need --hard-limits."
    say("To apply, with headroom:" if patches else nothing)
    for each in patches:
        target = ("patch", "edgenode", each.node, "--type=merge", "-p", json.dumps(each.patch))
        say(shlex.join(["kubectl", *kubectl_flags, *target]))


def _document(calibration: Calibration) -> dict[str, Any]:
    fits = []
    for estimate in calibration.estimates:
        fields = asdict(replace(estimate, resource=to_camel(estimate.resource)))
        name = fields.pop("slice_class")
        fits.append({"class": name} | {to_camel(key): value for key, value in fields.items()})
    return {"name": calibration.node, "fits": fits, "patch": calibration.patch}


def _row(node: str, estimate: Estimate) -> list[str]:
    figures = (
        (estimate.per_unit, ".4g"),
        (estimate.per_share, ".4g"),
        (estimate.per_station, ".4g"),
        (estimate.error, ".1%"),
        (estimate.r_squared, ".3f"),
    )
    cells = ["-" if figure is None else format(figure, form) for figure, form in figures]
    return [node, estimate.slice_class, to_camel(estimate.resource), *cells, str(estimate.samples)]


def _remarks(calibration: Calibration) -> Iterator[str]:
    doubts: dict[tuple[str, str], list[str]] = {}
    for each in calibration.estimates:
        if each.doubt:
            doubts.setdefault((each.slice_class, each.doubt), []).append(to_camel(each.resource))
        elif each.throttled:
            yield (
                f"class {each.slice_class}: {each.throttled} throttled samples were left out, "
                "so the fit may be low; raise its collateral and measure again"
            )
    for (name, doubt), resources in doubts.items():
        yield f"class {name}, {', '.join(resources)}: {doubt}"
    patched = calibration.patch["spec"]["collateral"] if calibration.patch else {}
    for name in sorted(patched.keys() & BUILT_IN_CLASSES.keys()):
        yield f"the entry {name} will hold for every {name} class that has no entry of its own"
