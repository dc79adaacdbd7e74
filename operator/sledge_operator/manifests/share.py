"""What runs in a tenant's namespace: a DaemonSet per share, and the slice's Service."""

from sledge_api import labels
from sledge_api.claim import Claim
from sledge_api.cost import Load
from sledge_api.kept_files import RESIZED, SIZE
from sledge_api.pod_template import running_together, stated_devices
from sledge_api.slice import Allocation, Grant, Slice
from sledge_api.template_parameters import filled_template
from sledge_operator.manifests.daemon_set import Manifest, daemon_set, fingerprint
from sledge_operator.manifests.environment import share_environment, size_note
from sledge_operator.manifests.limits import Limits, divide, divide_devices, stated_limits
from sledge_operator.manifests.names import share_name
from sledge_operator.manifests.service import owned_metadata, slice_services
from sledge_operator.manifests.user_ids import pod_security

# Parts of a grant that can change while a share's pod stays as it is.
_NOT_IN_THE_POD: Manifest = {
    "demands": {},
    "asked": None,
    "sites": None,
    "whole": {},
    "class_placement": "Split",
    "bundle": None,
    "expose": None,
    "surcharge": None,
}


def slice_objects(owner: Slice) -> list[Manifest]:
    """The objects that the slice's recorded status calls for."""
    grant, shares = owner.status.grant, owner.status.allocations
    if not (grant and grant.workload and shares) or owner.metadata.deletion_timestamp:
        return []
    template = filled_template(grant.workload.template, grant.parameters)
    daemon_sets = [_share(owner, grant, share, template) for share in shares]
    return [*daemon_sets, *slice_services(owner, grant)]


def _share(owner: Slice, grant: Grant, share: Allocation, template: Manifest) -> Manifest:
    name, uid, cost = owner.metadata.name, owner.metadata.uid, share.cost or Load()
    spec = template["spec"]
    inits, mains = spec.get("initContainers") or [], spec["containers"]
    together = running_together(spec)
    parts = divide(Limits.of(cost, share.gips_per_core), [stated_limits(each) for each in together])
    limits_of = {each["name"]: part for each, part in zip(together, parts, strict=True)}
    devices = divide_devices(cost, together)
    devices_of = dict(zip(limits_of, devices, strict=False))

    def completed(container: Manifest) -> Manifest:
        # An init step ends before the first container starts, so it can borrow that one's part.
        limits = limits_of.get(container["name"], parts[0])
        counts = devices_of.get(container["name"], stated_devices(container) & devices[0])
        ours = share_environment(owner, grant, share, limits)
        taken = {variable["name"] for variable in ours}
        theirs = [each for each in container.get("env") or [] if each["name"] not in taken]
        return (
            {"terminationMessagePolicy": "FallbackToLogsOnError"}
            | container
            | {
                "env": ours + theirs,  # ours first, so that the template's may refer to them
                "resources": limits.resources(counts),
                "securityContext": _restricted(container.get("securityContext") or {}),
            }
        )

    pod = spec | {
        "containers": [completed(each) for each in mains],
        "securityContext": pod_security(spec.get("securityContext")),
    }
    if inits:
        pod["initContainers"] = [completed(each) for each in inits]
    if grant.workload and grant.workload.keep_files:
        metadata = template.get("metadata") or {}
        notes = (metadata.get("annotations") or {}) | {SIZE: size_note(share, parts[0])}
        template = template | {"metadata": metadata | {"annotations": notes}}
    manifest = daemon_set(
        owned_metadata(owner, share_name(name, uid, share.node)),
        {labels.SLICE: uid},
        Claim(node=share.node, slice_class=grant.slice_class, slice_name=name, cost=cost),
        template | {"spec": pod},
        _inputs(grant, share),
        share.update,
    )
    if share.kept_pod:
        manifest["metadata"]["annotations"][RESIZED] = "true"
    return manifest


def _inputs(grant: Grant, share: Allocation) -> str:
    """A share that was resized in place has the fingerprint that it had before."""
    size = dict(share.pod_size)
    serial = size.pop("serial")
    unseen = dict.fromkeys(("area", "surcharge", "update", "kept_pod"))
    as_built = share.model_copy(update=size | unseen)
    inputs = fingerprint(grant.model_copy(update=_NOT_IN_THE_POD), as_built)
    return f"{inputs}-{serial}" if serial else inputs


def _restricted(context: Manifest) -> Manifest:
    return context | {
        "allowPrivilegeEscalation": False,
        "capabilities": (context.get("capabilities") or {}) | {"drop": ["ALL"]},
    }
