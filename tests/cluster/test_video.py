"""The transcode and cache classes, and a provider's own, in real containers."""

import json
import re
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from hack.waiting import wait_until
from sledge_api import series
from tests.harness.cluster.cpu import cpu_meter
from tests.harness.cluster.tenant import Tenant, message_of
from tests.harness.world import edge_node

# A provider's whole work for a new class. It serves /BYTES/NAME, or /endless/NAME with no length.
ORIGIN_CLASS = """
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata: {name: origin}
spec:
  type: compute
  fixedCost: {megabytes: 10, memoryMegabytes: 100}
  parameters:
    greeting: {type: string, default: hello}
  workload:
    ports: [{name: http, port: 80, targetPort: 8000}]
    template:
      spec:
        terminationGracePeriodSeconds: 1
        containers:
          - name: server
            image: IMAGE
            readinessProbe: {tcpSocket: {port: 8000}, periodSeconds: 1}
            command: [python, -c]
            args:
              - |
                import http.server, os
                class Handler(http.server.BaseHTTPRequestHandler):
                    def do_GET(self):
                        size = self.path.split("/")[1]
                        body = os.environ["SLEDGE_PARAM_GREETING"].encode()
                        if size:
                            body = bytes(12_000_000 if size == "endless" else int(size))
                        self.send_response(200)
                        if size != "endless":
                            self.send_header("Content-Length", str(len(body)))
                        self.end_headers()
                        self.wfile.write(body)
                    def log_message(*_): pass
                http.server.ThreadingHTTPServer(("", 8000), Handler).serve_forever()
"""
FETCH = """
import sys, urllib.request
for path in sys.argv[1:]:
    reply = urllib.request.urlopen("http://slice-cache" + path)
    print(reply.headers["X-Cache-Status"], len(reply.read()))
"""


@pytest.fixture
def tenant(cluster, release, namespace):
    cluster.apply(edge_node(cluster.nodes[0], gips=40))
    for image in ("transcode", "cache"):
        cluster.load_image(image, cluster.nodes[:1])
    return Tenant(cluster, namespace)


def running_pod(tenant, body):
    tenant.until(body["metadata"]["name"], "Running")
    (pod,) = tenant.pods(body)
    return pod


def rent_cache(tenant, origin):
    return tenant.apply("cache", "10M", of="cache", unit="storage", parameters={"origin": origin})


