"""A real Prometheus scrapes the operator, the node daemon, ffmpeg and a base station's sidecar."""

import json
import math
import re
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from hack.metrics import MONITORING, SECTIONS
from hack.prometheus import annotated_targets, prometheus, scraper_token
from hack.shell import ROOT
from hack.tools import tool
from hack.waiting import wait_until
from sledge_api.attachment import CONFIG_MAP, CORE_ANNOTATION, CoreReport, report_patch
from sledge_api.kinds import holds
from sledge_api.quantity import timestamp
from sledge_api.scraping import SCRAPER, standing_refusals
from tests.harness.attachment import CARRIER, counts, empty_report
from tests.harness.cluster.enrolling import BRISK, enrol
from tests.harness.cluster.stand_in_core import attached, rent_blocks
from tests.harness.cluster.stations import stand_in_class
from tests.harness.cluster.tenant import Tenant
from tests.harness.dashboards.viewer import misreadings, panels, viewer
from tests.harness.scraping import get_metrics
from tests.harness.world import edge_node, radio

pytestmark = pytest.mark.values(BRISK)

IMSI = "001010123456001"
MANUAL = ROOT / "docs/monitoring.md"
TODAY = datetime.now(UTC)
BOOKED_FROM, BOOKED_UNTIL, WORKS_FROM, WORKS_UNTIL = (
    timestamp(TODAY + timedelta(hours=hours)) for hours in (24, 25, 48, 51)
)


@pytest.fixture
def tenant(cluster, release, namespace):
    """Its one node has a place, a radio and a daemon."""
    node = cluster.nodes[0]
    cluster.load_image("transcode", [node])
    cell = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}}
    place = {"latitude": 42.3, "longitude": -71.1}
    works = [{"start": WORKS_FROM, "duration": "3h"}]
    cluster.apply(
        edge_node(node, gips=70, blocks=200, radios=[cell], location=place, maintenance=works)
    )
    enrol(release, node)
    return Tenant(cluster, namespace)


@pytest.fixture
def device(cluster):
    def advertise(count):
        status = {part: {"example.com/panel": count} for part in ("capacity", "allocatable")}
        cluster.patch("Node", cluster.nodes[0], {"status": status}, subresource="status")

    advertise("2")
    yield
    advertise(None)


def query_of(target, namespace):
    variables = {"zone": ".*", "tenant": namespace, "slice": ".*", "__rate_interval": "5m"}
    return re.sub(r"\$(\w+)", lambda found: variables[found[1]], target["expr"])


def panels_that(*, need_a_core):
    """Two tests share the panels between them."""
    of_cores = re.compile("sledge_(gateway_|core_up|slice_devices)")
    return {
        name: panel
        for name, panel in panels().items()
        if bool(of_cores.search(json.dumps(panel["targets"]))) == need_a_core
    }


def read_panels(server, namespace, moment, chosen):
    """What each panel shows of Prometheus's answers. No panel is empty or breaks a rule."""

    def answer(target):
        query = query_of(target, namespace)
        if target.get("instant"):
            return server.get("query", query=query, time=moment)["result"]
        span = {"start": moment - 300, "end": moment + 1, "step": 1}
        return server.get("query_range", query=query, **span)["result"]

    readings = {}
    with viewer() as read:
        for name, panel in chosen.items():
            answers = [answer(target) for target in panel["targets"]]
            reading = readings[name] = read(panel, answers)
            assert any(reading.values()), name
            assert not misreadings(panel, answers, reading), name
    return readings


