"""The parameters that a class declares, and the check of a tenant's values against them."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, WithJsonSchema, model_validator
from pydantic_core import SchemaError, SchemaValidator, core_schema

from sledge_api.fields import Flag, Model, Name, rule, rules
from sledge_api.image_reference import image_fault, is_prefix
from sledge_api.imsis import MOST_ENTRIES, MOST_IMSIS, ImsiSet, imsis_fault
from sledge_api.pod_settings import mounts_fault, names_fault, probe_fault, variables_fault
from sledge_api.quantity import figure

MOST_PARAMETERS = 32
LONGEST_TEXT = 2048
_MOST_TEXTS = 32

_NAME = "^[a-z][A-Za-z0-9]{0,62}$"
ParameterName = Annotated[str, Field(pattern=_NAME)]
# The API server has no schema for the keys of a map.
PARAMETER_NAME_RULES = rules(
    rule(
        f"self.all(name, name.matches('{_NAME}'))",
        "a name is up to 63 letters and digits in camelCase, such as frameRate",
    )
)
_UNTYPED = {"x-kubernetes-preserve-unknown-fields": True, "maxLength": LONGEST_TEXT}


def _value_schema(levels: int) -> dict[str, Any]:
    """Any value with up to that many levels of lists and maps."""
    if not levels:
        return _UNTYPED | {"maxItems": 0, "maxProperties": 0}
    limits = {"maxItems": MOST_ENTRIES, "maxProperties": MOST_ENTRIES}
    below = {key: _value_schema(levels - 1) for key in ("items", "additionalProperties")}
    return _UNTYPED | limits | below


# The API server can refuse a shape only as "Too many", so it lets pass all that someone may write
# by mistake, such as a container's `env`, and the class's check names the remedy. It still bounds
# the depth, since a tenant's value must not exhaust the stack of those who parse it.
ParameterValue = Annotated[Any, WithJsonSchema(_value_schema(levels=4))]
_ProvidersValue = Annotated[Any, WithJsonSchema(_UNTYPED)]

_PLAIN_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "string": ((str,), "one line of text"),
    "url": ((str,), "an http or https URL"),
    "integer": ((int,), "a whole number"),
    "number": ((int, float), "a number"),
    "boolean": ((bool,), "true or false"),
    "imsiList": ((list,), "a list of IMSIs and ranges, in square brackets"),
    "image": ((str,), "an image"),
    "stringList": ((list,), "a list of texts, such as [--workers, '2']"),
    "port": ((int,), "a port's number"),
    "userId": ((int,), "the number of a user or group, since a name cannot be told from root's"),
    "probe": ((str,), "port, none or a path"),
    "variables": ((dict,), "a map of variables, such as {LOG_LEVEL: debug}"),
    "nameList": ((list,), "a list of names, such as [settings]"),
    "mounts": ((dict,), "a map from names to paths, such as {data: /data}"),
}
_RANGES = {"port": (1, 2**16 - 1), "userId": (1, 2**31 - 1)}
_SHAPES: dict[type, str] = {dict: "a map", list: "a list"}
# RFC 3986 less `$`, `;` and `'`, which mean something in configuration files and shells.
_URL = re.compile(r"https?://[A-Za-z0-9._~:/?\[\]!&()*+,=%@-]+")


@lru_cache(maxsize=256)
def _matcher(pattern: str) -> SchemaValidator:
    # This engine runs in linear time, so no tenant's text can stall the operator.
    return SchemaValidator(core_schema.str_schema(pattern=f"^(?:{pattern})$"))


def _is_url(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return bool(_URL.fullmatch(text) and parts.hostname and parts.port != 0)
    except ValueError:
        return False


class SecretKey(Model):
    """One key of a Secret in the slice's namespace."""

    name: Name
    """The Secret."""
    key: Annotated[str, Field(max_length=253, pattern=r"^[-._A-Za-z0-9]+$")]
    """The key that holds the value."""


