"""Stand-ins for load balancers' controllers. Each makes the writes that its model's source makes,
under an account with the model's rights on Services. None announces an address or forwards."""

from contextlib import contextmanager
from datetime import UTC, datetime

from hack.kube import Kube
from hack.waiting import wait_until
from sledge_api.kinds import holds

CLEANUP = "service.kubernetes.io/load-balancer-cleanup"
AWS_CLASS = "service.k8s.aws/nlb"


class Controller:
    def __init__(self, cluster, home, name, **verbs):
        """It runs in the namespace `home`. `verbs` are for `services` and their `status`."""
        self.cluster, self.home, self.name = cluster, home, name
        rules = [
            {"apiGroups": [""], "resources": ["services"], "verbs": ["get", *verbs["services"]]},
            {"apiGroups": [""], "resources": ["services/status"], "verbs": verbs["status"]},
        ]
        owner = {"apiVersion": "v1", "kind": "Namespace", "name": home}
        owner["uid"] = cluster.get("Namespace", home)["metadata"]["uid"]
        role = f"{home}-{name}"
        rbac = {
            "apiVersion": "rbac.authorization.k8s.io/v1",
            "metadata": {"name": role, "ownerReferences": [owner]},
        }
        binding = {
            "roleRef": {"kind": "ClusterRole", "name": role},
            "subjects": [{"kind": "ServiceAccount", "name": name, "namespace": home}],
        }
        cluster.apply(
            {"apiVersion": "v1", "kind": "ServiceAccount", "metadata": {"name": name}},
            rbac | {"kind": "ClusterRole", "rules": rules},
            rbac | {"kind": "ClusterRoleBinding"} | binding,
            namespace=home,
        )
        self.api = Kube(cluster.kubeconfig_for(name, home), cluster.scratch)
        may = ("auth", "can-i", "get", "services", "--all-namespaces")
        wait_until(lambda: self.api.kubectl(*may, check=False).returncode == 0, "its rights")

    def patch(self, service, change, subresource=""):
        metadata = service["metadata"]
        name, namespace = metadata["name"], metadata["namespace"]
        return self.api.patch("Service", name, change, namespace, subresource)

    def update(self, service, subresource=""):
        path = "/api/v1/namespaces/{namespace}/services/{name}".format(**service["metadata"])
        self.api.request("PUT", f"{path}/{subresource}".removesuffix("/"), service)

    def reread(self, service):
        metadata = service["metadata"]
        return self.api.get("Service", metadata["name"], metadata["namespace"])

    def publish(self, service, *ingress):
        self.patch(service, {"status": {"loadBalancer": {"ingress": ingress}}}, "status")

    def hold(self, service, *finalizers):
        """As k8s.io/cloud-provider does, through the status, before it calls any provider."""
        self.patch(service, {"metadata": {"finalizers": finalizers}}, "status")

    def warn(self, service, reason, message):
        about = {key: service["metadata"][key] for key in ("name", "namespace", "uid")}
        event = {"apiVersion": "v1", "kind": "Event", "type": "Warning", "reason": reason}
        event["metadata"] = {"generateName": "warning-", "namespace": about["namespace"]}
        event["lastTimestamp"] = datetime.now(UTC).strftime("%FT%TZ")
        about |= {"apiVersion": "v1", "kind": "Service"}
        self.cluster.create(event | {"involvedObject": about, "message": message})


class ServiceLb(Controller):
    """k3s's pkg/cloudprovider/servicelb.go. Kubernetes' scheduler finds the ports that collide."""

    def __init__(self, cluster, home):
        super().__init__(cluster, home, "k3s", services=["patch"], status=["patch"])

    def serve(self, service):
        name = f"svclb-{service['metadata']['uid'][:8]}"
        numbers = [port["port"] for port in service["spec"]["ports"]]
        container = {
            "name": "lb",
            "image": self.cluster.load_image("sl-edge"),
            "command": ["sleep", "infinity"],
            "ports": [{"containerPort": number, "hostPort": number} for number in numbers],
        }
        pod = {"metadata": {"labels": {"app": name}}, "spec": {"containers": [container]}}
        spec = {"selector": {"matchLabels": {"app": name}}, "template": pod}
        daemon_set = {"apiVersion": "apps/v1", "kind": "DaemonSet", "metadata": {"name": name}}
        self.cluster.apply(daemon_set | {"spec": spec}, namespace=self.home)

        def addresses():
            pods = self.cluster.list("Pod", self.home, f"app={name}")
            found = sorted(pod["status"]["hostIP"] for pod in pods if holds(pod, "Ready"))
            assert len(found) == len(self.cluster.nodes), [pod["status"] for pod in pods]
            return found

        found = wait_until(addresses, f"ports {numbers} of every node", timeout=120)
        self.publish(service, *({"ip": address} for address in found))


