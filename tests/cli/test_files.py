"""Files as people save them are read alike, or refused by file, line, object and field."""

import io
import json
import sys
from pathlib import Path

import pytest
import yaml

from sledge_cli.errors import BadInput
from sledge_cli.files.limits import LARGEST_FILE
from sledge_cli.files.manifests import read_manifests
from sledge_cli.files.sources import Source
from sledge_cli.files.yaml_stream import yaml_documents
from tests.harness.command_line import QUICKSTART, compute

TEXT = QUICKSTART.read_text()
BODIES = list(yaml.safe_load_all(TEXT))
SLICE = """\
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata:
  name: video
  namespace: tenant-a
spec:
  class: compute
  value: 10
  demands:
    - zone: north
      gips: 40
"""
CONFIG_MAP = "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: other}\n"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, warnings=None):
    Path("in.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_manifests(["in.yaml"], warn=([] if warnings is None else warnings).append)


def refusal(content):
    with pytest.raises(BadInput) as caught:
        read(content)
    return "\n".join(caught.value.args)


def listed(items, kind="List", api_version="v1"):
    return {"apiVersion": api_version, "kind": kind, "metadata": {}, "items": items}


def parse(text):
    (document,) = yaml_documents(Source("in.yaml", text))
    assert not document.flaws
    return document.value


HEADLESS = [{key: body[key] for key in ("metadata", "spec")} for body in BODIES[1:]]
SAME = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be without bom": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "powershell": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "joined with their boms": TEXT.replace("---\n", "---\n\ufeff"),
    "empty documents": "---\n# nothing\n---\n" + TEXT.replace("---\n", "---\n---\n") + "---\n",
    "other kinds": f"{CONFIG_MAP}---\n{TEXT}",
    "list": yaml.safe_dump(listed(BODIES)),
    "list in a list": yaml.safe_dump(listed([listed(BODIES), listed(None)])),
    "typed list": yaml.safe_dump_all(
        [BODIES[0], listed(HEADLESS, "SliceList", "sl-edge.io/v1alpha1")]
    ),
    "json list with tabs": json.dumps(listed(BODIES), indent="\t"),
    "json stream": "\n".join(json.dumps(body, indent=2) for body in BODIES),
    "json back to back": "".join(map(json.dumps, BODIES)).encode("utf-16"),
    "json between dashes": "\n---\n".join(map(json.dumps, BODIES)),
    "flow style": yaml.safe_dump_all(BODIES, default_flow_style=True),
    "exponent": TEXT.replace("value: 10", "value: 1e1"),
    "bare bytes": TEXT.replace("500G", "500000000000"),
    "bytes with exponent": TEXT.replace("500G", "5e11"),
    "fraction of a cpu": TEXT.replace("1500m", "1.5"),
    "integral float": TEXT.replace("value: 10", "value: 10\n  priority: 0.0"),
    "kubectl's null timestamp": TEXT.replace("name: video", "name: video, creationTimestamp: null"),
    "null field": TEXT.replace("value: 10", "value: 10\n  duration:"),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_file_are_read_alike(form):
    expected = read(TEXT)
    assert len(expected) == 4
    assert read(SAME[form]) == expected


@pytest.mark.parametrize(
    ("word", "meaning"),
    [
        ("1e3", 1000),
        ("1.5E-1", 0.15),
        ("2.0", 2),
        (".5", 0.5),
        ("+7", 7),
        ("1_000", 1000),
        ("010", 8),
        ("0o10", 8),
        ("089", 89),
        ("0x1F", 31),
        ("0b11", 3),
        ("1e999", "1e999"),
        ("1:30", "1:30"),
        ("2026-01-02", "2026-01-02"),
        ("2026-01-02T03:04:05Z", "2026-01-02T03:04:05Z"),
        ("no", False),
        ("y", True),
        ("nO", "nO"),
        ("~", None),
        ("=", "="),
        ("2Gi", "2Gi"),
        ("'1e3'", "1e3"),
        ("!!str 5", "5"),
        ("!!float '5'", 5),
    ],
)
def test_words_mean_what_they_mean_to_kubectl(word, meaning):
    value = parse(f"key: {word}")["key"]
    assert (value, type(value)) == (meaning, type(meaning))


def test_merge_keys_fill_in_and_earlier_sources_win():
    text = "a: &a {p: 1, q: 1}\nb: &b {q: 2, r: 2}\nc: {<<: [*a, *b], p: 3}"
    assert parse(text)["c"] == {"p": 3, "q": 1, "r": 2}


VIDEO = "Slice tenant-a/video"
REFUSED = [
    ("value:", "vaule:", f":8: {VIDEO}: spec.vaule: unknown field; did you mean value?"),
    ("value: 10", "vaule:", f":8: {VIDEO}: spec.vaule: unknown field; did you mean value?"),
    ("spec:", "  lables:\nspec:", f":6: {VIDEO}: metadata.lables: unknown field"),
    ("gips:", "GIPS:", "spec.demands[0].GIPS: unknown field; did you mean gips?"),
    ("spec:", "suspend: true\nspec:", f":6: {VIDEO}: suspend: unknown field; move it under spec"),
    ("gips: 40", "gips: -1", f":11: {VIDEO}: spec.demands[0].gips: must be greater than 0, not -1"),
    ("gips: 40", "gips: '40'", "gips: must be a number, not '40'; remove the quotes"),
    ("gips: 40", "gips: 1,5", "gips: must be a number, not '1,5'; write it as in 1234.5"),
    ("gips: 40", "cpu: lots", "spec.demands[0].cpu: must be a quantity"),
    ("gips: 40", "gips: .nan", f":11: {VIDEO}: spec.demands[0].gips: must be a finite number"),
    ("gips: 40", "gips: 4\n      gips: 5", f":12: {VIDEO}: spec.demands[0].gips: is given twice"),
    ("north", "no", f":10: {VIDEO}: spec.demands[0].zone: must be text, not false; put it in"),
    ("video", "Video", "metadata.name: must be lower-case letters and digits"),
    ("  class: compute\n", "", f":6: {VIDEO}: spec.class: is required"),
    ("value: 10", "value: !!python/name:os.getpid ''", "spec.value: cannot be read with the tag"),
    ("value: 10", "value: 10\n  <<: {value: 1}", "would overwrite value under kubectl"),
    ("value: 10", "value: *ten", ":8: alias *ten needs"),
    ("value: 10", "value: &loop [*loop]", ":8: alias *loop needs"),
    ("value: 10", "value: {{ .Values.value }}", ":8: a key must be text; if this is a template"),
    ("apiVersion", "```yaml\napiVersion", "remove the Markdown fence"),
    ("  value", "  // dear\n  value", "start comments with #"),
    ("  value", "\tvalue", "indent with spaces, not tabs"),
    ("value: 10", "value: \x01", ":8: has a control character"),
    ("kind: Slice", "kind: slice", ":2: slice video: kind: must be Slice, not 'slice'"),
    ("kind: Slice", "kind: Slices", "kind: must be Slice, not 'Slices'"),
    ("kind: Slice", "kind: Widget", "kind: must be one of Slice, EdgeNode"),
    ("kind: Slice", "Kind: Slice", "kind: is required"),
    ("sl-edge.io/", "sledge.io/", f":1: {VIDEO}: apiVersion: must be sl-edge.io/v1alpha1"),
    ("sl-edge.io/", "sl-edge.com/", "apiVersion: must be sl-edge.io/v1alpha1"),
    ("sl-edge.io/", "", "apiVersion: must be sl-edge.io/v1alpha1"),
    ("v1alpha1", "v1", "apiVersion: must be sl-edge.io/v1alpha1"),
]


@pytest.mark.parametrize(("old", "new", "message"), REFUSED)
def test_a_fault_is_named(old, new, message):
    text = refusal(SLICE.replace(old, new))
    assert text.startswith("in.yaml:")
    assert message in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.49}", "0,49}", ":13: EdgeNode edge-1: spec.collateral.networking.gips: a comma ends"),
        ("500G", "1,500G", ":11: EdgeNode edge-1: spec.capacity.storage: a comma ends the number"),
        ("gips: 80", "gips:80", "spec.capacity.gips:80: has no value; put a space after the colon"),
        ("namespace: tenant-b", "namespace:tenant-b", "metadata.namespace:tenant-b: has no value"),
        ("value: 5", "parameters: {width:640}", "spec.parameters.width:640: has no value"),
    ],
)
def test_a_slip_between_braces_is_not_taken_for_a_field_left_out(old, new, message):
    assert message in refusal(TEXT.replace(old, new))