class Parameter(Model):
    """One setting that tenants may give."""

    type: Literal[
        "string",
        "integer",
        "number",
        "boolean",
        "url",
        "imsiList",
        "image",
        "stringList",
        "port",
        "userId",
        "probe",
        "variables",
        "nameList",
        "mounts",
    ] = "string"
    """A `url` is http or https. An `imsiList` has IMSIs and ranges `FIRST-LAST`, and an IMSI is
    in one admitted slice at a time. An `image` must lie under one of `prefixes`. It and the types
    after it can stand in the pod template."""
    description: Annotated[str, Field(max_length=1024)] = ""
    """What it does."""
    required: Flag = False
    """Whether a slice must give it."""
    default: _ProvidersValue = None
    """The value of a slice that gives none."""
    enum: Annotated[list[_ProvidersValue], Field(max_length=64)] = []
    """The values allowed. Empty: any."""
    pattern: Annotated[str, Field(max_length=1024)] | None = None
    """A regular expression that the whole text must match. Of a list, each text must match it."""
    pattern_message: Annotated[str, Field(max_length=1024)] = ""
    """What a tenant is told in place of `pattern`, such as: must be a colour like #ff0000."""
    minimum: float | None = None
    """The lowest number allowed."""
    maximum: float | None = None
    """The highest number allowed."""
    prefixes: Annotated[list[str], Field(max_length=64)] = []
    """For an `image`: the registries or repositories that it may come from."""
    from_secret: Flag = False
    """Whether a slice may take it from a Secret. The operator never reads that value, so the
    class's program must check it. Only for a `string` or a `url`."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        try:
            _matcher(self.pattern or "")
        except SchemaError:
            raise ValueError("pattern must be a regular expression without look-around") from None
        if bool(self.prefixes) != (self.type == "image"):
            raise ValueError("give prefixes for a parameter of type image, and for no other")
        if self.from_secret and self.type not in ("string", "url"):
            raise ValueError("fromSecret is only for a parameter of type string or url")
        if self.pattern and self.type in ("variables", "mounts"):
            raise ValueError(f"pattern is not for a parameter of type {self.type}; remove it")
        if not all(map(is_prefix, self.prefixes)):
            raise ValueError("prefixes must be such as registry.example.com/team, with no tag")
        if self.default is not None and (fault := self.fault(self.default)):
            raise ValueError(f"default {fault}")
        return self

    def fault(self, value: Any) -> str | None:
        """What is wrong with `value`, if anything."""
        types, wanted = _PLAIN_TYPES[self.type]
        if type(value) not in types:
            if shape := _SHAPES.get(type(value)):
                return f"is {shape}, but must be {wanted}"
            return f"must be {wanted}{'; put it in quotes' * (self.type == 'string')}"
        if self.enum and value not in self.enum:
            return f"must be one of {', '.join(map(str, self.enum))}"
        if self.type == "stringList":
            return self._list_fault(value)
        if self.type == "nameList":
            return names_fault(value) or self._list_fault(value)
        if isinstance(value, dict):
            return variables_fault(value) if self.type == "variables" else mounts_fault(value)
        if isinstance(value, list):
            return imsis_fault(value) or next(filter(None, map(self._text_fault, value)), None)
        if isinstance(value, str):
            return self._text_fault(value)
        if self.type in _RANGES and not _RANGES[self.type][0] <= value <= _RANGES[self.type][1]:
            return "must be from {} to {}".format(*_RANGES[self.type])
        if self.minimum is not None and not value >= self.minimum:
            return f"must be at least {figure(self.minimum)}"
        if self.maximum is not None and not value <= self.maximum:
            return f"must be at most {figure(self.maximum)}"
        return None

    def _list_fault(self, texts: list[Any]) -> str | None:
        if len(texts) > _MOST_TEXTS or not all(isinstance(text, str) for text in texts):
            return f"must list at most {_MOST_TEXTS} texts; put each one in quotes"
        return next(filter(None, map(self._text_fault, texts)), None)

    def _text_fault(self, text: str) -> str | None:
        if len(text) > LONGEST_TEXT or not text.isprintable():
            return f"must be one line of at most {LONGEST_TEXT} printable characters"
        if self.type == "url" and not _is_url(text):
            return "must be an http or https URL; percent-encode spaces, quotes, # $ and ;"
        if self.type == "image" and (fault := image_fault(text, self.prefixes)):
            return fault
        if self.type == "probe" and (fault := probe_fault(text)):
            return fault
        if self.pattern and not _matcher(self.pattern).isinstance_python(text):
            return self.pattern_message or f"must match {self.pattern}"
        return None


def resolve_parameters(
    declared: Mapping[str, Parameter], given: Mapping[str, Any], secret: Collection[str] = ()
) -> dict[str, Any]:
    """The given values with the class's defaults, but for the `secret` ones.

    Raises ValueError, naming the field.
    """
    for name in sorted(secret):
        if name not in declared or not declared[name].from_secret:
            able = ", ".join(
                sorted(n for n, parameter in declared.items() if parameter.from_secret)
            )
            message = f"the class takes {f'only {able}' if able else 'nothing'} from a Secret"
            raise ValueError(f"spec.parametersFrom.{name}: {message}; use spec.parameters")
        if name in given:
            raise ValueError(f"spec.parametersFrom.{name}: it is in spec.parameters too; keep one")
    for name in sorted(given.keys() - declared.keys()):
        known = f"it has {', '.join(sorted(declared))}" if declared else "it has none"
        raise ValueError(f"spec.parameters.{name}: the class has no such parameter; {known}")
    resolved = {}
    for name, parameter in sorted(declared.items()):
        if name in secret:
            continue
        value = given.get(name, parameter.default)
        if value is None:
            if parameter.required:
                raise ValueError(f"spec.parameters.{name}: the class requires it; add it")
        elif fault := parameter.fault(value):
            raise ValueError(f"spec.parameters.{name}: {fault}")
        else:
            resolved[name] = value
    if len(ImsiSet.of(imsis_in(declared, resolved))) > MOST_IMSIS:
        message = f"its lists have over {MOST_IMSIS:,} IMSIs together; narrow the ranges"
        raise ValueError(f"spec.parameters: {message}")
    return resolved


def variable_of(name: str) -> str:
    """The environment variable that carries a parameter."""
    return "SLEDGE_PARAM_" + re.sub("([A-Z])", r"_\1", name).upper()


def imsis_in(declared: Mapping[str, Parameter], resolved: Mapping[str, Any]) -> list[str]:
    """The entries of all lists of IMSIs, as they are written."""
    lists = (value for name, value in resolved.items() if declared[name].type == "imsiList")
    return sorted({imsi for imsis in lists for imsi in imsis})