def check_readings(readings, node):
    """The figures that follow from the test's node and slices read in the right units."""

    def rows(name):
        return [list(row.values()) for row in readings[name]["rows"]]

    def series(name):
        return dict(readings[name]["series"])

    assert series("provider: Pending slices") == {"": "1"}
    assert series("provider: Booked slices") == {"": "1"}
    assert series("provider: Lost bookings") == {"": "0"}
    booked = ["later", BOOKED_FROM, BOOKED_UNTIL, "cpu", "50 m", "cores"]
    assert rows("tenant: Booked") == [booked]
    assert [[row[0], *row[2:]] for row in rows("provider: Booked")] == [[node, *booked]]
    assert [row[:3] for row in rows("tenant: Next maintenance")] == [
        [node, WORKS_FROM, WORKS_UNTIL]
    ]
    assert series("provider: CPU")["north capacity"] == "1.75 cores"
    assert series("provider: Storage")["north capacity"] == "1 GB"
    assert series("provider: Resource blocks")["north allocated"] == "6"
    assert series("provider: Direct and collateral")["resource_blocks direct"] == "3%"
    assert series("tenant: CPU")["room allocated"] == "0.750 cores"
    assert series("tenant: Bit rate")["cell downlink"] == "8 Mb/s"
    assert [node, "resource_blocks", "3%"] in rows("provider: Fullest nodes")
    assert ["room", node, "direct", "cpu", "750 m", "cores"] in rows("tenant: Shares")
    assert ["waits", "compute", "Pending", "InsufficientCapacity"] in rows("tenant: Slices")
    channel = "2675-2685/2555-2565 MHz"
    assert rows("provider: Radios") == [[node, "r0", "simulated", "test-lte", channel, "Yes"]]
    ((_, time_left),) = rows("tenant: Rentals")
    assert re.fullmatch(r"[\d.]+ mins", time_left)

    fullness = series("provider: Binding resource")["north: cpu"]
    assert re.fullmatch(r"\d\d(\.\d)?%", fullness)
    assert rows("provider: Sites") == [[node, "north", fullness, "42.3", "-71.1"]]
    west, south, east, north = readings["provider: Sites"]["view"]
    assert -71.2 < west < -71.1 < east < -71 and 42.2 < south < 42.3 < north < 42.4


def manual_queries():
    return dict(re.findall(r"^\| (.+\?) \| `(.+)` \|$", MANUAL.read_text(), re.MULTILINE))


@pytest.mark.usefixtures("device")
def test_every_panel_reads_right_and_series_end_with_their_slice(cluster, tenant, tmp_path):
    cluster.apply(stand_in_class(cluster, "lte", "scope_enb.py", flavor="scope", core="localhost"))
    tenant.apply("video", 4, of="transcode", duration="1h", parameters={"height": 180})
    tenant.apply("cell", 6, of="test-lte", unit="resourceBlocks", parameters={"imsis": [IMSI]})
    tenant.until("video", "Running")
    tenant.until("cell", "Running")
    with (
        annotated_targets(cluster, cluster.running_pods()) as targets,
        prometheus(tmp_path, targets, [MONITORING / "alerts.yaml"]) as server,
    ):
        wait_until(lambda: server.query("sledge_batch_slices"), "a scrape of the leader")
        tenant.apply("room", 30)
        tenant.until("room", "Running")
        tenant.apply("later", 2, start=BOOKED_FROM, duration="1h")
        tenant.until("later", "Booked")
        tenant.apply("waits", 30)
        tenant.until("waits", "Pending")
        chosen = panels_that(need_a_core=False)
        queries = {
            f"{name} {target['refId']}": query_of(target, tenant.namespace)
            for name, panel in chosen.items()
            for target in panel["targets"]
        }

        def answered():
            for name, query in list(queries.items()):
                if any(math.isfinite(value) for _, value in server.query(query)):
                    del queries[name]
            assert not queries, list(queries)
            return True

        assert len(queries) > 50 and len(manual_queries()) > 5
        queries |= manual_queries()
        wait_until(answered, "data in every panel", timeout=120)

        def scraped(query):
            """A scrape that takes over a second fails, and hides its series until the next."""
            return wait_until(lambda: server.query(query), query)

        def video(query):
            ((_, value),) = scraped(query.replace("{}", '{slice="video"}'))
            return value

        ((_, moment),) = scraped('timestamp(sledge_slice_info{slice="waits", phase="Pending"})')
        check_readings(read_panels(server, tenant.namespace, moment, chosen), cluster.nodes[0])

        assert video("sledge_allocation{} and sledge_allocation{resource='cpu'}") == 0.1
        assert video("sledge_usage_cpu_seconds_total{}") > 0
        assert 1e6 < video("sledge_usage_memory_bytes{}") < 305e6
        assert scraped('sledge_usage_cpu_seconds_total{radio="r0", class="test-lte"}')
        assert len(scraped("sledge_node_info and on () count(sledge_leader) > 1")) == 1

        exported = server.get("series", **{"match[]": '{__name__=~"sledge_.+"}'})
        documented = {each.name: each for listed in SECTIONS.values() for each in listed}
        for labels in exported:
            of = documented[re.sub("_(bucket|count|sum)$", "", labels["__name__"])]
            targets_own = {"__name__", "job", "instance", "namespace", "pod", "node", "le"}
            if labels["job"] == "sl-edge-slices":
                assert (labels["tenant"], labels["slice"]) == (tenant.namespace, "video")
                targets_own |= {"tenant", "slice"}
            assert labels.keys() - targets_own <= set(of.labels), labels
        assert IMSI.lstrip("0") not in json.dumps(exported)
        made = cluster.kubectl("create", "token", "default", f"--namespace={tenant.namespace}")
        tenants_token = made.stdout.strip()
        for target in targets:
            port = target.address.rpartition(":")[2]
            page = get_metrics(port, target.token)
            lint = [tool("promtool"), "check", "metrics"]
            said = subprocess.run(lint, input=page.content, capture_output=True)
            assert page.ok, page.text
            assert bool(target.token) == (target.labels["namespace"] != tenant.namespace)
            for token, status in [("", 401), ("forged", 401), (tenants_token, 403)]:
                if target.token:
                    refusal = get_metrics(port, token)
                    assert refusal.status_code == status and tenant.namespace not in refusal.text
            assert said.returncode == 0, said
        (group,) = server.get("rules")["groups"]
        assert [rule for rule in group["rules"] if rule["health"] == "err"] == []
        assert not server.query('ALERTS{slice="later"}')

        tenant.delete("video")
        # This Prometheus keeps its targets, and so its own series `up` for the pod.
        its_series = '{__name__=~"sledge_.+", slice="video"}'
        wait_until(lambda: not server.query(its_series), "its series to end")


