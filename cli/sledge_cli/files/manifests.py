"""The objects in a set of files, each read once and checked."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sledge_api.faults import spell
from sledge_cli.errors import BadInput
from sledge_cli.files.blanks import blank_fault
from sledge_cli.files.document import Document, FieldPath, Span
from sledge_cli.files.json_stream import NotJson, json_documents, starts_like_json
from sledge_cli.files.kinds import NAMESPACED, is_read, near_miss
from sledge_cli.files.sources import Source, Warn, read_sources
from sledge_cli.files.yaml_stream import yaml_documents
from sledge_scheduler.snapshot.objects import KINDS, Broken, Item, has_null, read_object

_MOST_FAULTS = 10
_LIST_FIELDS = ("apiVersion", "kind", "metadata", "items")


class Identity(NamedTuple):
    kind: str
    namespace: str
    name: str

    def __str__(self) -> str:
        scope = f"{self.namespace[:63]}/" if self.namespace and self.name else ""
        return f"{self.kind[:63] or 'object'} {scope}{self.name[:253]}".rstrip()


def identify(body: Any, default_namespace: str = "default") -> Identity:
    """Works on any value, so that a broken object can be named too."""
    fields = body if isinstance(body, dict) else {}
    metadata = fields.get("metadata")
    metadata = metadata if isinstance(metadata, dict) else {}
    kind, name = str(fields.get("kind") or ""), metadata.get("name")
    namespace = (metadata.get("namespace") or default_namespace) if kind in NAMESPACED else ""
    return Identity(kind, str(namespace), "" if name is None else str(name))


def read_manifests(
    arguments: Sequence[str], *, namespace: str = "default", recursive: bool = False, warn: Warn
) -> dict[Identity, Item]:
    """Every object that bears on a plan. Raises BadInput, naming file, line, object and field."""
    reader = _Reader(namespace)
    try:
        for argument in arguments:
            for source in read_sources(argument, recursive=recursive, warn=warn):
                for document in _documents(source):
                    reader.read(document)
    except BadInput as error:
        reader.faults.extend(error.args)
    if reader.faults:
        raise BadInput(*reader.faults)
    if reader.skipped:
        counts = (f"{count} {kind}" for kind, count in sorted(reader.skipped.items()))
        warn(f"skipped what has no bearing on a plan: {', '.join(counts)}")
    return reader.items


def _documents(source: Source) -> Iterable[Document]:
    if not starts_like_json(source):
        return yaml_documents(source)
    try:
        return json_documents(source)
    except NotJson as not_json:
        try:
            return list(yaml_documents(source))
        except BadInput as not_yaml:
            quoted_keys = re.match(r'\s*\{\s*"', source.text) and "\n---" not in source.text
            raise (not_json if quoted_keys else not_yaml) from None


class _Reader:
    def __init__(self, namespace: str) -> None:
        self.items: dict[Identity, Item] = {}
        self.faults: list[str] = []
        self.skipped: Counter[str] = Counter()
        self._namespace = namespace
        self._seen: dict[Identity, tuple[Span, FieldPath]] = {}

    def read(self, document: Document) -> None:
        for path, message in document.flaws:
            body, depth = document.value, 0
            while _has_item(body, path[depth : depth + 2]):
                body, depth = body["items"][path[depth + 1]], depth + 2
            self._fault(document.span, path[:depth], body, f"{spell(path[depth:])}: {message}")
        if not document.flaws:
            self._read(document.value, document.span, ())

    def _read(self, body: Any, span: Span, path: FieldPath) -> None:
        if fault := _header_fault(body):
            self._fault(span, path, body, fault)
        elif "items" in body and body["kind"].endswith("List"):
            self._read_list(body, span, path)
        elif body["kind"] == "List" or ("items" in body and "spec" not in body):
            self._fault(span, path, body, "a list needs both `kind: List` and `items`")
        elif fault := near_miss(body["apiVersion"], body["kind"]):
            self._fault(span, path, body, fault)
        elif is_read(body["apiVersion"], body["kind"]):
            self._read_object(body, span, path)
        else:
            self.skipped[f"{body['kind'][:63]} ({body['apiVersion'][:63]})"] += 1

    def _read_list(self, body: dict[str, Any], span: Span, path: FieldPath) -> None:
        items = [] if body["items"] is None else body["items"]
        for field in sorted(body.keys() - _LIST_FIELDS):
            self._fault(span, path, body, f"{field[:60]}: unknown field; a list has only items")
        if not isinstance(items, list):
            self._fault(span, path, body, "items: must be a list; start each object with -")
            return
        # The API server leaves the header off the items of a typed list such as NodeList.
        kind = body["kind"].removesuffix("List")
        header = {"apiVersion": body["apiVersion"], "kind": kind} if kind else {}
        for index, item in enumerate(items):
            whole = header | item if header and isinstance(item, dict) else item
            self._read(whole, span, (*path, "items", index))

    def _read_object(self, body: dict[str, Any], span: Span, path: FieldPath) -> None:
        identity = identify(body, self._namespace)
        metadata = body.get("metadata")
        if isinstance(metadata, dict) and metadata.get("namespace") in (None, ""):
            body = body | {"metadata": metadata | {"namespace": self._namespace}}
        nulls = body["kind"] in KINDS and has_null(body)
        item = read_object(body, nulls=nulls)
        if nulls and (fault := blank_fault(body)):
            self._fault(span, path, body, fault)
        elif isinstance(item, Broken):
            self._fault(span, path, body, item.message)
        elif not isinstance(metadata, dict) or not isinstance(metadata.get("name"), str):
            self._fault(span, path, body, "metadata.name: is required, as text")
        elif identity in self._seen:
            first_span, first_path = self._seen[identity]
            message = f"metadata.name: is also defined at {first_span.place(first_path)}; keep one"
            self._fault(span, path, body, message)
        else:
            self._seen[identity] = span, path
            if item is not None:
                self.items[identity] = item

    def _fault(self, span: Span, path: FieldPath, body: Any, message: str) -> None:
        if len(self.faults) == _MOST_FAULTS:
            raise BadInput("and more; fix these first")
        place = span.place((*path, *_field_named_by(message)))
        self.faults.append(f"{place}: {identify(body, self._namespace)}: {message}")


def _has_item(body: Any, steps: FieldPath) -> bool:
    items = body.get("items") if isinstance(body, dict) else None
    if not isinstance(items, list) or len(steps) < 2 or steps[0] != "items":
        return False
    return isinstance(steps[1], int) and steps[1] < len(items)


def _header_fault(body: Any) -> str | None:
    if isinstance(body, list):
        return "is a bare list; put it under `items` of a `kind: List`, or part objects with ---"
    if not isinstance(body, dict):
        return "must be a mapping with apiVersion and kind"
    for field in ("kind", "apiVersion"):
        if not body.get(field):
            return f"{field}: is required; add it, or check its spelling and indentation"
        if not isinstance(body[field], str):
            return f"{field}: must be text"
    return None


def _field_named_by(message: str) -> FieldPath:
    """Every fault starts with its field, as in `spec.demands[0].gips: ...`."""
    steps = re.findall(r"\[(\d{1,9})\]|([^.\[\]]+)", message.partition(": ")[0])
    return tuple(int(index) if index else key for index, key in steps)
