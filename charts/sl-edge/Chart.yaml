apiVersion: v2
name: sl-edge
description: A Kubernetes operator that slices coupled radio, storage and compute at the edge
type: application
version: 0.2.0
appVersion: 0.2.0
# ValidatingAdmissionPolicy, and tokens that name their node.
kubeVersion: ">=1.32.0-0"
keywords: [edge, network-slicing, operator, radio]
