"""`expose: LoadBalancer`, with stand-ins for the controllers. kube-proxy carries the traffic."""

import json
from ipaddress import ip_address
from urllib.parse import urlsplit

import pytest

from hack.kube import ApiError
from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.cluster import balancers
from tests.harness.cluster.objects import OPERATOR, compute_slice, edge_node, idle_class
from tests.harness.cluster.operating import condition, reaches, serving
from tests.harness.cluster.tenant import QUICK

pytestmark = [pytest.mark.values(QUICK), pytest.mark.usefixtures("release")]

SERVER = "mkdir /tmp/w; cd /tmp/w; echo $HOSTNAME > index.html; exec python -m http.server 8080"
FETCH = """import sys, urllib.request as r
print(r.urlopen(sys.argv[1], timeout=2).read().decode(), end="")"""


class Site:
    """An exposed slice whose pod answers with its own name."""

    def __init__(self, cluster, namespace, name):
        self.cluster, self.namespace, self.name = cluster, namespace, name
        self.ask(expose="LoadBalancer")

    def ask(self, **spec):
        self.body = self.cluster.apply(
            compute_slice(self.namespace, self.name, 8, of="web", **spec)
        )

    def service(self, prefix="lb-"):
        name = f"{prefix}slice-{self.name}"
        return wait_until(lambda: self.cluster.get("Service", name, self.namespace), name)

    def urls(self):
        running = reaches(self.cluster, self.namespace, self.name, "Running")
        return [endpoint["url"] for endpoint in running["status"]["endpoints"]]

    def why_addressless(self):
        ready = condition(reaches(self.cluster, self.namespace, self.name, "Degraded"), "Ready")
        assert ready["reason"] == "NoAddress", ready
        return ready["message"]

    def answers_at(self, *urls):
        """Only from inside the local cluster's network can its addresses be reached."""
        (pod,) = serving(self.cluster, "Pod", self.body)
        name = pod["metadata"]["name"]
        for url in urls:
            fetch = ("exec", "-n", self.namespace, name, "--", "python", "-c", FETCH, url)
            answer = wait_until(lambda f=fetch: self.cluster.kubectl(*f, check=False).stdout, url)
            assert answer.strip() == name


@pytest.fixture
def home(cluster, release, new_namespace):
    """The controllers' namespace, in a cluster that offers the class `web`."""
    web = idle_class("web", ports=[{"name": "http", "port": 80, "targetPort": 8080}])
    web["spec"]["workload"]["template"]["spec"]["containers"][0]["command"] = ["sh", "-c", SERVER]
    cluster.apply(web, edge_node(cluster.nodes[0], 60, zone="north"))
    return new_namespace(restricted=False)


def node_addresses(cluster):
    nodes = (cluster.get("Node", name)["status"]["addresses"] for name in cluster.nodes)
    return [found["address"] for node in nodes for found in node if found["type"] == "InternalIP"]


def spare_address(cluster, number):
    """In the nodes' own network, as a pool's is."""
    return str(ip_address(node_addresses(cluster)[0]) + 100 + number)


def test_on_k3s_two_slices_are_reached_beside_traefik(cluster, home, new_namespace):
    sites = [Site(cluster, new_namespace(), "site") for _ in range(2)]
    ports = [{"name": "web", "port": 80}, {"name": "websecure", "port": 443}]
    traefik = {"apiVersion": "v1", "kind": "Service", "metadata": {"name": "traefik"}}
    traefik["spec"] = {"type": "LoadBalancer", "ports": ports}
    k3s = balancers.ServiceLb(cluster, home)
    k3s.serve(cluster.apply(traefik, namespace=home))
    for site in sites:
        k3s.serve(site.service())
    for site in sites:
        inside, *outside = site.urls()
        assert inside == f"http://slice-site.{site.namespace}.svc"
        assert [urlsplit(url).hostname for url in outside] == node_addresses(cluster)
        site.answers_at("http://slice-site", *outside)
        assert site.service("")["spec"]["sessionAffinity"] == "ClientIP"


