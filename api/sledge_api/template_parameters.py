"""The two places where a parameter enters a pod other than as a variable: its image and its words.

`image: $(SLEDGE_PARAM_IMAGE)` stands for a parameter of type image. In `command` and `args`,
`$(SLEDGE_PARAM_ARGS...)` stands for the items of a stringList.
"""

from collections.abc import Mapping
from typing import Any

from sledge_api.parameters import Parameter, variable_of

_START = "$(SLEDGE_PARAM_"
_WORDS = ("command", "args")


def check_references(template: Mapping[str, Any], declared: Mapping[str, Parameter]) -> None:
    """Raises ValueError, naming the field, unless each one has a value that was checked."""

    def always_set(kind: str) -> list[str]:
        of_kind = ((name, each) for name, each in declared.items() if each.type == kind)
        return [variable_of(n) for n, each in of_kind if each.required or each.default is not None]

    images = [f"$({each})" for each in always_set("image")]
    lists = [f"$({each}...)" for each in always_set("stringList")]
    remedy = "that is required or has a default"
    for group in ("initContainers", "containers"):
        for index, container in enumerate(template["spec"].get(group) or []):
            path = f"workload.template.spec.{group}[{index}]"
            if is_parameter(str(container.get("image"))) and container["image"] not in images:
                raise ValueError(f"{path}.image: name just one parameter of type image {remedy}")
            for key in _WORDS:
                words = container.get(key) or []
                if not isinstance(words, list):
                    raise ValueError(f"{path}.{key} must be a list")
                if any(_is_spread(word) and word not in lists for word in words):
                    raise ValueError(f"{path}.{key}: name a parameter of type stringList {remedy}")


def is_parameter(image: str) -> bool:
    """Whether a template leaves this image to the tenant."""
    return _START in image


def with_parameters(container: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A container of a checked template, with its references filled in."""
    filled = dict(container)
    for name, value in values.items():
        if container.get("image") == f"$({variable_of(name)})":
            filled["image"] = value
    spreads = {f"$({variable_of(name)}...)": value for name, value in values.items()}
    for key in _WORDS:
        if any(map(_is_spread, container.get(key) or [])):
            filled[key] = [each for word in container[key] for each in _spread(word, spreads)]
            if not filled[key]:
                del filled[key]  # the image's own then holds
    return filled


def _is_spread(word: object) -> bool:
    return isinstance(word, str) and word.startswith(_START) and word.endswith("...)")


def _spread(word: Any, spreads: Mapping[str, Any]) -> list[Any]:
    if not _is_spread(word):
        return [word]
    # The kubelet would expand $(NAME) in a tenant's text, and turns $$ back into $.
    return [each.replace("$", "$$") for each in spreads.get(word, ())]
