"""What a running share has taken from its class since it was admitted."""

from sledge_api.fields import Model


class ShareUpdate(Model):
    """The parts of a class that reach running shares. They replace those in the grant."""

    images: dict[str, str] = {}
    """The image of each container, by its name."""
    allow: list[str] | None = None
    """As the class's `workload.allow`."""