def test_lines_are_right_in_later_documents_and_inside_lists():
    item = "- " + SLICE.replace("40", "0").replace("\n", "\n  ")
    text = f"# żółć 🙂\n{CONFIG_MAP}---\napiVersion: v1\nkind: List\nitems:\n{item}"
    assert refusal(text.replace("\n", "\r\n")).startswith(f"in.yaml:19: {VIDEO}: spec.demands[0]")


def test_two_objects_with_no_dashes_between_them_are_refused():
    assert "in.yaml:12: Slice tenant-a/video: apiVersion: is given twice" in refusal(SLICE + SLICE)


def test_a_duplicate_object_names_both_places():
    assert refusal(f"{SLICE}---\n{SLICE}") == (
        f"in.yaml:16: {VIDEO}: metadata.name: is also defined at in.yaml:1; keep one"
    )


def test_a_missing_namespace_is_the_default_one():
    assert "also defined" in refusal(
        yaml.safe_dump_all([compute("a", 1, namespace=None), compute("a", 1, namespace="default")])
    )


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ('"value": 1, "value": 2', f":15: {VIDEO}: spec.value: is given twice"),
        ('"value": NaN', f":15: {VIDEO}: spec.value: must be a finite number"),
        ('"value": ' + "9" * 5000, "spec.value: must be a finite number"),
        ('"value": [', "is not valid JSON"),
    ],
    ids=["duplicate", "nan", "huge", "syntax"],
)
def test_faults_in_json_are_named_too(new, message):
    text = json.dumps(listed([compute("video", 40)]), indent=1)
    assert message in refusal(text.replace('"value": 1', new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- a\n- b", "is a bare list"),
        ("just words", "must be a mapping"),
        ("apiVersion: v1\nkind: List\nitem: []", "needs both `kind: List` and `items`"),
        ("apiVersion: v1\nkind: list\nitems: []", "needs both `kind: List` and `items`"),
        ("apiVersion: v1\nkind: List\nitems: {}", "items: must be a list"),
        ("apiVersion: v1\nkind: node\nmetadata: {name: a}", "kind: must be Node"),
    ],
)
def test_what_is_no_object_is_refused(text, message):
    assert message in refusal(text)


