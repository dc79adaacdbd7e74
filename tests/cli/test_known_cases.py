"""Inputs on which the first release went wrong, with their right answers."""

import pytest
import yaml

from tests.harness.command_line import at
from tests.harness.paths import SHARED

CASES = SHARED / "cases" / "plan"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason=f"{CASES} is absent")


def admitted(plan):
    return {each["name"] for each in plan["slices"] if each["admitted"]}


@pytest.mark.parametrize(
    ("case", "flags", "winners"),
    [
        ("hold-room-is-fifo", [], {"b", "c"}),
        ("duration-ignored", ["--pricing=auto"], {"hour"}),
        ("node-selector-template", [], set()),
    ],
)
def test_the_right_slices_win(sledge, case, flags, winners):
    assert admitted(sledge("plan", "-f", CASES / f"{case}.yaml", "-ojson", *flags).json) == winners


def test_one_gpu_serves_one_slice(sledge):
    assert len(admitted(sledge("plan", "-f", CASES / "gpu-template.yaml", "-ojson").json)) == 1


def test_whole_pods_come_within_the_gap_of_scips_value(sledge):
    flags = ("--gap=0.01", "--time-limit=300", "-ojson")
    plan = sledge("plan", "-f", CASES / "whole-pods-8x100.yaml", *flags).json
    assert plan["value"] >= 0.99 * 2887
    assert plan["bound"] >= 2887


def test_requests_that_come_one_at_a_time_leave_room_for_the_last(sledge, tmp_path):
    bodies = list(yaml.safe_load_all((CASES / "fragmentation.yaml").read_text()))
    slices = [each for each in bodies if each["kind"] == "Slice"]
    for minute, each in enumerate(slices):
        each["metadata"]["creationTimestamp"] = at(minute)
    (tmp_path / "arrivals.yaml").write_text(yaml.safe_dump_all(bodies))
    assert len(admitted(sledge("replay", "-f", "arrivals.yaml", "-ojson").json)) == len(slices)
