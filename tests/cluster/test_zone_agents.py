"""DC-ESP with an agent in each of two zones, each zone a real node."""

import signal

import pytest
import requests

from hack.waiting import wait_until
from sledge_api.kinds import holds
from sledge_operator.zones.deployments import PORT
from sledge_operator.zones.identity import AGENT_ACCOUNT, OPERATOR_ACCOUNT, TOKEN_HEADER, user_of
from tests.harness.cluster.objects import compute_slice, edge_node, shares
from tests.harness.cluster.operating import condition, reaches
from tests.harness.resources import resource


def agents_by_node(release):
    pods = {
        pod["spec"]["nodeName"]: pod for pod in release.pods("zone-agent") if holds(pod, "Ready")
    }
    return pods if len(pods) == 2 else None


def status_for(cluster, agent, account=None, audience=None):
    """What the agent answers to a malformed step from that account."""
    headers = {}
    if account:
        options = [
            "-n",
            agent["metadata"]["namespace"],
            *([f"--audience={audience}"] * bool(audience)),
        ]
        headers[TOKEN_HEADER] = cluster.kubectl("create", "token", account, *options).stdout.strip()
    with cluster.port_forward(agent, PORT) as port, requests.Session() as session:
        session.trust_env = False
        url = f"http://127.0.0.1:{port}/step"
        return session.post(url, json={}, headers=headers, timeout=60).status_code


@pytest.mark.values({"policy": {"algorithm": "dc-esp", "timeLimit": 20}})
def test_agents_solve_their_zones_for_the_operator_alone(cluster, release, namespace):
    east, west = cluster.nodes[:2]
    cluster.apply(edge_node(east, 10, zone="east"), edge_node(west, 10, zone="west"))
    agents = wait_until(lambda: agents_by_node(release), "an agent in each zone", timeout=180)
    assert agents[east]["metadata"]["labels"]["sl-edge.io/zone"] == "east"

    demands = [{"zone": "east", "gips": 4}, {"zone": "west", "gips": 5}]
    cluster.apply(resource("Slice", "both", {"class": "compute", "demands": demands}, namespace))
    assert shares(reaches(cluster, namespace, "both", "Running")) == {east: 4, west: 5}
    wait_until(
        lambda: all("solving a batch" in cluster.logs(agent) for agent in agents.values()),
        "each agent to tell of the batch",
    )

    assert status_for(cluster, agents[east]) == 401
    assert status_for(cluster, agents[east], OPERATOR_ACCOUNT) == 401
    assert status_for(cluster, agents[east], AGENT_ACCOUNT, AGENT_ACCOUNT) == 403
    assert status_for(cluster, agents[east], OPERATOR_ACCOUNT, AGENT_ACCOUNT) == 400

    as_agent = f"--as={user_of(release.namespace, AGENT_ACCOUNT)}"
    for kind in ("pods", "slices", "daemonsets", "nodes"):
        assert "Forbidden" in cluster.kubectl("get", kind, "-A", as_agent, check=False).stderr

    cluster.signal(agents[west], signal.SIGSTOP)
    try:
        cluster.apply(*(compute_slice(namespace, z, 2, z, of="compute") for z in ("west", "east")))
        reaches(cluster, namespace, "east", "Running")
        waiting = reaches(cluster, namespace, "west", "Pending")
        assert condition(waiting, "Admitted")["reason"] == "ZoneSilent"
    finally:
        cluster.signal(agents[west], signal.SIGCONT)
    reaches(cluster, namespace, "west", "Running")

    cluster.delete_all("EdgeNode")
    wait_until(lambda: not release.pods("zone-agent"), "the agents to go")
