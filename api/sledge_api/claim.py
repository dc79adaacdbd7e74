"""The annotation by which a DaemonSet and its pods say what they hold."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from sledge_api import labels
from sledge_api.cost import Load
from sledge_api.fields import Model


class Claim(Model):
    """What a DaemonSet of the operator's holds, for as long as it or one of its pods exists."""

    node: str
    slice_class: str = ""
    slice_name: str = ""  # empty for a base station
    cost: Load = Load()  # for a base station, without its shares
    radio: str = ""
    domain: str = ""
    channel: str = ""


def read_claim(metadata: Mapping[str, Any]) -> Claim | None:
    written = (metadata.get("annotations") or {}).get(labels.CLAIM)
    try:
        return Claim.model_validate_json(written) if written else None
    except ValidationError:
        return None
