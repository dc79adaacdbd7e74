"""Enforces ingress NetworkPolicies on the local cluster, whose own network ignores them.

Every packet from one pod to another passes a node's forward hook, after a Service's address has
been replaced. What a node sends to its own pods does not, and passes as Kubernetes says it must.
"""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hack.shell import run

_TABLE = "ip network_policies"
_REMOVE = f"table {_TABLE}\ndelete table {_TABLE}\n"


@contextmanager
def enforcing(cluster, daemons):
    """Follows pods and policies until it is left, and yields a function that catches up at once.

    `daemons` are the node daemons' pods, which lead to their nodes' networks.
    """
    done, one_at_a_time = threading.Event(), threading.Lock()
    with ExitStack() as stack:
        networks = [stack.enter_context(_network_of(cluster, daemon)) for daemon in daemons]

        def load(text):
            for network in networks:
                run("nsenter", f"--net={network}", "nft", "-f", "-", stdin=text)

        def catch_up():
            with one_at_a_time:
                load(_table(*map(cluster.list, ("NetworkPolicy", "Pod", "Namespace"))))

        def follow():
            while not done.wait(1):
                catch_up()

        stack.callback(load, _REMOVE)
        catch_up()
        follower = stack.enter_context(ThreadPoolExecutor(1)).submit(follow)
        stack.callback(done.set)
        yield catch_up
    follower.result()


@contextmanager
def _network_of(cluster, daemon):
    with Path(f"/proc/{cluster.pids(daemon)[0]}/ns/net").open("rb") as network:
        path = Path(f"/proc/{os.getpid()}/fd/{network.fileno()}")
        assert not path.samefile("/proc/self/ns/net"), "this is the host's own network"
        yield path


def _table(policies, pods, namespaces):
    pods = [
        pod
        for pod in pods
        if pod["status"].get("podIP")
        and pod["status"]["phase"] in ("Pending", "Running")
        and not pod["spec"].get("hostNetwork")
    ]
    accepts, isolated = [], set()
    for policy in policies:
        spec, home = policy["spec"], policy["metadata"]["namespace"]
        assert spec["policyTypes"] == ["Ingress"], policy
        for target in _pods_of({"podSelector": spec["podSelector"]}, home, pods, namespaces):
            isolated.add(address := target["status"]["podIP"])
            accepts += [
                f"ip daddr {address} {source} {port} accept"
                for rule in spec.get("ingress", ())
                for source in _sources(rule, home, pods, namespaces)
                for port in _ports(rule, target)
            ]
    lines = [
        "type filter hook forward priority filter",
        "ct state established,related accept",
        *accepts,
        *(f"ip daddr {address} drop" for address in isolated),
    ]
    return _REMOVE + "\n".join([f"table {_TABLE} {{", "chain forward {", *lines, "}", "}", ""])


def _sources(rule, home, pods, namespaces):
    if not rule.get("from"):
        yield ""
    for peer in rule.get("from", ()):
        if block := peer.get("ipBlock"):
            exceptions = "".join(f" ip saddr != {cidr}" for cidr in block.get("except", ()))
            yield f"ip saddr {block['cidr']}{exceptions}"
        else:
            for pod in _pods_of(peer, home, pods, namespaces):
                yield f"ip saddr {pod['status']['podIP']}"


def _ports(rule, target):
    if not rule.get("ports"):
        yield ""
    containers = [*target["spec"].get("initContainers", ()), *target["spec"]["containers"]]
    named = {
        declared.get("name"): declared["containerPort"]
        for container in containers
        for declared in container.get("ports", ())
    }
    for port in rule.get("ports", ()):
        first = named.get(port["port"]) if isinstance(port["port"], str) else port["port"]
        if first:
            last = f"-{port['endPort']}" if "endPort" in port else ""
            yield f"meta l4proto {port['protocol'].lower()} th dport {first}{last}"


def _pods_of(peer, home, pods, namespaces):
    homes = {home}
    if "namespaceSelector" in peer:
        chosen = (space for space in namespaces if _selects(peer["namespaceSelector"], space))
        homes = {space["metadata"]["name"] for space in chosen}
    return [
        pod
        for pod in pods
        if pod["metadata"]["namespace"] in homes and _selects(peer.get("podSelector", {}), pod)
    ]


def _selects(selector, body):
    marks = body["metadata"].get("labels", {})

    def meets(key, operator, values=()):
        is_in = key in marks and (not values or marks[key] in values)
        return is_in == (operator in ("In", "Exists"))

    return selector.get("matchLabels", {}).items() <= marks.items() and all(
        meets(**expression) for expression in selector.get("matchExpressions", ())
    )
