"""What the coordinator and a zone say to each other. Whoever carries it sees only JSON.

A solve is one `Open`, rounds of `Step`, rounds of `Propose`, and one `Collect`. After `Open`,
a request is known by its position in the list that the zone was sent.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Protocol

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from sledge_solver.plan import Share
from sledge_solver.problem import Channel, Node, Whole

Message = dict[str, Any]


class ZoneSilent(Exception):
    """A zone gave no answer that can be used."""


class ZoneClient(Protocol):
    def ask(self, message: Message, timeout: float) -> Message:
        """Wait for the zone's answer, or raise `ZoneSilent`. Zones are asked at the same time."""


# From a zone's name and the coordinator's view of its nodes. It must not block.
ZoneFactory = Callable[[str, tuple[Node, ...]], ZoneClient]


class _Payload(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class ZoneDemand(_Payload):
    slice_class: str
    amount: PositiveFloat
    value: PositiveFloat
    whole: Whole | None = None


class Question(_Payload):
    batch: str = ""  # tells this solve from any other
    seconds: NonNegativeFloat = 0.0  # that the zone may spend on its answer


class Answer(_Payload):
    effort: NonNegativeInt = 0


class Open(Question):
    kind: Literal["open"] = "open"
    demands: list[ZoneDemand]


class Step(Question):
    """One round of ADMM."""

    kind: Literal["step"] = "step"
    rho: NonNegativeFloat
    duals: list[float]  # as fractions of each request's value
    votes: list[NonNegativeInt]  # for each request, in the last round
    voters: list[Annotated[int, Field(ge=1)]]


class Votes(Answer):
    admitted: list[NonNegativeInt]
    cut_short: bool = False  # by its time
    bound: NonNegativeFloat | None  # on the objective of this step


class Propose(Question):
    """Keep `agreed`, forget the rest, and host as many as fit from the front of `proposed`."""

    kind: Literal["propose"] = "propose"
    agreed: list[NonNegativeInt]
    proposed: list[NonNegativeInt]
    barred: list[Channel]  # held by other zones


class Hosted(Answer):
    count: NonNegativeInt
    channels: list[Channel]  # all that the zone now holds


class Collect(Question):
    kind: Literal["collect"] = "collect"
    agreed: list[NonNegativeInt]


class Shares(Answer):
    shares: list[tuple[Share, ...]]  # in the order of `agreed`


AnyQuestion = Annotated[Open | Step | Propose | Collect, Field(discriminator="kind")]
