"""The form that all four resources share."""

from sledge_api.fields import API_VERSION


def resource(kind, name, spec, namespace=None, **metadata):
    metadata |= {"name": name} | ({"namespace": namespace} if namespace else {})
    return {"apiVersion": API_VERSION, "kind": kind, "metadata": metadata, "spec": spec}
