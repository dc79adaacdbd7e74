"""What `doctor` says of the 5G core, and `explain` of a slice's devices."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from sledge_api.attachment import OWN_CORE
from sledge_api.quantity import timestamp
from sledge_cli.doctor.core import core_report
from sledge_cli.explain import sentences
from sledge_cli.explain.prospects import as_provider, as_tenant
from sledge_scheduler.snapshot.observed import CoreState, DevicesCounted
from tests.harness.attachment import UID, cell, counts, empty_report, phones, report
from tests.harness.world import START, SYSTEM, World


def written(part, seconds_ago):
    time = timestamp(START - timedelta(seconds=seconds_ago))
    return {"time": time, "fieldsV1": {f"f:{part}": {}}}


def findings(config_map, age=5, now=START):
    """Helm has only just changed the ConfigMap's labels."""
    if config_map:
        config_map["metadata"]["managedFields"] = [written("metadata", 0), written("data", age)]
    bodies = {
        "ConfigMap": config_map,
        "Lease": {"metadata": {"managedFields": [written("spec", 0)]}},
    }
    return list(core_report(SimpleNamespace(get=lambda kind, *_: bodies[kind]), SYSTEM, now))


def test_no_core_is_no_finding():
    assert findings(None) == []


@pytest.mark.parametrize("skew", [-3600, 0, 3600])
def test_silence_is_timed_on_the_api_servers_clock(skew):
    now = START + timedelta(seconds=skew)
    (fresh,), (stale,) = findings(report(), 5, now), findings(report(), 120, now)
    assert fresh[:2] == ("ok", "3 of 5 subscribed devices attached, in 1 slice")
    assert stale.status == "fail" and "last reported 2m ago" in stale.message


@pytest.mark.parametrize("data", [{}, {"report.json": "{"}])
def test_a_missing_or_garbled_report_fails(data):
    (finding,) = findings(empty_report() | {"data": data})
    assert finding.status == "fail" and "container subscribers" in finding.remedy


def test_each_fault_is_quoted_with_its_remedy():
    found = findings(report(sims_fault="line 7", database_fault="no login", core_fault="no SMF"))
    assert [(finding.status, finding.message.split(": ")[1]) for finding in found] == [
        ("fail", "line 7"),
        ("fail", "no login"),
        ("fail", "no SMF"),
    ]
    assert "core5g.subscribersSecret" in found[0].remedy


@pytest.mark.parametrize("role", ["provider", "tenant"])
def test_explain_shows_the_recorded_devices_though_it_cannot_hear_the_core(role, monkeypatch):
    world = World(*cell(), phones()).settle()
    heard = world.snapshot()
    heard.observed.add(CoreState(OWN_CORE, "heard"))
    heard.observed.add(DevicesCounted(UID, counts(3)))
    with monkeypatch.context() as patched:
        patched.setattr(world, "snapshot", lambda: heard)
        world.record(world.decide())
    snapshot = world.snapshot()
    mine = snapshot.slices["a", "phones"]
    if role == "provider":
        seen = as_provider(mine, snapshot, world.policy, START)
    else:
        seen = as_tenant(mine, snapshot, [], START)
    lines = dict(sentences.standing(seen.slice, START))
    assert lines["Devices"] == "Attached: Devices attached: 3 of 5."
    assert seen.document()["devices"] == {"listed": 5, "subscribed": 5, "attached": 3}
