"""Prometheus's answers, in the data frames that Grafana's Prometheus data source makes of them.

The shapes follow Grafana's pkg/promlib/querydata/response.go, and for tables
packages/grafana-prometheus/src/result_transformer.ts.
"""

import re


def frames(target, answer):
    """`answer` is the `result` of the target's instant or range query."""
    if not answer:
        return [{"refId": target["refId"], "fields": []}]
    if target.get("format") == "table":
        return [_table(target, answer)]
    return [_graph(target, series) for series in answer]


def _graph(target, series):
    labels = series["metric"]
    times, values = zip(*_samples(series), strict=True)
    value = _field(labels.get("__name__", "Value"), "number", values)
    value |= {"labels": labels, "config": {"displayNameFromDS": _legend(target, labels)}}
    return {"refId": target["refId"], "fields": [_field("Time", "time", times), value]}


def _legend(target, labels):
    if legend := target.get("legendFormat"):
        return re.sub(r"{{\s*(.+?)\s*}}", lambda found: labels.get(found[1], ""), legend)
    pairs = [f'{name}="{text}"' for name, text in sorted(labels.items()) if name != "__name__"]
    metric = labels.get("__name__", "")
    return f"{metric}{{{', '.join(pairs)}}}" if pairs else metric or target["expr"]


def _table(target, answer):
    """Labels are text, in the order in which the series bring them."""
    rows = [(series["metric"], *sample) for series in answer for sample in _samples(series)]
    label_sets, times, values = zip(*rows, strict=True)
    names = dict.fromkeys(name for labels in label_sets for name in sorted(labels))
    columns = [
        _field(name, "string", [labels.get(name, "") for labels in label_sets]) for name in names
    ]
    fields = [_field("Time", "time", times), *columns, _field("Value", "number", values)]
    return {"refId": target["refId"], "fields": fields}


def _samples(series):
    samples = series.get("values") or [series["value"]]
    return [(1000 * seconds, float(text)) for seconds, text in samples]


def _field(name, kind, values):
    return {"name": name, "type": kind, "config": {}, "values": list(values)}
