"""The class that runs a tenant's own image."""

import pytest

from sledge_api.slice import Grant, Slice
from sledge_api.template_parameters import claim_names, filled_template
from sledge_operator.manifests.network_policy import Peers, network_policies
from sledge_operator.manifests.share import slice_objects
from sledge_operator.manifests.user_ids import without_fixed_user
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.admitted import pod_spec
from tests.harness.chart import class_spec, helm, rendered
from tests.harness.world import POD, World, a_slice, edge_node, pods_of, slice_class

OFFERED = "{classes: {app: {enabled: true, imagePrefixes: [example.com/team, example.org]}}}"
IMAGE = "example.org/a"


def asked(**parameters):
    parameters = {"image": IMAGE} | parameters
    app = dict(rendered(OFFERED)["SliceClass", "app"])
    return World(app, edge_node("e0"), a_slice("a", 20, "app", parameters=parameters)).run()


def slice_of(world):
    return Slice.model_validate(world.bodies["Slice", "a"])


def pod_of(world):
    return pod_spec(slice_objects(slice_of(world))[0])


def container_of(world):
    return pod_of(world)["containers"][0]


def test_it_is_off_by_default_and_needs_prefixes():
    assert ("SliceClass", "app") not in rendered()
    assert "app.imagePrefixes" in helm("template", "{classes: {app: {enabled: true}}}").stderr


@pytest.mark.parametrize(
    "image",
    ["example.com/team/web:1.2", "example.com/team:1", f"example.org/a/b@sha256:{'0' * 64}"],
)
def test_an_allowed_image_runs_restricted_and_within_its_share(image):
    container = container_of(asked(image=image))
    assert container["image"] == image
    assert not container.keys() & {"command", "args"}
    limits = {"cpu": "500m", "memory": "64000000", "ephemeral-storage": "100000000"}
    assert container["resources"]["limits"] == limits
    assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}


def test_its_words_arrive_as_written():
    container = container_of(asked(image="example.org/a", args=["--name", "two $(WORDS)"]))
    assert container["args"] == ["--name", "two $$(WORDS)"]


@pytest.mark.parametrize(
    "image",
    [
        "example.com/teammate/web",
        "example.com/team/../other",
        "example.org.example.net/web",
        "example.org:5000/web",
        "example.org:5000",
        "example.org/Web ",
        "",
    ],
)
def test_any_other_image_is_rejected(image):
    world = asked(image=image)
    assert world.phase("a") == "Rejected"
    assert world.message("a").startswith("spec.parameters.image: must be an image")


def test_it_runs_as_its_images_user_unless_the_slice_names_one():
    context = pod_of(asked())["securityContext"]
    assert context["runAsNonRoot"] and not context.keys() & {"runAsUser", "runAsGroup"}
    context = pod_of(asked(user=101, group=102))["securityContext"]
    assert (context["runAsUser"], context["runAsGroup"], context["fsGroup"]) == (101, 102, 65532)


def test_it_names_no_user_or_group_where_the_cluster_assigns_them():
    share = without_fixed_user(slice_objects(slice_of(asked()))[0])
    assert not pod_spec(share)["securityContext"].keys() & {"runAsUser", "runAsGroup", "fsGroup"}


def test_its_service_and_its_network_policy_lead_to_the_tenants_port():
    world = asked(port=3000)
    service = slice_objects(slice_of(world))[1]
    assert container_of(world)["ports"] == [{"name": "http", "containerPort": 3000}]
    assert [port["targetPort"] for port in service["spec"]["ports"]] == ["http"]
    (policy,) = network_policies(slice_of(world), Peers("system", [{"podSelector": {}}], []))
    assert policy["spec"]["ingress"][1]["ports"] == [{"protocol": "TCP", "port": 3000}]


@pytest.mark.parametrize(
    ("given", "check"),
    [
        ({}, {"tcpSocket": {"port": "http"}}),
        ({"probe": "/up?deep=1"}, {"httpGet": {"path": "/up?deep=1", "port": "http"}}),
        ({"probe": "none"}, None),
    ],
)
def test_its_probe_is_its_port_or_a_path_or_none(given, check):
    probe = container_of(asked(**given)).get("readinessProbe")
    assert probe == (check and check | {"periodSeconds": 3, "timeoutSeconds": 3})


