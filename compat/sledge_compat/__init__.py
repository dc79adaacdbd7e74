"""Keeps the module paths and names of earlier releases working.

An old path imports the very module that holds its code today, so classes and patches are shared
between the two spellings. Its functions then also take their arguments by the old names. Nothing is
loaded until an old path is asked for.
"""

import sys
from collections.abc import Callable, Mapping
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from sledge_compat.aliases import MEMBERS, MODULES, NAMES

Class = TypeVar("Class", bound=type)

# Old modules whose path is a package today.
_PACKAGES = {old for old, new in MODULES.items() if new.startswith(f"{old}.")}
# Old modules that are still in their place, but have lost names.
_IN_PLACE = ({path.rpartition(".")[0] for path in NAMES} - MODULES.keys()) | _PACKAGES


def install() -> None:
    if _IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, _IMPORTER)


def old_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module that is still in its place, but has lost names."""

    def find(name: str) -> Any:
        if path := NAMES.get(f"{module}.{name}"):
            return _resolve(path)
        # `from package import submodule` asks here first, and must not load the old module.
        if module in _PACKAGES and not name.startswith("_") and not _is_submodule(module, name):
            return getattr(import_module(MODULES[module]), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def old_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, which also takes its arguments by their old names."""
    from inspect import signature

    taken = signature(function).parameters
    today = {old: new for old, new in MEMBERS.items() if new in taken and old not in taken}

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        # The old name wins: `dataclasses.replace` passes today's too.
        for old in named.keys() & today.keys() if named else ():
            named[today[old]] = named.pop(old)
        return function(*arguments, **named)

    call.old_arguments = today  # type: ignore[attr-defined]
    return call if today else function


def old_members(*names: str) -> Callable[[Class], Class]:
    """Gives a class these old attributes, and its constructor and methods their old arguments."""

    def alias(name: str) -> property:
        return property(lambda self: getattr(self, name), lambda self, to: setattr(self, name, to))

    def extend(cls: Class) -> Class:
        for name, member in [*vars(cls).items()]:
            if isinstance(member, FunctionType) and not name.startswith("_"):
                setattr(cls, name, old_arguments(member))
        for old in names:
            setattr(cls, old, alias(MEMBERS[old]))
        constructor = "__new__" if issubclass(cls, tuple) else "__init__"
        setattr(cls, constructor, old_arguments(getattr(cls, constructor)))
        return cls

    return extend


def lazy_names(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A `__getattr__` that gives a package's public names, wherever their code lives today."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return _resolve(homes[name])

    return find


def _is_submodule(package: str, name: str) -> bool:
    from importlib.util import find_spec

    return find_spec(f"{package}.{name}") is not None


def _resolve(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


class _InPlaceLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names(module.__name__)
        super().exec_module(module)


class _Importer:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in _IN_PLACE:
            return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _InPlaceLoader(name, spec.origin)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        old = placeholder.__name__
        module = sys.modules[old] = import_module(MODULES[old])
        for name, each in [*vars(module).items()]:
            is_own = isinstance(each, FunctionType) and each.__module__ == module.__name__
            if is_own and not name.startswith("_"):
                setattr(module, name, old_arguments(each))
        for path, today in NAMES.items():
            home, _, name = path.rpartition(".")
            if home == old:
                setattr(module, name, _resolve(today))


_IMPORTER = _Importer()
