"""What the doctor makes of slices' conditions. tests/cluster runs the command."""

from types import SimpleNamespace

import pytest

from sledge_cli.doctor import resources
from tests.cli.builders import compute


@pytest.mark.parametrize(
    ("reason", "remedies"),
    [
        ("Outbid", []),
        ("BackingOff", ["kubectl sledge explain -n tenant-a video"]),
        ("Deferred", ["if that lasts, raise the chart's policy.timeLimit"]),
        ("UnsoundPlan", ["this is a bug; report it with the operator's log"]),
        (
            "ZoneSilent",
            ["check that the agent's pod runs, in the release's namespace, and read its log"],
        ),
    ],
)
def test_a_slice_is_a_finding_if_a_fault_keeps_it_waiting(reason, remedies):
    condition = {
        "type": "Admitted",
        "status": "False",
        "reason": reason,
        "message": "why",
        "lastTransitionTime": "2026-01-01T00:00:00Z",
    }
    body = compute("video", 1) | {"status": {"observedGeneration": 1, "conditions": [condition]}}

    findings = resources.slices(SimpleNamespace(list=lambda kind: [body]))

    assert [each.remedy for each in findings if each.status == "warn"] == remedies