def test_skipped_kinds_are_counted_aloud():
    warnings = []
    foreign = SLICE.replace("sl-edge.io", "networking.kubeslice.io")
    assert read(f"{CONFIG_MAP}---\n{foreign}", warnings) == {}
    assert "1 ConfigMap (v1), 1 Slice (networking.kubeslice.io/v1alpha1)" in warnings[0]


def test_a_legacy_code_page_in_a_comment_is_read_with_a_warning():
    warnings = []
    assert read(f"{SLICE}# café".encode("cp1252"), warnings) == read(SLICE)
    assert warnings == ["in.yaml:12: has bytes that are not UTF-8; save the file as UTF-8"]


def test_several_faults_are_reported_at_once_up_to_a_limit():
    lines = refusal(yaml.safe_dump_all([compute(f"s{i}", -1) for i in range(50)])).splitlines()
    assert len(lines) == 11
    assert "tenant-a/s9" in lines[9]


LAUGHS = "a0: &a0 [lol]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 30)
)
ALIAS_TOWER = "a0: &a0 []\n" + "".join(f"a{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 2000))
EXCESSES = {
    "flow nesting": ("[" * 200_000, "more than 64 levels"),
    "block nesting": ("- " * 200_000, "more than 64 levels"),
    "json nesting": ('{"a":' * 200_000, "more than 64 levels"),
    "modest json nesting": ('{"a":' * 65 + "1" + "}" * 65, "more than 64 levels"),
    "nesting through aliases": (ALIAS_TOWER, "more than 64 levels"),
    "aliases": (LAUGHS, "aliases stand for more than 16 MiB"),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_limits_hold(excess):
    text, message = EXCESSES[excess]
    assert message in refusal(text)


def test_an_oversized_file_is_refused():
    with Path("big.yaml").open("wb") as file:
        file.truncate(LARGEST_FILE + 1)
    with pytest.raises(BadInput, match=r"big\.yaml: is larger than 64 MiB"):
        read_manifests(["big.yaml"], warn=print)


def test_folders_are_read_as_kubectl_reads_them():
    Path("in/below").mkdir(parents=True)
    for path in ("in/a.yaml", "in/b.YML", "in/c.json", "in/d.txt", "in/below/e.yaml"):
        Path(path).write_text(json.dumps(compute(Path(path).stem, 1)))
    warnings = []
    assert [key.name for key in read_manifests(["in"], warn=warnings.append)] == ["a", "b", "c"]
    assert warnings == ["in: its subfolders are not read; add -R to read them"]
    assert len(read_manifests(["in"], recursive=True, warn=print)) == 4


@pytest.mark.parametrize(
    "header", ["", "apiVersion: kustomize.config.k8s.io/v1beta1\nkind: Kustomization\n"]
)
def test_a_folder_is_read_without_its_kustomization_and_says_so(header):
    Path("in").mkdir()
    Path("in/slice.yaml").write_text(SLICE)
    Path("in/kustomization.yaml").write_text(f"{header}resources: [slice.yaml]\n")
    warnings = []
    assert read_manifests(["in"], warn=warnings.append) == read(SLICE)
    assert warnings == [
        "in/kustomization.yaml: is not applied; to apply it, pipe `kubectl kustomize in` to -f -"
    ]


def test_standard_input_is_read(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_manifests(["-"], warn=print) == read(TEXT)


def test_a_missing_file_is_named():
    with pytest.raises(BadInput, match=r"absent\.yaml: cannot be read: No such file"):
        read_manifests(["absent.yaml"], warn=print)
