"""Real applications in the class `app`, rented by a tenant who has only `sl-edge-tenant`."""

import hashlib
import json
from urllib.request import urlopen

import pytest

from hack import images
from hack.kube import Kube
from hack.waiting import wait_until
from tests.harness.chart import rendered
from tests.harness.cluster.objects import edge_node, shares
from tests.harness.cluster.operating import condition, reaches, serving
from tests.harness.resources import resource

OFFERED = {"enabled": True, "imagePrefixes": ["library"], "pullPolicy": "Never"}
# It writes to its volume, and listens on port 80 whatever $PORT says.
SHOP = """
set -e; trap exit TERM
echo "$(id -u) $MOTTO $PASSWORD $REGION $SLEDGE_SLICE" >> /data/starts
python3 -m http.server --directory / 80 & wait
"""


def image_with_user(cluster, name, user):
    """The project's image, as if its Dockerfile ended with this USER."""
    blobs = images.LAYOUT / "blobs/sha256"

    def stored(descriptor, content):
        data = json.dumps(content).encode()
        (blobs / (digest := hashlib.sha256(data).hexdigest())).write_bytes(data)
        return descriptor | {"digest": f"sha256:{digest}", "size": len(data)}

    base = images.build(images.MAIN)
    manifest = base.manifest
    config = json.loads((blobs / manifest["config"]["digest"].removeprefix("sha256:")).read_text())
    config["config"]["User"] = user
    manifest["config"] = stored(manifest["config"], config)
    image = images.Image(f"{name}:1", stored(base.descriptor, manifest))
    cluster.import_image(image, cluster.nodes)
    return f"library/{image.reference}"


def core(kind, name, **fields):
    return {"apiVersion": "v1", "kind": kind, "metadata": {"name": name}, **fields}


@pytest.fixture
def tenant(cluster, release, namespace):
    app = rendered(json.dumps({"classes": {"app": OFFERED}}))["SliceClass", "app"]
    cluster.apply(resource("SliceClass", "own", app["spec"]))
    cluster.apply(*(edge_node(node, 20, zone="north") for node in cluster.nodes[:2]))
    cluster.apply(core("ServiceAccount", "tenant"), namespace=namespace)
    role = ("--clusterrole=sl-edge-tenant", f"--serviceaccount={namespace}:tenant")
    cluster.kubectl("create", "rolebinding", "tenant", *role, f"--namespace={namespace}")
    client = Kube(cluster.kubeconfig_for("tenant", namespace), cluster.scratch)
    may = ("auth", "can-i", "create", "slices")
    wait_until(lambda: client.kubectl(*may, check=False).returncode == 0, "the binding")
    return client


@pytest.fixture
def disk(cluster, namespace):
    """A volume on the second node, whose folder only root may write."""
    node = cluster.nodes[1]
    (cluster.state.node(node) / "var/lib" / namespace).mkdir(mode=0o755)
    there = {"key": "kubernetes.io/hostname", "operator": "In", "values": [node]}
    spec = {
        "capacity": {"storage": "1G"},
        "accessModes": ["ReadWriteOnce"],
        "storageClassName": namespace,
        "local": {"path": f"/var/lib/{namespace}"},
        "nodeAffinity": {"required": {"nodeSelectorTerms": [{"matchExpressions": [there]}]}},
    }
    cluster.apply(core("PersistentVolume", namespace, spec=spec))
    yield node
    cluster.delete("PersistentVolume", namespace)


def rent(tenant, namespace, name, **parameters):
    spec = {"class": "own", "demands": [{"zone": "north", "gips": 5}], "parameters": parameters}
    tenant.apply(resource("Slice", name, spec, namespace))


def is_told(tenant, namespace, name, words, kind="Ready"):
    def told():
        body = tenant.get("Slice", name, namespace)
        assert "status" in body
        assert words in condition(body, kind)["message"], body["status"]["conditions"]
        return True

    wait_until(told, f"slice {name} to say: {words}", timeout=120)


