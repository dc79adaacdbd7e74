"""The chart as Helm renders it."""

from functools import cache

import yaml

from hack import values
from hack.release import classes_in
from hack.shell import run
from hack.tools import tool
from sledge_api.policy import Policy
from sledge_operator.settings import Settings
from sledge_scheduler.snapshot.objects import read_object


def helm(command, given):
    arguments = ["sl-edge", values.CHART] if command == "template" else [values.CHART, "--strict"]
    options = ["--namespace=edge", "--kube-version=1.33.0", "--values=-"]
    return run(tool("helm"), command, *arguments, *options, stdin=given, check=False)


@cache
def rendered(given="{}"):
    result = helm("template", given)
    assert result.returncode == 0, result.stderr
    documents = list(filter(None, yaml.load_all(result.stdout, yaml.CSafeLoader)))
    documents += classes_in(documents)
    return {(each["kind"], each["metadata"]["name"]): each for each in documents}


def operator_pod(given="{}"):
    return rendered(given)["Deployment", "sl-edge-operator"]["spec"]["template"]


def operator_settings(given="{}"):
    variables = operator_pod(given)["spec"]["containers"][0]["env"]
    return Settings.read({each["name"]: each["value"] for each in variables if "value" in each})


def policy(given="{}"):
    written = rendered(given)["ConfigMap", "sl-edge-policy"]["data"]["policy.yaml"]
    return Policy.model_validate(yaml.safe_load(written))


def class_spec(name, given="{}"):
    return read_object(rendered(given)["SliceClass", name]).spec
