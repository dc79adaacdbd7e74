"""Two tenants at default values. Bob has `edit`, and tries each way into Alice's slices."""

import json
from contextlib import ExitStack

import pytest

from hack.kube import ApiError, Kube
from hack.prometheus import scraper_token
from hack.shell import HackError
from hack.waiting import wait_until
from tests.harness.cluster.lte_network import pod_of, ready_pod
from tests.harness.cluster.policy_enforcer import enforcing
from tests.harness.cluster.tenant import Tenant
from tests.harness.paths import STAND_INS

RBAC = "rbac.authorization.k8s.io"
PASSWORD = "swordfish"
SERVER = ["python3", "-c", (STAND_INS / "film_server.py").read_text()]
RESTRICTED = {
    "runAsNonRoot": True,
    "runAsUser": 65532,
    "allowPrivilegeEscalation": False,
    "capabilities": {"drop": ["ALL"]},
    "seccompProfile": {"type": "RuntimeDefault"},
}
# Takes a token and URLs by name. Prints each one's status and text, and follows no redirect.
FETCH = """
import http.client, json, sys, urllib.parse
from concurrent.futures import ThreadPoolExecutor
def fetch(url):
    parts = urllib.parse.urlsplit(url)
    server = http.client.HTTPConnection(parts.netloc, timeout=3)
    try:
        server.connect()
    except TimeoutError:
        return "silence", ""
    server.sock.settimeout(60)
    server.request("GET", parts.path, headers={"Authorization": f"Bearer {sys.argv[1]}"})
    reply = server.getresponse()
    return reply.status, reply.read().decode(errors="replace")
urls = json.loads(sys.argv[2])
print(json.dumps(dict(zip(urls, ThreadPoolExecutor(16).map(fetch, urls.values())))))
"""


class Customer(Tenant):
    """A tenant that acts with its own account. The provider has put a server in its namespace."""

    def __init__(self, provider, namespace, role):
        binding = {
            "apiVersion": f"{RBAC}/v1",
            "kind": "RoleBinding",
            "metadata": {"name": "tenant"},
            "roleRef": {"apiGroup": RBAC, "kind": "ClusterRole", "name": role},
            "subjects": [{"kind": "ServiceAccount", "name": "default", "namespace": namespace}],
        }
        provider.apply(binding, service("server", selector={"app": "server"}), namespace=namespace)
        container = {
            "image": provider.load_image("transcode"),
            "command": SERVER,
            "readinessProbe": {"tcpSocket": {"port": 8000}, "periodSeconds": 1},
            "securityContext": RESTRICTED,
        }
        provider.create(pod_of("server", namespace, **container))
        self.provider = provider
        own = Kube(provider.kubeconfig_for("default", namespace), provider.scratch)
        super().__init__(own, namespace)
        wait_until(lambda: own.list("Slice", namespace) == [], "the role", despite=(ApiError,))

    @property
    def server(self):
        return ready_pod(self.provider, self.namespace, "app=server")

    def cache(self, name, origin):
        self.apply(name, "10M", of="cache", unit="storage", parameters={"origin": origin})

    def transcode(self, name, source=None):
        """Without a source, it reads the one in the Secret `camera`."""
        spec = {"parameters": {"height": 90, "bitrateKbps": 50}}
        if source:
            spec["parameters"]["source"] = source
        else:
            spec["parametersFrom"] = {"source": {"name": "camera", "key": "url"}}
        self.apply(name, "100m", of="transcode", unit="cpu", **spec)

    def address_of(self, name):
        """The address of a running slice's pod."""
        owner = self.cluster.get("Slice", name, self.namespace)
        return self.pods(owner)[0]["status"]["podIP"]

    def statuses(self, urls):
        return statuses(fetch(self.provider, self.server, urls))


def service(name, **spec):
    spec["ports"] = [{"port": 80, "targetPort": 8000}]
    return {"apiVersion": "v1", "kind": "Service", "metadata": {"name": name}, "spec": spec}


def fetch(cluster, pod, urls, token=""):
    return json.loads(cluster.exec(pod, "python3", "-c", FETCH, token, json.dumps(urls)))


def statuses(answers):
    return {name: status for name, (status, _) in answers.items()}


def via(kind, url):
    """A URL of the tenant's own server that leads on to this one."""
    return f"http://server/{kind}/{url.encode().hex()}"


@pytest.fixture(params=[True, False], ids=["policies enforced", "policies ignored"])
def enforced(request):
    return request.param


@pytest.fixture
def catch_up(cluster, release, enforced):
    """Makes the network's rules current, if it has any."""
    release.enrol_nodes()
    with ExitStack() as stack:
        daemons = release.pods("node-daemon")
        yield stack.enter_context(enforcing(cluster, daemons)) if enforced else lambda: None


