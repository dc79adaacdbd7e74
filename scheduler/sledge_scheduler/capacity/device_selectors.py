"""Whether a DeviceClass selects a device, for the part of CEL that drivers' classes are written in.

That is comparisons of the driver, attributes and capacities, joined by `&&`, `||` and `!`. With
those three spelt differently it is Python's syntax, so Python's parser reads it. Nothing is run:
the tree is walked, and whatever else it holds leaves the answer open.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from sledge_api.quantity import parse_quantity
from sledge_scheduler.snapshot.device_classes import Device, DeviceClass

_TOKEN = re.compile(r"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|//.*|&&|\|\||!(?!=)|\n""")
# Unlike `not`, `~` binds as tightly as CEL's `!`.
_IN_PYTHON = {"&&": " and ", "||": " or ", "!": "~"}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda member, collection: member in collection,
}
_METHODS: dict[str, Callable[[Any, Any], Any]] = {
    "startsWith": str.startswith,
    "endsWith": str.endswith,
    "contains": str.__contains__,
    "isGreaterThan": operator.gt,
    "isLessThan": operator.lt,
    "compareTo": lambda left, right: (left > right) - (left < right),
}
_UNREADABLE = (ArithmeticError, LookupError, RecursionError, SyntaxError, TypeError, ValueError)


class _Domains(dict[str, dict[str, Any]]):
    def __missing__(self, domain: str) -> dict[str, Any]:
        return {}


def selects(device_class: DeviceClass, driver: str, device: Device) -> bool | None:
    """None if that cannot be told."""
    seen = {
        "driver": driver,
        "attributes": _by_domain(driver, device.attributes),
        "capacity": _by_domain(driver, device.capacity),
        "allowMultipleAllocations": device.allow_multiple_allocations,
    }
    trees = (_parsed(selector.expression) for selector in device_class.selectors)
    return _joined((_verdict(tree, seen) for tree in trees), decisive=False)


def _by_domain(driver: str, figures: Mapping[str, Mapping[str, Any]]) -> _Domains:
    """A name without a domain is in the driver's."""
    domains = _Domains()
    for qualified, typed in figures.items():
        domain, _, name = qualified.rpartition("/")
        figure = next((typed[kind] for kind in ("string", "int", "bool") if kind in typed), None)
        with suppress(KeyError, ValueError):
            figure = parse_quantity(typed["value"])
        domains.setdefault(domain or driver, {})[name] = figure
    return domains


@lru_cache(maxsize=256)
def _parsed(expression: str) -> ast.expr | None:
    source = _TOKEN.sub(lambda token: token[1] or _IN_PYTHON.get(token[0], " "), expression)
    try:
        return ast.parse(source.strip(), mode="eval").body
    except (*_UNREADABLE, MemoryError):  # the last is the parser's word for too deep
        return None


def _joined(verdicts: Iterable[bool | None], decisive: bool) -> bool | None:
    """As in CEL, one decisive operand settles it, whatever is wrong with the others."""
    found = set(verdicts)
    return decisive if decisive in found else None if None in found else not decisive


def _verdict(tree: ast.expr | None, device: Mapping[str, Any]) -> bool | None:
    try:
        value = _value(tree, device)
    except _UNREADABLE:
        return None
    return value if isinstance(value, bool) else None


def _value(tree: ast.expr | None, device: Mapping[str, Any]) -> Any:
    value: Any = None
    match tree:
        case ast.BoolOp(joint, operands):
            verdicts = (_verdict(operand, device) for operand in operands)
            value = _joined(verdicts, decisive=isinstance(joint, ast.Or))
        case ast.UnaryOp(ast.Invert(), operand):
            value = {True: False, False: True}[_value(operand, device)]
        case ast.Compare(left, [comparison], [right]):
            value = _COMPARISONS[type(comparison)](_value(left, device), _value(right, device))
        case ast.Call(ast.Name("has"), [ast.Attribute(holder, name)]):
            value = name in _value(holder, device)
        case ast.Call(ast.Name("quantity"), [written]):
            value = parse_quantity(_value(written, device))
        case ast.Call(ast.Attribute(subject, method), [argument]):
            value = _METHODS[method](_value(subject, device), _value(argument, device))
        case ast.Attribute(holder, name):
            value = _value(holder, device)[name]
        case ast.Subscript(holder, key):
            value = _value(holder, device)[_value(key, device)]
        case ast.List(members):
            value = [_value(member, device) for member in members]
        case ast.Name(name):
            value = {"device": device, "true": True, "false": False}[name]
        case ast.Constant(constant):
            value = constant
    if value is None:
        raise ValueError("its value is not known")
    return value
