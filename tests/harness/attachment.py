"""A 5G cell on the chart's core, and what that core's sidecar reports."""

from sledge_api import attachment
from sledge_api.attachment import CoreReport, SliceCounts, report_patch
from tests.harness.world import SYSTEM, a_slice, edge_node, radio, radio_class

CARRIER = {"dlArfcn": 632628, "band": 78}
IMSIS = [f"00101000000000{n}" for n in range(1, 6)]
UID = "uid-a-phones"


def cell(core=attachment.OWN_CORE):
    offered = radio_class("nr", "nr", nr={"core": core})
    offered["spec"]["parameters"] = {"imsis": {"type": "imsiList"}}
    return edge_node("mast", radios=[radio(nr=CARRIER)]), offered


def phones(imsis=IMSIS, name="phones", **spec):
    return a_slice(name, 10, "nr", "resourceBlocks", parameters={"imsis": imsis}, **spec)


def counts(attached, subscribed=5, listed=5):
    return SliceCounts(listed=listed, subscribed=subscribed, attached=attached)


def empty_report():
    """The ConfigMap as the chart makes it."""
    metadata = {"name": attachment.CONFIG_MAP, "namespace": SYSTEM}
    return {"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata}


def report(attached=3, **faults):
    return empty_report() | report_patch(CoreReport(slices={UID: counts(attached)}, **faults))