def test_an_application_runs_with_its_user_port_settings_and_volume(
    cluster, namespace, new_namespace, tenant, disk
):
    claim = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "1G"}}}
    tenant.apply(
        core("PersistentVolumeClaim", "data", spec=claim | {"storageClassName": namespace}),
        core("Secret", "db", stringData={"password": "pa$s"}),
        core("ConfigMap", "shop", data={"REGION": "north", "SLEDGE_SLICE": "forged"}),
        namespace=namespace,
    )
    password = {"secretKeyRef": {"name": "db", "key": "password"}}
    given = {
        "image": image_with_user(cluster, "shop", "1000"),
        "command": ["sh", "-c", SHOP.strip().replace("\n", "; ")],
        "env": {"MOTTO": "$(PORT)", "PASSWORD": password},
        "envFromConfigMaps": ["shop"],
        "secretFiles": {"db": "/etc/db"},
        "configMapFiles": {"shop/REGION": "/etc/region"},
        "volumes": {"data": "/data"},
    }
    rent(tenant, namespace, "shop", **given, user=1001)
    is_told(tenant, namespace, "shop", "nothing listens on port 8080")

    given["env"]["MOTTO"] = "$(PORT)!"
    del given["env"]["PASSWORD"]
    rent(tenant, namespace, "shop", **given, port=80, probe="/data/starts")
    shop = reaches(tenant, namespace, "shop", "Running")
    assert shares(shop) == {disk: 5}
    (service,) = serving(tenant, "Service", shop)
    with tenant.port_forward(service, 80) as port:
        starts, secret, setting = (
            urlopen(f"http://127.0.0.1:{port}/{path}", timeout=30).read().decode()
            for path in ("data/starts", "etc/db/password", "etc/region")
        )
    assert starts.splitlines() == ["1001 $(PORT) pa$s north shop", "1000 $(PORT)!  north shop"]
    assert (secret, setting) == ("pa$s", "north")

    elsewhere = new_namespace()
    for forbidden, where in (
        (("create", "pods", "--subresource=exec"), namespace),
        (("patch", "pods"), namespace),
        (("patch", "services"), namespace),
        (("create", "persistentvolumes"), namespace),
        (("create", "pods", "--subresource=portforward"), elsewhere),
        (("get", "configmaps"), elsewhere),
        (("create", "persistentvolumeclaims"), elsewhere),
    ):
        answer = tenant.kubectl("auth", "can-i", *forbidden, f"--namespace={where}", check=False)
        assert answer.stdout.strip() == "no", forbidden


def test_an_application_that_cannot_start_is_told_the_remedy(cluster, namespace, tenant):
    idle = {"command": ["sh", "-c", "trap exit TERM; sleep infinity & wait"], "probe": "none"}
    root, named = image_with_user(cluster, "root", ""), image_with_user(cluster, "named", "nobody")
    plain = idle | {"image": root, "user": 65532}
    rent(tenant, namespace, "root", **idle, image=root)
    rent(tenant, namespace, "named", **idle, image=named)
    rent(tenant, namespace, "variables", **plain, envFromSecrets=["db"])
    rent(tenant, namespace, "files", **plain, configMapFiles={"web": "/etc/web"})
    rent(tenant, namespace, "shape", **plain, port={"http": [80]})

    is_told(tenant, namespace, "root", "as root, which no slice may; set spec.parameters.user")
    is_told(tenant, namespace, "named", "is the name nobody")
    is_told(tenant, namespace, "variables", "Secret db is not in the namespace; create it")
    is_told(tenant, namespace, "files", "ConfigMap web is not in the namespace; create it")
    is_told(tenant, namespace, "shape", "spec.parameters.port: is a map, but must be", "Admitted")

    tenant.apply(core("Secret", "db"), core("ConfigMap", "web"), namespace=namespace)
    for name in ("variables", "files"):
        reaches(tenant, namespace, name, "Running")
