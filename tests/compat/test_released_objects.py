"""What each release stored opens whole, and an upgrade changes none of it."""

import json
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from sledge_api.policy import Policy
from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Broken, Snapshot, read_object

RELEASED = Path(__file__).with_name("released")


@pytest.fixture(scope="module", params=sorted(folder.name for folder in RELEASED.iterdir()))
def bodies(request):
    return json.loads((RELEASED / request.param / "stored.json").read_text())["items"]


def slices_among(bodies):
    found = [each for each in bodies if each["kind"] == "Slice"]
    assert any(each["status"].get("allocations") for each in found)
    return found


def test_every_object_opens(bodies):
    assert [each for each in map(read_object, bodies) if isinstance(each, Broken)] == []


def test_a_slices_shares_are_written_back_as_they_were_read(bodies):
    for body in slices_among(bodies):
        written = read_object(body).status.to_json()
        assert written["allocations"] == body["status"].get("allocations", [])
        assert written.get("grant", {}).items() >= body["status"].get("grant", {}).items()


def test_a_pass_moves_no_share(bodies):
    snapshot = Snapshot.of(map(read_object, bodies))
    now = max(datetime.fromisoformat(each["metadata"]["creationTimestamp"]) for each in bodies)
    changes = decide(snapshot, Policy(), now + timedelta(minutes=1)).slices
    assert len(snapshot.slices) == len(slices_among(bodies))
    for key, change in changes.items():
        assert change.status.allocations == snapshot.slices[key].status.allocations


def test_a_program_written_for_the_last_release_runs_unchanged(tmp_path):
    program = RELEASED / "38c2ae6" / "program.py"
    printed = subprocess.check_output([sys.executable, program], cwd=tmp_path, text=True)
    assert printed == "the released program runs\n"


def test_learnt_demand_is_taken_out_of_the_edge_nodes_and_gives_the_same_prices():
    stored = json.loads((RELEASED / "38c2ae6" / "stored.json").read_text())["items"]
    snapshot = Snapshot.of(map(read_object, stored))
    before = snapshot.edge_nodes["edge-1"].status.ledger.market

    decision = decide(snapshot, Policy(pricing="auto"), before.demand.as_of + timedelta(minutes=1))

    learnt = decision.learnt["north"]
    assert (learnt.demand.groups, learnt.curve) == (before.demand.groups, before.curve)
    for report in decision.nodes.values():
        assert report.ledger.market.to_json() == {
            "zone": "north",
            "prices": before.prices.to_json(),
        }


def test_a_rental_keeps_its_end_and_ends_then(bodies):
    snapshot = Snapshot.of(map(read_object, bodies))
    stored = {key: rental.status for key, rental in snapshot.slices.items()}
    ends = {key: s.expires_at for key, s in stored.items() if s.expires_at and s.allocations}
    assert ends
    for key, end in ends.items():
        before, after = (
            decide(snapshot, Policy(), now).slices.get(key)
            for now in (end - timedelta(seconds=1), end)
        )
        kept = before.status if before else stored[key]
        assert (kept.expires_at, kept.allocations) == (end, stored[key].allocations)
        assert (after.status.phase, after.status.expires_at) == ("Expired", end)
