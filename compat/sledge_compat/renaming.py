"""Makes today's functions and classes answer to the old names of arguments and attributes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from inspect import isfunction, signature
from typing import Any


@dataclass(frozen=True)
class Renaming:
    arguments: Mapping[str, str]  # by today's name, the old one

    def function(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function, taking its old keywords too."""
        names = signature(function).parameters
        today = {self.arguments[new]: new for new in names if new in self.arguments}

        @wraps(function)
        def call(*given: Any, **named: Any) -> Any:
            return function(*given, **{today.get(old, old): each for old, each in named.items()})

        call.old_arguments = today  # type: ignore[attr-defined]
        return call if today else function

    def cls(self, cls: type, /, **today: str) -> type:
        """The same class, whose methods take their old keywords too. Each keyword given here is
        the old name of an attribute or a method."""
        for name, member in [*vars(cls).items()]:
            if isfunction(member):
                setattr(cls, name, self.function(member))
            elif name == "__new__":
                setattr(cls, name, self.function(cls.__new__))
        for old, new in today.items():
            setattr(cls, old, method if isfunction(method := vars(cls).get(new)) else _alias(new))
        return cls


def _alias(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, to: setattr(self, name, to))
