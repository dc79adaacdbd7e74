"""`sledge calendar`, from files and from a cluster that the scheduler has decided on."""

from datetime import UTC, datetime, timedelta

import pytest

from sledge_api.quantity import timestamp
from sledge_cli.cluster import Forbidden
from tests.harness import command_line
from tests.harness.world import SYSTEM, World, a_slice, edge_node, radio, radio_class

NOW = datetime.now(UTC).replace(microsecond=0)


def at(hours, minutes=0):
    return timestamp(NOW + timedelta(hours=hours, minutes=minutes))


class Served:
    """Stands in for the API server, with a provider's rights or those of tenant `a`."""

    namespace = "a"

    def __init__(self, cluster, is_provider):
        self.cluster, self.is_provider = cluster, is_provider

    def get(self, kind, name, namespace):
        if not self.is_provider:
            raise Forbidden("forbidden")
        return {"data": {"policy.yaml": "{}"}}

    def list(self, kind, namespace=None, **selectors):
        if not (self.is_provider or kind in ("EdgeNode", "SliceClass") or namespace == "a"):
            raise Forbidden("forbidden")
        bodies = self.cluster.of_kind(kind)
        return [body for body in bodies if namespace in (None, body["metadata"].get("namespace"))]


@pytest.fixture
def ask(sledge, monkeypatch):
    def run(bodies, role, *words):
        cluster = World(*bodies)
        cluster.now = NOW
        served = Served(cluster.settle(), role == "provider")
        monkeypatch.setattr("sledge_cli.cluster.Cluster", lambda *_: served)
        return sledge(*words, *([f"--system-namespace={SYSTEM}"] if role == "provider" else []))

    return run


def city():
    return [
        edge_node("n1", maintenance=[{"start": at(20), "duration": "2h"}]),
        edge_node("s1", zone="south"),
        a_slice("mine", 30, start=at(5), duration="2h"),
        a_slice("secret", 50, namespace="rival", start=at(6), duration="2h"),
        a_slice("running", 10, namespace="rival", duration="3h"),
    ]


def free_gips(entry):
    return [(period["end"], period["free"]["gips"]) for period in entry["periods"]]


FREE = [(at(3), 90), (at(5, -2), 100), (at(6, -2), 70), (at(7), 20), (at(8), 50), (at(20), 100)]
FREE += [(at(22), 0), (None, 100)]


def test_a_provider_sees_every_booking_and_what_is_free_when(ask):
    document = ask(city(), "provider", "calendar", "-ojson").json
    assert document["view"] == "provider"
    assert [entry["name"] for entry in document["slices"]] == ["running", "mine", "secret"]
    assert document["slices"][1] == {
        "namespace": "a",
        "name": "mine",
        "class": "compute",
        "booked": True,
        "opensAt": at(5, -2),
        "start": at(5),
        "end": at(7),
        "allocations": [{"node": "n1", "zone": "north", "amount": 30}],
    }
    assert free_gips(document["nodes"][0]) == free_gips(document["zones"][0]) == FREE
    assert document["nodes"][0]["maintenance"] == [{"start": at(20), "end": at(22)}]
    assert free_gips(document["zones"][1]) == [(None, 100)]


def test_a_tenant_sees_the_same_room_and_only_its_own_names(ask, tmp_path):
    run = ask(city(), "tenant", "calendar", "-ojson", "--report=page.html")
    assert (run.json["view"], free_gips(run.json["zones"][0])) == ("tenant", FREE)
    assert [entry["name"] for entry in run.json["slices"]] == ["mine"]
    page = (tmp_path / "page.html").read_text()
    assert "a/mine" in page and "Collateral:" not in page
    assert not any(word in run.out + page for word in ("secret", "rival"))


def test_without_bookings_a_tenant_hears_when_a_rental_ends(ask):
    bodies = [edge_node("n1"), a_slice("running", 10, namespace="rival", duration="3h")]
    assert f"More may be free from {at(3)}" in ask(bodies, "tenant", "calendar").out
    zones = ask(bodies, "provider", "calendar", "-ojson").json["zones"]
    assert free_gips(zones[0]) == [(at(3), 90), (None, 100)]


def test_a_tenant_in_the_wrong_namespace_still_sees_the_room(ask):
    run = ask(city(), "tenant", "calendar", "-n", "rival", "-ojson")
    assert (run.json["slices"], free_gips(run.json["zones"][0])) == ([], FREE)
    assert "name yours with -n" in run.err


