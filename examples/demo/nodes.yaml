# Two small nodes: 16 GIPS is 0.4 of a core, so the demo is light on any laptop.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-1}
spec:
  zone: north
  capacity: {resourceBlocks: 50, storage: 10G, gips: 16}
  collateral:
    networking: {megabytes: 26.178, gips: 0.49}  # per resource block
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-2}
spec:
  zone: north
  capacity: {resourceBlocks: 50, storage: 10G, gips: 16}
  collateral:
    networking: {megabytes: 26.178, gips: 0.49}