@pytest.fixture
def sidecar(cluster, release):
    """Reports in place of the 5G core's sidecar."""
    config_map = empty_report()
    config_map["metadata"]["annotations"] = {CORE_ANNOTATION: "localhost"}
    cluster.create(config_map)
    yield lambda report: cluster.patch(
        "ConfigMap", CONFIG_MAP, report_patch(report), namespace=release.namespace
    )
    cluster.delete("ConfigMap", CONFIG_MAP, release.namespace)


def test_the_devices_and_their_traffic_show_to_their_own_tenant(
    cluster, sidecar, new_namespace, tmp_path
):
    tenant, _ = tenants = rent_blocks(cluster, [new_namespace(False), new_namespace(False)])
    cluster.apply(edge_node(cluster.nodes[1], "south", gips=40, radios=[radio(nr=CARRIER)]))
    cluster.apply(stand_in_class(cluster, "nr", "gnb.py", core="localhost"))
    sims = {"imsis": ["001010000000011-001010000000015"]}
    tenant.apply("cameras", {"south": 10}, of="test-nr", unit="resourceBlocks", parameters=sims)
    uid = cluster.get("Slice", "cameras", tenant.namespace)["metadata"]["uid"]
    report = CoreReport(slices={uid: counts(3, subscribed=4)}, sims_fault="line 7: a short key")
    chosen = panels_that(need_a_core=True)
    targets = [target for panel in chosen.values() for target in panel["targets"]]
    with (
        attached(cluster, tenants),
        annotated_targets(cluster, cluster.running_pods()) as scraped,
        prometheus(tmp_path, scraped) as server,
    ):

        def answered():
            sidecar(report)
            queries = (query_of(target, tenant.namespace) for target in targets)
            empty = [query for query in queries if not server.query(query)]
            assert not empty, empty
            return server.query("timestamp(sledge_slice_devices)")

        (_, moment), *_ = wait_until(answered, "data in every panel", timeout=120)
        readings = read_panels(server, tenant.namespace, moment, chosen)
        doctor = cluster.kubectl("sledge", "doctor", "--output=json", check=False)

    devices = dict(readings["tenant: 5G devices"]["series"])
    assert devices == {"cameras listed": "5", "cameras subscribed": "4", "cameras attached": "3"}
    # The other tenant's slice has the same name, and its limit would add to this one.
    assert dict(readings["tenant: Traffic"]["series"])["phones downlink limit"] == "3 Mb/s"
    works = {row["part"]: row["works"] for row in readings["provider: 5G core"]["rows"]}
    assert works == {"report": "Yes", "sessions": "Yes", "sims": "No", "database": "Yes"}
    (finding,) = (f for f in json.loads(doctor.stdout)["findings"] if f["check"] == "core-report")
    assert finding["message"] == "the list of SIMs has a fault: line 7: a short key"
    cameras = cluster.get("Slice", "cameras", tenant.namespace)
    assert holds(cameras, "DevicesAttached") and "line 7" not in json.dumps(cameras)


