"""Slices as the real decision admits them."""

from sledge_api.base_station import StationShare, stations
from sledge_api.cost import Load
from sledge_operator.manifests import Installation, slice_objects
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.world import World, a_slice, edge_node, radio, slice_class

INSTALLATION = Installation("sl-edge-system", "sl-edge:1")
STATION_COST = {"gips": 20, "megabytes": 100, "memoryMegabytes": 500}
NR = {"dlArfcn": 632628, "band": 78}


def admitted(*bodies):
    slices = [read_object(body) for body in World(*bodies).run().of_kind("Slice")]
    assert all(each.status.allocations for each in slices), [each.status for each in slices]
    return slices


def station_of(driver, blocks=(1,), on=None, **settings):
    """A station with a slice s0, s1, ... for each of `blocks`. Slice n has IMSI 00101000000000n."""
    settings = {"driver": driver, "image": "station:1", "stationCost": STATION_COST, **settings}
    parameters = {"imsis": {"type": "imsiList"}}
    slices = [
        a_slice(
            f"s{index}",
            amount,
            of="radio",
            unit="resourceBlocks",
            parameters={"imsis": [f"00101000000000{index}"]},
        )
        for index, amount in enumerate(blocks)
    ]
    (station,) = stations(
        admitted(
            slice_class(
                "radio",
                "networking",
                radio=settings,
                collateral={"gips": 0.49},
                parameters=parameters,
            ),
            edge_node("edge", gips=400, radios=[radio(**({"nr": NR} | (on or {})))]),
            *slices,
        )
    )
    return station


def share(slot, blocks):
    return StationShare(
        slot=slot, tenant="", slice_name="", slice_uid="", blocks=blocks, cost=Load()
    )


MAIN = {"name": "main", "image": "example"}


def objects_of(amount=10, spec=None, node=None, ports=(), declared=None, **slice_spec):
    workload = {"template": {"spec": spec or {"containers": [MAIN]}}, "ports": list(ports)}
    fixed = {"megabytes": 50, "memoryMegabytes": 300}
    (only,) = admitted(
        slice_class("c", workload=workload, fixedCost=fixed, parameters=declared or {}),
        edge_node("n1", **(node or {})),
        edge_node("n2", zone="south"),
        a_slice("s", amount, of="c", **slice_spec),
    )
    return slice_objects(only)


def pod_spec(daemon_set):
    return daemon_set["spec"]["template"]["spec"]