class AwsCloudController(Controller):
    """EnsureLoadBalancer of cloud-provider-aws, whose balancer sends to node ports."""

    def __init__(self, cluster, home):
        super().__init__(cluster, home, "aws", services=["patch"], status=["patch"])

    def serve(self, service, hostname):
        if (affinity := service["spec"]["sessionAffinity"]) != "None":
            why = f"Error syncing load balancer: unsupported load balancer affinity: {affinity}"
            self.warn(service, "SyncLoadBalancerFailed", why)
        else:
            self.hold(service, CLEANUP)
            self.publish(service, {"hostname": hostname})


class KubeVip(Controller):
    """syncLoadBalancer of kube-vip-cloud-provider, and then updateStatus of kube-vip."""

    def __init__(self, cluster, home):
        super().__init__(cluster, home, "kube-vip", services=["update"], status=["*"])

    def serve(self, service, address):
        service = self.reread(service)
        service["metadata"]["labels"]["implementation"] = "kube-vip"
        service["metadata"]["annotations"]["kube-vip.io/loadbalancerIPs"] = address
        service["spec"]["loadBalancerIP"] = address
        del service["spec"]["trafficDistribution"]  # unknown to a build with an older client
        self.update(service)
        self.publish(service, {"ip": address})


class MetalLb(Controller):
    """Its controller/service.go, which writes even its annotation through the status."""

    def __init__(self, cluster, home):
        super().__init__(cluster, home, "metallb", services=[], status=["update"])

    def serve(self, service, address):
        if not address:
            why = "Failed to allocate IP for {namespace}/{name}: no available IPs"
            self.warn(service, "AllocationFailed", why.format(**service["metadata"]))
            return
        service = self.reread(service)
        service["metadata"]["annotations"]["metallb.io/ip-allocated-from-pool"] = "pool"
        service["status"]["loadBalancer"] = {"ingress": [{"ip": address}]}
        self.update(service, "status")


class Cilium(Controller):
    """Its operator/pkg/lbipam/lbipam.go."""

    def __init__(self, cluster, home):
        super().__init__(cluster, home, "cilium", services=[], status=["patch"])

    def serve(self, service, address):
        no_pool = "There are no enabled CiliumLoadBalancerIPPools that match this service"
        condition = {
            "type": "cilium.io/IPAMRequestSatisfied",
            "status": str(bool(address)),
            "reason": "satisfied" if address else "no_pool",
            "message": "" if address else no_pool,
            "lastTransitionTime": datetime.now(UTC).strftime("%FT%TZ"),
        }
        self.patch(service, {"status": {"conditions": [condition]}}, "status")
        if address:
            self.publish(service, {"ip": address})


@contextmanager
def aws_webhook(cluster, namespace):
    """The AWS Load Balancer Controller's: a Service that is created as a LoadBalancer gets its
    class, which may never change."""
    rule = {"apiGroups": [""], "apiVersions": ["v1"], "operations": ["CREATE"]}
    matched = {
        "resourceRules": [rule | {"resources": ["services"]}],
        "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": namespace}},
    }
    patch = f'[JSONPatch{{op: "add", path: "/spec/loadBalancerClass", value: "{AWS_CLASS}"}}]'
    specs = {
        "MutatingAdmissionPolicy": {
            "matchConstraints": matched,
            "matchConditions": [{"name": "lb", "expression": "object.spec.type == 'LoadBalancer'"}],
            "reinvocationPolicy": "Never",
            "mutations": [{"patchType": "JSONPatch", "jsonPatch": {"expression": patch}}],
        },
        "MutatingAdmissionPolicyBinding": {"policyName": namespace},
    }
    trial = {"apiVersion": "v1", "kind": "Service", "metadata": {"name": "trial"}}
    trial["spec"] = {"type": "LoadBalancer", "ports": [{"port": 80}]}

    def in_force():
        return cluster.apply(trial, namespace=namespace, dry_run=True)["spec"].get(
            "loadBalancerClass"
        )

    try:
        for kind, spec in specs.items():
            version = {"apiVersion": cluster.api_version(kind), "kind": kind}
            cluster.apply(version | {"metadata": {"name": namespace}, "spec": spec})
        wait_until(in_force, "the webhook's stand-in")
        yield
    finally:
        for kind in specs:
            cluster.delete(kind, namespace)
