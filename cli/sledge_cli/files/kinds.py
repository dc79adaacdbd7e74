"""Tells an object of another kind, which is skipped, from a slip in one of ours."""

from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache

from sledge_api.fields import GROUP
from sledge_api.kinds import API_RESOURCES, DEVICE_KINDS, STORAGE_KINDS
from sledge_scheduler.snapshot.objects import KINDS

_READ = (*KINDS, "Node", "Pod", "DaemonSet", "RuntimeClass", *STORAGE_KINDS, *DEVICE_KINDS)
NAMESPACED = frozenset(kind for kind in _READ if API_RESOURCES[kind].namespaced)
_VERSIONS = {kind: API_RESOURCES[kind].api_version for kind in _READ}
_SPELLINGS = {kind.casefold(): kind for kind in _VERSIONS}


def is_read(api_version: str, kind: str) -> bool:
    return _VERSIONS.get(kind) == api_version


@lru_cache(maxsize=1024)
def near_miss(api_version: str, kind: str) -> str | None:
    """The fault, if this is neither a kind that a plan reads nor plainly somebody else's."""
    if is_read(api_version, kind):
        return None
    api_version, kind = api_version[:80], kind[:80]
    group = api_version.partition("/")[0]
    ours = SequenceMatcher(None, group.casefold(), GROUP).ratio() >= 0.75 or GROUP in group
    alike = get_close_matches(kind.casefold(), _SPELLINGS, n=1, cutoff=0.7 if ours else 0.85)
    meant = _SPELLINGS[alike[0]] if alike else None
    if ours and meant not in KINDS:
        return f"kind: must be one of {', '.join(KINDS)}, not {kind!r}"
    # A group with a dot belongs to another project, which may have a Slice or Node of its own.
    if meant is None or ("." in group and not ours):
        return None
    if meant != kind:
        return f"kind: must be {meant}, not {kind!r}"
    return f"apiVersion: must be {_VERSIONS[meant]}, not {api_version!r}"
