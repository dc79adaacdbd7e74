"""Names that Kubernetes accepts, whatever a Slice or a Node is called."""

import hashlib
import re

LONGEST_LABEL = 63
# Leaves room for the suffix that a DaemonSet's pods get.
LONGEST_DAEMON_SET = 57
LONGEST_SECRET = 253
# A suffix would let the balancer of one slice have the name of another slice's Service.
BALANCER_PREFIX = "lb-"


def _hashed(readable: str, identity: str, longest: int) -> str:
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    stem = re.sub(r"[-.]+", "-", readable)[: longest - len(digest) - 1].rstrip("-")
    return f"{stem}-{digest}"


def node_label(node: str) -> str:
    """The value of the label by which DaemonSets select this node."""
    return node if len(node) <= LONGEST_LABEL else _hashed(node, node, LONGEST_LABEL)


def share_name(slice_name: str, slice_uid: str, node: str) -> str:
    """A Slice that is made again under its old name gets new DaemonSets."""
    return _hashed(f"{slice_name}-{node}", f"{slice_uid}/{slice_name}/{node}", LONGEST_DAEMON_SET)


def service_name(slice_name: str) -> str:
    """The prefix keeps a Slice from taking over another Service of its namespace."""
    name = f"slice-{slice_name}"
    if len(name) <= LONGEST_LABEL and "." not in name:
        return name
    return _hashed(name, name, LONGEST_LABEL)


def balancer_name(service: str) -> str:
    """For the Service that a load balancer serves, beside the slice's own of that name."""
    name = BALANCER_PREFIX + service
    return name if len(name) <= LONGEST_LABEL else _hashed(name, name, LONGEST_LABEL)


def key_secret_name(slice_name: str) -> str:
    name = f"slice-{slice_name}-key"
    return name if len(name) <= LONGEST_SECRET else f"{_hashed(name, name, LONGEST_LABEL)}-key"


def station_name(node: str, radio: str) -> str:
    """`radio-NODE--RADIO` where that is a valid name and can be read in one way only."""
    name = f"radio-{node}--{radio}"
    if len(name) <= LONGEST_DAEMON_SET and "." not in name and "--" not in f"{node}/{radio}":
        return name
    return _hashed(name, f"{node}/{radio}", LONGEST_DAEMON_SET)


def guard_name(node: str) -> str:
    return _hashed(f"drain-guard-{node}", node, LONGEST_LABEL)
