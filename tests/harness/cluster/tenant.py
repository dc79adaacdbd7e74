"""One tenant's Slices on the cluster, and waiting for what their status says."""

from hack.waiting import wait_until
from sledge_api import labels
from tests.harness.world import a_slice, slice_class

# Shared by the modules that use this, so that they need no upgrade between them.
QUICK = {"policy": {"preemption": True, "nodeGrace": "6s"}}


def sleeper_class(cluster, name="sleeper", image=None):
    """Its pods ignore SIGTERM, so they hold their room for a while after they are deleted."""
    container = {
        "name": "main",
        "image": image or cluster.load_image("sl-edge"),
        "imagePullPolicy": "Never",
        "command": ["sleep", "infinity"],
    }
    template = {"spec": {"terminationGracePeriodSeconds": 2, "containers": [container]}}
    return slice_class(name, workload={"template": template}, fixedCost={"memoryMegabytes": 32})


class Tenant:
    def __init__(self, cluster, namespace):
        self.cluster, self.namespace = cluster, namespace

    def apply(self, name, amount, **spec):
        body = a_slice(name, amount, namespace=self.namespace, **spec)
        del body["metadata"]["uid"]
        return self.cluster.apply(body)

    def delete(self, name):
        self.cluster.delete("Slice", name, self.namespace)

    def until(self, name, phase=None, shares=None, **reasons):
        """The status, once it answers the last edit with this phase, shares and reasons."""

        def seen():
            body = self.cluster.get("Slice", name, self.namespace)
            status = body.get("status", {})
            assert status.get("observedGeneration") == body["metadata"]["generation"], status
            assert phase in (None, status["phase"]), status
            assert shares in (None, shares_in(status)), status
            found = {each["type"]: each["reason"] for each in status["conditions"]}
            assert reasons.items() <= found.items(), status
            return status

        return wait_until(seen, f"slice {name}")

    def pods(self, of=None):
        """Those that have not ended."""
        selector = labels.SLICE + (f"={of['metadata']['uid']}" if of else "")
        pods = self.cluster.list("Pod", self.namespace, selector)
        return [pod for pod in pods if pod["status"]["phase"] not in ("Succeeded", "Failed")]

    def event(self, reason):
        found = wait_until(
            lambda: self.cluster.list("Event", self.namespace, fields=f"reason={reason}"), reason
        )
        return found[0]["message"]


def shares_in(status):
    return {each["node"]: each["amount"] for each in status.get("allocations", [])}


def message_of(status, condition_type="Admitted"):
    return next(each["message"] for each in status["conditions"] if each["type"] == condition_type)