def test_the_tables(ask):
    out = ask(city(), "provider", "calendar", "--zone=north").out
    slices, outages, free, last = (
        [" ".join(line.split()) for line in part.splitlines()] for part in out.split("\n\n")
    )
    assert slices[2] == f"a mine compute Booked {at(5)} {at(7)} 30 GIPS on n1"
    assert outages[1] == f"{at(20)} {at(22)} n1 north"
    assert free[1].startswith(f"north now {at(3)} ") and len(free) == 1 + len(FREE)
    assert free[-2].endswith(" 0 1 node in maintenance")
    assert last == ["2 slices booked ahead, and 1 with room now."]


def test_one_zone_leaves_out_the_slices_of_others(ask):
    document = ask(city(), "provider", "calendar", "--zone=south", "-ojson").json
    assert (document["slices"], [node["name"] for node in document["nodes"]]) == ([], ["s1"])


@pytest.mark.parametrize("role", ["provider", "tenant"])
def test_a_cordon_lasts_and_a_maintenance_ends(ask, role):
    outage = [{"start": at(-1), "duration": "2h"}]
    bodies = [edge_node("closed", cordon=True), edge_node("mended", maintenance=outage)]
    closed, mended = ask(bodies, role, "calendar", "-ojson").json["nodes"]
    assert (closed["closed"], free_gips(closed)) == ("Cordoned", [(None, 0)])
    assert (mended["closed"], free_gips(mended)) == (None, [(at(1), 0), (None, 100)])
    lines = ask(bodies, role, "calendar", "-owide").out.splitlines()
    assert [line.split()[-1] for line in lines[3:7]] == ["NOTE", "Cordoned", "Maintenance", "-"]


def test_files_give_the_calendar_of_their_plan(plan, sledge):
    plan([command_line.edge_node(), command_line.booking(60, "match", 80)])
    document = sledge("calendar", "-f", "in.yaml", "--now", command_line.at(0), "-ojson").json
    ends = [command_line.at(58), command_line.at(120), None]
    assert free_gips(document["zones"][0]) == list(zip(ends, (100, 20, 100), strict=True))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--zone=west"], "--zone: there is no zone 'west'; there are: north, south"),
        (["--now", at(0)], "need -f"),
        (["-f", "in.yaml", "--context=prod"], "do not go with -f"),
        (["--report=absent/page.html"], "cannot be written"),
    ],
)
def test_bad_arguments_exit_2(ask, flags, message):
    run = ask(city(), "provider", "calendar", *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_a_quota_shows_the_peak_and_not_the_sum(ask):
    bodies = [*city(), a_slice("later", 40, start=at(9), duration="1h"), a_slice("now", 5)]
    (tenant,) = ask(bodies, "tenant", "quota", "-ojson").json["tenants"]
    assert (tenant["used"], tenant["peak"]) == ({"gips": 5, "slices": 1}, {"gips": 45, "slices": 2})
    lines = ask(bodies, "tenant", "quota").out.splitlines()
    assert [line.split()[2:4] for line in lines[:2]] == [["USED", "PEAK"], ["5", "45"]]


def test_nodes_give_their_next_booking_and_maintenance(ask):
    busy, idle = ask(city(), "tenant", "nodes", "-ojson").json["nodes"]
    assert (busy["nextBooking"], busy["nextMaintenance"]) == (at(5, -2), at(20))
    assert (idle["nextBooking"], idle["nextMaintenance"]) == (None, None)


def test_a_booked_radio_is_idle_and_names_its_booking(ask):
    phones = a_slice("phones", 50, "lte", "resourceBlocks", start=at(5), duration="1h")
    bodies = [edge_node("mast", radios=[radio()]), radio_class("lte", "lte"), phones]
    (found,) = ask(bodies, "provider", "radios", "-ojson").json["radios"]
    assert (found["state"], found["slices"]) == ("Idle", [])
    times = {"opensAt": at(5, -2), "end": at(6)}
    assert found["bookings"] == [{"slice": "a/phones", "class": "lte", **times}]
    assert ask(bodies, "provider", "radios").out.endswith(f"a/phones at {at(5, -2)}\n")


def test_a_booked_slice_lacks_nothing(ask):
    assert ask(city(), "provider", "explain", "-A", "-ojson").json == {"slices": []}
