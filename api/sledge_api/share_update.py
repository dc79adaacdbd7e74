"""What a running share has taken from its class since it was admitted."""

import json
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from pydantic import ValidationError

from sledge_api.fields import Model, Timestamp

# On a pod and its DaemonSet's template, once they have been given an update: a `GivenUpdate`.
GIVEN_UPDATE = "sl-edge.io/update"


class ShareUpdate(Model):
    """The parts of a class that have reached a running share. They replace those in the grant."""

    images: dict[str, str] = {}
    """By the container's name, the images that differ from those it was admitted with."""
    allow: list[str] | None = None
    """The class's `workload.allow`, if that differs from the grant's."""
    sidecar: str | None = None
    """For a base station: the release's image that it was restarted for."""
    serial: int = 1
    """Counts the updates. Where the shares on a base station disagree, the highest holds."""
    pending_since: Timestamp | None = None
    """When it was given. Unset once the pod has run well with it."""
    was_ready: bool | None = None
    """While it is pending: whether the pod ran well before, so that a failure counts against the
    update."""

    @property
    def revision(self) -> str:
        """Names what is given. It is empty for a share that is back to what its grant says."""
        return _digest(self.images, self.allow, self.sidecar)

    @property
    def pod_revision(self) -> str:
        """Names the part that a running pod cannot take. A base station takes nothing in place."""
        return self.revision if self.sidecar is not None else _digest({}, self.allow, None)


class GivenUpdate(Model):
    """The annotation by which a pod says which update it has. Its images would not tell, since
    admission webhooks rewrite them and runtimes report them under other names."""

    revision: str = ""
    # By ID, the containers that the kubelet has to restart for it, with the images that they run.
    replaces: dict[str, str] = {}

    def annotation(self) -> dict[str, str]:
        return {GIVEN_UPDATE: self.model_dump_json(exclude_defaults=True)}


_NONE_GIVEN = GivenUpdate()


def given_update(metadata: Mapping[str, Any]) -> GivenUpdate:
    written = (metadata.get("annotations") or {}).get(GIVEN_UPDATE)
    try:
        return GivenUpdate.model_validate_json(written) if written else _NONE_GIVEN
    except ValidationError:
        return _NONE_GIVEN


def latest(updates: Iterable[ShareUpdate | None]) -> ShareUpdate | None:
    """The update of a base station, whose shares' statuses are not all written at once."""
    return max(
        filter(None, updates),
        key=lambda update: (update.serial, update.pending_since is None, update.revision),
        default=None,
    )


def _digest(images: Mapping[str, str], allow: list[str] | None, sidecar: str | None) -> str:
    if not images and allow is None and sidecar is None:
        return ""
    return sha256(json.dumps([images, allow, sidecar], sort_keys=True).encode()).hexdigest()[:12]