def test_other_controllers_give_an_address_or_their_reason_and_are_not_fought(
    cluster, home, namespace, new_namespace
):
    elb, vip, metal, cilium = (Site(cluster, namespace, name) for name in ("a", "b", "c", "d"))
    classed = new_namespace()
    with balancers.aws_webhook(cluster, classed):
        nlb = Site(cluster, classed, "e")
        assert nlb.service()["spec"]["loadBalancerClass"] == balancers.AWS_CLASS

    aws, kube_vip = balancers.AwsCloudController(cluster, home), balancers.KubeVip(cluster, home)
    aws.serve(elb.service(), "elb.invalid")
    aws.publish(nlb.service(), {"hostname": "nlb.invalid"})
    kube_vip.serve(vip.service(), spare_address(cluster, 0))
    for number, site, controller, complaint in (
        (1, metal, balancers.MetalLb(cluster, home), "no available IPs"),
        (2, cilium, balancers.Cilium(cluster, home), "no enabled CiliumLoadBalancerIPPools"),
    ):
        controller.serve(site.service(), None)
        assert complaint in site.why_addressless()
        controller.serve(site.service(), spare_address(cluster, number))

    for number, site in enumerate((vip, metal, cilium)):
        _, outside = site.urls()
        assert urlsplit(outside).hostname == spare_address(cluster, number)
        site.answers_at(outside)
    for site, hostname in ((elb, "elb.invalid"), (nlb, "nlb.invalid")):
        (port,) = site.service()["spec"]["ports"]
        assert site.urls()[1:] == [f"http://{hostname}:{port['port']}"]
        site.answers_at(f"http://{node_addresses(cluster)[1]}:{port['nodePort']}")

    # The operator puts its own field back, and leaves the controllers'.
    cluster.patch("Service", "lb-slice-e", {"spec": {"trafficDistribution": None}}, classed)
    for site in (vip, nlb):
        wait_until(lambda site=site: "trafficDistribution" in site.service()["spec"], "the repair")
    assert vip.service()["spec"]["loadBalancerIP"] == spare_address(cluster, 0)
    assert nlb.service()["spec"]["loadBalancerClass"] == balancers.AWS_CLASS
    mark = cluster.audit_mark()

    cluster.kubectl("create", "rolebinding", "e", "--clusterrole=edit", "--user=t", "-n", namespace)
    anothers = spare_address(cluster, 1)
    for spec in ({"loadBalancerIP": anothers}, {"ports": [{"name": "http", "port": 443}]}):
        edit = ("patch", "service/lb-slice-b", "--type=merge", f"-p={json.dumps({'spec': spec})}")
        assert (
            "spec.expose" in cluster.kubectl("--as=t", "-n", namespace, *edit, check=False).stderr
        )
    widened = vip.service()
    widened["spec"]["externalIPs"] = [anothers]
    with pytest.raises(ApiError, match="sl-edge-reserved"):
        kube_vip.update(widened)

    elb.ask()
    assert len(elb.urls()) == 1
    assert elb.service()["metadata"]["finalizers"] == [balancers.CLEANUP]
    aws.hold(elb.service())
    assert [service["spec"]["type"] for service in serving(cluster, "Service", elb.body)] == [
        "ClusterIP"
    ]
    written = {
        write.name for write in cluster.writes(mark, OPERATOR) if write.resource == "services"
    }
    assert written == {"slice-a", "lb-slice-a"}


def test_a_slices_own_service_that_has_an_address_keeps_it_and_one_without_gets_one(
    cluster, release, home, namespace
):
    """`direct` makes Services as release 0.1.0 did."""
    release.install(QUICK | {"loadBalancers": {"direct": True}})
    served, refused = Site(cluster, namespace, "served"), Site(cluster, namespace, "refused")
    aws, address = balancers.AwsCloudController(cluster, home), spare_address(cluster, 0)
    aws.serve(refused.service(""), "elb.invalid")
    balancers.KubeVip(cluster, home).serve(served.service(""), address)
    assert "unsupported load balancer affinity" in refused.why_addressless()
    assert served.urls()[1:] == [f"http://{address}"]
    wait_until(lambda: labels.ADDRESSED in served.service("")["metadata"]["annotations"], "a note")
    before = served.service("")

    release.install(QUICK)
    aws.serve(refused.service(), "elb.invalid")
    assert urlsplit(refused.urls()[1]).hostname == "elb.invalid"
    aws.hold(refused.service())
    assert served.service("") == before
    served.answers_at(f"http://{address}")
