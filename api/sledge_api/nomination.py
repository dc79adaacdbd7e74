"""Room that a slice has won but cannot use yet, as its status records it."""

from typing import Literal

from pydantic import Field

from sledge_api.fields import Model

NominationKind = Literal["Batch", "Request", "LostShares", "Restore"]


class NominatedShare(Model):
    """A share that a slice is to get."""

    node: str
    """The node."""
    area: str | None = None
    """For a share of a demand by area: the key of that demand."""
    amount: float
    """The share, in resource blocks, megabytes or GIPS."""
    radio: str | None = None
    """The radio that is to carry it."""
    channel: str | None = None
    """The channel on which that radio is to start."""


class Nomination(Model):
    """What a slice has won and waits for. It holds for one request, on the terms that won."""

    kind: NominationKind
    """Batch: it has won its batch and waits for its turn. Request, LostShares and Restore: pods
    are stopping to make room for its spec, for its lost shares, or for what a backup held."""
    digest: str
    """Of the request, with the rest of its bundle. Another request has no claim to the room."""
    value: float
    """The value that won. A lower one has no claim to the room."""
    priority: int
    """The priority that won. A lower one has no claim to the room."""
    shares: list[NominatedShare] = Field(default_factory=list)
    """The room that is kept for it."""
