"""Metrics as Prometheus would read them."""

import requests
from prometheus_client.parser import text_string_to_metric_families

from hack.prometheus import scraper_token
from hack.release import Release
from hack.shell import HackError


class Scrape:
    def __init__(self, text):
        self.text = text.decode()
        families = text_string_to_metric_families(self.text)
        self.samples = [sample for family in families for sample in family.samples]
        keys = [(each.name, *sorted(each.labels.items())) for each in self.samples]
        assert len(keys) == len(set(keys)), "a series comes twice"

    def find(self, name, **labels):
        return [s for s in self.samples if s.name == name and labels.items() <= s.labels.items()]

    def value(self, name, **labels):
        found = self.find(name, **labels)
        assert len(found) == 1, f"{name} {labels}: {found}"
        return found[0].value


def get_metrics(port, token=""):
    """The reply of a server on this host's loopback."""
    with requests.Session() as session:
        session.trust_env = False
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return session.get(f"http://127.0.0.1:{port}/metrics", headers=headers, timeout=30)


def scrape_pod(cluster, pod, port="metrics"):
    """As the chart's PodMonitors do: only the release's own pods are sent the token.

    It forwards a port, since the API server's proxy passes no token on.
    """
    spec, is_own = pod["spec"], pod["metadata"]["namespace"] == Release.namespace
    numbers = {
        declared.get("name"): declared["containerPort"]
        for container in [*spec.get("initContainers", ()), *spec["containers"]]
        for declared in container.get("ports", ())
    }
    with cluster.port_forward(pod, numbers.get(port, port)) as local_port:
        reply = get_metrics(local_port, scraper_token(cluster) if is_own else "")
    if not reply.ok:
        raise HackError(f"{pod['metadata']['name']} answered {reply.status_code}: {reply.text}")
    return Scrape(reply.content)
