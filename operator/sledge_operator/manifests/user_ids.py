"""Pods for a cluster that gives each namespace its own users, as OpenShift does."""

from sledge_api import labels
from sledge_operator.manifests.daemon_set import UNPRIVILEGED_USER, Manifest

_IDS = ("runAsUser", "runAsGroup", "fsGroup")


def without_fixed_user(manifest: Manifest) -> Manifest:
    """A user that a class chose stays. So does that of a base station, which needs the host and
    therefore runs under a constraint that assigns none."""
    template = manifest.get("spec", {}).get("template")
    if not template or labels.RADIO in manifest["metadata"]["labels"]:
        return manifest
    given = template["spec"].get("securityContext", {}).items()
    kept = {name: each for name, each in given if name not in _IDS or each != UNPRIVILEGED_USER}
    pod = template["spec"] | {"securityContext": kept}
    return manifest | {"spec": manifest["spec"] | {"template": template | {"spec": pod}}}
