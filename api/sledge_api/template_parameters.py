"""The places where a parameter enters a pod other than as a variable, and how it is filled in.

`$(SLEDGE_PARAM_NAME)` stands for a value. `$(SLEDGE_PARAM_NAME...)` repeats the item of a list that
it stands in, once for each entry of the value. Each place takes one type of parameter, so a value
that passed its type's check can change nothing else in the pod.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from sledge_api.faults import spell
from sledge_api.parameters import Parameter, variable_of
from sledge_api.pod_settings import PROBE_NONE, PROBE_PORT

Json = dict[str, Any]
_Path = tuple[str | int, ...]


class _Place(NamedTuple):
    path: str  # a regular expression for the way from the pod's spec, with # for a list's item
    type: str
    repeats: bool = False
    optional: bool = False  # whether the parameter may have no value


_START = "$(SLEDGE_PARAM_"
_REFERENCE = re.compile(r"\$\(SLEDGE_PARAM_[A-Z0-9_]+(\.\.\.)?\)")
_GROUPS = ("initContainers", "containers")
_PROBES = ("readinessProbe", "startupProbe", "livenessProbe")
_VOLUME_SOURCES = {
    "persistentVolumeClaim": "claimName",
    "secret": "secretName",
    "configMap": "name",
}
_CONTAINER = f"({'|'.join(_GROUPS)})/#"
_PROBE = f"{_CONTAINER}/({'|'.join(_PROBES)})"
_PLACES = (
    _Place(f"{_CONTAINER}/image", "image"),
    _Place(f"{_CONTAINER}/(command|args)/#", "stringList", repeats=True),
    _Place(f"{_CONTAINER}/env/#/name", "variables", repeats=True),
    _Place(f"{_CONTAINER}/envFrom/#/(secretRef|configMapRef)/name", "nameList", repeats=True),
    _Place(f"{_CONTAINER}/volumeMounts/#/mountPath", "mounts", repeats=True),
    *(_Place(f"volumes/#/{kind}/{key}", "mounts", True) for kind, key in _VOLUME_SOURCES.items()),
    _Place(f"{_CONTAINER}/ports/#/containerPort|{_PROBE}/(httpGet|tcpSocket)/port", "port"),
    _Place(f"{_PROBE}/httpGet/path", "probe"),
    _Place("securityContext/(runAsUser|runAsGroup|fsGroup)", "userId", optional=True),
)
# Here the kubelet, or a shell, reads a reference as the variable.
_EXPANDED = re.compile(f"{_CONTAINER}/(.*/)?(command/#|args/#|value|subPathExpr)")


def check_references(template: Mapping[str, Any], declared: Mapping[str, Parameter]) -> None:
    """Raises ValueError, naming the field, unless each reference has a value that was checked."""
    for where, container in _containers(template["spec"]):
        _check_lists(container, template["spec"], f"workload.template.spec.{where}")
    for path, text in _references(template["spec"]):
        field, place = f"workload.template.spec.{spell(path)}", _place_of(path, text)
        if place is None:
            if _is_spread(text) or not _EXPANDED.fullmatch(_keys(path)):
                raise ValueError(f"{field}: no parameter can stand here; write the value itself")
            continue
        fitting = [
            _reference_to(name, place.repeats)
            for name, parameter in declared.items()
            if parameter.type == place.type
            if place.optional or parameter.required or parameter.default is not None
        ]
        if text not in fitting:
            form = _reference_to("name", place.repeats)
            always = "" if place.optional else " that is required or has a default"
            raise ValueError(f"{field}: write {form} for a parameter of type {place.type}{always}")


def check_values(template: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    """Raises ValueError, naming the parameter, if it takes a variable or a path that is in use."""
    names = {_reference_to(name, repeats=True): name for name in values}
    for _, container in _containers(template["spec"]):
        stated = [variable["name"] for variable in container.get("env") or []]
        for name in filter(None, map(names.get, stated)):
            for variable in sorted(values[name].keys() & stated):
                setter = _setter_of(variable, container, values)
                remedy = f"set spec.parameters.{setter} instead" if setter else "remove it"
                raise ValueError(f"spec.parameters.{name}: the class sets {variable}; {remedy}")
        paths = [str(mount.get("mountPath")) for mount in _mappings(container, "volumeMounts")]
        taken = Counter(path.rstrip("/") for path in paths)
        for name in filter(None, map(names.get, paths)):
            taken.update(path.rstrip("/") for path in values[name].values())
            for path in values[name].values():
                if taken[path.rstrip("/")] > 1:
                    raise ValueError(f"spec.parameters.{name}: {path} is in use; choose another")


def is_parameter(image: str) -> bool:
    """Whether a template leaves this image to the tenant."""
    return _START in image


def parameter_named(text: object) -> str | None:
    """The name of the parameter that a field of a template refers to, if it does."""
    if not (isinstance(text, str) and _REFERENCE.fullmatch(text)):
        return None
    variable = text.removeprefix(_START).rstrip(".)").lower()
    return re.sub("_(.)", lambda letter: letter[1].upper(), variable)


def filled_template(template: Mapping[str, Any], values: Mapping[str, Any]) -> Json:
    """A checked template with a slice's parameters filled in.

    A user or group for which the slice gives no value is None.
    """
    spec = dict(template["spec"])
    for group in _GROUPS:
        if spec.get(group):
            spec[group] = [_filled_container(container, values) for container in spec[group]]
    if spec.get("volumes"):
        spec["volumes"] = filled_volumes(template, values)
    if context := spec.get("securityContext"):
        spec["securityContext"] = {key: _value(text, values) for key, text in context.items()}
    return {**template, "spec": spec}


def filled_volumes(template: Mapping[str, Any], values: Mapping[str, Any]) -> list[Json]:
    """The volumes of the pod of a slice with these parameters."""
    volumes = template["spec"].get("volumes") or []
    return [made for volume in volumes for made in _volumes(volume, values)]


def claim_names(template: Mapping[str, Any], values: Mapping[str, Any]) -> list[str]:
    """The PersistentVolumeClaims among those volumes."""
    sources = (volume.get("persistentVolumeClaim") for volume in filled_volumes(template, values))
    names = (source.get("claimName") for source in sources if isinstance(source, dict))
    return sorted({name for name in names if isinstance(name, str)})


def _filled_container(container: Mapping[str, Any], values: Mapping[str, Any]) -> Json:
    filled = dict(container)
    if "image" in container:
        filled["image"] = _value(container["image"], values)
    for key, repeat in _REPEATERS.items():
        if isinstance(items := container.get(key), list) and any(_references(items)):
            filled[key] = [made for item in items for made in repeat(item, values)]
            if not filled[key]:
                del filled[key]  # the image's own command and arguments then hold
    if filled.get("envFrom") and any(_references(container["envFrom"])):
        # The operator leaves an empty list out, and a tenant's Secret must not supply one.
        filled["env"] = [*(filled.get("env") or []), {"name": "SLEDGE_ALLOW", "value": ""}]
    for key in _PROBES:
        if isinstance(container.get(key), dict) and any(_references(container[key])):
            filled[key] = _probe(container[key], values)
            if filled[key] is None:
                del filled[key]
    return filled


def _references(node: Any, path: _Path = ()) -> Iterator[tuple[_Path, str]]:
    """Each text below `node` that mentions a parameter, with its path."""
    if isinstance(node, str) and _START in node:
        yield path, node
    elif isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _references(child, (*path, step))


def _keys(path: _Path) -> str:
    return "/".join("#" if isinstance(step, int) else step for step in path)


def _place_of(path: _Path, text: str) -> _Place | None:
    keys = _keys(path)
    if _EXPANDED.fullmatch(keys) and not _is_spread(text):
        return None
    return next((place for place in _PLACES if re.fullmatch(place.path, keys)), None)


def _reference_to(name: str, repeats: bool = False) -> str:
    return f"$({variable_of(name)}{'...' * repeats})"


def _is_spread(text: object) -> bool:
    return isinstance(text, str) and text.startswith(_START) and text.endswith("...)")


def _containers(spec: Mapping[str, Any]) -> Iterator[tuple[str, Json]]:
    for group in _GROUPS:
        for index, container in enumerate(spec.get(group) or []):
            yield f"{group}[{index}]", container


def _mappings(holder: Mapping[str, Any], key: str) -> list[Json]:
    items = holder.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _check_lists(container: Json, spec: Mapping[str, Any], path: str) -> None:
    for key in _REPEATERS:
        if not isinstance(container.get(key) or [], list):
            raise ValueError(f"{path}.{key} must be a list")
    repeated = {
        volume["name"]: text
        for volume in spec.get("volumes") or []
        for _, text in _references(volume)
    }
    for mount in _mappings(container, "volumeMounts"):
        own = mount["mountPath"] if _is_spread(mount.get("mountPath")) else None
        if own != repeated.get(str(mount.get("name"))):
            message = "a volume and its mountPath must name the same parameter"
            raise ValueError(f"{path}.volumeMounts: {message}")


def _setter_of(variable: str, container: Json, values: Mapping[str, Any]) -> str | None:
    """The parameter from which the template takes this variable."""
    texts = (stated.get("value") for stated in container["env"] if stated["name"] == variable)
    return next((name for name in map(parameter_named, texts) if name in values), None)


def _value(text: Any, values: Mapping[str, Any]) -> Any:
    name = parameter_named(text)
    return values.get(name) if name else text


def _entries(text: Any, values: Mapping[str, Any]) -> Any:
    """The list or map that a repeating reference stands for. None for any other text."""
    return (_value(text, values) or {}) if _is_spread(text) else None


def _literal(text: str) -> str:
    # The kubelet would expand $(NAME) in a tenant's text, and turns $$ back into $.
    return text.replace("$", "$$")


def _words(word: Any, values: Mapping[str, Any]) -> list[Any]:
    texts = _entries(word, values)
    return [word] if texts is None else [_literal(text) for text in texts]


def _variables(variable: Json, values: Mapping[str, Any]) -> list[Json]:
    given = _entries(variable["name"], values)
    if given is None:
        return [variable]
    return [
        {"name": name}
        | ({"value": _literal(value)} if isinstance(value, str) else {"valueFrom": value})
        for name, value in sorted(given.items())
    ]


def _variable_sources(source: Any, values: Mapping[str, Any]) -> list[Any]:
    for (kind, *_), text in _references(source):
        return [source | {kind: source[kind] | {"name": name}} for name in _value(text, values)]
    return [source]


def _ports(port: Json, values: Mapping[str, Any]) -> list[Json]:
    return [{key: _value(text, values) for key, text in port.items()}]


def _volume_names(stem: str, mounts: Mapping[str, str]) -> dict[str, str]:
    """By an object's name, its volume's. A claim that stands in two volumes is never mounted."""
    objects = sorted({source.partition("/")[0] for source in mounts})
    return {name: f"{stem}-{index}" for index, name in enumerate(objects)}


def _volumes(volume: Json, values: Mapping[str, Any]) -> list[Json]:
    for kind, key in _VOLUME_SOURCES.items():
        source = volume.get(kind)
        if isinstance(source, dict) and (mounts := _entries(source.get(key), values)) is not None:
            return [
                {"name": volume_name, kind: source | {key: name}}
                for name, volume_name in _volume_names(volume["name"], mounts).items()
            ]
    return [volume]


def _mounts(mount: Any, values: Mapping[str, Any]) -> list[Any]:
    mounts = _entries(mount.get("mountPath"), values) if isinstance(mount, dict) else None
    if mounts is None:
        return [mount]
    volume_names, made = _volume_names(mount["name"], mounts), []
    for source, path in sorted(mounts.items()):
        name, _, key = source.partition("/")
        part = {"subPath": key} if key else {}
        made.append(mount | {"name": volume_names[name], "mountPath": path} | part)
    return made


def _probe(probe: Json, values: Mapping[str, Any]) -> Json | None:
    """A `probe` parameter stands for the path of an httpGet, and may ask for less than that."""
    filled = dict(probe)
    for kind in filter(probe.get, ("httpGet", "tcpSocket")):
        filled[kind] = {key: _value(text, values) for key, text in probe[kind].items()}
    if not parameter_named((probe.get("httpGet") or {}).get("path")):
        return filled
    if filled["httpGet"]["path"] == PROBE_NONE:
        return None
    if filled["httpGet"]["path"] == PROBE_PORT:
        filled["tcpSocket"] = {"port": filled.pop("httpGet").get("port")}
    return filled


# By a container's list, what each of its items becomes.
_REPEATERS: dict[str, Callable[[Any, Mapping[str, Any]], list[Any]]] = {
    "command": _words,
    "args": _words,
    "env": _variables,
    "envFrom": _variable_sources,
    "ports": _ports,
    "volumeMounts": _mounts,
}
