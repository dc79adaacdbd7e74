"""The annotation by which a DaemonSet and its pods say what they hold."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from sledge_api import labels
from sledge_api.cost import Load
from sledge_api.fields import Model

_LONGEST_KEPT = 1024  # characters; anyone can write a far longer annotation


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
    if isinstance(written, str) and len(written) <= _LONGEST_KEPT:
        return _parsed_lately(written)
    return _parsed(written) if written else None


def _parsed(written: str) -> Claim | None:
    try:
        return Claim.model_validate_json(written)
    except ValidationError:
        return None


# Every version of a DaemonSet and of its pods has the same text, and so they share one Claim.
_parsed_lately = lru_cache(maxsize=4096)(_parsed)
