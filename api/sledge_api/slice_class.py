"""SliceClass: a kind of slice that the provider sells."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, WithJsonSchema, model_validator

from sledge_api import labels
from sledge_api.bit_rates import PAPER_KBPS_PER_BLOCK, KbpsPerBlock
from sledge_api.cost import RESOURCE_NAMES, RESOURCE_OF_TYPE, Collateral, Cost
from sledge_api.fields import (
    Amount,
    Conditions,
    FreeForm,
    Metadata,
    Model,
    Placement,
    Resource,
    ShortName,
    SliceType,
    rule,
    rules,
)
from sledge_api.kept_files import KeepFiles
from sledge_api.node_selection import NodeSelection
from sledge_api.parameters import (
    MOST_PARAMETERS,
    PARAMETER_NAME_RULES,
    Parameter,
    ParameterName,
    resolve_parameters,
)
from sledge_api.pod_template import (
    check_for_sale,
    check_template,
    named_ports,
    stated_for_pod,
    template_devices,
)
from sledge_api.radio_driver import RadioDriver
from sledge_api.template_parameters import check_references, check_values

_RATES_NEED_BLOCKS = "kbpsPerBlock needs type networking"
_Destination = Annotated[str, Field(max_length=253, pattern=r"^!?[-A-Za-z0-9.:/*]+$")]
_PortOrName = Annotated[
    Annotated[int, Field(strict=True, ge=1, le=65535)] | ShortName,
    WithJsonSchema({"x-kubernetes-int-or-string": True, "minimum": 1, "maximum": 65535}),
]


class ServicePort(Model):
    """A port of the slice's Service."""

    name: ShortName
    """Its name."""
    port: Annotated[int, Field(strict=True, ge=1, le=65535)]
    """The port that the Service listens on."""
    target_port: _PortOrName | None = None
    """The container's port, by number or by name. Default: the same as `port`."""


class Workload(Model):
    """The pod that runs each share."""

    template: FreeForm
    """A pod template. The operator sets its resources, its node and the SLEDGE_ variables. Its
    node selector, node affinity, tolerations, runtime class and extended resources narrow where
    shares go."""
    ports: Annotated[list[ServicePort], Field(max_length=16)] = []
    """With ports, each slice gets a Service."""
    allow: Annotated[list[_Destination], Field(max_length=256)] | None = None
    """Networks and host names that its pods may read from, beside the public internet and their own
    namespace. `!NETWORK` says that a public network is inside the cluster. They get the list as
    SLEDGE_ALLOW, and the chart's cache and transcoder obey it."""
    keep_files: KeepFiles | None = None
    """Its pods hold files that cannot be made again. An edit of a share's size then changes the
    running pod, or else waits."""

    def model_post_init(self, context: object, /) -> None:
        # A validator would run again for every Grant that is given this workload.
        check_template(self.template)

    @cached_property
    def devices(self) -> dict[str, int]:
        """The extended resources that the template asks for."""
        return template_devices(self.template)

    @cached_property
    def stated(self) -> tuple[Decimal, ...]:
        """The cores, and the bytes of memory and of storage, that the template asks for."""
        names = ("cpu", "memory", "ephemeral-storage")
        return tuple(stated_for_pod(self.template, name) for name in names)

    @property
    def status_port(self) -> str:
        """The port on which its pods say whether they are well, as the template names it."""
        annotations = (self.template.get("metadata") or {}).get("annotations") or {}
        return str(annotations.get(labels.STATUS_PORT, ""))

    @cached_property
    def selection(self) -> NodeSelection:
        return NodeSelection.of(self.template["spec"])


def own_collateral_fault(collateral: Collateral, slice_type: SliceType) -> str | None:
    """A slice uses one unit of its own resource per unit; collateral cannot say otherwise."""
    own = RESOURCE_OF_TYPE[slice_type]
    on_curve = collateral.curve and any(point.resources()[own] for point in collateral.curve)
    per_unit = collateral.resource_blocks, collateral.megabytes, collateral.gips
    if per_unit[own] in (0, 1) and not on_curve:
        return None
    return f"remove {RESOURCE_NAMES[own]}: it is the {slice_type} slice's own amount"