def test_its_variables_arrive_as_written_and_its_secrets_by_reference():
    password = {"secretKeyRef": {"name": "db", "key": "password"}}
    env = {"MOTTO": "two\n$(SLEDGE_NODE) $$", "PASSWORD": password}
    container = container_of(asked(env=env, envFromSecrets=["a", "b"], envFromConfigMaps=["c"]))
    assert {"name": "MOTTO", "value": "two\n$$(SLEDGE_NODE) $$$$"} in container["env"]
    assert {"name": "PASSWORD", "valueFrom": password} in container["env"]
    assert container["envFrom"] == [
        {"configMapRef": {"name": "c"}},
        {"secretRef": {"name": "a"}},
        {"secretRef": {"name": "b"}},
    ]
    # A stated variable wins over a Secret's key of that name.
    assert {"name": "SLEDGE_ALLOW", "value": ""} in container["env"]


def test_each_mounted_object_is_one_volume():
    app = class_spec("app", OFFERED)
    given = {
        "image": IMAGE,
        "volumes": {"data/db": "/db", "data/files": "/files"},
        "secretFiles": {"tls": "/etc/tls"},
        "configMapFiles": {"web/nginx.conf": "/etc/nginx/nginx.conf"},
    }
    values = app.resolved(given, ())
    pod = filled_template(app.workload.template, values)["spec"]
    assert pod["volumes"] == [
        {"name": "claim-0", "persistentVolumeClaim": {"claimName": "data"}},
        {"name": "config-0", "configMap": {"name": "web"}},
        {"name": "secret-0", "secret": {"secretName": "tls"}},
    ]
    mounts = pod["containers"][0]["volumeMounts"]
    assert [(mount["name"], mount.get("subPath"), mount["mountPath"]) for mount in mounts] == [
        ("claim-0", "db", "/db"),
        ("claim-0", "files", "/files"),
        ("config-0", "nginx.conf", "/etc/nginx/nginx.conf"),
        ("secret-0", None, "/etc/tls"),
    ]
    assert claim_names(app.workload.template, values) == ["data"]
    assert claim_names(app.workload.template, app.resolved({"image": IMAGE}, ())) == []


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"user": 0}, "user: must be from 1 to"),
        ({"user": "nginx"}, "user: must be the number of a user"),
        ({"port": 65536}, "port: must be from 1 to 65535"),
        ({"port": True}, "port: must be a port's number"),
        ({"probe": "healthz"}, "probe: must be port, none, or a percent-encoded path"),
        ({"probe": False}, "probe: must be port, none or a path"),
        ({"args": "--fast hunter2"}, "args: must be a list of texts"),
        ({"args": [{"key": "hunter2"}]}, "args: must list at most 32 texts; put each one in"),
        ({"env": [{"name": "A", "value": "hunter2"}]}, "env: is a list, but must be a map of"),
        ({"env": {"WORKERS": 2}}, "env: WORKERS must be text; put it in quotes"),
        ({"env": {"A=hunter2": ""}}, "env: A is no variable's name"),
        ({"env": {"A": "hunter2\0"}}, "env: A has control characters"),
        ({"env": {"A": "x" * 40_000}}, "env: must have at most 128 variables and 32000 bytes"),
        ({"env": {"SLEDGE_ALLOW": "*"}}, "env: SLEDGE_ALLOW starts with SLEDGE_"),
        ({"env": {"PORT": "80"}}, "env: the class sets PORT; set spec.parameters.port instead"),
        ({"env": {"A": {"fieldRef": {"fieldPath": "x"}}}}, "env: A must be text, or {secretKeyRef"),
        ({"env": {"A": {"secretKeyRef": {"name": "db"}}}}, "env: A must be text, or {secretKeyRef"),
        ({"envFromSecrets": [{"name": "db"}]}, "envFromSecrets: item 1 must be just the object's"),
        ({"volumes": "data"}, "volumes: must be a map from names to paths"),
        ({"volumes": {"/data": "data"}}, "volumes: /data must be NAME or NAME/KEY"),
        ({"volumes": {"data/..": "/data"}}, "volumes: data/.. must be NAME or NAME/KEY"),
        ({"volumes": {"data": "/"}}, "volumes: data must have a full path"),
        ({"volumes": {"data": "/a/../b"}}, "volumes: data must have a full path"),
        ({"volumes": {"a": "/x"}, "secretFiles": {"b": "/x/"}}, "secretFiles: /x/ is in use"),
    ],
)
def test_a_slip_is_rejected_with_its_field_and_remedy_but_not_its_value(given, words):
    world = asked(**given)
    assert world.phase("a") == "Rejected"
    assert world.message("a").startswith(f"spec.parameters.{words}")
    assert "hunter2" not in world.message("a")


