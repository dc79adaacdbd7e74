"""The PodMonitors and the plain jobs: who gets the token, and whose a share's series are."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import yaml
from pydantic.alias_generators import to_snake

from hack.prometheus import prometheus
from hack.release import CHART
from hack.shell import run
from hack.tools import tool
from hack.waiting import wait_until
from sledge_api.claim import Claim
from sledge_api.scraping import SCRAPER

JOBS = CHART / "monitoring/scrape.yaml"
FORGED = b'sledge_transcode_frames_total{tenant="bob",slice="his"} 7\nsledge_leader 1\n'


def pod_monitors():
    text = run(tool("helm"), "template", CHART, "--set=monitoring.podMonitors.enabled=true").stdout
    bodies = filter(None, yaml.safe_load_all(text))
    return {
        body["metadata"]["name"]: body["spec"] for body in bodies if body["kind"] == "PodMonitor"
    }


def plain_jobs():
    return {job["job_name"]: job for job in yaml.safe_load(JOBS.read_text())["scrape_configs"]}


def slices_pod_monitor_as_job():
    (endpoint,) = pod_monitors()["sl-edge-slices"]["podMetricsEndpoints"]
    return {
        name: [{to_snake(key): value for key, value in rule.items()} for rule in endpoint[field]]
        for name, field in [
            ("relabel_configs", "relabelings"),
            ("metric_relabel_configs", "metricRelabelings"),
        ]
    }


def slices_plain_job():
    job = plain_jobs()["sl-edge-slices"]
    del job["kubernetes_sd_configs"]  # Debian builds Prometheus without it
    return job


@contextmanager
def forging_pod():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/plain; version=0.0.4")
            self.end_headers()
            self.wfile.write(FORGED)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_the_token_goes_only_to_the_releases_namespace():
    monitors, jobs = pod_monitors(), plain_jobs()
    (own,) = monitors["sl-edge"]["podMetricsEndpoints"]
    assert own["authorization"] == {"credentials": {"name": SCRAPER, "key": "token"}}
    assert "namespaceSelector" not in monitors["sl-edge"]
    (discovery,) = jobs["sl-edge"]["kubernetes_sd_configs"]
    assert discovery["namespaces"] == {"names": ["sl-edge-system"]}
    for tenants in (monitors["sl-edge-slices"], jobs["sl-edge-slices"]):
        assert "authorization" not in json.dumps(tenants)


@pytest.mark.parametrize("job", [slices_pod_monitor_as_job, slices_plain_job])
def test_a_shares_series_are_its_own_tenants_whatever_its_pod_says(job, tmp_path):
    claim = Claim(node="edge-1", slice_class="transcode", slice_name="video")
    discovered = {
        "__meta_kubernetes_namespace": "alice",
        "__meta_kubernetes_pod_container_port_name": "metrics",
        "__meta_kubernetes_pod_annotation_sl_edge_io_claim": claim.model_dump_json(by_alias=True),
    }
    with forging_pod() as address:
        found = {
            "job_name": "found",
            "static_configs": [{"targets": [address], "labels": discovered}],
        }
        with prometheus(tmp_path, more_jobs=[job() | found]) as server:
            ((labels, value),) = wait_until(
                lambda: server.query('{__name__=~"sledge.+"}'), "a scrape"
            )
    assert (labels["tenant"], labels["slice"], value) == ("alice", "video", 7)
    assert not {"bob", "his"} & set(labels.values())
