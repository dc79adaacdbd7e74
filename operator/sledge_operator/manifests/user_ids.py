"""The user of a share's pod, also where each namespace has its own users, as on OpenShift."""

from sledge_api import labels
from sledge_operator.manifests.daemon_set import RESTRICTED, UNPRIVILEGED_USER, Manifest

_IDS = ("runAsUser", "runAsGroup", "fsGroup")


def pod_security(stated: Manifest | None) -> Manifest:
    """A pod's security context, from a filled template's. An ID of None leaves the image's own."""
    defaults = {"runAsUser": UNPRIVILEGED_USER, "runAsGroup": UNPRIVILEGED_USER} | RESTRICTED
    context = defaults | (stated or {}) | {"runAsNonRoot": True}
    return {name: value for name, value in context.items() if value is not None}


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