def with_container(world, state):
    """The world once the slice's pod is there, with a container that is not ready."""
    (pod,) = pods_of(world.bodies["Slice", "a"])
    phase = "Running" if "running" in state else "Pending"
    pod["status"] = {"phase": phase, "containerStatuses": [{"name": "app", "state": state}]}
    return world.apply(pod).run()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, ["nothing listens on port 8080", "parameters.port", "parameters.probe to none"]),
        ({"port": 80, "probe": "/up"}, ["GET /up on port 80 gets no", "parameters.probe"]),
    ],
)
def test_an_unanswered_probe_is_named_at_once_and_is_a_failure_after_a_while(given, words):
    world = asked(**given)
    with_container(world, {"running": {"startedAt": world.now.isoformat()}})
    assert (world.phase("a"), world.reason("a", "Ready")) == ("Admitted", "Starting")
    assert all(word in world.message("a", "Ready") for word in words)
    world.now = world.last.wake_at
    assert (world.run().phase("a"), world.reason("a", "Ready")) == ("Degraded", "PodFailing")
    assert all(word in world.message("a", "Ready") for word in words)


OF_THE_POD = f'(pod: "{"p" * 63}_{"n" * 63}({"0" * 36})", container: app)'


@pytest.mark.parametrize(
    ("kubelet", "told"),
    [
        ('secret "db" not found', "Secret db is not in the namespace; create it"),
        ('configmap "web" not found', "ConfigMap web is not in the namespace; create it"),
        ("couldn't find key url in Secret a/db", "Secret db has no key url; add it"),
        (
            f"container has runAsNonRoot and image will run as root {OF_THE_POD}",
            "as root, which no slice may; set spec.parameters.user to a number such as 65532",
        ),
        (
            "container has runAsNonRoot and image has non-numeric user (nginx), "
            f"cannot verify user is non-root {OF_THE_POD}",
            "the name nginx, which Kubernetes cannot tell from root; set spec.parameters.user",
        ),
    ],
)
def test_a_container_that_the_kubelet_will_not_start_gets_a_remedy(kubelet, told):
    waiting = {"reason": "CreateContainerConfigError", "message": kubelet}
    assert told in with_container(asked(), {"waiting": waiting}).message("a", "Ready")


def test_a_containers_own_last_words_are_not_taken_for_the_kubelets():
    ended = {"exitCode": 1, "message": 'secret "db" not found'}
    message = with_container(asked(), {"terminated": ended}).message("a", "Ready")
    assert message.endswith('exited with code 1: secret "db" not found.')


REFERENCE, REPEATED = "$(SLEDGE_PARAM_X)", "$(SLEDGE_PARAM_X...)"


@pytest.mark.parametrize(
    ("parameter", "container", "fault"),
    [
        ({"required": True}, {"image": "$(SLEDGE_PARAM_X)"}, "parameter of type image"),
        ({"type": "image", "required": True}, {}, "give prefixes"),
        ({"type": "image", "prefixes": ["a.com/b:1"]}, {}, "with no tag"),
        ({"type": "stringList"}, {"args": ["$(SLEDGE_PARAM_X...)"]}, "has a default"),
        ({"required": True}, {"ports": [{"containerPort": REFERENCE}]}, "of type port"),
        ({"required": True}, {"env": [{"name": REPEATED}]}, "of type variables"),
        ({"required": True}, {"workingDir": REFERENCE}, "workingDir: no parameter can stand here"),
        ({"type": "userId"}, {"securityContext": {"runAsUser": REFERENCE}}, "no parameter can"),
        (
            {"type": "mounts", "default": {}},
            {"volumeMounts": [{"name": "data", "mountPath": REPEATED}]},
            "a volume and its mountPath must name the same parameter",
        ),
    ],
)
def test_a_class_cannot_take_an_unchecked_parameter_into_its_pod(parameter, container, fault):
    template = {"spec": {"containers": [{"name": "main", "image": "x"} | container]}}
    body = slice_class("c", parameters={"x": parameter}, workload={"template": template})
    assert fault in read_object(body).message


def test_a_target_ports_name_must_be_a_containers():
    workload = POD | {"ports": [{"name": "http", "port": 80, "targetPort": "web"}]}
    message = read_object(slice_class("c", workload=workload)).message
    assert "workload.ports[0].targetPort: no container has a port of this name" in message


def test_a_class_with_resource_claims_is_refused_but_its_stored_grant_opens():
    container = {"name": "main", "image": "x", "resources": {"claims": [{"name": "gpu"}]}}
    claims = [{"name": "gpu", "resourceClaimTemplateName": "one-gpu"}]
    workload = {"template": {"spec": {"containers": [container], "resourceClaims": claims}}}
    message = read_object(slice_class("c", workload=workload)).message
    assert "spec.resourceClaims: the plan cannot count" in message and "DeviceClass" in message
    stored = {"class": "c", "type": "compute", "demands": {"north": 1}, "workload": workload}
    assert Grant.model_validate(stored).workload.template == workload["template"]
