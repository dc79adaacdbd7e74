"""What the solver is asked: nodes, what each class costs on them, and a batch of requests.

Every float stands for its shortest decimal form, as it does in YAML and JSON, so 0.1 and 0.2
fill a capacity of 0.3 exactly. Moments are seconds on any one clock. Every limit holds at every
moment, among the requests whose windows are open then.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

ResourceKey = int | str  # a place in `Resources`, or the name of an extended resource
Span = tuple[int, int]  # of frequencies: the lowest, and the first that is no longer part of it


class Window(NamedTuple):
    """A stretch of time, from `start` until just before `end`."""

    start: float = -math.inf  # the present
    end: float = math.inf

    def overlaps(self, other: "Window") -> bool:
        return self.start < other.end and other.start < self.end

    def covers(self, other: "Window") -> bool:
        return self.start <= other.start and other.end <= self.end

    def is_open_at(self, moment: float) -> bool:
        return self.start <= moment < self.end


ALWAYS = Window()


def hull(windows: Iterable[Window]) -> Window:
    """Return the shortest window that covers them all."""
    starts, ends = zip(*windows, strict=True)
    return Window(min(starts), max(ends))


class Channel(NamedTuple):
    """A channel in an interference domain."""

    domain: str
    name: str
    spans: tuple[Span, ...] = ()  # without any, it excludes only channels of its own name

    def excludes(self, other: "Channel") -> bool:
        return self.domain == other.domain and (
            self.name == other.name
            or any(
                low < top and bottom < high
                for low, high in self.spans
                for bottom, top in other.spans
            )
        )


class Resources(NamedTuple):
    """One figure for each thing that a node can run out of."""

    blocks: float = 0.0
    megabytes: float = 0.0
    gips: float = 0.0
    memory: float = 0.0  # megabytes of RAM
    pods: float = 0.0


BLOCKS, MEGABYTES, GIPS, MEMORY, PODS = range(5)
NOTHING = Resources()

# Extended resources, such as GPUs: pairs of a name and a count, in order of name.
Devices = tuple[tuple[str, float], ...]


@dataclass(frozen=True, slots=True)
class Cell:
    """What one radio gives when it plays the role of one class.

    A radio that several classes have a cell for plays at most one of those roles. The cell's
    `step` and `min_share` take the place of the offer's.
    """

    radio: str
    blocks: float  # the amount that is still free
    slots: int  # how many more shares it takes
    step: float = 0.0
    min_share: float = 0.0
    start_cost: Resources = NOTHING  # paid once if any share lands here; nothing if it runs already
    # With channels, a used cell takes exactly one, which no other cell's channel may exclude.
    # A domain may span zones. A cell that runs already lists none. One whose channels are all
    # taken lists them with no slots, so that a refusal can name the cause.
    channels: tuple[str, ...] = ()
    domain: str = ""
    spectrum: tuple[tuple[str, tuple[Span, ...]], ...] = ()  # channels' names, with their spans
    # The channel of a cell that runs already. A share that also meets the cell idle, earlier or
    # later in its window, must start it on this channel.
    on_channel: str = ""

    def channel(self, name: str) -> Channel:
        return Channel(self.domain, name, dict(self.spectrum).get(name, ()))

    def channels_beside(self, taken: Collection[Channel]) -> tuple[str, ...]:
        """Those of its channels that none of the taken ones excludes."""
        near = [channel for channel in taken if channel.domain == self.domain]
        if not near:
            return self.channels
        return tuple(
            name for name in self.channels if not any(map(self.channel(name).excludes, near))
        )


@dataclass(frozen=True, slots=True)
class Offer:
    """What a share of one class costs on one node.

    A share of amount x > 0 costs `per_share + per_unit * x + curve(x)`. The curve runs from the
    origin through its points, never falls, need not be convex, and keeps its last slope.
    """

    resource: int  # what amounts are measured in; `per_unit` is 1 there
    per_unit: Resources
    per_share: Resources = NOTHING
    curve: tuple[tuple[float, Resources], ...] = ()
    step: float = 0.0  # if set, a share is a whole multiple of it
    min_share: float = 0.0
    cells: tuple[Cell, ...] | None = None  # if not None, every share lies on one of these
    devices: Devices = ()  # what each share takes of them


@dataclass(frozen=True, slots=True)
class Node:
    """An edge node, less everything that runs on it already."""

    name: str
    zone: str
    free: Resources  # never negative; infinite where the node states no limit
    offers: Mapping[str, Offer]  # by class
    size: Resources | None = None  # its hardware, by which V-ESP groups nodes; `free` if not given
    devices: Devices = ()  # those that are free; it has none of any other
    # In order of time, each moment at which it changes, and what it is from then on. Only what is
    # free differs: `free`, `devices` and the offers' cells. These states have no `later`.
    later: "tuple[tuple[float, Node], ...]" = ()


@dataclass(frozen=True, slots=True)
class Whole:
    """A demand that is not cut: `replicas` shares of its full amount, each on another node."""

    replicas: int = 1
    # What each of them takes on top of what its offer costs.
    memory: float = 0.0
    devices: Devices = ()
    megabytes: float = 0.0

    @property
    def extra(self) -> Resources:
        """Its storage and memory."""
        return Resources(megabytes=self.megabytes, memory=self.memory)


ONE_SHARE = Whole()


@dataclass(frozen=True, slots=True)
class Request:
    """A slice that is admitted with all its demands or with none.

    It gets at most one share per node, or per radio where the class needs one, and keeps its shares
    through its window. A demand's shares add up to it, or exceed it only as far as steps and
    smallest shares force. They have the demand's key as their `zone`.
    """

    name: str
    slice_class: str
    value: float
    demands: Mapping[str, float]  # by zone, each above zero
    whole: Mapping[str, Whole] = field(default_factory=dict)  # by zone; the other demands may split
    bundle: str = ""  # requests that name the same one are admitted together or not at all
    window: Window = ALWAYS
    # By key of `demands`, the names of the nodes that the demand may use, whatever their zones.
    # A demand that is not listed may use the nodes of the zone that its key names. The sets may
    # overlap, and a name that is not among the problem's nodes is passed over.
    areas: Mapping[str, frozenset[str]] = field(default_factory=dict)

    def may_use(self, node: Node, key: str) -> bool:
        return node.name in self.areas[key] if key in self.areas else node.zone == key

    def total(self, zone: str) -> float:
        """Its amount in a zone, all replicas together."""
        whole = self.whole.get(zone)
        return self.demands[zone] * whole.replicas if whole else self.demands[zone]


@dataclass(frozen=True, slots=True)
class Budget:
    """A limit on the summed weights of admitted requests, such as what is left of a quota."""

    description: str  # shown to tenants, such as "the namespace's quota of GIPS"
    limit: float
    weights: Mapping[str, float]  # by request name
    later: tuple[
        tuple[float, float], ...
    ] = ()  # each moment at which the limit changes, and to what
    for_good: bool = False  # an admitted request counts at all moments, not only in its window


@dataclass(frozen=True, slots=True)
class Problem:
    """One batch. Names are unique, and the order of nodes and requests means nothing."""

    nodes: tuple[Node, ...]
    requests: tuple[Request, ...]
    budgets: tuple[Budget, ...] = field(default=())


UNLIMITED = math.inf
