"""Volumes, their claims, and devices that a DeviceClass offers."""

GPU = "gpu.example.com"
DYNAMIC = "resource.k8s.io/v1"
# As NVIDIA's driver writes it.
WHOLE_GPUS = f"device.driver == '{GPU}' && device.attributes['{GPU}'].type == 'gpu'"


def body(api_version, kind, name, namespace=None, **fields):
    metadata = {"name": name} | ({"namespace": namespace} if namespace else {})
    return {"apiVersion": api_version, "kind": kind, "metadata": metadata, **fields}


def volume(name, *nodes, label="kubernetes.io/hostname", size="1G", of="", **spec):
    """Without `nodes`, any node can mount it."""
    if nodes:
        term = {"matchExpressions": [{"key": label, "operator": "In", "values": list(nodes)}]}
        spec["nodeAffinity"] = {"required": {"nodeSelectorTerms": [term]}}
    usual = {"capacity": {"storage": size}, "accessModes": ["ReadWriteOnce"]}
    usual["hostPath"] = {"path": f"/var/lib/{name}", "type": "DirectoryOrCreate"}
    return body("v1", "PersistentVolume", name, spec=usual | {"storageClassName": of, **spec})


def claim(name="data", namespace="a", of="", mode="ReadWriteOnce", **spec):
    """With `of` None, it takes the default storage class."""
    spec |= {"accessModes": [mode], "resources": {"requests": {"storage": "1G"}}}
    spec |= {} if of is None else {"storageClassName": of}
    return body("v1", "PersistentVolumeClaim", name, namespace, spec=spec)


def storage_class(name, provisioner="rancher.io/local-path", waits=True, **fields):
    fields["volumeBindingMode"] = "WaitForFirstConsumer" if waits else "Immediate"
    return body("storage.k8s.io/v1", "StorageClass", name, provisioner=provisioner, **fields)


def mounting(slice_class, **source):
    """The class, with a volume in its pod: by default, that of the claim `data`."""
    pod = slice_class["spec"]["workload"]["template"]["spec"]
    pod["volumes"] = [
        {"name": "data", **(source or {"persistentVolumeClaim": {"claimName": "data"}})}
    ]
    pod["containers"][0]["volumeMounts"] = [{"name": "data", "mountPath": "/data"}]
    return slice_class


def device_class(name=GPU, resource="example.com/gpu", selector=WHOLE_GPUS):
    spec = {"selectors": [{"cel": {"expression": selector}}]}
    spec |= {"extendedResourceName": resource} if resource else {}
    return body(DYNAMIC, "DeviceClass", name, spec=spec)


def device(name, of="gpu", **fields):
    return {"name": name, "attributes": {"type": {"string": of}}, **fields}


def published(node, *devices, generation=1):
    pool = {"name": node, "generation": generation, "resourceSliceCount": 1}
    spec = {"driver": GPU, "nodeName": node, "pool": pool, "devices": list(devices)}
    return body(DYNAMIC, "ResourceSlice", f"{node}-{generation}", spec=spec)