def fetch(cluster, client, *paths):
    """The cache's verdict and the length of each, through its Service."""

    def attempt():  # a new Service takes a moment to reach the node's rules
        done = cluster.kubectl(
            *("exec", client["metadata"]["name"], f"--namespace={client['metadata']['namespace']}"),
            *("--", "python3", "-c", FETCH, *paths),
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return [(line.split()[0], int(line.split()[1])) for line in done.stdout.splitlines()]

    return wait_until(attempt, "the cache to answer")


def test_ffmpeg_keeps_to_its_limit_and_reports_progress(cluster, tenant):
    pod = running_pod(tenant, tenant.apply("video", "200m", of="transcode", unit="cpu"))
    resources = pod["spec"]["containers"][0]["resources"]
    assert resources["requests"] == resources["limits"]
    assert resources["limits"]["cpu"] == "200m"

    def progress():
        text = cluster.proxy(pod, "metrics", "/metrics").decode()
        return {s.name: s for each in text_string_to_metric_families(text) for s in each.samples}

    first = progress()
    # Prometheus adds the tenant and the slice.
    assert {name: {*sample.labels, "tenant", "slice"} for name, sample in first.items()} == {
        each.name: set(each.labels) for each in series.TRANSCODERS
    }
    assert all(list(sample.labels) == ["edge_node"] for sample in first.values())
    cpu_seconds = cpu_meter(cluster, pod)
    began, before = time.monotonic(), cpu_seconds()
    # A second of CPU takes fifty of the limit's periods, so one more or less is within 5%.
    used = wait_until(lambda: max(0, cpu_seconds() - before - 1), "a CPU second") + 1
    assert used / (time.monotonic() - began) <= 0.2 * 1.05
    frames = series.TRANSCODE_FRAMES.name
    wait_until(lambda: progress()[frames].value > first[frames].value, "more frames")


def test_the_cache_serves_ffmpegs_stream_and_a_slice_says_that_its_source_is_away(cluster, tenant):
    settings = {"height": 90, "seconds": 4, "realtime": False, "bitrateKbps": 200}
    video = tenant.apply("video", "500m", of="transcode", unit="cpu", parameters=settings)
    nobody = {"source": "rtsp://admin:secret@127.0.0.1:8554/main"}
    tenant.apply("camera", "200m", of="transcode", unit="cpu", parameters=nobody)
    ffmpeg = running_pod(tenant, video)
    cache = rent_cache(tenant, "http://slice-video")

    said = message_of(tenant.until("camera", Ready="SourceAway"), "Ready")
    assert "Connection refused" in said
    assert "secret" not in said
    tenant.delete("camera")

    wait_until(lambda: "complete" in cluster.logs(ffmpeg), "the transcode to end")
    running_pod(tenant, cache)
    segment = next(name for name in cluster.exec(ffmpeg, "ls", "dash").split() if "-1." in name)
    assert fetch(cluster, ffmpeg, "/manifest.mpd")[0][0] == "MISS"
    frames = cluster.exec(
        ffmpeg,
        *("ffprobe", "-v", "quiet", "-count_frames", "-show_entries", "stream=nb_read_frames"),
        *("-of", "json", "http://slice-cache/manifest.mpd"),
    )
    assert json.loads(frames)["streams"] == [{"nb_read_frames": "120"}]
    manifest = cluster.proxy(ffmpeg, 8080, "/manifest.mpd").decode()
    query = re.search(r'\.m4s(\?share=[^"]+)"', manifest)[1]
    assert fetch(cluster, ffmpeg, f"/{segment}{query}")[0][0] == "HIT"


def test_each_of_two_replicas_serves_the_others_stream(cluster, tenant):
    cluster.apply(edge_node(cluster.nodes[1], gips=40))
    cluster.load_image("transcode", cluster.nodes[1:2])
    demands = [{"zone": "north", "cpu": "300m", "replicas": 2}]
    settings = {"height": 90, "seconds": 2, "bitrateKbps": 200}
    video = tenant.apply("video", 0, of="transcode", demands=demands, parameters=settings)
    tenant.until("video", "Running")
    first, second = tenant.pods(video)
    both_ready = "--for=jsonpath={.subsets[0].addresses[1].ip}"  # the DNS names only those
    cluster.kubectl("wait", "endpoints/slice-video", both_ready, f"--namespace={tenant.namespace}")
    for maker, other in ((first, second), (second, first)):
        wait_until(lambda maker=maker: "complete" in cluster.logs(maker), "the transcode to end")
        manifest = cluster.proxy(maker, 8080, "/manifest.mpd")
        media = re.search(r'media="([^"]+)"', manifest.decode())[1]
        segment = "/" + media.replace("$RepresentationID$", "0").replace("$Number$", "1")
        query = segment[segment.index("?") :]
        assert cluster.proxy(other, 8080, f"/manifest.mpd{query}") == manifest
        assert cluster.proxy(other, 8080, segment) == cluster.proxy(maker, 8080, segment)


def test_a_source_comes_from_a_secret_and_no_share_reaches_another_namespace(
    cluster, tenant, new_namespace
):
    rival = new_namespace()
    service = {"metadata": {"name": "web", "namespace": rival}, "spec": {"ports": [{"port": 80}]}}
    cluster.apply({"apiVersion": "v1", "kind": "Service"} | service)
    secret = {
        "metadata": {"name": "camera", "namespace": tenant.namespace},
        "stringData": {"url": f"rtsp://admin:hunter2@web.{rival}:80/main"},
    }
    cluster.apply({"apiVersion": "v1", "kind": "Secret"} | secret)
    from_secret = {"source": {"name": "camera", "key": "url"}}
    camera = tenant.apply("camera", "200m", of="transcode", unit="cpu", parametersFrom=from_secret)
    rent_cache(tenant, f"http://web.{rival}")
    for name in ("cache", "camera"):
        refused = tenant.until(name, Ready="NotAllowed")
        assert "workloads.allow" in message_of(refused, "Ready")
    (pod,) = tenant.pods(camera)
    assert "hunter2" not in json.dumps([refused, pod]) + cluster.logs(pod)


def test_a_class_made_of_yaml_runs_and_the_cache_before_it_stays_within_its_storage(
    cluster, tenant
):
    cluster.apply(ORIGIN_CLASS.replace("IMAGE", cluster.load_image("sl-edge")))
    greeting = "$(SLEDGE_NODE) $$ `id` ';{}"
    origin = running_pod(
        tenant, tenant.apply("web", 20, of="origin", parameters={"greeting": greeting})
    )
    assert cluster.proxy(origin, 8000, "/").decode() == greeting
    cache = running_pod(tenant, rent_cache(tenant, "http://slice-web"))

    def stored_bytes():
        # du fails, but still counts, if nginx removes a file under it.
        used = int(cluster.exec(cache, "sh", "-c", "du -s -B1 cache || true").split()[0])
        if used > 10_000_000:
            pytest.fail(f"the cache holds {used} bytes")
        return used

    first = "/2400000/first"
    assert fetch(cluster, origin, first, first) == [("MISS", 2_400_000), ("HIT", 2_400_000)]
    # What does not fit is served all the same.
    large = fetch(cluster, origin, "/12000000/a", "/12000000/a", "/endless/a", "/endless/a")
    assert large == [("MISS", 12_000_000)] * 4
    assert stored_bytes() < 2_500_000

    sizes, rounds = [], iter(range(1000))

    def trimmed():
        batch = next(rounds)
        fetch(cluster, origin, *(f"/2400000/{batch}-{each}" for each in range(5)))
        sizes.append(stored_bytes())
        return sizes[-1] < max(sizes) and max(sizes) > 7_500_000

    wait_until(trimmed, "the cache to fill and be trimmed", timeout=180)