class SliceClassSpec(Model):
    """What slices of this class cost and run."""

    model_config = ConfigDict(
        json_schema_extra=rules(
            rule("!(has(self.workload) && has(self.radio))", "give workload or radio, not both"),
            rule("!has(self.radio) || self.type == 'networking'", "radio needs type networking"),
            rule("!has(self.kbpsPerBlock) || self.type == 'networking'", _RATES_NEED_BLOCKS),
        )
    )

    type: Annotated[
        SliceType, Field(json_schema_extra=rules(rule("self == oldSelf", "type cannot change")))
    ]
    """The resource that tenants ask for: resource blocks, storage or CPU."""
    description: Annotated[str, Field(max_length=1024)] = ""
    """What tenants get."""
    collateral: Collateral = Collateral()
    """Collateral per unit, on nodes that have no entry for this class or its type."""
    fixed_cost: Cost = Cost()
    """What each share costs whatever its size."""
    step: Amount = 0.0
    """Shares are whole multiples of this many blocks, megabytes or GIPS. Zero: any size."""
    min_share: Amount = 0.0
    """The smallest share. A smaller demand is rounded up to it."""
    kbps_per_block: KbpsPerBlock | None = None
    """What one resource block carries, on nodes that state no figure for this class. With it,
    tenants may ask for `uplink` and `downlink`. For NR, state it for a spacing of 30 kHz: it is
    halved on a node that has a cell of 15 kHz."""
    parameters: Annotated[
        dict[ParameterName, Parameter],
        Field(max_length=MOST_PARAMETERS, json_schema_extra=PARAMETER_NAME_RULES),
    ] = {}
    """The parameters that tenants may set, by name."""
    workload: Workload | None = None
    """The pod that runs each share. With neither this nor a radio, slices only reserve room."""
    radio: RadioDriver | None = None
    """The base station that carries the shares."""
    placement: Placement = "Split"
    """Split: a zone's demand may be cut into shares. Whole: it is one share, on one node."""
    updates: Literal["Automatic", "Hold"] | None = None
    """Automatic: running shares take a new image one at a time. Hold: they keep theirs. Default:
    Automatic for pods, and Hold for base stations, whose restart drops every device."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.workload and self.radio:
            raise ValueError("give workload or radio, not both")
        if self.radio and self.type != "networking":
            raise ValueError("radio needs type networking")
        if self.kbps_per_block and self.type != "networking":
            raise ValueError(_RATES_NEED_BLOCKS)
        if fault := own_collateral_fault(self.collateral, self.type):
            raise ValueError(f"collateral: {fault}")
        if self.workload:
            check_references(self.workload.template, self.parameters)
            check_for_sale(self.workload.template)
            self._check_port_names(self.workload)
            for name in self.workload.keep_files.despite if self.workload.keep_files else ():
                if name not in self.parameters:
                    raise ValueError(f"workload.keepFiles.despite: {name} is no parameter; drop it")
        return self

    @staticmethod
    def _check_port_names(workload: Workload) -> None:
        named = named_ports(workload.template["spec"])
        for index, port in enumerate(workload.ports):
            if isinstance(port.target_port, str) and port.target_port not in named:
                field = f"workload.ports[{index}].targetPort"
                raise ValueError(f"{field}: no container has a port of this name; give its number")

    @property
    def kbps(self) -> KbpsPerBlock | None:
        """What a block carries: `kbpsPerBlock`, or else the figures of its gateway."""
        gateway = self.radio.gateway if self.radio else None
        return self.kbps_per_block or (gateway.kbps if gateway else None)

    def resolved(self, given: Mapping[str, Any], secret: Collection[str]) -> dict[str, Any]:
        """A slice's parameters with the defaults. Raises ValueError, naming the field."""
        values = resolve_parameters(self.parameters, given, secret)
        if self.workload:
            check_values(self.workload.template, values)
        return values


class SliceClassStatus(Model):
    """What the operator makes of the class."""

    conditions: Conditions = []
    """Valid: whether slices can use the class."""


class SliceClass(Resource):
    """A kind of slice that the provider offers. It says what runs, or which images may."""

    kind: Literal["SliceClass"] = "SliceClass"
    spec: SliceClassSpec
    status: SliceClassStatus = SliceClassStatus()

    @model_validator(mode="after")
    def _is_not_built_in(self) -> Self:
        if self.metadata.name in RESOURCE_OF_TYPE:
            raise ValueError(f"metadata.name: {BUILT_IN_MESSAGE}")
        return self


BUILT_IN_MESSAGE = "networking, storage and compute are built in; choose another name"
BUILT_IN_CLASSES: dict[str, SliceClass] = {
    name: SliceClass.model_construct(
        metadata=Metadata(name=name),
        spec=SliceClassSpec(
            type=name, kbps_per_block=PAPER_KBPS_PER_BLOCK if name == "networking" else None
        ),
    )
    for name in RESOURCE_OF_TYPE
}
