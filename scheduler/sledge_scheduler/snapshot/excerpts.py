"""The base of models that keep a few fields of one of Kubernetes' own kinds."""

from typing import Any

from pydantic import AliasPath, ConfigDict, Field

from sledge_api.fields import Model


class Excerpt(Model):
    """Other fields are dropped, so an update of those compares equal and wakes no pass."""

    model_config = ConfigDict(extra="ignore")


def at(*path: str, default: Any = ...) -> Any:
    """A field that is read from this place in the object."""
    return Field(default, validation_alias=AliasPath(*path))