def test_usage_reports_a_booking_and_a_slice_that_was_made_twice(cluster, tenant, tmp_path):
    with (
        annotated_targets(cluster, cluster.running_pods()) as targets,
        prometheus(tmp_path, targets) as server,
    ):
        wait_until(lambda: server.query("sledge_spells_recorded_seconds"), "a scrape of the leader")
        began = datetime.now(UTC)
        start = timestamp(began + timedelta(seconds=20))
        tenant.apply("match", 36, start=start, duration="10s", value=4)
        tenant.apply("twice", 10, value=2, duration="3s")
        tenant.until("twice", "Expired")
        tenant.delete("twice")
        tenant.apply("twice", 20, value=3, duration="3s")
        tenant.until("twice", "Expired")
        tenant.until("match", "Expired")
        wait_until(
            lambda: server.query('sledge_slice_info{slice="match", phase="Expired"}'), "its end"
        )
        period = f"--from={timestamp(began)}", f"--to={timestamp(began + timedelta(days=1))}"
        flags = f"--prometheus={server.url}", f"--namespace={tenant.namespace}", "--output=json"
        report = json.loads(cluster.kubectl("sledge", "usage", *period, *flags).stdout)
    match, *twice = report["slices"]
    assert report["gaps"] == []
    assert (match["from"], match["unitHours"], match["readyShare"]) == (start, {"GIPS": 0.1}, 1)
    assert [(item["name"], item["value"]) for item in twice] == [("twice", 2), ("twice", 3)]


def test_refused_scrapes_show_until_one_is_accepted(cluster, release):
    node = cluster.nodes[0]
    daemon = enrol(release, node)
    # A new replica, since one that an earlier test scraped would not be alarmed.
    old = {pod["metadata"]["name"] for pod in release.pods("operator")}
    cluster.delete("Pod", min(old), release.namespace)
    release.wait()
    (operator,) = (pod for pod in release.pods("operator") if pod["metadata"]["name"] not in old)

    def refusing():
        pods = standing_refusals(cluster.list("Event", release.namespace), datetime.now(UTC))
        daemon_refuses = not holds(cluster.get("EdgeNode", node), "ScrapesAccepted")
        return operator["metadata"]["name"] in pods, daemon_refuses

    assert refusing() == (False, False)
    with annotated_targets(cluster, [operator, daemon]) as targets:
        ports = [target.address.rpartition(":")[2] for target in targets]
        assert [get_metrics(port).status_code for port in ports * 3] == [401] * 6
        wait_until(lambda: refusing() == (True, True), "both to tell of the refusals")
        assert all(get_metrics(port, scraper_token(cluster)).ok for port in ports)
        wait_until(lambda: refusing() == (False, False), "both to give the all-clear")

    def rights(account):
        user = f"--as=system:serviceaccount:{release.namespace}:{account}"
        listed = cluster.kubectl("auth", "can-i", "--list", user, f"-n={release.namespace}")
        return {" ".join(line.split()) for line in listed.stdout.splitlines()}

    assert rights(SCRAPER) - rights("default") == {"[/metrics] [] [get]"}


def test_calibrate_patches_a_node_from_real_use(cluster, tenant, tmp_path):
    """How well the fit predicts is the benchmark's to show: a busy machine would blur it here."""
    cluster.apply((ROOT / "benchmarks/calibration-class.yaml").read_text())
    for blocks in (10, 50):
        tenant.apply(f"camera-{blocks}", blocks, of="camera", unit="resourceBlocks")
        tenant.until(f"camera-{blocks}", "Running")
    with (
        annotated_targets(cluster, cluster.running_pods()) as targets,
        prometheus(tmp_path, targets) as server,
    ):

        def patch():
            assert server.query("min(count_over_time(sledge_usage_cpu_seconds_total[2m])) > 15")
            flags = (f"--prometheus={server.url}", "--since=2m", "--step=3s", "--output=json")
            done = cluster.kubectl("sledge", "calibrate", *flags, check=False)
            assert done.returncode == 0, done.stderr  # failed scrapes may leave no steady step yet
            (node,) = json.loads(done.stdout)["nodes"]
            assert node["patch"], node
            return node["patch"]

        # Samples that a stall has spoilt take two minutes to leave the window.
        found = wait_until(patch, "a fit", timeout=300)
    assert 0 < found["spec"]["collateral"]["camera"]["gips"] < 0.5
    assert found["spec"]["fixedCosts"]["camera"]["memoryMegabytes"] == 200
    cluster.patch("EdgeNode", cluster.nodes[0], found)
    tenant.apply("after", 20, of="camera", unit="resourceBlocks")
    (share,) = tenant.until("after", "Running")["allocations"]
    per_unit, fixed = (found["spec"][key]["camera"]["gips"] for key in ("collateral", "fixedCosts"))
    assert share["cost"]["gips"] == pytest.approx(20 * per_unit + max(fixed, 0.4))