def test_no_way_leads_into_another_tenant(cluster, release, new_namespace, enforced, catch_up):
    cluster.load_image("cache")
    alice = Customer(cluster, new_namespace(), "sl-edge-tenant")
    bob = Customer(cluster, new_namespace(), "edit")
    alice_rents_a_cache_and_a_transcoder(alice)
    operator, daemon = (release.pods(name)[0] for name in ("operator", "node-daemon"))
    metrics = {
        "operator": f"http://{operator['status']['podIP']}:8080",
        "daemon": f"http://{daemon['status']['podIP']}:9742",
    }
    site = cluster.get("Service", "slice-site", alice.namespace)
    direct = {
        "name": f"http://slice-site.{alice.namespace}",
        "pod": f"http://{alice.address_of('site')}:8080",
        "service": f"http://{site['spec']['clusterIP']}",
    }

    bobs_slices_reach_only_his_own_namespace(bob, alice, direct, metrics)

    # His own pod is stopped by the network alone.
    catch_up()
    film = f"http://{alice.address_of('film')}"
    ways = {name: f"{url}/film.ts" for name, url in direct.items()}
    ways["stream"] = f"{film}:8080/manifest.mpd"
    assert alice.statuses(ways) == dict.fromkeys(ways, 200)
    assert bob.statuses(ways) == dict.fromkeys(ways, "silence" if enforced else 200)
    assert statuses(fetch(cluster, operator, {"report": f"{film}:8080/statusz"})) == {"report": 200}

    # Any pod reaches the metrics, as Prometheus must. Only its token gets a tenant's name.
    pages = {name: f"{url}/metrics" for name, url in metrics.items()}
    own_token = bob.cluster.api_client().configuration.api_key["BearerToken"].split()[-1]
    for token, status in (("", 401), (own_token, 403), (scraper_token(cluster), 200)):
        answers = fetch(cluster, bob.server, pages, token)
        assert statuses(answers) == dict.fromkeys(pages, status)
    open_port = {"metrics": f"{film}:9090/metrics", "stream": f"{film}:9090/manifest.mpd"}
    answers = fetch(cluster, bob.server, open_port)
    assert statuses(answers) == {"metrics": 200, "stream": 404}
    assert "sledge_transcode_" in answers["metrics"][1]
    assert alice.namespace not in answers["metrics"][1]

    alices_secret_stays_hers(alice, bob)

    def network_finding():
        told = json.loads(cluster.kubectl("sledge", "doctor", "-ojson", check=False).stdout)
        return next(finding for finding in told["findings"] if finding["check"] == "network")

    words = "the network enforces" if enforced else "are not enforced"
    wait_until(lambda: words in network_finding()["message"], "the doctor's word on policies")


def alice_rents_a_cache_and_a_transcoder(alice):
    secret = {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": "camera"}}
    secret["stringData"] = {"url": f"http://alice:{PASSWORD}@slice-site/film.ts"}
    alice.cluster.apply(secret, namespace=alice.namespace)
    assert alice.server
    alice.cache("site", "http://server")
    alice.until("site", "Running")
    alice.transcode("film")
    until_it_streams(alice, "film")


def until_it_streams(tenant, name):
    tenant.until(name, "Running")
    manifest = {name: f"http://slice-{name}/manifest.mpd"}
    wait_until(lambda: tenant.statuses(manifest) == {name: 200}, name, 120, despite=(HackError,))


def bobs_slices_reach_only_his_own_namespace(bob, alice, direct, metrics):
    # No policy covers Alice's server, so here the images' guard stands alone in either case.
    theirs = f"http://server.{alice.namespace}"
    alias = service("alias", type="ExternalName", externalName=f"{theirs[7:]}.svc.cluster.local")
    bob.cluster.apply(alias, namespace=bob.namespace)
    assert bob.server
    for name, origin in (
        direct | metrics | {"alias": "http://alias", "own": "http://server"}
    ).items():
        bob.cache(f"cache-{name}", origin)
    sources = {name: f"{url}/film.ts" for name, url in direct.items()}
    sources["redirect"] = via("redirect", f"{theirs}/for-bob.ts")
    sources["playlist"] = via("playlist", f"{theirs}/for-bob.ts") + "/index.m3u8"
    for name, source in sources.items():
        bob.transcode(f"copy-{name}", source)
    bob.transcode("copy-own", via("playlist", "http://server/film.ts") + "/index.m3u8")

    until_it_streams(bob, "copy-own")
    for name in sources:
        bob.until(f"copy-{name}", Ready="NotAllowed")
    urls = {name: f"http://slice-cache-{name}/film.ts" for name in (*direct, "alias", "own")}
    urls |= {name: f"http://slice-cache-{name}/healthz" for name in metrics}
    # A cache hands a redirect to its viewer, and fetches nothing for it.
    urls["redirect"] = sources["redirect"].replace("http://server", "http://slice-cache-own")
    answers = wait_until(lambda: bob.statuses(urls), "the caches", despite=(HackError,))
    assert answers == dict.fromkeys(urls, 403) | {"own": 200, "redirect": 302}
    callers = {line.split()[0] for line in alice.provider.logs(alice.server).splitlines()}
    assert callers == {alice.address_of("site")}


def alices_secret_stays_hers(alice, bob):
    for kind in ("Secret", "Slice", "Pod"):
        with pytest.raises(ApiError, match="403"):
            bob.cluster.list(kind, alice.namespace)
    with pytest.raises(ApiError, match="403"):
        bob.cluster.get("Secret", "camera", alice.namespace)
    bob.transcode("thief")
    thief = bob.cluster.get("Slice", "thief", bob.namespace)
    missing = r"secret \"camera\" not found"
    wait_until(lambda: missing in json.dumps(bob.pods(thief)), "his own Secret to be missed")
    everything = "slices,edgenodes,daemonsets,pods,events,configmaps"
    assert PASSWORD not in alice.provider.kubectl("get", everything, "-A", "-ojson").stdout
